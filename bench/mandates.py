"""Checks solving under limits: against SCIP, and against published portfolios."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sparsefolio
from bench.peers.formulation import formulate
from bench.peers.mixed_integer import scip_model
from bench.request import Request
from bench.sets import Case, DataSet, command_line, data_set, key, save, targets


def random_limits(assets: int, seed: int) -> dict[str, Any]:
    random = np.random.default_rng(seed)
    required, excluded = random.choice(assets, 2, replace=False).tolist()
    return {
        "max_weight": float(random.choice([0.3, 0.4, 0.5])),
        "min_weight": float(random.choice([0.02, 0.05, 0.1])),
        "groups": {asset: asset % 4 for asset in range(assets)},
        "group_limits": {0: (0.2, 1), 1: (0, 0.25), 2: (0.1, 0.4)},
        "require": [required] * (seed % 2),
        "exclude": [excluded],
    }


def scip_optimum(data: DataSet, case: Case, limits: dict[str, Any]) -> float:
    """The count, or the variance in units of the case's best_variance. Infinite if there is no portfolio."""
    least, most = (np.full(len(data.mean), limits[name]) for name in ("min_weight", "max_weight"))
    most[limits["exclude"]] = 0
    groups = np.array(list(limits["groups"].values()))
    rows = [((groups == group).astype(float), low, high) for group, (low, high) in limits["group_limits"].items()]
    rows += [(np.eye(len(groups))[asset], limits["min_weight"], 1) for asset in limits["require"]]
    request = Request("", data, targets(case), rows, least, most)
    model, _ = scip_model(formulate(request, case.get("max_variance") or case["best_variance"]))
    model.optimize()
    return float(model.getObjVal()) if model.getStatus() == "optimal" else np.inf


def against_scip(folder: Path) -> Iterator[dict[str, Any]]:
    for suite in ("port1-k", "ftse100"):
        data = data_set(folder, suite)
        for seed, keyed in enumerate(key(suite)[1::2][:10]):
            limits = random_limits(len(data.mean), seed)
            case = {"target_return": keyed["target_return"], "max_assets": 5 + seed % 3}
            fixed = sparsefolio.solve(**data.keywords, **targets(case), **limits, prove=True)
            case["best_variance"] = fixed.variance if fixed.count else 1e-3
            found = 1.0 if fixed.count else np.inf
            if fixed.count and seed % 4 >= 2:
                case = {"target_return": case["target_return"], "max_variance": 1.05 * fixed.variance}
                found = sparsefolio.solve(**data.keywords, **targets(case), **limits, prove=True).count
            optimum = scip_optimum(data, case, limits)
            yield {
                "suite": suite,
                "seed": seed,
                "minimised": "variance" if "max_assets" in case else "count",
                "ours": found,
                "scip": optimum,
                "passed": bool(np.isclose(found, optimum, rtol=1e-4)),
            }


def against_published(folder: Path) -> Iterator[dict[str, Any]]:
    """Every 25th portfolio of Cesarone, Scozzari and Tardella, with its support solved again at its return."""
    for path in sorted(folder.glob("*/Xi*_SolVal.txt")):
        data, shares = data_set(folder, path.parent.name), []
        count = int(path.stem.split("K")[1].split("_")[0])
        rows = [line.split() for line in path.read_text().splitlines()[::25]]
        for mean, *holdings in rows:
            support = [int(asset) - 1 for asset in holdings[: len(holdings) // 2]]
            case: Any = {"target_return": float(mean), "min_weight": 0.01}
            published = sparsefolio.solve(returns=data.keywords["returns"][:212, support], **case, prove=True)
            if published.count:
                shares.append(
                    sparsefolio.solve(**data.keywords, **case, max_assets=count).variance / published.variance
                )
        yield {
            "file": path.name,
            "rows": len(rows),
            "compared": len(shares),
            "lower": sum(share < 1 - 1e-6 for share in shares),
            "least_share": min(shares),
            "greatest_share": max(shares),
            "passed": all(share <= 1 + 1e-9 for share in shares),
        }


def main() -> int:
    arguments = command_line(__doc__).parse_args()
    passed = True
    for check in (against_published, against_scip):
        table = pd.DataFrame(check(arguments.data))
        save(table, arguments.results, check.__name__)
        passed = passed and bool(table["passed"].all())
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
