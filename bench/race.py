"""Races sparsefolio against other solvers on the same cases, one core each, and rechecks every answer."""

import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import sparsefolio
from bench import accounts, desk, diagonal_cases, minlplib, race_cases, vendor
from bench.peers import convex, mixed_integer, perspective, relaxation
from bench.peers.formulation import formulate
from bench.peers.outcome import PEER_TOLERANCE, Heat, Run, Scaled
from bench.request import Request
from bench.sets import Case, command_line, data_set, key, save, targets

US = "sparsefolio"
SEARCH_SUITES = ["ftse100", "sp500", "nasdaq", "mandates", "vendor", "accounts"]
DRAWN_SUITES: dict[str, Callable[[Path], list[Request]]] = {
    "factor-300": diagonal_cases.small_factor_requests,
    "factor": diagonal_cases.factor_requests,
    "buy-in": diagonal_cases.buy_in_requests,
    "whole-shares": minlplib.whole_share_requests,
    "orders": accounts.order_requests,
    "desk": desk.small_requests,
}
LIMIT_SHARES = {"vendor": 1 / 3, "accounts": 1 / 3}  # their peers have more models, each of which takes its turn
PROOF_SUITES = ["ftse100", *(f"port{number}-k" for number in range(1, 6)), *DRAWN_SUITES]


def requests_of(folder: Path, suite: str, sample: int) -> list[tuple[Request, float | None]]:
    """Each with its key's score, if it has a key."""
    if suite == "mandates":
        return [(request, None) for request in race_cases.mandates(folder)[:sample]]
    if suite == "vendor":  # CPLEX's community edition takes the smaller model
        return [(request, None) for request in [*vendor.requests(400), *vendor.requests(3000)][:sample]]
    if suite == "accounts":
        return [(request, None) for request in list(accounts.account_requests(500, 2))[:sample]]
    if suite in DRAWN_SUITES:
        requests = DRAWN_SUITES[suite](folder)
        drawn = np.random.default_rng(0).permutation(len(requests))[:sample]
        return [(requests[place], None) for place in sorted(drawn)]
    return [
        (Request.of(str(case["row"]), data_set(folder, suite), case), case.get("best_count") or case["best_variance"])
        for case in key(suite, sample)
    ]


def peers_for(heat: Heat) -> dict[str, Callable[[Heat], Run | None]]:
    """Each solver with each model that suits the request, the likeliest to win first."""
    models = {"big-M": formulate(heat.request, heat.variance_unit)}
    if perspective.applies(plain := models["big-M"]):
        models = {"lifted": perspective.lifted(plain), "conic": perspective.conic(plain)} | models
    elif plain.sides:
        models = {"conic": relaxation.with_sides_apart(plain, heat.request.by_asset("holdings"))} | models
    peers: dict[str, Callable[[Heat], Run | None]] = {
        f"{name}, {model}": partial(solver, formulation=formulation)
        for name, solver in (("CPLEX", mixed_integer.cplex), ("SCIP", mixed_integer.scip))
        for model, formulation in models.items()
    }
    return peers | {"skfolio": mixed_integer.skfolio}


def ours(request: Request, limit: float, prove: bool) -> tuple[sparsefolio.Result, float]:
    """With the seconds of the Python call. The median of three runs, which are short enough for noise to matter."""
    keywords = request.for_sparsefolio()
    options: dict[str, Any] = {"prove": prove, "time_limit": limit, "stop_early": True, "threads": 1, "device": "cpu"}
    results, calls = [], []
    for _ in range(3):
        start = time.perf_counter()
        results.append(sparsefolio.solve(**keywords, **options))
        calls.append(time.perf_counter() - start)
    return sorted(results, key=lambda result: result.seconds)[1], sorted(calls)[1]


