"""Requests that once gave a false status, no answer or a hint that did not work, on each instruction set."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

FAULTS = Path(__file__).parent / "faults"
GROUPS = ("--groups", "groups.csv", "--group-limits", "limits.csv")
MOMENTS = ("--mean", "mean.csv", "--covariance", "cov.csv")


@pytest.fixture(params=["baseline", "avx2", "avx512"])
def simd(request, program):
    environment = os.environ | {"SPARSEFOLIO_SIMD": request.param}
    if subprocess.run(program.command("devices"), env=environment, capture_output=True).returncode != 0:
        pytest.skip(f"this CPU cannot run {request.param}")
    return environment


@pytest.fixture
def solve(program, simd):
    return lambda fault, *flags, **options: program.solve(*flags, cwd=FAULTS / fault, env=simd, **options)


@pytest.fixture(scope="module")
def generated(program, tmp_path_factory):
    def prices(assets):
        path = tmp_path_factory.mktemp("generated") / "prices.csv"
        path.write_text(program.run("generate", "--assets", assets, "--seed", 1).stdout)
        return path

    return {assets: prices(assets) for assets in (200, 476)}


def assert_within_groups(fault, weights):
    members = pd.read_csv(FAULTS / fault / "groups.csv")
    limits = pd.read_csv(FAULTS / fault / "limits.csv", index_col=0)
    sums = members["asset"].map(weights).groupby(members["group"]).sum()[limits.index]
    assert sums.between(limits["min"] - 1e-9, limits["max"] + 1e-9).all()
    assert sum(weights.values()) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("fault", "flags", "variance"),
    [
        ("bad-tick-excluded", ("--prices", "prices.csv", "--exclude", "BAD", "--max-assets", 5), 2.47362e-4),
        ("convex-unknown-4-sectors", ("--returns", "returns.csv", "--benchmark", "IDX", *GROUPS), 2.448017e-6),
        (
            "convex-unknown-19-groups",
            ("--returns", "returns.csv", "--min-return", 0.00278926938294, *GROUPS),
            7.008969e-6,
        ),
        (
            "count-unknown-8-assets",
            ("--returns", "returns.csv", "--benchmark", "IDX", *GROUPS, "--max-assets", 5),
            1.4995259e-4,
        ),
    ],
)
def test_the_optimum_is_found_and_proven(solve, fault, flags, variance):
    result = solve(fault, *flags)
    assert result["status"] == "optimal"
    assert result["variance"] == pytest.approx(variance, rel=1e-6)
    assert result["lower_bound"] == pytest.approx(variance, rel=1e-6)


@pytest.mark.parametrize("tick", [1e3, 1e6, 1e9])
def test_a_wild_column_sets_no_tolerance(program, simd, market, tmp_path, tick):
    prices = pd.read_csv(market, index_col=0).iloc[:, :30]
    prices.to_csv(tmp_path / "clean.csv")
    prices.assign(BAD=prices.iloc[:, 0] * np.where(np.arange(len(prices)) == 99, tick, 1)).to_csv(tmp_path / "wild.csv")
    flags = ("--target-return", 0.003, "--max-assets", 5, "--prove")
    clean = program.solve("--prices", tmp_path / "clean.csv", *flags, env=simd)
    excluded = program.solve("--prices", tmp_path / "wild.csv", "--exclude", "BAD", *flags, env=simd)
    assert excluded["status"] == "optimal"
    assert excluded["weights"] == pytest.approx(clean["weights"], abs=1e-9)
    allowed = program.solve("--prices", tmp_path / "wild.csv", *flags, env=simd)
    assert allowed["status"] == "optimal"
    assert allowed["variance"] <= clean["variance"] * (1 + 1e-9)
    assert allowed["expected_return"] == pytest.approx(0.003, rel=1e-8)


def test_a_slack_is_never_taken_from_a_search_that_failed(solve):
    flags = (
        "--prices",
        "prices.csv",
        "--min-weight",
        "25%",
        "--max-weight",
        "25%",
        "--target-return",
        0.002044969099425002,
        "--prove",
    )
    assert (
        solve("slack-false-infeasible", *flags, "--risk-slack", "5%")["weights"]
        == solve("slack-false-infeasible", *flags)["weights"]
    )


@pytest.mark.parametrize(
    ("fault", "flags", "count"),
    [
        ("count-unknown-30-groups", ("--max-assets", 17), 17),
        ("equal-weights-unknown", ("--min-weight", "2%", "--max-weight", "2%"), 50),
    ],
)
def test_a_portfolio_is_found_under_tight_groups(solve, generated, fault, flags, count):
    result = solve(fault, "--prices", generated[200], *GROUPS, *flags)
    assert result["count"] == count
    assert_within_groups(fault, result["weights"])


def test_thirty_groups_end_by_themselves(solve, generated):
    result = solve("slow-30-groups", "--prices", generated[476], *GROUPS, "--max-assets", 30)
    assert result["variance"] <= 1.09342e-4 * 1.002
    assert_within_groups("slow-30-groups", result["weights"])


@pytest.mark.parametrize(
    ("fault", "flags", "nearest"),
    [
        (
            "hint-false-range",
            {"--min-weight": "50%", "--max-weight": "50%", "--min-return": 0.115},
            "--min-return 0.11 ",
        ),
        ("hint-does-not-work", {"--max-assets": 1, "--target-return": 0.05}, "--target-return 0.02123"),
    ],
)
def test_every_hint_works_as_printed(solve, fault, flags, nearest):
    message = solve(fault, *MOMENTS, *(f"{flag}={value}" for flag, value in flags.items()), code=3)["message"]
    assert nearest in message
    assert "run from" not in message
    hints = re.findall(r"(--[a-z-]+) ([\d.e-]*\d%?)", message.partition("Nearest that works")[2])
    assert len(hints) == 2
    for hint in hints:
        assert (
            solve(fault, *MOMENTS, *(f"{flag}={value}" for flag, value in (flags | dict([hint])).items()))["count"] > 0
        )


def test_a_range_of_returns_is_that_of_the_means(program):
    folder = FAULTS / "hint-false-range"
    message = program.solve(*MOMENTS, "--min-return", 0.5, cwd=folder, code=3)["message"]
    means = pd.read_csv(folder / "mean.csv", index_col=0).squeeze()
    ends = re.search(r"run from (\S+) to (\S+)", message).groups()
    assert [float(end) for end in ends] == pytest.approx([means.min(), means.max()], abs=1e-4)


def test_convex_requests_agree_with_clarabel(simd):
    first = 700 * ["baseline", "avx2", "avx512"].index(simd["SPARSEFOLIO_SIMD"])
    command = [sys.executable, Path(__file__).parent / "convex_cases.py", str(first), str(first + 1000)]
    done = subprocess.run(command, env=simd | {"OPENBLAS_NUM_THREADS": "1"}, capture_output=True, text=True)
    assert (done.stdout, done.returncode) == ("", 0), done.stderr


def test_a_fault_of_set_up_ends_a_sweep_and_saves_nothing(program, market, tmp_path):
    flags = ("--prices", market, "--max-assets", "2,3", "--output", tmp_path / "out.csv")
    done = program.run("sweep", *flags, code=2, env=os.environ | {"SPARSEFOLIO_SIMD": "avx"})
    assert "SPARSEFOLIO_SIMD" in done.stderr
    assert not (tmp_path / "out.csv").exists()


FACTORS = ("--mean", "mean.csv", "--loadings", "loadings.csv", "--factor-covariance", "factor-covariance.csv")
TRACKING = (*FACTORS, "--specific-variance", "specific-variance.csv", "--benchmark-weights", "benchmark-weights.csv")


def test_a_wild_asset_does_not_keep_the_search_running(solve):
    counts = ("--max-assets", 6, "--min-assets", 6, "--min-weight", 0.036, "--max-weight", 0.34)
    result = solve("evolution-runs-on-wild", *TRACKING, *counts, "--prove")
    assert result["value"] == pytest.approx(3.0156676e-06)
    assert result["local_searches"] < 2000


def test_few_trades_are_found_beside_tiny_specific_variances(solve):
    flags = ("--holdings", "holdings.csv", "--objective", "trades", "--min-weight", 0.05, "--min-assets", 7)
    assert solve("four-trades-missed", *TRACKING, *flags, "--max-variance", 1.1065561172765748e-06)["value"] <= 4


def test_a_saved_portfolio_at_the_edge_of_its_tolerance_needs_no_trade(solve):
    limits = ("--asset-limits", "asset-limits.csv", "--max-short", 0.1, "--max-assets", 2)
    goal = ("--objective", "return", "--max-variance", 0.002065295621162395)
    result = solve(
        "saved-portfolio-is-infeasible", *TRACKING, *limits, *goal, "--holdings", "saved.csv", "--max-trades", 0
    )
    assert (result["status"], result["trades"]) == ("optimal", {})


def test_the_information_ratio_is_proven_at_the_first_limit(solve):
    flags = ("--mean", "mean.csv", "--covariance", "covariance.csv", "--benchmark-weights", "benchmark-weights.csv")
    result = solve("sharpe-benchmark-not-proven", *flags, "--objective", "sharpe")
    assert (result["status"], result["value"]) == ("optimal", pytest.approx(0.13629673))
    assert result["count"] == 3


def test_the_information_ratio_takes_no_rate_off_the_active_return(solve):
    flags = ("--prices", "prices.csv", "--annual", "--benchmark", "INDEX", "--objective", "sharpe")
    result = solve("risk-free-taken-off-active-return", *flags, "--risk-free", "4%", "--max-volatility", "1%")
    assert result["value"] == pytest.approx(result["expected_return"] / result["variance"] ** 0.5)
    assert "--risk-free is only what cash earns" in result["log"]


def test_rounded_holdings_force_no_trade(solve):
    flags = ("--prices", "prices.csv", "--holdings", "rounded.csv", "--objective", "trades", "--annual")
    result = solve("costs", *flags, "--max-volatility", "30%", "--min-trade", "1%")
    assert (result["status"], result["value"]) == ("optimal", 0)


def test_a_cost_that_changes_nothing_or_is_charged_every_period_is_said_aloud(program):
    flags = ("--prices", "prices.csv", "--holdings", "holdings.csv", "--trade-cost", "1%")
    idle = program.run("solve", *flags, cwd=FAULTS / "costs")
    assert "warning: --trade-cost changes no trade" in idle.stderr
    assert "charged every period" in idle.stdout

    flags = (*flags, "--annual", "--objective", "trades", "--min-return", "15%")
    weekly = program.solve(*flags, cwd=FAULTS / "costs", code=3)
    assert "charged in every period, 52 times a year" in weekly["log"]
    assert "--trade-cost 1% over a --horizon of 1" in weekly["message"]
    horizon = re.search(r"--horizon (\d+)", weekly["message"])[1]
    assert "warning" not in program.solve(*flags, "--horizon", horizon, cwd=FAULTS / "costs")["log"]
