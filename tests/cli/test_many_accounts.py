"""Sweeps over the accounts of one table of holdings."""

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import sparsefolio
from sparsefolio import plot

RISK = "asset,A,B,C\nA,0.09,0.01,0\nB,0.01,0.04,0\nC,0,0,0.05\n"
QUOTES = "asset,price\nA,100\nB,30\nC,45\n"
NAMES = ["north", "=1+2", "00123", 'south, "old"']
LOTS = pd.DataFrame(
    [
        (name, asset, shares + 3 * number, cost, "2020-01-15")
        for asset, shares, cost in (("A", 10, 50), ("B", 7, 40), ("A", 5, 120))
        for number, name in enumerate(NAMES)
    ],
    columns=["account", "asset", "shares", "cost", "acquired"],
)
REQUEST = {"risk_aversion": 20, "trade_fee": 1, "tax_rate": 0.2, "min_budget": 0.95}


@pytest.fixture
def keywords(write):
    def of(lots=LOTS):
        texts = {"covariance": RISK, "quotes": QUOTES, "holdings": lots.to_csv(index=False)}
        return {name: write(text, f"{name}.csv") for name, text in texts.items()} | REQUEST

    return of


@pytest.fixture
def flags(keywords):
    return lambda lots=LOTS: [
        "--whole-shares",
        *(f"--{name.replace('_', '-')}={own}" for name, own in keywords(lots).items()),
    ]


def answers(results):
    return [
        {name: own.get(name) for name in ("account", "status", "orders", "tax", "cash", "lots_sold")} for own in results
    ]


def test_each_account_is_a_case_with_the_answer_of_its_own_solve(program, flags):
    results = program.sweep(*flags())
    assert answers(results) == answers(program.solve(*flags(), f"--account={name}") for name in NAMES)
    assert len({str(result["orders"]) for result in results}) > 1
    assert "or take them all in a sweep" in program.refusal(*flags())


def test_accounts_are_rows_of_a_grid_and_of_a_file_of_cases(program, flags, write):
    grid = program.sweep(*flags(), "--max-tax", "0,10,1000")
    assert [(own["account"], own["case"]["max_tax"]) for own in grid] == [
        (name, cap) for name in NAMES for cap in (0, 10, 1000)
    ]
    assert all(own["tax"] <= own["case"]["max_tax"] + 1e-9 for own in grid)
    cases = write("account,cash,min_budget,max_budget\nNORTH,-100,,\nnorth,500,0.5,0.6\n,20,,\n", "cases.csv")
    first, second, *others = program.sweep(*flags(), "--cases", cases)
    assert (first["worth"], second["worth"]) == (1610, 2210)
    assert 0.4 - 0.01 <= second["cash"] / second["worth"] <= 0.5
    assert [own["account"] for own in others] == NAMES


def test_an_account_with_bad_data_is_a_row_that_says_why(program, flags, write):
    lots = LOTS.astype(object)
    lots.loc[0, "asset"] = "NOPE"
    lots.loc[1, "shares"] = "many"
    cases = write("account,cash\nnorth,0\n=1+2,0\n00123,-1e6\nwest,0\n00123,0\n", "cases.csv")
    results = program.sweep(*flags(lots), "--cases", cases)
    assert [own["status"] for own in results] == ["unknown"] * 4 + ["optimal"]
    for result, cause in zip(
        results, ("line 2, column 2: 'NOPE'", "'many'", "withdraw", "no account 'west'"), strict=False
    ):
        assert cause in result["message"]


def test_a_slip_in_a_name_does_not_split_an_account_in_silence(program, flags):
    renamed = [LOTS.assign(account=LOTS["account"].mask(LOTS.index == 4, name)) for name in ("NORTH", "north.")]
    assert answers(program.sweep(*flags(renamed[0]))) == answers(program.sweep(*flags()))
    assert "'north' and 'north.' were taken for two accounts" in program.run("sweep", *flags(renamed[1])).stderr


def test_a_fault_of_the_request_is_refused_once(program, flags):
    assert "needs the cost of every lot" in program.refusal(*flags(LOTS.drop(columns="cost")), command="sweep")


def test_the_file_resumes_and_one_file_has_all_orders(program, flags, tmp_path):
    saved, orders = tmp_path / "results.csv", tmp_path / "orders.csv"
    whole = program.sweep(*flags(), "--output", saved)
    saved.write_text("".join(saved.read_text().splitlines(keepends=True)[:4])[:-30])
    assert answers(program.sweep(*flags(), "--output", saved, "--orders", orders)) == answers(whole)

    table = sparsefolio.read_sweep(saved)
    assert (table["sparsefolio_format"] == 3).all()
    assert table["account"].tolist() == NAMES
    assert table["orders"].tolist() == [own["orders"] for own in whole]
    assert table["cash_left"].tolist() == [own["cash"] for own in whole]
    listed = pd.read_csv(orders, dtype={"account": str})
    assert listed["account"].unique().tolist() == ["north", "'=1+2", "'00123", NAMES[3]]
    signed = listed["shares"] * listed["side"].map({"buy": 1, "sell": -1})
    assert [dict(zip(rows["asset"], signed[rows.index], strict=True)) for _, rows in listed.groupby("case")] == table[
        "orders"
    ].tolist()

    changed = LOTS.assign(shares=LOTS["shares"].mask(LOTS.index == 11, 1))
    assert "other data or settings" in program.refusal(*flags(changed), "--output", saved, command="sweep")


def test_ranks_give_the_results_of_one_process(program, mpirun, flags, tmp_path):
    more = ("--max-tax", "0:50:10", "--threads", 1)
    mpirun(("-n", 2), *flags(), *more, "--orders", tmp_path / "ranks.csv")
    program.run("sweep", *flags(), *more, "--orders", tmp_path / "one.csv")
    assert (tmp_path / "ranks.csv").read_text() == (tmp_path / "one.csv").read_text()


def test_too_many_accounts_are_refused(program, flags):
    lots = pd.DataFrame({"account": range(100_001), "asset": "A", "shares": 1, "cost": 1})
    assert "limit of 100000 accounts" in program.refusal(*flags(lots), command="sweep")


def test_python_sweeps_accounts_and_plots_their_tax(program, keywords, flags, capsys):
    given = keywords() | {"holdings": LOTS, "whole_shares": True}
    table = sparsefolio.sweep(**given, progress=True)
    assert "4 of 4 cases" in capsys.readouterr().err
    assert table["account"].tolist() == NAMES
    assert table["orders"].tolist() == [own["orders"] for own in program.sweep(*flags())]

    caps = sparsefolio.sweep(cases=[{"max_tax": cap} for cap in (-20, 0, 1000)], **given)
    assert not capsys.readouterr().err
    assert caps.index.tolist() == [0] * 4 + [1] * 4 + [2] * 4
    line = plot.tax_frontier(caps).lines[0]
    plt.close("all")
    north = caps[caps["account"] == "north"]
    assert line.get_ydata().tolist() == north["tax"].tolist()
    assert line.get_xdata() == pytest.approx(north["variance"].to_numpy() ** 0.5)
