"""The risk that each estimator's sparse portfolio turns out to have after its training period."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

import sparsefolio
from bench.diagonal_cases import weekly_returns
from bench.sets import command_line, save

TRAINING_WEEKS = 156
HOLDING_WEEKS = 26
ESTIMATORS: list[tuple[Literal["sample", "ledoit-wolf", "factor"], int | None]] = [
    ("sample", None),
    ("ledoit-wolf", None),
    ("factor", None),
    ("factor", 15),
]


def windows(folder: Path, name: str, assets: int) -> Iterator[dict[str, Any]]:
    """The periods of holding do not overlap."""
    returns = weekly_returns(folder, name)
    for start in range(TRAINING_WEEKS, len(returns) - HOLDING_WEEKS + 1, HOLDING_WEEKS):
        for estimator, factors in ESTIMATORS:
            result = sparsefolio.solve(
                returns=returns[start - TRAINING_WEEKS : start], estimator=estimator, factors=factors, max_assets=assets
            )
            held = returns[start : start + HOLDING_WEEKS, result.weights.index] @ result.weights.to_numpy()
            yield {
                "market": name,
                "estimator": f"{estimator} {factors or ''}".strip(),
                "start": start,
                "promised": np.sqrt(result.variance),
                "realised": held.std(ddof=1),
                "proven": result.status == "optimal",
            }


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("markets", nargs="*", default=["nasdaq", "sp500"])
    parser.add_argument("--max-assets", type=int, default=30)
    arguments = parser.parse_args()
    table = pd.DataFrame(
        row for name in arguments.markets for row in windows(arguments.data, name, arguments.max_assets)
    )
    save(table, arguments.results, "estimator_windows")
    means = table.drop(columns="start").groupby(["market", "estimator"], as_index=False, sort=False).mean()
    save(means, arguments.results, "estimators")


if __name__ == "__main__":
    main()
