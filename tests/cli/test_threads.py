"""Threads change no result. `make sanitize` runs these on a program that is built with ThreadSanitizer."""

import os

import pytest


@pytest.fixture
def accounts(root, market):
    holdings = root / "datasets" / "synthetic_accounts.csv"
    request = ("--estimator", "factor", "--whole-shares", "--trade-fee", 1, "--tax-rate", "24%", "--gap", "5%")
    return ("--prices", market, "--holdings", holdings, *request)


def portfolios(results):
    return [(result["status"], result["weights"]) for result in results]


def test_a_sweep_of_accounts_that_is_saved_and_printed(program, accounts, tmp_path):
    def on(threads):
        files = ("--output", tmp_path / f"{threads}.csv", "--orders", tmp_path / f"orders {threads}.csv")
        results = program.sweep(*accounts, "--risk-aversion", "5:40:6", *files, "--threads", threads)
        return portfolios(results), files[-1].read_text()

    assert on(4) == on(1)


@pytest.mark.parametrize("method", ["auto", "mbh"])
def test_cases_that_share_their_markowitz_solves(program, market, method):
    grid = ("--min-return", "0.002,0.003", "--risk-slack", "0.1:0.5:4", "--method", method, "--local-searches", 20)
    one, four = (portfolios(program.sweep("--prices", market, *grid, "--threads", threads)) for threads in (1, 4))
    assert four == one


@pytest.mark.parametrize("estimator", ["sample", "factor"])
def test_one_proof(program, index_market, estimator):
    request = (*index_market, "--estimator", estimator, "--max-assets", 5, "--effort", 0.3)
    one, four = (program.solve(*request, "--threads", threads)["weights"] for threads in (1, 4))
    assert four == one


@pytest.mark.parametrize("estimator", ["sample", "factor"])
def test_cases_that_share_a_card(program, root, write, estimator):
    module = root / "build" / "librace_module.so"
    if not module.exists() or b"__tsan_init" not in program.path.read_bytes():
        pytest.skip("the stand-in on fibers needs a program with ThreadSanitizer")
    card = os.environ | {"SPARSEFOLIO_CUDA_MODULE": str(module), "STAND_IN_TINY": "1"}
    prices = write(program.run("generate", "--assets", 130 if estimator == "factor" else 16, "--periods", 60).stdout)
    request = ("--prices", prices, "--estimator", estimator, "--max-assets", "2,3,4", "--threads", 3, "--chains", 2)
    found = program.sweep(*request, "--device", "cuda", env=card)
    assert {result["device"] for result in found} == {"cuda:0"}
    assert [own["value"] for own in found] == pytest.approx([own["value"] for own in program.sweep(*request)])
