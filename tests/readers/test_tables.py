"""Brokers' and funds' tables: how their columns are judged, what one run reports, and from downloads to orders."""

import contextlib
import json
from pathlib import Path

import pandas as pd
import pytest

import sparsefolio

FAULTS = Path(__file__).parent.parent / "search" / "faults"
RISK = "asset,AAA,BBB,CCC\nAAA,0.09,0.01,0\nBBB,0.01,0.04,0\nCCC,0,0,0.05\n"


@pytest.fixture
def held(program, write):
    """The weights that a table of holdings is read as."""

    def of(table, *flags):
        files = ("--covariance", write(RISK, "risk.csv"), "--holdings", write(table))
        return program.solve(*files, "--max-trades", 0, "--min-budget", 0, *flags)["weights"]

    return of


@pytest.fixture
def refusal(program, write):
    def of(table, *flags):
        files = ("--covariance", write(RISK, "risk.csv"), "--holdings", write(table))
        return program.run("solve", *files, "--max-trades", 0, *flags, code=2).stderr

    return of


@pytest.mark.parametrize(
    "table",
    [
        "Bezeichnung;Kürzel;Stück;Kurs;Wert\nA AG;AAA;30;20,50;615,00\nB AG;BBB;50;36,90;1.845,00\nSumme;;;;2.460,00\n",
        "Libellé,Code,Poids\nA SA,AAA,25\nB SA,BBB,75\nEnsemble,,100\n",
        "HOLDINGS,TICKER,% OF FUND\nA Inc,AAA,25%\nB Inc,BBB,75%\nC Inc,CCC,<0.01%\n",
        "銘柄,比率\nAAA,25%\nBBB,75%\n",
        "name,ticker,weight\n,,%\nA Inc,AAA.O,25\nB Inc,BBB US Equity,75\n",
    ],
)
def test_columns_are_judged_by_their_numbers_in_any_language(held, table):
    assert held(table) == pytest.approx({"AAA": 0.25, "BBB": 0.75})


def test_a_doubt_names_the_flag_that_settles_it(held, refusal):
    table = "asset,heute,Ziel\nAAA,0.25,0.5\nBBB,0.75,0.5\n"
    assert "--table-column holdings.weight=COLUMN" in refusal(table)
    assert held(table, "--table-column", "holdings.weight=heute") == pytest.approx({"AAA": 0.25, "BBB": 0.75})
    assert held(table, "--table-column", "holdings.weight=3") == pytest.approx({"AAA": 0.5, "BBB": 0.5})
    assert "--table-column holdings.shares=COLUMN" in refusal("Titre;Quantité\nAAA;120\nBBB;45\n")
    assert "none of its columns" in refusal(table, "--table-column", "holdings.weight=morgen")
    assert "is not one of asset, " in refusal(table, "--table-column", "holdings.colour=2")


@pytest.fixture
def account(program, write):
    """The flags for holdings beside prices that end at 20, 40 and 10."""
    prices = "date,AAA,BBB,CCC\n2024-01-01,21,38,9\n2024-01-02,19,41,9.5\n2024-01-03,22,39,11\n2024-01-04,20,40,10\n"
    request = ("--whole-shares", "--max-trades", 0, "--min-budget", 0)
    return lambda table: ("--prices", write(prices, "prices.csv"), "--holdings", write(table), *request)


@pytest.mark.parametrize(
    "table",
    [
        "Kortnamn;Volym;Marknadsvärde;GAV\nAAA;30;600,00;12,50\nBBB;35;1400,00;31,25\nSEK;;500,00;\n",
        'Code,Units held,Price (pence),Value (£)\nAAA,30,"2,000.0",600.00\nBBB,35,"4,000.0","1,400.00"\nCash,,,500\n',
        "銘柄,数量,現在値,評価額\nAAA,30,20.00,600\nBBB,35,40.00,1400\n現金,,,500\n合計,,,2500\n",
        "Valor;Ticker;Títulos;Último;Importe\nA;AAA;30;20,00;600\nB;BBB;35;40,00;1400\nSaldo;;;;500\nTotal;;;;2500\n",
        "Part,Symbol,Quantity,Value\nHeld,AAA,30,600\nHeld,BBB,35,1400\nHeld,USD,,500\n"
        "Part,Day,Symbol,Quantity,Fee\nTrades,2024-01-02,AAA,10,1\n",
    ],
    ids=["no price", "pence", "cash in a total", "cash with no name", "a second table with no gap"],
)
def test_an_account_is_read_by_what_multiplies_out_and_adds_up(program, account, table):
    result = program.solve(*account(table))
    assert (result["worth"], result["cash"]) == pytest.approx((2500, 500))
    assert result["weights"] == pytest.approx({"AAA": 0.24, "BBB": 0.56})


