"""The solver against the answer keys, and the benchmarks' scripts on a little work."""

import subprocess
import sys

import pandas as pd
import pytest

from bench import diagonal_cases, drawn, factor_models, kernel_counts
from bench.quality import run_suite
from bench.sets import SUITES


@pytest.mark.filterwarnings("ignore:.*(understates risk|loses more than everything):UserWarning")
@pytest.mark.parametrize("suite", SUITES)
def test_a_sample_of_each_key_is_matched(real_data, suite):
    score = run_suite(real_data, suite, 8 if suite.startswith("nasdaq") else 30, as_sweep=True)
    assert score["wrong"] == 0
    assert score["matched"] >= score["cases"] - suite.startswith("nasdaq")


def test_the_paper_is_reproduced(real_data, root, tmp_path):
    subprocess.run(
        [sys.executable, "-m", "bench.paper", "--data", real_data, "--results", tmp_path, "--sample=4"],
        cwd=root,
        check=True,
    )
    assert (pd.read_csv(tmp_path / "paper_small_sets.csv")["optimal_share"] == 1).all()
    assert (tmp_path / "figure_1.png").exists()


def test_factor_models_are_proven_by_default(real_data):
    for request in diagonal_cases.factor_requests(real_data)[::4]:
        outcome = factor_models.solved("", request)
        assert outcome["rechecked"] and outcome["proven"], request.name


def test_published_optima_with_buy_ins_are_proven_by_default(real_data):
    """On the two that are named the first portfolios are poor, and leave a wide gap at the root."""
    everything = diagonal_cases.buy_in_requests(real_data)
    requests = everything[::11] + [own for own in everything if own.name in ("orl300_05_a", "orl400_005_j")]
    if not requests:
        pytest.skip("SPARSEFOLIO_DATA has no folder mv")
    for request in requests:
        outcome = factor_models.solved("", request)
        assert outcome["rechecked"] and outcome["proven"], request.name
        assert outcome["variance"] == pytest.approx(diagonal_cases.buy_in_key()["published"][request.name], rel=2e-4)


@pytest.mark.parametrize("seed", range(24))
def test_drawn_requests_get_a_good_answer_and_a_bound(seed):
    """The larger size is beyond the most assets that the active set can hold."""
    for case in drawn.family(seed, sizes=(300, 1600)):
        assert not case["fails"], case
        assert case["loss"] <= drawn.MOST_LOSS, case


def test_the_counts_know_every_kernel(root):
    assert "{ " + ", ".join(kernel_counts.KERNELS) + " }" in (root / "cuda" / "round.hpp").read_text()


def test_throughput_is_recorded_with_the_hardware(root, tmp_path):
    small = ["--assets", "200", "--local-searches=16", "--repeats=1", "--reading", "100", "50"]
    subprocess.run([sys.executable, "-m", "bench.throughput", "--results", tmp_path, *small], cwd=root, check=True)
    table = pd.read_csv(tmp_path / "throughput.csv")
    assert (table["searches_a_second"] > 0).all()
    assert table["hardware"].notna().all()


def test_accounts_are_timed_and_the_share_of_a_card_is_counted(root, tmp_path):
    small = ["--assets", "400", "--accounts", "40"]
    subprocess.run([sys.executable, "-m", "bench.many_accounts", "--results", tmp_path, *small], cwd=root, check=True)
    assert (pd.read_csv(tmp_path / "many_accounts.csv")["accounts_a_second"] > 0).all()
    counts = pd.read_csv(tmp_path / "card_share.csv").set_index("run")
    assert counts.loc["accounts", "jobs"] >= 40 > counts.loc["accounts", "launches"]
    assert counts.loc["accounts", "bytes_a_job"] > 0
