import difflib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Unpack

import pandas as pd

from sparsefolio import _core
from sparsefolio._core import InputError
from sparsefolio._inspection import Inspection, inspection_of
from sparsefolio._keywords import Keywords
from sparsefolio._market import Inputs, read_inputs
from sparsefolio._request import CASE_KEYWORDS, OPTIONS, is_blank, read_request
from sparsefolio._result import Result, result_of, row_of


def solve(**keywords: Unpack[Keywords]) -> Result:
    """Finds the best portfolio for an objective, by default the fewest assets under a risk cap.

    The keywords are the command line's flags, with underscores.

    Data, one of:
        prices or returns: periods by assets, with log_returns, percent, from_, to, train, estimator, factors,
        missing and date_order.
        covariance; or loadings, factor_covariance and specific_variance.
        `mean` has the expected returns, or is "zero". Beside prices or returns it replaces the estimated ones. A
        request that involves neither risk nor return needs no data.
        pandas labels are matched, and come back in the weights. `benchmark` names a column to track, and
        `assets` the only ones to read.
    Files:
        Any table may be a path, which is read as the command line reads it; Parquet goes through pandas. `orlib` is
        one too. date_column, symbol_column, column, table_column, sheet, decimal and encoding settle what a file
        leaves open.
    What to optimise:
        objective ("assets", "variance", "trades", "return", "utility" or "sharpe"), risk_aversion and risk_free.
        Without a risk cap the default is the least variance.
    Targets, per period unless `annual` (which may need periods_per_year):
        target_return or min_return; max_variance, max_volatility or risk_slack; max_assets.
    Limits:
        budget, or min_budget and max_budget, which leave the rest in cash,
        max_weight, min_weight, min_assets, max_short, require, exclude, large_weight with max_large_total,
        asset_limits ({asset: (min_weight, max_weight)}, or a table that may also have required, lower, upper,
        may_buy, may_sell, buy_cost and sell_cost),
        groups ({asset: group or groups}, or {fund: {group: share}}) with group_limits ({group: (min, max)}),
        exposures (assets by exposures) with exposure_limits ({exposure: (min, max)}),
        and benchmark_weights ({asset: weight}). In place of (min, max), a dict may also give min_active and max_active,
        and for a group min_assets and max_assets.
    Rebalancing:
        holdings ({asset: weight}), max_trades, max_turnover, min_trade, trade_cost and horizon. `account` and
        `ignore` choose among the holdings' rows.
    Accounts in money:
        holdings as a table with shares or value, and for tax cost and acquired; or as a Series that is named "shares".
        cash, quotes ({asset: price}, or a table with price and lot), whole_shares, trade_fee, tax_rate,
        short_term_tax_rate, as_of and max_tax.
    Search:
        method, effort, prove, gap, absolute_gap, start ({asset: weight}), time_limit, stop_early, local_searches,
        patience, chains, penalty, seed, threads, device.

    A request that cannot be met is a Result with the status "infeasible" and a message.

    Raises:
        InputError: the data or a keyword is at fault. It is a ValueError.
        RuntimeError: the device is missing or has failed.
    """
    with _worded_for_python():
        inputs = _read(keywords)
        core, history = _core.solve(inputs.core, _target({}, inputs), inputs.limits)
    _warn(core.warnings)
    if core.device_failed:
        raise RuntimeError(core.message)
    return result_of(core, inputs.labels, history, _core.limited_sums(inputs.limits, core))


def sweep(*, cases: pd.DataFrame | Iterable[Mapping[str, Any]], **keywords: Unpack[Keywords]) -> pd.DataFrame:
    """Solves many cases on the same data at once, and gives a row for each.

    `cases` is a table, or a list of dicts, whose columns are target keywords such as target_return and
    max_variance. Everything else is as for `solve`. The result has the cases' index, and the columns of
    the command line's CSV, with each row's weights as a dict.
    """
    table = (
        cases if isinstance(cases, pd.DataFrame) else pd.DataFrame(cases if isinstance(cases, dict) else list(cases))
    )
    if len(table) == 0:
        raise InputError("there are no cases")
    others = [str(name) for name in table.columns if name not in CASE_KEYWORDS]
    if len(others) == len(table.columns) or not OPTIONS.keys().isdisjoint(others):
        raise InputError(f"cases has the columns {', '.join(others)}; only {', '.join(CASE_KEYWORDS)} can vary")
    if others:
        warnings.warn(f"cases: ignored what is not a target: {', '.join(others)}", stacklevel=2)
    with _worded_for_python():
        inputs = _read(keywords)
        targets = [_target(dict(zip(table.columns, row, strict=True)), inputs) for row in table.to_numpy()]
        results = _core.sweep(inputs.core, targets, inputs.limits)
    _warn(dict.fromkeys(warning for core in results for warning in core.warnings))
    rows = [row_of(target, core, inputs.labels) for target, core in zip(targets, results, strict=True)]
    return pd.DataFrame(rows, index=table.index)


def inspect(**keywords: Unpack[Keywords]) -> Inspection:
    """Reads the data as `solve` would, solves nothing, and says what was understood. Print the result to see it all.

    The keywords are those of `solve`. Warnings are in the result, and are not raised.

    Raises:
        InputError: the data is at fault, or leaves something open that the message names a keyword for.
    """
    with _worded_for_python():
        return inspection_of(_read(keywords, warns=False).core.inspect())


def _read(keywords: Keywords, warns: bool = True) -> Inputs:
    for name in keywords.keys() - OPTIONS.keys():
        near = difflib.get_close_matches(name, OPTIONS, 1)
        raise TypeError(f"unknown keyword {name!r}" + (f"; did you mean {near[0]!r}?" if near else ""))
    inputs = read_inputs({name: value for name, value in keywords.items() if value is not None})
    _warn(inputs.core.warnings if warns else [], depth=4)
    return inputs


def _target(case: Mapping[str, Any], inputs: Inputs) -> Any:
    own = read_request({name: case[name] for name in CASE_KEYWORDS if not is_blank(case.get(name))})
    return _core.case_over(own, inputs.core)


def _warn(messages: Iterable[str], depth: int = 3) -> None:
    for message in messages:
        warnings.warn(_core.with_keywords(message), stacklevel=depth)


@contextmanager
def _worded_for_python() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(_core.with_keywords(str(error))) from None
