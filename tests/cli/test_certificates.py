"""What --certificate writes is verified, and what is wrong with a file is found."""

import base64
import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import sparsefolio
from sparsefolio import verify as checker
from sparsefolio.verify import RefusedError, verify
from tests.cli.research_cases import REQUESTS, exit_code, flags_of  # noqa: F401


@pytest.mark.parametrize("name", REQUESTS)
def test_every_objective_and_limit_is_verified(program, flags_of, tmp_path, name):  # noqa: F811
    ours = program.solve(*flags_of(name), "--prove", "--certificate", tmp_path / "proof", code=exit_code(name))
    shown = verify(tmp_path / "proof")
    assert (shown["status"], shown["weights"]) == (ours["status"], pytest.approx(ours["weights"], abs=1e-15))
    assert exit_code(name) or (shown["value"], shown["bound"]) == pytest.approx(
        (ours["value"], ours["bound"]), rel=1e-6
    )


@pytest.mark.parametrize("flags", [(), ("--time-limit", 0.2), ("--estimator", "factor", "--gap", 0.05)])
def test_a_run_that_stops_early_certifies_its_bound_or_says_what_it_shows(program, hard_market, tmp_path, flags):
    ours = program.solve("--prices", hard_market, "--max-assets", 12, *flags, "--certificate", tmp_path / "proof")
    shown = verify(tmp_path / "proof")
    assert shown["value"] == pytest.approx(ours["value"])
    assert 0 < shown["bound"] <= ours["bound"]
    assert shown["bound"] == pytest.approx(ours["bound"], rel=1e-6) or f"{shown['bound']:.9g}" in ours["log"]


@pytest.fixture(scope="module", params=["sample", "factor"])
def lines(request, market, tmp_path_factory):
    """Each estimator has its own tree."""
    path = tmp_path_factory.mktemp("proof") / "proof"
    sparsefolio.solve(prices=market, estimator=request.param, max_assets=4, min_return=0.003, certificate=path)
    assert verify(path)["status"] == "optimal"
    return path.read_text().splitlines()


def test_the_first_version_with_its_lists_in_digits_is_still_read(lines, tmp_path):
    def unpacked(value, key=None):
        if isinstance(value, dict):
            return {name: unpacked(own, name) for name, own in value.items()}
        if isinstance(value, list):
            return [unpacked(own, key) for own in value]
        is_packed = key in ("lower_triangle", "loadings", "specific", "exposures", "diagonal", "values")
        return np.frombuffer(base64.b64decode(value)).tolist() if is_packed and isinstance(value, str) else value

    steps = [unpacked(json.loads(line)) for line in lines]
    steps[0]["sparsefolio_certificate"] = 1
    (tmp_path / "first").write_text("".join(json.dumps(step) + "\n" for step in steps))
    (tmp_path / "second").write_text("\n".join(lines))
    assert verify(tmp_path / "first") == verify(tmp_path / "second")


def test_the_covariance_is_the_markets(market, tmp_path):
    """The rows of its triangle have every length, and so every padding."""
    covariance = pd.read_csv(market, index_col=0).pct_change().cov()
    sparsefolio.solve(covariance=covariance, max_assets=2, certificate=tmp_path / "proof")
    problem = checker.Problem(json.loads((tmp_path / "proof").read_text().splitlines()[0])["problem"])
    assert problem.matrix == pytest.approx(covariance.to_numpy(), rel=1e-12)


def drop_a_leaf(steps):
    del steps[next(place for place, step in enumerate(steps) if "leaf" in step)]


def close_a_branch_with_no_witness(steps):
    steps[1:] = [{"leaf": True}]


def alter_a_multiplier(steps):
    for step in steps[1:]:
        if "prices" in step:
            step["prices"][0] *= 1.2


def raise_the_bound(steps):
    steps[0]["bound"] *= 1.00001


def screen_out_a_held_asset(steps):
    others = [j for j in range(len(steps[0]["problem"]["assets"])) if j != steps[0]["moves"]["assets"][0]]
    steps.insert(1, {"diagonal": [0] * len(others), "assets": others})


def take_too_large_a_diagonal(steps):
    steps.insert(1, {"diagonal": [1] * len(steps[0]["problem"]["assets"])})


def allow_another_asset(steps):
    next(row for row in steps[0]["problem"]["rows"] if row["name"] == "assets")["max"] += 1


def spend_too_much(steps):
    steps[0]["moves"]["values"][0] += 1e-7


def claim_that_there_is_none(steps):
    steps[0]["infeasible"] = True
    del steps[0]["moves"]


@pytest.mark.parametrize(
    ("change", "place"),
    [
        (drop_a_leaf, "no leaf|there is none"),
        (close_a_branch_with_no_witness, "line 2: this leaf"),
        (alter_a_multiplier, "step on line"),
        (raise_the_bound, "step on line"),
        (screen_out_a_held_asset, "line 2: the split leaves out 'SYN"),
        (take_too_large_a_diagonal, "line 2: .* not semidefinite"),
        (allow_another_asset, "step on line"),
        (spend_too_much, "the portfolio: .*'budget'"),
        (claim_that_there_is_none, "step on line"),
    ],
)
def test_a_false_step_is_named(lines, tmp_path, change, place):
    steps = [json.loads(line) for line in lines]
    change(steps)
    (tmp_path / "proof").write_text("".join(json.dumps(step) + "\n" for step in steps))
    with pytest.raises(RefusedError, match=place):
        verify(tmp_path / "proof")


