"""Stopping at a gap, starting from a portfolio, and the switches of the stages."""

import os

import pandas as pd
import pytest

import sparsefolio

HARD = ("--estimator", "ledoit-wolf", "--max-assets", 12)
HASTY = ("--effort", 1e-6)


def test_a_gap_is_reached_whatever_the_effort_and_is_not_called_optimal(program, market):
    assert program.solve("--prices", market, *HARD, *HASTY)["gap"] > 0.002
    best = program.solve("--prices", market, *HARD, "--prove")["value"]
    result = program.solve("--prices", market, *HARD, *HASTY, "--gap", "0.2%")
    assert result["status"] == "feasible"
    assert result["gap"] <= 0.002
    assert result["bound"] <= best <= result["value"] * (1 + 1e-9)


def test_an_absolute_gap_is_yearly_under_annual(program, market):
    flags = ("--prices", market, *HARD, *HASTY, "--annual", "--periods-per-year", 52)
    hasty = program.solve(*flags)
    distance = hasty["value"] - hasty["bound"]
    result = program.solve(*flags, "--absolute-gap", 20 * distance)
    assert 0 < 52 * (result["value"] - result["bound"]) <= 20 * distance


def test_a_gap_applies_to_a_count_and_to_what_is_maximised(market):
    fewest = sparsefolio.solve(prices=market, risk_slack=0.02, absolute_gap=3)
    assert fewest.count - fewest.bound <= 3
    assert sparsefolio.solve(prices=market, objective="sharpe", max_assets=8, effort=1e-6, gap="1%").gap <= 0.01


def test_the_answer_is_no_worse_than_a_start_that_meets_the_limits(program, market, tmp_path):
    saved = tmp_path / "best.csv"
    best = program.solve("--prices", market, *HARD, "--prove", "--output", saved)
    again = program.solve("--prices", market, *HARD, "--time-limit", 1e-9, "--start", saved, "--output", saved)
    assert again["weights"] == pytest.approx(best["weights"])
    assert (again["found_by"], again.get("warnings", [])) == ("start", [])
    result = sparsefolio.solve(
        prices=market, estimator="ledoit-wolf", max_assets=12, effort=1e-6, start=pd.Series(best["weights"])
    )
    assert (result.found_by, result.value) == ("start", pytest.approx(best["value"]))


def test_a_start_outside_the_limits_is_warned_of_and_not_returned(program, market, write):
    start = write("SYNA001,0.5\nSYNC003,0.5\n", "start.csv")
    result = program.solve("--prices", market, "--max-assets", 5, "--max-weight", 0.3, "--start", start)
    assert max(result["weights"].values()) <= 0.3
    assert "--start does not meet the limits" in result["warnings"][0]
    assert "NOBODY" in program.refusal("--prices", market, "--start", write("SYNA001,0.5\nNOBODY,0.5\n"))


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--gap", 5), "--gap must be"),
        (("--absolute-gap", -1), "--absolute-gap must be"),
        (("--gap", 0.1, "--method", "mbh", "--risk-slack", 0.1), "cannot honour --gap"),
    ],
)
def test_a_bad_gap_is_refused(program, market, flags, said):
    assert said in program.refusal("--prices", market, *flags)


def test_a_stage_that_is_switched_off_finds_nothing(program, market):
    def without(stages):
        return os.environ | {"SPARSEFOLIO_WITHOUT": stages}

    flags = ("--prices", market, "--estimator", "factor", "--max-assets", 4)
    assert program.solve(*flags)["found_by"] == "perspective"
    assert program.solve(*flags, env=without("perspective,cone"))["found_by"] != "perspective"
    assert "'wave'" in program.run("solve", *flags, code=2, env=without("wave")).stderr
