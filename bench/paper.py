"""Reproduces section 5 of the paper with its method: optimal shares, times to the best answer, and Figure 1."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

from bench.quality import run_suite, score, solve_all
from bench.sets import command_line, data_set, key, save
from sparsefolio import plot

PAPERS_OPTIMAL_SHARE = {"6ff": 1.0, "10ind": 1.0, "25ff": 0.8, "48ind": 1.0}
PAPERS_SECONDS = {"ftse100": 0.24, "sp500": 80.1, "nasdaq": 2860}


def small_sets(folder: Path, sample: int | None) -> pd.DataFrame:
    table = pd.DataFrame(run_suite(folder, suite, sample, True, method="mbh") for suite in PAPERS_OPTIMAL_SHARE)
    return table.assign(
        optimal_share=table["matched"] / table["cases"], paper=table["suite"].map(PAPERS_OPTIMAL_SHARE)
    )[["suite", "cases", "wrong", "optimal_share", "paper"]]


def sharpe_ratios(results: pd.DataFrame) -> dict[str, Any]:
    markowitz = results.drop_duplicates("target_return")["markowitz_oos_sharpe"]
    return {
        "best_sharpe": results["oos_sharpe"].max(),
        "markowitz_best": markowitz.max(),
        "median_sharpe": results["oos_sharpe"].median(),
        "markowitz_median": markowitz.median(),
    }


def large_sets(folder: Path, sample: int | None, picture: Path) -> pd.DataFrame:
    """A sweep gives each case one core, as the paper did."""
    figure, axes = plt.subplots(3, 2, figsize=(10, 9), sharey="row", layout="constrained")
    rows = []
    for (suite, seconds), pair in zip(PAPERS_SECONDS.items(), axes, strict=True):
        data, cases = data_set(folder, suite), key(suite, sample)
        results = solve_all(data, cases, True, method="mbh")
        rows.append(
            {"suite": suite, **score(data, cases, results), "papers_seconds": seconds, **sharpe_ratios(results)}
        )
        for ax, statistic, word in zip(pair, ("max", "median"), ("best", "median"), strict=True):
            plot.sharpe_by_count(results, statistic, ax).set_title(f"{suite}: {word} of each count")
    figure.savefig(picture, dpi=80)
    return pd.DataFrame(rows).drop(columns=["proven", "rows_beaten"])


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--sample", type=int, help="cases from each set (default: all)")
    arguments = parser.parse_args()
    save(small_sets(arguments.data, arguments.sample), arguments.results, "paper_small_sets")
    save(
        large_sets(arguments.data, arguments.sample, arguments.results / "figure_1.png"),
        arguments.results,
        "paper_large_sets",
    )


if __name__ == "__main__":
    main()