def test_a_table_above_the_one_that_is_read_is_warned_of(program, account):
    log = program.solve(*account("Symbol,Shares\nAAA,30\n\nDate,Symbol,Shares,Price\n2024-01-02,BBB,10,39\n"))["log"]
    assert "line 1: the table that starts here was left out, and the one at line 4 was read" in log


def test_a_heading_that_the_numbers_contradict_is_a_doubt(program, account):
    flags = account("Mnémo;Qté;Cours;Valorisation;+/- value\nAAA;30;20,00;600,00;31,10\nBBB;35;40,00;1400,00;95,40\n")
    assert "which of '+/- value' and 'Valorisation'" in program.run("solve", *flags, code=2).stderr
    assert program.solve(*flags, "--table-column", "holdings.value=Valorisation")["worth"] == pytest.approx(2000)


def test_prices_in_another_unit_than_the_history_are_warned_of(program, account):
    assert "another currency or unit" in program.solve(*account("asset,shares,price\nAAA,30,0.2\nBBB,35,0.4\n"))["log"]
    assert "another currency" not in program.solve(*account("asset,shares,price\nAAA,30,23\nBBB,35,38\n"))["log"]


def test_shares_times_price_must_be_the_value(refusal):
    assert "are not worth 61.5" in refusal("symbol,quantity,price,value\nAAA,30,205,61.5\nBBB,50,36.9,1845\n")


def test_one_run_reports_every_bad_row_with_the_nearest_name(refusal):
    errors = refusal("asset,weight\nAAB,0.2\nBBB,lots\nZZZ,0.3\nCCC,0.1\n").splitlines()[-3:]
    assert "'AAB' (nearest: 'AAA')" in errors[0]
    assert "line 3" in errors[1]
    assert all(word in errors[2] for word in ("'ZZZ'", "--exclude", "--ignore"))


def test_a_report_ends_after_a_screenful(refusal):
    errors = refusal("asset,weight\nAAA,0.5\n" + "".join(f"X{i},0.001\n" for i in range(500)))
    assert errors.count("error: ") == 21


def from_both(program, fault, **keywords):
    keywords = {name: FAULTS / fault / own if str(own).endswith(".csv") else own for name, own in keywords.items()}
    result = program.solve(*(f"--{name.replace('_', '-')}={own}" for name, own in keywords.items()))
    with pytest.warns(UserWarning) if "warning" in result["log"] else contextlib.nullcontext():
        assert sparsefolio.solve(**keywords).weights.to_dict() == pytest.approx(result["weights"])
    return result


@pytest.mark.parametrize(
    ("fault", "sold", "variance"),
    [("delisted-holding-cuts-history", "BBB", 0.0002100991), ("holding-without-prices-refused", "HHH", 0.00020977922)],
)
def test_a_holding_that_must_be_sold_needs_no_prices(program, fault, sold, variance):
    result = from_both(program, fault, prices="prices.csv", holdings="holdings.csv", exclude=sold, max_trades=3)
    assert (result["status"], result["value"]) == ("optimal", pytest.approx(variance))
    assert result["trades"][sold] < 0


def test_a_holding_with_little_history_stays_as_it_is(program):
    result = from_both(
        program, "delisted-holding-cuts-history", prices="prices.csv", holdings="holdings.csv", max_trades=3
    )
    assert "too little history of 'BBB'" in result["log"]
    assert "BBB" in result["weights"].keys() - result["trades"].keys()


