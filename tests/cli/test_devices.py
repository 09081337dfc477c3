"""The program on the stand-in for CUDA."""

import os
import subprocess

import pytest


@pytest.fixture
def stand_in(program, tmp_path):
    module = program.path.parent / "libemulated_module.so"
    if not module.exists():
        pytest.skip("the stand-in for CUDA was not built")
    libraries = subprocess.check_output(["ldd", module], text=True).split()
    preloaded = [path for name in ("/libasan.", "/libstdc++.") for path in libraries if name in path]
    return os.environ | {
        "SPARSEFOLIO_CUDA_MODULE": str(module),
        "LD_PRELOAD": " ".join(preloaded),
        "XDG_CACHE_HOME": str(tmp_path),
    }


def test_devices_lists_the_cpu_and_the_cards(program, stand_in):
    assert "cores" in program.run("devices", "--check").stdout
    assert "cuda:1  emulated A100, sm_80" in program.run("devices", env=stand_in).stdout
    assert "FAIL" in program.run("devices", "--check", env=stand_in | {"STAND_IN_FAILING_LAUNCH": "0"}, code=1).stdout


def test_a_check_fails_if_the_card_cannot_be_used(program, stand_in):
    old_driver = stand_in | {"STAND_IN_DRIVER": "11040"}
    assert "supports CUDA 11.4" in program.run("devices", env=old_driver).stdout
    assert "FAIL" in program.run("devices", "--check", env=old_driver, code=1).stdout


def test_a_device_fault_exits_1_with_the_best_so_far(program, market, stand_in):
    flags = ("--prices", market, "--risk-slack", "20%", "--method", "mbh", "--chains", 1, "--device", "cuda")
    result = program.solve(*flags, env=stand_in | {"STAND_IN_FAILING_LAUNCH": "60"}, code=1)
    assert 0 < result["count"] < result["markowitz"]["count"]
    assert "illegal memory access" in result["log"]


def test_one_command_checks_a_card_tunes_it_and_saves_a_report(program, stand_in, tmp_path):
    flags = ("--check", "--tune", "--assets", 500, "--output", tmp_path / "report.txt")
    shown = program.run("devices", *flags, env=stand_in | {"STAND_IN_TINY": "1"}).stdout
    assert (tmp_path / "report.txt").read_text() == shown
    assert shown.count("  ok  ") == 10
    assert "500 assets, effort 1" in shown
    saved = (tmp_path / "sparsefolio" / "cards.txt").read_text().splitlines()[1:]
    assert [line.split()[0] for line in saved] == ["solve", "sweep", "mbh-solve", "mbh-sweep", "factor-sweep"]
    assert all(line.endswith("emulated T4") for line in saved)
    assert "No such file" in program.refusal("--output", tmp_path / "absent" / "report.txt", command="devices")


@pytest.mark.parametrize(
    ("tuning", "effort", "device"),
    [
        ("", 100, "cpu"),
        ("", 200_000, "cuda:0"),
        ("2 600 emulated T4", 100, "cuda:0"),
        ("2 601 emulated T4", 100, "cpu"),
        ("2 1e300 emulated T4", 200_000, "cpu"),
        ("4 600 emulated T4", 100, "cpu"),
        ("2 600 another card", 100, "cpu"),
        ("solve 2 600 emulated T4", 100, "cuda:0"),
        ("sweep 2 600 emulated T4", 100, "cpu"),
        ("\0damaged\n2 600 emulated T4", 100, "cuda:0"),
    ],
)
def test_the_device_auto_follows_the_tuning(program, market, stand_in, write, tuning, effort, device):
    write(tuning, "sparsefolio/cards.txt")
    flags = ("--prices", market, "--max-assets", 2, "--effort", effort, "--threads", 2)
    assert program.solve(*flags, env=stand_in)["device"] == device


@pytest.mark.parametrize(("tuning", "device"), [("solve", "cpu"), ("mbh-sweep", "cpu"), ("sweep", "cuda:0")])
def test_a_sweep_follows_the_tuning_of_sweeps_alone(program, market, stand_in, write, tuning, device):
    write(f"{tuning} 2 600 emulated T4", "sparsefolio/cards.txt")
    results = program.sweep("--prices", market, "--max-assets", "1,2", "--effort", 100, "--threads", 2, env=stand_in)
    assert {result["device"] for result in results} == {device}
