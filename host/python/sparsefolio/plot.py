"""Pictures of results. Needs `pip install sparsefolio[plot]`.

Each function draws on the given Axes, or on new ones, and returns them. A sweep is the table from
`sparsefolio.sweep`, or the path of a CSV file from the command line.
"""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator, PercentFormatter

from sparsefolio._core import InputError
from sparsefolio._result import Result, read_sweep

__all__ = ["counts", "frontiers", "growth", "holdings", "sharpe_by_count"]

Sweep = pd.DataFrame | str | PathLike[str]
Weights = Result | pd.Series | Mapping[Any, float]


def holdings(portfolio: Weights, ax: Axes | None = None) -> Axes:
    """A bar for each held asset. `portfolio` is a Result, or the weights of a sweep's row."""
    weights = _weights(portfolio).sort_values()
    ax = ax or plt.subplots(figsize=(6.4, min(1.2 + 0.25 * len(weights), 40)), layout="constrained")[1]
    bars = ax.barh(range(len(weights)), weights.to_numpy())
    ax.set_yticks(range(len(weights)), [_literal(label) for label in weights.index])
    ax.bar_label(bars, [f"{weight:.1%}" for weight in weights], padding=3)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.margins(x=0.16, y=0.01)
    ax.set_xlabel("Weight")
    return ax


def frontiers(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Return against volatility for each `max_assets` of a sweep, beside the Markowitz frontier."""
    table = _solved(sweep, "max_assets").sort_values("expected_return")
    ax = _risk_and_return_axes(ax)
    for limit, rows in table.groupby("max_assets"):
        ax.plot(
            np.sqrt(rows["variance"]),
            rows["expected_return"],
            marker=".",
            markersize=4,
            label=f"at most {limit:g} assets",
        )
    # Under a floor the Markowitz portfolio may earn more than was asked, so its curve is drawn at the floor.
    wanted = table["target_return"].fillna(table["min_return"]).fillna(table["expected_return"])
    dense = table.groupby(wanted)["markowitz_variance"].first().dropna()
    label = f"Markowitz, up to {table['markowitz_count'].max():g} assets"
    ax.plot(np.sqrt(dense.to_numpy()), dense.index, color="black", linestyle="--", label=label)
    ax.legend()
    return ax


def counts(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """The number of assets, as a colour, at the return and volatility of each case."""
    table = _solved(sweep, "count")
    ax = _risk_and_return_axes(ax)
    low, high = table["count"].min(), table["count"].max() + 1
    points = ax.scatter(
        np.sqrt(table["variance"]), table["expected_return"], c=table["count"], s=18, norm=LogNorm(low, high)
    )
    scale = ax.figure.colorbar(
        points, ax=ax, label="Assets", format="%d", ticks=np.unique(np.geomspace(low, high, 7).round())
    )
    scale.minorticks_off()
    return ax


def growth(portfolios: Weights | Mapping[str, Weights], returns: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """What one unit grows to at fixed weights, over simple `returns` such as those after the training period.

    `portfolios` is one portfolio, or a dict of them by name.
    """
    named: Any = portfolios
    if not (
        isinstance(named, Mapping) and all(isinstance(value, Result | pd.Series | Mapping) for value in named.values())
    ):
        named = {"Portfolio": portfolios}
    ax = ax or _new_axes()
    for name, portfolio in named.items():
        weights = _weights(portfolio)
        if missing := [str(label) for label in weights.index if label not in returns.columns]:
            raise InputError(f"the returns have no column for {', '.join(missing)}")
        path = (1 + returns[weights.index] @ weights).cumprod()
        ax.plot(path.index, path.to_numpy(), label=f"{_literal(name)} ({len(weights)} assets)")
    ax.axhline(1, color="grey", linewidth=0.6)
    ax.set_ylabel("Growth of 1")
    ax.legend()
    return ax


def sharpe_by_count(sweep: Sweep, statistic: str = "max", ax: Axes | None = None) -> Axes:
    """Out-of-sample Sharpe ratio by number of assets, sparse against Markowitz, for a sweep with `train`.

    "max" takes the best case of each count, which flatters the side with more cases; "median" does not.
    """
    table = _solved(sweep, "oos_sharpe")
    dense = table.drop_duplicates("markowitz_variance")
    ax = ax or _new_axes()
    sparse = table.groupby("count")["oos_sharpe"].agg(statistic)
    markowitz = dense.groupby("markowitz_count")["markowitz_oos_sharpe"].agg(statistic)
    ax.plot(markowitz.index, markowitz.to_numpy(), "s", markerfacecolor="none", color="black", label="Markowitz")
    ax.plot(sparse.index, sparse.to_numpy(), "o", markersize=4, label="Sparse")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Assets", ylabel=f"Sharpe ratio a period ({statistic})")
    ax.legend()
    return ax


def _new_axes() -> Axes:
    return plt.subplots(layout="constrained")[1]


def _risk_and_return_axes(ax: Axes | None) -> Axes:
    ax = ax or _new_axes()
    ax.set(xlabel="Volatility a period", ylabel="Expected return a period")
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(alpha=0.25)
    return ax


def _literal(label: object) -> str:
    """matplotlib takes text between dollar signs for a formula, and leaves "_name" out of a legend."""
    text = str(label).replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def _weights(portfolio: Any) -> pd.Series:
    weights = portfolio.weights if isinstance(portfolio, Result) else pd.Series(portfolio, dtype=float)
    if weights.empty:
        raise InputError("there is no portfolio to draw")
    return weights


def _solved(sweep: Sweep, column: str) -> pd.DataFrame:
    table = sweep if isinstance(sweep, pd.DataFrame) else read_sweep(sweep)
    solved = table[(table["count"] > 0) & table[column].notna()]
    if solved.empty:
        raise InputError(f"no case of this sweep has both a portfolio and {column}")
    return solved
