"""Brokers' statements give the orders and the tax of their clean twin, or stop with the row and the flag."""

import io
import re
import zipfile

import pandas as pd
import pytest

import sparsefolio

PRICES = (
    "date,OAK,ELM,FIR\n2025-03-03,52,19,118\n2025-03-04,49,21,121\n2025-03-05,51,22,117\n2025-03-06,48,19.5,123\n"
    "2025-03-07,50,20,120\n"
)
CLEAN = """asset,shares,cost,acquired
OAK,40,31,2021-05-17
OAK,25,58,2024-11-19
ELM,150,24,2024-12-23
FIR,18,90,2022-08-15
"""
TAX = ("--tax-rate", "15%", "--short-term-tax-rate", "35%", "--as-of", "2025-03-07")
REQUEST = ("--risk-aversion", 40, "--horizon", 20, "--whole-shares", "--cash", 300, *TAX)

STATEMENTS = {
    "lots under their positions": """Symbol,Last,Qty,Unit Cost,Market Value
OAK,50,65,41.3846,3250
  05/17/2021,50,40,31,2000
  11/19/2024,50,25,58,1250
ELM,20,150,24,3000
  12/23/2024,20,150,24,3000
FIR,120,18,90,2160
  08/15/2022,120,18,90,2160
Total,,,,8410
""",
    "lots with no symbol": """Symbol,Bought on,Qty,Total Cost,Value
OAK,,65,2690,3250
,2021-05-17,40,1240,2000
,2024-11-19,25,1450,1250
ELM,,150,3600,3000
,2024-12-23,150,3600,3000
FIR,2022-08-15,18,1620,2160
""",
    "summary rows": """Level,Symbol,Quantity,Open Date,Cost Basis,Value
Summary,OAK,65,,2690,3250
Lot,OAK,40,2021-05-17,1240,2000
Lot,OAK,25,2024-11-19,1450,1250
Summary,ELM,150,,3600,3000
Lot,ELM,150,2024-12-23,3600,3000
Summary,FIR,18,,1620,2160
Lot,FIR,18,2022-08-15,1620,2160
""",
    "sums after their lots, in German": """Wertpapier;Stück;Kaufdatum;Einstandswert;Kurs;Kurswert;G/V
OAK;40;17.05.2021;1.240,00;50,00;2.000,00;760,00
OAK;25;19.11.2024;1.450,00;50,00;1.250,00;-200,00
OAK;65;gesamt;2.690,00;50,00;3.250,00;560,00
ELM;150;23.12.2024;3.600,00;20,00;3.000,00;-600,00
FIR;18;15.08.2022;1.620,00;120,00;2.160,00;540,00
""",
    "a cost for the lot under the heading of one for a share": """Symbol,Shares,Cost,Acquired,Unrealized Gain
OAK,40,1240,2021-05-17,760
OAK,25,1450,2024-11-19,-200
ELM,150,3600,2024-12-23,-600
FIR,18,1620,2022-08-15,540
""",
    "the other way round": CLEAN.replace("cost", "cost basis"),
    "in French": """Titre;Quantité;Cours;Valorisation;PRU;Date d'achat
OAK;40;50,00;2000,00;31,00;17/05/2021
OAK;25;50,00;1250,00;58,00;19/11/2024
ELM;150;20,00;3000,00;24,00;23/12/2024
FIR;18;120,00;2160,00;90,00;15/08/2022
""",
    "prices in pence": """Code,Units,Price (p),Value,Book cost,Purchased
OAK,40,5000,2000,1240,2021-05-17
OAK,25,5000,1250,1450,2024-11-19
ELM,150,2000,3000,3600,2024-12-23
FIR,18,12000,2160,1620,2022-08-15
""",
}


@pytest.fixture
def flags(write):
    return lambda table: ("--prices", write(PRICES, "prices.csv"), "--holdings", write(table))


@pytest.fixture
def outcome(program, write):
    def solved(*holdings):
        result = program.solve("--prices", write(PRICES, "prices.csv"), "--holdings", *holdings, *REQUEST)
        return result["orders"], round(result["tax"], 6), round(result["worth"], 6)

    return solved


@pytest.fixture
def twin(outcome, write):
    orders, tax, worth = outcome(write(CLEAN, "clean.csv"))
    assert min(orders.values()) < 0 and tax != 0 and worth == 8710
    return orders, tax, worth


@pytest.mark.parametrize("kind", STATEMENTS)
def test_a_statement_gives_its_twins_orders_and_tax(outcome, twin, write, kind):
    assert outcome(write(STATEMENTS[kind])) == twin


