"""The public data sets and their answer keys, as the benchmarks use them."""

import argparse
import json
import os
import platform
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
KEYS = ROOT / "bench" / "keys"
SUITES: dict[str, dict[str, Any]] = json.loads((KEYS / "suites.json").read_text())
TARGETS = ["target_return", "max_variance", "max_assets"]
Array = NDArray[np.float64]
Case = dict[str, Any]

warnings.filterwarnings("ignore", ".*(understates risk|unadjusted split|loses more than everything).*")


@dataclass(frozen=True)
class DataSet:
    """`keywords` give it to sparsefolio. The rest is worked out with NumPy, for peers and for checks."""

    keywords: dict[str, Any]
    mean: Array
    factor: Array
    """Its Gram matrix is the covariance less `diagonal`, and it has as few rows as the rank allows."""
    diagonal: Array | None = None

    @property
    def specific(self) -> Array:
        return np.zeros(len(self.mean)) if self.diagonal is None else self.diagonal

    @property
    def covariance(self) -> Array:
        return self.factor.T @ self.factor + np.diag(self.specific)

    def variance(self, weights: Array) -> float:
        return float(np.square(self.factor @ weights).sum() + self.specific @ weights**2)

    def dense(self, weights: Any) -> Array:
        full = np.zeros(len(self.mean))
        for asset, weight in dict(weights).items():
            full[asset] = weight
        return full

    def meets(self, case: Case, weights: Array, tolerance: float) -> bool:
        """The budget, the return, and the cap or the count."""
        return bool(
            weights.min() >= 0
            and abs(weights.sum() - 1) <= tolerance
            and abs(self.mean @ weights - case["target_return"]) <= tolerance * np.abs(self.mean).max()
            and self.variance(weights) <= case.get("max_variance", np.inf) * (1 + tolerance)
            and np.count_nonzero(weights) <= case.get("max_assets", np.inf)
        )

    def excess(self, case: Case, weights: Array) -> float:
        """How far above the key: in assets, or as a share of its variance. Within a millionth is zero."""
        if "best_count" in case:
            return float(np.count_nonzero(weights) - case["best_count"])
        share = float(self.variance(weights) / case["best_variance"] - 1)
        return share if abs(share) > 1e-6 else 0.0


def _read_port(path: Path) -> DataSet:
    numbers = np.array(path.read_text().split(), float)
    n = int(numbers[0])
    mean, deviation = numbers[1 : 1 + 2 * n].reshape(n, 2).T
    first, second, values = numbers[1 + 2 * n :].reshape(-1, 3).T
    correlation = np.zeros((n, n))
    correlation[first.astype(int) - 1, second.astype(int) - 1] = values
    covariance = (correlation + correlation.T - np.eye(n)) * np.outer(deviation, deviation)
    return DataSet({"mean": mean, "covariance": covariance}, mean, np.linalg.cholesky(covariance).T.astype(float))


@cache
def data_set(folder: Path, suite: str) -> DataSet:
    """Assets are labelled 0 to n - 1."""
    source = SUITES[suite]
    if "orlib" in source:
        return _read_port(folder / source["orlib"])
    returns = pd.read_csv(folder / (source.get("prices") or source["returns"]), index_col=0).to_numpy()
    if "prices" in source:
        returns = np.log(returns[1:] / returns[:-1])
    window = returns[: source.get("train")]
    factor = (window - window.mean(axis=0)) / np.sqrt(len(window) - 1)
    if len(factor) > factor.shape[1]:
        factor = np.linalg.qr(factor, mode="r")
    return DataSet({"returns": returns, "train": source.get("train")}, window.mean(axis=0), factor)


def key(suite: str, sample: int | None = None) -> list[Case]:
    """All cases, or `sample` of them drawn with a fixed seed."""
    table = pd.read_csv(KEYS / f"{suite}.csv")
    table = table if sample is None else table.sample(min(sample, len(table)), random_state=0).sort_index()
    return [{"row": index, **{str(name): value for name, value in case.items()}} for index, case in table.iterrows()]


def targets(case: Case) -> Any:
    return {name: case[name] for name in TARGETS if name in case}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    names = [line.split(":")[1].strip() for line in info.read_text().splitlines() if line.startswith("model name")]
    return f"{names[0] if names else platform.machine()}, {len(os.sched_getaffinity(0))} cores"


def command_line(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, default=os.environ.get("SPARSEFOLIO_DATA", ROOT / "datasets" / "public"))
    parser.add_argument("--results", type=Path, default=ROOT / "results", help="the folder for tables and plots")
    return parser


def save(table: pd.DataFrame, folder: Path, name: str, *, show: bool = True) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    table.assign(hardware=processor()).to_csv(folder / f"{name}.csv", index=False)
    if show:
        print(
            f"\n{folder / name}.csv", table.to_string(index=False, float_format="{:.4g}".format), sep="\n", flush=True
        )
