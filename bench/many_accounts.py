"""Accounts a second on every device, a card's share of such sweeps, a Market's overhead, and a backtest."""

import io
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sparsefolio
from bench import accounts, vendor
from bench.sets import command_line, save
from bench.throughput import PROGRAM, run

REQUEST = accounts.AFTER_TAX | {"trade_fee": 1, "absolute_gap": 1e-4}
ROUNDS = 3


def write_book(folder: Path, assets: int, count: int) -> list[str]:
    """Returns the flags that name its files."""
    data, index, _ = vendor.risk_model(assets)
    names = pd.Index([f"S{j}" for j in range(assets)], name="asset")
    factors = [f"F{t}" for t in range(len(data.keywords["factor_covariance"]))]
    book = [accounts.synthetic_account(assets, 200, seed) for seed in range(count)]
    lots = pd.concat([own.lots.assign(account=f"A{i}", asset=names[own.lots["asset"]]) for i, own in enumerate(book)])
    tables = {
        "mean": pd.DataFrame({"mean": data.mean}, names),
        "loadings": pd.DataFrame(data.keywords["loadings"], names, factors),
        "factor-covariance": pd.DataFrame(data.keywords["factor_covariance"], factors, factors),
        "specific-variance": pd.DataFrame({"variance": data.keywords["specific_variance"]}, names),
        "benchmark-weights": pd.DataFrame({"weight": index}, names),
        "quotes": pd.DataFrame({"price": book[0].prices}, names),
        "holdings": lots.set_index("account"),
        "cases": pd.DataFrame({"account": lots["account"].unique(), "cash": [own.cash for own in book]}).set_index(
            "account"
        ),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv")
    return [f"--{name}={folder / name}.csv" for name in tables]


def write_rules(folder: Path) -> list[str]:
    """Gives each account of that book ten restrictions, its own tax rates, one of five benchmarks and a wash window."""
    random = np.random.default_rng(0)
    names = ("cases", "benchmark-weights", "holdings")
    cases, index, lots = (pd.read_csv(folder / f"{name}.csv", index_col=0) for name in names)
    today = np.datetime64("2025-06-30")
    tilted = [index * random.lognormal(0, 0.2, index.shape) for _ in range(5)]
    benchmarks = {name: tilted[i % 5] / tilted[i % 5].sum() for i, name in enumerate(cases.index)}
    bans = {name: index.sample(10, random_state=random)[[]].assign(may_buy="no") for name in cases.index}
    rate = random.choice([0.15, 0.2, 0.238], len(cases))
    tables = {
        "holdings": lots.assign(acquired=today - random.integers(1, 1000, len(lots))),
        "cases": cases.assign(tax_rate=rate, short_term_tax_rate=rate + 0.17),
        "benchmark-weights": pd.concat(benchmarks, names=["account"]),
        "asset-limits": pd.concat(bans, names=["account"]),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"own-{name}.csv")
    return ["--wash-window=30", f"--as-of={today}", *(f"--{name}={folder}/own-{name}.csv" for name in tables)]


def rates(assets: int, counts: list[int]) -> Iterator[dict[str, Any]]:
    """The time is the whole command's. The last count also runs with all threads, on every card, and with own rules."""
    request = [f"--{name.replace('_', '-')}={value}" for name, value in REQUEST.items()]
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            files = write_book(Path(folder), assets, count)
            settings = [("cpu", "1", "shared")]
            if count == counts[-1]:
                settings += [("cpu", "1", "own"), *((own["device"], "all", "shared") for own in run("devices").lines)]
            by_flag = {flag.split("=")[0]: flag for flag in [*files, *write_rules(Path(folder))]}
            # The settings take turns, since a shared machine's speed drifts.
            for device, threads, rules in settings * ROUNDS:
                flags = [*(by_flag.values() if rules == "own" else files), *request, f"--device={device}"]
                results, memory, seconds = run("sweep", *flags, "--whole-shares", *["--threads=1"] * (threads == "1"))
                yield {
                    "device": device,
                    "threads": threads,
                    "rules": rules,
                    "accounts": count,
                    "accounts_a_second": count / seconds,
                    "widest_gap_bp": 1e4 * max(own["bound"] - own["value"] for own in results),
                    "peak_mib": memory,
                }


def overheads(assets: int) -> dict[str, Any]:
    """The milliseconds that a Python call takes beyond its solve, as the least of 30."""
    data = vendor.risk_model(assets)[0].keywords

    def beyond_the_solve(**keywords: Any) -> float:
        solves: list[float] = []
        calls = timeit.repeat(
            lambda: solves.append(sparsefolio.solve(**keywords, max_assets=5, threads=1).seconds), number=1, repeat=30
        )
        return 1e3 * float(np.min(np.subtract(calls, solves)))

    return {
        "assets": assets,
        "with_data_ms": beyond_the_solve(**data),
        "with_market_ms": beyond_the_solve(market=sparsefolio.Market(**data)),
    }


def backtest(assets: int) -> dict[str, Any]:
    """A year of weekly rebalances of one account that tracks an index, each on an estimate from three years."""
    text = subprocess.check_output([PROGRAM, "generate", f"--assets={assets}", "--periods=208", "--seed=1"])
    prices = pd.read_csv(io.BytesIO(text), index_col=0, parse_dates=True)
    request: dict[str, Any] = REQUEST | {
        "cash": 2e6,
        "whole_shares": True,
        "wash_window": 30,
        "estimator": "factor",
        "mean": "zero",
    }
    request |= {"benchmark_weights": dict.fromkeys(prices.columns, 1 / assets), "threads": 1, "horizon": 52}
    runs = timeit.repeat(
        lambda: sparsefolio.backtest(prices=prices, window=156, every=1, **request), number=1, repeat=3
    )
    return {"assets": assets, "rebalances": 52, "seconds": min(runs)}


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--assets", type=int, default=1000)
    parser.add_argument("--accounts", type=int, nargs="+", default=[100, 1000])
    arguments = parser.parse_args()
    runs = pd.DataFrame(rates(arguments.assets, arguments.accounts))
    table = runs.groupby(["device", "threads", "rules", "accounts"], as_index=False, sort=False).max()
    save(table, arguments.results, "many_accounts")
    save(pd.DataFrame(overheads(assets) for assets in (30, 3000)), arguments.results, "python_call")
    save(pd.DataFrame([backtest(500)]), arguments.results, "backtest")
    counts = subprocess.check_output([PROGRAM.parent / "bench_card_share", str(max(arguments.accounts[-1], 5))])
    save(pd.read_csv(io.BytesIO(counts)), arguments.results, "card_share")
    return int(table["widest_gap_bp"].max() > 1)


if __name__ == "__main__":
    sys.exit(main())
