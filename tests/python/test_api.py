import os
import pickle
import signal
import threading
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.covariance import ledoit_wolf

import sparsefolio


@pytest.fixture(scope="module")
def prices(market):
    return pd.read_csv(market, index_col=0, parse_dates=True)


@pytest.fixture(scope="module")
def returns(prices):
    return prices.pct_change().iloc[1:]


def test_the_package_and_the_command_line_agree(program, market, prices):
    result = sparsefolio.solve(
        prices=prices[::-1], train=208, annual=True, min_return="12%", max_assets=5, max_weight=0.3
    )
    expected = program.solve(
        "--prices", market, "--train=208", "--annual", "--min-return=12%", "--max-assets=5", "--max-weight=0.3"
    )
    assert result.weights.to_dict() == pytest.approx(expected["weights"])
    assert (result.status, result.count) == ("optimal", 5)
    assert result.out_of_sample.sharpe == pytest.approx(expected["out_of_sample"]["sharpe"])


def test_labels_are_matched_and_come_back(returns):
    numbered = returns.set_axis(range(100, 160), axis=1)
    expected = sparsefolio.solve(returns=numbered, max_assets=4).weights
    shuffled = numbered.cov().iloc[::-1].sample(frac=1, axis=1, random_state=0)
    assert sparsefolio.solve(
        mean=numbered.mean(), covariance=shuffled, max_assets=4
    ).weights.to_dict() == pytest.approx(expected.to_dict())
    assert list(sparsefolio.solve(returns=returns.to_numpy(), max_assets=4).weights.index + 100) == list(expected.index)


@pytest.mark.parametrize("periods", [30, 260])
def test_ledoit_wolf_is_scikit_learns(returns, periods):
    window = returns[:periods]
    ours = sparsefolio.solve(returns=window, estimator="ledoit-wolf")
    theirs = sparsefolio.solve(mean=window.mean(), covariance=ledoit_wolf(window)[0])
    assert ours.variance == pytest.approx(theirs.variance, rel=1e-11)
    assert ours.weights.to_dict() == pytest.approx(theirs.weights.to_dict(), abs=1e-9)


@pytest.mark.parametrize(("periods", "factors"), [(30, None), (30, 4), (260, None), (260, 1), (260, 60)])
def test_the_factor_estimator_is_the_leading_part_of_the_correlations(returns, periods, factors):
    window = returns[:periods]
    values, vectors = np.linalg.eigh(window.corr())
    kept = factors or np.sum(values > (1 + np.sqrt(60 / periods)) ** 2)
    correlation = vectors[:, -kept:] * values[-kept:] @ vectors[:, -kept:].T
    np.fill_diagonal(correlation, 1)
    ours = sparsefolio.solve(returns=window, estimator="factor", factors=factors)
    theirs = sparsefolio.solve(mean=window.mean(), covariance=correlation * np.outer(window.std(), window.std()))
    assert ours.variance == pytest.approx(theirs.variance, rel=1e-9)
    assert ours.weights.to_dict() == pytest.approx(theirs.weights.to_dict(), abs=1e-7)


def test_the_factor_estimator_takes_cash_and_twins(returns):
    awkward = returns.assign(cash=0.0005, twin=returns.iloc[:, 0])
    assert sparsefolio.solve(returns=awkward, estimator="factor", max_assets=3).weights.to_dict() == {"cash": 1}
    assert sparsefolio.solve(returns=awkward, estimator="factor", max_assets=3, min_return=0.003).status == "optimal"


def test_a_factor_model_equals_its_covariance():
    random = np.random.default_rng(0)
    loadings, factors, specific = random.normal(size=(20, 2)), np.array([[2, 0.5], [0.5, 1]]), random.uniform(1, 2, 20)
    mean = random.normal(size=20)
    factored = sparsefolio.solve(
        mean=mean, loadings=loadings, factor_covariance=factors, specific_variance=specific, max_assets=5
    )
    dense = sparsefolio.solve(mean=mean, covariance=loadings @ factors @ loadings.T + np.diag(specific), max_assets=5)
    assert factored.weights.to_dict() == pytest.approx(dense.weights.to_dict())


def test_limits(returns):
    sectors = {name: name[3] for name in returns.columns}
    weights = sparsefolio.solve(
        returns=returns,
        max_assets=6,
        min_weight="5%",
        require="SYNB002",
        groups=sectors,
        group_limits={"A": (0.3, None)},
    ).weights
    assert weights["SYNB002"] >= 0.05
    assert weights.groupby(sectors).sum()["A"] >= 0.3 - 1e-9


def test_a_sweep_has_the_cases_index_and_the_csvs_columns(returns, root):
    cases = pd.DataFrame({"min_return": [0.002, 1], "max_assets": [3, 3]}, index=["easy", "impossible"])
    table = sparsefolio.sweep(returns=returns, cases=cases)
    assert table["status"].to_dict() == {"easy": "optimal", "impossible": "infeasible"}
    saved = sparsefolio.read_sweep(root / "tests" / "cli" / "format_1.csv")
    assert set(saved.columns) - set(table.columns) == {"sparsefolio_format", "case", "solver", "run", "command"}


def test_errors_name_the_cause(prices, returns):
    for keywords, said in (
        ({"returns": prices}, "look like prices"),
        ({"returns": returns.mask(returns == returns.iloc[3, 1]), "missing": "error"}, "SYNB002 had no value"),
        ({"prices": [["a", "b"]]}, "numbers only"),
        ({"mean": returns.mean()[1:], "covariance": returns.cov()}, "'SYNA001' is in only one"),
        ({"returns": returns, "max_assets": 2.5}, "whole number"),
        ({"returns": returns, "max_weight": 7}, "max_weight is 7"),
        ({"returns": returns, "method": "magic"}, "auto, mbh"),
        ({"returns": returns, "factors": 3}, "factors needs estimator"),
        ({"returns": returns, "estimator": "factor", "factors": 61}, "between 1 and 60"),
        ({}, "one source"),
    ):
        with pytest.raises(sparsefolio.InputError, match=said):
            sparsefolio.solve(**keywords)
    with pytest.raises(TypeError, match="did you mean 'max_assets'"):
        sparsefolio.solve(returns=returns, max_asset=3)
    with pytest.raises(RuntimeError, match="cannot be used"):
        sparsefolio.solve(returns=returns, device="cuda:99")
    with pytest.warns(UserWarning, match="understates risk.*factor"):
        sparsefolio.solve(returns=returns[:10])


def test_another_thread_runs_during_a_solve_and_ctrl_c_ends_it(hard_market):
    prices = pd.read_csv(hard_market, index_col=0)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt), warnings.catch_warnings(action="ignore"):
        sparsefolio.solve(prices=prices, max_assets=12, prove=True)
    signal.signal(signal.SIGINT, previous)


def test_a_result_prints_as_the_summary_and_shows_as_a_table(program, market):
    result = sparsefolio.solve(prices=market, max_assets=3)
    assert (
        str(result).splitlines()[:-1]
        == program.run("solve", "--prices", market, "--max-assets", 3).stdout.splitlines()[:-1]
    )
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    marked = sparsefolio.solve(mean={"<b>": 0.1, "B": 0.2}, covariance=np.eye(2))._repr_html_()
    assert "<th>&lt;b&gt;</th>" in marked
    assert "50.00%" in marked
    assert "max_weight" in repr(sparsefolio.solve(prices=market, max_assets=3, max_weight=0.1))
