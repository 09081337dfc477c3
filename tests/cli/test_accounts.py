"""Accounts in money, from the command line and from Python."""

import io

import pandas as pd
import pytest

import sparsefolio

LOTS = "asset,shares,cost,acquired\nA,10,50,2020-01-15\nA,5,120,2025-03-01\nB,7.5,40,2024-01-02\ncash,300,,\n"
QUOTES = "asset,price,lot\nA,100,\nB,30,2\nC,45,1\n"
TAX = ("--tax-rate", "20%", "--short-term-tax-rate", "40%", "--as-of", "2025-06-30")


@pytest.fixture
def risk(write):
    return ("--covariance", write("asset,A,B,C\nA,0.09,0.01,0\nB,0.01,0.04,0\nC,0,0,0.05\n", "risk.csv"))


@pytest.fixture
def flags(risk, write):
    def of(holdings=LOTS, quotes=QUOTES):
        files = {"holdings": holdings, "quotes": quotes}
        pairs = [(f"--{name}", write(text, f"{name}.csv")) for name, text in files.items() if text is not None]
        return (*risk, *(word for pair in pairs for word in pair))

    return of


def test_orders_are_whole_paid_for_and_taxed_least_first(program, flags):
    more = ("--whole-shares", "--trade-fee", 1, "--trade-cost", "0.1%", "--risk-aversion", 20, "--min-budget", 0.97)
    result = program.solve(*flags(), *TAX, *more)
    orders, prices = result["orders"], {"A": 100, "B": 30, "C": 45}
    assert (result["status"], result["worth"]) == ("optimal", 2025)
    assert orders["A"] < -5
    assert all(isinstance(shares, int) for shares in orders.values())
    assert orders["B"] % 2 == 0
    assert result["costs"] == pytest.approx(sum(1 + 1e-3 * abs(n) * prices[a] for a, n in orders.items()))
    assert result["cash"] == pytest.approx(300 - result["costs"] - sum(n * prices[a] for a, n in orders.items()))
    assert result["cash"] >= 0
    assert result["lots_sold"] == [
        {"asset": "A", "shares": 5, "cost": 120, "acquired": "2025-03-01", "tax": pytest.approx(-40)},
        {
            "asset": "A",
            "shares": -5 - orders["A"],
            "cost": 50,
            "acquired": "2020-01-15",
            "tax": 10 * (-5 - orders["A"]),
        },
    ]
    assert program.solve(*flags(), *TAX, *more, "--max-tax", -30)["tax"] <= -30 + 1e-9
    summary = program.run("solve", *flags(), *TAX, *more).stdout
    assert all(words in summary for words in ("worth 2,025.00", "sell  A", "Costs and fees", "Tax, on 2", "Cash left"))


def test_a_tax_rate_does_not_loosen_the_least_return(program, flags, write):
    mean = write("asset,mean\nA,0.01\nB,0.004\nC,0.006\n", "mean.csv")
    request = (*flags(), *TAX, "--mean", mean, "--whole-shares", "--min-budget", 0.9, "--objective", "variance")
    wanted = program.solve(*request)["expected_return"] + 3e-11
    assert program.solve(*request, f"--min-return={wanted!r}")["expected_return"] >= wanted - 1e-9 * 0.01


def test_python_gives_the_same_orders_as_tables(program, flags, risk):
    expected = program.solve(*flags(), *TAX, "--whole-shares", "--risk-aversion", 20)
    result = sparsefolio.solve(
        covariance=risk[1],
        holdings=pd.read_csv(io.StringIO(LOTS), parse_dates=["acquired"]),
        quotes=pd.read_csv(io.StringIO(QUOTES), index_col=0),
        whole_shares=True,
        risk_aversion=20,
        tax_rate=0.2,
        short_term_tax_rate="40%",
        as_of=pd.Timestamp("2025-06-30"),
    )
    assert (
        dict(result.orders["shares"].where(result.orders["side"] == "buy", -result.orders["shares"]))
        == expected["orders"]
    )
    assert result.lots_sold["acquired"][0] == pd.Timestamp("2025-03-01")
    assert (result.cash, result.tax) == (expected["cash"], pytest.approx(result.lots_sold["tax"].sum()))
    shares = pd.Series({"A": 3, "B": 10}, name="shares")
    plain = sparsefolio.solve(covariance=risk[1], holdings=shares, quotes={"A": 100, "B": 30, "C": 45})
    assert (plain.worth, len(plain.lots_sold), plain.cash) == (600, 0, 0)


def test_the_saved_files_read_back(program, flags, risk, tmp_path):
    saved, orders = tmp_path / "saved.csv", tmp_path / "orders.csv"
    result = program.solve(*flags(), "--whole-shares", "--output", saved, "--orders", orders)
    table = pd.read_csv(orders)
    assert list(table.columns) == ["asset", "side", "shares", "price", "amount"]
    assert {row.asset: row.shares * (1 if row.side == "buy" else -1) for row in table.itertuples()} == result["orders"]
    as_weights = program.solve(*risk, "--holdings", saved, "--max-trades", 0, "--min-budget", 0.99)
    assert (as_weights["weights"], "orders" in as_weights) == (result["weights"], False)
    again = program.solve(*risk, "--holdings", saved, "--whole-shares", "--max-trades", 0, "--output", saved)
    assert (again["orders"], again["cash"], again["worth"]) == ({}, pytest.approx(result["cash"]), pytest.approx(2025))


