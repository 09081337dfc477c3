"""Solves seeded convex requests with many degenerate rows, and prints where Clarabel or HiGHS disagrees.

It is a program of its own so that each instruction set can be tried in a new process.
"""

import sys
import warnings

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import sparsefolio


def draw_returns(random, assets):
    periods = int(random.choice([assets // 2 + 3, 2 * assets, 3 * assets]))
    returns = random.normal(0.002, 0.03, (periods, assets)) + random.normal(0, 0.02, (periods, 1))
    flaw = random.integers(6)
    if flaw == 1:  # twins
        returns[:, 1::3] = returns[:, 0:-1:3][:, : returns[:, 1::3].shape[1]]
    elif flaw == 2:  # ties
        returns = np.round(returns * 16) / 64
    elif flaw == 3:  # wild scales
        returns *= 10.0 ** random.uniform(-2, 0.5, assets)
    return returns


def draw_groups(random, x):
    """Overlapping partitions, with limits around x. Exact floors of a partition add up to 100%."""
    rows, limits = [], []
    wanted = int(random.choice([4, 20, 60, 120]))
    while len(rows) < wanted:
        parts = random.integers(random.integers(2, 11), size=len(x))
        kind = random.integers(4)
        for part in np.unique(parts):
            rows.append(parts == part)
            total = round(float(x[rows[-1]].sum()), 2)
            width = random.choice([0, 0.01, 0.05])
            limits.append(
                [(total, total), (total, 1), (0, total), (max(total - width, 0), min(total + width, 1))][kind]
            )
    if random.random() < 0.2:  # which may leave no portfolio
        limits[0] = (min(limits[0][0] + 0.02, 1), 1)
    return np.array(rows, float), np.array(limits, float)


def independent_answer(returns, rows, limits, most):
    """The least variance, or None if there is no portfolio, or NaN if Clarabel does not converge."""
    assets = returns.shape[1]
    inequalities = np.vstack([rows, -rows, np.eye(assets), -np.eye(assets)])
    bounds = np.concatenate([limits[:, 1], -limits[:, 0], np.full(assets, most), np.zeros(assets)])
    if (
        linprog(
            np.zeros(assets),
            inequalities[: 2 * len(rows)],
            bounds[: 2 * len(rows)],
            np.ones((1, assets)),
            [1],
            (0, most),
        ).status
        == 2
    ):
        return None
    covariance = np.cov(returns.T)
    scale = np.median(covariance.diagonal())
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = False, 1e-12, 1e-10, 1e-10
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix(np.triu(2 * covariance / scale)),
        np.zeros(assets),
        sparse.csc_matrix(np.vstack([np.ones(assets), inequalities])),
        np.concatenate([[1], bounds]),
        [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(len(bounds))],
        settings,
    ).solve()
    return solution.obj_val * scale if str(solution.status) == "Solved" else np.nan


def disagreement(seed):
    """A text, empty if the solvers agree, or None if only the status and the limits could be checked."""
    random = np.random.default_rng(seed)
    assets = int(random.choice([8, 20, 40, 70]))
    returns = draw_returns(random, assets)
    x = random.multinomial(100, random.dirichlet(np.full(assets, random.choice([0.1, 1])))) / 100
    groups, group_limits = draw_groups(random, x)
    most = float(random.choice([1, x.max()]))
    keywords = {
        "groups": {j: list(np.flatnonzero(groups[:, j])) for j in range(assets)},
        "group_limits": {g: tuple(pair) for g, pair in enumerate(group_limits)},
    }
    rows, limits = groups, group_limits
    if random.random() < 0.5:
        mean = returns.mean(axis=0)
        top, exact = np.abs(mean).max(), random.random() < 0.5
        keywords["target_return" if exact else "min_return"] = mean @ x
        rows, limits = (
            np.vstack([rows, mean / top]),
            np.vstack([limits, [mean @ x / top, mean @ x / top if exact else 2]]),
        )
    result = sparsefolio.solve(returns=returns, max_weight=most, threads=1, time_limit=20, **keywords)
    expected = independent_answer(returns, rows, limits, most)
    if result.status != ("infeasible" if expected is None else "optimal"):
        return f"{result.status} at {result.variance} over {result.bound}, and the peers have {expected}"
    if expected is None:
        return ""
    weights = result.weights.reindex(range(assets), fill_value=0).to_numpy()
    sums = rows @ weights
    if (
        max((limits[:, 0] - sums).max(), (sums - limits[:, 1]).max(), abs(weights.sum() - 1), weights.max() - most)
        > 1e-9
    ):
        return "a limit is broken"
    if np.isnan(expected):
        return None
    close = abs(result.variance - expected) <= 2e-6 * expected + 1e-9 * np.median(returns.var(axis=0))
    return "" if close else f"{result.variance}, and Clarabel has {expected}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seeds = range(int(sys.argv[1]), int(sys.argv[2]))
    outcomes = {seed: disagreement(seed) for seed in seeds}
    for seed, outcome in outcomes.items():
        if outcome:
            print(f"seed {seed}: {outcome}")
    compared = sum(outcome is not None for outcome in outcomes.values())
    print(f"compared {compared} of {len(seeds)}", file=sys.stderr)
    sys.exit(compared < 0.8 * len(seeds))
