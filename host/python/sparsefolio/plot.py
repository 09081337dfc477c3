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

from sparsefolio._backtest import Backtest
from sparsefolio._core import InputError
from sparsefolio._result import Exposure, Result
from sparsefolio._sweeps import read_sweep

__all__ = [
    "backtest_growth",
    "backtest_risk",
    "convergence",
    "counts",
    "exposures",
    "frontiers",
    "growth",
    "holdings",
    "limits",
    "progress",
    "risk_by_count",
    "risk_by_factor",
    "sharpe_by_count",
    "tax_frontier",
    "tax_saved",
    "time_to_target",
    "trades",
]

Sweep = pd.DataFrame | str | PathLike[str]
Weights = Result | pd.Series | Mapping[Any, float]

_SETTINGS = ["method", "effort", "case_local_searches", "patience", "chains", "penalty"]
_MOST_IN_A_LEGEND = 10
_MOST_ROWS = 40  # that fit a page with their names
_SPOTS_ACROSS = 80  # markers that fit side by side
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
    """A bar for each trade of a Result that started from holdings: buys to the right, and sells to the left.

    Of more than 40, some spread over the range are named, with the largest at each end.
    """
    if result.trades is None or result.trades.empty:
        raise InputError("there are no trades to draw")
    return _bars(result.trades, f"Change of weight, with a turnover of {result.turnover:.1%}", "+.1%", ax)


def exposures(result: Result, ax: Axes | None = None) -> Axes:
    """Each group and exposure of a Result, as a point on the range that its limits allow.

    Every row has its own scale, and its figures are written beside it. A point at a limit is drawn in orange.
    """
    if not result.exposures:
        raise InputError("there are no limits on groups or exposures to draw")
    return _ranges(list(result.exposures), ax)


def limits(result: Result, ax: Axes | None = None) -> Axes:
    """Each limit of a Result that was solved with `explain`, as `exposures` draws them.

    Those that bind come first with their prices, the dearest at the top.
    """
    if result.limits is None or result.limits.empty:
        raise InputError("there are no limits to draw; solve with explain=True")
    table = result.limits.assign(size=result.limits["shadow_price"].abs())
    table = table.sort_values(["binding", "size"], ascending=False, kind="stable")
    groups = {each.name for each in result.exposures if each.is_group}
    figures = table[["value", "min", "max", "binding"]].itertuples(name=None)
    rows = [Exposure(name, name in groups, *own) for name, *own in figures]
    prices = [f"{price:+.3g}" if abs(price) > 0 else "" for price in table["shadow_price"]]
    return _ranges(rows, ax, prices)


