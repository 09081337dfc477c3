"""Cash, bounds and costs for each asset, counts for groups, funds, large positions and forecasts."""

import numpy as np
import pandas as pd
import pytest

import sparsefolio

VARIANCES = {"A": 0.01, "B": 0.04, "C": 0.04, "D": 0.16}
MEANS = {"A": 0.03, "B": 0.06, "C": 0.09, "D": 0.13}
COVARIANCE = pd.DataFrame(np.diag(list(VARIANCES.values())), index=list(VARIANCES), columns=list(VARIANCES))


@pytest.fixture
def moments(write):
    return (
        "--mean",
        write(pd.Series(MEANS, name="mean").to_csv(), "mean.csv"),
        "--covariance",
        write(COVARIANCE.to_csv(), "cov.csv"),
    )


def python_solve(**keywords):
    return sparsefolio.solve(mean=MEANS, covariance=COVARIANCE, **keywords)


def test_cash_earns_the_risk_free_rate_and_is_shown(program, moments):
    flags = (*moments, "--min-budget", 0, "--risk-free", 0.01, "--risk-aversion", 10)
    best = {asset: (MEANS[asset] - 0.01) / (10 * VARIANCES[asset]) for asset in MEANS}
    result = program.solve(*flags)
    assert result["weights"] == pytest.approx(best)
    assert result["cash_weight"] == pytest.approx(0.4)
    assert result["expected_return"] == pytest.approx(sum(best[asset] * MEANS[asset] for asset in best) + 0.004)
    assert "(cash)   40.00%" in program.run("solve", *flags).stdout
    assert "(cash 40%)" in program.run("sweep", *flags).stdout
    assert python_solve(min_budget=0, risk_free=0.01, risk_aversion=10).cash_weight == pytest.approx(0.4)


def test_all_cash_is_a_portfolio_and_a_sweep_of_it_resumes(program, moments, tmp_path):
    result = program.solve(*moments, "--min-budget", 0)
    assert (result["status"], result["count"], result["variance"], result["cash_weight"]) == ("optimal", 0, 0, 1)
    flags = (*moments, "--min-budget", 0, "--min-return", "0,0.02", "--output", tmp_path / "out.csv")
    assert program.sweep(*flags) == program.sweep(*flags)
    assert list(sparsefolio.read_sweep(tmp_path / "out.csv")["count"]) == [0, 4]


def test_borrowing_lifts_the_largest_weight_and_a_book_may_be_dollar_neutral(program, moments):
    assert program.solve(*moments, "--max-budget", "150%", "--objective", "return")["weights"] == pytest.approx(
        {"D": 1.5}
    )
    neutral = program.solve(*moments, "--budget", 0, "--max-short", 1, "--objective", "return")
    assert neutral["weights"] == pytest.approx({"D": 1, "A": -1})


def test_an_end_of_the_budget_that_is_not_given_follows_the_other(program, moments):
    assert program.solve(*moments, "--max-budget", 0.8)["cash_weight"] == pytest.approx(0.2)
    assert program.solve(*moments, "--min-budget", 1.2)["cash_weight"] == pytest.approx(-0.2)


def test_bounds_sides_and_costs_of_single_assets(program, moments, write):
    table = "asset,lower,upper,may_buy,may_sell,buy_cost,sell_cost\nA,3%,,,,,\nB,,,,no,,\nC,,0.5,,,,\nD,,,yes,,0.2,\n"
    holdings = {"A": 0.8, "B": 0.2}
    flags = ("--asset-limits", write(table, "limits.csv"), "--holdings", write("A,0.8\nB,0.2\n", "held.csv"))
    expected = {"C": 0.5, "B": 0.47, "A": 0.03}
    assert program.solve(*moments, *flags, "--objective", "return")["weights"] == pytest.approx(expected)
    limits = {"A": {"lower": 0.03}, "B": {"may_sell": False}, "C": {"upper": 0.5}, "D": {"buy_cost": 0.2}}
    assert python_solve(asset_limits=limits, holdings=holdings, objective="return").weights.to_dict() == pytest.approx(
        expected
    )


def test_counts_for_groups(program, moments, write):
    flags = ("--groups", write("A,calm\nB,calm\nC,wild\nD,wild\n", "groups.csv"), "--min-weight", "10%")
    limits = write("group,min_assets,max_assets\ncalm,,1\nwild,2,\n", "limits.csv")
    assert program.solve(*moments, *flags, "--group-limits", limits)["weights"] == pytest.approx(
        {"A": 0.72, "C": 0.18, "D": 0.1}
    )
    conflict = program.solve(*moments, *flags, "--group-limits", limits, "--max-assets", 1, code=3)["message"]
    assert "--max-assets 2; or group 'wild' min_assets 1" in conflict


@pytest.mark.parametrize(
    "table",
    [
        "asset,group,weight\nA,us,0.25\nA,eu,0.75\nB,us,1\nC,eu,1\nD,eu,1\n",
        "asset,region,part (%)\nA,us,25\nA,eu,75\nB,us,100\nC,eu,\nD,eu,100\n",
        "A,us,25%\nA,eu,75%\nB,us,100%\nC,eu,100%\nD,eu,100%\n",
        "asset,us,eu\nA,0.25,0.75\nB,1,0\nC,0,1\nD,0,1\n",
    ],
)
def test_a_fund_is_split_among_groups(program, moments, write, table):
    weights = program.solve(
        *moments, "--groups", write(table, "g.csv"), "--group-limits", write("group,min\nus,0.6\n")
    )["weights"]
    assert 0.25 * weights["A"] + weights["B"] == pytest.approx(0.6)
    result = python_solve(
        groups={"A": {"us": 0.25, "eu": 0.75}, "B": "us", "C": "eu", "D": "eu"}, group_limits={"us": (0.6, None)}
    )
    assert result.weights.to_dict() == pytest.approx(weights)
    assert result.exposures[0].value == pytest.approx(0.6)


