"""Reproduces section 5 of the paper with its method: optimal shares, times to the best answer, and Figure 1."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

import sparsefolio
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


def own_choices(folder: Path, cases: int, results: Path) -> pd.DataFrame:
    """Hopping against plain multistart, in which each local search has a chain to itself; its patience; its penalty."""
    settings: dict[str, dict[str, Any]] = {
        "the paper's": {},
        "multistart": {"chains": 500},
        "patience 2": {"patience": 2},
        "patience 50": {"patience": 50},
        "exp": {"penalty": "exp"},
    }
    seeds = 5
    runs = [own | {"seed": seed} for own in settings.values() for seed in range(seeds)]
    trace, rows = results / "paper_trace.csv", []
    for suite in ("sp500", "nasdaq"):
        data = data_set(folder, suite)
        for case in key(suite, cases):
            request: dict[str, Any] = data.keywords | {name: case[name] for name in ("target_return", "max_variance")}
            table = sparsefolio.sweep(**request, cases=runs, method="mbh", trace=trace, device="cpu")
            names = [name for name in settings for _ in range(seeds)]
            rows.append(table.assign(suite=suite, setting=names, above=table["count"] - case["best_count"]))
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
    plot.convergence(table, trace, "local_searches", left)
    plot.time_to_target(table, trace, table["count"].median(), "local_searches", right)
    figure.savefig(results / "choices.png", dpi=80)
    figures = pd.concat(rows).assign(reached=lambda own: own["above"] <= 0).groupby(["suite", "setting"], sort=False)
    return figures[["reached", "above", "seconds"]].mean().reset_index()


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--sample", type=int, help="cases from each set (default: all)")
    arguments = parser.parse_args()
    save(
        own_choices(arguments.data, 1 if arguments.sample else 8, arguments.results),
        arguments.results,
        "paper_choices",
    )
    save(small_sets(arguments.data, arguments.sample), arguments.results, "paper_small_sets")
    save(
        large_sets(arguments.data, arguments.sample, arguments.results / "figure_1.png"),
        arguments.results,
        "paper_large_sets",
    )


if __name__ == "__main__":
    main()
