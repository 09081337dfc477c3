# Each target installs what it needs, and says what that is.
export PATH := $(CURDIR)/.venv/bin:$(PATH)
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
FUZZ_SECONDS ?= 600

# `make demo` builds for this machine alone, unless this is ON, as a cluster's login node needs.
SPARSEFOLIO_PORTABLE ?= OFF
SPARSEFOLIO_UNITY ?= ON

# As pip's build calls the compiler, so that ccache serves both.
export CXX
CONFIGURE = CMAKE_GENERATOR=$$(command -v ninja >/dev/null && echo Ninja) cmake -S . $(CMAKE_FLAGS)
WITH_TESTS = -DSPARSEFOLIO_TESTS=ON -DSPARSEFOLIO_PORTABLE=ON
SANITIZED = -DSPARSEFOLIO_UNITY=ON -DSPARSEFOLIO_CUDA=OFF -DSPARSEFOLIO_MPI=OFF
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)
MAKEFLAGS += --no-print-directory

DATA = $(or $(SPARSEFOLIO_DATA),datasets/public)

.PHONY: demo test lint card-kit bench race paper fuzz sanitize mutants everything python-tests sanitized-builds data

demo:
	tools/setup.sh demo
	$(CONFIGURE) -B build -DSPARSEFOLIO_PORTABLE=$(SPARSEFOLIO_PORTABLE) -DSPARSEFOLIO_UNITY=$(SPARSEFOLIO_UNITY)
	cmake --build build
	@echo; echo "The fewest assets of a synthetic market that earn 12% a year at a volatility of 12%:"; echo
	build/sparsefolio solve --prices datasets/synthetic_prices.csv --annual --min-return 12% --max-volatility 12%

test:
	tools/setup.sh test
	$(MAKE) everything
	ctest --test-dir build --output-on-failure --parallel $(JOBS)
	$(MAKE) --jobs=2 --output-sync python-tests sanitized-builds
	$(MAKE) sanitize

lint:
	tools/setup.sh lint
	$(CONFIGURE) -B build-lint $(WITH_TESTS) -DSPARSEFOLIO_UNITY=ON
	tools/lint.sh

card-kit:
	tools/setup.sh test
	$(CONFIGURE) -B build $(WITH_TESTS)
	@grep -q gpu_tests build/CMakeFiles/TargetDirectories.txt || { echo "The kit needs the CUDA toolkit"; exit 1; }
	cmake --build build --target card_kit
	@echo; echo "Copy build/card-kit to a node with a card, and run card-kit/run FOLDER there."

bench:
	tools/setup.sh test
	$(MAKE) everything
	python -m bench.throughput
	python -m bench.many_accounts

race: data
	tools/setup.sh bench
	$(MAKE) everything
	python -m bench.race --data $(DATA)

paper: data
	tools/setup.sh test
	$(MAKE) everything
	python -m bench.paper --data $(DATA)

mutants:
	tools/setup.sh test
	python -m tools.plant_faults

sanitize:
	tools/setup.sh test
	$(MAKE) sanitized-builds
	ctest --test-dir build-sanitize --output-on-failure --parallel $(JOBS) --label-regex brief
	SPARSEFOLIO_PROGRAM=build-threads/sparsefolio TSAN_OPTIONS=halt_on_error=1 pytest tests/cli/test_threads.py

fuzz:
	tools/setup.sh lint
	CC=clang-22 CXX=clang++-22 cmake -S . -B build-fuzz -DSPARSEFOLIO_FUZZ=ON -DSPARSEFOLIO_CUDA=OFF
	cmake --build build-fuzz --target fuzz_readers
	mkdir -p build-fuzz/corpus
	build-fuzz/fuzz_readers -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=10 -artifact_prefix=build-fuzz/ build-fuzz/corpus tests/readers/samples tests/readers/exports tests/readers/tables

# The program, its tests and the Python package, which is tested without its CUDA module.
everything:
	$(CONFIGURE) -B build $(WITH_TESTS) -DSPARSEFOLIO_UNITY=OFF
	cmake --build build
	CMAKE_ARGS="$(CMAKE_FLAGS) -DSPARSEFOLIO_CUDA=OFF" SPARSEFOLIO_PORTABLE=ON SPARSEFOLIO_UNITY=OFF pip install --quiet --disable-pip-version-check --no-deps .

python-tests:
	MAKEFLAGS= pytest

# `make test` gives these the cores that pytest leaves idle.
sanitized-builds:
	$(CONFIGURE) -B build-sanitize $(SANITIZED) -DSPARSEFOLIO_SANITIZE=ON -DSPARSEFOLIO_TESTS=ON
	nice -n 19 cmake --build build-sanitize --target unit_tests
	$(CONFIGURE) -B build-threads $(SANITIZED) -DSPARSEFOLIO_SANITIZE=thread
	nice -n 19 cmake --build build-threads --target sparsefolio

data:
	test -n "$(SPARSEFOLIO_DATA)" || test -f datasets/public/orlib/port5.txt || datasets/fetch.py
