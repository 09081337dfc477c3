"""Pictures of results. Needs matplotlib, the package's `plot` extra.

Each function draws on the given Axes, or on new ones, and returns them. A sweep is the table from
`sparsefolio.sweep`, or the path of a CSV file from the command line.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict
from os import PathLike
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator, PercentFormatter

from sparsefolio._core import InputError
from sparsefolio._result import Exposure, Result
from sparsefolio._sweeps import read_sweep

__all__ = [
    "counts",
    "exposures",
    "frontiers",
    "growth",
    "holdings",
    "progress",
    "risk_by_count",
    "sharpe_by_count",
    "tax_frontier",
    "trades",
]

Sweep = pd.DataFrame | str | PathLike[str]
Weights = Result | pd.Series | Mapping[Any, float]

_MOST_IN_A_LEGEND = 10
_ROUNDING = 5e-4  # weights that miss 100% by less have no cash to show


def holdings(portfolio: Weights, ax: Axes | None = None) -> Axes:
    """A bar for each held asset, and one for any cash. `portfolio` is a Result, or the weights of a sweep's row."""
    all_cash = isinstance(portfolio, Result) and portfolio.cash_weight == 1 and portfolio.count == 0
    weights = pd.Series(dtype=float) if all_cash else _weights(portfolio)
    cash = 1 - weights.sum()
    if abs(cash) > _ROUNDING:
        weights = pd.Series([*weights, cash], index=[*weights.index, "(cash)"])
    return _bars(weights, "Weight", ".1%", ax)


def trades(result: Result, ax: Axes | None = None) -> Axes:
    """A bar for each trade of a Result that started from holdings: buys to the right, and sells to the left."""
    if result.trades is None or result.trades.empty:
        raise InputError("there are no trades to draw")
    return _bars(result.trades, f"Change of weight, with a turnover of {result.turnover:.1%}", "+.1%", ax)


def exposures(result: Result, ax: Axes | None = None) -> Axes:
    """Each group and exposure of a Result, as a point on the range that its limits allow.

    Every row has its own scale, and its figures are written beside it. A point at a limit is drawn in orange.
    """
    if not result.exposures:
        raise InputError("there are no limits on groups or exposures to draw")
    ax = ax or _rows_axes(len(result.exposures), 0.45)
    for row, each in enumerate(result.exposures):
        low, high = _drawn_range(each)
        place = (each.value - low) / (high - low) if high > low else 0.5
        form = ".1%" if each.is_group else ".3g"
        is_binding = any(math.isclose(each.value, limit, abs_tol=1e-8) for limit in (each.min, each.max))
        ax.plot([0, 1], [row, row], color="lightgrey", linewidth=8, solid_capstyle="butt")
        ax.plot(place, row, "o", color="C1" if is_binding else "C0")
        ax.annotate(f"{each.value:{form}}", (place, row), (0, 7), textcoords="offset points", ha="center")
        for end, limit, side in ((-0.03, each.min, "right"), (1.03, each.max, "left")):
            ax.text(end, row, f"{limit:{form}}" if math.isfinite(limit) else "none", ha=side, va="center", color="grey")
    ax.set_yticks(range(len(result.exposures)), [_literal(each.name) for each in result.exposures])
    ax.set(xlim=(-0.2, 1.2), ylim=(len(result.exposures) - 0.5, -0.8))
    ax.set_xticks([0, 1], ["Lower limit", "Upper limit"])
    return ax


def progress(result: Result, ax: Axes | None = None) -> Axes:
    """The value of the best portfolio, and the proven bound, over the time of a solve. They meet at a proof."""
    moments = pd.DataFrame(map(asdict, result.history)).replace([math.inf, -math.inf], math.nan)
    if math.isnan(result.value) or moments.empty:
        raise InputError("there is no portfolio to draw")
    ax = ax or _new_axes()
    for column, label in (("value", "Best portfolio"), ("bound", "Proven bound")):
        ax.plot(moments["seconds"], moments[column], drawstyle="steps-post", marker=".", label=label)
    if result.objective in ("assets", "trades"):
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    spans_decades = moments["seconds"].max() > 100 * moments["seconds"].min()
    ax.set(xscale="log" if spans_decades else "linear", xlabel="Seconds", ylabel=result.objective.capitalize())
    ax.grid(alpha=0.25)
    ax.legend()
    return ax


def risk_by_count(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Volatility against the number of assets, or of trades if the sweep limits those, with what `train` held back."""
    table = _solved(sweep, "variance")
    by_trades = "max_trades" in table and table["max_trades"].notna().any()
    table = table.assign(
        number=table["trades"].map(len) if by_trades else table["count"], risk=table["variance"] ** 0.5
    )
    best = table.sort_values(["number", "risk"]).drop_duplicates("number")
    ax = ax or _new_axes()
    ax.plot(best["number"], best["risk"], marker="o", label="In the estimate")
    if best["oos_deviation"].notna().any():
        ax.plot(best["number"], best["oos_deviation"], marker="s", linestyle=":", label="After the training period")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="Trades" if by_trades else "Assets", ylabel="Volatility a period")
    ax.grid(alpha=0.25)
    ax.legend()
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
    # Under `annual` the targets are yearly and the results are not. A target that binds shows by how much.
    periods = (wanted / table["expected_return"])[table["expected_return"] > 0].max()
    dense = table.groupby(wanted / (periods if periods > 1.5 else 1))["markowitz_variance"].first().dropna()
    label = f"Markowitz, up to {table['markowitz_count'].max():g} assets"
    ax.plot(np.sqrt(dense.to_numpy()), dense.index, color="black", linestyle="--", label=label)
    ax.legend()
    return ax


def tax_frontier(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Tax against tracking error, from a sweep of `max_tax`, with a line for each account."""
    table = _solved(sweep, "max_tax").sort_values("max_tax")
    ax = ax or _new_axes()
    accounts = table.groupby(table["account"].fillna(""), sort=False)
    for account, rows in accounts:
        ax.plot(np.sqrt(rows["variance"]), rows["tax"], marker="o", markersize=4, label=_literal(account))
    ax.set(xlabel="Tracking error, or volatility with no benchmark", ylabel="Tax")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(alpha=0.25)
    if 1 < len(accounts) <= _MOST_IN_A_LEGEND:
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
    if isinstance(returns.index, pd.DatetimeIndex):
        ax.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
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


def _bars(weights: pd.Series, title: str, form: str, ax: Axes | None) -> Axes:
    weights = weights.sort_values()
    ax = ax or _rows_axes(len(weights), 0.25)
    bars = ax.barh(range(len(weights)), weights.to_numpy(), color=["C0" if weight > 0 else "C1" for weight in weights])
    ax.set_yticks(range(len(weights)), [_literal(label) for label in weights.index])
    ax.bar_label(bars, [f"{weight:{form}}" for weight in weights], padding=3)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.margins(x=0.16, y=0.01)
    ax.set_xlabel(title)
    return ax


def _drawn_range(exposure: Exposure) -> tuple[float, float]:
    """An open end is drawn at zero if that is beyond the value, and otherwise as far from it as the other end is."""
    value, low, high = exposure.value, exposure.min, exposure.max
    reach = max((abs(limit - value) for limit in (low, high) if math.isfinite(limit)), default=0) or abs(value) or 1
    if not math.isfinite(low):
        low = 0 if value >= 0 and high > 0 else value - reach
    return low, high if math.isfinite(high) else value + reach


def _rows_axes(rows: int, inches_a_row: float) -> Axes:
    return plt.subplots(figsize=(6.4, min(1.2 + inches_a_row * rows, 40)), layout="constrained")[1]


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
