"""Single values as people give them."""

from collections.abc import Hashable, Iterable
from decimal import Decimal
from typing import Any

import pandas as pd

from sparsefolio._core import InputError


def is_blank(value: Any) -> bool:
    return value is None or (pd.api.types.is_scalar(value) and bool(pd.isna(value)))


def fraction(name: str, value: Any) -> float:
    try:
        if isinstance(value, str) and value.strip().endswith("%"):
            return float(Decimal(value.strip()[:-1]) / 100)
        return float(value)
    except (TypeError, ValueError, ArithmeticError):
        raise InputError(f"{name}: {value!r} is not a number such as 0.12 or '12%'") from None


def whole(name: str, value: Any, limit: int = 2**31) -> int:
    if not (fraction(name, value).is_integer() and 0 <= int(value) < limit):
        raise InputError(f"{name}: {value!r} is not a whole number from 0 to {limit - 1}")
    return int(value)


def choice(name: str, value: Any, enumeration: Any) -> Any:
    if value not in enumeration.__members__:
        raise InputError(f"{name}: {value!r} is not one of {', '.join(enumeration.__members__)}")
    return enumeration[value]


def several(value: Any) -> list[Hashable]:
    """One label, or many, as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
