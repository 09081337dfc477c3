"""A skfolio estimator, for its backtests, pipelines and reports. Needs the package's `skfolio` extra."""

from typing import Any, Self

import numpy as np
import pandas as pd
from skfolio.optimization import BaseOptimization
from sklearn.base import clone
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing
from sklearn.utils.validation import validate_data

import sparsefolio
from sparsefolio._keywords import Keywords
from sparsefolio._request import several

__all__ = ["SparsePortfolio"]

_TRADING = frozenset({"holdings", "max_trades", "max_turnover", "min_trade", "trade_cost", "horizon"})
_BENCHMARK = "the benchmark y"


class SparsePortfolio(BaseOptimization):  # type: ignore[misc]
    """The fewest assets under a risk cap, or the least variance with at most `max_assets`.

    The parameters mean what they do in `sparsefolio.solve`, and `options` takes any of its other keywords,
    such as an objective or the holdings.
    The mean and covariance come from `prior_estimator` if there is one, and otherwise from the returns.
    An asset for which the prior has none is not held.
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

    @property
    def risk_free_rate(self) -> float:
        """The option `risk_free` for one period, which skfolio hands to the portfolios that are predicted."""
        options = self.options or {}
        typed = str(options.get("risk_free") or 0).strip()
        rate = float(typed.removesuffix("%")) / (100 if typed.endswith("%") else 1)
        if rate == 0 or not options.get("annual"):
            return rate
        return rate / (options.get("periods_per_year") or self.periods_per_year_)

    def get_metadata_routing(self) -> Any:
        """What else `fit` is given, such as `factors`, goes to the prior."""
        return MetadataRouter(owner=type(self).__name__).add(
            prior_estimator=self.prior_estimator, method_mapping=MethodMapping().add(caller="fit", callee="fit")
        )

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

    def fit(self, X: Any, y: Any = None, **fit_params: Any) -> Self:  # noqa: N803 (scikit-learn's name)
        """Solves on the returns X. One series y is a benchmark's returns, unless `options` has another to track.

        Raises ValueError, with the solver's message, if there is no portfolio.
        """
        routed = process_routing(self, "fit", **fit_params)
        values = validate_data(self, X, ensure_all_finite=True if self.prior_estimator is None else "allow-nan")
        returns = X if isinstance(X, pd.DataFrame) else pd.DataFrame(values)
        keywords: Any = {
            name: value for name, value in self.get_params(deep=False).items() if name in Keywords.__optional_keys__
        } | self._options_on(returns.columns)
        tracks = (
            y is not None
            and np.shape(y)[1:] in ((), (1,))
            and all(keywords.get(name) is None for name in ("benchmark", "benchmark_weights"))
        )
        if tracks and len(y) != len(returns):
            raise ValueError(f"y has {len(y)} returns, and X has {len(returns)}")
        if self.prior_estimator is None:
            keywords["returns"] = returns.assign(**{_BENCHMARK: np.ravel(y)}) if tracks else returns
            keywords |= {"benchmark": _BENCHMARK} if tracks else {}
        else:
            data = (returns.sub(np.ravel(y), axis="index"), None) if tracks else (X, y)
            self.prior_estimator_ = clone(self.prior_estimator).fit(*data, **routed.prior_estimator.fit)
            prior = self.prior_estimator_.return_distribution_
            known = np.isfinite(prior.mu) & np.isfinite(np.diag(prior.covariance))
            keywords = {
                "mean": pd.Series(np.where(known, prior.mu, 0), index=returns.columns),
                "covariance": np.where(np.outer(known, known), prior.covariance, 0),
            } | keywords
            excluded = [] if keywords.get("exclude") is None else several(keywords["exclude"])
            keywords["exclude"] = [*excluded, *returns.columns[~known].difference(excluded)] or None
        self.result_ = sparsefolio.solve(**keywords)
        if keywords.get("annual") and not keywords.get("periods_per_year"):
            self.periods_per_year_: float = sparsefolio.inspect(returns=returns).periods_per_year or 1
        if self.result_.status in ("infeasible", "unknown"):
            raise ValueError(self.result_.message)
        self.weights_ = np.asarray(self.result_.weights.reindex(returns.columns, fill_value=0.0))
        return self
