"""The command of the installed package. It is outside the package, whose import would load pandas for nothing."""

import os
import signal
import sys
from importlib.util import find_spec
from pathlib import Path


def main() -> None:
    """Becomes the program, which so gets this process's signals, streams and MPI rank."""
    package = find_spec("sparsefolio")
    program = Path(package.origin if package and package.origin else "").with_name("program")
    if not program.exists():
        sys.exit(
            "error: this installation has no command, because a library was missing when it was built. Install CLI11, "
            "nlohmann-json, libzip and Expat (tools/setup.sh demo does), and then install the package again"
        )
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(program, ["sparsefolio", *sys.argv[1:]])