def race_one(folder: Path, suite: str, sample: int, place: int, limit: float) -> list[dict[str, Any]]:
    """Our time is the whole solve, however early its answer came. A peer is stopped once it has an answer as good.

    Only the fastest peer counts, so none is given longer than an earlier one needed.
    """
    request, best = requests_of(folder, suite, sample)[place]
    prove = suite in PROOF_SUITES
    result, call_seconds = ours(request, limit, prove)
    heat = Heat(request, best or request.score_of(result.value), result.variance, limit, prove)
    default = ours(request, limit, prove=False)[0] if prove and suite in SEARCH_SUITES else result
    own = Run(result.seconds, result.status == "optimal", [(default.seconds, request.dense(default.weights))])
    rows = rows_of(heat, suite, US, own, result.bound)
    for row in rows:
        row["seconds_to_best"], row["call_seconds"] = default.seconds_to_best, call_seconds
    for name, peer in peers_for(heat).items():
        if run := peer(heat):
            new = rows_of(heat, suite, name, run, result.bound)
            rows += new
            heat = replace(heat, limit=min(heat.limit, max(row["seconds"] for row in new)))
    return rows


def rows_of(heat: Heat, suite: str, solver: str, run: Run, our_bound: float) -> list[dict[str, Any]]:
    """A row for each measure. One that was not reached has the time limit as its bound."""
    request, bound = heat.request, heat.request.score_of(our_bound)
    valid = [
        (seconds, request.score(x))
        for seconds, x in run.incumbents
        if request.meets(x, 1e-9 if solver == US else PEER_TOLERANCE)
    ]
    times = [seconds for seconds, score in valid if score <= heat.good_enough]
    measures = {"best": (bool(times), min(times, default=0))} if suite in SEARCH_SUITES else {}
    measures |= {"proof": (run.proven, run.seconds)} if heat.prove else {}
    return [
        {
            "measure": measure,
            "suite": suite,
            "row": request.name,
            "solver": solver,
            "reached": reached,
            "seconds": seconds if reached else heat.limit,
            "rechecked": bool(times),
            "beats_our_bound": any(score < bound - PEER_TOLERANCE * abs(bound) for _, score in valid),
        }
        for measure, (reached, seconds) in measures.items()
    ]


def ratios(heats: pd.DataFrame) -> pd.DataFrame:
    """Each case against its fastest peer."""
    place = ["measure", "suite", "row"]
    fastest = (
        heats[heats["solver"] != US].sort_values(["reached", "seconds"], ascending=[False, True]).drop_duplicates(place)
    )
    pairs = fastest.merge(heats[heats["solver"] == US], on=place, suffixes=("_peer", ""))
    return pairs.assign(ratio=pairs["seconds_peer"] / pairs["seconds"])


def summary(pairs: pd.DataFrame) -> pd.DataFrame:
    def geometric_mean(values: Any) -> float:
        return float(np.exp(np.log(values).mean()))

    marked = pairs.assign(timed_out=~pairs["reached_peer"], lost=(pairs["ratio"] < 1) | ~pairs["reached"])
    return (
        pd.concat([marked, marked.assign(suite="all")])
        .groupby(["measure", "suite"], as_index=False)
        .agg(
            cases=("ratio", "size"),
            our_seconds=("seconds", geometric_mean),
            our_seconds_to_best=("seconds_to_best", geometric_mean),
            our_call_seconds=("call_seconds", geometric_mean),
            peer_seconds=("seconds_peer", geometric_mean),
            ratio=("ratio", geometric_mean),
            least_ratio=("ratio", "min"),
            peer_time_outs=("timed_out", "sum"),
            lost=("lost", "sum"),
            usual_peer=("solver_peer", lambda names: names.mode()[0]),
        )
    )


def draw(pairs: pd.DataFrame, path: Path) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(11, 4.4), sharex=True, sharey=True, layout="constrained")
    palette = plt.colormaps["tab20"]
    colours = {suite: palette(place) for place, suite in enumerate(sorted(set(pairs["suite"])))}
    titles = {"best": "Time to an answer as good", "proof": "Time to a proof"}
    ratio_lines = {"as fast": (1, "-"), "100 times faster": (100, "--"), "10,000 times faster": (10_000, ":")}
    legend = {}
    for ax, (measure, title) in zip(axes, titles.items(), strict=True):
        for suite, rows in pairs[pairs["measure"] == measure].groupby("suite"):
            finished, stopped = rows[rows["reached_peer"]], rows[~rows["reached_peer"]]
            style: dict[str, Any] = {"markerfacecolor": colours[suite], "color": "black", "markeredgewidth": 0.3}
            (legend[str(suite)],) = ax.loglog(finished["seconds"], finished["seconds_peer"], "o", **style)
            ax.loglog(stopped["seconds"], stopped["seconds_peer"], "^", **style)
        ax.set(title=title, xlabel="sparsefolio, seconds", ylabel="Fastest peer, seconds (a triangle is a time-out)")
    for label, (ratio, dashes) in ratio_lines.items():
        for ax in axes:
            legend[label] = ax.axline(
                (1e-3, 1e-3 * ratio), (1e-2, 1e-2 * ratio), color="grey", linestyle=dashes, lw=0.8
            )
    figure.legend(legend.values(), legend.keys(), loc="outside right upper", fontsize="small")
    figure.savefig(path, dpi=80)


