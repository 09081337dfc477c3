"""Mandates and rebalances through the command line: their files, their results and their refusals."""

import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import sparsefolio

HELD = {"SYNA001": 0.4, "SYNB002": 0.35, "SYNC003": 0.25}


@pytest.fixture
def holdings(write):
    return write("asset,weight\n" + "".join(f"{name},{weight}\n" for name, weight in HELD.items()), "holdings.csv")


@pytest.fixture(scope="module")
def returns(market):
    return pd.read_csv(market, index_col=0).pct_change().iloc[1:]


def dense(weights, returns):
    return pd.Series(weights, dtype=float).reindex(returns.columns, fill_value=0)


def test_a_rebalance_lists_its_trades_and_keeps_the_rest_to_the_bit(program, market, holdings, returns):
    flags = (
        "--holdings",
        holdings,
        "--max-trades",
        3,
        "--max-turnover",
        "50%",
        "--trade-cost",
        "0.5%",
        "--horizon",
        13,
    )
    result = program.solve("--prices", market, *flags)
    x, held = dense(result["weights"], returns), dense(HELD, returns)
    assert result["trades"] == pytest.approx((x - held)[x != held].to_dict())
    assert len(result["trades"]) == 3
    assert result["turnover"] == pytest.approx(0.5)
    assert result["expected_return"] == pytest.approx(returns.mean() @ x - 0.005 * 0.5 / 13)
    assert (result["objective"], result["value"], result["bound"]) == (
        "variance",
        result["variance"],
        result["lower_bound"],
    )
    assert "sell  " in program.run("solve", "--prices", market, *flags).stdout


@pytest.mark.parametrize(
    ("flags", "objective", "value"),
    [
        (("--objective", "return", "--max-volatility", "15%"), "return", lambda mean, variance: mean),
        (("--risk-aversion", 8), "utility", lambda mean, variance: mean - 4 * variance),
        (
            ("--objective", "sharpe", "--risk-free", "2.6%"),
            "sharpe",
            lambda mean, variance: (mean - 0.0005) / variance**0.5,
        ),
    ],
)
def test_a_maximised_objective_has_an_upper_bound(program, market, returns, flags, objective, value):
    result = program.solve("--prices", market, "--annual", "--max-assets", 4, "--max-short", "30%", "--prove", *flags)
    own = returns @ dense(result["weights"], returns)
    assert (result["status"], result["objective"], result["lower_bound"]) == ("optimal", objective, None)
    assert result["value"] == pytest.approx(value(own.mean(), own.var()))
    assert result["value"] <= result["bound"] <= result["value"] * (1 + 1e-6)


def test_active_limits_and_risk_are_relative_to_the_benchmark(program, market, holdings, returns, write):
    betas = pd.DataFrame({"beta": np.linspace(-1, 2, 60), "unused": 1}, index=returns.columns)
    flags = (
        *("--benchmark-weights", holdings, "--max-assets", 5),
        *(
            "--exposures",
            write(betas.to_csv(), "e.csv"),
            "--exposure-limits",
            write("exposure,min_active\nBeta,0.5\n", "el.csv"),
        ),
        *(
            "--groups",
            write("asset,group\nSYNA001,g\n", "g.csv"),
            "--group-limits",
            write("group,max_active\ng,-30%\n", "gl.csv"),
        ),
    )
    result = program.solve("--prices", market, "--train", 200, *flags)
    active = dense(result["weights"], returns) - dense(HELD, returns)
    assert (betas["beta"] @ active, active["SYNA001"]) == pytest.approx((0.5, -0.3))
    assert result["variance"] == pytest.approx((returns[:200] @ active).var())
    assert result["out_of_sample"]["deviation"] == pytest.approx((returns[200:] @ active).std())


def test_asset_limits_take_the_flags_where_blank(program, market, write):
    limits = write("Ticker;Min weight (%);Max weight (%);Required\nsynb002;12,5;;yes\nSYNH058;;3;\n")
    weights = program.solve("--prices", market, "--asset-limits", limits, "--max-weight", "15%", "--min-weight", "2%")[
        "weights"
    ]
    assert weights["SYNB002"] == 0.125
    assert weights.get("SYNH058", 0) <= 0.03
    assert 0.02 <= min(weights.values()) <= max(weights.values()) <= 0.15


