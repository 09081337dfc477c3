"""Following an index with a few stocks: each estimator's error after training, and the bounds on dense covariances."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

import sparsefolio
from bench.sets import command_line, save

TRAINING_WEEKS = 104
HOLDING_WEEKS = 26
ESTIMATORS: list[Literal["sample", "ledoit-wolf", "factor"]] = ["sample", "ledoit-wolf", "factor"]


def indices(folder: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    """Weekly returns, with the index in the column `index`."""
    for path in sorted(folder.glob("orlib/indtrack*.txt")):
        numbers = np.array(path.read_text().split(), dtype=float)
        stocks = [str(j + 1) for j in range(int(numbers[0]))]
        prices = pd.DataFrame(numbers[2:].reshape(len(stocks) + 1, -1).T, columns=["index", *stocks])
        yield path.stem, prices.pct_change().dropna()


def trackers(training: pd.DataFrame, assets: int) -> Iterator[tuple[str, sparsefolio.Result]]:
    """An estimator sees either returns less the index's, or the stocks alone with the index as a portfolio of them."""
    for estimator in ESTIMATORS:
        yield estimator, sparsefolio.solve(returns=training, benchmark="index", estimator=estimator, max_assets=assets)
    # The files do not have the index's weights, so those of its closest tracker stand in.
    weights = sparsefolio.solve(returns=training, benchmark="index", estimator="ledoit-wolf").weights
    stocks = training.drop(columns="index")
    for estimator in ESTIMATORS[1:]:
        result = sparsefolio.solve(returns=stocks, benchmark_weights=weights, estimator=estimator, max_assets=assets)
        yield f"{estimator}, weights", result


def windows(folder: Path) -> Iterator[dict[str, Any]]:
    """The periods of holding do not overlap."""
    for name, returns in indices(folder):
        for start in range(TRAINING_WEEKS, len(returns) - HOLDING_WEEKS + 1, HOLDING_WEEKS):
            training, later = returns[start - TRAINING_WEEKS : start], returns[start : start + HOLDING_WEEKS]
            for assets in (10, 25):
                for estimator, result in trackers(training, assets):
                    yield {
                        "index": name,
                        "assets": assets,
                        "estimator": estimator,
                        "start": start,
                        "promised": np.sqrt(result.variance),
                        "realised": (later[result.weights.index] @ result.weights - later["index"]).std(),
                    }


def screened(returns: pd.DataFrame, target: float, keep: pd.Index, size: int) -> pd.DataFrame:
    """`keep`, and the assets with the lowest reduced costs at the Markowitz portfolio."""
    markowitz = sparsefolio.solve(returns=returns, target_return=target).weights
    slopes = (returns - returns.mean()).T @ (returns[markowitz.index] @ markowitz)
    line = np.polyfit(returns.mean()[markowitz.index], slopes[markowitz.index], 1)
    costs = slopes - np.polyval(line, returns.mean())
    costs[keep] = -np.inf
    return returns[costs.nsmallest(size).index]


def bounds(folder: Path, seconds: float) -> Iterator[dict[str, Any]]:
    def proof(name: str, **request: Any) -> dict[str, Any]:
        result = sparsefolio.solve(**request, prove=True, time_limit=seconds)
        figures = {"variance": result.variance, "gap": result.gap, "seconds": result.seconds}
        return {"case": name, "assets": request["max_assets"], "status": result.status, **figures}

    for name, returns in indices(folder):
        yield proof(name, returns=returns[:160], benchmark="index", max_assets=10)
    nasdaq = pd.read_csv(folder / "nasdaq" / "prices.csv", index_col=0).apply(np.log).diff().dropna()[:212]
    for target in (0.002497, 0.007041):
        request: dict[str, Any] = {"target_return": target, "max_assets": 10}
        yield proof(f"nasdaq at {target}", returns=nasdaq, **request)
        best = sparsefolio.solve(returns=nasdaq, **request).weights.index
        yield proof(f"nasdaq at {target}, screened", returns=screened(nasdaq, target, best, 250), **request)


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("parts", nargs="*", default=["estimators", "bounds"])
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", message=".*understates risk")
    if "estimators" in arguments.parts:
        table = pd.DataFrame(windows(arguments.data))
        save(table, arguments.results, "tracking_windows", show=False)
        for figure in ("realised", "promised"):
            means = table.pivot_table(figure, ["assets", "index"], "estimator", sort=False).reset_index()
            save(means, arguments.results, f"tracking_{figure}")
    if "bounds" in arguments.parts:
        save(pd.DataFrame(bounds(arguments.data, 20)), arguments.results, "tracking_bounds")


if __name__ == "__main__":
    main()