def markowitz_heat(folder: Path, suite: str) -> list[dict[str, Any]]:
    """Our time includes the Python call and estimating the covariance; the peers' leaves out forming their matrices."""
    data, case = data_set(folder, suite), key(suite)[0]
    solvers = {name: prepare(Scaled.of(data, case)) for name, prepare in convex.MARKOWITZ.items()}
    solvers[US] = lambda: data.dense(
        sparsefolio.solve(**data.keywords, target_return=case["target_return"], threads=1).weights
    )
    rows = []
    for name, solve in solvers.items():
        times: list[float] = []
        while len(times) < 5 and sum(times) < 3:
            start = time.perf_counter()
            weights = np.maximum(solve(), 0)
            times.append(time.perf_counter() - start)
        rows.append(
            {
                "assets": len(data.mean),
                "solver": name,
                "seconds": min(times),
                "rechecked": data.meets(case, weights, PEER_TOLERANCE),
            }
        )
    return rows


def architecture_heat(folder: Path, case: Case) -> dict[str, Any]:
    data, searches = data_set(folder, "nasdaq"), 5
    seconds, weights = convex.conic_basin_hopping(Scaled.of(data, case), searches)
    result = sparsefolio.solve(**data.keywords, **targets(case), method="mbh", threads=1, device="cpu")
    rate = result.local_searches / result.seconds
    return {
        "row": case["row"],
        "our_rate": rate,
        "conic_rate": searches / seconds,
        "ratio": rate * seconds / searches,
        "rechecked": data.meets(case, weights, PEER_TOLERANCE),
    }


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("suites", nargs="*", default=["convex", *dict.fromkeys(PROOF_SUITES + SEARCH_SUITES)])
    parser.add_argument("--sample", type=int, default=10, help="cases from each suite")
    parser.add_argument("--search-limit", type=float, default=60, help="seconds, where no proof is asked for")
    parser.add_argument("--proof-limit", type=float, default=10, help="seconds, on the other suites")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="solvers that run side by side")
    arguments = parser.parse_args()
    folder, results = arguments.data, arguments.results
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        if "convex" in arguments.suites:
            markowitz = [pool.submit(markowitz_heat, folder, suite) for suite in ("sp500", "nasdaq")]
            architecture = [pool.submit(architecture_heat, folder, case) for case in key("nasdaq", 3)]
            save(pd.DataFrame(row for task in markowitz for row in task.result()), results, "race_markowitz")
            save(pd.DataFrame(task.result() for task in architecture), results, "race_architecture")
        heats = [
            pool.submit(
                race_one,
                folder,
                suite,
                arguments.sample,
                place,
                arguments.proof_limit if suite in PROOF_SUITES else arguments.search_limit * LIMIT_SHARES.get(suite, 1),
            )
            for suite in arguments.suites
            if suite != "convex"
            for place in range(len(requests_of(folder, suite, arguments.sample)))
        ]
        if not heats:
            return 0
        rows: list[dict[str, Any]] = []
        for done, task in enumerate(heats, 1):
            rows += task.result()
            table = pd.DataFrame(rows)
            save(table, results, "race_heats", show=False)
            print(f"{done} of {len(heats)} heats", end="\r", flush=True)
    save(summary(ratios(table)), results, "race")
    draw(ratios(table), results / "race.png")
    if len(refuted := table[table["beats_our_bound"]]):
        print("A peer's portfolio is better than a bound that we gave as proven:", refuted.to_string(), sep="\n")
    return int(len(refuted) > 0)


if __name__ == "__main__":
    sys.exit(main())
