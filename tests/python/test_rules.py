"""Python follows the command line's rules for dates, names and gaps, and takes its mandates."""

import numpy as np
import pandas as pd
import pytest

import sparsefolio


@pytest.fixture(scope="module")
def prices(market):
    return pd.read_csv(market, index_col=0, parse_dates=True).iloc[:, :20]


@pytest.fixture
def both(program, tmp_path):
    """Solves in Python and on the command line, with each table saved to a file, and checks that they agree."""

    def solve(**keywords):
        flags = []
        for name, value in keywords.items():
            flags.append("--" + name.strip("_").replace("_", "-"))
            if isinstance(value, pd.DataFrame | pd.Series):
                value.to_csv(tmp_path / name)
            if value is not True:
                flags.append(tmp_path / name if isinstance(value, pd.DataFrame | pd.Series) else value)
        result, expected = sparsefolio.solve(**keywords), program.solve(*flags)
        assert result.weights.to_dict() == pytest.approx(expected["weights"])
        assert (result.objective, result.value) == (expected["objective"], pytest.approx(expected["value"]))
        return result

    return solve


@pytest.mark.parametrize("spelling", ["%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y%m%d"])
def test_dates_in_any_spelling_run_forward(both, prices, spelling):
    written = prices.set_axis(prices.index.strftime(spelling))[::-1]
    keywords = {"annual": True, "min_return": 0.12, "max_assets": 4, "train": 150, "from_": str(prices.index[60].year)}
    assert both(prices=written, **keywords).variance == sparsefolio.solve(prices=prices, **keywords).variance


def test_a_list_of_percentages_is_not_taken_for_paths(prices):
    result = sparsefolio.solve(prices=prices.iloc[:, :2], holdings=["30%", "70%"], max_trades=0)
    assert sorted(result.weights) == [0.3, 0.7]


def test_unclear_dates_are_refused_with_the_keyword(prices):
    unclear = prices[:3].set_axis(["01/02/2020", "02/03/2020", "03/04/2020"]).iloc[:, :1]
    with pytest.raises(sparsefolio.InputError, match="date_order dmy"):
        sparsefolio.solve(prices=unclear)
    assert sparsefolio.solve(prices=unclear, date_order="dmy").count == 1


@pytest.mark.parametrize("missing", ["auto", "drop-assets", "drop-rows"])
def test_gaps(both, prices, missing):
    gappy = prices.copy()
    gappy.iloc[:100, 3] = gappy.iloc[50, 5] = np.nan
    with pytest.warns(UserWarning, match="dropped .*; see missing"):
        both(prices=gappy, missing=missing, max_assets=4)


def test_a_member_is_found_in_any_letter_case_or_named(both, prices):
    best = sparsefolio.solve(prices=prices).weights.index[0]
    groups = pd.Series({best.lower(): "g", "NOPE": "g"}, name="group").rename_axis("asset")
    limits = pd.DataFrame({"max": [0.01]}, index=pd.Index(["G"], name="group"))
    with pytest.warns(UserWarning, match="not in the data: 'NOPE'"):
        assert both(prices=prices, groups=groups, group_limits=limits).weights[best] == pytest.approx(0.01)
    assert best not in both(prices=prices, exclude=best.lower()).weights


@pytest.mark.parametrize(
    "objective",
    [
        {"objective": "trades", "max_volatility": 0.02},
        {"objective": "return", "max_volatility": 0.025, "max_trades": 5},
        {"objective": "sharpe", "risk_free": -0.001, "max_turnover": "80%"},
        {"risk_aversion": 5, "max_assets": 5, "min_assets": 4, "min_weight": 0.02},
    ],
)
@pytest.mark.filterwarnings("ignore:trade_cost changes no trade", "ignore:with a benchmark the objective")
def test_a_mandate(both, prices, objective):
    names = prices.columns
    held = pd.Series(0.25, index=names[:4])
    result = both(
        prices=prices,
        holdings=held,
        benchmark_weights=pd.Series(0.05, index=names),
        exposures=pd.DataFrame({"beta": np.linspace(0, 2, 20)}, index=names),
        exposure_limits=pd.DataFrame({"min_active": [-0.6]}, index=["beta"]),
        asset_limits=pd.DataFrame({"max_weight": [0.2]}, index=names[:1]),
        max_short=0.1,
        min_trade=0.01,
        trade_cost=0.002,
        horizon=4,
        **objective,
    )
    assert result.weights.sub(held, fill_value=0).loc[lambda trade: trade != 0].to_dict() == pytest.approx(
        result.trades.to_dict()
    )
    assert result.turnover == pytest.approx(result.trades.abs().sum())


