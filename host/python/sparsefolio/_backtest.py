"""Rebalances along a history of prices, each with only what was known on its day."""

import math
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from sparsefolio import _core
from sparsefolio._api import Solved, run_solver
from sparsefolio._core import InputError
from sparsefolio._keywords import Keywords
from sparsefolio._progress import ProgressLine
from sparsefolio._request import several
from sparsefolio._result import carried_tables, labelled
from sparsefolio._sweeps import order_columns

_SET_EACH_TIME = {"as_of", "train", "missing", "returns", "covariance", "loadings", "orlib", "quotes", "market"}
_NEED_HOLDINGS = {"max_trades", "max_turnover", "min_trade", "trade_cost", "horizon"}
_GIVEN_ONCE = {"holdings", "sales", "cash", "account", "ignore"}
_MOST_WARNINGS = 10


class Backtest(NamedTuple):
    """What `backtest` gives.

    Attributes:
        table: A row for each date from the first rebalance. `value` is after costs and before tax, and `benchmark`
            starts from the same amount. `return` and `benchmark_return` are over the period that ends there, and
            `predicted_risk` is the volatility a period, or the tracking error, that was expected of it. A rebalance
            also has its status, count, turnover, costs, tax and weights, and in an account its orders and lots_sold.
        account: The last `holdings` and any `sales`, as keywords for `solve`.
    """

    table: pd.DataFrame
    account: dict[str, Any]


class _Walk:
    """What is held, as units of each asset and cash. A portfolio in weights starts with a value of one."""

    def __init__(self, prices: pd.DataFrame, window: int, keywords: dict[str, Any]) -> None:
        self.prices, self.latest, self.window = prices, prices.ffill(), window
        self.marks = self.latest.fillna(0).to_numpy(float)
        self.keywords = {name: value for name, value in keywords.items() if name not in _GIVEN_ONCE}
        self.carried = {name: value for name, value in keywords.items() if name in _GIVEN_ONCE}
        self.places = {str(label): place for place, label in enumerate(prices.columns)}
        self.units, self.cash, self.index = np.zeros(prices.shape[1]), 1.0, np.zeros(prices.shape[1])
        self.in_money = "cash" in keywords or "tax_rate" in keywords or bool(keywords.get("whole_shares"))
        self.is_weights = False
        self.warned: dict[str, None] = {}
        self.failures: list[str] = []

    def value(self, row: int) -> float:
        return float(self.units @ self.marks[row] + self.cash)

    def weights(self, row: int) -> pd.Series:
        held = self.units != 0
        return pd.Series((self.units * self.marks[row])[held] / self.value(row), self.prices.columns[held])

    def _by_place(self, numbers: Iterable[tuple[str, float]]) -> Any:
        dense = np.zeros(len(self.places))
        for name, number in numbers:
            if name not in self.places:
                raise InputError(f"{name!r} is held, and is no column of the prices")
            dense[self.places[name]] += number
        return dense

    def _solve(self, row: int) -> Solved:
        known = self.latest.iloc[row - self.window : row + 1]
        is_listed = (known.iloc[0].notna() & self.prices.iloc[row].notna()).to_numpy()
        is_priced = self.marks[row] > 0
        keywords = self.keywords | self.carried
        keywords |= {
            "prices": pd.DataFrame(np.where(is_listed, known.to_numpy(float), np.nan), known.index, known.columns),
            "missing": "drop-assets",
            "exclude": [*several(keywords.get("exclude", [])), *known.columns[~is_listed]],
            "as_of": str(known.index[-1].date()),
        }
        if self.in_money:
            keywords["quotes"] = pd.Series(self.marks[row], known.columns)[is_priced]
        elif self.is_weights and self.units.any():
            keywords["holdings"] = self.weights(row)
        elif "holdings" not in keywords:
            keywords = {name: value for name, value in keywords.items() if name not in _NEED_HOLDINGS}
        return run_solver(None, cast(Keywords, keywords), lambda messages: self.warned.update(dict.fromkeys(messages)))

    def rebalance(self, row: int) -> dict[str, Any]:
        solved = self._solve(row)
        core, labels = solved.core, solved.inputs.labels
        self.index = self._by_place(_core.benchmark_in(solved.limits).items())
        figures = {"status": core.status}
        if (carried := _core.carried(solved.limits, core)) is not None:
            tables = carried_tables(carried, labels)
            self.carried = {"holdings": tables["lots_after"], "sales": tables["sales_after"]}
            self.carried = self.carried if "wash_window" in self.keywords else {"holdings": tables["lots_after"]}
            self.units, self.cash = self._by_place(lot[:2] for lot in carried[0]), carried[1]
            self.in_money = True
            figures |= _money(core.orders, labels)
        else:
            figures |= self._trade_weights(solved, row)
        if core.has_portfolio:
            figures |= {"count": core.count, "turnover": core.turnover, "weights": labelled(core.weights, labels)}
            figures["predicted_risk"] = math.sqrt(core.variance)
        else:
            self.failures.append(f"{self.prices.index[row].date()}: {core.message}")
        return figures

    def _trade_weights(self, solved: Solved, row: int) -> dict[str, Any]:
        """Costs are paid from all positions alike."""
        core, worth = solved.core, self.value(row)
        costs = worth * _core.cost_of(solved.limits, core) if core.has_portfolio else 0.0
        weights = self._by_place((core.weights if core.has_portfolio else _core.holdings_in(solved.limits)).items())
        self.units = np.divide(
            weights * (worth - costs), self.marks[row], where=weights != 0, out=np.zeros(len(weights))
        )
        self.cash, self.carried, self.is_weights = (1 - weights.sum()) * (worth - costs), {}, True
        return {"costs": costs}


