import subprocess
import sys
import tarfile


def output_of(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def test_the_archive_runs_and_links_wherever_it_is_unpacked(program, root, market, tmp_path):
    output_of("cpack", "--config", program.path.parent / "CPackConfig.cmake", "-B", tmp_path / "packed")
    with tarfile.open(next((tmp_path / "packed").glob("*.tar.gz"))) as archive:
        archive.extractall(tmp_path / "elsewhere", filter="data")
    prefix = next((tmp_path / "elsewhere").iterdir())

    installed = prefix / "bin" / "sparsefolio"
    assert "proven optimal" in output_of(installed, "solve", "--prices", market, "--max-assets", "3")
    assert output_of(installed, "devices") == program.run("devices").stdout

    output_of("cmake", "-S", root / "tests" / "install", "-B", tmp_path / "example", f"-DCMAKE_PREFIX_PATH={prefix}")
    output_of("cmake", "--build", tmp_path / "example")
    assert output_of(tmp_path / "example" / "example").split() == ["optimal", "A", "0.714286", "C", "0.285714"]


def test_the_package_has_the_command(root, market, tmp_path):
    subprocess.run([sys.executable, root / "tests" / "install" / "check_package.py", market], cwd=tmp_path, check=True)
