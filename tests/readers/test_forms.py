"""Files as people save them give what a clean file gives."""

import csv
import datetime as dt
import io

import pytest


def answer(result):
    return result["weights"], result["expected_return"], result["variance"]


@pytest.fixture(scope="module")
def clean(program, samples):
    return answer(program.solve("--prices", samples / "wide.csv"))


@pytest.fixture(scope="module")
def rows(samples):
    return list(csv.reader((samples / "wide.csv").read_text().splitlines()))


def text_of(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **({"lineterminator": "\n"} | dialect)).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("wide.csv", "3 assets, 8 periods of prices, 2024-01-05 to 2024-02-23, weekly"),
        ("long.csv", "column 'adjusted'"),
        ("header_rows.csv", "column 'Adj Close'"),
        ("joint_headings.txt", "column 'Adjusted'"),
        ("european.csv", "Windows-1252"),
        ("utf16.txt", "2024-02-23"),
        ("workbook.xlsx", "sheet 'Prices'"),
    ],
)
def test_layouts(program, samples, clean, name, said):
    result = program.solve("--prices", samples / name)
    assert answer(result) == clean
    assert said in result["log"]


def test_symbols_in_another_letter_case_are_one_asset_unless_they_share_a_date(program, samples, clean, write):
    text = (samples / "long.csv").read_text()
    assert answer(program.solve("--prices", write(text.replace("AAA", "aaa", 1)))) == clean
    assert "3 assets" in program.solve("--prices", write(text.replace("BBB", "aaa")))["log"]


def test_standard_input(program, samples, clean):
    with (samples / "workbook.xlsx").open("rb") as workbook:
        assert answer(program.solve("--prices", "-", stdin=workbook)) == clean


def test_a_file_for_each_asset_is_joined_on_dates(program, rows, clean, write):
    for column, name in enumerate(rows[0][1:], 1):
        earlier = [["2023-12-29", 1, 1, 9]] if column == 1 else []
        body = [[row[0], 1, row[column], 9] for row in rows[1:]]
        path = write(text_of([["Date", "Close", "Adj Close", "Volume"], *earlier, *body]), f"each/{name}.csv")
    write(b"\x1f\x8b", "each/backup.gz")
    result = program.solve("--prices", path.parent)
    assert answer(result) == clean
    assert "dropped 1 row" in result["log"]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(",", " , ").rstrip(),
        lambda text: text.replace(",", "   "),
        lambda text: text.replace(",", "|"),
        lambda text: text.replace(",", " ").replace(".", ","),
        lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
        lambda text: text.replace("\n", ",\n"),
        lambda text: text.replace("\n", "\n\n,,,\n"),
        lambda text: "Prices, weekly\nExported,2024-03-01\n\n" + text + "Total,1,2,3\nSource: made up\n",
        lambda text: text.replace("CCC\n", "CCC\n,USD,USD,USD\n"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text + text.splitlines()[-1],
    ],
)
def test_forms(program, rows, clean, write, change):
    assert answer(program.solve("--prices", write(change(text_of(rows))))) == clean


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y",
        "%m/%d/%y",
        "%Y%m%d",
        "%Y/%m/%d",
        "%d-%b-%y",
        "%A, %d %B %Y",
        "%Y-%m-%dT21:00:00.000Z",
        "%m/%d/%Y 4:00 PM",
        "%Y年%m月%d日",
    ],
)
def test_dates(program, rows, clean, write, spelling):
    spelled = [[dt.date.fromisoformat(row[0]).strftime(spelling), *row[1:]] for row in reversed(rows[1:])]
    result = program.solve("--prices", write(text_of([rows[0], *spelled])))
    assert answer(result) == clean
    assert "2024-01-05 to 2024-02-23" in result["log"]


def test_day_or_month_first_is_settled_by_spacing_or_by_the_flag(program, write):
    def monthly(months):
        lines = (f"01/{m % 12 + 1:02}/{2020 + m // 12},{10 + m % 3},{20 + m % 5}\n" for m in range(months))
        return write("date,A,B\n" + "".join(lines))

    assert "monthly" in program.solve("--prices", monthly(30))["log"]
    assert "--date-order" in program.refusal("--prices", monthly(10))
    assert "monthly" in program.solve("--prices", monthly(10), "--date-order", "dmy")["log"]


def test_a_comma_that_may_be_either_mark_needs_the_flag(program, write):
    path = write("date;A\n2024-01-01;1,250\n2024-01-02;1,500\n2024-01-03;1,125\n")
    assert "--decimal" in program.refusal("--prices", path)
    assert program.solve("--prices", path, "--decimal", "comma")["expected_return"] == pytest.approx(-0.025)


def test_a_data_librarys_file_is_in_percent_and_ends_at_its_first_table(program, samples, write):
    plain = write("Lo,Mid,Hi\n-2.25%,.75%,1%\n.5%,1.25%,-.75%\n3%,-.5%,.5%\n-1%,2%,1.75%\n")
    expected = program.solve("--returns", plain)["weights"]
    for flags in ([], ["--percent"]):
        assert program.solve("--returns", samples / "library_returns.csv", *flags)["weights"] == pytest.approx(expected)


def test_tickers_that_look_like_fields_stay_assets(program, rows, write):
    assert "3 assets" in program.solve("--prices", write(text_of([["date", "LOW", "OPEN", "7203"], *rows[1:]])))["log"]


def test_from_and_to_keep_their_ends(program, samples):
    log = program.solve("--prices", samples / "wide.csv", "--from", "2024-01-12", "--to", "2024-01")["log"]
    assert "3 periods of prices, 2024-01-12 to 2024-01-26" in log


def test_moments_are_matched_by_label(program, samples, write):
    labelled = program.solve(
        "--mean", samples / "mean.csv", "--covariance", samples / "covariance.csv", "--min-return", 0.08
    )
    numbered = program.solve("--orlib", samples / "port.txt", "--min-return", 0.08)
    bare = write("0,01;0,002;0,006\n0,002;0,04;0,012\n0,006;0,012;0,09\n")
    by_position = program.solve(
        "--mean", write("A,B,C\n5%,8%,12%\n", "mean.csv"), "--covariance", bare, "--min-return", 0.08
    )
    assert labelled["weights"] == pytest.approx({name: numbered["weights"][str(i)] for i, name in enumerate("ABC", 1)})
    assert labelled["weights"] == pytest.approx(by_position["weights"])


def test_a_factor_model_equals_its_covariance(program, samples, write):
    factors = [
        *("--loadings", write("asset,size,market\nC,1,2\nA,0,1\nB,-1,1\n", "loadings.csv")),
        *("--factor-covariance", write(",market,size\nmarket,.01,0\nsize,0,.02\n", "factors.csv")),
        *("--specific-variance", write("B,.02\nA,.03\nC,.01\n", "specific.csv")),
    ]
    dense = ["--covariance", write(",A,B,C\nA,.04,.01,.02\nB,.01,.05,0\nC,.02,0,.07\n")]
    for flags in ([], ["--benchmark", "A"]):
        first, second = (program.solve("--mean", samples / "mean.csv", *form, *flags) for form in (factors, dense))
        assert first["weights"] == pytest.approx(second["weights"])
        assert first["variance"] == pytest.approx(second["variance"])


def test_every_real_export_loads(program, real_data):
    paths = [*(real_data / "wild").glob("*"), *(real_data / "french").glob("*")]
    assert paths
    for path in paths:
        flag = "--returns" if "returns" in path.name or path.parent.name == "french" else "--prices"
        assert program.solve(flag, path)["status"] == "optimal"
