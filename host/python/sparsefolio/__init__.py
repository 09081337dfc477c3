"""Portfolios with the fewest assets that meet a return target and a risk cap."""

from sparsefolio._api import solve, sweep
from sparsefolio._core import InputError
from sparsefolio._core import version as __version__
from sparsefolio._result import Markowitz, OutOfSample, Result, read_sweep

__all__ = ["InputError", "Markowitz", "OutOfSample", "Result", "__version__", "read_sweep", "solve", "sweep"]
