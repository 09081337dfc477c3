"""From keywords to the solver's request. What each option is, and how its value is read, is declared in C++."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import pandas as pd

from sparsefolio import _core

OPTIONS = {option.keyword: option for option in _core.options()}
CASE_KEYWORDS = tuple(keyword for keyword, option in OPTIONS.items() if option.varies)
OWN_KEYWORDS = tuple(name for name, option in OPTIONS.items() if option.is_a_case_column and not option.varies)
"""A table of cases may have these too."""
TABLE_KEYWORDS = {keyword for keyword, option in OPTIONS.items() if option.is_table}
MARKET_KEYWORDS = {keyword for keyword, option in OPTIONS.items() if option.shapes_market} - {"table_column"}
FILE_KEYWORDS = {"sheet", "date_order", "decimal", "encoding"}
"""These also describe a mandate's files."""


def is_blank(value: Any) -> bool:
    return value is None or (pd.api.types.is_scalar(value) and bool(pd.isna(value)))


def several(value: Any) -> list[Hashable]:
    """One label, or many, as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def read_request(given: Mapping[str, Any]) -> Any:
    """Everything but the tables."""
    request = _core.Request()
    for keyword, value in given.items():
        option = OPTIONS[keyword]
        if option.is_switch:
            request.set_text(option.name, "true" if value else "false")
        elif keyword == "date_column":
            request.set_text(option.name, ",".join(str(label) for label in several(value)))
        elif option.is_list:
            for label in several(value):
                request.set_text(option.name, str(label))
        elif isinstance(value, bool) or (
            isinstance(value, Real) and not isinstance(value, Integral) and keyword not in ("benchmark", "account")
        ):
            request.set_number(option.name, float(value))
        elif keyword not in TABLE_KEYWORDS:
            request.set_text(option.name, str(value))
    return request