def risk_by_factor(result: Result, ax: Axes | None = None) -> Axes:
    """A bar for each factor's share of the variance, and one for the specific risk, of a Result with `explain`."""
    if result.risk is None or result.risk.empty or not result.variance > 0:
        raise InputError("there is no risk to draw; solve with explain=True, and a risk model")
    shares = result.risk.loc[result.risk.index.get_level_values("by") == "factor", "share"].droplevel("by")
    shares = shares.sort_values(key=abs, ascending=False)
    if len(rest := shares.iloc[_MOST_ROWS // 2 :]) > 1:
        shares = pd.concat([shares.iloc[: -len(rest)], pd.Series({f"({len(rest)} others)": rest.sum()})])
    return _bars(
        shares, f"Share of the variance, at a volatility of {math.sqrt(result.variance):.2%} a period", ".1%", ax
    )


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


def convergence(sweep: Sweep, trace: Sweep, by: str = "seconds", ax: Axes | None = None) -> Axes:
    """The best value so far in a sweep of one request over settings: the median over seeds, and their range.

    `trace` is that sweep's file. `by` may also be "work", "local_searches" or "nodes".
    """
    ax = ax or _new_axes()
    objective, settings = _traces(sweep, trace, by)
    for label, runs in settings.items():
        best = pd.concat([run.groupby(by)["value"].last() for run in runs], axis=1).sort_index().ffill().dropna()
        best = best[best.index > 0]
        (line,) = ax.plot(best.index, best.median(axis=1), drawstyle="steps-post", label=label)
        ax.fill_between(best.index, best.min(axis=1), best.max(axis=1), step="post", color=line.get_color(), alpha=0.15)
    if objective in ("assets", "trades"):
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return _by_effort(ax, by, objective.capitalize())


def time_to_target(
    sweep: Sweep, trace: Sweep, target: float | None = None, by: str = "seconds", ax: Axes | None = None
) -> Axes:
    """For each setting of such a sweep, the share of its seeds that have reached a value, by default the best."""
    ax = ax or _new_axes()
    objective, settings = _traces(sweep, trace, by)
    sign = 1 if objective in ("assets", "trades", "variance") else -1
    moments = pd.concat([run for runs in settings.values() for run in runs])
    goal = (sign * moments["value"]).min() if target is None else sign * target
    for label, runs in settings.items():
        reached = (run.loc[sign * run["value"] <= goal + 1e-6 * abs(goal), by] for run in runs)
        times = sorted(own.min() for own in reached if len(own))
        shares = [count / len(runs) for count in (0, *range(1, len(times) + 1), len(times))]
        ax.plot(
            [moments.loc[moments[by] > 0, by].min(), *times, moments[by].max()],
            shares,
            drawstyle="steps-post",
            label=label,
        )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return _by_effort(ax, by, f"Seeds that have reached {sign * goal:.6g}")


def _traces(sweep: Sweep, trace: Sweep, by: str) -> tuple[str, dict[str, list[pd.DataFrame]]]:
    """The objective, and for each setting its cases' moments that have a portfolio."""
    table = (sweep if isinstance(sweep, pd.DataFrame) else read_sweep(sweep)).reset_index(drop=True)
    moments = (trace if isinstance(trace, pd.DataFrame) else pd.read_csv(trace)).dropna(subset="value")
    if by not in ("seconds", "work", "local_searches", "nodes"):
        raise InputError("by must be seconds, work, local_searches or nodes")
    if moments.empty or moments["case"].max() > len(table) or "case_seed" not in table:
        raise InputError("this needs a sweep over seeds or settings, and its trace")
    varied = [name for name in _SETTINGS if table[name].nunique(dropna=False) > 1]
    settings: dict[str, list[pd.DataFrame]] = {}
    runs = dict(iter(moments.groupby("case")))
    for number, row in enumerate(table[["objective", *varied]].to_dict("records"), 1):
        words = [f"{name.removeprefix('case_')} {row[name]}" for name in varied if pd.notna(row[name])]
        label = ", ".join(word.removesuffix(".0") for word in words) or "the defaults"
        settings.setdefault(_literal(label), []).append(runs.get(number, moments.iloc[:0]))
    return str(table["objective"].iloc[0]), settings


def _by_effort(ax: Axes, by: str, title: str) -> Axes:
    ax.set(xscale="log", xlabel=by.replace("_", " ").capitalize(), ylabel=title)
    ax.tick_params(which="minor", labelbottom=False)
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
    """The number of assets, as a colour, at the return and volatility of each case.

    Where cases fall on one spot, the one of fewest assets is shown.
    """
    table = _solved(sweep, "count")
    ax = _risk_and_return_axes(ax)
    table = table.assign(risk=np.sqrt(table["variance"])).sort_values("count")
    places = table[["risk", "expected_return"]]
    spots = ((places - places.min()) / (places.max() - places.min())).fillna(0).mul(_SPOTS_ACROSS).round()
    low, high = table["count"].min(), table["count"].max() + 1
    table = table[~spots.duplicated().to_numpy()][::-1]
    points = ax.scatter(table["risk"], table["expected_return"], c=table["count"], s=18, norm=LogNorm(low, high))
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


def backtest_growth(backtest: Backtest, ax: Axes | None = None) -> Axes:
    """The value of a backtest, after costs and before tax, against its benchmark."""
    return _by_date({"Portfolio": backtest.table["value"], "Benchmark": backtest.table["benchmark"]}, "Value", ax)


def backtest_risk(backtest: Backtest, periods: int = 26, ax: Axes | None = None) -> Axes:
    """The risk that a backtest had over the last so many periods, against what was predicted for them."""
    table = backtest.table
    active = table["return"] - table["benchmark_return"].fillna(0)
    periods = max(min(periods, len(table) // 2), 2)
    lines = {
        f"Realised, over {periods} periods": active.rolling(periods).std(),
        "Predicted": (table["predicted_risk"] ** 2).rolling(periods).mean() ** 0.5,
    }
    ax = _by_date(lines, "Tracking error a period" if table["benchmark"].notna().any() else "Volatility a period", ax)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylim(bottom=0)
    return ax


def tax_saved(backtest: Backtest, ax: Axes | None = None) -> Axes:
    """The tax that a backtest's losses have saved so far, net of that on its gains, beside the costs of trading."""
    table = backtest.table
    if table["tax"].isna().all():
        raise InputError("there is no tax to draw; the backtest needs an account and tax_rate")
    return _by_date(
        {"Tax saved": -table["tax"].fillna(0).cumsum(), "Costs": table["costs"].fillna(0).cumsum()}, "Money", ax
    )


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


def _by_date(lines: Mapping[str, pd.Series], title: str, ax: Axes | None) -> Axes:
    ax = ax or _new_axes()
    for label, line in lines.items():
        if line.notna().any():
            ax.plot(line.index, line.to_numpy(), label=label)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
    ax.set_ylabel(title)
    ax.grid(alpha=0.25)
    ax.legend()
    return ax


def _bars(weights: pd.Series, title: str, form: str, ax: Axes | None) -> Axes:
    weights = weights.sort_values()
    rows = len(weights)
    ax = ax or _rows_axes(min(rows, _MOST_ROWS), 0.22)
    colours = ["C0" if weight > 0 else "C1" for weight in weights]
    bars = ax.barh(range(rows), weights.to_numpy(), 0.8 if rows <= _MOST_ROWS else 1, color=colours)
    named = np.arange(rows)
    if rows > _MOST_ROWS:
        named = np.linspace(0, rows - 1, min((rows + 1) // 2, _MOST_ROWS)).round().astype(int)
        ax.set_ylabel(f"{rows} assets, of which {len(named)} are named")
    if weights.abs().median() < 0.01:
        form = form.replace(".1", ".2")
    ax.set_yticks(named, [_literal(label) for label in weights.index[named]])
    ax.bar_label(bars, [f"{weight:{form}}" if row in named else "" for row, weight in enumerate(weights)], padding=3)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.margins(x=0.16, y=0.01)
    ax.set_xlabel(title)
    return ax


def _ranges(rows: list[Exposure], ax: Axes | None, prices: list[str] | None = None) -> Axes:
    """Of more rows than fit a page, those that bind are kept."""
    most = 3 * _MOST_ROWS // 2
    kept = sorted(sorted(range(len(rows)), key=lambda row: not rows[row].binding)[:most])
    ax = ax or _rows_axes(len(kept), 0.17 if len(kept) > _MOST_ROWS // 2 else 0.3)
    columns = [(-0.06, "Least", "right"), (1.06, "Most", "left"), (1.62, "Value", "right")]
    columns += [] if prices is None else [(2.05, "Shadow price", "right")]
    for line, row in enumerate(kept):
        each = rows[row]
        low, high = _drawn_range(each)
        place = min(max((each.value - low) / (high - low), -0.03), 1.03) if high > low else 0.5
        ax.plot([0, 1], [line, line], color="lightgrey", linewidth=6, solid_capstyle="butt")
        ax.plot(place, line, "o", color="C1" if each.binding else "C0", markersize=5)
        form = ".2%" if each.is_group else ".4g"
        figures = [f"{x:{form}}" if math.isfinite(x) else "none" for x in (each.min, each.max, round(each.value, 12))]
        texts = figures + ([] if prices is None else [prices[row]])
        for (x, _, side), text in zip(columns, texts, strict=True):
            ax.text(x, line, text, ha=side, va="center", size="small", color="grey" if x < 1.5 else "black")
    for x, heading, side in columns:
        ax.text(x, -1.1, heading, ha=side, va="center", size="small", weight="bold")
    ax.set_yticks(range(len(kept)), [_literal(rows[row].name) for row in kept], size="small")
    ax.set(xlim=(-0.38, columns[-1][0] + 0.04), ylim=(len(kept) - 0.4, -1.9), xticks=[])
    if len(kept) < len(rows):
        ax.set_xlabel(f"{len(kept)} of {len(rows)} limits, of which {sum(each.binding for each in rows)} bind")
    return ax


def _drawn_range(exposure: Exposure) -> tuple[float, float]:
    """An open end is drawn at zero if that is beyond the value, and otherwise as far from it as the other end is."""
    value, low, high = exposure.value, exposure.min, exposure.max
    reach = max((abs(limit - value) for limit in (low, high) if math.isfinite(limit)), default=0) or abs(value) or 1
    if not math.isfinite(low):
        low = 0 if value >= 0 and high > 0 else value - reach
    return low, high if math.isfinite(high) else value + reach


def _rows_axes(rows: int, inches_a_row: float) -> Axes:
    return plt.subplots(figsize=(6.4, 1.2 + inches_a_row * rows), layout="constrained")[1]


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
