"""A firm's accounts: each with its own rules, no wash sales, and lots that are carried forward."""

import io

import pandas as pd
import pytest

import sparsefolio

RISK = "asset,A,B,C,D\nA,0.09,0.01,0,0\nB,0.01,0.04,0,0\nC,0,0,0.05,0\nD,0,0,0,0.06\n"
PRICES = {"A": 100, "B": 30, "C": 45, "D": 12.5}
LOTS = """account,asset,shares,cost,acquired,lot_id
ann,A,40,150,2023-01-15,a1
ann,A,5,90,2025-06-20,a2
ann,B,20,10,2020-01-02,b1
ann,cash,300,,,
007,A,30,50,2019-03-01,0001
007,A,30,140,2025-02-01,0002
007,C,12.5,60,2024-01-02,=x
cy,B,200,45,2022-05-05,
cy,D,100,10,2022-05-05,
"""
SALES = "account,asset,date,gain\nann,C,2025-06-10,-40\ncy,A,2025-01-10,-40\n"
REQUEST = ("--tax-rate", "20%", "--risk-aversion", 20, "--whole-shares", "--trade-fee", 1, "--min-budget", 0.95)


@pytest.fixture
def flags(write):
    def of(as_of="2025-06-30", **tables):
        quotes = "asset,price\n" + "".join(f"{asset},{price}\n" for asset, price in PRICES.items())
        files = {"covariance": RISK, "quotes": quotes, "holdings": LOTS} | tables
        paths = {name: write(text, f"{name}.csv") if isinstance(text, str) else text for name, text in files.items()}
        return (
            *REQUEST,
            "--as-of",
            as_of,
            *(word for name, path in paths.items() for word in ("--" + name.replace("_", "-"), path)),
        )

    return of


def read(source):
    table = pd.read_csv(source, dtype={"account": str, "lot_id": str})
    return table.assign(account=table["account"].str.lstrip("'"))


def test_first_in_first_out_turns_a_saving_into_a_tax(program, flags):
    taxes = {}
    for order in ("least-tax", "fifo", "lifo", "highest-cost"):
        result = program.solve(*flags(), "--account", "007", "--lot-order", order, "--max-weight", 0.5)
        taxes[order] = result["tax"], result["lots_sold"][0]["lot_id"]
    assert taxes["fifo"][0] > 0 > taxes["least-tax"][0]
    assert [lot for _, lot in taxes.values()] == ["0002", "0001", "0002", "0002"]


def test_a_window_sells_the_recent_lot_with_the_loss_and_bars_what_was_lost(program, flags):
    plain = program.solve(*flags(), "--account", "ann")
    assert "wash sale" in plain["log"]
    assert plain["orders"]["C"] > 0
    result = program.solve(*flags(sales=SALES), "--account", "ann", "--wash-window", 30)
    assert {lot["lot_id"]: lot["shares"] for lot in result["lots_sold"]}["a2"] == 5
    assert "C" not in result["orders"]
    assert program.solve(*flags(sales=SALES), "--account", "ann", "--wash-window", 19)["orders"]["C"] > 0


def test_identical_assets_are_one_under_the_window(program, flags):
    def orders(first, second, account):
        twins = f"asset,identical\n{first},fund\n{second},fund\n"
        return program.solve(*flags(sales=SALES, asset_limits=twins), "--account", account, "--wash-window", 30)

    assert "D" not in orders("C", "D", "ann")["orders"]
    assert "C" not in orders("B", "C", "cy")["orders"]
    held = "asset,shares,cost,acquired\nA,50,150,2020-01-15\nB,5,30,2025-06-20\n"
    result = program.solve(*flags(holdings=held, asset_limits="asset,identical\nA,x\nB,x\n"), "--wash-window", 30)
    assert result["orders"].get("A", 0) >= 0


RULES = {
    "asset_limits": "account,asset,max_weight,may_buy\n,D,0.1,\nann,D,0.3,\n007,B,,no\n",
    "groups": "asset,group\nA,x\nB,x\nC,y\nD,y\n",
    "group_limits": "account,group,max\ncy,x,0.4\n",
    "benchmark_weights": "account,asset,weight\n,A,0.5\n,C,0.5\ncy,B,0.3\ncy,C,0.7\n",
}
ALONE = {
    "ann": {"asset_limits": "asset,max_weight\nD,0.3\n", "benchmark_weights": "A,0.5\nC,0.5\n"},
    "007": {"asset_limits": "asset,max_weight,may_buy\nD,0.1,\nB,,no\n", "benchmark_weights": "A,0.5\nC,0.5\n"},
    "cy": {
        "asset_limits": "asset,max_weight\nD,0.1\n",
        "groups": RULES["groups"],
        "group_limits": "group,max\nx,0.4\n",
        "benchmark_weights": "B,0.3\nC,0.7\n",
    },
}
CASES = "account,short_term_tax_rate,max_weight,wash_window\nann,0.4,,30\n007,,0.45,\ncy,0.3,0.8,30\n"


