"""Sweeps over the method's settings, and their traces."""

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import sparsefolio
from sparsefolio import plot

GRID = ("--seed", "1:3:3", "--patience", "2,10", "--penalty", "log,exp")


@pytest.fixture
def flags(market):
    return ("--prices", market, "--risk-slack", 0.2, "--method", "mbh", "--local-searches", 40)


def timeless(path):
    return pd.read_csv(path).drop(columns="seconds")


def test_each_row_and_its_trace_are_those_of_its_case_alone(program, flags, tmp_path):
    rows = program.sweep(*flags, *GRID, "--trace", tmp_path / "all.csv")
    assert (len(rows), rows[1]["case"]) == (12, {"risk_slack": 0.2, "patience": 2, "penalty": "log", "seed": 2})
    traces = timeless(tmp_path / "all.csv").set_index("case")
    for number, row in enumerate(rows, 1):
        own = [word for name in ("seed", "patience", "penalty") for word in (f"--{name}", row["case"][name])]
        alone = program.solve(*flags, *own, "--trace", tmp_path / "one.csv")
        assert (alone["weights"], alone["seed"]) == (row["weights"], row["seed"])
        searches = [
            own.dropna(subset="chain").to_numpy().tolist()
            for own in (traces.loc[number], timeless(tmp_path / "one.csv").set_index("case"))
        ]
        assert [own[1:] for own in searches[0]] == [own[1:] for own in searches[1]]
        assert len(searches[0]) == row["local_searches"] == 40
    assert traces["accepted"].dropna().unique().tolist() == [1, 0]
    assert traces["steps"].min() >= 1


def test_a_trace_ends_at_the_result(program, market, tmp_path):
    result = program.solve("--prices", market, "--max-assets", 8, "--prove", "--trace", tmp_path / "trace.csv")
    trace = pd.read_csv(tmp_path / "trace.csv")
    assert trace[["value", "bound"]].iloc[-1].tolist() == pytest.approx([result["value"], result["bound"]], rel=1e-12)
    assert trace["value"].dropna().is_monotonic_decreasing
    assert all(trace[name].is_monotonic_increasing for name in ("bound", "seconds", "work", "nodes"))
    assert trace["nodes"].iloc[-1] > 0


def test_it_resumes_with_its_trace(program, flags, tmp_path):
    rows, trace = tmp_path / "rows.csv", tmp_path / "trace.csv"
    command = (*flags, *GRID, "--output", rows, "--trace", trace)
    first, whole = program.sweep(*command), timeless(trace)
    rows.write_text("".join(rows.read_text().splitlines(keepends=True)[:6]))
    assert [row["weights"] for row in program.sweep(*command)] == [row["weights"] for row in first]
    pd.testing.assert_frame_equal(timeless(trace), whole)
    assert sparsefolio.read_sweep(rows)[["penalty", "case_seed"]].iloc[4].tolist() == ["exp", 2]


def test_ranks_give_the_trace_of_one_process(program, mpirun, flags, tmp_path):
    mpirun(("-n", 2), *flags, *GRID, "--trace", tmp_path / "ranks.csv")
    program.sweep(*flags, *GRID, "--trace", tmp_path / "one.csv")
    pd.testing.assert_frame_equal(timeless(tmp_path / "ranks.csv"), timeless(tmp_path / "one.csv"))


def test_a_table_of_cases_has_them_as_columns(program, market, write, tmp_path):
    cases = write("method,seed,chains\nmbh,1,4\nmbh,2,4\nauto,1,\nauto,2,\n", "cases.csv")
    rows = program.sweep("--prices", market, "--risk-slack", 0.2, "--cases", cases)
    trace = tmp_path / "trace.csv"
    table = sparsefolio.sweep(prices=market, risk_slack=0.2, cases=pd.read_csv(cases), trace=trace)
    assert table["weights"].tolist() == [row["weights"] for row in rows]
    assert table["method"].tolist() == [row["case"]["method"] for row in rows] == ["mbh", "mbh", "auto", "auto"]
    assert [line.get_label() for line in plot.convergence(table, trace).lines] == [
        "method mbh, chains 4",
        "method auto",
    ]
    assert plot.time_to_target(table, trace).lines[1].get_ydata()[-1] == 1
    plt.close("all")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--penalty", "log,sqrt"), "'sqrt'"),
        (("--patience", "0,1"), "--patience"),
        (("--seed", "1,1e16"), "2^53"),
        (("--effort", "1,0"), "--effort"),
        (("--method", "auto,mbh", "--min-weight", 0.1), "cannot honour"),
    ],
)
def test_a_bad_setting_is_refused(program, market, words, cause):
    assert cause in program.refusal("--prices", market, "--risk-slack", 0.2, *words, command="sweep")
