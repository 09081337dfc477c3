"""A whole request in NumPy: what the peers' models are built from, and what every answer is rechecked against."""

from bisect import insort
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bench.sets import Array, Case, DataSet, targets

Row = tuple[Array, float, float]


def _finite(bound: float) -> float | None:
    return bound if np.isfinite(bound) else None


@dataclass(frozen=True)
class Account:
    """`lots` has the columns asset, shares and cost."""

    prices: Array
    lots: pd.DataFrame
    cash: float

    @cached_property
    def values(self) -> Array:
        return np.bincount(self.lots["asset"], self.lots["shares"], len(self.prices)) * self.prices

    @property
    def worth(self) -> float:
        return float(self.values.sum() + self.cash)

    @cached_property
    def gains(self) -> dict[int, list[tuple[float, float]]]:
        """For each asset its lots, as the share of their value that is gain and their weight, the least gain first."""
        found: dict[int, list[tuple[float, float]]] = {}
        for j, shares, cost in zip(self.lots["asset"], self.lots["shares"], self.lots["cost"], strict=True):
            insort(found.setdefault(j, []), (1 - cost / self.prices[j], shares * self.prices[j] / self.worth))
        return found

    def realised(self, sold: Array) -> float:
        total = 0.0
        for j, lots in self.gains.items():
            gains, weights = np.array(lots).T
            total += gains @ np.clip(sold[j] - (weights.cumsum() - weights), 0, weights)
        return total


@dataclass(frozen=True)
class Request:
    """Assets are labelled 0 to n - 1. `keywords` are those of `sparsefolio.solve`, with tables as arrays."""

    name: str
    data: DataSet
    keywords: dict[str, Any]
    rows: list[Row] = field(default_factory=list)
    """Factors, least and most, for each exposure."""
    least: Array | None = None
    """These two are each asset's own limits, if it has any."""
    most: Array | None = None
    account: Account | None = None
    impact: Array | None = None
    """These two by asset."""
    borrow_cost: Array | None = None
    soft_rows: list[tuple[Row, float]] = field(default_factory=list)
    """Each with its penalty."""

    @staticmethod
    def of(name: str, data: DataSet, case: Case) -> "Request":
        return Request(name, data, targets(case))

    def get(self, keyword: str, default: Any = 0.0) -> Any:
        return self.keywords.get(keyword, default)

    def by_asset(self, keyword: str, default: float = 0.0) -> Array:
        if keyword == "holdings" and self.account:
            return self.account.values / self.account.worth
        return np.full(len(self.data.mean), self.get(keyword, default), float)

    @property
    def fee(self) -> float:
        return float(self.get("trade_fee") / self.account.worth) if self.account else 0.0

    @property
    def steps(self) -> Array | None:
        return self.account.prices / self.account.worth if self.account and self.get("whole_shares") else None

    def dense(self, weights: Any) -> Array:
        """An account's weights are worked out from money, with other rounding than here."""
        x, held = self.data.dense(weights), self.by_asset("holdings")
        return np.where(np.abs(x - held) < 1e-13, held, x) if self.account else x

    @property
    def sizes(self) -> tuple[Array, Array]:
        if self.least is not None and self.most is not None:
            return self.least, self.most
        return self.by_asset("min_weight"), self.by_asset("max_weight", 1 + self.get("max_short"))

    @property
    def objective(self) -> str:
        default = (
            "utility"
            if "risk_aversion" in self.keywords
            else "assets"
            if "max_variance" in self.keywords
            else "variance"
        )
        return str(self.get("objective", default))

    def for_sparsefolio(self) -> dict[str, Any]:
        keywords = self.data.keywords | self.keywords
        if rows := [(row, None) for row in self.rows] + self.soft_rows:
            keywords["exposures"] = pd.DataFrame({f"e{place}": row[0] for place, (row, _) in enumerate(rows)})
            keywords["exposure_limits"] = {
                f"e{place}": {"min": _finite(row[1]), "max": _finite(row[2]), "penalty": penalty}
                for place, (row, penalty) in enumerate(rows)
            }
        columns = {
            "min_weight": self.least,
            "max_weight": self.most,
            "impact": self.impact,
            "borrow_cost": self.borrow_cost,
        }
        if given := {heading: column for heading, column in columns.items() if column is not None}:
            keywords["asset_limits"] = pd.DataFrame(given)
        if self.account:
            keywords |= {"cash": self.account.cash, "quotes": pd.Series(self.account.prices)}
            keywords |= {"holdings": self.account.lots} if len(self.account.lots) else {}
        return keywords

    def variance(self, x: Array) -> float:
        return self.data.variance(x - self.by_asset("benchmark_weights"))

    def costs(self, x: Array) -> float:
        trades = np.abs(x - self.by_asset("holdings"))
        impact = 0 if self.impact is None else self.impact @ trades ** self.get("impact_power", 1.5)
        return float(self.get("trade_cost") * trades.sum() + self.fee * np.count_nonzero(trades) + impact)

    def penalties(self, x: Array) -> float:
        return sum(rate * float(np.max([low - a @ x, a @ x - high, 0])) for (a, low, high), rate in self.soft_rows)

    def expected_return(self, x: Array) -> float:
        tax = self.get("tax_rate") * self.account.realised(self.by_asset("holdings") - x) if self.account else 0
        borrowing = 0 if self.borrow_cost is None else self.borrow_cost @ np.maximum(-x, 0)
        return float(self.data.mean @ (x - self.by_asset("benchmark_weights")) - self.costs(x) - tax - borrowing)

    def score(self, x: Array) -> float:
        """The objective's value, negated if it is maximised."""
        if self.objective == "sharpe":
            return float(-self.expected_return(x) / np.sqrt(self.variance(x)))
        return {
            "assets": float(np.count_nonzero(x)),
            "trades": float(np.count_nonzero(x != self.by_asset("holdings"))),
            "variance": self.variance(x),
            "return": self.penalties(x) - self.expected_return(x),
            "utility": float(self.get("risk_aversion")) / 2 * self.variance(x)
            + self.penalties(x)
            - self.expected_return(x),
        }[self.objective]

    def score_of(self, value: float) -> float:
        return -value if self.objective in ("return", "utility", "sharpe") else value

    def meets(self, x: Array, tolerance: float) -> bool:
        least, most = self.sizes
        trades = np.abs(x - self.by_asset("holdings"))
        own_return, top = self.expected_return(x), np.abs(self.data.mean).max() or 1
        excesses = [
            self.get("min_budget", self.get("budget", 1)) - x.sum(),
            x.sum() + (self.costs(x) if self.account else 0) - self.get("budget", 1),
            0 if self.steps is None else np.abs(trades - self.steps * np.round(trades / self.steps)).max(),
            -x[x < 0].sum() - self.get("max_short"),
            (np.abs(x) - most).max(),
            (least - np.abs(x))[x != 0].max(initial=0),
            (self.get("min_trade") - trades[trades != 0]).max(initial=0),
            np.count_nonzero(x) - self.get("max_assets", np.inf),
            np.count_nonzero(trades) - self.get("max_trades", np.inf),
            trades.sum() - self.get("max_turnover", np.inf),
            abs(own_return - self.get("target_return", own_return)) / top,
            (self.get("min_return", -np.inf) - own_return) / top,
            self.variance(x) / self.get("max_variance", np.inf) - 1,
            *(max(low - factors @ x, factors @ x - high) / np.abs(factors).max() for factors, low, high in self.rows),
        ]
        return bool(max(excesses) <= tolerance)
