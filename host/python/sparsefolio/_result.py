"""One answer, and its parts."""

import html
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from sparsefolio._core import carried_format, eased_headings, limit_headings, reason_headings, with_keywords

Labels = Mapping[str, Hashable]


@dataclass(frozen=True)
class OutOfSample:
    """Fixed weights over the returns that `train` held back.

    Attributes:
        periods: How many returns those are.
        mean: Of the portfolio's return, a period.
        deviation: Its standard deviation.
        sharpe: The mean over the deviation.
    """

    periods: int
    mean: float
    deviation: float
    sharpe: float


@dataclass(frozen=True)
class Markowitz:
    """The least-variance portfolio for the same return and limits, with no limit on count or buy-in.

    Attributes:
        count: The assets that it holds.
        variance: A period.
        out_of_sample: With `train`, and otherwise None.
    """

    count: int
    variance: float
    out_of_sample: OutOfSample | None


@dataclass(frozen=True)
class Progress:
    """A moment of a solve.

    Attributes:
        seconds: Since it began.
        value: Of the best portfolio so far, or NaN.
        bound: Proven so far.
    """

    seconds: float
    value: float
    bound: float


@dataclass(frozen=True)
class Exposure:
    """Where a portfolio stands against the limits on one group or exposure.

    Attributes:
        name: As its table of limits has it.
        is_group: Whether the figures are shares of the portfolio.
        value: The portfolio's.
        min: The least that is allowed, or minus infinity. An active limit has the benchmark's value added.
        max: Likewise the most. Both are as they were asked for, before any easing.
        binding: Whether the value is at one of them or beyond. Under whole shares, within a lot is enough.
    """

    name: str
    is_group: bool
    value: float
    min: float
    max: float
    binding: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One answer. Returns and variances are per period, and NaN if there is no portfolio.

    It prints as the command line's summary, and a notebook shows it as tables.

    Attributes:
        status: "optimal" and "infeasible" are proven. "feasible" meets every limit. "unknown" found nothing.
        count: The assets held.
        lower_bound: Proven, on what was minimised; NaN if the objective is maximised.
        weights: The held assets under the caller's labels, largest first.
        expected_return: With what cash earns, and net of any cost of trading.
        variance: Of the portfolio, or of its difference from a benchmark.
        out_of_sample: With `train`, and otherwise None.
        markowitz: The dense portfolio to compare with, or None if the search did not need it.
        message: Why there is no portfolio, or what gave way so that there is one.
        device: Where the search ran.
        seed: With the same data and keywords, it gives the same answer again.
        local_searches: How many Frank-Wolfe searches were made.
        seconds: Of solving, without reading the data.
        seconds_to_best: Until the final value was found.
        objective: What was optimised.
        value: Of the objective.
        bound: Proven: nothing is below it if the objective is minimised, or above it if maximised.
        gap: abs(value - bound) / abs(value).
        trades: With holdings, the signed changes to them, largest first.
        turnover: With holdings, buys plus sells.
        exposures: An Exposure for each group and exposure that has limits.
        history: A Progress for each change of the value or the bound, and one for the end.
        cash_weight: What the weights leave of 100%. It is negative if money is borrowed.
        found_by: The stage of the search that found the portfolio.
        orders: With an account, a row for each asset that is traded: side, shares, price and amount.
        lots_sold: With an account, a row for each tax lot that is sold from: asset, shares, cost, acquired, tax
            and any lot_id.
        worth: Of the account before the orders. This and the next three are money, and NaN without an account.
        cash: What is left after the orders and their costs, and before tax.
        costs: With fees.
        tax: Negative if more losses than gains are realised.
        penalties: With soft limits, what they take off the value.
        eased: If `relax` eased any limits, a row for each by name: column, from and to.
        limits: With `explain`, a row for each limit on a sum or a count: value, min, max, binding and shadow_price.
        risk: With `explain`, the variance and its share in parts: `risk.loc["factor"]` and `risk.loc["asset"]`.
        reasons: With `explain`, what undoing each trade would change: trade, return, risk, costs, tax and breaks.
        lots_after: With `tax_rate` and `as_of`, the lots and cash after the orders, to give as the next `holdings`.
        sales_after: Likewise the sales so far, to give as the next `sales`.
    """

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    count: int
    lower_bound: float
    weights: pd.Series
    expected_return: float
    variance: float
    out_of_sample: OutOfSample | None
    markowitz: Markowitz | None
    message: str
    device: str
    seed: int
    local_searches: int
    seconds: float
    seconds_to_best: float
    objective: Literal["assets", "variance", "trades", "return", "utility", "sharpe"] = "variance"
    value: float = math.nan
    bound: float = math.nan
    gap: float = math.nan
    trades: pd.Series | None = None
    turnover: float | None = None
    exposures: tuple[Exposure, ...] = ()
    history: tuple[Progress, ...] = field(default=(), repr=False)
    cash_weight: float = math.nan
    found_by: str = ""
    orders: pd.DataFrame | None = None
    lots_sold: pd.DataFrame | None = None
    worth: float = math.nan
    cash: float = math.nan
    costs: float = math.nan
    tax: float = math.nan
    _summary: str = field(default="", repr=False)
    penalties: float | None = None
    eased: pd.DataFrame | None = None
    limits: pd.DataFrame | None = None
    risk: pd.DataFrame | None = None
    reasons: pd.DataFrame | None = None
    lots_after: pd.DataFrame | None = None
    sales_after: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return self._summary.rstrip() or f"{self.count} assets: {self.status}"

    def _repr_html_(self) -> str:
        headline = repr(self).partition("\n")[0]
        if self.status in ("infeasible", "unknown"):
            return f"<p>{html.escape(headline)}</p>"
        positions = pd.concat(
            [self.weights] + ([] if self.trades is None else [self.trades]), axis=1, sort=False
        ).fillna(0)
        figures = {
            "return a period": f"{self.expected_return:.4%}",
            "volatility a period": f"{math.sqrt(self.variance):.4%}",
            "cash": f"{self.cash_weight:.2%}",
            "objective": self.objective,
            "value": f"{self.value:.6g}",
            "bound": f"{self.bound:.6g}",
            "seconds": f"{self.seconds:.3g}",
        }
        rows = pd.get_option("display.max_rows")
        tables = [
            pd.DataFrame([figures]).to_html(index=False),
            positions.to_html(float_format="{:.2%}".format, max_rows=rows),
        ]
        if self.orders is not None:
            money = pd.DataFrame([{"worth": self.worth, "cash left": self.cash, "costs": self.costs, "tax": self.tax}])
            tables += [self.orders.to_html(max_rows=rows), money.to_html(index=False, float_format="{:,.2f}".format)]
        explained = (self.eased, self.limits, self.risk, self.reasons)
        tables += [table.to_html(max_rows=rows) for table in explained if table is not None and not table.empty]
        return f"<p><b>{html.escape(headline)}</b></p>{''.join(tables)}"


def _scores(core: Any) -> OutOfSample | None:
    return None if core is None else OutOfSample(core.periods, core.mean, core.deviation, core.sharpe)


def labelled(numbers: Mapping[str, float], labels: Labels) -> dict[Any, float]:
    return {labels.get(asset, asset): number for asset, number in numbers.items()}


def _series(numbers: Mapping[str, float], labels: Labels, name: str) -> pd.Series:
    index = pd.Index([labels.get(asset, asset) for asset in numbers])
    return pd.Series(np.fromiter(numbers.values(), float), index, name=name, copy=False)


def plain_fields(core: Any) -> dict[str, Any]:
    return {
        "status": core.status,
        "count": core.count,
        "lower_bound": core.lower_bound,
        "expected_return": core.expected_return if core.has_portfolio else math.nan,
        "variance": core.variance if core.has_portfolio else math.nan,
        **{name: getattr(core, name) for name in ("device", "seed", "local_searches", "seconds", "seconds_to_best")},
        "message": with_keywords(core.message),
    }


def _objective_fields(core: Any) -> dict[str, Any]:
    return {name: getattr(core, name) for name in ("objective", "value", "bound", "gap")}


def _money(core: Any) -> dict[str, Any]:
    return {} if core is None else {name: getattr(core, name) for name in ("worth", "cash", "costs", "tax")}


def _order_tables(core: Any, labels: Labels) -> dict[str, Any]:
    if core is None:
        return {}
    rows = [
        (labels.get(asset, asset), "buy" if shares > 0 else "sell", abs(shares), price, abs(shares) * price)
        for asset, shares, price in core.orders
    ]
    orders = pd.DataFrame(rows, columns=["asset", "side", "shares", "price", "amount"])
    lots = pd.DataFrame(
        [(labels.get(asset, asset), *figures) for asset, *figures in core.lots_sold],
        columns=["asset", "shares", "cost", "acquired", "tax", "lot_id"],
    )
    lots = lots if lots["lot_id"].any() else lots.drop(columns="lot_id")
    return {"orders": orders.set_index("asset"), "lots_sold": lots.assign(acquired=pd.to_datetime(lots["acquired"]))}


def carried_tables(carried: Any, labels: Labels) -> dict[str, pd.DataFrame]:
    """With the columns of the command line's files."""
    if carried is None:
        return {}
    lots, cash, sales = carried
    rows = [(labels.get(asset, asset), *figures, math.nan, carried_format) for asset, *figures in lots]
    rows.append(("cash", 0.0, math.nan, "", "", cash, carried_format))
    columns = ["asset", "shares", "cost", "acquired", "lot_id", "cash", "sparsefolio_format"]
    sold = [(labels.get(asset, asset), *figures) for asset, *figures in sales]
    return {
        "lots_after": pd.DataFrame(rows, columns=columns),
        "sales_after": pd.DataFrame(sold, columns=["asset", "date", "gain"]),
    }


