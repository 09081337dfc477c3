import io
import json
import os
import subprocess
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parent.parent


class Program:
    """Runs build/sparsefolio."""

    path = Path(os.environ.get("SPARSEFOLIO_PROGRAM", ROOT / "build" / "sparsefolio"))

    def command(self, *arguments):
        return [str(self.path), *map(str, arguments)]

    def run(self, *arguments, code=0, **options):
        done = subprocess.run(self.command(*arguments), capture_output=True, text=True, timeout=120, **options)
        assert done.returncode == code, done.stderr
        return done

    def solve(self, *arguments, code=0, **options):
        """The JSON result, with standard error under "log"."""
        done = self.run("solve", *arguments, "--json", code=code, **options)
        return json.loads(done.stdout) | {"log": done.stderr}

    def sweep(self, *arguments, **options):
        return [json.loads(line) for line in self.run("sweep", *arguments, "--json", **options).stdout.splitlines()]

    def refusal(self, *arguments, command="solve"):
        done = self.run(command, *arguments, code=2)
        assert not done.stdout
        return done.stderr.splitlines()[-1]


@pytest.fixture(scope="session")
def program():
    return Program()


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def samples():
    return ROOT / "tests" / "readers" / "samples"


@pytest.fixture(scope="session")
def market():
    return ROOT / "datasets" / "synthetic_prices.csv"


@pytest.fixture(scope="session")
def hard_market(program, tmp_path_factory):
    """Too large for a proof at 12 assets."""
    path = tmp_path_factory.mktemp("hard") / "prices.csv"
    path.write_text(program.run("generate", "--assets", 1000, "--periods", 150).stdout)
    return path


@pytest.fixture(scope="session")
def index_market(program, tmp_path_factory):
    """The flags for tracking the mean of 120 stocks, which has many local optima."""
    prices = pd.read_csv(
        io.StringIO(program.run("generate", "--assets", 120, "--periods", 100).stdout), index_col=0
    ).copy()
    path = tmp_path_factory.mktemp("index") / "prices.csv"
    prices.assign(MEAN=(prices / prices.shift()).fillna(1).mean(axis=1).cumprod()).to_csv(path)
    return ("--prices", path, "--benchmark", "MEAN")


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("SPARSEFOLIO_DATA"):
        pytest.skip("SPARSEFOLIO_DATA is not set")
    return Path(os.environ["SPARSEFOLIO_DATA"])


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def mpirun(program):
    if not (program.path.parent / "libsparsefolio_mpi.so").exists():
        pytest.skip("built without MPI")

    def launch(options, *flags):
        command = ["mpirun", "--allow-run-as-root", "--oversubscribe", *map(str, options)]
        command += program.command("sweep", *flags, "--mpi")
        environment = os.environ | {"OMPI_MCA_btl": "self,vader"}
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120, check=True)

    return launch
