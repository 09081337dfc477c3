"""What CMake makes of the machine's CUDA toolkit."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(
    not Path("/usr/local/cuda/bin/nvcc").exists(), reason="no toolkit in its default folder"
)


def configure(root, folder, *options, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("CUDA")} | variables
    command = [shutil.which("cmake"), "-S", root, "-B", folder, "-DSPARSEFOLIO_PROGRAM=OFF", *options]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return " ".join((done.stdout + done.stderr).split())


def test_a_card_that_the_runtime_does_not_see_leaves_a_build_for_the_cpu(root, tmp_path):
    said = configure(root, tmp_path, CUDAARCHS="native", CUDA_VISIBLE_DEVICES="")
    assert "for the CPU only, because the CUDA runtime sees no card" in said
    assert not (tmp_path / "cuda").exists()


def test_nvcc_is_found_off_the_path_and_after_a_miss(root, tmp_path):
    path = os.pathsep.join(folder for folder in os.get_exec_path() if not (Path(folder) / "nvcc").exists())
    configure(root, tmp_path, "-DCMAKE_CUDA_COMPILER:FILEPATH=NOTFOUND", PATH=path)
    assert (tmp_path / "cuda").exists()


@pytest.mark.skipif(shutil.which("nvidia-smi") is not None, reason="this machine may have a card")
def test_a_build_for_a_machine_with_no_card_says_how_to_get_cuda(root, tmp_path):
    assert "build with SPARSEFOLIO_PORTABLE=ON" in configure(root, tmp_path, "-DSPARSEFOLIO_PORTABLE=OFF")
    assert not (tmp_path / "cuda").exists()
    configure(root, tmp_path, "-DSPARSEFOLIO_PORTABLE=ON")
    assert "sm_90" in (tmp_path / "compile_commands.json").read_text()
