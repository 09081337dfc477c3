"""A skfolio estimator, for its backtests, pipelines and reports. Needs the package's `skfolio` extra."""

from typing import Any, Self

import numpy as np
import pandas as pd
from skfolio.optimization import BaseOptimization
from sklearn.base import clone
from sklearn.utils.validation import validate_data

import sparsefolio
from sparsefolio._keywords import Keywords

__all__ = ["SparsePortfolio"]

_TRADING = frozenset({"holdings", "max_trades", "max_turnover", "min_trade", "trade_cost", "horizon"})


class SparsePortfolio(BaseOptimization):  # type: ignore[misc]
    """The fewest assets under a risk cap, or the least variance with at most `max_assets`.

    The parameters mean what they do in `sparsefolio.solve`, and `options` takes any of its other keywords,
    such as an objective or the holdings.
    The mean and covariance come from `prior_estimator` if there is one, and otherwise from the returns.
    `portfolio_params`, `fallback`, `previous_weights` and `raise_on_failure` are skfolio's own.

    A backtest carries its portfolio from one period to the next. Where `options` has holdings, or anything that depends
    on them, `previous_weights` take their place. With neither, the first portfolio is bought free of those limits.

    After `fit`, `weights_` has a weight for every asset, and `result_` is the solver's Result.
    """

    def __init__(
        self,
        *,
        max_assets: int | None = None,
        max_variance: float | None = None,
        max_volatility: float | None = None,
        risk_slack: float | None = None,
        min_return: float | None = None,
        target_return: float | None = None,
        max_weight: float | None = None,
        min_weight: float | None = None,
        options: Keywords | None = None,
        prior_estimator: Any = None,
        portfolio_params: dict[str, Any] | None = None,
        fallback: Any = None,
        previous_weights: Any = None,
        raise_on_failure: bool = True,
    ) -> None:
        super().__init__(
            portfolio_params=portfolio_params,
            fallback=fallback,
            previous_weights=previous_weights,
            raise_on_failure=raise_on_failure,
        )
        self.max_assets = max_assets
        self.max_variance = max_variance
        self.max_volatility = max_volatility
        self.risk_slack = risk_slack
        self.min_return = min_return
        self.target_return = target_return
        self.max_weight = max_weight
        self.min_weight = min_weight
        self.options = options
        self.prior_estimator = prior_estimator

    @property
    def needs_previous_weights(self) -> bool:
        """Whether skfolio must fit the periods in order, and hand each the portfolio of the one before."""
        return self._trades() or bool(super().needs_previous_weights)

    def _trades(self) -> bool:
        options = self.options or {}
        return options.get("objective") == "trades" or any(options.get(name) is not None for name in _TRADING)

    def _options_on(self, assets: pd.Index) -> dict[str, Any]:
        options: dict[str, Any] = dict(self.options or {})
        if not self._trades():
            return options
        if self.previous_weights is not None:
            held = pd.Series(self._clean_previous_weights(len(assets)), index=assets)
            if held.any():
                in_money = options.get("whole_shares") or any(
                    options.get(name) is not None for name in ("cash", "quotes", "trade_fee", "tax_rate")
                )
                if in_money:
                    raise ValueError(
                        "skfolio carries weights from one period to the next, and not an account's shares and lots"
                    )
                return {name: own for name, own in options.items() if name not in ("account", "ignore")} | {
                    "holdings": held[held != 0]
                }
        if options.get("holdings") is not None:
            return options
        return {
            name: own
            for name, own in options.items()
            if name not in _TRADING and not (name == "objective" and own == "trades")
        }

    def fit(self, X: Any, y: Any = None) -> Self:  # noqa: N803 (scikit-learn's name)
        """Solves on the returns X. Raises ValueError, with the solver's message, if there is no portfolio."""
        values = validate_data(self, X)
        returns = X if isinstance(X, pd.DataFrame) else pd.DataFrame(values)
        keywords: Any = {
            name: value for name, value in self.get_params(deep=False).items() if name in Keywords.__optional_keys__
        }
        if self.prior_estimator is None:
            keywords["returns"] = returns
        else:
            self.prior_estimator_ = clone(self.prior_estimator).fit(X, y)
            prior = self.prior_estimator_.return_distribution_
            keywords |= {"mean": pd.Series(prior.mu, index=returns.columns), "covariance": prior.covariance}
        self.result_ = sparsefolio.solve(**(keywords | self._options_on(returns.columns)))
        if self.result_.status in ("infeasible", "unknown"):
            raise ValueError(self.result_.message)
        self.weights_ = np.asarray(self.result_.weights.reindex(returns.columns, fill_value=0.0))
        return self
