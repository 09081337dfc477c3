"""Columns are judged by their numbers, flags can describe any table, and only the data in use is checked."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import sparsefolio

DAYS = pd.bdate_range("2023-01-02", periods=80, name="Date")
RANDOM = np.random.default_rng(7)
CLOSES = pd.DataFrame(np.exp(RANDOM.normal(0, 0.015, (80, 3)).cumsum(0)) * [50, 120, 20], DAYS, ["A", "B", "C"]).round(
    2
)
VOLUMES = np.exp(RANDOM.normal(12, 0.4, 80)).astype(int)


def bars(asset, headings=("o1", "h1", "l1", "c1", "v1")):
    close = CLOSES[asset]
    opening = (close.shift().bfill() * np.exp(RANDOM.normal(0, 0.003, 80))).round(2)
    high = np.maximum(opening, close) * (1 + RANDOM.uniform(0.001, 0.01, 80))
    low = np.minimum(opening, close) * (1 - RANDOM.uniform(0.001, 0.01, 80))
    return pd.DataFrame(dict(zip(headings, (opening, high.round(2), low.round(2), close, VOLUMES), strict=True)))


def long_table():
    return CLOSES.melt(ignore_index=False, var_name="wer", value_name="was").reset_index()


def figures(inspection):
    read = inspection.assets[inspection.assets["use"] == "read"]
    return read[["mean", "volatility"]].to_numpy().ravel().tolist()


def clean(assets="ABC", frame=CLOSES):
    return pytest.approx(figures(sparsefolio.inspect(prices=frame[list(assets)])))


@pytest.fixture
def read(write):
    def inspect_table(frame, index=True, header=True, **keywords):
        return sparsefolio.inspect(prices=write(frame.to_csv(index=index, header=header)), **keywords)

    return inspect_table


EXTRAS = {
    "counter": np.arange(80) + 500,
    "countdown": np.arange(80, 0, -1),
    "year": DAYS.year,
    "weekday": DAYS.day_of_week + 1,
    "week": DAYS.isocalendar().week.to_numpy(),
    "compact": DAYS.strftime("%Y%m%d"),
    "serial": (DAYS - pd.Timestamp("1899-12-30")).days,
    "nanoseconds": DAYS.as_unit("ns").astype("int64"),
    "decimal year": (DAYS.year + DAYS.day_of_year / 365).round(4),
    "settlement": (DAYS + pd.offsets.BDay(2)).strftime("%Y-%m-%d"),
}


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize("kind", EXTRAS)
def test_bookkeeping_under_any_heading_is_no_asset(read, kind, place):
    frame = CLOSES.copy()
    frame.insert(place, "колонка", EXTRAS[kind])
    assert figures(read(frame)) == clean()


@pytest.mark.parametrize("numbers", [VOLUMES, np.full(80, 514000), RANDOM.integers(2, 90, 80).cumsum()])
def test_mixed_evidence_stops_and_a_flag_settles_it(read, numbers):
    frame = CLOSES.assign(x=numbers)
    with pytest.raises(sparsefolio.InputError, match=r"'x' look like .* exclude.* assets"):
        read(frame)
    assert figures(read(frame, assets=["A", "B", "C"])) == clean()
    assert len(read(frame, assets="*").assets) == 4


@pytest.mark.parametrize("order", ["ohlcv", "ochlv", "cohl", "cv"])
@pytest.mark.parametrize("step", [1, -1])
def test_the_close_is_told_from_the_numbers(read, order, step):
    inspection = read(bars("A")[[f"{letter}1" for letter in order]][::step])
    assert figures(inspection) == clean("A")
    assert inspection.warnings


@pytest.mark.parametrize("labels", [DAYS.strftime("%d%m%Y"), (DAYS.year + (DAYS.day_of_year - 1) / 365).round(4)])
def test_dates_as_odd_numbers_newest_first(read, labels):
    inspection = read(CLOSES.set_axis(labels).rename_axis("Date")[::-1])
    assert (figures(inspection), inspection.assets["last"].iloc[0]) == (clean(), str(DAYS[-1].date()))


def test_a_bid_and_an_ask_are_named(read):
    assert "'x' and 'y' move as one" in read(pd.DataFrame({"x": CLOSES["A"], "y": CLOSES["A"] + 0.02})).warnings[0]


def test_a_second_close_leaves_a_doubt(read):
    frame = bars("A").assign(x=CLOSES["A"] * 0.4)
    with pytest.raises(sparsefolio.InputError, match="column"):
        read(frame)
    assert figures(read(frame, column=5)) == figures(read(frame, column="c1")) == clean("A")


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("fields_first", [False, True])
def test_unknown_fields_of_several_assets(read, fields_first, joint):
    frame = pd.concat({asset: bars(asset) for asset in "ABC"}, axis=1)
    if fields_first:
        frame = frame.swaplevel(axis=1).sort_index(axis=1)
    if joint:
        frame.columns = ["_".join(pair) for pair in frame.columns]
        with pytest.raises(sparsefolio.InputError, match="assets"):
            read(frame)
    else:
        assert figures(read(frame)) == clean()
    assert figures(read(frame, column="c1")) == clean()


def test_flags_describe_tables_with_no_headings_or_no_dates(read):
    table = long_table()
    assert figures(read(table, index=False)) == clean()
    table.insert(0, "other", table["was"] * RANDOM.uniform(0.99, 1.01, 240))
    assert figures(read(table, index=False, header=False, date_column=2, symbol_column=3, column=4)) == clean()
    table["Date"] = table.groupby("wer").cumcount()
    assert figures(read(table, index=False, date_column="Date", symbol_column="wer", column="was")) == clean()
    parts = CLOSES.assign(t=DAYS.day, m=DAYS.month, j=DAYS.year)
    assert (
        figures(read(parts, index=False)) == figures(read(parts, index=False, date_column=["j", "m", "t"])) == clean()
    )
    labelled = CLOSES.set_axis([f"{chr(65 + i % 26)}x{chr(65 + i // 26)}" for i in range(80)])
    assert figures(read(labelled, date_column="none")) == clean()
    with pytest.raises(sparsefolio.InputError, match="neither the heading nor the number"):
        read(CLOSES, date_column="when")


def test_a_long_table_whose_first_rows_are_all_of_one_asset(read):
    closes = pd.concat([CLOSES] * 7).set_axis(pd.bdate_range("2020-01-01", periods=560, name="Date"))
    table = closes.melt(ignore_index=False, var_name="kod", value_name="kurs1")
    table = table.assign(kod=table["kod"].map({"A": 7203, "B": 6758, "C": 9984}), branza="x")
    assert figures(read(table)) == clean(frame=closes)


def test_a_ticker_that_passes_to_another_company_is_not_spliced(read):
    table = long_table().rename(columns={"wer": "TICKER", "was": "PRC"})
    table.insert(0, "PERMNO", table["TICKER"].map({"A": 10001, "B": 10002, "C": 10003}))
    table.loc[:39, "TICKER"], table.loc[80:119, "TICKER"] = "OLD", "A"
    inspection = read(table, index=False)
    assert (list(inspection.assets.index), figures(inspection)) == (["A", "B", "C"], clean())
    assert figures(read(table, index=False, assets=[10002])) == clean("B")


def test_blocks_with_an_unknown_asset_and_a_short_history(write):
    blocks = [
        [
            [name, ""],
            ["Date", "PX_LAST"],
            *([str(day.date()), str(price)] for day, price in CLOSES[name][start:].items()),
        ]
        for name, start in (("A", 0), ("B", 3), ("C", 0))
    ]
    blocks.insert(1, [["GONE", ""], ["Date", "PX_LAST"], ["#N/A Invalid Security", ""]])
    lines = (",,".join(",".join(block[i] if i < len(block) else ["", ""]) for block in blocks) for i in range(82))
    inspection = sparsefolio.inspect(prices=write("\n".join(lines)))
    assert figures(inspection) == clean(frame=CLOSES[3:])
    assert inspection.assets["use"]["GONE"] == "dropped for its gaps"


def test_an_asset_of_a_long_table_with_no_adjusted_close_is_read_from_its_close(read):
    table = long_table().rename(columns={"was": "adjusted"})
    table["close"] = table["adjusted"].where(table["wer"] == "B", 1.0)
    table.loc[table["wer"] == "B", "adjusted"] = np.nan
    inspection = read(table, index=False)
    assert figures(inspection) == clean()
    assert "no adjusted close for 'B'" in inspection.warnings[0]


def test_week_ends_that_differ_are_joined_and_holidays_are_not(read):
    weekly = CLOSES.set_axis(pd.date_range("2020-01-03", periods=80, freq="7D"))
    early = weekly["B"].set_axis(weekly.index - pd.to_timedelta((np.arange(80) % 9 == 4).astype(int), "D"))
    assert figures(read(pd.concat([weekly["A"], early], axis=1, sort=True))) == clean("AB")
    daily = CLOSES[["A", "B"]].copy()
    daily.iloc[10, 0] = daily.iloc[11, 1] = np.nan
    assert figures(read(daily)) == clean("AB", daily.dropna())


@pytest.mark.parametrize("fault", ["-3", "0", "oops", ""])
@pytest.mark.parametrize("long", [False, True])
def test_only_the_data_in_use_is_checked(read, fault, long):
    frame = CLOSES.astype(object).set_axis(DAYS.strftime("%d/%m/%Y"))
    frame.iloc[1, 1] = fault  # 03/01/2023, which month first would be inside the range
    table = frame.melt(ignore_index=False) if long else frame
    assert (
        figures(read(table, exclude=["b"], missing="error")) == figures(read(table, assets=["A", "C"])) == clean("AC")
    )
    assert figures(read(table, from_="2023-01-04")) == clean(frame=CLOSES[2:])
    if fault:
        with pytest.raises(sparsefolio.InputError, match=r"line \d+, column 3"):
            read(table, from_="2023-01-03")


def test_frames_with_fields_or_symbols_go_through_the_reader():
    fields = pd.concat({asset: bars(asset, ("Open", "High", "Low", "Close", "Volume")) for asset in "ABC"}, axis=1)
    for frame in (
        fields,
        fields.swaplevel(axis=1),
        long_table(),
        long_table().set_index(["Date", "wer"]),
        CLOSES.reset_index(),
    ):
        assert figures(sparsefolio.inspect(prices=frame)) == clean()


def test_sheets_of_one_asset_under_any_heading(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"note": ["from", "to"], "text": ["here", "there"]}).to_excel(book, sheet_name="Notes")
        for asset in CLOSES:
            CLOSES[asset].rename("Kurs1").to_excel(book, sheet_name=asset)
    inspection = sparsefolio.inspect(prices=tmp_path / "book.xlsx")
    assert (list(inspection.assets.index), figures(inspection)) == (["A", "B", "C"], clean())


def test_a_formula_with_no_value_matters_only_where_it_is_used(tmp_path):
    CLOSES.to_excel(tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    book.active["C9"] = "=C8*1.01"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(sparsefolio.InputError, match=r"row 9, column 3: .* formula"):
        sparsefolio.inspect(prices=tmp_path / "book.xlsx")
    assert figures(sparsefolio.inspect(prices=tmp_path / "book.xlsx", exclude="B")) == clean("AC")


@pytest.mark.parametrize("side", [np.tril, np.triu])
@pytest.mark.parametrize("blank", [0, np.nan])
@pytest.mark.parametrize("labelled", [False, True])
def test_a_triangular_covariance(write, side, blank, labelled):
    returns = CLOSES.pct_change().dropna()
    triangle = returns.cov().where(side(np.ones((3, 3), bool)), blank)
    expected = sparsefolio.solve(mean=returns.mean(), covariance=returns.cov()).variance
    for covariance in (triangle, write(triangle.to_csv(index=labelled, header=labelled))):
        assert sparsefolio.solve(mean=returns.mean(), covariance=covariance).variance == pytest.approx(expected)


def test_inspect_gives_one_report_in_both_front_ends(program, write):
    frame = CLOSES.assign(Year=DAYS.year)
    frame.iloc[:60, 2] = np.nan
    path = write(frame.to_csv())
    report = json.loads(program.run("inspect", "--prices", path, "--max-assets", 2, "--json").stdout)
    assert [column["use"] for column in report["columns"]][:2] == ["the date", "prices"]
    first, _, late = report["assets"]
    assert (first["mean"], first["volatility"]) == pytest.approx(tuple(CLOSES["A"].pct_change().agg(["mean", "std"])))
    assert (late["use"], late["first"], late["gaps"]) == ("dropped for its gaps", str(DAYS[60].date()), 60)
    assert program.run("inspect", "--prices", path).stdout.replace(" --", " ") == str(sparsefolio.inspect(prices=path))
