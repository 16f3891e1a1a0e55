"""Whole transcriptomes, on simulated data with 100 samples, beside NumPy, SciPy, WGCNA and corpcor.

python benchmarks/scale.py

Needs Rscript with WGCNA, corpcor and an optimised BLAS (Debian's r-cran-wgcna, r-cran-corpcor and
libopenblas0-pthread), 16 GB of memory and 5 GB of disk.
"""

import re
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.linalg
from common import Targets, Usage, command, msgnet_command, side_by_side
from threadpoolctl import threadpool_limits

import msgnet
from msgnet.runtime.allocation import allocated_cpus
from msgnet.store.folder import RunFolder
from msgnet.store.results.study import load_study

SAMPLES, GENES, MODULES = 100, 20_000, 50
GIGABYTE = 1e9
R_SCRIPT = """
suppressMessages({{library(WGCNA); library(corpcor)}})
x <- t(as.matrix(read.delim("{path}", row.names = 1)))
cat("\\nseconds", system.time({call})[["elapsed"]], "\\n")
"""


def write_counts(path: Path) -> None:
    """Log-normal scales; half of the genes load on one of fifty factors."""
    rng = np.random.default_rng(0)
    activity = rng.normal(size=(MODULES, SAMPLES))[rng.integers(MODULES, size=GENES)]
    loadings = rng.normal(0, 1.2, (GENES, 1)) * (rng.random((GENES, 1)) < 0.5)
    logs = (loadings * activity + rng.normal(size=activity.shape)) * rng.lognormal(
        -1.6, 0.4, (GENES, 1)
    )
    counts = 1 + rng.poisson(np.exp(rng.uniform(5.5, 8, (GENES, 1)) + logs))
    pd.DataFrame(counts).rename(index="g{}".format, columns="s{}".format).to_csv(
        path, sep="\t", index_label="gene"
    )


def r_peer(out: Path, call: str) -> Usage:
    """The time of the call alone, without starting R or reading the data."""
    usage = command(
        "Rscript",
        "-e",
        R_SCRIPT.format(path=out / "select/expression.tsv", call=call).replace("\n", ";")[1:],
    )
    return replace(usage, seconds=float(usage.output.rpartition("seconds")[2].split()[0]))


def show(name: str, usage: Usage) -> Usage:
    print(f"{name}: {usage.seconds:.1f} s, {usage.peak_bytes / GIGABYTE:.2f} GB", flush=True)
    return usage


def in_memory(data: np.ndarray, targets: Targets) -> None:
    msgnet.MSGPlus().fit(data[:, :50])  # Compiles the kernels.
    grid, plain = side_by_side(3, lambda: msgnet.MSGGrid().fit(data), lambda: np.corrcoef(data.T))
    print(f"MSGGrid().fit {grid:.2f} s; np.corrcoef {plain:.2f} s", flush=True)
    targets.at_most("MSGGrid over np.corrcoef", grid / plain, 2)

    part = data[:, ::4]
    matrix = msgnet.MSG(K=400).fit(part).covariance_
    eigh, corrected, plus = side_by_side(
        1,
        lambda: scipy.linalg.eigh(matrix),
        lambda: msgnet.MSGCor(K=400).fit(part),
        lambda: msgnet.MSGPlus().fit(part),
    )
    print(
        f"At 5,000 genes: eigh {eigh:.1f} s; MSGCor {corrected:.1f} s; MSGPlus {plus:.1f} s",
        flush=True,
    )
    targets.at_most("MSGCor over eigh", corrected / eigh, 2)
    targets.at_most("MSGPlus over eigh", plus / eigh, 8)


def threads_in_memory(data: np.ndarray, targets: Targets) -> None:
    """The fit alone: a whole command also starts Python and writes a file, which a second thread cannot speed up."""

    def fit(threads: int) -> None:
        with threadpool_limits(threads):
            msgnet.MSG(K=400).fit(data[:, ::2])

    one, two = side_by_side(2, lambda: fit(1), lambda: fit(2))
    print(f"MSG.fit at 10,000 genes: one thread {one:.1f} s; two {two:.1f} s", flush=True)
    targets.at_least("MSG.fit, one thread over two", one / two, 1.7)


def commands(out: Path, small: Path, targets: Targets) -> None:
    tom = show(
        "WGCNA TOM",
        r_peer(out, f"TOMsimilarityFromExpr(x, nThreads = {allocated_cpus()}, verbose = 0)"),
    )
    show("WGCNA::cor", r_peer(out, f"WGCNA::cor(x, nThreads = {allocated_cpus()})"))
    show("corpcor::cov.shrink", r_peer(out, "cov.shrink(x, verbose = FALSE)"))

    grid = show(
        "estimate --method msggrid", msgnet_command("estimate", "-o", out, "--method", "msggrid")
    )
    network = show("network", msgnet_command("network", "-o", out))
    print(RunFolder(out).read("network/all/msggrid.json").summary["edges"], "edges")
    targets.at_most(
        "msggrid and network over TOM", (grid.seconds + network.seconds) / tom.seconds, 0.2
    )
    million = show(
        "network --edges 1000000", msgnet_command("network", "-o", out, "--edges", 10**6)
    )
    targets.at_most(
        "... their peak, GB",
        max(each.peak_bytes for each in (grid, network, million)) / GIGABYTE,
        2,
    )
    show("modules", msgnet_command("modules", "-o", out))
    show("report", msgnet_command("report", "-o", out))
    targets.at_most("The report, MB", (out / "report.html").stat().st_size / 1e6, 20)

    estimate = ("estimate", "--method", "msg", "--K", 400, "--threads")
    two = show("estimate --method msg", msgnet_command(*estimate, 2, "-o", out))
    one = show("... on one thread", msgnet_command(*estimate, 1, "-o", out))
    targets.at_most("msg over TOM", two.seconds / tom.seconds, 1)
    targets.at_most("... its peak, GB", two.peak_bytes / GIGABYTE, 2)
    targets.at_least("estimate --method msg, one thread over two", one.seconds / two.seconds, 1.7)
    for method, large in (("msg", two), ("msggrid", grid)):
        tenth = show(
            f"{method} at 2,000 genes", msgnet_command("estimate", "--method", method, "-o", small)
        )
        targets.at_most(
            f"{method}: time for 100 times the pairs", large.seconds / tenth.seconds, 100
        )


def main() -> int:
    if not shutil.which("Rscript"):
        sys.exit(__doc__)
    blas = command("Rscript", "-e", 'cat(extSoftVersion()[["BLAS"]])').output
    if not re.search("openblas|mkl|blis|flexiblas|veclib", blas, re.IGNORECASE):
        sys.exit(
            f"R uses {blas}. With the reference BLAS, WGCNA would be unfairly slow.\n{__doc__}"
        )
    targets = Targets()
    with tempfile.TemporaryDirectory() as scratch:
        counts, out, small = (Path(scratch, name) for name in ("counts.tsv", "all", "tenth"))
        write_counts(counts)
        for folder, top in ((out, "all"), (small, GENES // 10)):
            msgnet_command("select", counts, "-o", folder, "--top", top, "--by", "variance")
        data = load_study(RunFolder(out)).groups[0].samples.values
        assert data.shape == (SAMPLES, GENES)
        in_memory(data, targets)
        threads_in_memory(data, targets)
        commands(out, small, targets)
    return targets.finish()


if __name__ == "__main__":
    sys.exit(main())