def test_saved_weights_read_back_whatever_the_names(program, write, tmp_path):
    prices = write(
        'date,=1+1,"@A,""B",NA\n2024-01-01,10,20,5\n2024-01-02,11,19,6\n2024-01-03,10,22,4\n2024-01-04,12,21,3\n2024-01-05,12,23,5\n'
    )
    output = tmp_path / "weights.csv"
    first = program.solve("--prices", prices, "--min-assets", 3, "--min-weight", "1%", "--output", output)
    assert not any(name.startswith(("=", "@")) for name in pd.read_csv(output, keep_default_na=False)["asset"])
    again = program.solve("--prices", prices, "--holdings", output, "--objective", "trades", "--output", output)
    assert (again["weights"], again["trades"], again["value"]) == (first["weights"], {}, 0)
    assert list(pd.read_csv(output).columns) == ["asset", "weight", "held", "trade"]
    assert "one of the inputs" in program.refusal("--prices", prices, "--output", prices)


@pytest.mark.parametrize(
    "text",
    [
        "SYNA001,0.4\nSYNB002,0.35\nSYNC003,0.25\n",
        ",0\nSYNA001,0.4\nSYNB002,0.35\nSYNC003,0.25\n",
        "My fund\n\nName;Ticker;Weight\nAa;syna001;40,0 %\nBb;SYNB002;35,0 %\nCc;SYNC003;25,0 %\n;Total;100,0 %\n",
        "Symbol\tShares\tWeight (%)\nSYNA001\t7\t40\nSYNB002\t9\t35\nSYNC003\t3\t25\nSource: our own books\n",
        "SYNA001,SYNB002,SYNC003\n0.4,0.35,0.25\n",
        "asset,weight\r\nSYNA001,0.4\r\nSYNB002,0.35\r\nSYNC003,0.25\r\nGONE,0\r\n".encode("utf-16"),
    ],
)
def test_holdings_are_read_as_people_save_them(program, market, write, text):
    assert program.solve("--prices", market, "--holdings", write(text), "--max-trades", 0)["weights"] == pytest.approx(
        HELD
    )


def test_holdings_are_read_from_a_workbook(program, market, tmp_path):
    book = openpyxl.Workbook()
    for row in [("Holdings",), ("asset", "weight"), *HELD.items()]:
        book.active.append(row)
    book.save(tmp_path / "held.xlsx")
    assert program.solve("--prices", market, "--holdings", tmp_path / "held.xlsx", "--max-trades", 0)["weights"] == HELD


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--holdings", "asset,weight\nSYNA001,0.6\nSYNB002,0.5\n"), "add up to 110%"),
        (("--holdings", "asset,weight\nSYNA001,60\nSYNB002,30\n"), "percentages"),
        (("--holdings", "asset,weight\nSYNA001,0.6%\nSYNB002,0.4%\n"), "fractions"),
        (("--holdings", "asset,weight\nSYNA001,0.6\nNOPE,0.4\n"), "'NOPE' is not in the data"),
        (("--holdings", "asset,weight\nSYNA001,0.6\nsyna001,0.4\n"), "more than once"),
        (("--holdings", "asset,weight\nSYNA001,0.6\nSYNB002,#REF!\n"), "line 3"),
        (("--holdings", "asset,weight\nSYNA001,0,6\nSYNB002,0,4\n"), "3 cells"),
        (("--benchmark-weights", "asset,weight\nSYNA001,0.5\n"), "add up to 50%"),
        (("--benchmark-weights", "asset,weight\nSYNA001,1\n", "--benchmark", "SYNB002"), "not both"),
        (("--asset-limits", "asset,max_wieght\nSYNA001,0.1\n"), "'max_wieght'"),
        (("--asset-limits", "asset,max_weight\nSYNA001,5\n"), "write 5% or 0.05"),
        (("--asset-limits", "asset,max_weight\nNOPE,0.05\n"), "'NOPE' is not in the data"),
        (("--asset-limits", "asset,required\nSYNA001,yes\n"), "minimum weight"),
        (
            ("--exposures", "asset,beta\nSYNA001,1\n", "--exposure-limits", "exposure,min\nesg,1\n"),
            "'esg' is not a column",
        ),
        (
            ("--exposures", "asset,beta\nSYNA001,1\n", "--exposure-limits", "exposure,max_active\nbeta,1\n"),
            "--benchmark-weights",
        ),
        (("--exposures", "asset,beta\nSYNA001,1\n"), "go together"),
        (("--max-trades", "3"), "--max-trades needs --holdings"),
        (("--max-turnover", "0.3"), "--max-turnover needs --holdings"),
        (("--min-trade", "0.01"), "--min-trade needs --holdings"),
        (("--objective", "trades"), "needs --holdings"),
        (("--holdings", "SYNA001,1\n", "--max-turnover", "30"), "write 30%"),
        (("--holdings", "SYNA001,1\n", "--trade-cost", "0.01", "--target-return", "0"), "--target-return"),
        (("--holdings", "SYNA001,1\n", "--horizon", "13"), "--trade-cost"),
        (("--max-short", "30"), "write 5% or 0.05"),
        (("--min-assets", "5"), "--min-assets needs --min-weight"),
        (("--objective", "utility"), "--risk-aversion"),
        (("--objective", "return", "--risk-aversion", "2"), "--risk-aversion"),
        (("--risk-free", "0.001"), "--risk-free"),
        (("--objective", "sharpe", "--risk-free", "3%"), "beats the risk-free rate"),
        (("--holdings", "SYNA001,1\n", "--max-trades", "3", "--method", "mbh"), "cannot honour --max-trades"),
    ],
)
def test_a_bad_mandate_is_refused_by_name(program, market, write, flags, said):
    words = [write(word, f"{place}.csv") if "\n" in word else word for place, word in enumerate(flags)]
    assert said in program.refusal("--prices", market, *words)