def test_a_new_member_of_the_index_costs_the_others_no_rows(program):
    result = from_both(
        program, "new-listing-cuts-history", prices="prices.csv", benchmark_weights="index.csv", max_assets=4
    )
    assert result["variance"] > 1e-6
    assert "rescaled to 100%" in result["log"]


def test_a_price_of_one_is_cash_and_no_part_of_the_date(program):
    keywords = {"objective": "return", "max_volatility": "1%", "max_assets": 3}
    result = from_both(program, "cash-column-taken-for-date", prices="prices.csv", **keywords)
    assert result["value"] == pytest.approx(0.0033542, rel=1e-4)


@pytest.fixture
def downloads(market, root, write):
    """A broker's positions, a fund's holdings, and prices with two rows of headings."""
    prices = pd.read_csv(market, index_col=0).iloc[:, :20]
    sectors = pd.read_csv(root / "datasets" / "synthetic_groups.csv", index_col=0)["group"]
    last = prices.iloc[-1].round(2)
    fields = pd.concat(
        {"Close": prices, "Volume": (prices * 7919 % 1000 * 1e4).round()}, axis=1, names=["Price", "Ticker"]
    )
    shares = dict(zip(prices.columns[:5], (120, 45, 300, 80, 15), strict=True))
    positions = "".join(
        f'Z123,Individual,{name},{name.title()} Corp,{n},${last[name]:.2f},"${n * last[name]:,.2f}",+$1.25\n'
        for name, n in shares.items()
    )
    members = "".join(
        f'"{name}","{name.title()} Corp","{sectors[name]}","Equity","4,980,000.00","4.98"\n' for name in prices
    )
    texts = {
        "prices": fields.rename_axis("Date").to_csv(),
        "holdings": "Account Number,Account Name,Symbol,Description,Quantity,Last Price,Current Value,Gain/Loss\n"
        f'Z123,Individual,MONEY**,HELD IN MONEY MARKET,,,"$2,500.00",\n{positions}\n"Figures are not final."\n',
        "benchmark-weights": 'Sample Index Fund\nFund Holdings as of,"Dec 24, 2004"\n\u00a0\n'
        f"Ticker,Name,Sector,Asset Class,Market Value,Weight (%)\n{members}"
        '"USD","USD CASH","Cash and/or Derivatives","Cash","400,000.00","0.40"\n\u00a0\n"Holdings may change."\n',
        "group-limits": "sector,min_active,max_active\nsector A,-2%,2%\nsector B,-2%,2%\n",
    }
    paths = {name: write(text, f"{name}.csv") for name, text in texts.items()}
    flags = [
        word for name, path in (paths | {"groups": paths["benchmark-weights"]}).items() for word in (f"--{name}", path)
    ]
    return flags, pd.Series(shares), last, sectors


def test_three_downloads_give_a_file_of_orders(program, downloads, tmp_path):
    flags, shares, last, sectors = downloads
    more = ("--whole-shares", "--max-trades", 10, "--min-budget", "99%", "--orders", tmp_path / "orders.csv")
    result = program.solve(*flags, *more)
    orders = pd.read_csv(tmp_path / "orders.csv", index_col="asset")
    signed = orders["shares"] * orders["side"].map({"buy": 1, "sell": -1})
    worth = (shares * last).sum() + 2500
    weights = shares.add(signed, fill_value=0) * last / worth
    assert result["worth"] == pytest.approx(worth)
    assert 0 < len(orders) <= 10
    assert orders["shares"].dtype == int
    assert 0.99 - 1e-4 <= weights.sum() <= 1 + 1e-4
    assert abs(weights[sectors == "sector A"].sum() - 2 * 0.0498) <= 0.02 + 1e-3


def test_inspect_shows_what_each_table_came_to(program, downloads):
    flags, shares, last, _ = downloads
    report = program.run("inspect", *flags).stdout
    assert f"worth {(shares * last).sum() + 2500:.2f}".rstrip("0") in report
    assert "with 2500 in cash" in report
    assert "Taken for cash: 'USD'" in report
    uses = {
        (own["heading"], own["use"]) for own in json.loads(program.run("inspect", *flags, "--json").stdout)["columns"]
    }
    assert {("Quantity", "shares"), ("Weight (%)", "weight"), ("Sector", "group"), ("Description", "nothing")} <= uses