@pytest.fixture
def folder(tmp_path):
    """Two files have their asset in the title, and one in its name."""
    (tmp_path / "lots").mkdir()
    for place, (asset, lots) in enumerate(pd.read_csv(io.StringIO(CLEAN)).groupby("asset")):
        rows = [f"{lot.acquired},{lot.shares},{lot.cost},{lot.shares * lot.cost}" for lot in lots.itertuples()]
        title = f"Lots of {asset} in account 4711\n\n" if place else ""
        table = ["Open Date,Quantity,Cost/Share,Cost Basis", *rows, f"Total,{lots.shares.sum()},,"]
        (tmp_path / "lots" / f"{place or asset}.csv").write_text(title + "\n".join(table))
    return tmp_path / "lots"


def test_a_folder_may_have_a_file_of_lots_for_each_asset(program, outcome, twin, folder, write):
    assert outcome(folder) == outcome(*folder.iterdir()) == twin
    request = {"risk_aversion": 40, "horizon": 20, "whole_shares": True, "cash": 300, "as_of": "2025-03-07"}
    rates = {"tax_rate": 0.15, "short_term_tax_rate": 0.35}
    result = sparsefolio.solve(prices=write(PRICES, "prices.csv"), holdings=list(folder.iterdir()), **request, **rates)
    assert result.tax == pytest.approx(twin[1])
    (folder / "again.csv").write_text((folder / "1.csv").read_text())
    assert "given already" in program.refusal("--prices", write(PRICES, "prices.csv"), "--holdings", folder)


@pytest.mark.parametrize(
    ("table", "said", "way_round"),
    [
        (STATEMENTS["summary rows"].replace("OAK,65", "OAK,70"), "line 2.* 70, .* 65", "holdings.summary"),
        (STATEMENTS["lots under their positions"].replace("8410", "9410"), "line 9.* 9410, .* 8410", "--ignore"),
        (
            STATEMENTS["a cost for the lot under the heading of one for a share"].replace("540", "140"),
            "line 5.* 140, .* 540",
            "holdings.gain",
        ),
        ("asset,shares,cost basis,acquired\nOAK,4,45,2021-05-17\n", "line 2.* 45 .* 50 .* 4", "holdings.cost"),
        ("asset,shares,cost,Tag\nOAK,4,45,2021-05-17\n", "line 2.* acquired", "holdings.acquired"),
        ("asset,shares,Betrag,acquired\nOAK,4,45,2021-05-17\n", "line 2.* cost", "holdings.cost"),
        ("asset,shares,Ccy\nOAK,4,USD\nELM,9,MXN\n", "line .* MXN and USD", "holdings.value"),
        ("asset,value\nOAK,$200\nELM,€180\n", "several currencies", "holdings.currency"),
        ("asset,shares,price\nOAK,4,50\nELM,9,20\nOAK,7,3.1\n", "line 4.* 3.1 .* 50", "holdings.price"),
        (
            "Datum,Art,asset,shares\n2024-01-15,Kauf,OAK,9\n2024-02-15,Verkauf,OAK,4\n",
            "list of trades",
            "holdings.action",
        ),
    ],
)
def test_what_does_not_reconcile_stops_with_the_numbers_and_the_flag(program, flags, table, said, way_round):
    refusal = program.refusal(*flags(table), *REQUEST)
    assert re.search(said, refusal) and way_round in refusal


@pytest.mark.parametrize(
    ("table", "worth"),
    [
        ("asset,shares,type\nOAK,10,Cash\nOAK,10,Margin\nELM,5,Cash\n", 1100),
        ("asset,shares,acquired\nOAK,30,2020-01-15\nOAK,10,2021-01-15\nOAK,20,2022-01-17\n", 3000),
        ("asset,shares,rating\nOAK,10,Sell\nELM,5,Hold\n", 600),
        ("asset,qty,price,ccy,local,in EUR\nOAK,10,50,EUR,500,500\nELM,5,25,USD,125,100\nFIR,2,150,USD,300,240\n", 840),
        ("asset,shares,value,weight\nOAK,10,500,0\nELM,5,100,0\n", 600),
    ],
)
def test_rows_are_not_mistaken_for_what_they_resemble(program, flags, table, worth):
    assert program.solve(*flags(table), "--max-trades", 0)["worth"] == pytest.approx(worth)


def test_the_line_that_says_what_was_read_has_the_worth_the_cash_and_the_gain(program, flags):
    log = program.solve(*flags(STATEMENTS["summary rows"]), "--cash", 300)["log"]
    assert "an account of 4 positions, worth 8710 with 300 in cash and an unrealised gain of 500" in log


