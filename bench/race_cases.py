"""The requests of the race that no answer key has: mandates on public prices, with seeded holdings and scores."""

from pathlib import Path

import numpy as np

from bench.request import Request, Row
from bench.sets import Array, DataSet, data_set


def _weights(random: np.random.Generator, assets: int, held: int) -> Array:
    weights = np.zeros(assets)
    weights[random.choice(assets, held, replace=False)] = random.dirichlet(np.full(held, 3))
    return weights


def _exposures(random: np.random.Generator, data: DataSet) -> list[Row]:
    """A beta near one, a score above its average, and eight sectors."""
    market = data.factor.mean(axis=1)
    sectors = random.integers(8, size=len(data.mean))
    return [
        (data.factor.T @ market / (market @ market), 0.9, 1.1),
        (random.uniform(0, 100, len(data.mean)), 60, np.inf),
        *(((sectors == sector).astype(float), -np.inf, 0.3) for sector in range(8)),
    ]


def mandates(folder: Path) -> list[Request]:
    random = np.random.default_rng(0)
    ftse, sp500 = data_set(folder, "ftse100"), data_set(folder, "sp500")
    small, large = len(ftse.mean), len(sp500.mean)
    held, index = _weights(random, small, 15), _weights(random, small, small)
    return [
        Request("exposures", ftse, {"max_assets": 8, "min_weight": 0.05}, _exposures(random, ftse)),
        Request("benchmark", ftse, {"benchmark_weights": index, "max_assets": 8}),
        Request("turnover", ftse, {"holdings": held, "max_turnover": 0.7, "max_assets": 12}),
        Request("trades", ftse, {"holdings": held, "max_trades": 6, "min_return": 0.004, "trade_cost": 5e-4}),
        Request("fewest trades", ftse, {"holdings": held, "objective": "trades", "max_variance": 0.013**2}),
        Request("return", ftse, {"objective": "return", "max_variance": 0.014**2, "max_assets": 6}),
        Request("shorts", ftse, {"max_short": 0.3, "max_assets": 8, "risk_aversion": 40}),
        Request(
            "large exposures",
            sp500,
            {"max_assets": 25, "min_weight": 0.01, "max_weight": 0.1},
            _exposures(random, sp500),
        ),
        Request("large trades", sp500, {"holdings": _weights(random, large, 60), "max_trades": 15}),
        Request("large benchmark", sp500, {"benchmark_weights": _weights(random, large, large), "max_assets": 30}),
    ]


def narrow_mandates(folder: Path) -> list[Request]:
    """Few portfolios meet these: each has twelve exposures in narrow bands around those of five equal weights."""
    random, data = np.random.default_rng(0), data_set(folder, "ftse100")
    requests = []
    for number in range(4):
        scores = random.normal(size=(12, len(data.mean)))
        centres = scores[:, random.choice(len(data.mean), 5, replace=False)].mean(axis=1)
        rows = [(own, centre - 0.05, centre + 0.05) for own, centre in zip(scores, centres, strict=True)]
        requests.append(Request(f"narrow {number}", data, {"max_assets": 5, "min_weight": 0.1}, rows))
    return requests
