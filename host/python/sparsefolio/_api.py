import difflib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from sparsefolio import _core
from sparsefolio._core import InputError
from sparsefolio._inputs import Inputs, read_inputs, with_mandate
from sparsefolio._inspection import Inspection, inspection_of
from sparsefolio._keywords import File, Keywords
from sparsefolio._progress import ProgressLine
from sparsefolio._request import (
    CASE_KEYWORDS,
    FILE_KEYWORDS,
    MARKET_KEYWORDS,
    OPTIONS,
    OWN_KEYWORDS,
    is_blank,
    read_request,
)
from sparsefolio._result import Result, carried_tables, result_of
from sparsefolio._sweeps import row_of, sweep_table


class Market:
    """Data that is read and estimated once, for any number of calls that are given it as `market`.

    It takes the keywords of `solve` for data and files. No mandate is known yet, so the rule for missing values favours
    no asset.

    Raises:
        InputError: the data or a keyword is at fault.
    """

    def __init__(self, **keywords: Unpack[Keywords]) -> None:
        given = _given(keywords)
        if others := given.keys() - MARKET_KEYWORDS - {"threads"}:
            raise TypeError(f"a Market takes only data; give {min(others)!r} to solve or sweep")
        with _worded_for_python():
            self._inputs = read_inputs(given)
        _warn(self._inputs.core.warnings)

    @property
    def assets(self) -> pd.Index:
        """Those that were kept, under the caller's labels."""
        return pd.Index([self._inputs.labels.get(name, name) for name in self._inputs.core.names])

    def __repr__(self) -> str:
        return f"Market({self._inputs.core.summary})"


def solve(*, market: Market | None = None, **keywords: Unpack[Keywords]) -> Result:
    """Finds the best portfolio for an objective, by default the fewest assets under a risk cap.

    The keywords are the command line's flags, with underscores.

    Data, one of:
        market: a Market, which has any of the following already.
        prices or returns: periods by assets, with log_returns, percent, from_, to, train, estimator, factors,
        missing and date_order.
        covariance; or loadings, factor_covariance and specific_variance.
        `mean` has the expected returns, or is "zero". Beside prices or returns it replaces the estimated ones. A
        request that involves neither risk nor return needs no data.
        pandas labels are matched, and come back in the weights. `benchmark` names a column to track, and
        `assets` the only ones to read.
    Files:
        Any table may be a path, which is read as the command line reads it; Parquet goes through pandas. `orlib` is
        one too. date_column, symbol_column, where, column, table_column, sheet, decimal and encoding settle what a file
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
        may_buy, may_sell, buy_cost, sell_cost, impact, borrow_cost, min_active, max_active, min_trade, max_trade and
        identical),
        borrow_cost, max_active_weight,
        groups ({asset: group or groups}, or {fund: {group: share}}) with group_limits ({group: (min, max)}),
        exposures (assets by exposures) with exposure_limits ({exposure: (min, max)}),
        and benchmark_weights ({asset: weight}). In place of (min, max), a dict may also give min_active and max_active,
        a penalty that makes them soft, and for a group min_assets and max_assets.
    Rebalancing:
        holdings ({asset: weight}), max_trades, max_turnover, min_trade, trade_cost, impact, impact_power and
        horizon. `account` and `ignore` choose among the holdings' rows.
    Accounts in money:
        holdings as a table with shares or value, and for tax cost and acquired; or as a Series that is named "shares".
        cash, quotes ({asset: price}, or a table with price and lot), whole_shares, trade_fee, tax_rate,
        short_term_tax_rate, as_of, max_tax, max_gain, max_short_term_gain, max_loss, lot_order, and wash_window with
        sales (a table of asset, date and gain). The tables of limits, the benchmark and the sales may have a column
        account.
    Search:
        method, effort, prove, gap, absolute_gap, start ({asset: weight}), time_limit, stop_early, local_searches,
        patience, chains, penalty, seed, threads, device.
    The answer:
        relax names the limits to ease, in order, if there is no portfolio. explain fills the result's limits, risk and
        reasons.
    For research, each the path of a file to write:
        certificate, for `sparsefolio.verify`; write_model, which ends in .mps or .lp; and trace.

    A request that cannot be met is a Result with the status "infeasible" and a message.

    Raises:
        InputError: the data or a keyword is at fault. It is a ValueError.
        RuntimeError: the device is missing or has failed.
    """
    solved = run_solver(market, keywords, partial(_warn, depth=4))
    return solved.result(carries=keywords.get("tax_rate") is not None)


@dataclass(frozen=True)
class Solved:
    """The solver's own objects for one solve."""

    inputs: Inputs
    limits: Any
    case: Any
    core: Any
    history: list[Any]

    def result(self, carries: bool) -> Result:
        inputs, limits, core = self.inputs, self.limits, self.core
        summary = _core.summary(inputs.core, self.case, limits, core)
        after = carried_tables(_core.carried(limits, core), inputs.labels) if carries and core.has_portfolio else {}
        return result_of(
            core, inputs.labels, self.history, _core.limited_sums(inputs.core, limits, core), summary, **after
        )


def run_solver(market: Market | None, keywords: Keywords, warn: Callable[[Iterable[str]], None]) -> Solved:
    with _worded_for_python():
        inputs = _read(market, keywords, is_swept=False)
        limits = inputs.core.own_limits()
        warn(inputs.core.warnings)
        case = _case({}, inputs)
        if (path := keywords.get("write_model")) is not None:
            _save(path, _core.model_text(inputs.core, case, limits, str(path)))
        core, history = _core.solve(inputs.core, case, limits)
    _save(keywords.get("certificate"), core.certificate)
    _save_trace(keywords, [core])
    warn(core.warnings)
    if core.device_failed:
        raise RuntimeError(core.message)
    return Solved(inputs, limits, case, core, history)


