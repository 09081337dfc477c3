"""Four ratios on large universes, each within one run on one core."""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, sparse
from threadpoolctl import threadpool_limits

import sparsefolio
from bench.sets import Array, command_line, save
from bench.throughput import generate

ONE_CORE: dict[str, Any] = {"threads": 1, "device": "cpu"}


def synthetic_prices(assets: int, periods: int) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        return pd.read_csv(generate(Path(folder), assets, periods), index_col=0).to_numpy(float)


def seconds_of(run: Callable[[], object]) -> float:
    """The least of three."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return min(times)


def solve_seconds(prices: Array, **keywords: Any) -> float:
    return min(sparsefolio.solve(prices=prices, **keywords, **ONE_CORE).seconds for _ in range(3))


def numpy_components(prices: Array) -> object:
    returns = prices[1:] / prices[:-1] - 1
    standard = (returns - returns.mean(axis=0)) / returns.std(axis=0)
    return np.linalg.eigh(standard @ standard.T)


def best_trades(assets: int, trades: int, holdings: int, cap: float) -> tuple[float, float]:
    """Our seconds and HiGHS's to prove the highest score. Each trade has its tightest bound as its big M."""
    random = np.random.default_rng(0)
    score, held = random.normal(size=assets), np.zeros(assets)
    held[random.choice(assets, holdings, replace=False)] = random.dirichlet(np.full(holdings, 30))
    keywords: dict[str, Any] = {"mean": pd.Series(score), "holdings": pd.Series(held), "max_weight": cap}
    keywords |= {"max_trades": trades, "objective": "return", "prove": True, "time_limit": 60}
    results = [sparsefolio.solve(**keywords, **ONE_CORE) for _ in range(3)]

    # The variables are the trades, and their binaries.
    ones, eye = np.ones((1, assets)), sparse.eye(assets)
    rows = sparse.bmat([[eye, -sparse.diags(cap - held)], [-eye, -sparse.diags(held)], [ones, None], [None, ones]])
    model = {
        "c": np.r_[-score, np.zeros(assets)],
        "constraints": (rows, np.r_[np.full(2 * assets, -np.inf), 0, 0], np.r_[np.zeros(2 * assets + 1), trades]),
        "bounds": (np.r_[-held, np.zeros(assets)], np.r_[cap - held, np.ones(assets)]),
        "integrality": np.repeat([0, 1], assets),
        "options": {"mip_rel_gap": 1e-6},
    }
    if results[0].status != "optimal" or not np.isclose(score @ held - optimize.milp(**model).fun, results[0].value):
        raise RuntimeError("HiGHS proves another value")
    return min(result.seconds for result in results), seconds_of(lambda: optimize.milp(**model))


def main() -> int:
    arguments = command_line(__doc__).parse_args()
    threadpool_limits(1)
    prices = synthetic_prices(5000, 1260)
    pairs = {
        "the factor estimator with its solve, to NumPy's product and eigh": (
            seconds_of(lambda: sparsefolio.solve(prices=prices, estimator="factor", max_assets=50, **ONE_CORE)),
            seconds_of(lambda: numpy_components(prices)),
        ),
        "a solve under Ledoit-Wolf, to one under the sample covariance": (
            solve_seconds(prices, estimator="ledoit-wolf", max_assets=50),
            solve_seconds(prices, max_assets=50),
        ),
    }
    for holdings, cap in ((100, 0.03), (300, 0.01), (600, 0.02)):
        pairs[f"100 trades among 2,000 assets from {holdings} holdings, to HiGHS"] = best_trades(
            2000, 100, holdings, cap
        )
    large, small = synthetic_prices(20_000, 260), synthetic_prices(2000, 260)
    for estimator in ("sample", "ledoit-wolf", "factor"):
        pairs[f"20,000 assets to 2,000, {estimator}"] = (
            solve_seconds(large, estimator=estimator, max_assets=30),
            solve_seconds(small, estimator=estimator, max_assets=30),
        )
    table = pd.DataFrame([(name, *pair) for name, pair in pairs.items()], columns=["what", "seconds", "yardstick"])
    save(table.assign(ratio=table["seconds"] / table["yardstick"]), arguments.results, "large")
    return 0


if __name__ == "__main__":
    sys.exit(main())
