"""Accounts in money: the race's requests, and ours beside the published method of two convex solves."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sparsefolio
from bench import vendor
from bench.peers.formulation import formulate
from bench.peers.outcome import PEER_TOLERANCE
from bench.peers.relaxation import two_convex_solves
from bench.request import Account, Request
from bench.sets import command_line, save

AFTER_TAX = {"risk_aversion": 50, "trade_cost": 5e-4, "tax_rate": 0.24, "min_budget": 0.99}


def synthetic_account(assets: int, held: int, seed: int) -> Account:
    """Each position has one to four lots, and is worth about 3,000."""
    random, index = np.random.default_rng(seed), vendor.risk_model(assets)[1]
    prices = np.random.default_rng(assets).lognormal(4.3, 0.8, assets).round(2)
    chosen = random.choice(assets, held, replace=False, p=index)
    lots = np.repeat(chosen, random.integers(1, 5, held))
    values = 1200 * np.sqrt(index[lots] / index[lots].mean()) * random.lognormal(0, 0.4, len(lots))
    costs = (prices[lots] * random.lognormal(-0.1, 0.4, len(lots))).round(2)
    table = pd.DataFrame({"asset": lots, "shares": np.ceil(values / prices[lots]), "cost": costs})
    return Account(prices, table, round(random.uniform(-0.04, 0.05) * values.sum()))


def on_model(name: str, assets: int, held: int, seed: int, keywords: dict[str, Any]) -> Request:
    data, index, _ = vendor.risk_model(assets)
    account = synthetic_account(assets, held, seed)
    return Request(f"{name}, {seed} of {assets}", data, {"benchmark_weights": index} | keywords, account=account)


def order_requests(_: Path) -> list[Request]:
    """Small accounts on 40 assets."""
    kinds: dict[str, dict[str, Any]] = {
        "four trades": {"whole_shares": True, "min_budget": 0.98, "max_trades": 4},
        "fees": {"risk_aversion": 10, "trade_fee": 20, "trade_cost": 1e-3, "min_budget": 0.99},
        "tax": AFTER_TAX | {"risk_aversion": 10},
        "all three": AFTER_TAX | {"risk_aversion": 10, "trade_fee": 10, "whole_shares": True, "max_trades": 8},
    }
    return [on_model(name, 40, 14, seed, keywords) for seed in range(3) for name, keywords in kinds.items()]


def account_requests(assets: int, accounts: int) -> Iterator[Request]:
    kinds: dict[str, dict[str, Any]] = {
        "tax": {},
        "whole shares and fees": {"whole_shares": True, "trade_fee": 1},
        "40 trades": {"whole_shares": True, "max_trades": 40},
    }
    for seed in range(accounts):
        for name, keywords in kinds.items():
            yield on_model(name, assets, 200, seed, AFTER_TAX | keywords)


def measured(request: Request) -> dict[str, Any]:
    """The published method is for tax alone. Its time is Clarabel's own, without building the models."""
    result = sparsefolio.solve(**request.for_sparsefolio(), threads=1, device="cpu")
    row: dict[str, Any] = {
        "assets": len(request.data.mean),
        "kind": request.name.split(",")[0],
        "rechecked": request.meets(request.dense(result.weights), 1e-9),
        "seconds": result.seconds,
        "gap_bp": 1e4 * (result.bound - result.value),
    }
    if request.steps is None:
        seconds, x = two_convex_solves(formulate(request, result.variance), request.by_asset("holdings"))
        row |= {"peer_seconds": seconds, "peer_short_bp": 1e4 * (result.value + request.score(x))}
        row["rechecked"] &= request.meets(x, PEER_TOLERANCE) and -request.score(x) <= result.bound + 1e-6
    return row


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--assets", type=int, nargs="+", default=[500, 1000, 3000], help="of the universes")
    parser.add_argument("--accounts", type=int, default=4, help="on each")
    arguments = parser.parse_args()
    cases = pd.DataFrame(
        measured(request) for assets in arguments.assets for request in account_requests(assets, arguments.accounts)
    )
    table = cases.groupby(["assets", "kind"], as_index=False, sort=False).agg(
        seconds=("seconds", "mean"),
        median_gap_bp=("gap_bp", "median"),
        worst_gap_bp=("gap_bp", "max"),
        peer_seconds=("peer_seconds", "mean"),
        peer_worst_short_bp=("peer_short_bp", "max"),
    )
    save(table, arguments.results, "accounts")
    return int(not cases["rechecked"].all())


if __name__ == "__main__":
    sys.exit(main())
