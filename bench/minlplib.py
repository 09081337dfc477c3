"""Proves MINLPLib's portfolio instances: the 60 `smallinv`, which buy whole shares, and one that it lists as open."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sparsefolio
from bench.request import Account, Request
from bench.sets import DataSet, command_line, save

OPEN_INSTANCE = "portfol_classical200_2"
NO_LOTS = pd.DataFrame({"asset": np.zeros(0, int), "shares": [], "cost": []})


def moments(path: Path) -> DataSet:
    arrays = np.load(path)
    mean, covariance = arrays["mean"], arrays["covariance"]
    values, vectors = np.linalg.eigh(covariance)
    return DataSet({"mean": mean, "covariance": covariance}, mean, (vectors * np.sqrt(values.clip(0))).T)


def whole_share_requests(folder: Path) -> list[Request]:
    """The `smallinv` instances, if their files are there."""
    keywords = {"whole_shares": True, "min_budget": 10 / 11, "min_return": 0}
    return [
        Request(f"{path.stem}, {cash}", moments(path), keywords, account=Account(np.load(path)["price"], NO_LOTS, cash))
        for path in sorted(folder.glob("minlp/smallinv*.npz"))
        for cash in (1100, 2200, 5500, 11_000, 16_500, 22_000)
    ]


def proof(suite: str, request: Request) -> dict[str, Any]:
    result = sparsefolio.solve(**request.for_sparsefolio(), prove=True, time_limit=60, threads=1, device="cpu")
    return {
        "suite": suite,
        "name": request.name,
        "value": f"{result.value:.10g}",
        "rechecked": request.meets(request.dense(result.weights), 1e-9),
        "proven": result.status == "optimal",
        "seconds": result.seconds,
    }


def main() -> int:
    arguments = command_line(__doc__).parse_args()
    path = arguments.data / "minlp" / f"{OPEN_INSTANCE}.npz"
    if not path.exists():
        sys.exit(f"{path} is missing; datasets/README.md says what it holds")
    most_return = Request(OPEN_INSTANCE, moments(path), {"objective": "return", "max_variance": 0.04, "max_assets": 10})
    rows = [proof("smallinv", request) for request in whole_share_requests(arguments.data)]
    cases = pd.DataFrame([*rows, proof(OPEN_INSTANCE, most_return)])
    save(cases, arguments.results, "minlplib_cases", show=False)
    table = cases.groupby("suite", as_index=False, sort=False).agg(
        cases=("name", "size"), proven=("proven", "sum"), mean_seconds=("seconds", "mean")
    )
    save(table, arguments.results, "minlplib")
    return int(not cases["rechecked"].all())


if __name__ == "__main__":
    sys.exit(main())