def test_sections_with_the_titles_of_accounts_are_accounts(program, flags):
    table = "Joint 8812\nSymbol,Quantity\nOAK,10\n\nPension 9034\nSymbol,Quantity\nELM,5\n"
    assert "--account" in program.refusal(*flags(table))
    assert program.solve(*flags(table), "--account", "Pension 9034")["worth"] == pytest.approx(100)


def test_a_lost_quote_is_named(program, flags, write):
    quotes = write("asset,price\nOAK,51\nELM,\nFIR,119\n", "quotes.csv")
    assert "no quote of 'ELM'" in program.solve(*flags(CLEAN), "--quotes", quotes)["log"]


def test_a_row_is_ignored_by_its_description(program, flags):
    table = "Name,Symbol,Shares\nOak Fund,OAK,10\nBond of 2031,,900\n"
    assert program.solve(*flags(table), "--ignore", "Bond of 2031")["worth"] == pytest.approx(500)


@pytest.mark.parametrize("table", ["asset,weight\nOAK,0.5\nELM,\nFIR,0.2\n", "asset,weight\nOAK,0.5\nFIR,0.2\nELM,\n"])
def test_a_blank_weight_is_noticed_in_any_row(program, flags, table):
    assert "'ELM' is blank" in program.solve(*flags(table))["log"]


def test_one_kind_of_row_can_be_kept_of_a_long_table(program, write):
    long = pd.read_csv(io.StringIO(PRICES)).melt("date", var_name="symbol", value_name="close")
    bonds = long.head(1).assign(close=99)
    table = write(pd.concat([long.assign(kind="EQ"), bonds.assign(kind="N1")]).to_csv(index=False))
    assert "--where kind=" in program.refusal("--prices", table)
    clean = program.solve("--prices", write(PRICES, "prices.csv"))
    assert program.solve("--prices", table, "--where", "kind=EQ")["weights"] == pytest.approx(clean["weights"])


@pytest.mark.parametrize(
    "loadings",
    [
        "!Model\n!Id|Factor|Exposure|Date\nA|M|1|20250307\nA|I|1|20250307\n"
        "B|M|0.8|20250307\nC|M|1.1|20250307\n[End of File]\n",
        "#Columns: ID|M|I\n#Type: ID|Market|Industry\nA|1|1\nB|0.8|\nC|1.1|\n",
    ],
)
def test_a_vendors_files_are_read_as_they_come(program, write, loadings):
    def variance(*tables):
        names = ("loadings", "factor-covariance", "specific-variance")
        files = [(f"--{name}", write(table, f"{name}.txt")) for name, table in zip(names, tables, strict=True)]
        return program.solve(*(word for pair in files for word in pair))["variance"]

    specific = "asset,variance\nA,0.04\nB,0.09\nC,0.05\n"
    triangle = "!Factor1|Factor2|Covariance|Date\nM|M|0.03|20250307\nM|I|0.002|20250307\nI|I|0.01|20250307\n"
    clean = variance(",M,I\nA,1,1\nB,0.8,0\nC,1.1,0\n", ",M,I\nM,0.03,0.002\nI,0.002,0.01\n", specific)
    assert variance(loadings, triangle, specific + "[End of File]\n") == pytest.approx(clean)


def test_a_workbooks_texts_are_read_as_the_standard_has_them(program, write, tmp_path):
    """Its shared texts are at an unusual path, one has an escape, and one of its own has a reading aid."""
    cell = '<c t="s"><v>{}</v></c>'.format
    own = '<c t="inlineStr"><is><t>ELM</t><rPh><t>erumu</t></rPh></is></c>'
    rows = [cell(0) + cell(1), cell(2) + "<c><v>10</v></c>", own + "<c><v>5</v></c>"]
    parts = {
        "xl/workbook.xml": '<workbook><sheets><sheet name="One" id="a"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="a" Target="one.xml"/>'
        '<Relationship Id="b" Type="relationships/sharedStrings" Target="texts.xml"/></Relationships>',
        "xl/texts.xml": "<sst><si><t>asset</t></si><si><t>shares</t></si><si><t>O_x0041_K</t></si></sst>",
        "xl/one.xml": "<worksheet><sheetData>"
        + "".join(f"<row>{row}</row>" for row in rows)
        + "</sheetData></worksheet>",
    }
    with zipfile.ZipFile(tmp_path / "held.xlsx", "w") as book:
        for name, text in parts.items():
            book.writestr(name, text)
    result = program.solve("--prices", write(PRICES, "prices.csv"), "--holdings", tmp_path / "held.xlsx")
    assert result["worth"] == pytest.approx(600)
