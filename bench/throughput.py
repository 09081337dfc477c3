"""Local searches a second against assets, chains and threads on every device, and the speed of reading."""

import io
import json
import subprocess
import tempfile
import time
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bench.sets import ROOT, command_line, save

PROGRAM = ROOT / "build" / "sparsefolio"


class Output(NamedTuple):
    lines: list[dict[str, Any]]
    peak_mib: float
    seconds: float


def run(*words: object) -> Output:
    """A child of Python itself would inherit Python's peak memory, and a reader of a pipe would take a core."""
    command = [str(word) for word in ("time", "--format=%M", PROGRAM, *words, "--json")]
    with tempfile.TemporaryFile() as file:
        start = time.perf_counter()
        done = subprocess.run(command, stdout=file, stderr=subprocess.PIPE, text=True)
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            raise RuntimeError(done.stderr)
        file.seek(0)
        return Output([json.loads(line) for line in file], int(done.stderr.split()[-1]) / 1024, seconds)


def generate(folder: Path, assets: int, periods: int) -> Path:
    path = folder / f"{assets}x{periods}.csv"
    with path.open("w") as file:
        subprocess.run([PROGRAM, "generate", f"--assets={assets}", f"--periods={periods}"], stdout=file, check=True)
    return path


def settings(device: dict[str, Any], vary: bool) -> Iterator[dict[str, int]]:
    yield {}
    if not vary:
        return
    for chains in (2, 16, 128, 1024):
        yield {"chains": chains}
    for power in range(device["cores"].bit_length() if device["device"] == "cpu" else 0):
        yield {"threads": 2**power}


def search_rates(prices: Path, assets: int, vary: bool, searches: int, repeats: int) -> Iterator[dict[str, Any]]:
    """The cap is the variance of a good portfolio of 26 assets, under which the paper's method holds about 30."""
    cap = run("solve", "--prices", prices, "--max-assets=26", "--effort=0.001", "--device=cpu").lines[0]["variance"]
    for device in run("devices").lines:
        for setting in settings(device, vary):
            flags = [f"--{name}={value}" for name, value in (setting | {"device": device["device"]}).items()]
            runs = [
                run(
                    "solve",
                    "--prices",
                    prices,
                    f"--max-variance={cap}",
                    "--method=mbh",
                    f"--local-searches={searches}",
                    *flags,
                )
                for _ in range(repeats)
            ]
            (result,), memory, _ = sorted(runs, key=lambda output: output.lines[0]["seconds"])[repeats // 2]
            yield {
                "device": device["device"],
                "name": device["name"],
                "assets": assets,
                "chains": setting.get("chains", "default"),
                "threads": setting.get("threads", "all"),
                "count": result["count"],
                "searches_a_second": result["local_searches"] / result["seconds"],
                "peak_mib": memory,
            }


def reading_rate(prices: Path, numbers: int, repeats: int) -> dict[str, Any]:
    """With pandas on the same file, as a yardstick for the machine."""
    ours, theirs = [], []
    for _ in range(repeats):
        (result,), memory, seconds = run("solve", "--prices", prices, "--train=30", "--device=cpu")
        ours.append(seconds - result["seconds"])
    for _ in range(repeats):
        start = time.perf_counter()
        pd.read_csv(prices, index_col=0)
        theirs.append(time.perf_counter() - start)
    megabytes = prices.stat().st_size / 1e6
    return {
        "megabytes": megabytes,
        "mb_a_second": megabytes / min(ours),
        "pandas": megabytes / min(theirs),
        "peak_over_numbers": memory * 2**20 / (8 * numbers),
    }


def loop_rates() -> pd.DataFrame:
    """The hottest loops on one core, and NumPy's GEMM on one core as a yardstick."""
    rows = pd.read_csv(io.BytesIO(subprocess.check_output([PROGRAM.parent / "bench_loops"]))).to_numpy().tolist()
    for kind in (np.float32, np.float64):
        square = np.ones((1500, 1500), kind)
        with threadpool_limits(1):
            seconds = min(timeit.repeat(partial(np.matmul, square, square.copy()), number=1))
        rows.append([f"NumPy's GEMM in {kind.__name__}", 2 * len(square) ** 3 / seconds / 1e9, "GFLOP/s"])
    return pd.DataFrame(rows, columns=["loop", "rate", "unit"])


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument(
        "--assets", type=int, nargs="+", default=[2000, 500, 20_000, 50_000], help="the first is varied most"
    )
    parser.add_argument("--local-searches", type=int, default=2048)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--reading", type=int, nargs=2, default=[10_000, 2500], metavar=("ASSETS", "PERIODS"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            row
            for assets in arguments.assets
            for row in search_rates(
                generate(Path(folder), assets, 260),
                assets,
                assets == arguments.assets[0],
                arguments.local_searches,
                arguments.repeats,
            )
        ]
        save(pd.DataFrame(rows), arguments.results, "throughput")
        assets, periods = arguments.reading
        save(
            pd.DataFrame([reading_rate(generate(Path(folder), assets, periods), assets * periods, arguments.repeats)]),
            arguments.results,
            "reading",
        )
    save(loop_rates(), arguments.results, "loops")


if __name__ == "__main__":
    main()
