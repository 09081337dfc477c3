import hashlib
import json
import subprocess
import sys
import zipfile

import pytest

FILES = {
    "names": b"A \nB \n",
    "dates": b"10-Mar-2003 \n17-Mar-2003 \n",
    "prices": b"1.5\t2\t\n1.6\t2.1\t\n1.7\t2.3\t\n",
}


@pytest.fixture
def fetch(root, tmp_path):
    def run(*flags):
        command = [sys.executable, root / "datasets" / "fetch.py", "--into", tmp_path / "out", *flags]
        return subprocess.run(command, capture_output=True, text=True)

    return run


def entry(recipe, files, **more):
    listed = [
        {"path": path.name, "url": path.as_uri(), "sha256": hashlib.sha256(content).hexdigest()}
        for path, content in files
    ]
    return json.dumps({"set": {"credit": "made up", "recipe": recipe, "output": "set.csv", "files": listed, **more}})


def test_files_are_verified_and_converted(fetch, write, tmp_path):
    manifest = write(
        entry("weekly_prices", [(write(content, name), content) for name, content in FILES.items()]), "manifest"
    )
    assert fetch("--manifest", manifest).returncode == 0
    expected = "date,A,B\n2003-03-03,1.5,2\n2003-03-10,1.6,2.1\n2003-03-17,1.7,2.3\n"
    assert (tmp_path / "out" / "set.csv").read_text() == expected

    write("changed", "prices")
    done = fetch("--manifest", manifest, "--mirror", tmp_path)
    assert (done.returncode, "checksum" in done.stderr) == (1, True)
    assert (tmp_path / "out" / "set.csv").read_text() == expected


def test_a_revised_archive_is_converted_with_a_warning(fetch, write, samples, tmp_path):
    with zipfile.ZipFile(tmp_path / "returns.zip", "w") as archive:
        archive.write(samples / "library_returns.csv", "returns.csv")
    manifest = write(
        entry("french_returns", [(tmp_path / "returns.zip", b"older")], months=[202002, 202002], revised=True)
    )
    assert "another revision" in fetch("--manifest", manifest).stderr
    assert (tmp_path / "out" / "set.csv").read_text() == "date,Lo,Mid,Hi\n2020-02-01,-0.022500,0.007500,0.010000\n"


def test_the_manifest_rebuilds_the_real_tables(fetch, real_data, tmp_path):
    if not (real_data / "upstream").exists():
        pytest.skip("SPARSEFOLIO_DATA has no copy of the original files")
    assert fetch("--mirror", real_data).returncode == 0
    for path in (tmp_path / "out").glob("*/*"):
        assert path.read_bytes() == (real_data / path.relative_to(tmp_path / "out")).read_bytes()


def test_the_sample_market_is_the_generators(program, market):
    assert program.run("generate", "--assets", 60, "--periods", 261, "--seed", 1).stdout == market.read_text()