def test_names_stay_text_and_lots_are_not_overwritten(program, flags, write, tmp_path):
    risk = write("asset,@X,B\n@X,0.04,0\nB,0,0.04\n", "odd.csv")
    quotes, orders = write("@X,10\nB,10\n", "odd_quotes.csv"), tmp_path / "orders.csv"
    program.solve("--covariance", risk, "--quotes", quotes, "--cash", 100, "--whole-shares", "--orders", orders)
    assert '"\'@X",buy,5,10,50\n' in orders.read_text()
    assert "would not keep" in program.refusal(*flags(), "--output", tmp_path / "holdings.csv")
    assert "one of the inputs" in program.refusal(*flags(), "--orders", tmp_path / "holdings.csv")


def test_prices_come_from_the_quotes_the_holdings_or_the_last_row(program, market, write):
    last = pd.read_csv(market, index_col=0).iloc[-1]
    holdings = write("asset,shares,price\nSYNA001,10,\nSYNB002,10,7\nSYNC003,10,8\n", "held.csv")
    words = ("--prices", market, "--holdings", holdings, "--max-trades", 0)
    assert program.solve(*words, "--quotes", write("SYNC003,9\n"))["worth"] == pytest.approx(10 * last["SYNA001"] + 160)
    assert "stale for SYNA001 (from 2004-12-31" in program.refusal(*words, "--as-of", "2005-02-01", "--whole-shares")


def test_values_without_prices_are_weights_and_fractions_stay_so(program, risk, write):
    for text in ("asset,value\nA,300\nB,500\ncash,200\n", "asset,value\nA,0.3\nB,0.5\n"):
        result = program.solve(*risk, "--holdings", write(text), "--max-trades", 0, "--budget", 0.8)
        assert (result["weights"], "orders" in result) == ({"B": 0.5, "A": 0.3}, False)


def test_one_account_and_some_rows_are_chosen(program, flags):
    both = "account,asset,shares\nx,A,1\ny,A,2\ny,BOND,9\ny,B,10\n"
    assert "choose with --account among 'x' and 'y'" in program.refusal(*flags(both))
    assert "'BOND' is not in the data" in program.refusal(*flags(both), "--account", "y")
    result = program.solve(*flags(both), "--account", "y", "--ignore", "bond,gold")
    assert (result["worth"], "'gold'" in result["log"]) == (500, True)


@pytest.mark.parametrize(
    ("files", "more", "message"),
    [
        ({"quotes": "A,100\nB,30\n"}, (), "no price for C"),
        ({"quotes": "A,100\nC,30\n"}, (), "'B' is held and has no price"),
        ({"quotes": "A,100\nB,0\nC,1\n"}, (), "the price of 'B' is 0"),
        ({"quotes": "asset,price,date\nA,1,2025-06-30\nB,1,2025-05-30\nC,1,2025-06-27\n"}, (), "stale for B"),
        ({}, ("--tax-rate", 0.2, "--as-of", "2025-01-31"), "'A' was acquired on 2025-03-01, which is after --as-of"),
        ({"holdings": "asset,shares\nA,1\n"}, ("--tax-rate", 0.2), "--tax-rate needs the cost of every lot"),
        ({"holdings": "asset,shares,cost\nA,1,5\n"}, TAX, "needs the day on which each lot was acquired"),
        ({"holdings": "asset,shares,cost,acquired\nA,1,5,03/04/2024\n"}, TAX, "give --date-order"),
        ({"holdings": "asset,shares\nA,\nB,1\n"}, (), "the position in 'A' is missing"),
        ({}, ("--cash", -2400), "a withdrawal of 2100 leaves nothing"),
        ({}, ("--tax-rate", 20), "write 20% or 0.2"),
        ({}, ("--max-tax", 20), "--max-tax needs --tax-rate"),
        ({}, ("--whole-shares", "--target-return", 0), "give --min-return"),
        ({"holdings": "A,0.5\nB,0.5\n", "quotes": None}, ("--trade-fee", 1), "--trade-fee needs an account"),
        ({"holdings": "A,0.5\nB,0.5\n", "quotes": None}, ("--cash", 1), "--cash needs an account"),
        ({"holdings": None, "quotes": None}, ("--whole-shares",), "--whole-shares needs an account"),
    ],
)
def test_bad_input_is_refused_by_name(program, flags, files, more, message):
    assert message in program.refusal(*flags(**files), *more)


def test_shares_that_cannot_meet_the_budget_get_the_nearest_that_works(program, flags):
    words = (*flags(None), "--cash", 130, "--whole-shares")
    assert "--min-budget 92.3%" in program.solve(*words, "--min-budget", "99%", code=3)["message"]
    assert program.solve(*words, "--min-budget", "92.3%")["orders"] == {"B": 4}


def test_a_budget_that_is_neither_met_nor_refuted_gets_one_that_works(program, market):
    words = ("--prices", market, "--cash", 300, "--whole-shares", "--min-budget")
    budget = program.solve(*words, "99.9999%", code=4)["message"].split("This works: --min-budget ")[1]
    assert 0 <= program.solve(*words, budget)["cash"] <= 300 * (1 - float(budget.rstrip("%")) / 100)


def test_a_sweep_of_an_account_keeps_its_orders(program, flags, tmp_path):
    rows = program.sweep(*flags(), *TAX, "--whole-shares", "--risk-aversion", "5,20", "--output", tmp_path / "out.csv")
    alone = program.solve(*flags(), *TAX, "--whole-shares", "--risk-aversion", 20)
    assert (rows[1]["orders"], rows[1]["lots_sold"]) == (alone["orders"], alone["lots_sold"])