def _money(orders: Any, labels: Any) -> dict[str, Any]:
    return (
        {}
        if orders is None
        else {
            name: value
            for name, value in order_columns(orders, labels).items()
            if name in ("costs", "tax", "orders", "lots_sold")
        }
    )


def _checked(prices: Any, window: int, every: int, keywords: dict[str, Any]) -> pd.DataFrame:
    if own := _SET_EACH_TIME & keywords.keys():
        raise InputError(f"a backtest sets or estimates {min(own)} on each date, so it cannot be given")
    if own := {"certificate", "write_model", "trace"} & keywords.keys():
        raise InputError(f"{min(own)} is for one solve, and not for a backtest")
    if not isinstance(prices, pd.DataFrame) or not isinstance(prices.index, pd.DatetimeIndex):
        raise InputError("a backtest needs prices as a DataFrame with dates in its index")
    if prices.index.has_duplicates or prices.columns.has_duplicates:
        raise InputError("the prices have a date or an asset more than once")
    prices = prices.sort_index().loc[keywords.pop("from_", None) : keywords.pop("to", None)]
    if not (isinstance(window, int) and isinstance(every, int) and 2 <= window < len(prices) and every >= 1):
        raise InputError(f"window must be from 2 to {len(prices) - 1} returns, and every at least 1 period")
    if not all(dtype.kind in "fiu" for dtype in prices.dtypes) or (prices <= 0).any(axis=None):
        raise InputError("the prices must be numbers above zero, or missing")
    return cast(pd.DataFrame, prices)


def backtest(
    *, prices: pd.DataFrame, window: int, every: int, progress: bool | None = None, **keywords: Any
) -> Backtest:
    """Rebalances at every so many periods, on an estimate from the last `window` returns, and lets the holdings drift.

    The other keywords are those of `solve`. With `cash`, or `holdings` in shares, it carries an account with its lots
    and sales. Otherwise it carries weights, and with no `holdings` the first are bought free of the limits on trading.

    Trades are at the prices of their date. An asset can be bought once it has a whole window of prices. One with no
    price on a rebalance's date is sold at its last. Where there is no portfolio the holdings are kept, with a warning.
    Cash earns nothing, shorts cost nothing to hold, and tax is counted but not paid.

    Raises:
        InputError: the data or a keyword is at fault.
    """
    keywords = {name: value for name, value in keywords.items() if value is not None}
    prices = _checked(prices, window, every, keywords)
    walk, rows = _Walk(prices, window, keywords), []
    returns = walk.latest.pct_change().fillna(0).to_numpy(float)
    tracked = walk.places.get(str(keywords["benchmark"])) if "benchmark" in keywords else None
    line = ProgressLine(len(prices) - window, progress)
    try:
        for row in range(window, len(prices)):
            index_return = walk.index @ returns[row] if walk.index.any() else math.nan
            figures = {"benchmark_return": index_return if tracked is None else returns[row, tracked]}
            if (row - window) % every == 0:
                figures |= walk.rebalance(row)
            rows.append({"value": walk.value(row)} | figures)
            line.show(len(rows))
    finally:
        line.finish(len(rows))
    kept = [f"the holdings were kept on {len(walk.failures)} of the dates, first on {own}" for own in walk.failures[:1]]
    for message in [*kept, *walk.warned][:_MOST_WARNINGS]:
        warnings.warn(_core.with_keywords(message), stacklevel=2)
    account = walk.carried if walk.in_money else {"holdings": walk.weights(len(prices) - 1)}
    return Backtest(_table(rows, prices.index[window:]), account)


def _table(rows: list[dict[str, Any]], dates: pd.Index) -> pd.DataFrame:
    first = [
        "value",
        "return",
        "benchmark",
        "benchmark_return",
        "predicted_risk",
        "status",
        "count",
        "turnover",
        "costs",
        "tax",
    ]
    table = pd.DataFrame(rows, dates)
    table = table.reindex(columns=first + [name for name in table if name not in first])
    table.loc[dates[0], "benchmark_return"] = math.nan
    start = table["value"].iloc[0] + np.nan_to_num(table["costs"].iloc[0])
    growth = (1 + table["benchmark_return"].fillna(0)).cumprod()
    table["benchmark"] = start * growth if table["benchmark_return"].notna().any() else math.nan
    table["return"] = table["value"].pct_change()
    table["predicted_risk"] = table["predicted_risk"].ffill().shift()
    return table