def test_no_damage_gets_a_false_bound_through_or_crashes_the_checker(lines, tmp_path):
    """The bound is one that the portfolio itself beats, so no file with it may pass."""
    random, path = np.random.default_rng(0), tmp_path / "proof"
    odd = [None, True, "1", "__import__('os')", -1, 0, 1e59, -1e59, 1e400, float("nan"), 10**400, [], [[1]], {}]
    for _ in range(100):
        steps = [json.loads(line) for line in lines]
        steps[0]["bound"] *= 1.001
        owner, key = steps, int(random.integers(1, len(steps)))
        while isinstance(owner[key], list | dict) and owner[key] and random.random() < 0.9:
            owner = owner[key]
            key = (list(owner) if isinstance(owner, dict) else range(len(owner)))[random.integers(len(owner))]
        owner[key] = odd[random.integers(len(odd))]
        path.write_text("".join(json.dumps(step) + "\n" for step in steps))
        with pytest.raises(RefusedError):
            verify(path)
    whole = "\n".join(lines).encode()
    for content in (b"", b"[" * 10**6, b"\xff\x00", b"{}", whole[:100], whole[:-20], whole.replace(b":2,", b":3,", 1)):
        path.write_bytes(content)
        with pytest.raises(RefusedError):
            verify(path)


def test_a_pieces_bound_is_just_under_its_least_cost(lines):
    """Against a search over its steps, or over a fine grid."""
    random, head = np.random.default_rng(2), json.loads(lines[0])["problem"]
    size, pieces = len(head["assets"]), len(head["pieces"]["asset"])
    for power in (1.5, 2):
        head["impact"] = {"power": power, "size": random.choice([0, 1.0], size), "kink": random.normal(0, 0.3, size)}
        head["pieces"] |= {"lower": [-0.5] * pieces, "upper": [1] * pieces, "step": random.choice([0, 0.25], pieces)}
        head["rows"][0]["impact"] = 1
        problem = checker.Problem(head)
        proof, diagonal = checker.Proof(problem, 1), random.choice([-1e-9, 0, 0.1, 5], size)
        risk = checker.Risk(0, random.normal(-1, 1, size), np.zeros(size), diagonal)
        costs = proof.least_costs(proof.waiting[0], risk, np.eye(len(problem.rows))[0])
        for cost, j, step in zip(costs, problem.owner, problem.step, strict=True):
            z = np.linspace(-0.5, 1, 7 if step else 30_001)
            curve = problem.impact[j] * np.abs(z - problem.kink[j]) ** power
            assert 0 <= ((1 + risk.rate[j]) * z + diagonal[j] / 2 * z**2 + curve).min() - cost < 1e-6


def test_a_scan_rules_out_the_last_assets_that_cannot_beat_the_bound_and_no_other(market, tmp_path):
    """Against the closed form on each support. The ranges are too wide to bind, so least squares are exact."""
    sparsefolio.solve(prices=market, max_assets=4, target_return=0.003, certificate=tmp_path / "proof")
    head, *steps = map(json.loads, (tmp_path / "proof").read_text().splitlines())
    scan, given = next(step["scan"] for step in steps if "scan" in step), head["problem"]
    is_counted = np.array(given["rows"][scan["count"]]["offsets"])
    given["pieces"] |= {"lower": -5 * is_counted, "upper": 5 * is_counted}
    problem = checker.Problem(given)
    covariance = problem.matrix if problem.matrix.size else problem.loadings @ problem.loadings.T
    rows = np.array([row.factors for row in problem.rows[:2]])
    ends = np.array([row.bounds[0] - row.constant for row in problem.rows[:2]])

    def least_variance(last):
        held = [*scan["placed"], last]
        return ends @ np.linalg.solve(
            rows[:, held] @ np.linalg.solve(covariance[np.ix_(held, held)], rows[:, held].T), ends
        )

    least = {asset: least_variance(asset) for asset in range(problem.size) if asset not in scan["placed"]}
    for bound in [*(1.000001 * np.sort([*least.values()])[::7]), 0.99 * min(least.values())]:
        proof = checker.Proof(problem, bound)
        root = proof.waiting[0]
        with pytest.raises(RefusedError, match="more than one place"):
            proof.scanned(root, scan)
        node = proof.scanned(proof.kept(root, (is_counted == 1) | ~np.isin(problem.owner, scan["placed"])), scan)
        left = set() if node is None else set(problem.owner[node.pieces[node.upper > 0]]) - set(scan["placed"])
        assert {asset for asset, variance in least.items() if variance < bound} <= left
        assert left <= {asset for asset, variance in least.items() if variance < 1.005 * bound}


def test_the_checker_runs_alone_and_shows_the_problem(lines, tmp_path):
    def run(*words):
        return subprocess.run([sys.executable, *words], cwd=tmp_path, capture_output=True, text=True)

    shutil.copy(checker.__file__, tmp_path)
    (tmp_path / "proof").write_text("\n".join(lines))
    (tmp_path / "cut").write_text(lines[0])
    assert "import sparsefolio" not in (tmp_path / "verify.py").read_text().replace("from", "import")
    assert all(words in run("verify.py", "proof").stdout for words in ("assets: max 4", "min 0.003", ": optimal"))
    assert json.loads(run("-m", "sparsefolio.verify", "proof", "--json").stdout) == verify(tmp_path / "proof")
    assert [run("verify.py", name).returncode for name in ("proof", "cut", "missing")] == [0, 1, 1]
