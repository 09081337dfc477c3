"""Portfolios of few assets and rebalances of few trades, with proofs, on CPUs and NVIDIA GPUs."""

from sparsefolio._api import Market, inspect, solve, sweep
from sparsefolio._backtest import Backtest, backtest
from sparsefolio._core import InputError
from sparsefolio._core import version as __version__
from sparsefolio._inspection import Inspection
from sparsefolio._result import Exposure, Markowitz, OutOfSample, Progress, Result
from sparsefolio._sweeps import read_sweep

__all__ = [
    "Backtest",
    "Exposure",
    "InputError",
    "Inspection",
    "Market",
    "Markowitz",
    "OutOfSample",
    "Progress",
    "Result",
    "__version__",
    "backtest",
    "inspect",
    "read_sweep",
    "solve",
    "sweep",
]
