#!/bin/sh
# Checks the format and the warnings of all C++, CUDA and Python. `make lint` configures build-lint for it.
set -eu
cd "$(dirname "$0")/.."
PATH=$PWD/.venv/bin:$PATH

find bench cuda host include kernels tests -name '*.[ch]pp' -o -name '*.cu' | xargs clang-format-22 --dry-run --Werror
ruff format --check --quiet
ruff check --quiet
mypy

# One command a line. clang-tidy takes a unity build's units, and so reads each header far less often.
tidy_commands() {
    python - <<'PYTHON'
import json
files = {entry["file"] for entry in json.load(open("build-lint/compile_commands.json"))}
repeats = ("race_module", "race_tests")
for file in sorted(files, key=lambda name: "Unity" not in name):
    if not file.endswith(".cu") and not any(name in file for name in repeats):
        print("-p build-lint", file)
PYTHON
    flags="-std=c++20 -I. -Iinclude"
    nanobind=$(python -c 'import nanobind; print(nanobind.include_dir())')
    headers=$(python -c 'import sysconfig; print(sysconfig.get_path("include"))')
    echo "host/python/bindings.cpp host/python/inputs.cpp -- $flags -isystem $nanobind -isystem $headers"
    echo "tests/readers/fuzz_readers.cpp tests/install/main.cpp -- $flags"
    if command -v nvcc >/dev/null; then
        toolkit=$(dirname "$(dirname "$(readlink -f "$(command -v nvcc)")")")
        for file in cuda/*.cu; do
            echo "$file -- $flags -x cuda --cuda-host-only -nocudalib --cuda-path=$toolkit -isystem $toolkit/include/cccl -Wno-unknown-cuda-version"
        done
    fi
}
# Compiler warnings are the build's job. Clang does not know all of GCC's flags, and warns about GCC's own library.
tidy_commands | xargs -L 1 -P "$(nproc)" clang-tidy-22 --quiet --config-file=.clang-tidy --extra-arg=-Wno-error