def test_an_indexs_weights_beside_the_sectors_are_no_shares(program, moments, write):
    groups = write("asset,group,weight\nA,us,0.4\nB,us,0.3\nC,eu,0.2\nD,eu,0.1\n", "g.csv")
    weights = program.solve(*moments, "--groups", groups, "--group-limits", write("group,max\nus,0.5\n"))["weights"]
    assert weights["A"] + weights["B"] == pytest.approx(0.5)


def test_large_positions(program, moments):
    flags = ("--large-weight", "20%", "--max-large-total", "50%", "--objective", "return")
    assert program.solve(*moments, *flags)["weights"] == pytest.approx({"D": 0.5, "C": 0.2, "B": 0.2, "A": 0.1})
    assert "--max-large-total 60%" in program.solve(*moments, *flags, "--max-assets", 3, code=3)["message"]


def test_forecasts_replace_the_estimated_means(program, market, write):
    prices = pd.read_csv(market, index_col=0, parse_dates=True)
    forecasts = pd.Series(np.arange(prices.shape[1]) / 1e4, index=prices.columns, name="mean")
    best = {prices.columns[-1]: pytest.approx(1)}
    assert (
        program.solve("--prices", market, "--mean", write(forecasts[::-1].to_csv()), "--objective", "return")["weights"]
        == best
    )
    for mean in (forecasts[::-1], forecasts.to_numpy(), forecasts.to_dict()):
        assert sparsefolio.solve(prices=prices, mean=mean, objective="return").weights.to_dict() == best
    none = program.solve("--prices", market, "--mean", "zero")
    assert (none["expected_return"], none["variance"]) == (
        0,
        pytest.approx(program.solve("--prices", market)["variance"]),
    )
    assert sparsefolio.solve(prices=prices, mean="zero").expected_return == 0
    assert "no forecast for" in program.refusal("--prices", market, "--mean", write(forecasts[1:].to_csv()))
    assert "'OTHER'" in program.refusal("--prices", market, "--mean", write(forecasts.to_csv() + "OTHER,0.1\n"))


def test_a_request_needs_only_the_data_that_it_involves(program, moments, write):
    assert program.solve(*moments[2:])["expected_return"] == 0
    assert sparsefolio.solve(covariance=COVARIANCE).expected_return == 0
    assert program.solve(*moments[:2], "--objective", "return")["variance"] is None
    tables = ("--holdings", write("A,0.5\nB,0.3\nC,0.2\n", "held.csv"), "--max-weight", 0.4)
    result = program.solve(*tables, "--objective", "trades")
    assert (result["status"], result["value"], result["expected_return"]) == ("optimal", 2, None)
    assert sparsefolio.solve(holdings={1: 0.5, 2: 0.3, 3: 0.2}, max_weight=0.4, objective="trades").trades[1] < 0
    assert "involves risk" in program.refusal(*tables)
    assert "involves a return" in program.refusal(*tables, "--objective", "return")


def test_the_papers_method_takes_what_is_convex(program, moments, write):
    flags = (*moments, "--method", "mbh", "--max-volatility", "15%")
    limits = write("asset,lower\nD,0.1\n")
    assert program.solve(*flags, "--min-budget", 0.9, "--asset-limits", limits)["weights"].keys() == {"A", "D"}
    assert "--large-weight" in program.refusal(*flags, "--large-weight", 0.3, "--max-large-total", 0.5)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--min-budget", 0.9, "--max-budget", 0.8), "--min-budget 90% is above --max-budget 80%"),
        (("--budget", 0.9, "--max-budget", 0.9), "not both"),
        (("--budget", 95), "--budget is 95"),
        (("--large-weight", 0.1), "go together"),
        (("--asset-limits", "asset,lower,upper\nB,0.3,0.2\n"), "'B' a lower bound of 30%, above its upper"),
        (("--asset-limits", "asset,sell_cost\nB,-0.01\n", "--holdings", "A,1\n"), "the sell_cost of 'B' is -0.01"),
        (("--asset-limits", "asset,buy_cost\nB,0.01\n"), "need --holdings"),
        (("--asset-limits", "asset,lower,limit\nB,0.1,0.2\n"), "'limit' is not one of"),
        (("--groups", "A,us,0.5\nA,eu,0.3\nB,us,1\n", "--group-limits", "us,0,1\n"), "'A' add up to 80%"),
        (("--groups", "A,us\n", "--group-limits", "group,max_assets\nus,1.5\n"), "not a number of assets"),
        (("--groups", "A,us\n", "--group-limits", "group,min_assets\nus,1\n"), "needs --min-weight"),
    ],
)
def test_bad_input_is_refused_by_name(program, moments, write, flags, said):
    words = [write(word, f"{place}.csv") if "\n" in str(word) else word for place, word in enumerate(flags)]
    assert said in program.refusal(*moments, *words)
