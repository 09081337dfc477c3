"""Proves MINLPLib's portfolio instances: the 60 `smallinv`, which buy whole shares, and one that it lists as open.

It then writes the certificate of that one, and checks it.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from bench.factor_models import solved
from bench.request import Account, Request
from bench.sets import DataSet, command_line, save
from sparsefolio.verify import summary, verify

OPEN_INSTANCE = "portfol_classical200_2"
PROOF = {"prove": True, "time_limit": 60, "threads": 1}
NO_LOTS = pd.DataFrame({"asset": np.zeros(0, int), "shares": [], "cost": []})


def moments(path: Path) -> DataSet:
    arrays = np.load(path)
    mean, covariance = arrays["mean"], arrays["covariance"]
    values, vectors = np.linalg.eigh(covariance)
    return DataSet({"mean": mean, "covariance": covariance}, mean, (vectors * np.sqrt(values.clip(0))).T)


def whole_share_requests(folder: Path) -> list[Request]:
    """The `smallinv` instances, if their files are there."""
    keywords = {"whole_shares": True, "min_budget": 10 / 11, "min_return": 0}
    requests = []
    for path in sorted(folder.glob("minlp/smallinv*.npz")):
        data, prices = moments(path), np.load(path)["price"]
        for cash in (1100, 2200, 5500, 11_000, 16_500, 22_000):
            requests.append(Request(f"{path.stem}, {cash}", data, keywords, account=Account(prices, NO_LOTS, cash)))
    return requests


def main() -> int:
    arguments = command_line(__doc__).parse_args()
    path = arguments.data / "minlp" / f"{OPEN_INSTANCE}.npz"
    if not path.exists():
        sys.exit(f"{path} is missing; datasets/README.md says what it holds")
    most_return = Request(OPEN_INSTANCE, moments(path), {"objective": "return", "max_variance": 0.04, "max_assets": 10})
    rows = [solved("smallinv", request, **PROOF) for request in whole_share_requests(arguments.data)]
    cases = pd.DataFrame([*rows, solved(OPEN_INSTANCE, most_return, **PROOF)])
    save(cases, arguments.results, "minlplib_cases", show=False)
    table = cases.groupby("suite", as_index=False, sort=False).agg(
        cases=("name", "size"), proven=("proven", "sum"), mean_seconds=("seconds", "mean")
    )
    save(table, arguments.results, "minlplib")
    certificate = arguments.results / f"{OPEN_INSTANCE}.certificate"
    solved(OPEN_INSTANCE, most_return, **PROOF, certificate=certificate)
    shown = verify(certificate)
    print(*summary(shown), sep="\n")
    return int(not cases["rechecked"].all() or shown["status"] != "optimal")


if __name__ == "__main__":
    sys.exit(main())
