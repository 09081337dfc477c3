"""Accounts a second on every device, the share of such sweeps that a card gets, and a Market's overhead."""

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


def rates(assets: int, counts: list[int]) -> Iterator[dict[str, Any]]:
    """The time is the whole command's. The last count also runs with all threads, and on every card."""
    request = [f"--{name.replace('_', '-')}={value}" for name, value in REQUEST.items()]
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            files = write_book(Path(folder), assets, count)
            devices: list[tuple[str, list[str]]] = (
                [(own["device"], []) for own in run("devices").lines] if count == counts[-1] else []
            )
            # The settings take turns, since a shared machine's speed drifts.
            for device, threads in [("cpu", ["--threads=1"]), *devices] * ROUNDS:
                results, memory, seconds = run(
                    "sweep", *files, *request, "--whole-shares", f"--device={device}", *threads
                )
                yield {
                    "device": device,
                    "threads": "1" if threads else "all",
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


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--assets", type=int, default=1000)
    parser.add_argument("--accounts", type=int, nargs="+", default=[100, 1000])
    arguments = parser.parse_args()
    runs = pd.DataFrame(rates(arguments.assets, arguments.accounts))
    table = runs.groupby(["device", "threads", "accounts"], as_index=False, sort=False).max()
    save(table, arguments.results, "many_accounts")
    save(pd.DataFrame(overheads(assets) for assets in (30, 3000)), arguments.results, "python_call")
    counts = subprocess.check_output([PROGRAM.parent / "bench_card_share", str(max(arguments.accounts[-1], 5))])
    save(pd.read_csv(io.BytesIO(counts)), arguments.results, "card_share")
    return int(table["widest_gap_bp"].max() > 1)


if __name__ == "__main__":
    sys.exit(main())
