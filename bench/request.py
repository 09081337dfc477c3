"""A whole request in NumPy: what the peers' models are built from, and what every answer is rechecked against."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bench.sets import Array, Case, DataSet, targets

Row = tuple[Array, float, float]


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

    @staticmethod
    def of(name: str, data: DataSet, case: Case) -> "Request":
        return Request(name, data, targets(case))

    def get(self, keyword: str, default: Any = 0.0) -> Any:
        return self.keywords.get(keyword, default)

    def by_asset(self, keyword: str, default: float = 0.0) -> Array:
        return np.full(len(self.data.mean), self.get(keyword, default), float)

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
        if self.rows:
            keywords["exposures"] = pd.DataFrame({f"e{place}": row[0] for place, row in enumerate(self.rows)})
            keywords["exposure_limits"] = {
                f"e{place}": [bound if np.isfinite(bound) else None for bound in row[1:]]
                for place, row in enumerate(self.rows)
            }
        if self.least is not None:
            keywords["asset_limits"] = pd.DataFrame({"min_weight": self.least, "max_weight": self.most})
        return keywords

    def variance(self, x: Array) -> float:
        return self.data.variance(x - self.by_asset("benchmark_weights"))

    def expected_return(self, x: Array) -> float:
        turnover = np.abs(x - self.by_asset("holdings")).sum()
        return float(self.data.mean @ (x - self.by_asset("benchmark_weights")) - self.get("trade_cost") * turnover)

    def score(self, x: Array) -> float:
        """The objective's value, negated if it is maximised."""
        return {
            "assets": float(np.count_nonzero(x)),
            "trades": float(np.count_nonzero(x != self.by_asset("holdings"))),
            "variance": self.variance(x),
            "return": -self.expected_return(x),
            "utility": float(self.get("risk_aversion")) / 2 * self.variance(x) - self.expected_return(x),
        }[self.objective]

    def score_of(self, value: float) -> float:
        return -value if self.objective in ("return", "utility") else value

    def meets(self, x: Array, tolerance: float) -> bool:
        least, most = self.sizes
        trades = np.abs(x - self.by_asset("holdings"))
        own_return, top = self.expected_return(x), np.abs(self.data.mean).max()
        excesses = [
            abs(x.sum() - 1),
            -x[x < 0].sum() - self.get("max_short"),
            (np.abs(x) - most).max(),
            (least - np.abs(x))[x != 0].max(),
            np.count_nonzero(x) - self.get("max_assets", np.inf),
            np.count_nonzero(trades) - self.get("max_trades", np.inf),
            trades.sum() - self.get("max_turnover", np.inf),
            abs(own_return - self.get("target_return", own_return)) / top,
            (self.get("min_return", -np.inf) - own_return) / top,
            self.variance(x) / self.get("max_variance", np.inf) - 1,
            *(max(low - factors @ x, factors @ x - high) / np.abs(factors).max() for factors, low, high in self.rows),
        ]
        return bool(max(excesses) <= tolerance)
