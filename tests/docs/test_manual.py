"""The manual's examples run, and the code keeps the layout that it describes."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAYERS = [
    "sparsefolio",
    "kernels",
    "cuda",
    "host/model",
    "host/cpu",
    "host/device",
    "host/bound",
    "host/search",
    "host/study",
    "host/input",
    "host/data/reading.hpp",
    "host/data/bytes",
    "host/data/cells",
    "host/data/columns",
    "host/data/tables",
    "host/data/market",
    "host/python",
    "host/cli",
]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, program, tmp_path):
    (tmp_path / "build").symlink_to(program.path.parent)
    (tmp_path / "datasets").symlink_to(ROOT / "datasets")
    for block in blocks(page, "sh"):
        if block.startswith("build/sparsefolio"):
            assert subprocess.run(["sh", "-ec", block], cwd=tmp_path).returncode == 0, block
    assert subprocess.run([sys.executable, "-c", "\n".join(blocks(page, "python"))], cwd=tmp_path).returncode == 0
    for block in blocks(page, "cpp"):
        assert block == (ROOT / "tests" / "install" / "main.cpp").read_text()
    for target in re.findall(r"\]\(([^):#]+)[)#]", page.read_text()):
        assert (page.parent / target).exists()


def test_every_flag_is_in_the_manual(program):
    manual = "".join(page.read_text() for page in PAGES)
    helps = "".join(program.run(command, "--help").stdout for command in ("solve", "sweep", "devices", "generate"))
    assert [flag for flag in set(re.findall(r"--[a-z-]+", helps)) if flag not in manual] == []


def test_includes_run_one_way():
    for level, layer in enumerate(LAYERS):
        for path in (ROOT / ("include" if layer == "sparsefolio" else layer)).rglob("*.[ch][pu]*"):
            for included in re.findall(r'#include "(.*)"', path.read_text()):
                assert included.startswith(tuple(LAYERS[: level + 1])), f"{path} includes {included}"
