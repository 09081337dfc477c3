import difflib
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Unpack

import pandas as pd

from sparsefolio import _core
from sparsefolio._core import InputError
from sparsefolio._keywords import Keywords
from sparsefolio._market import Market, read_market
from sparsefolio._request import TARGET_FIELDS, read_limits, read_options, read_target
from sparsefolio._result import Result, result_of, row_of


def solve(**keywords: Unpack[Keywords]) -> Result:
    """Finds the fewest assets under a risk cap, or the least variance with at most `max_assets`.

    The keywords are the command line's flags, with underscores.

    Data, one of:
        prices or returns: periods by assets, with log_returns, percent, from_, to, train and estimator.
        mean and covariance; or mean, loadings, factor_covariance and specific_variance.
        pandas labels are matched, and come back in the weights. `benchmark` names a column to track.
    Targets, per period unless `annual`:
        target_return or min_return; and max_variance, max_volatility, risk_slack or max_assets.
        With none of the last four the answer is the Markowitz portfolio.
    Limits:
        max_weight, min_weight, require, exclude, groups ({asset: group or groups}) and
        group_limits ({group: (min, max)}).
    Search:
        method, effort, prove, time_limit, local_searches, patience, chains, penalty, seed, threads, device.

    A request that cannot be met is a Result with the status "infeasible" and a message.

    Raises:
        InputError: the data or a keyword is at fault. It is a ValueError.
        RuntimeError: the device is missing or has failed.
    """
    with _worded_for_python():
        given, market = _read(keywords)
        core = _core.solve(market.core, read_target({}, given, market), read_limits(given, market), read_options(given))
    if core.device_failed:
        raise RuntimeError(core.message)
    return result_of(core, market)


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
    others = [str(name) for name in table.columns if name not in TARGET_FIELDS]
    if len(others) == len(table.columns) or not Keywords.__optional_keys__.isdisjoint(others):
        raise InputError(f"cases has the columns {', '.join(others)}; only {', '.join(TARGET_FIELDS)} can vary")
    if others:
        warnings.warn(f"cases: ignored what is not a target: {', '.join(others)}", stacklevel=2)
    with _worded_for_python():
        given, market = _read(keywords)
        targets = [read_target(dict(zip(table.columns, row, strict=True)), given, market) for row in table.to_numpy()]
        results = _core.sweep(market.core, targets, read_limits(given, market), read_options(given))
    rows = [row_of(target, core, market) for target, core in zip(targets, results, strict=True)]
    return pd.DataFrame(rows, index=table.index)


def _read(keywords: Keywords) -> tuple[dict[str, Any], Market]:
    for name in keywords.keys() - Keywords.__optional_keys__:
        near = difflib.get_close_matches(name, Keywords.__optional_keys__, 1)
        raise TypeError(f"unknown keyword {name!r}" + (f"; did you mean {near[0]!r}?" if near else ""))
    given = {name: value for name, value in keywords.items() if value is not None}
    market = read_market(given)
    for warning in market.core.warnings:
        warnings.warn(_as_keywords(warning), stacklevel=3)
    return given, market


def _as_keywords(message: str) -> str:
    return re.sub(r"(?<![\w'])--([a-z][a-z-]*)", lambda flag: flag[1].replace("-", "_"), message)


@contextmanager
def _worded_for_python() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(_as_keywords(str(error))) from None
