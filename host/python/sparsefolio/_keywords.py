"""The keywords of solve and sweep: the command line's flags, with underscores."""

from collections.abc import Hashable, Iterable, Mapping
from os import PathLike
from typing import Any, Literal, TypedDict

import pandas as pd
from numpy.typing import ArrayLike

Fraction = float | str
"""A number, or text such as "12%"."""

File = str | PathLike[str]
Table = pd.DataFrame | ArrayLike | File
Vector = pd.Series | ArrayLike | File
Weights = Mapping[Any, Fraction] | pd.DataFrame | Vector
Bounds = Mapping[Any, tuple[Fraction | None, Fraction | None] | Mapping[str, Any]] | pd.DataFrame | File
"""For each label (min, max), or a dict or a row whose keys are the columns of the command line's table."""


class Keywords(TypedDict, total=False):
    prices: Table | list[File] | None
    returns: Table | list[File] | None
    mean: Mapping[Any, float] | Vector | None
    covariance: Table | None
    loadings: Table | None
    factor_covariance: Table | None
    specific_variance: Vector | None
    orlib: File | None
    assets: Iterable[Hashable] | None
    log_returns: bool
    percent: bool
    from_: object
    to: object
    train: int | None
    estimator: Literal["sample", "ledoit-wolf", "factor"]
    factors: int | None
    benchmark: Hashable
    missing: Literal["auto", "drop-assets", "drop-rows", "error"]

    date_column: str | int | Iterable[str | int] | None
    symbol_column: str | int | None
    where: str | None
    column: str | int | None
    table_column: str | Iterable[str] | None
    sheet: str | None
    date_order: Literal["auto", "dmy", "mdy"]
    decimal: Literal["auto", "point", "comma"]
    encoding: str | None

    objective: Literal["assets", "variance", "trades", "return", "utility", "sharpe"] | None
    risk_aversion: float | None
    risk_free: Fraction | None

    target_return: Fraction | None
    min_return: Fraction | None
    max_variance: Fraction | None
    max_volatility: Fraction | None
    risk_slack: Fraction | None
    max_assets: int | None
    annual: bool
    periods_per_year: float | None

    budget: Fraction | None
    min_budget: Fraction | None
    max_budget: Fraction | None
    max_weight: Fraction | None
    min_weight: Fraction | None
    large_weight: Fraction | None
    max_large_total: Fraction | None
    groups: Mapping[Any, Any] | pd.Series | pd.DataFrame | File | None
    group_limits: Bounds | None
    require: Iterable[Hashable] | None
    exclude: Iterable[Hashable] | None
    asset_limits: Bounds | None
    min_assets: int | None
    exposures: Mapping[Any, Mapping[Any, float] | pd.Series] | pd.Series | pd.DataFrame | File | None
    exposure_limits: Bounds | None
    benchmark_weights: Weights | None
    max_short: Fraction | None

    holdings: Weights | None
    max_trades: int | None
    max_turnover: Fraction | None
    impact: float | None
    impact_power: float | None
    borrow_cost: Fraction | None
    max_active_weight: Fraction | None
    min_trade: Fraction | None
    trade_cost: Fraction | None
    horizon: float | None
    account: Hashable
    ignore: Iterable[Hashable] | None

    cash: float | None
    quotes: Mapping[Any, float] | pd.DataFrame | Vector | None
    whole_shares: bool
    trade_fee: float | None
    tax_rate: Fraction | None
    short_term_tax_rate: Fraction | None
    as_of: object
    max_tax: float | None
    max_gain: float | None
    max_short_term_gain: float | None
    max_loss: float | None
    lot_order: Literal["least-tax", "fifo", "lifo", "highest-cost"]
    wash_window: int | None
    sales: pd.DataFrame | File | None

    method: Literal["auto", "mbh"]
    effort: float
    prove: bool
    gap: Fraction | None
    absolute_gap: Fraction | None
    start: Weights | None
    relax: str | Iterable[Hashable] | None
    explain: bool
    time_limit: float | None
    stop_early: bool
    local_searches: int | None
    patience: int
    chains: int | None
    penalty: Literal["log", "exp"]
    seed: int
    certificate: File | None
    write_model: File | None
    trace: File | None
    threads: int | None
    device: str
