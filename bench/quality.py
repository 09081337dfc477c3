"""Solves the cases of the answer keys, rechecks every portfolio with NumPy, and scores them."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sparsefolio
from bench.sets import SUITES, Case, DataSet, command_line, data_set, key, save, targets


def solve_all(data: DataSet, cases: list[Case], as_sweep: bool, **options: Any) -> pd.DataFrame:
    if as_sweep:
        return sparsefolio.sweep(cases=[targets(case) for case in cases], **data.keywords, **options)
    return pd.DataFrame([vars(sparsefolio.solve(**targets(case), **data.keywords, **options)) for case in cases])


def score(data: DataSet, cases: list[Case], results: pd.DataFrame) -> dict[str, Any]:
    """An answer is wrong if it breaks a limit, or if its bound or its claim of optimality contradicts the key."""
    excesses, wrong = [], 0
    for case, weights, bound, status in zip(
        cases, results["weights"], results["lower_bound"], results["status"], strict=True
    ):
        dense = data.dense(weights)
        excesses.append(data.excess(case, dense))
        false_proof = bound > (case.get("best_count") or case["best_variance"]) * (1 + 1e-6) or (
            status == "optimal" and excesses[-1] > 0
        )
        wrong += false_proof or not data.meets(case, dense, 1e-9)
    return {
        "cases": len(cases),
        "wrong": wrong,
        "matched": sum(excess <= 0 for excess in excesses),
        "rows_beaten": [case["row"] for case, excess in zip(cases, excesses, strict=True) if excess < 0],
        "worst_excess": max(excesses),
        "proven": int((results["status"] == "optimal").sum()),
        "mean_seconds": np.mean(results["seconds"]),
        "mean_seconds_to_best": np.mean(results["seconds_to_best"]),
    }


def run_suite(
    folder: Path, suite: str, sample: int | None = None, as_sweep: bool = False, **options: Any
) -> dict[str, Any]:
    data, cases = data_set(folder, suite), key(suite, sample)
    start = time.perf_counter()
    results = solve_all(data, cases, as_sweep, **options)
    seconds = time.perf_counter() - start
    return {"suite": suite, **score(data, cases, results), "total_seconds": seconds}


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("suites", nargs="*", default=list(SUITES))
    parser.add_argument("--sample", type=int, help="cases from each suite (default: all)")
    parser.add_argument("--sweep", action="store_true", help="solve each suite as one sweep")
    parser.add_argument("--options", type=json.loads, default={}, help='keywords of solve, such as {"prove": true}')
    arguments = parser.parse_args()
    table = pd.DataFrame(
        run_suite(arguments.data, suite, arguments.sample, arguments.sweep, **arguments.options)
        for suite in arguments.suites
    )
    save(table, arguments.results, "quality")
    return int(table["wrong"].any())


if __name__ == "__main__":
    sys.exit(main())