def test_tables_may_be_dicts_and_labels_numbers(prices):
    returns = prices.pct_change().iloc[1:].to_numpy()
    result = sparsefolio.solve(
        returns=returns,
        holdings=np.full(20, 0.05),
        max_turnover=0.5,
        asset_limits={3: (None, "1%"), 4: {"min_weight": 0.1, "required": True}},
        exposures={"score": dict(enumerate(range(20)))},
        exposure_limits={"score": (11, None)},
    )
    assert result.weights.get(3, 0) <= 0.01
    assert result.weights[4] >= 0.1
    assert result.weights @ result.weights.index.to_series() == pytest.approx(11)


def test_a_sweep_keeps_a_cap_beside_each_cases_count(prices):
    cases = [{"max_assets": 2}, {"max_assets": 4, "max_turnover": 1.6}]
    table = sparsefolio.sweep(
        prices=prices, holdings={"SYNA001": 1}, objective="return", max_volatility=0.025, cases=cases
    )
    assert (table["variance"] <= 0.025**2 * (1 + 1e-9)).all()
    assert table["turnover"][1] <= 1.6 + 1e-9


def test_messages_speak_of_keywords(prices):
    message = sparsefolio.solve(prices=prices, max_assets=3, max_weight=0.25).message
    assert "max_assets 4" in message
    assert not {"-", "`"} & set(message)


def test_a_log_return_below_minus_one_gets_no_wrong_advice(prices):
    returns = np.log(prices).diff().iloc[1:]
    returns.iloc[7, 2] = -1.2
    with pytest.warns(UserWarning, match="unless these are log returns") as caught:
        sparsefolio.solve(returns=returns)
    assert "percent" not in str(caught[0].message)


def test_a_sweep_that_was_cut_anywhere_gives_its_whole_rows(root, tmp_path):
    whole = (root / "tests" / "cli" / "format_1.csv").read_bytes()
    for length in range(whole.index(b"\n") + 1, len(whole), 17):
        (tmp_path / "cut.csv").write_bytes(whole[:length])
        assert len(sparsefolio.read_sweep(tmp_path / "cut.csv")) == whole[:length].count(b"\n") - 1


def test_a_mean_alone_names_the_assets_by_its_index():
    result = sparsefolio.solve(mean=pd.Series([0.1, 0.3, 0.2]), holdings=pd.Series([1.0, 0, 0]), objective="return")
    assert result.trades.to_dict() == {0: -1, 1: 1}


@pytest.mark.parametrize(
    ("seed", "cap", "holdings", "evenness", "by_highs"),
    [(0, 0.02, 600, 10, 0.7436091), (1, 0.05, 300, 3, 1.6547814), (2, 0.01, 300, 30, 0.8257539)],
)
def test_the_best_score_is_proven_among_many_small_holdings(seed, cap, holdings, evenness, by_highs):
    random = np.random.default_rng(seed)
    score, held = random.normal(size=2000), np.zeros(2000)
    held[random.choice(2000, holdings, replace=False)] = random.dirichlet(np.full(holdings, evenness))
    limits = {"max_weight": cap, "max_trades": 100, "prove": True, "time_limit": 60}
    result = sparsefolio.solve(mean=pd.Series(score), holdings=pd.Series(held), objective="return", **limits)
    assert (result.status, result.value) == ("optimal", pytest.approx(by_highs, abs=1e-7))
