"""Large requests with limits drawn at random, as users mix them, and each judged by the answers to its siblings.

A seed gives one set of limits, and first the best utility under them. The other objectives then ask for that
portfolio's risk or its return, so each is known to have an answer, and all are held against each other.
"""

import sys
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import sparsefolio
from bench import accounts, vendor
from bench.request import Request
from bench.sets import Array, command_line, save

SIZES = (400, 800, 1500, 3000, 6000)
MOST_LOSS = 0.01


def drawn(seed: int, sizes: tuple[int, ...] = SIZES) -> Request:
    """A utility, for a fund that tracks or does not, one that is market neutral, a rebalance or a taxed account."""
    random = np.random.default_rng(seed)
    assets = int(random.choice(sizes))
    data, index, _ = vendor.risk_model(assets)

    def some(**choices: tuple[float, ...]) -> dict[str, Any]:
        return {name: values[random.integers(len(values))] for name, values in choices.items() if random.random() < 0.4}

    holding = some(max_assets=(50, 120, 300), min_weight=(0.001, 0.003))
    trading = some(max_trades=(30, 90), min_trade=(5e-4, 2e-3), trade_cost=(5e-4, 2e-3))
    tracking: dict[str, Any] = {"benchmark_weights": index, "risk_aversion": random.choice([5, 20, 100, 1000])}
    alone: dict[str, Any] = {"risk_aversion": random.choice([2, 10, 50])}
    bands = vendor.sector_bands(assets) if random.random() < 0.4 else []
    account = accounts.synthetic_account(assets, 150, seed)
    taxed = {"tax_rate": 0.24, "min_budget": 0.99, "whole_shares": bool(random.random() < 0.75)}
    weights = {"holdings": account.values / account.values.sum()}
    kinds = [
        Request("index", data, tracking | holding, bands),
        Request("130/30", data, tracking | holding | {"max_short": 0.3}, bands),
        Request("absolute", data, alone | holding | some(max_weight=(0.04,))),
        Request("neutral", data, alone | holding | {"budget": 0, "max_short": 1, "max_weight": 0.03}),
        Request("rebalance", data, tracking | weights | trading | some(max_turnover=(0.3,), max_short=(0.1,))),
        Request("account", data, tracking | taxed | trading | some(trade_fee=(1, 5)), account=account),
    ]
    return kinds[random.integers(len(kinds))]


def siblings(utility: Request, x: Array) -> list[Request]:
    """Requests under the same limits that x meets."""
    variance, earned = utility.variance(x), utility.expected_return(x)
    trades = utility.account is not None or "holdings" in utility.keywords
    goals: list[dict[str, Any]] = [
        {"objective": "return", "max_variance": variance * (1 + 2e-6)},
        {"objective": "variance", "min_return": earned - 1e-6 * abs(earned)},
        {
            "objective": "trades" if trades else "assets",
            "max_variance": 1.3 * variance,
            "min_return": earned - 0.15 * abs(earned),
        },
    ]
    if earned > 0 and not trades:
        goals.append({"objective": "sharpe"})
    limits = {name: value for name, value in utility.keywords.items() if name != "risk_aversion"}
    return [replace(utility, keywords=limits | goal) for goal in goals]


def solve(request: Request) -> sparsefolio.Result:
    with warnings.catch_warnings(action="ignore"):
        return sparsefolio.solve(**request.for_sparsefolio(), threads=1, device="cpu")


def judged(request: Request, result: sparsefolio.Result, rivals: list[Array], aversion: float) -> dict[str, Any]:
    """A return or a utility may be near zero. So its loss and its gap are shares of that or of the risk's cost."""
    row = {"kind": request.name, "objective": request.objective, "seconds": result.seconds}
    x = request.dense(result.weights)
    if result.status not in ("optimal", "feasible") or not np.isfinite(result.bound) or not request.meets(x, 1e-9):
        return row | {"fails": True}
    score, bound = request.score(x), request.score_of(result.bound)
    best = min(request.score(rival) for rival in rivals if request.meets(rival, 1e-9))
    unit = max(abs(best), aversion / 2 * request.variance(x) if request.objective in ("return", "utility") else 0) or 1
    figures = {"loss": (score - best) / unit, "gap": (score - bound) / unit, "proven": result.status == "optimal"}
    return row | figures | {"fails": bound > best + 3e-6 * unit}


def family(seed: int, sizes: tuple[int, ...] = SIZES) -> list[dict[str, Any]]:
    """Nothing if the limits are proven to conflict."""
    utility = drawn(seed, sizes)
    answers = [(utility, first := solve(utility))]
    if first.status == "infeasible":
        return []
    if first.status != "unknown":
        answers += [(each, solve(each)) for each in siblings(utility, utility.dense(first.weights))]
    rivals = [utility.dense(result.weights) for _, result in answers if len(result.weights)]
    return [{"seed": seed} | judged(*answer, rivals, utility.get("risk_aversion")) for answer in answers]


def cases_of(seeds: Iterable[int], sizes: tuple[int, ...] = SIZES) -> pd.DataFrame:
    return pd.DataFrame(row for seed in seeds for row in family(seed, sizes))


def summary(cases: pd.DataFrame) -> pd.DataFrame:
    groups = pd.concat([cases, cases.assign(objective="all")]).groupby("objective", sort=False)
    return groups.agg(
        requests=("fails", "size"),
        fail=("fails", "sum"),
        proven=("proven", "mean"),
        worst_loss=("loss", "max"),
        nine_gaps_in_ten=("gap", lambda gaps: gaps.quantile(0.9)),
        mean_seconds=("seconds", "mean"),
        most_seconds=("seconds", "max"),
    ).reset_index()


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 200], help="the first, and the one after the last")
    arguments = parser.parse_args()
    cases = cases_of(range(*arguments.seeds))
    save(cases, arguments.results, "drawn_cases", show=False)
    save(summary(cases), arguments.results, "drawn")
    return int(cases["fails"].any() or cases["loss"].max() > MOST_LOSS)


if __name__ == "__main__":
    sys.exit(main())