def test_each_row_of_a_sweep_is_its_account_alone_and_resumes(program, flags, write, tmp_path):
    command = (*flags(**RULES), "--cases", write(CASES, "cases.csv"), "--output", tmp_path / "rows.csv")
    rows = program.sweep(*command)
    whole = (tmp_path / "rows.csv").read_text()
    (tmp_path / "rows.csv").write_text("".join(whole.splitlines(keepends=True)[:-1]))
    assert [row["orders"] for row in program.sweep(*command)] == [row["orders"] for row in rows]
    saved = sparsefolio.read_sweep(tmp_path / "rows.csv")
    assert (saved["sparsefolio_format"].tolist(), saved["max_weight"].tolist()[1:]) == ([4] * 3, [0.45, 0.8])

    tables = {name: pd.read_csv(io.StringIO(text), dtype={"account": str}) for name, text in RULES.items()}
    request = {"tax_rate": 0.2, "risk_aversion": 20, "whole_shares": True, "trade_fee": 1, "min_budget": 0.95}
    data = {"covariance": tmp_path / "covariance.csv", "quotes": PRICES, "holdings": read(io.StringIO(LOTS))}
    in_python = sparsefolio.sweep(**data, **tables, **request, as_of="2025-06-30", cases=read(io.StringIO(CASES)))
    assert in_python["orders"].tolist() == [row["orders"] for row in rows]

    flags(**RULES | {"group_limits": "account,group,max\ncy,x,0.5\n"})
    assert "other data or settings" in program.refusal(*command, command="sweep")
    for row in rows:
        numbers = [
            word
            for name, value in row["case"].items()
            if name in ("short_term_tax_rate", "max_weight", "wash_window")
            for word in ("--" + name.replace("_", "-"), value)
        ]
        alone = program.solve(*flags(**ALONE[row["account"]]), "--account", row["account"], *numbers)
        assert (alone["orders"], alone["tax"], alone["status"]) == (row["orders"], row["tax"], "optimal")


def test_ranks_give_the_ledger_of_one_process(program, mpirun, flags, write, tmp_path):
    def command(name):
        files = ("--lots-after", tmp_path / f"{name}-lots.csv", "--sales-after", tmp_path / f"{name}-sales.csv")
        return (*flags(**RULES, sales=SALES), "--cases", write(CASES, "cases.csv"), *files)

    mpirun(("-n", 2), *command("ranks"))
    program.sweep(*command("one"))
    for kind in ("lots", "sales"):
        assert (tmp_path / f"ranks-{kind}.csv").read_text() == (tmp_path / f"one-{kind}.csv").read_text()


def test_a_rate_may_come_from_the_cases_alone(program, flags, write):
    cases = write("account,tax_rate\nann,0.2\ncy,-1\n007,0\n", "cases.csv")
    rows = program.sweep(*flags()[2:], "--wash-window", 30, "--cases", cases)
    assert [row["status"] for row in rows] == ["optimal", "unknown", "optimal"]
    assert "--tax-rate" in rows[1]["message"]


