"""The folder that `make card-kit` makes, from a copy outside the checkout."""

import os
import shutil
import subprocess

import pytest


def run(kit, **environment):
    done = subprocess.run([kit / "run"], cwd=kit.parent, env=os.environ | environment, capture_output=True, text=True)
    return done, {path.stem: path.read_text() for path in (kit.parent / "card-report").glob("*.txt")}


def test_the_kit_is_small_brings_its_libraries_and_says_if_there_is_no_card(program, tmp_path):
    if not (program.path.parent / "gpu_tests").exists():
        pytest.skip("built without CUDA")
    kit = tmp_path / "a kit"
    subprocess.run(
        ["cmake", "--install", program.path.parent, "--component", "card_kit", "--prefix", kit, "--strip"], check=True
    )
    assert sum(path.lstat().st_size for path in kit.rglob("*")) <= 45 << 20
    for path in (kit / "bin").iterdir():
        listed = subprocess.check_output(["ldd", path], env=os.environ | {"LD_LIBRARY_PATH": kit / "lib"}, text=True)
        outside = {line.split(".so")[0].strip() for line in listed.splitlines() if "=>" in line and "a kit" not in line}
        assert outside <= {"libc", "libm", "libdl", "librt", "libpthread", "libcublas", "libcublasLt"}

    done, reports = run(kit, CUDA_VISIBLE_DEVICES="")
    assert (done.returncode, sorted(reports)) == (1, ["0-summary", "1-check"])
    assert "There is no card" in done.stdout


def test_a_hang_or_a_fault_loses_only_its_own_step(root, tmp_path):
    kit = tmp_path / "kit"
    (kit / "bin").mkdir(parents=True)
    shutil.copy(root / "tools" / "run_card_kit.sh", kit / "run")
    mocks = {
        "sparsefolio": 'echo "cuda:0 $*"',
        "gpu_tests": "echo begun; sleep 600",
        "compute-sanitizer": "echo clean",
        "bench_card_run": '[ "$1" != sweep ] || kill -s SEGV $$; echo "timed $1"',
    }
    for name, script in mocks.items():
        (kit / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (kit / "bin" / name).chmod(0o755)

    done, reports = run(kit, CARD_KIT_SECONDS="15")
    assert done.returncode == 1
    assert reports["0-summary"] == done.stdout
    assert [line.split()[0] for line in done.stdout.splitlines() if "FAIL" in line] == ["gpu_tests", "bench_card_run"]
    assert "begun" in reports["2-tests"]
    assert (reports["3-sanitizer"].count("clean"), reports["4-runs"].count("timed")) == (2, 4)
    assert "cuda:0 devices --tune" in reports["5-tune"]
