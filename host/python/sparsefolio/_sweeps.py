"""The table of a sweep, from its results or from its file."""

import io
import json
import math
from functools import reduce
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from sparsefolio import _core
from sparsefolio._core import InputError
from sparsefolio._request import CASE_KEYWORDS, OPTIONS, OWN_KEYWORDS
from sparsefolio._result import Labels, labelled, plain_fields, records_of

SWEEP_FORMAT: int = _core.sweep_format
SWEEP_COLUMNS: list[tuple[str, str]] = _core.sweep_columns()
_HEADINGS = [heading for heading, _ in SWEEP_COLUMNS]
_ACCOUNT_COLUMNS = _HEADINGS[_core.sweep_column_count(2) : _core.sweep_column_count(3)]
_DESK_COLUMNS = _HEADINGS[_core.sweep_column_count(3) :]
_LATER_COLUMNS = _ACCOUNT_COLUMNS + _DESK_COLUMNS
_NESTED: dict[str, type] = dict.fromkeys(["weights", "trades", "orders", "order_prices"], dict) | dict.fromkeys(
    ["lots_sold", "eased", "limits", "risk_by_factor", "risk_by_asset", "reasons"], list
)


_OWN_COLUMNS = {
    heading: name for heading, pointer in SWEEP_COLUMNS if (name := pointer.removeprefix("/case/")) in OWN_KEYWORDS
}


def _case_value(name: str, case: Any) -> float | str:
    value: float | None = case.get(name)
    kind: str = OPTIONS[name].placeholder
    if value is None:
        return math.nan
    if "|" in kind:
        return kind.split("|")[int(value)]
    return int(value) if kind == "K" else value


def row_of(case: Any, core: Any, labels: Labels) -> dict[str, Any]:
    """With the columns of the command line's CSV, but for those that describe the file."""
    row = {name: _case_value(name, case) for name in CASE_KEYWORDS if name not in _ACCOUNT_COLUMNS} | plain_fields(core)
    for heading, pointer in SWEEP_COLUMNS:
        names = pointer.split("/")[1:]
        if heading in row or heading in _LATER_COLUMNS or not hasattr(core, names[0]):
            continue
        value = reduce(lambda part, name: None if part is None else getattr(part, name), names, core)
        row[heading] = labelled(value, labels) if isinstance(value, dict) else math.nan if value is None else value
    row |= {name: _case_value(name, case) for name in CASE_KEYWORDS if name in _ACCOUNT_COLUMNS}
    row |= {"account": case.account or None} | order_columns(core.orders, labels)
    row |= {heading: _case_value(name, case) for heading, name in _OWN_COLUMNS.items()}
    row["penalties"] = math.nan if core.penalties is None else core.penalties
    return row | {name: records for name, records in records_of(core, labels).items() if records}


def order_columns(core: Any, labels: Labels) -> dict[str, Any]:
    if core is None:
        return {}
    return {
        "worth": core.worth,
        "cash_left": core.cash,
        "costs": core.costs,
        "tax": core.tax,
        "orders": labelled({asset: shares for asset, shares, _ in core.orders}, labels),
        "order_prices": labelled({asset: price for asset, _, price in core.orders}, labels),
        "lots_sold": [
            {
                "asset": labels.get(asset, asset),
                "shares": shares,
                "cost": cost,
                "acquired": acquired or None,
                "tax": tax,
            }
            | ({"lot_id": lot_id} if lot_id else {})
            for asset, shares, cost, acquired, tax, lot_id in core.lots_sold
        ],
    }


def sweep_table(rows: list[dict[str, Any]], index: pd.Index | None, is_explained: bool = False) -> pd.DataFrame:
    """As in the file, the columns of a later format are there only if the sweep uses one of them."""
    table = pd.DataFrame(rows, index=index)
    others = [name for name in table.columns if name not in _LATER_COLUMNS]
    if not is_explained and table.drop(columns=others).isna().all(axis=None):
        return table[others]
    uses_all = is_explained or table[["penalties", *_OWN_COLUMNS]].notna().any(axis=None)
    table = table.reindex(columns=others + (_LATER_COLUMNS if uses_all else _ACCOUNT_COLUMNS))
    for name, kind in _NESTED.items():
        if name not in table:
            continue
        table[name] = pd.Series(
            [own if isinstance(own, kind) else kind() for own in table[name]], dtype=object
        ).to_numpy()
    return table


def read_sweep(path: str | PathLike[str]) -> pd.DataFrame:
    """Reads what `sparsefolio sweep --output` saved, with each row's weights, and any trades and orders, as dicts."""
    reads_exactly = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    source = _whole_lines(path)
    options: dict[str, Any] = {"converters": {"account": lambda cell: cell.removeprefix("'") or None}}
    if not reads_exactly:
        options["float_precision"] = "round_trip"
    try:
        table: pd.DataFrame = pd.read_csv(source, **options)
    except (pd.errors.ParserError, pd.errors.EmptyDataError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not a file of sweep results: {error}") from None
    if "sparsefolio_format" not in table.columns:
        raise InputError(f"{path} is not a file of sweep results")
    if (table["sparsefolio_format"] > SWEEP_FORMAT).any():
        raise InputError(f"{path} was saved by a later release")
    dicts = {
        name: table[name].astype(object).fillna(json.dumps(kind())).map(json.loads)
        for name, kind in _NESTED.items()
        if name in table
    }
    return table.assign(**dicts, message=table["message"].astype(object).fillna(""))


def _whole_lines(path: Any) -> Any:
    """A kill may have cut the last line short. Anything but a plain file of results is left to pandas."""
    if not isinstance(path, str | PathLike) or not Path(path).is_file():
        return path
    content = Path(path).read_bytes()
    end = content.rfind(b"\n") + 1
    return io.BytesIO(content[:end]) if end > 0 and content.startswith(b"sparsefolio_format,") else path
