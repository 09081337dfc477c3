"""Files made after what vendors, brokers, funds and pandas write give what their clean twins give, in both front ends.

The index.csv of exports/ and of tables/ has the flags for each file and for its twin. A file with `or_says` is instead
refused, or warned of, in words that match that pattern.
"""

import contextlib
import csv
import json
import re
import shlex
import subprocess
import warnings
from pathlib import Path

import pytest

import sparsefolio


def listed_in(name):
    folder = Path(__file__).parent / name
    with (folder / "index.csv").open(encoding="utf-8") as index:
        return [row | {"folder": folder} for row in csv.DictReader(index)]


EXPORTS = listed_in("exports") + listed_in("tables")
each_export = pytest.mark.parametrize("export", EXPORTS, ids=lambda export: export["export"])


def run(program, export, which="flags"):
    done = subprocess.run(
        program.command("solve", *shlex.split(export[which]), "--json"),
        cwd=export["folder"],
        capture_output=True,
        text=True,
    )
    said = " ".join(line for line in done.stderr.splitlines() if not line.startswith("read "))
    return json.loads(done.stdout) if done.returncode == 0 else None, said


def moments(result):
    return result and pytest.approx((result["expected_return"], result["variance"]), rel=1e-6)


def keywords_of(flags):
    pairs = re.findall(r"--([a-z-]+) ?((?!--)\S*)", flags)
    return {{"from": "from_"}.get(name, name.replace("-", "_")): value or True for name, value in pairs}


@each_export
def test_the_program_reads_it_or_names_the_doubt(program, export):
    (result, said), (twin, _) = run(program, export), run(program, export, "twin_flags")
    if not result or (result["expected_return"], result["variance"]) != moments(twin):
        assert export["or_says"], said
        assert re.search(export["or_says"], said.replace(export["export"], ""), re.IGNORECASE)


@each_export
def test_python_agrees_with_the_program(program, export):
    expected, _ = run(program, export, "twin_flags" if export["export"].endswith("parquet") else "flags")
    with contextlib.chdir(export["folder"]), warnings.catch_warnings(action="ignore"):
        if expected is None:
            with pytest.raises(sparsefolio.InputError):
                sparsefolio.solve(**keywords_of(export["flags"]))
        else:
            assert sparsefolio.solve(**keywords_of(export["flags"])).weights.to_dict() == pytest.approx(
                expected["weights"]
            )