def sweep(
    *,
    cases: pd.DataFrame | Iterable[Mapping[str, Any]] | None = None,
    market: Market | None = None,
    progress: bool | None = None,
    **keywords: Unpack[Keywords],
) -> pd.DataFrame:
    """Solves many cases on the same data at once, and gives a row for each.

    `cases` is a table, or a list of dicts, whose columns are target keywords such as target_return and
    max_variance, account, or any limit or rate that is one number, such as cash or tax_rate; or the settings
    method, effort, local_searches, patience, chains, penalty and seed. If the holdings have several accounts, a case
    that names none is solved for each, and `cases` may be left out. Everything else is as for `solve`.

    The result has the cases' index, and the columns of the command line's CSV, with weights, trades and orders as
    dicts. An account with bad data has the status "unknown" and a message. A long sweep shows its progress in a
    terminal or a notebook, and `progress` turns that on or off.
    """
    table = _case_table(cases)
    with _worded_for_python():
        inputs = _read(market, keywords, is_swept=True)
        rows = table.to_dict("records") if cases is not None else [{}]
        limits = inputs.core.case_limits(_case(rows[0], inputs))
        _warn(inputs.core.warnings)
        accounts = inputs.core.open_accounts or [None]
        if cases is None and keywords.get("holdings") is None:
            raise InputError("give `cases`, or `holdings` with accounts")
        listed = [
            (place, _case(row | {"account": account}, inputs))
            for place, row in enumerate(rows)
            for account in (accounts if is_blank(row.get("account")) else [row["account"]])
        ]
        line, results = ProgressLine(len(listed), progress), []
        try:
            results = _core.sweep(inputs.core, [case for _, case in listed], limits, line.show)
        finally:
            line.finish(len(results))
    _save_trace(keywords, results)
    _warn(dict.fromkeys(warning for core in results for warning in core.warnings))
    solved = [row_of(case, core, inputs.labels) for (_, case), core in zip(listed, results, strict=True)]
    index = None if cases is None else table.index[[place for place, _ in listed]]
    return sweep_table(solved, index, is_explained=bool(keywords.get("explain") or keywords.get("relax")))


def _case_table(cases: Any) -> pd.DataFrame:
    if cases is None:
        return pd.DataFrame()
    table = (
        cases
        if isinstance(cases, pd.DataFrame)
        else pd.DataFrame(cases if isinstance(cases, dict) else list(cases), dtype=object)
    )
    if len(table) == 0:
        raise InputError("there are no cases")
    varying = (*CASE_KEYWORDS, *OWN_KEYWORDS, "account")
    others = [str(name) for name in table.columns if name not in varying]
    if len(others) == len(table.columns) or not OPTIONS.keys().isdisjoint(others):
        raise InputError(f"cases has the columns {', '.join(others)}; only {', '.join(varying)} can vary")
    if others:
        warnings.warn(f"cases: ignored what is not a target: {', '.join(others)}", stacklevel=3)
    return table


def inspect(*, market: Market | None = None, **keywords: Unpack[Keywords]) -> Inspection:
    """Reads the data as `solve` would, solves nothing, and says what was understood. Print the result to see it all.

    The keywords are those of `solve`. Warnings are in the result, and are not raised.

    Raises:
        InputError: the data is at fault, or leaves something open that the message names a keyword for.
    """
    with _worded_for_python():
        inputs = _read(market, keywords, is_swept=False)
        inputs.core.case_limits()
        return inspection_of(inputs.core.inspect((inputs if market is None else market._inputs).core))


def _given(keywords: Keywords) -> dict[str, Any]:
    for name in keywords.keys() - OPTIONS.keys():
        near = difflib.get_close_matches(name, OPTIONS, 1)
        raise TypeError(f"unknown keyword {name!r}" + (f"; did you mean {near[0]!r}?" if near else ""))
    return {name: value for name, value in keywords.items() if value is not None}


def _read(market: Market | None, keywords: Keywords, is_swept: bool) -> Inputs:
    given = _given(keywords)
    if market is None:
        inputs = read_inputs(given)
    elif not isinstance(market, Market):
        raise TypeError(f"market must be a sparsefolio.Market, and is a {type(market).__name__}")
    elif data := given.keys() & MARKET_KEYWORDS - FILE_KEYWORDS:
        raise InputError(f"the market has its data already; give {min(data)} to Market")
    else:
        inputs = with_mandate(market._inputs, given)
    inputs.core.open_book(is_swept)
    return inputs


def _case(row: Mapping[Any, Any], inputs: Inputs) -> Any:
    own = {
        name: value
        for name, value in row.items()
        if name in (*CASE_KEYWORDS, *OWN_KEYWORDS, "account") and not is_blank(value)
    }
    return _core.case_over(read_request(own), [name for name in own if name in OWN_KEYWORDS], inputs.core)


def _save(path: File | None, text: str) -> None:
    if path is not None:
        Path(path).write_text(text, encoding="utf-8")


def _save_trace(keywords: Keywords, results: list[Any]) -> None:
    if (path := keywords.get("trace")) is not None:
        _save(path, _core.trace_heading + "".join(map(_core.trace_lines, range(len(results)), results)))


def _warn(messages: Iterable[str], depth: int = 3) -> None:
    for message in messages:
        warnings.warn(_core.with_keywords(message), stacklevel=depth)


@contextmanager
def _worded_for_python() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(_core.with_keywords(str(error))) from None
