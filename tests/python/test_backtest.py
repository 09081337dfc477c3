"""A backtest, against a ledger that is kept here."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import sparsefolio
from sparsefolio import plot

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def prices(market):
    """The first asset delists on the way, and the second lists."""
    prices = pd.read_csv(market, index_col=0, parse_dates=True).iloc[:130, :20].copy()
    prices.iloc[90:, 0] = prices.iloc[:30, 1] = np.nan
    return prices


def taxed(prices, **more):
    index = pd.Series(1 / prices.shape[1], prices.columns)
    tax = {"tax_rate": 0.24, "short_term_tax_rate": 0.4, "wash_window": 30, "whole_shares": True, "trade_fee": 1}
    request = {"benchmark_weights": index, "mean": "zero", "estimator": "factor", "risk_aversion": 3000, **tax}
    return sparsefolio.backtest(prices=prices, window=52, every=2, cash=500_000, **request | more)


@pytest.fixture(scope="module")
def harvest(prices):
    return taxed(prices)


def test_an_accounts_path_is_that_of_a_ledger_with_no_wash_sale(prices, harvest):
    lots, cash, losses, purchases = {}, 500_000, [], []
    for day, row in harvest.table.iterrows():
        price = prices.ffill().loc[day]
        if isinstance(row["orders"], dict):
            tax = 0
            for lot in row["lots_sold"]:
                bought = pd.Timestamp(lot["acquired"])
                lots[lot["asset"], bought] -= lot["shares"]
                gain = lot["shares"] * (price[lot["asset"]] - prices.loc[bought, lot["asset"]])
                tax += gain * (0.4 if day <= bought + pd.DateOffset(years=1) else 0.24)
                losses += [(lot["asset"], day, bought)] if gain < 0 else []
            for asset, sold, bought in losses:
                kept = [own for (name, own), shares in lots.items() if name == asset and shares > 0 and own != bought]
                assert sold != day or all((day - own).days > 30 for own in kept)
            for asset, shares in row["orders"].items():
                cash -= shares * price[asset] + 1
                if shares > 0:
                    lots[asset, day] = shares
                    purchases.append((asset, day))
            assert row["tax"] == pytest.approx(tax, abs=1e-6)
        assert min(lots.values()) >= 0
        assert row["value"] == pytest.approx(cash + sum(n * price[asset] for (asset, _), n in lots.items()), abs=0.005)
    assert len(losses) > 30
    assert not [
        1 for asset, sold, _ in losses for name, day in purchases if name == asset and 0 <= (day - sold).days <= 30
    ]
    last = harvest.account["holdings"].query("asset != 'cash'")
    held = {(lot.asset, pd.Timestamp(lot.acquired)): lot.shares for lot in last.itertuples()}
    assert held == {lot: shares for lot, shares in lots.items() if shares}


def test_an_asset_is_bought_once_it_has_a_window_and_sold_when_it_delists(prices, harvest):
    weights = pd.DataFrame(harvest.table["weights"].dropna().to_dict()).T
    gone, new = (weights[asset].dropna().index for asset in prices.columns[:2])
    assert gone[-1] < prices.index[90]
    assert new[0] == prices.index[82]
    assert harvest.table["status"].dropna().isin(["optimal", "feasible"]).all()


def test_later_prices_change_nothing_before_them(prices, harvest):
    other = prices.iloc[:100].copy()
    other.iloc[80:] *= np.random.default_rng(0).uniform(0.5, 2, other.iloc[80:].shape)
    assert taxed(other).table["value"].iloc[:28].tolist() == harvest.table["value"].iloc[:28].tolist()


def test_weights_drift_and_pay_their_costs(prices):
    limits = {"max_assets": 6, "max_turnover": 0.6, "trade_cost": 0.002, "risk_aversion": 20, "horizon": 10}
    table, account = sparsefolio.backtest(prices=prices, window=52, every=10, benchmark=prices.columns[5], **limits)
    returns, values = prices.ffill().pct_change().fillna(0), pd.Series(0.0, prices.columns)
    for day, row in table.iterrows():
        values *= 1 + returns.loc[day]
        if isinstance(row["weights"], dict):
            weights = pd.Series(row["weights"]).reindex(prices.columns, fill_value=0)
            turnover = (weights - values / values.sum()).abs().sum() if values.any() else 0
            assert turnover <= 0.6 + 1e-8
            values = weights * (values.sum() or 1) * (1 - 0.002 * turnover)
        assert row["value"] == pytest.approx(values.sum())
    assert account["holdings"].to_dict() == pytest.approx((values[values != 0] / values.sum()).to_dict())
    assert table["benchmark"].iloc[-1] == pytest.approx(prices.iloc[-1, 5] / prices.iloc[52, 5])


def test_the_last_account_goes_on_in_a_solve(prices, harvest):
    today = {"as_of": prices.index[-1].date(), "tax_rate": 0.24, "wash_window": 30, "risk_aversion": 5}
    result = sparsefolio.solve(prices=prices.iloc[-52:, 1:], **harvest.account, **today)
    assert result.worth == pytest.approx(harvest.table["value"].iloc[-1])
    assert len(result.sales_after) == len(harvest.account["sales"]) + len(result.lots_sold)


@pytest.mark.parametrize(
    ("keywords", "cause"), [({"window": 500}, "window"), ({"every": 0}, "every"), ({"train": 9}, "train")]
)
def test_bad_input_is_refused(prices, keywords, cause):
    with pytest.raises(sparsefolio.InputError, match=cause):
        sparsefolio.backtest(**{"prices": prices, "window": 52, "every": 4} | keywords)


def test_the_plots_show_the_tables_figures(harvest):
    plt.switch_backend("Agg")
    ends = [[line.get_ydata()[-1] for line in draw(harvest).lines] for draw in (plot.backtest_growth, plot.tax_saved)]
    table = harvest.table
    assert ends[0] == table[["value", "benchmark"]].iloc[-1].tolist()
    assert ends[1] == pytest.approx([-table["tax"].sum(), table["costs"].sum()])
    realised = plot.backtest_risk(harvest).lines[0].get_ydata()[-1]
    assert realised == pytest.approx((table["return"] - table["benchmark_return"]).iloc[-26:].std())
    plt.close("all")
