import csv
import itertools
import json
import os
import resource
import shutil
import subprocess

import pandas as pd
import pytest

import sparsefolio


def untimed(results):
    return [{key: value for key, value in result.items() if "seconds" not in key} for result in results]


@pytest.fixture
def grid(market):
    return ("--prices", market, "--train", 208, "--min-return", "0.002:0.02:6", "--max-assets", "2,4,6")


@pytest.fixture
def small(samples):
    return (
        "--mean",
        samples / "mean.csv",
        "--covariance",
        samples / "covariance.csv",
        "--cases",
        samples / "cases.csv",
    )


def test_each_case_is_what_solve_gives(program, market, grid):
    results = program.sweep(*grid)
    assert len(results) == 18
    assert {result["status"] for result in results} == {"optimal", "infeasible"}
    for result in results[::4]:
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in result["case"].items()]
        alone = program.solve("--prices", market, "--train", 208, *flags, code=3 * (result["count"] == 0))
        assert alone["weights"] == result["weights"]


def test_the_papers_grid_runs_from_markowitz_to_ten_assets(program, market):
    results = program.sweep("--prices", market, "--target-return", "0.002:0.003:2", "--paper-grid")
    assert len(results) == 10
    assert results[0]["variance"] == pytest.approx(results[0]["markowitz"]["variance"], rel=2e-6)
    assert results[0]["count"] > results[1]["count"] > results[4]["count"] == 10


def test_a_bad_case_is_refused_with_its_line(program, market, write):
    cases = write("min_return,max_variance\n0.001,0.1\n0.001,-1\n")
    assert "line 3" in program.refusal("--prices", market, "--cases", cases, command="sweep")


def test_many_cases_go_through_a_temporary_file(program, small):
    results = program.sweep(*small[:4], "--target-return", "0.05:0.12:5000")
    assert [result["expected_return"] for result in results] == pytest.approx(
        [0.05 + 0.07 * i / 4999 for i in range(5000)]
    )


def test_the_csv_opens_in_pandas_and_names_stay_text(program, write, tmp_path):
    prices = write('date,=1+1,"@A,""B"\n2024-01-01,10,20\n2024-01-02,11,19\n2024-01-03,10,22\n2024-01-04,12,21\n')
    output = tmp_path / "out.csv"
    program.run("sweep", "--prices", prices, "--min-return", "0,5", "--output", output)
    table = pd.read_csv(output)
    assert list(table["status"]) == ["optimal", "infeasible"]
    assert json.loads(table["weights"][0]).keys() == {"=1+1", '@A,"B'}
    assert (table["sparsefolio_format"] == 1).all()
    assert table["command"][0].startswith("sparsefolio sweep")
    assert not any(
        cell.startswith(("=", "+", "@", "--")) for row in csv.reader(output.read_text().splitlines()) for cell in row
    )


def test_a_sweep_cut_off_at_any_byte_ends_with_the_same_results(program, grid, tmp_path):
    output = tmp_path / "out.csv"
    expected = untimed(program.sweep(*grid, "--output", output))
    whole = output.read_bytes()
    for length in (0, 9, whole.index(b"\n") + 1, *range(700, len(whole), 1013), len(whole) - 1, len(whole)):
        output.write_bytes(whole[:length])
        assert untimed(program.sweep(*grid, "--output", output)) == expected
        assert list(pd.read_csv(output)["case"]) == list(range(1, 19))


