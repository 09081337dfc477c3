from dataclasses import dataclass, field

import numpy as np

from bench.sets import Array, Case, DataSet


@dataclass
class Run:
    """What a solver found and when, on its own clock, which leaves out building the model."""

    seconds: float = 0.0
    proven: bool = False
    incumbents: list[tuple[float, Array]] = field(default_factory=list)

    def record(self, seconds: float, weights: Array, held: Array) -> None:
        self.incumbents.append((seconds, np.where(held > 0.5, np.maximum(weights, 0), 0)))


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
