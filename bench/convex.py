"""Convex requests on a vendor's model, beside Clarabel with a variable for each factor."""

import sys
from typing import Any

import pandas as pd

from bench import desk, drawn, vendor
from bench.peers.conic import by_clarabel
from bench.request import Request
from bench.sets import command_line, save


def requests(assets: int) -> list[Request]:
    data, index, _ = vendor.risk_model(assets)
    limits: dict[str, dict[str, Any]] = {
        "long only": {"risk_aversion": 10},
        "tracking": {"benchmark_weights": index, "risk_aversion": 1000},
        "130/30": {"benchmark_weights": index, "max_short": 0.3, "risk_aversion": 100},
        "neutral": {"budget": 0, "max_short": 1, "max_weight": 0.03, "risk_aversion": 50},
    }
    return [Request(name, data, keywords) for name, keywords in limits.items()] + desk.convex_requests(assets)


def heat(request: Request) -> dict[str, Any]:
    """The least of three runs each."""
    result = min((drawn.solve(request) for _ in range(3)), key=lambda own: own.seconds)
    weights, seconds = min((by_clarabel(request) for _ in range(3)), key=lambda run: run[1])
    ours, theirs = request.score(request.dense(result.weights)), request.score(weights)
    return {
        "assets": len(weights),
        "request": request.name,
        "held": len(result.weights),
        "agrees": result.status == "optimal"
        and not (request.meets(weights, 1e-6) and theirs < ours - 1e-3 * abs(ours)),
        "clarabel_converged": abs(theirs - ours) <= 1e-3 * abs(ours),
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