def records_of(core: Any, labels: Labels) -> dict[str, list[dict[str, Any]]]:
    """The lists of a result, under the caller's labels for assets."""
    tables: dict[str, list[dict[str, Any]]] = core.tables
    for name, key in (("risk_by_asset", "name"), ("reasons", "asset")):
        for record in tables.get(name, ()):
            record[key] = labels.get(record[key], record[key])
    return tables


def _explained(core: Any, labels: Labels) -> dict[str, Any]:
    records = records_of(core, labels)
    frames = {
        name: pd.DataFrame(records[name], columns=headings).set_index(headings[0])
        for name, headings in (("eased", eased_headings), ("limits", limit_headings), ("reasons", reason_headings))
        if name in records and (name != "eased" or records[name])
    }
    if "limits" in records:
        parts = [{"by": by, **part} for by in ("factor", "asset") for part in records[f"risk_by_{by}"]]
        risk = pd.DataFrame(parts, columns=["by", "name", "variance"]).set_index(["by", "name"])
        frames["risk"] = risk.assign(share=risk["variance"] / core.variance)
    return frames


def result_of(
    core: Any, labels: Labels, history: Iterable[Any], sums: Iterable[Any], summary: str, **after: Any
) -> Result:
    dense = core.markowitz
    return Result(
        weights=_series(core.weights, labels, "weight"),
        out_of_sample=_scores(core.out_of_sample),
        markowitz=None if dense is None else Markowitz(dense.count, dense.variance, _scores(dense.out_of_sample)),
        trades=None if core.turnover is None else _series(core.trades, labels, "trade"),
        turnover=core.turnover,
        penalties=core.penalties,
        exposures=tuple(Exposure(*figures) for figures in sums),
        cash_weight=core.cash_weight,
        found_by=core.found_by,
        _summary=summary,
        history=tuple(Progress(moment.seconds, moment.value, moment.bound) for moment in (*history, core)),
        **plain_fields(core),
        **_objective_fields(core),
        **_money(core.orders),
        **_order_tables(core.orders, labels),
        **_explained(core, labels),
        **after,
    )