def test_a_conflict_names_the_new_limits_with_values_that_work(program, market, holdings):
    flags = ("--prices", market, "--holdings", holdings, "--max-weight", "30%")
    message = program.solve(*flags, "--max-turnover", "10%", code=3)["message"]
    assert "--max-turnover 30%" in message
    assert "--max-weight 35%" in message
    assert "force 2 trades" in program.solve(*flags, "--max-trades", 1, code=3)["message"]


@pytest.fixture
def small(samples):
    held = samples / "holdings.csv"
    moments = ("--mean", samples / "mean.csv", "--covariance", samples / "covariance.csv")
    return (*moments, "--holdings", held, "--max-trades", "0,2", "--max-turnover", "0.2,0.6", "--risk-aversion", 4)


def test_a_sweep_varies_trades_turnover_and_risk_aversion(program, small, tmp_path):
    output = tmp_path / "out.csv"
    results = program.sweep(*small, "--output", output)
    assert [len(result["trades"]) for result in results] == [0, 0, 2, 2]
    assert results[3]["case"] == {"max_trades": 2, "max_turnover": 0.6, "risk_aversion": 4}
    assert results[1]["value"] < results[2]["value"] < results[3]["value"]
    output.write_bytes(output.read_bytes()[:-200])
    assert program.sweep(*small, "--output", output)[:3] == results[:3]


def test_a_file_of_format_2_still_opens_whole(program, small, root, tmp_path):
    saved = root / "tests" / "cli" / "format_2.csv"
    results = program.sweep(*small, "--output", shutil.copy(saved, tmp_path))
    table = sparsefolio.read_sweep(saved)
    for column in ("seconds", "weights", "trades", "value"):
        assert [result[column] for result in results] == list(table[column])


def test_an_unfinished_file_of_format_1_resumes_in_format_1(program, samples, root, tmp_path):
    lines = (root / "tests" / "cli" / "format_1.csv").read_text().splitlines(keepends=True)
    output = tmp_path / "out.csv"
    output.write_text("".join(lines[:2]) + lines[2][:90])
    moments = ("--mean", samples / "mean.csv", "--covariance", samples / "covariance.csv")
    results = program.sweep(*moments, "--cases", samples / "cases.csv", "--output", output)
    assert output.read_text().splitlines(keepends=True)[:2] == lines[:2]
    assert list(pd.read_csv(output)["sparsefolio_format"]) == [1] * (len(lines) - 1)
    fresh = program.sweep(*moments, "--cases", samples / "cases.csv")
    assert results[0].keys() == fresh[0].keys()
    assert [result["objective"] for result in results] == [result["objective"] for result in fresh]


@pytest.mark.parametrize("seed", [2, 6, 12, 13, 31])
def test_a_least_return_that_few_trades_barely_reach_is_met_as_well_as_by_the_utility(program, write, seed):
    prices = program.run("generate", "--assets", 400, "--periods", 120, "--seed", seed).stdout
    names = prices.splitlines()[0].split(",")[1:101]
    sizes = np.random.default_rng(seed).uniform(1, 3, len(names))
    holdings = "asset,weight\n" + "".join(
        f"{name},{size / sizes.sum()}\n" for name, size in zip(names, sizes, strict=True)
    )
    request = (
        "--prices",
        write(prices),
        "--holdings",
        write(holdings, "held.csv"),
        "--max-trades",
        8,
        "--min-trade",
        0.005,
    )
    known = program.solve(*request, "--risk-aversion", 5)
    earned = known["expected_return"] - 1e-6 * abs(known["expected_return"])
    calmest = program.solve(*request, "--objective", "variance", f"--min-return={earned}")
    assert calmest["variance"] <= 1.001 * known["variance"]
