import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from skfolio.datasets import load_sp500_dataset
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.moments import EWCovariance, EWMu, LedoitWolf
from skfolio.optimization import BenchmarkTracker, MeanRisk
from skfolio.pre_selection import SelectKExtremes
from skfolio.preprocessing import prices_to_returns
from skfolio.prior import EmpiricalPrior, TimeSeriesFactorModel
from sklearn import config_context
from sklearn.pipeline import Pipeline

import sparsefolio
from sparsefolio import plot
from sparsefolio.skfolio import SparsePortfolio

mpl.use("Agg")


@pytest.fixture(scope="module")
def sp500():
    return prices_to_returns(load_sp500_dataset()["2016":])


def test_without_a_count_the_estimator_is_skfolios_minimum_variance(sp500):
    prior = EmpiricalPrior(covariance_estimator=LedoitWolf())
    for estimator in (None, prior):
        ours, theirs = (kind(prior_estimator=estimator).fit(sp500) for kind in (SparsePortfolio, MeanRisk))
        assert ours.weights_ == pytest.approx(theirs.weights_, abs=1e-3)


def test_a_walk_forward_backtest_of_a_pipeline(sp500):
    model = Pipeline([("select", SelectKExtremes(k=12)), ("solve", SparsePortfolio(max_assets=4, min_weight=0.05))])
    with config_context(transform_output="pandas"):
        backtest = cross_val_predict(model, sp500, cv=WalkForward(train_size=252, test_size=126))
    assert len(backtest) > 5
    assert all(0 < np.count_nonzero(portfolio.weights) <= 4 for portfolio in backtest)
    assert "Sharpe Ratio" in backtest.summary()


def test_factors_reach_the_prior_as_they_reach_skfolios(sp500):
    factors = pd.DataFrame({"all": sp500.mean(axis=1), "oil": sp500[["CVX", "XOM"]].mean(axis=1)})
    models = [kind(prior_estimator=TimeSeriesFactorModel()) for kind in (SparsePortfolio, MeanRisk)]
    ours, theirs = (model.fit(sp500, factors=factors).weights_ for model in models)
    assert ours == pytest.approx(theirs, abs=1e-3)
    walk = WalkForward(train_size=500, test_size=500)
    ours, theirs = (cross_val_predict(model, sp500, cv=walk, params={"factors": factors}) for model in models)
    assert ours[-1].weights == pytest.approx(theirs[-1].weights, abs=1e-3)


def test_an_asset_that_the_prior_does_not_know_is_not_held(sp500):
    returns = sp500.assign(KO=np.nan)
    prior = EmpiricalPrior(mu_estimator=EWMu(), covariance_estimator=EWCovariance())
    ours, theirs = (kind(prior_estimator=prior).fit(returns).weights_ for kind in (SparsePortfolio, MeanRisk))
    assert ours == pytest.approx(theirs, abs=1e-3)
    assert ours[returns.columns.get_loc("KO")] == 0


@pytest.mark.parametrize("prior", [None, EmpiricalPrior()])
def test_y_is_the_benchmark(sp500, prior):
    stocks, index = sp500.iloc[:, :12], sp500.mean(axis=1)
    ours, theirs = (kind(prior_estimator=prior).fit(stocks, index) for kind in (SparsePortfolio, BenchmarkTracker))
    assert ours.weights_ == pytest.approx(theirs.weights_, abs=1e-3)


@pytest.mark.parametrize("rate", [{"risk_free": 1e-4}, {"risk_free": "2.52%", "annual": True}])
def test_the_risk_free_rate_reaches_the_portfolio(sp500, rate):
    model = SparsePortfolio(options={"objective": "sharpe"} | rate).fit(sp500)
    assert model.predict(sp500).risk_free_rate == pytest.approx(1e-4)
    assert model.predict(sp500).sharpe_ratio == pytest.approx(model.result_.value)


def test_an_impossible_fit_says_why(sp500):
    with pytest.raises(ValueError, match="reachable returns"):
        SparsePortfolio(min_return=1).fit(sp500)


def test_plots_from_a_saved_sweep(program, market, tmp_path):
    path = tmp_path / "sweep.csv"
    program.run(
        "sweep", "--prices", market, "--train=208", "--min-return=0.002:0.005:4", "--max-assets=2,5", "--output", path
    )
    assert [len(line.get_xdata()) for line in plot.frontiers(path).lines] == [4, 4, 4]
    assert len(plot.counts(path).collections[0].get_offsets()) == 8
    assert list(plot.sharpe_by_count(path).lines[1].get_xdata()) == [2, 5]
    assert len(plot.holdings(sparsefolio.read_sweep(path)["weights"][1]).patches) == 5


def test_a_frontier_of_yearly_targets_is_drawn_a_period(sp500):
    cases = [{"min_return": r, "max_assets": 20} for r in (0.25, 0.3)]
    sparse, dense = plot.frontiers(sparsefolio.sweep(returns=sp500, annual=True, cases=cases)).lines
    assert dense.get_xydata() == pytest.approx(sparse.get_xydata())


def test_plots_of_a_rebalance(sp500):
    held = dict.fromkeys(["AAPL", "AMD", "BAC", "JPM"], 0.25)
    groups = dict.fromkeys(sp500.columns, "other") | {"BAC": "banks", "JPM": "banks"}
    request = {"returns": sp500, "holdings": held, "groups": groups, "group_limits": {"banks": (0.3, None)}}
    result = sparsefolio.solve(**request, max_trades=4)
    assert sorted(bar.get_width() for bar in plot.trades(result).patches) == sorted(result.trades)
    (banks,) = result.exposures
    assert (banks.min, banks.max) == (0.3, np.inf)
    assert banks.value == pytest.approx(result.weights.reindex(["BAC", "JPM"]).sum())
    assert f"{banks.value:.2%}" in [text.get_text() for text in plot.exposures(result).texts]
    values, bounds = (np.array(line.get_ydata()) for line in plot.progress(result).lines)
    assert (values[-1], bounds[-1]) == (result.value, result.bound)
    assert np.nanmax(bounds) <= np.nanmin(values)
    curve = plot.risk_by_count(sparsefolio.sweep(**request, cases=[{"max_trades": k} for k in (2, 3, 4)])).lines[0]
    assert (list(curve.get_xdata()), curve.get_ydata()[-1]) == ([2, 3, 4], pytest.approx(result.variance**0.5))


def test_growth_compounds_and_names_stay_text():
    weights = {r"$\bad{$": 0.5, "B": 0.5}
    returns = pd.DataFrame([[0.1, 0.3], [-0.1, -0.3]], columns=list(weights))
    ax = plot.growth({r"$\worse{$": weights}, returns)
    assert list(ax.lines[0].get_ydata()) == pytest.approx([1.2, 0.96])
    ax.figure.canvas.draw()
    plot.holdings(weights).figure.canvas.draw()
