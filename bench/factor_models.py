"""Proofs on covariances that have a diagonal, and how their cost grows with the universe."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sparsefolio
from bench import diagonal_cases
from bench.request import Request
from bench.sets import command_line, save


def solved(suite: str, request: Request, **options: Any) -> dict[str, Any]:
    result = sparsefolio.solve(**request.for_sparsefolio(), **options, device="cpu")
    weights = request.dense(result.weights)
    return {
        "suite": suite,
        "name": request.name,
        "value": result.value,
        "variance": request.variance(weights),
        "rechecked": request.meets(weights, 1e-9),
        "proven": result.status == "optimal",
        "gap": result.gap,
        "seconds": result.seconds,
    }


def proofs(folder: Path, sizes: list[int]) -> Iterator[dict[str, Any]]:
    for request in diagonal_cases.factor_requests(folder):
        yield solved(request.name.split(",")[0], request)
    for assets in sizes:
        for request in diagonal_cases.counted("", diagonal_cases.universe(folder, assets), (10, 30, 100)):
            yield solved(f"{assets} assets", request)
    for request in diagonal_cases.buy_in_requests(folder):
        yield solved("buy-in", request)


def summary(cases: pd.DataFrame) -> pd.DataFrame:
    """The published optima hold to about 0.01%."""
    over_published = cases["variance"] / cases["name"].map(diagonal_cases.buy_in_key()["published"]) - 1
    return (
        cases.assign(over_published=over_published)
        .groupby("suite", as_index=False, sort=False)
        .agg(
            cases=("name", "size"),
            rechecked=("rechecked", "sum"),
            proven=("proven", "sum"),
            worst_gap=("gap", "max"),
            mean_seconds=("seconds", "mean"),
            most_seconds=("seconds", "max"),
            least_over_published=("over_published", "min"),
            most_over_published=("over_published", "max"),
        )
    )


def growth(folder: Path, assets: int) -> dict[str, Any]:
    """With almost no effort a solve ends once the root has its bound. Times are medians of five."""
    data = diagonal_cases.universe(folder, assets).keywords

    def timed(**keywords: Any) -> sparsefolio.Result:
        results = [sparsefolio.solve(**data, **keywords, device="cpu") for _ in range(5)]
        return sorted(results, key=lambda result: result.seconds)[2]

    markowitz, root = timed(min_return=0.004), timed(min_return=0.004, max_assets=30, effort=1e-9)
    return {
        "assets": assets,
        "markowitz_seconds": markowitz.seconds,
        "markowitz_holds": markowitz.count,
        "first_bound_seconds": root.seconds,
        "first_gap": root.gap,
    }


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--assets", type=int, nargs="+", default=[5000, 20_000, 50_000], help="of the universes")
    arguments = parser.parse_args()
    cases = pd.DataFrame(proofs(arguments.data, arguments.assets))
    save(cases, arguments.results, "factor_cases", show=False)
    save(summary(cases), arguments.results, "factor_proofs")
    sizes = pd.DataFrame(growth(arguments.data, assets) for assets in arguments.assets)
    save(sizes, arguments.results, "factor_growth")
    return int(not np.all(cases["rechecked"]))


if __name__ == "__main__":
    sys.exit(main())