def test_the_ledger_is_conserved_and_carried_to_the_next_month(program, flags, write, tmp_path):
    lots, sales, by_lot = (
        write(LOTS + "bad,Z,3,1,2020-01-01,z\n", "lots.csv"),
        write(SALES, "sales.csv"),
        tmp_path / "by_lot.csv",
    )
    files = ("--wash-window", 30, "--lots-after", lots, "--sales-after", sales, "--lot-orders", by_lot)
    before = read(lots)
    rows = program.sweep(*flags(holdings=lots, sales=sales), *files)
    after, sold = read(lots), read(by_lot)
    assert after.query("account == 'bad'")[["asset", "shares", "cost", "lot_id"]].to_numpy().tolist() == [
        ["Z", 3, 1, "z"]
    ]
    for row in rows[:3]:
        old, new, own = (
            table[(table["account"] == row["account"]) & (table["asset"] != "cash")] for table in (before, after, sold)
        )
        changes = new.groupby("asset")["shares"].sum().sub(old.groupby("asset")["shares"].sum(), fill_value=0)
        assert changes[changes != 0].to_dict() == row["orders"]
        bought = sum(max(shares, 0) * PRICES[asset] for asset, shares in row["orders"].items())
        basis = [(table["shares"] * table["cost"]).sum() for table in (old, new, own)]
        assert basis[1] == pytest.approx(basis[0] - basis[2] + bought, abs=1e-6)
        cash = after[after["account"] == row["account"]]["cash"].sum()
        assert cash + new["shares"] @ new["asset"].map(PRICES) == pytest.approx(row["worth"] - row["costs"], abs=1e-6)
    assert len(read(sales)) == 2 + len(sold)

    saved = lots.read_text(), sales.read_text()
    assert "2025-06-30 in it already" in program.refusal(*flags(holdings=lots, sales=sales), *files, command="sweep")
    assert "in it already" in program.refusal(*flags(sales=sales), "--account", "ann", "--sales-after", sales)
    assert (lots.read_text(), sales.read_text()) == saved

    result = program.solve(*flags("2025-07-15", holdings=lots, sales=sales), *files, "--account", "cy", "--cash", 5000)
    assert result["worth"] == pytest.approx(rows[2]["worth"] - rows[2]["costs"] + 5000)
    assert result["orders"].get("B", 0) <= 0 < max(result["orders"].values())
    others = [table[table["account"] != "cy"].reset_index(drop=True) for table in (read(lots), after)]
    pd.testing.assert_frame_equal(*others)


def test_a_first_rebalance_with_no_sale_leaves_files_that_read_back(program, flags, tmp_path):
    lots, sales = tmp_path / "lots.csv", tmp_path / "sold.csv"
    files = ("--wash-window", 30, "--lots-after", lots, "--sales-after", sales)
    first = program.solve(*flags()[:-2], "--cash", 10_000, *files)
    second = program.solve(*flags("2025-07-01", holdings=lots, sales=sales), *files)
    assert second["worth"] == pytest.approx(first["worth"] - first["costs"])
    lots.write_text(lots.read_text().replace(",1\n", ",2\n"))
    assert "later release" in program.refusal(*flags("2025-08-01", holdings=lots))


def test_a_file_with_other_columns_is_not_replaced(program, flags, write):
    lots = write("asset,shares,cost,note\nA,10,50,a gift\n", "lots.csv")
    assert "'note'" in program.refusal(*flags(holdings=lots), "--lots-after", lots)
    grid = ("--max-trades", "1,2", "--lots-after", lots.with_name("new.csv"))
    assert "one case for each account" in program.refusal(*flags(), *grid, command="sweep")


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"sales": "account,asset,date,gain\ncy,A,2025-07-01,-1\n"}, "after --as-of"),
        ({"sales": "account,asset,date,gain\ncy,A,soon,-1\n"}, "not a date"),
        ({"sales": "account,asset,date,gain\ncy,,2025-06-01,-1\n"}, "name is missing"),
        ({"holdings": LOTS.replace("10,2022-05-05", "10,")}, "--wash-window needs the day"),
        ({"holdings": LOTS.replace("2022-05-05,", "2022-05-05,c")}, "lot_id 'c'"),
        ({"asset_limits": "account,asset,max_weight\ncy,A,-1\n"}, "maximum weight of 'A'"),
    ],
)
def test_bad_input_is_refused_by_name_and_stops_only_its_account(program, flags, tables, cause):
    assert cause in program.refusal(*flags(**tables), "--wash-window", 30, "--account", "cy")
    rows = program.sweep(*flags(**tables), "--wash-window", 30)
    assert [row["status"] for row in rows] == ["optimal", "optimal", "unknown"]
    assert cause in rows[2]["message"]


def test_rules_for_an_account_that_does_not_exist_are_refused(program, flags):
    typo = flags(asset_limits="account,asset,may_buy\nanne,D,no\n")
    assert "'anne'" in program.refusal(*typo, "--account", "ann")
    rows = program.sweep(*typo)
    assert [(row["account"], row["status"]) for row in rows[2:]] == [("cy", "optimal"), ("anne", "unknown")]


def test_accounts_from_several_files_name_their_own_file_at_a_fault(program, flags, write):
    header, *rows = LOTS.splitlines(keepends=True)
    first = write(header + "".join(rows[:7]), "the_lots_of_most_accounts_under_a_long_name.csv")
    second = write(header + "".join(rows[7:]).replace("cy,D,100", "cy,D,many"), "b.csv")
    request = flags(holdings=first)
    lines = program.sweep(*request[: request.index(first) + 1], second, *request[request.index(first) + 1 :])
    assert [line["status"] for line in lines[:2]] == ["optimal", "optimal"]
    assert lines[2]["message"].startswith(f"{second}, line 3, column 3: 'many'")
