"""A mandate's pandas objects and dicts as tables of text, which C++ reads by the command line's rules."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sparsefolio._core import InputError
from sparsefolio._request import is_blank, several

LABELS = {
    "holdings": "asset",
    "benchmark_weights": "asset",
    "start": "asset",
    "quotes": "asset",
    "sales": "asset",
    "asset_limits": "asset",
    "exposures": "asset",
    "groups": "asset",
    "group_limits": "group",
    "exposure_limits": "exposure",
}
"""What the rows of each table are."""

ONE_NUMBER = ("holdings", "benchmark_weights", "start", "quotes")


def read_tables(given: Mapping[str, Any], assets: pd.Index) -> dict[str, tuple[list[str], list[list[str]]]]:
    """Each as its header and its rows. A table with no labels has a row for each of `assets`, in order."""
    tables = {}
    for keyword in LABELS.keys() & given.keys():
        if keyword in ONE_NUMBER and isinstance(given[keyword], Mapping | pd.Series):
            tables[keyword] = _pairs(keyword, given[keyword])
            continue
        try:
            frame = _frame(keyword, given[keyword], assets)
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{keyword} is not a table that can be read: {error}") from None
        rows = [[_text(cell) for cell in row] for row in frame.to_numpy(object).tolist()]
        tables[keyword] = ([str(heading) for heading in frame.columns], rows)
    if {"groups", "group_limits"} <= tables.keys() and len(given["group_limits"]) == 0:
        del tables["groups"], tables["group_limits"]
    return tables


def _text(cell: Any) -> str:
    if type(cell) in (str, int, float):
        return str(cell) if cell == cell else ""
    return "" if is_blank(cell) else str(cell)


def _pairs(keyword: str, numbers: Any) -> tuple[list[str], list[list[str]]]:
    name = str(getattr(numbers, "name", "")).lower()
    heading = (
        "price" if keyword == "quotes" else name if keyword == "holdings" and name in ("shares", "value") else "weight"
    )
    pairs = (
        numbers.items() if isinstance(numbers, Mapping) else zip(numbers.index.tolist(), numbers.tolist(), strict=True)
    )
    return ["asset", heading], [[_text(label), _text(number)] for label, number in pairs]


def _frame(keyword: str, value: Any, assets: pd.Index) -> pd.DataFrame:
    """With the labels in a column."""
    label = LABELS[keyword]
    if isinstance(value, pd.DataFrame):
        has_labels = isinstance(value.index, pd.RangeIndex) and not pd.api.types.is_numeric_dtype(value.iloc[:, 0])
        if label in value.columns or (has_labels and _holds_names(value.iloc[:, 0])):
            return value
        return _labelled(label, value.index, value.astype(object).to_dict("records"))
    if keyword == "groups":
        return _members(value)
    if keyword in ONE_NUMBER:
        header, rows = _pairs(keyword, pd.Series(np.asarray(value), index=assets))
        return pd.DataFrame(rows, columns=header)
    if keyword == "exposures":
        return _frame(keyword, _by_asset(value), assets)
    pair = ("min_weight", "max_weight") if keyword == "asset_limits" else ("min", "max")
    entries = dict(value)
    limits = [row if isinstance(row, Mapping) else dict(zip(pair, row, strict=True)) for row in entries.values()]
    return _labelled(label, entries, limits)


def _members(groups: Any) -> pd.DataFrame:
    """From {asset: group}, {asset: groups} or {asset: {group: share}}, or a Series of shares by asset and group."""
    columns = ["asset", "group", "share"]
    if isinstance(groups, pd.Series) and groups.index.nlevels == 2:
        return pd.DataFrame(
            [(*pair, share) for pair, share in zip(groups.index, groups, strict=True)], columns=columns, dtype=object
        )
    is_split = any(isinstance(own, Mapping) for _, own in groups.items())
    rows = [
        (asset, group, own[group] if isinstance(own, Mapping) else 1)
        for asset, own in groups.items()
        for group in several(own)
    ]
    return pd.DataFrame(rows, columns=columns, dtype=object)[columns if is_split else columns[:2]]


def _holds_names(column: pd.Series) -> bool:
    """As opposed to figures such as "5%"."""
    return all(isinstance(cell, str) and not cell.strip().endswith("%") for cell in column)


def _labelled(label: str, labels: Iterable[Any], rows: Iterable[Mapping[Any, Any]]) -> pd.DataFrame:
    return pd.DataFrame([{label: name, **row} for name, row in zip(labels, rows, strict=True)], dtype=object)


def _by_asset(exposures: Any) -> pd.DataFrame:
    """From a named Series, or from {exposure: {asset: number}}."""
    return exposures.to_frame() if isinstance(exposures, pd.Series) else pd.DataFrame(dict(exposures))
