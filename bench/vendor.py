"""Requests on synthetic risk models that are shaped as vendors' are: 71 factors, of which an asset loads on 12."""

import sys
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from bench.factor_models import solved
from bench.request import Request, Row
from bench.sets import Array, DataSet, command_line, save

STYLES, INDUSTRIES, SECTORS = 10, 60, 10


@cache
def risk_model(assets: int) -> tuple[DataSet, Array, Array]:
    """A yearly model, an index that is weighted by size, and each asset's sector."""
    random = np.random.default_rng(assets)
    size = np.sort(random.lognormal(0, 1.4, assets))[::-1]
    industry = random.integers(INDUSTRIES, size=assets)
    loadings = np.zeros((assets, 1 + STYLES + INDUSTRIES))
    loadings[:, 0] = 1
    loadings[:, 1 : 1 + STYLES] = random.normal(size=(assets, STYLES))
    loadings[np.arange(assets), 1 + STYLES + industry] = 1

    # The correlations are those of ten years of weeks in which the industries of a sector move together.
    history = random.normal(size=(520, loadings.shape[1]))
    history[:, 1 + STYLES :] += 0.7 * np.tile(random.normal(size=(520, SECTORS)), INDUSTRIES // SECTORS)
    volatility = np.concatenate([[0.17], np.full(STYLES, 0.03), np.full(INDUSTRIES, 0.1)])
    covariance = np.corrcoef(history, rowvar=False) * np.outer(volatility, volatility)
    specific = np.square(0.3 * size**-0.15 * random.lognormal(0, 0.25, assets))
    mean = random.normal(0, 0.01, assets)
    keywords = {"mean": mean, "loadings": loadings, "factor_covariance": covariance, "specific_variance": specific}
    folded = (loadings @ np.linalg.cholesky(covariance)).T
    return DataSet(keywords, mean, folded, specific), size / size.sum(), (industry % SECTORS).astype(float)


def sector_bands(assets: int) -> list[Row]:
    """Each sector within a point of the index's."""
    _, index, sector = risk_model(assets)
    members = [(sector == each).astype(float) for each in range(SECTORS)]
    return [(own, float(own @ index) - 0.01, float(own @ index) + 0.01) for own in members]


def requests(assets: int) -> list[Request]:
    data, index, _ = risk_model(assets)
    holdings = np.zeros(assets)
    chosen = np.random.default_rng(0).choice(assets, 200, replace=False, p=index)
    holdings[chosen] = np.sqrt(index[chosen]) / np.sqrt(index[chosen]).sum()
    tracking: dict[str, Any] = {"benchmark_weights": index}
    rebalance = tracking | {"holdings": holdings}
    bands = sector_bands(assets)
    listed = [
        Request("30 assets", data, tracking | {"max_assets": 30}),
        Request("100 assets", data, tracking | {"max_assets": 100}),
        Request("250 assets, sectors", data, tracking | {"max_assets": 250, "min_weight": 0.001}, bands),
        Request("fewest assets", data, tracking | {"max_variance": 0.015**2}),
        Request("25 trades", data, rebalance | {"max_trades": 25}),
        Request("utility", data, rebalance | {"risk_aversion": 50, "trade_cost": 0.001, "min_weight": 0.001}),
    ]
    return [replace(request, name=f"{request.name}, of {assets}") for request in listed]


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--assets", type=int, nargs="+", default=[500, 3000, 10_000], help="of the universes")
    arguments = parser.parse_args()
    cases = pd.DataFrame(solved(f"{assets} assets", each) for assets in arguments.assets for each in requests(assets))
    save(cases, arguments.results, "vendor_cases")
    return int(not cases["rechecked"].all())


if __name__ == "__main__":
    sys.exit(main())
