"""Solves a sample of each suite without one stage of the default method at a time, and counts what is lost."""

import os
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd

import sparsefolio
from bench import accounts, diagonal_cases, race_cases, tracking, vendor
from bench.request import Request
from bench.sets import KEYS, SUITES, DataSet, command_line, data_set, key, save

STAGES = [
    "perspective",
    "guided",
    "cut",
    "exchange",
    "tree",
    "first-portfolio",
    "waves",
    "count-bound",
    "evolution",
    "cone",
    "steps",
]


def trackers(folder: Path) -> Iterator[Request]:
    """The smaller indices are also asked for more than the default, which the cone needs."""
    for name, returns in tracking.indices(folder):
        excess = returns[:145].drop(columns="index").sub(returns["index"][:145], axis=0).to_numpy()
        data = DataSet({"returns": excess}, excess.mean(axis=0), (excess - excess.mean(axis=0)) / 12)
        yield Request(name, data, {"max_assets": 10, "effort": 20 if excess.shape[1] < 90 else 1})


def sample(folder: Path, size: int) -> list[Request]:
    keyed = [suite for suite in SUITES if (KEYS / f"{suite}.csv").exists()]
    return [
        *(Request.of(suite, data_set(folder, suite), case) for suite in keyed for case in key(suite, size)),
        *trackers(folder),
        *race_cases.mandates(folder),
        *race_cases.narrow_mandates(folder),
        *diagonal_cases.factor_requests(folder)[::3],
        *diagonal_cases.buy_in_requests(folder)[::9],
        *vendor.requests(3000),
        *accounts.order_requests(folder)[:4],
        *accounts.account_requests(1000, 1),
    ]


def solve_without(stage: str, request: Request) -> sparsefolio.Result:
    with mock.patch.dict(os.environ, SPARSEFOLIO_WITHOUT=stage):
        return sparsefolio.solve(**request.for_sparsefolio(), threads=1, device="cpu")


def losses(
    stage: str, requests: list[Request], results: list[sparsefolio.Result], whole: list[sparsefolio.Result]
) -> dict[str, Any]:
    """An answer with no portfolio has no value, and counts as worse."""
    cases = list(zip(requests, results, whole, strict=True))
    return {
        "without": stage,
        "found_by_it": sum(result.found_by == stage for result in whole),
        "worse": sum(
            not r.score_of(a.value) <= r.score_of(b.value) + 1e-6 * abs(b.value) for r, a, b in cases if b.count
        ),
        "proofs_lost": sum(a.status != "optimal" and b.status == "optimal" for _, a, b in cases),
        "wider_gaps": sum(a.gap > 1.01 * b.gap + 1e-6 for _, a, b in cases),
        "time_ratio": sum(result.seconds for result in results) / sum(result.seconds for result in whole),
    }


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--sample", type=int, default=8, help="cases from each suite that has a key")
    arguments = parser.parse_args()
    requests = sample(arguments.data, arguments.sample)
    results: dict[str, list[sparsefolio.Result]] = {stage: [] for stage in ["", *STAGES]}
    for request in requests:  # the settings take turns, since a shared machine's speed drifts
        for stage, solved in results.items():
            solved.append(solve_without(stage, request))
    whole = results[""]
    print(len(requests), "cases, found by", dict(Counter(result.found_by for result in whole)))
    table = pd.DataFrame(losses(stage, requests, results[stage], whole) for stage in STAGES)
    save(table, arguments.results, "stages")
    return 0


if __name__ == "__main__":
    sys.exit(main())
