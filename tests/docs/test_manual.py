"""The manual's examples run, and the code keeps the layout that it describes."""

import re
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import sparsefolio
from tools import write_reference

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
LAYERS = [
    "sparsefolio",
    "kernels",
    "cuda",
    "host/model",
    "host/cpu",
    "host/algebra",
    "host/market",
    "host/estimation",
    "host/device",
    "host/search/state",
    "host/search/split",
    "host/search/bound",
    "host/search/proof",
    "host/search/heuristics",
    "host/search/schedule",
    "host/search/diagnosis",
    "host/explanation",
    "host/certificate",
    "host/formulation",
    "host/study",
    "host/trials",
    "host/request/text",
    "host/request/history",
    "host/request/options",
    "host/request/mandate",
    "host/readers/reading.hpp",
    "host/readers/bytes",
    "host/readers/cells",
    "host/readers/columns",
    "host/readers/tables",
    "host/readers/market",
    "host/report",
    "host/python",
    "host/cli",
]


def blocks(page):
    """Each as its language and its text."""
    return re.findall(r"^```(\S+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def without_bar(line):
    """The last eighth of a bar turns on rounding."""
    return line.rstrip(" █▉▊▋▌▍▎▏")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_in_order(page, program, tmp_path, monkeypatch, capfd):
    (tmp_path / "build").symlink_to(program.path.parent)
    (tmp_path / "datasets").symlink_to(ROOT / "datasets")
    monkeypatch.chdir(tmp_path)
    names, printed = {}, None
    for language, block in blocks(page):
        if language == "sh" and block.startswith(("build/sparsefolio", "printf")):
            subprocess.run(["sh", "-ec", block], check=True)
        elif language == "python":
            exec(block, names)
        elif language == "cpp":
            assert block == (ROOT / "tests" / "install" / "main.cpp").read_text()
        elif language == "console":  # part of what the block before it prints
            assert [line for line in block.splitlines() if without_bar(line) not in printed] == []
        printed = [without_bar(line) for line in capfd.readouterr().out.splitlines()]
    plt.close("all")


def test_the_backtest_keeps_its_turnover_and_pays_its_costs_once(market):
    names = {"prices": pd.read_csv(market, index_col=0, parse_dates=True)}
    (example,) = (block for _, block in blocks(ROOT / "docs" / "python-and-cpp.md") if "WalkForward" in block)
    exec(example, names)
    returns, held = names["prices"].pct_change(), 0
    for number, period in enumerate(names["backtest"]):
        turnover = np.abs(period.weights - held).sum()
        assert number == 0 or turnover <= 0.2 + 1e-8
        values = (1 + returns.loc[period.observations]).cumprod() * period.weights
        wealth = np.r_[1, values.sum(axis=1)]
        assert (wealth[1:] / wealth[:-1] - 1 - period.returns).sum() == pytest.approx(0.001 * turnover)
        held = values.iloc[-1].to_numpy() / wealth[-1]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"[^[]\]\(([^):#]*)(?:#([^)]+))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]


def test_the_reference_is_what_the_code_says():
    assert write_reference.PAGE.read_text() == write_reference.page(), "run python tools/write_reference.py"
    for kind in vars(sparsefolio).values():
        fields = getattr(kind, "__dataclass_fields__", {})
        assert [name for name in fields if not name.startswith("_") and f"    {name}: " not in kind.__doc__] == []


def test_every_flag_is_in_the_manual(program):
    manual = "".join(page.read_text() for page in PAGES)
    helps = "".join(
        program.run(command, "--help").stdout for command in ("solve", "sweep", "inspect", "devices", "generate")
    )
    assert [flag for flag in set(re.findall(r"--[a-z-]+", helps)) if flag not in manual] == []


def test_includes_run_one_way():
    for level, layer in enumerate(LAYERS):
        for path in (ROOT / ("include" if layer == "sparsefolio" else layer)).rglob("*.[ch][pu]*"):
            for included in re.findall(r'#include "(.*)"', path.read_text()):
                assert included.startswith(tuple(LAYERS[: level + 1])), f"{path} includes {included}"
