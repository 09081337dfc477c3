"""Data that is read once, and a backtest that carries its portfolio."""

import numpy as np
import pandas as pd
import pytest
from skfolio.model_selection import WalkForward, cross_val_predict

import sparsefolio
from sparsefolio.skfolio import SparsePortfolio


@pytest.fixture(scope="module")
def prices(market):
    return pd.read_csv(market, index_col=0, parse_dates=True).iloc[:, :15]


@pytest.mark.filterwarnings("ignore:shares are priced at the last row")
def test_a_market_gives_what_its_data_gives(prices):
    data = {"prices": prices.set_axis(range(15), axis=1), "estimator": "factor", "train": 200}
    market = sparsefolio.Market(**data)
    assert market.assets.tolist() == list(range(15))
    requests = [
        {"max_assets": 3, "min_return": "10%", "annual": True},
        {"holdings": {1: 0.5, 2: 0.5}, "max_trades": 2},
        {"cash": 5000, "whole_shares": True, "max_assets": 2, "exclude": [0]},
        {"benchmark_weights": np.full(15, 1 / 15), "max_assets": 4},
    ]
    for request in requests:
        found, expected = sparsefolio.solve(market=market, **request), sparsefolio.solve(**data, **request)
        assert (found.weights.to_dict(), found.out_of_sample) == (expected.weights.to_dict(), expected.out_of_sample)
    cases = [{"max_assets": 2}, {"max_assets": 3}]
    assert sparsefolio.sweep(market=market, cases=cases)["weights"].equals(
        sparsefolio.sweep(**data, cases=cases)["weights"]
    )
    assert str(sparsefolio.inspect(market=market)) == str(sparsefolio.inspect(**data))


def test_data_and_limits_are_kept_apart(prices):
    with pytest.raises(TypeError, match="give 'max_assets' to solve"):
        sparsefolio.Market(prices=prices, max_assets=3)
    with pytest.raises(sparsefolio.InputError, match="give estimator to Market"):
        sparsefolio.solve(market=sparsefolio.Market(prices=prices), estimator="factor")
    with pytest.raises(TypeError, match="and is a DataFrame"):
        sparsefolio.solve(market=prices)


@pytest.mark.parametrize("has_holdings", [True, False])
def test_a_backtest_keeps_its_limits_along_the_path(prices, has_holdings):
    first = pd.Series(0.25, index=prices.columns[:4])
    options = {"max_trades": 2, "max_turnover": 0.3} | ({"holdings": first} if has_holdings else {})
    model = SparsePortfolio(max_assets=5, options=options)
    periods = cross_val_predict(model, prices.pct_change().dropna(), cv=WalkForward(train_size=60, test_size=40))
    path = [first.reindex(prices.columns, fill_value=0).to_numpy()] * has_holdings + [own.weights for own in periods]
    trades = np.abs(np.diff(path, axis=0))
    assert (trades > 1e-9).sum(axis=1).max() == 2
    assert trades.sum(axis=1).max() <= 0.3 + 1e-8
