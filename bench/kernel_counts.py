"""What the GPU kernels execute on the paper's NASDAQ case, counted on the PTX interpreter. Nothing here is a timing."""

import io
import os
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from bench.sets import ROOT, command_line, save

KERNELS = ["descend", "exchange", "probe", "choose"]
LOADS = ["global_loads", "shared_loads", "local_loads", "param_loads"]
SHARED_KIB = {"h100": 228, "rtx_4090": 100}
"""Of a multiprocessor, which has 65,536 registers on both. System and kernel each take 1 KiB more for a block."""


def short_name(mangled: str) -> str:
    own = re.search(r"KernelE(\d)EE", mangled)
    return KERNELS[int(own[1])] if own else "Thrust"


def registers(ptx: Path) -> dict[str, int]:
    command = ["ptxas", "--gpu-name=sm_90", "--verbose", f"--output-file={ptx}.cubin", str(ptx)]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    found = re.findall(r"Compiling entry function '(.*?)'.*?Used (\d+) registers", log, re.DOTALL)
    return {short_name(kernel): int(count) for kernel, count in found}


def launches(prices: Path) -> pd.DataFrame:
    build = ROOT / "build"
    with tempfile.TemporaryDirectory() as folder:
        ptx = Path(folder) / "kernels.ptx"
        environment = os.environ | {"SPARSEFOLIO_CUDA_MODULE": str(build / "libemulated_module.so")}
        output = subprocess.check_output([build / "bench_kernel_counts", prices, ptx], env=environment)
        table = pd.read_csv(io.BytesIO(output), converters={"kernel": short_name})
        table["registers"] = table["kernel"].map(registers(ptx))
    by_registers = 65_536 // (np.ceil(table["registers"] / 8) * 8 * table["threads"])
    for card, kib in SHARED_KIB.items():
        table[card] = np.minimum(by_registers, kib * 1024 // (table["shared_bytes"] + 2048))
    return table


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """Counts are for one chain, over all its rounds. The residents are those of the worst launch."""
    groups = table.groupby(["method", "kernel"], sort=False)
    totals = groups[["chains", "instructions", "barriers", "active_lanes", *LOADS]].sum()
    return pd.concat(
        [
            totals["chains"],
            totals[["instructions", "barriers"]].div(totals["chains"], axis=0).round(),
            (totals["active_lanes"] / totals["instructions"]).rename("active_lanes"),
            totals[LOADS].div(totals[LOADS].sum(axis=1), axis=0),
            groups[["registers", "longest_warp"]].max(),
            groups[list(SHARED_KIB)].min(),
        ],
        axis=1,
    ).reset_index()


def with_chains(table: pd.DataFrame) -> pd.DataFrame:
    """A launch of the chains' kernel starts those that no pricing came before. The other kernels serve them all."""
    advances = table["kernel"].isin(KERNELS[:2])
    started = table["blocks"].where(advances & (table["kernel"].shift() != "choose"), 0)
    first_launch = ~table.duplicated(["method", "kernel"])
    of_method = started.groupby(table["method"]).transform("sum")
    return table.assign(chains=started.where(advances, of_method * first_launch))


def main() -> None:
    arguments = command_line(__doc__).parse_args()
    save(summary(with_chains(launches(arguments.data / "nasdaq" / "prices.csv"))), arguments.results, "kernel_counts")


if __name__ == "__main__":
    main()
