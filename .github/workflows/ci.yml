name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

# Debian has the versions of the libraries and of Clang that the make targets install. With no CUDA toolkit there, the
# CUDA module and its emulated tests are left out.
jobs:
  check:
    name: make ${{ matrix.target }}
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        target: [lint, test]
    env:
      CMAKE_FLAGS: -DSPARSEFOLIO_WERROR=ON
    steps:
      - uses: actions/checkout@v4
      - run: make ${{ matrix.target }}

  wheel:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: pipx run cibuildwheel==4.4.0 --output-dir dist
      - uses: actions/upload-artifact@v4
        with:
          name: wheel
          path: dist/*.whl
