"""A convex request on a factor model for Clarabel: sparse loadings, factor variables, and cones for impact."""

import time
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from bench.request import Request
from bench.sets import Array


class _Program:
    """Rows are  A v + s = b,  with s in a cone. `picks` has the matrix that selects each block of variables."""

    def __init__(self, sizes: dict[str, int]) -> None:
        starts = np.cumsum([0, *sizes.values()])
        self.picks = {
            name: sparse.eye(size, starts[-1], first, format="csr")
            for (name, size), first in zip(sizes.items(), starts[:-1], strict=True)
        }
        self.rows: list[Any] = []
        self.right: list[Array] = []
        self.cones: list[Any] = []

    def add(self, rows: Any, right: Any, cones: list[Any]) -> None:
        self.rows.append(sparse.csr_matrix(rows))
        self.right.append(np.broadcast_to(right, self.rows[-1].shape[0]))
        self.cones += cones

    def equal(self, rows: Any, right: Any) -> None:
        self.add(rows, right, [clarabel.ZeroConeT(sparse.csr_matrix(rows).shape[0])])

    def at_most(self, rows: Any, right: Any) -> None:
        rows = sparse.csr_matrix(rows)
        right = np.broadcast_to(right, rows.shape[0])
        if (finite := np.isfinite(right)).any():
            self.add(rows[finite], right[finite], [clarabel.NonnegativeConeT(int(finite.sum()))])


def _add_powers(program: _Program, cost: Any, size: Any, power: float) -> float:
    """Returns the c of  c cost >= |size|^power.  It makes a cone's entries about equal, or Clarabel stalls."""
    count = cost.shape[0]
    interleaved = np.arange(3 * count).reshape(3, count).T.ravel()
    rows = sparse.vstack([-cost, 0 * cost, -size], "csr")[interleaved]
    program.add(rows, np.tile([0, 1 / count, 0], count), [clarabel.PowerConeT(1 / power)] * count)
    return float(count ** (1 - power))


def by_clarabel(request: Request) -> tuple[Array, float]:
    """The weights, and the seconds that it took to set up and solve."""
    keywords, index, held = request.data.keywords, request.by_asset("benchmark_weights"), request.by_asset("holdings")
    loadings, specific = sparse.csc_matrix(keywords["loadings"]), keywords["specific_variance"]
    assets, factors = loadings.shape
    impact, power = np.zeros(assets) if request.impact is None else request.impact, request.get("impact_power", 1.5)
    has_squares = power == 2 and request.objective == "utility"
    sizes = {
        "weights": assets,
        "exposures": factors,
        "shorts": assets if request.get("max_short") else 0,
        "trades": assets if request.get("trade_cost") or "max_turnover" in request.keywords else 0,
        "impact": assets if impact.any() and not has_squares else 0,
        "moves": assets if impact.any() else 0,
        "slacks": len(request.soft_rows),
    }
    program = _Program(sizes)
    x, y, shorts, trades, powers, moves, slacks = program.picks.values()
    program.equal(loadings.T @ x - y, loadings.T @ index)
    program.equal(np.ones(assets) @ x, request.get("budget", 1))
    most = request.by_asset("max_weight", np.inf)
    program.at_most(x, most)
    program.at_most(-x, most if sizes["shorts"] else 0)
    earned = request.data.mean @ x
    if sizes["shorts"]:
        program.at_most(sparse.vstack([-x - shorts, -shorts]), 0)
        program.at_most(np.ones(assets) @ shorts, request.get("max_short"))
        earned -= 0 if request.borrow_cost is None else request.borrow_cost @ shorts
    if sizes["trades"]:
        program.at_most(sparse.vstack([x - trades, -x - trades]), np.concatenate([held, -held]))
        program.at_most(np.ones(assets) @ trades, request.get("max_turnover", np.inf))
        earned -= request.by_asset("trade_cost") @ trades
    if sizes["moves"]:
        program.equal(x - moves, held)
    if sizes["impact"]:
        earned -= _add_powers(program, powers, moves, power) * impact @ powers
    for sums, slack in ((request.rows, 0), ([row for row, _ in request.soft_rows], slacks)):
        if sums:
            matrix, low, high = map(np.array, zip(*sums, strict=True))
            program.at_most(sparse.csr_matrix(matrix) @ x - slack, high)
            program.at_most(-sparse.csr_matrix(matrix) @ x - slack, -low)
    program.at_most(-slacks, 0)
    program.at_most(-earned, -request.get("min_return", -np.inf) - request.data.mean @ index)
    roots = sparse.vstack(
        [
            sparse.diags(np.sqrt(specific)) @ x,
            sparse.csr_matrix(np.linalg.cholesky(keywords["factor_covariance"]).T) @ y,
        ],
        "csr",
    )
    centres = np.concatenate([np.sqrt(specific) * index, np.zeros(factors)])
    if "max_variance" in request.keywords:
        right = np.concatenate([[np.sqrt(request.get("max_variance"))], -centres])
        program.add(sparse.vstack([0 * roots[0], -roots]), right, [clarabel.SecondOrderConeT(len(right))])

    aversion = 2 if request.objective == "variance" else request.get("risk_aversion")
    quadratic = aversion * roots.T @ roots + (
        2 * moves.T @ sparse.diags(impact) @ moves if has_squares and impact.any() else 0
    )
    cost = np.array([penalty for _, penalty in request.soft_rows]) @ slacks - aversion * centres @ roots
    cost -= 0 if request.objective == "variance" else earned
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    rows = sparse.vstack(program.rows, "csc")
    rows.eliminate_zeros()
    given = sparse.triu(quadratic, format="csc"), cost, rows, np.concatenate(program.right), program.cones
    start = time.perf_counter()
    solution = clarabel.DefaultSolver(*given, settings).solve()
    return np.array(solution.x[:assets]), time.perf_counter() - start
