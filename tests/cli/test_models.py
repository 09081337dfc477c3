"""The file of --write-model, solved by SCIP."""

import pyscipopt
import pytest

import sparsefolio
from tests.cli.research_cases import REQUESTS, exit_code, flags_of  # noqa: F401


def by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams({"limits/gap": 1e-6, "limits/time": 60})
    model.optimize()
    return None if model.getStatus() == "infeasible" else model.getObjVal()


@pytest.mark.parametrize("name", [name for name in REQUESTS if "sharpe" not in REQUESTS[name]])
def test_another_solver_finds_the_same_value(program, flags_of, tmp_path, name):  # noqa: F811
    for path in (tmp_path / "model.mps", tmp_path / "model.lp"):
        ours = program.solve(*flags_of(name), "--prove", "--write-model", path, code=exit_code(name))
        assert by_scip(path) == (None if exit_code(name) else pytest.approx(ours["value"], rel=1e-4))


def test_what_a_file_cannot_hold_is_refused_by_name(program, market, tmp_path):
    def refusal(*flags, name="model.lp", **options):
        return program.refusal("--prices", market, *flags, "--write-model", tmp_path / name, **options)

    assert "--objective sharpe" in refusal("--objective", "sharpe")
    assert "--risk-slack" in refusal("--risk-slack", 0.1)
    assert ".mps or .lp" in refusal(name="model.txt")
    assert "not for a sweep" in refusal("--max-assets", "2,3", command="sweep")
    assert not list(tmp_path.iterdir())


def test_python_writes_it_with_a_variable_for_each_factor(market, tmp_path):
    path = tmp_path / "model.lp"
    sparsefolio.solve(prices=market, estimator="factor", factors=3, max_assets=3, write_model=path)
    assert path.read_text().count("<= factor_") == 3
