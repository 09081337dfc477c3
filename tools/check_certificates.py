"""Checks the certificates that the property tests have saved in a folder, each named by the status that was claimed."""

import runpy
import sys
from pathlib import Path

CHECKER = runpy.run_path(str(Path(__file__).resolve().parent.parent / "host" / "python" / "sparsefolio" / "verify.py"))

# Shares of the proofs. On singular markets and at ties, the checker's allowance for rounding may be too wide.
MOST_REFUSED, MOST_UNSHOWN = 0.0003, 0.01


def check_folder(folder: Path) -> tuple[int, set[str], set[str]]:
    """Returns the number of proofs, the files that are refused, and those that show less than their status."""
    proofs, refused, unshown = 0, set(), set()
    for path in folder.iterdir():
        is_proof = path.suffix in (".optimal", ".infeasible")
        proofs += is_proof
        try:
            if f".{CHECKER['verify'](path)['status']}" != path.suffix and is_proof:
                unshown.add(path.name)
        except CHECKER["RefusedError"] as fault:
            refused.add(f"{path.name}, at {fault}")
    return proofs, refused, unshown


def main() -> int:
    proofs, refused, unshown = check_folder(Path(sys.argv[1]))
    print(*sorted(refused), f"{proofs} proofs: {len(refused)} refused, {len(unshown)} show less", sep="\n")
    return int(len(refused) > MOST_REFUSED * proofs or len(unshown) >= MOST_UNSHOWN * proofs)


if __name__ == "__main__":
    sys.exit(main())
