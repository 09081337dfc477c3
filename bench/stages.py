"""Solves a sample of each suite without one stage of the default method at a time, and counts what is lost."""

import os
import sys
from collections import Counter
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd

import sparsefolio
from bench import diagonal_cases, race_cases, vendor
from bench.request import Request
from bench.sets import command_line, data_set, key, save

STAGES = ["perspective", "guided", "cut", "exchange", "tree", "first-portfolio", "waves", "count-bound", "evolution"]


def sample(folder: Path, size: int) -> list[Request]:
    keyed = ("ftse100", "sp500", "nasdaq", "port4-k", "nasdaq-k")
    return [
        *(Request.of(suite, data_set(folder, suite), case) for suite in keyed for case in key(suite, size)),
        *race_cases.mandates(folder),
        *diagonal_cases.factor_requests(folder)[::3],
        *diagonal_cases.buy_in_requests(folder)[::9],
        *vendor.requests(3000),
    ]


def solve_without(stage: str, requests: list[Request]) -> list[sparsefolio.Result]:
    with mock.patch.dict(os.environ, SPARSEFOLIO_WITHOUT=stage):
        return [sparsefolio.solve(**request.for_sparsefolio(), threads=1, device="cpu") for request in requests]


def losses(stage: str, requests: list[Request], whole: list[sparsefolio.Result]) -> dict[str, Any]:
    """An answer with no portfolio has no value, and counts as worse."""
    results = solve_without(stage, requests)
    cases = list(zip(requests, results, whole, strict=True))
    return {
        "without": stage,
        "found_by_it": sum(result.found_by == stage for result in whole),
        "worse": sum(not r.score_of(a.value) <= r.score_of(b.value) + 1e-6 * abs(b.value) for r, a, b in cases),
        "proofs_lost": sum(a.status != "optimal" and b.status == "optimal" for _, a, b in cases),
        "wider_gaps": sum(a.gap > 1.01 * b.gap + 1e-6 for _, a, b in cases),
        "time_ratio": sum(result.seconds for result in results) / sum(result.seconds for result in whole),
    }


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--sample", type=int, default=8, help="cases from each suite that has a key")
    arguments = parser.parse_args()
    requests = sample(arguments.data, arguments.sample)
    whole = solve_without("", requests)
    print(len(requests), "cases, found by", dict(Counter(result.found_by for result in whole)))
    save(pd.DataFrame(losses(stage, requests, whole) for stage in STAGES), arguments.results, "stages")
    return 0


if __name__ == "__main__":
    sys.exit(main())
