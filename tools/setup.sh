#!/bin/sh
# Installs what is missing for one purpose, and says so: setup.sh demo|test|lint|bench
set -eu
cd "$(dirname "$0")/.."
purpose=$1

packages="g++ make ninja-build ccache libeigen3-dev libcli11-dev libfmt-dev nlohmann-json3-dev libzip-dev libexpat1-dev"
command -v cmake >/dev/null || packages="$packages cmake"
if [ "$purpose" != demo ]; then
    packages="$packages catch2 libboost-context-dev libopenmpi-dev openmpi-bin git time"
fi
if [ "$purpose" = lint ]; then
    packages="$packages clang-format-22 clang-tidy-22 libclang-rt-22-dev"
fi

cmake_is_recent() {
    [ "$(printf '3.25\n%s\n' "$(cmake --version | sed -n '1s/[^0-9]*//p')" | sort -V | head -n 1)" = 3.25 ]
}

install_system_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This is not a Debian system. Install the equivalents of: $*"
        echo "CMake fetches the C++ libraries that it does not find."
        return
    fi
    missing=
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    echo "Installing with ${sudo:+sudo }apt-get:$missing"
    # shellcheck disable=SC2086
    { $sudo apt-get update -qq && $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing >/dev/null; } ||
        echo "That failed. Going on: CMake fetches the C++ libraries that it does not find."
}

install_python_packages() {
    if [ ! -x .venv/bin/pip ]; then
        python3 -c 'import ensurepip, os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null ||
            install_system_packages python3-venv python3-dev
        python3 -m venv .venv
    fi
    echo "Installing into .venv with pip: $*"
    .venv/bin/pip install --quiet --disable-pip-version-check "$@"
}

# shellcheck disable=SC2086
install_system_packages $packages
cmake_is_recent || install_python_packages cmake
[ "$purpose" = demo ] || install_python_packages -r "tools/requirements-$purpose.txt"