def test_a_killed_sweep_goes_on(program, market, tmp_path):
    flags = ("--prices", market, "--min-return", "0.001:0.004:400", "--max-assets", 4, "--output", tmp_path / "out.csv")
    with subprocess.Popen(program.command("sweep", *flags, "--json"), stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert "another sweep" in program.refusal(*flags, command="sweep")
        process.kill()
    assert 0 < len(sparsefolio.read_sweep(tmp_path / "out.csv")) < 400
    assert untimed(program.sweep(*flags)) == untimed(program.sweep(*flags[:-2]))


def test_a_full_disk_loses_nothing(program, grid, tmp_path):
    output = tmp_path / "out.csv"
    done = program.run(
        "sweep",
        *grid,
        "--output",
        output,
        code=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert "the same command goes on" in done.stderr
    assert 0 < len(pd.read_csv(output)) < 18
    assert untimed(program.sweep(*grid, "--output", output)) == untimed(program.sweep(*grid))


def test_other_results_and_other_files_are_left_alone(program, grid, write, tmp_path):
    output = tmp_path / "out.csv"
    program.run("sweep", *grid, "--output", output)
    for path, flags, said in (
        (output, (*grid, "--seed", 1), "other data or settings"),
        (output, (*grid, "--log-returns"), "other data or settings"),
        (output, (*grid[:-1], "2,5,6"), "other cases"),
        (write("my notes"), grid, "not a file of sweep results"),
        (write(output.read_text().replace('"optimal"', "1,2", 1), "damaged.csv"), grid, "damaged at line 2"),
    ):
        before = path.read_bytes()
        assert said in program.refusal(*flags, "--output", path, command="sweep")
        assert path.read_bytes() == before


def test_a_file_of_format_1_still_opens_whole(program, small, root, tmp_path):
    saved = root / "tests" / "cli" / "format_1.csv"
    output = shutil.copy(saved, tmp_path)
    results = program.sweep(*small, "--output", output)
    table = sparsefolio.read_sweep(saved)
    assert [result["seconds"] for result in results] == list(table["seconds"])
    assert [result["weights"] for result in results] == list(table["weights"])


@pytest.mark.parametrize("rows", [1, 4])
def test_a_file_of_format_3_from_version_0_1_opens_and_resumes(program, root, tmp_path, rows):
    saved = (root / "tests" / "cli" / "format_3.csv").read_text().splitlines(keepends=True)
    output = tmp_path / "out.csv"
    output.write_text("".join(saved[: 1 + rows]))
    flags = ("--covariance", "covariance.csv", "--mean", "mean.csv", "--holdings", "../../cli/format_3_lots.csv")
    flags += ("--risk-aversion", "2,20", "--whole-shares", "--tax-rate", "20%", "--output", output)
    results = program.sweep(*flags, cwd=root / "tests" / "readers" / "samples")
    assert output.read_text().splitlines(keepends=True)[: 1 + rows] == saved[: 1 + rows]
    assert [result["orders"] for result in results] == list(
        sparsefolio.read_sweep(root / "tests/cli/format_3.csv").orders
    )
    assert list(pd.read_csv(output)["solver"]) == ["sparsefolio 0.1.0"] * rows + [
        f"sparsefolio {sparsefolio.__version__}"
    ] * (4 - rows)


@pytest.mark.parametrize("ranks", [1, 2])
def test_ranks_that_are_bound_to_the_same_cores_share_them(mpirun, small, ranks):
    cores = sorted(os.sched_getaffinity(0))[:2]
    binding = ("--bind-to", "none", "taskset", "--cpu-list", ",".join(map(str, cores)))
    assert f"the first with {max(len(cores) // ranks, 1)} thread" in mpirun(("-n", ranks, *binding), *small).stderr


@pytest.mark.usefixtures("mpirun")
def test_a_lone_rank_is_refused_where_the_launcher_started_several(program, small, tmp_path):
    environment = os.environ | {"SLURM_STEP_NUM_TASKS": "4", "OMPI_MCA_btl": "self"}
    done = program.run("sweep", *small, "--mpi", "--output", tmp_path / "out.csv", env=environment, code=2)
    assert "started 4 processes" in done.stderr
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("ranks", [2, 3])
def test_mpi_ranks_give_the_results_of_one_process(program, mpirun, market, tmp_path, ranks):
    flags = ("--prices", market, "--train", 208, "--min-return", "0.001:0.008:60", "--risk-slack", "0.05,0.3")
    output = mpirun(("-n", ranks), *flags, "--json", "--output", tmp_path / "out.csv").stdout
    assert untimed(map(json.loads, output.splitlines())) == untimed(program.sweep(*flags))
    assert len(pd.read_csv(tmp_path / "out.csv")) == 120


@pytest.fixture
def rough_grid(index_market):
    """Searched so briefly that a case alone often ends worse than a tighter one."""
    return (*index_market, "--effort", 1e-6, "--max-assets", "20:42:23")


def test_a_looser_case_is_never_worse_and_a_tighter_bound_never_weaker(program, rough_grid):
    results = program.sweep(*rough_grid, "--min-return", "-0.01,0")
    alone = [
        program.solve(*rough_grid[:-1], result["case"]["max_assets"], "--min-return", result["case"]["min_return"])
        for result in results
    ]
    assert any(
        shared["value"] < own["value"] or shared["bound"] > own["bound"]
        for shared, own in zip(results, alone, strict=True)
    )
    for tight, loose in itertools.product(results, repeat=2):
        if (
            tight["case"]["max_assets"] <= loose["case"]["max_assets"]
            and tight["case"]["min_return"] >= loose["case"]["min_return"]
        ):
            assert loose["value"] <= tight["value"]
            assert loose["bound"] <= tight["bound"]
    assert all(result["count"] <= result["case"]["max_assets"] for result in results)


def test_shared_results_are_saved_and_do_not_depend_on_a_cut(program, rough_grid, tmp_path):
    output = tmp_path / "out.csv"
    expected = untimed(program.sweep(*rough_grid, "--output", output))
    assert list(sparsefolio.read_sweep(output)["weights"]) == [result["weights"] for result in expected]
    whole = output.read_bytes()
    for length in (len(whole) // 3, len(whole) // 2, len(whole)):
        output.write_bytes(whole[:length])
        assert untimed(program.sweep(*rough_grid, "--output", output)) == expected


def test_python_shares_as_the_program_does(program, rough_grid):
    prices = pd.read_csv(rough_grid[1], index_col=0, parse_dates=True)
    cases = [{"max_assets": k} for k in range(20, 43)]
    with pytest.warns(UserWarning, match="understates"):
        table = sparsefolio.sweep(prices=prices, benchmark="MEAN", effort=1e-6, cases=cases)
    assert list(table["variance"]) == pytest.approx([result["variance"] for result in program.sweep(*rough_grid)])
