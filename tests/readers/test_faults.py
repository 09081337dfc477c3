"""Bad data is refused or reported, and never silently misread."""

import datetime as dt
import io
import zipfile

import pytest

HEAD = "date,A,B\n2024-01-01,10,20\n2024-01-02,11,21\n"
TAIL = "2024-01-04,12,19\n2024-01-05,11,22\n"


def daily(blank_rows_of_c):
    c = ["N/A" if i in blank_rows_of_c else 30 + i % 3 for i in range(100)]
    lines = (f"{dt.date(2024, 1, 1) + dt.timedelta(i)},{50 + i % 7},{80 + i % 5},{c[i]}\n" for i in range(100))
    return "date,A,B,C\n" + "".join(lines)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (HEAD + "2024-01-03,abc,20\n" + TAIL, "data.csv, line 4, column 2: 'abc'"),
        ("title\n0\n,note,0.5\n", "line 2, column 2"),
        (HEAD + "2024-01-03,inf,20\n" + TAIL, "line 4, column 2"),
        (HEAD + "2024-01-03,10,-0.01\n" + TAIL, "--returns"),
        (HEAD + "2024-01-33,10,20\n" + TAIL, "line 4, column 1"),
        (HEAD + "soon,10,20\n" + TAIL, "line 4, column 1"),
        ("date,A,B\n2024-13-01,10,20\n" + TAIL + "2024-01-06,10,21\n", "line 2, column 1"),
        (HEAD + "2024-01-03,10\n" + TAIL, "line 4: 2 cells"),
        (HEAD + "2024-01-03,10,5,20\n" + TAIL, "line 4: 4 cells"),
        (HEAD + '2024-01-03,"10,20\n' + TAIL, "line 4, column 2: a quote"),
        (HEAD + "2024-01-02,12,21\n" + TAIL, "line 4: this date appears more than once"),
        (HEAD.replace("B", "A") + TAIL, "'A' appears more than once"),
        ("asset,2024-01-01,2024-01-02,2024-01-03\nA,1,2,3\nB,2,3,4\n", "transpose"),
        (HEAD, "at least 3 rows"),
        ("date,A,B\n", "line 1"),
        ("", "empty"),
        (b"\x01\x02\x00\x03" * 3 + bytes(range(256)), "binary"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_refusals_name_the_cause(program, write, content, said):
    assert said in program.refusal("--prices", write(content))


def test_prices_and_percentages_are_not_taken_for_returns(program, write):
    assert "--prices" in program.refusal("--returns", write(HEAD + TAIL))
    assert "--percent" in program.refusal("--returns", write("A,B\n1.5,-2.5\n-3.1,0.4\n2.2,1.9\n"))


def test_a_late_listing_is_dropped_and_never_filled(program, write):
    path = write(daily(range(90)))
    result = program.solve("--prices", path)
    assert "C" not in result["weights"]
    assert "C (90 of 100 rows missing)" in result["log"]
    assert "dropped 90 rows" in program.solve("--prices", path, "--missing", "drop-rows")["log"]
    assert "C" in program.solve("--prices", path, "--require", "C", "--min-weight", "1%")["weights"]
    assert "where C had no value" in program.refusal("--prices", path, "--missing", "error")


def test_a_gap_is_reported(program, write):
    path = write(daily(range(40, 45)))
    assert (
        "dropped 5 rows between 2024-02-10 and 2024-02-14, where C had no value"
        in program.solve("--prices", path)["log"]
    )
    assert "dropped 1 asset" in program.solve("--prices", path, "--missing", "drop-assets")["log"]


def test_a_jump_is_named_as_a_likely_split(program, write):
    assert "split: B (18-fold)" in program.solve("--prices", write(HEAD + "2024-01-03,10,378\n"))["log"]


@pytest.mark.parametrize(
    ("mean", "said"),
    [
        ("A,.1\nA,.2\nB,.3\n", "'A' appears more than once"),
        ("A,.1\nB,.2\nD,.3\n", "'D' is missing"),
        ("A,.1\nB,\nC,.3\n", "line 2, column 2"),
        ("asset,mean\nA,abc\nB,.2\nC,.3\n", "line 2, column 2"),
        (".1\n.2\n", "2 rows"),
    ],
)
def test_a_mean_must_fit_its_covariance(program, samples, write, mean, said):
    assert said in program.refusal("--mean", write(mean), "--covariance", samples / "covariance.csv")


def test_a_cut_off_or_library_file_is_refused(program, samples, write):
    assert "line 9" in program.refusal("--orlib", write((samples / "port.txt").read_text()[:-9]))


def test_sizes_past_the_limits_are_refused(program, write):
    names = ",".join(f"A{i}" for i in range(200_001))
    assert "limit" in program.refusal("--prices", write(f"date,{names}\n2024-01-01{',1' * 200_001}\n"))


def test_a_workbook_that_unpacks_to_something_huge_is_refused(program, samples, write):
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(samples / "workbook.xlsx") as source,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            target.writestr(name, source.read(name) + (b" " * 50_000_000 if "sheet2" in name else b""))
    assert "unpacks to" in program.refusal("--prices", write(packed.getvalue(), "huge.xlsx"))
