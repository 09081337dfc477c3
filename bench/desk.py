"""A trading desk's requests on a vendor's model: market impact, borrowing and soft limits."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bench import vendor
from bench.request import Request
from bench.sets import Array

FUND = 2e9  # dollars
DAILY_VOLUME = 3e11  # of the whole universe


def impact_of(assets: int) -> Array:
    """A trade of one day's volume moves the price by one day's volatility."""
    data, index, _ = vendor.risk_model(assets)
    daily_volatility = np.sqrt((data.specific + np.square(data.factor).sum(axis=0)) / 252)
    return np.array(daily_volatility * np.sqrt(FUND / (DAILY_VOLUME * index)))


def _requests(assets: int) -> dict[str, Request]:
    data, index, _ = vendor.risk_model(assets)
    holdings = np.where(np.arange(assets) < assets // 5, index, 0)
    tracking: dict[str, Any] = {"benchmark_weights": index, "risk_aversion": 20}
    rebalance = tracking | {"holdings": holdings / holdings.sum()}
    capped = {name: rebalance[name] for name in ("benchmark_weights", "holdings")}
    limits: dict[str, dict[str, Any]] = {
        "tracking under impact": tracking,
        "rebalance under impact": rebalance,
        "squared impact": rebalance | {"impact_power": 2, "trade_cost": 5e-4},
        "130/30 under impact": rebalance | {"max_short": 0.3},
        "neutral under impact": {
            "budget": 0,
            "max_short": 1,
            "max_weight": max(0.02, 10 / assets),
            "risk_aversion": 10,
        },
        "return under impact": capped | {"objective": "return", "max_variance": 0.02**2},
    }
    borrow_cost = np.random.default_rng(assets).lognormal(-5.5, 1, assets)
    listed = {
        name: Request(name, data, keywords, impact=impact_of(assets), borrow_cost=borrow_cost)
        for name, keywords in limits.items()
    }
    bands = [(row, 0.002) for row in vendor.sector_bands(assets)]
    return listed | {"soft sectors": replace(listed["tracking under impact"], name="soft sectors", soft_rows=bands)}


def convex_requests(assets: int) -> list[Request]:
    return list(_requests(assets).values())


def small_requests(_: Path) -> list[Request]:
    """With a limit on the names or the trades, at sizes that a general solver can prove."""
    counts = {
        "tracking under impact": {"max_assets": 6},
        "soft sectors": {"max_assets": 7},
        "neutral under impact": {"max_assets": 6},
        "rebalance under impact": {"max_trades": 5},
        "squared impact": {"max_trades": 4},
    }
    return [
        replace(request, name=f"{name}, of {assets}", keywords=request.keywords | counts[name])
        for assets in (24, 30)
        for name, request in _requests(assets).items()
        if name in counts
    ]
