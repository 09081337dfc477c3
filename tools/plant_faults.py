"""Plants one fault after another in a copy of the prover, and checks that its tests catch each.

It also says whether the checker of certificates alone finds more to refuse or to doubt.
Arguments choose the faults whose files' paths contain one of them.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tools.check_certificates import check_folder

ROOT = Path(__file__).resolve().parent.parent

FAULTS = {
    "a bound on the variance raised by 1%": (
        "kernels/core/goal.hpp",
        "lagrangian > 0 ? lagrangian : 0",
        "lagrangian > 0 ? 1.01 * lagrangian : 0",
    ),
    "a bound on the return tightened by 1% of the cap": (
        "kernels/core/goal.hpp",
        "(lagrangian - cap) / (2 * t)",
        "(lagrangian - 0.99 * cap) / (2 * t)",
    ),
    "the last place's bound raised by 1%": (
        "kernels/proof/completion_scan.hpp",
        "margin_ - cutoff;",
        "margin_ - 0.99 * cutoff;",
    ),
    "the perspective counts one place too few": (
        "kernels/proof/relaxation.hpp",
        "1.0 / open_places_;",
        "1.0 / greater(open_places_ - 1, 1);",
    ),
    "assets outside the working set left out": (
        "kernels/proof/certificate.hpp",
        "inside + outside - rows",
        "inside + 0 * outside - rows",
    ),
    "the states below a hole never explored": (
        "kernels/proof/branching.hpp",
        "{asset, above, without(states, above)}",
        "{asset, above}",
    ),
    "the perspective bound raised by 1%": (
        "kernels/dual/dual_certificate.hpp",
        "2 * (total - tolerance::roundoff",
        "2.02 * (total - tolerance::roundoff",
    ),
    "a state screened out at twice its cost": (
        "kernels/dual/dual_certificate.hpp",
        "lesser(choice.cost, 2 * (",
        "lesser(choice.cost, 4 * (",
    ),
    "the cone's diagonal not paying for the shortfall": (
        "host/search/split/cone_split.cpp",
        "diagonal.array() -= shortfall;",
        "diagonal.array() -= 0 * shortfall;",
    ),
    "the universe closed in spite of violators": (
        "kernels/case/screening.hpp",
        "(violators == 0 || cutoff_",
        "(violators >= 0 || cutoff_",
    ),
    "a move rounded up to its step, and not to the nearest": (
        "kernels/dual/dual_certificate.hpp",
        "on_step(clamped(-line.slope / curvature, lower[j]",
        "on_step(clamped(step[j] / 2 - line.slope / curvature, lower[j]",
    ),
    "the steps below a fractional move never explored": (
        "kernels/case/decisions.hpp",
        "{range.lower, own.move}",
        "{own.move, range.upper}",
    ),
    "no chord where the tax bends between two steps": (
        "host/model/piece_list.cpp",
        "if (below.weights.is_point()) { ranges_.pop_back(); }",
        "if (below.weights.upper < entry.weights.lower) { ranges_.pop_back(); }",
    ),
    "a tax credit taken for convex": (
        "host/model/rows.cpp",
        ".is_convex = mandate.fee == 0 && mandate.is_tax_convex",
        ".is_convex = true",
    ),
    "a return that is better by 1% asked of the variance": (
        "host/search/proof/depth_first_proof.cpp",
        "request.rows.returns.lower = better;",
        "request.rows.returns.lower = better + 0.01 * std::abs(request.cutoff);",
    ),
    "the universe screened with no room": (
        "kernels/case/screening.hpp",
        "greater(cutoff_.variance - bound, 0.0) / 2",
        "0 * bound",
    ),
}


def seconds_to_pass(copy: Path, limit: float | None = None) -> float | None:
    """None if the provers' tests fail, or outlast the limit, as they do where a fault keeps a tree from ending."""
    subprocess.run(["cmake", "--build", "build", "--target", "unit_tests"], cwd=copy, check=True, capture_output=True)
    command = [str(copy / "build" / "unit_tests"), "[prover]", "--abort"]
    start = time.perf_counter()
    try:
        subprocess.run(command, check=True, capture_output=True, timeout=limit)
    except subprocess.SubprocessError:
        return None
    return time.perf_counter() - start


def doubts_of_the_checker(copy: Path) -> set[str]:
    """The property tests' answers that are not shown to be what they claim, whatever the tests themselves find."""
    folder = copy / "certificates"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    command = ["timeout", "300", str(copy / "build" / "unit_tests"), "~[prover]~[data]"]
    subprocess.run(
        command, check=False, capture_output=True, env=os.environ | {"SPARSEFOLIO_CERTIFICATES": str(folder)}
    )
    _, refused, unshown = check_folder(folder)
    return refused | unshown


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(
            shutil.copytree(ROOT, Path(folder) / "copy", ignore=shutil.ignore_patterns(".*", "build*", "public"))
        )
        options = [f"-DSPARSEFOLIO_{option}" for option in ("TESTS=ON", "PORTABLE=OFF", "CUDA=OFF", "MPI=OFF")]
        subprocess.run(["cmake", "-S", ".", "-B", "build", *options], cwd=copy, check=True, capture_output=True)
        usual_seconds = seconds_to_pass(copy)
        if usual_seconds is None:
            sys.exit("the tests fail with no fault planted")
        missed, usual_doubts = 0, doubts_of_the_checker(copy)
        for name, (file, sound, faulty) in FAULTS.items():
            if not any(part in file for part in sys.argv[1:] or [""]):
                continue
            original = (copy / file).read_text()
            if original.count(sound) != 1:
                sys.exit(f"{file} no longer has exactly one {sound!r}")
            (copy / file).write_text(original.replace(sound, faulty))
            passed = seconds_to_pass(copy, 10 * usual_seconds) is not None
            doubts = len(doubts_of_the_checker(copy) - usual_doubts)
            (copy / file).write_text(original)
            print("MISSED" if passed else "caught", f"{name}; the checker doubts {doubts} more answers", flush=True)
            missed += passed
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
