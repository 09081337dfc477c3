from dataclasses import dataclass, field

import numpy as np

from bench.request import Request
from bench.sets import Array, Case, DataSet

PEER_TOLERANCE = 1e-4
"""A peer's answer may miss a limit, or the best known score, by this share. Ours gets 1e-9 on the limits."""


@dataclass
class Run:
    """What a solver found and when, on its own clock, which leaves out building the model."""

    seconds: float = 0.0
    proven: bool = False
    incumbents: list[tuple[float, Array]] = field(default_factory=list)


@dataclass(frozen=True)
class Heat:
    """One request, as every solver is given it."""

    request: Request
    goal: float
    """The best known score."""
    variance_unit: float
    """About the answer's variance."""
    limit: float
    prove: bool

    @property
    def good_enough(self) -> float:
        return self.goal + PEER_TOLERANCE * abs(self.goal)


@dataclass(frozen=True)
class Scaled:
    """A case with its mean and its variance near one, so that a solver's absolute tolerances are relative."""

    mean: Array
    target: float
    factor: Array

    @staticmethod
    def of(data: DataSet, case: Case) -> "Scaled":
        top = np.abs(data.mean).max()
        unit = case.get("max_variance") or case["best_variance"]
        return Scaled(data.mean / top, case["target_return"] / top, data.factor / np.sqrt(unit))
