import json
import os
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pytest


def test_the_summary_has_holdings_figures_and_device(program, market):
    text = program.run("solve", "--prices", market, "--train", 208, "--max-assets", 5).stdout
    for part in ("5 assets (Markowitz holds", "proven optimal", "█", "a year", "Sharpe ratio", "Solved on cpu"):
        assert part in text


def test_figures_in_and_out_of_sample_agree_with_numpy(program, market):
    result = program.solve(
        "--prices", market, "--log-returns", "--train", 200, "--min-return", 0.003, "--max-assets", 4
    )
    returns = np.log(pd.read_csv(market, index_col=0)).diff().iloc[1:]
    own = returns[list(result["weights"])] @ pd.Series(result["weights"])
    assert (result["expected_return"], result["variance"]) == pytest.approx((own[:200].mean(), own[:200].var()))
    later = own[200:]
    expected = {"periods": 60, "mean": later.mean(), "deviation": later.std(), "sharpe": later.mean() / later.std()}
    assert result["out_of_sample"] == pytest.approx(expected)
    assert result["markowitz"]["out_of_sample"]["periods"] == 60


def test_a_benchmark_is_tracked_and_not_held(program, market, samples):
    flags = ("--prices", market, "--benchmark", "SYNA001", "--max-assets", 3)
    result = program.solve(*flags)
    returns = pd.read_csv(market, index_col=0).pct_change().iloc[1:]
    excess = returns[list(result["weights"])] @ pd.Series(result["weights"]) - returns["SYNA001"]
    assert "SYNA001" not in result["weights"]
    assert result["variance"] == pytest.approx(excess.var())
    assert "Tracking error" in program.run("solve", *flags).stdout
    assert program.solve("--orlib", samples / "indtrack.txt", "--benchmark", "index")["weights"].keys() == {"1", "2"}


def test_yearly_targets_are_converted(program, market):
    yearly = program.solve("--prices", market, "--annual", "--min-return", "15%", "--max-volatility", "13%")
    weekly = program.solve("--prices", market, "--min-return", 0.15 / 52, "--max-variance", 0.13**2 / 52)
    assert yearly["weights"] == pytest.approx(weekly["weights"])


def test_groups_and_names_reach_the_solver(program, samples):
    flags = ("--mean", samples / "mean.csv", "--covariance", samples / "covariance.csv")
    groups = ("--groups", samples / "groups.csv", "--group-limits", samples / "group_limits.csv")
    assert program.solve(*flags, *groups, "--exclude", "b")["weights"] == pytest.approx({"A": 0.5, "C": 0.5})


def test_an_impossible_request_exits_3(program, market):
    result = program.solve("--prices", market, "--min-return", 0.1, "--max-volatility", 0.5, code=3)
    assert (result["status"], result["weights"]) == ("infeasible", {})
    assert "--annual" in result["message"]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--max-assets", "2.5"], "--max-assets"),
        (["--max-variance", "nan"], "--max-variance"),
        (["--max-variance", "-1"], "above zero"),
        (["--max-assets", "3", "--risk-slack", "1"], "only one"),
        (["--max-weight", "5"], "between 0 and 1"),
        (["--require", "SYNA001"], "--min-weight"),
        (["--exclude", "NOPE"], "'NOPE'"),
        (["--method", "mbh", "--min-weight", "1%"], "cannot honour --min-weight"),
        (["--method", "mbh", "--max-assets", "3"], "cannot honour --max-assets"),
        (["--train", "999"], "--train"),
        (["--device", "tpu"], "--device"),
        (["--frobnicate"], "--frobnicate"),
    ],
)
def test_bad_usage_exits_2(program, market, flags, said):
    assert said in program.refusal("--prices", market, *flags)


def test_a_time_limit_gives_the_best_so_far(program, hard_market):
    result = program.solve("--prices", hard_market, "--max-assets", 12, "--prove", "--time-limit", 0.1)
    assert (result["status"], result["count"]) == ("feasible", 12)
    assert 0 < result["lower_bound"] < result["variance"]


def test_ctrl_c_gives_the_best_so_far_after_showing_progress(program, hard_market):
    terminal, other_end = os.openpty()
    command = program.command("solve", "--prices", hard_market, "--max-assets", 12, "--prove", "--json")
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=other_end) as process:
        os.close(other_end)
        shown, deadline = b"", time.monotonic() + 60
        while b"gap" not in shown and time.monotonic() < deadline:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        output = process.communicate(timeout=60)[0]
    assert (process.returncode, json.loads(output)["count"]) == (130, 12)


def test_cuda_never_falls_back(program, market):
    done = program.run("solve", "--prices", market, "--device", "cuda:99", code=1)
    assert "cannot be used" in done.stderr
    assert not done.stdout


def test_generate_is_seeded(program):
    first, again, other = (
        program.run("generate", "--assets", 3, "--periods", 5, "--seed", s).stdout for s in (1, 1, 2)
    )
    assert first == again != other
    assert len(first.splitlines()) == 6


def test_more_effort_or_time_improves_a_tracker_and_its_bound(program, index_market):
    flags = (*index_market, "--max-assets", 20)
    usual, capped, thorough, patient = (
        program.solve(*flags, *more)
        for more in ((), ("--time-limit", 600, "--stop-early"), ("--effort", 8), ("--time-limit", 3))
    )
    assert (capped["weights"], capped["bound"]) == (usual["weights"], usual["bound"])
    for longer in (thorough, patient):
        assert longer["value"] <= usual["value"] * (1 + 1e-9)
        assert longer["bound"] > usual["bound"]


@pytest.mark.parametrize("seed", range(3))
def test_a_rugged_tracker_reaches_the_best_known_on_any_seed(program, real_data, seed):
    index = ("--orlib", real_data / "orlib" / "indtrack5.txt", "--benchmark", "index", "--train", 145)
    assert program.solve(*index, "--max-assets", 20, "--seed", seed)["value"] <= 4.59998e-06


def test_equal_weights_have_equal_bars(program, market):
    text = program.run("solve", "--prices", market, "--max-weight", "10%", "--max-assets", 10).stdout
    assert [line.split()[-1] for line in text.splitlines() if "█" in line] == ["█" * 32] * 10
