"""Portfolios with the fewest assets that meet a return target and a risk cap."""

from sparsefolio._api import inspect, solve, sweep
from sparsefolio._core import InputError
from sparsefolio._core import version as __version__
from sparsefolio._inspection import Inspection
from sparsefolio._result import Markowitz, OutOfSample, Result, read_sweep

__all__ = [
    "InputError",
    "Inspection",
    "Markowitz",
    "OutOfSample",
    "Result",
    "__version__",
    "inspect",
    "read_sweep",
    "solve",
    "sweep",
]
