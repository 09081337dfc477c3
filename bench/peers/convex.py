"""General convex solvers: on one Markowitz problem, and under the paper's Frank-Wolfe steps."""

import time
from collections.abc import Callable
from typing import Any

import clarabel
import daqp
import numpy as np
import piqp
from scipy import sparse

from bench.peers.outcome import Scaled
from bench.sets import Array

HELD = 1e-7
"""An interior-point method leaves no exact zeros."""


def _clarabel(quadratic: Any, cost: Array, rows: list[Any], right: list[Any], cones: list[Any]) -> Array:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.direct_solve_method = "faer"
    solver = clarabel.DefaultSolver(quadratic, cost, sparse.vstack(rows, "csc"), np.concatenate(right), cones, settings)
    return np.array(solver.solve().x)


def _lifted(case: Scaled) -> tuple[Any, Any, Array]:
    """With the factor exposures as further variables: the objective, the equations and their right side."""
    rank, n = case.factor.shape
    equations = sparse.bmat([[np.vstack([np.ones(n), case.mean]), None], [case.factor, -sparse.eye(rank)]], "csc")
    return (
        sparse.diags(np.r_[np.zeros(n), np.ones(rank)], format="csc"),
        equations,
        np.r_[1, case.target, np.zeros(rank)],
    )


def clarabel_markowitz(case: Scaled) -> Callable[[], Array]:
    rank, n = case.factor.shape
    quadratic, equations, right = _lifted(case)
    cones = [clarabel.ZeroConeT(rank + 2), clarabel.NonnegativeConeT(n)]
    return lambda: _clarabel(
        quadratic, np.zeros(n + rank), [equations, -sparse.eye(n, n + rank)], [right, np.zeros(n)], cones
    )[:n]


def piqp_markowitz(case: Scaled) -> Callable[[], Array]:
    rank, n = case.factor.shape
    quadratic, equations, right = _lifted(case)

    def solve() -> Array:
        solver = piqp.SparseSolver()
        solver.setup(quadratic, np.zeros(n + rank), equations, right, x_l=np.r_[np.zeros(n), np.full(rank, -np.inf)])
        solver.solve()
        return np.array(solver.result.x[:n])

    return solve


def piqp_dense_markowitz(case: Scaled) -> Callable[[], Array]:
    n = len(case.mean)
    covariance, equations = np.asfortranarray(case.factor.T @ case.factor), np.asfortranarray([np.ones(n), case.mean])

    def solve() -> Array:
        solver = piqp.DenseSolver()
        solver.setup(covariance, np.zeros(n), equations, np.array([1, case.target]), x_l=np.zeros(n))
        solver.solve()
        return np.array(solver.result.x)

    return solve


def daqp_markowitz(case: Scaled) -> Callable[[], Array]:
    """DAQP needs a definite matrix, which a trace of diagonal makes."""
    n, equality = len(case.mean), 5
    covariance = case.factor.T @ case.factor + 1e-6 * np.eye(n)
    lower, upper = (np.r_[np.full(n, bound), 1, case.target] for bound in (0.0, 1.0))
    senses = np.r_[np.zeros(n), equality, equality].astype(np.intc)
    rows = np.array([np.ones(n), case.mean])
    return lambda: np.array(
        daqp.solve(covariance, np.zeros(n), rows, upper, lower, senses.copy(), iter_limit=100_000)[0]
    )


MARKOWITZ = {
    "Clarabel": clarabel_markowitz,
    "PIQP": piqp_markowitz,
    "PIQP dense": piqp_dense_markowitz,
    "DAQP": daqp_markowitz,
}


def _frank_wolfe_step(case: Scaled, assets: Any, cost: Array) -> Array:
    """Within a small support the cone is cut down to that many rows."""
    factor, n = case.factor[:, assets], len(assets)
    factor = np.asarray(np.linalg.qr(factor, mode="r")) if n < len(factor) else factor
    rows = [
        sparse.csc_matrix(block)
        for block in (np.vstack([np.ones(n), case.mean[assets]]), -sparse.eye(n), np.zeros((1, n)), -factor)
    ]
    cones = [clarabel.ZeroConeT(2), clarabel.NonnegativeConeT(n), clarabel.SecondOrderConeT(len(factor) + 1)]
    return _clarabel(
        sparse.csc_matrix((n, n)),
        cost / cost.mean(),
        rows,
        [[1, case.target], np.zeros(n), [1], np.zeros(len(factor))],
        cones,
    )


def _local_search(case: Scaled, start: Array) -> Array:
    x, assets = start, np.arange(len(start))
    for step in range(100):
        cost = 1 / (1e-6 + x[assets])
        before, after = x[assets], _frank_wolfe_step(case, assets, cost)
        if not abs(after.sum() - 1) < 1e-4:  # Clarabel can fail under a tight cap, which ends the search
            break
        x = np.zeros(len(start))
        x[assets] = np.where(after > HELD, after, 0)
        assets = np.flatnonzero(x)
        if step > 0 and cost @ (before - after) <= 1e-6 * (cost @ before):
            break
    return x


def conic_basin_hopping(case: Scaled, searches: int) -> tuple[float, Array]:
    """One chain of the paper's method with every step in Clarabel. Gives the seconds and the best portfolio."""
    random = np.random.default_rng(0)
    start = time.perf_counter()
    best = _local_search(case, random.dirichlet(np.ones(len(case.mean))))
    for _ in range(searches - 1):
        swaps = min(20, max(1, int(np.count_nonzero(best)) // 2))
        leaving, entering = (random.choice(np.flatnonzero(side), swaps, replace=False) for side in (best, best == 0))
        shaken = best.copy()
        shaken[entering], shaken[leaving] = best[leaving], 0
        best = min(best, _local_search(case, shaken), key=lambda x: float(np.log(1e-6 + x).sum()))
    return time.perf_counter() - start, best
