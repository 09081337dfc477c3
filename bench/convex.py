"""Convex requests on a vendor's model, beside Clarabel with a variable for each factor."""

import sys
import time
from typing import Any

import clarabel
import numpy as np
import pandas as pd
from scipy import sparse

from bench import drawn, vendor
from bench.request import Request
from bench.sets import Array, command_line, save


def requests(assets: int) -> list[Request]:
    data, index, _ = vendor.risk_model(assets)
    limits: dict[str, dict[str, Any]] = {
        "long only": {"risk_aversion": 10},
        "tracking": {"benchmark_weights": index, "risk_aversion": 1000},
        "130/30": {"benchmark_weights": index, "max_short": 0.3, "risk_aversion": 100},
        "neutral": {"budget": 0, "max_short": 1, "max_weight": 0.03, "risk_aversion": 50},
    }
    return [Request(name, data, keywords) for name, keywords in limits.items()]


def by_clarabel(request: Request) -> tuple[Array, float]:
    """The weights x, and the seconds that it took. Its variables are x, the exposures y, and any shorts s."""
    keywords, index = request.data.keywords, request.by_asset("benchmark_weights")
    loadings, specific = sparse.csc_matrix(keywords["loadings"]), keywords["specific_variance"]
    (assets, factors), aversion = loadings.shape, request.get("risk_aversion")
    shorts = assets if request.get("max_short") else 0
    x, y, s = (
        sparse.eye(size, assets + factors + shorts, first)
        for size, first in ((assets, 0), (factors, assets), (shorts, assets + factors))
    )
    ones, most = sparse.csr_matrix(np.ones(assets)), np.full(assets, request.get("max_weight"))
    equal = [(loadings.T @ x - y, loadings.T @ index), (ones @ x, [request.get("budget", 1)])]
    zeros = np.zeros(assets)
    under = [(-x - s, zeros), (-s, zeros), (ones @ s, [request.get("max_short")])] if shorts else [(-x, zeros)]
    under += [(x, most), (-x, most)] if most.any() else []
    quadratic = aversion * (
        x.T @ sparse.diags(specific) @ x + y.T @ sparse.csr_matrix(keywords["factor_covariance"]) @ y
    )
    cost = x.T @ (-request.data.mean - aversion * specific * index)
    rows, right = zip(*equal, *under, strict=True)
    cones = [clarabel.ZeroConeT(factors + 1), clarabel.NonnegativeConeT(sum(len(side) for _, side in under))]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    given = sparse.triu(quadratic, format="csc"), cost, sparse.vstack(rows, "csc"), np.concatenate(right), cones
    start = time.perf_counter()
    solution = clarabel.DefaultSolver(*given, settings).solve()
    return np.array(solution.x[:assets]), time.perf_counter() - start


def heat(request: Request) -> dict[str, Any]:
    """The least of three runs each."""
    result = min((drawn.solve(request) for _ in range(3)), key=lambda own: own.seconds)
    weights, seconds = min((by_clarabel(request) for _ in range(3)), key=lambda run: run[1])
    ours = request.score(request.dense(result.weights))
    return {
        "assets": len(weights),
        "request": request.name,
        "held": len(result.weights),
        "agrees": result.status == "optimal" and abs(request.score(weights) - ours) <= 1e-3 * abs(ours),
        "seconds": result.seconds,
        "clarabel_seconds": seconds,
        "ratio": seconds / result.seconds,
    }


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--assets", type=int, nargs="+", default=[800, 3000, 6000], help="of the universes")
    arguments = parser.parse_args()
    heats = pd.DataFrame(heat(each) for assets in arguments.assets for each in requests(assets))
    save(heats, arguments.results, "convex")
    return int(not heats["agrees"].all())


if __name__ == "__main__":
    sys.exit(main())
