"""Checks an installed package from outside the checkout: check_package.py PRICES [--with-cuda]"""

import json
import subprocess
import sys
from pathlib import Path

import sparsefolio

prices = sys.argv[1]
expected = sparsefolio.solve(prices=prices, max_assets=3).weights.to_dict()
assert len(expected) == 3
for command in ([Path(sys.executable).with_name("sparsefolio")], [sys.executable, "-m", "sparsefolio"]):
    answer = subprocess.check_output([*command, "solve", "--prices", prices, "--max-assets", "3", "--json"])
    assert json.loads(answer)["weights"] == expected
    assert subprocess.run([*command, "solve", "--max-assets", "none"], capture_output=True).returncode == 2
if "--with-cuda" in sys.argv:
    assert Path(sparsefolio.__file__).with_name("libsparsefolio_cuda.so").exists()
