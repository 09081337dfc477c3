"""Requests on covariances that have a diagonal: factor models of public prices, and the buy-in instances."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from bench.request import Request
from bench.sets import KEYS, Array, DataSet

FACTORS = 15


def weekly_returns(folder: Path, name: str) -> Array:
    prices = pd.read_csv(folder / name / "prices.csv", index_col=0).to_numpy(float)
    return np.asarray(prices[1:] / prices[:-1] - 1)


def factor_model(mean: Array, loadings: Array, specific: Array) -> DataSet:
    keywords = {"loadings": loadings, "factor_covariance": np.eye(loadings.shape[1]), "specific_variance": specific}
    return DataSet({"mean": mean, **keywords}, mean, loadings.T, specific)


@cache
def principal_model(folder: Path, name: str, assets: int | None = None) -> DataSet:
    """The leading components of the correlations of the first `assets`, and what is left of each one's variance."""
    returns = weekly_returns(folder, name)[:, :assets]
    deviation = returns.std(axis=0, ddof=1)
    standard = (returns - returns.mean(axis=0)) / deviation / np.sqrt(len(returns) - 1)
    _, sizes, directions = np.linalg.svd(standard, full_matrices=False)
    loadings = directions[:FACTORS].T * sizes[:FACTORS] * deviation[:, None]
    return factor_model(returns.mean(axis=0), loadings, deviation**2 - np.square(loadings).sum(axis=1))


def universe(folder: Path, assets: int) -> DataSet:
    """A synthetic model of any size, whose assets are NASDAQ's with noise added."""
    source, random = principal_model(folder, "nasdaq"), np.random.default_rng(assets)
    drawn = random.integers(len(source.mean), size=assets)
    return factor_model(
        random.normal(source.mean[drawn], 5e-4),
        random.normal(source.factor.T[drawn], 0.3 * source.factor.std(axis=1)),
        source.specific[drawn] * random.lognormal(0, 0.2, assets),
    )


def counted(name: str, data: DataSet, counts: tuple[int, ...]) -> Iterator[Request]:
    """For each count: a low return, the same with limits on the weights, and a high return."""
    for count in counts:
        low = {"min_return": 0.003, "max_assets": count}
        yield Request(f"{name}, {count}", data, low)
        yield Request(f"{name}, {count}, boxed", data, low | {"min_weight": 0.5 / count, "max_weight": 1.5 / count})
        yield Request(f"{name}, {count}, high", data, low | {"min_return": 0.006})


def factor_requests(folder: Path) -> list[Request]:
    return [
        *counted("sp500", principal_model(folder, "sp500"), (5, 10, 20, 30)),
        *counted("nasdaq", principal_model(folder, "nasdaq"), (5, 10, 20, 30, 50, 100)),
    ]


def small_factor_requests(folder: Path) -> list[Request]:
    """Few enough assets for CPLEX's community edition to take every model."""
    return list(counted("300 of sp500", principal_model(folder, "sp500", 300), (5, 10, 20, 30)))


def _with_diagonal(mean: Array, covariance: Array) -> DataSet:
    """For the peers, the diagonal that the solver splits off: one share of each asset's variance given the others."""
    residual = 1 / np.diag(np.linalg.inv(covariance))
    diagonal = 0.9999 * np.linalg.eigvalsh(covariance / np.sqrt(np.outer(residual, residual)))[0] * residual
    rest = np.linalg.cholesky(covariance - np.diag(diagonal)).T.astype(float)
    return DataSet({"mean": mean, "covariance": covariance}, mean, rest, diagonal)


def buy_in_key() -> pd.DataFrame:
    """The least returns of Frangioni and Gentile's instances, and their published optima."""
    return pd.read_csv(KEYS / "buy-in.csv", index_col="name")


@cache
def buy_in_requests(folder: Path) -> list[Request]:
    """Those whose files are there."""
    requests = []
    for name, least_return in buy_in_key()["min_return"].items():
        if (path := folder / "mv" / f"{name}.npz").exists():
            arrays = np.load(path)
            data = _with_diagonal(arrays["mean"], arrays["covariance"].astype(float))
            keywords = {"min_return": least_return, "objective": "variance"}
            requests.append(Request(str(name), data, keywords, [], arrays["min_weight"], arrays["max_weight"]))
    return requests
