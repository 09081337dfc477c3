"""What a certificate costs to write and to check, and whether it shows the bound, on a sample of each suite."""

import math
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import sparsefolio
from bench import stages
from bench.request import Request
from bench.sets import command_line, save
from sparsefolio.verify import verify


def trial(request: Request, path: Path) -> dict[str, Any]:
    keywords: dict[str, Any] = request.for_sparsefolio() | {"threads": 1, "device": "cpu"}
    with warnings.catch_warnings(action="ignore"):
        plain, certified = sparsefolio.solve(**keywords), sparsefolio.solve(**keywords, certificate=path)
    start = time.perf_counter()
    shown = verify(path)
    return {
        "status": plain.status,
        "shown": shown["status"] == "infeasible" or math.isclose(shown["bound"] or 0, plain.bound, rel_tol=1e-6),
        "solving": plain.seconds,
        "writing": certified.seconds - plain.seconds,
        "checking": time.perf_counter() - start,
        "megabytes": path.stat().st_size / 1e6,
    }


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--sample", type=int, default=8, help="cases from each suite that has a key")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        requests = stages.sample(arguments.data, arguments.sample)
        cases = pd.DataFrame(trial(request, Path(folder) / "certificate") for request in requests)
    groups = cases.assign(median_ratio=cases["writing"] / cases["solving"]).groupby("status")
    table = groups[["shown"]].sum().join(groups[["solving", "writing", "checking", "megabytes"]].mean())
    table = table.assign(cases=groups.size(), median_ratio=groups["median_ratio"].median())
    save(cases, arguments.results, "certificate_cases", show=False)
    save(table.reset_index(), arguments.results, "certificates")
    return 0


if __name__ == "__main__":
    sys.exit(main())
