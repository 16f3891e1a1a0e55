"""discover on simulated cohorts, beside all of TCGA. Needs the public data, and takes half an hour.

python benchmarks/cohort.py [GENES SAMPLES GROUPS]
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd
from common import TCGA, Targets, msgnet_command

COHORTS = [(20_000, 1000, 2), (60_000, 100, 2)]
MODULES, MODULE_SHARE, BROAD_FACTORS = 60, 0.5, 4
# Both counts have the same mean place in this order, so a machine's drift falls on them alike.
THREAD_ORDER = (2, 1, 1, 2, 1, 2, 2, 1)


def write_cohort(path: Path, genes: int, samples: int, groups: int) -> None:
    """Half of the genes are in modules, and all follow a few broad factors."""
    rng = np.random.default_rng(0)
    logs = rng.normal(size=(genes, samples))
    logs += (
        0.4 * rng.normal(size=(genes, BROAD_FACTORS)) @ rng.normal(size=(BROAD_FACTORS, samples))
    )
    members = np.flatnonzero(rng.random(genes) < MODULE_SHARE)
    profiles = rng.normal(size=(MODULES, samples))[rng.integers(MODULES, size=len(members))]
    logs[members] += rng.uniform(0.7, 2, (len(members), 1)) * profiles
    counts = rng.poisson(np.exp(rng.uniform(5.5, 8, (genes, 1)) + 0.25 * logs))
    names = [f"group{sample % groups}_{sample}" for sample in range(samples)]
    pd.DataFrame(counts, [f"g{gene}" for gene in range(genes)], names).to_csv(path, sep="\t")


def work_of(out: Path) -> float:
    """Pairs times samples, summed over the groups."""
    genes = pd.read_csv(out / "select/expressed.tsv", sep="\t", index_col=0).sum()
    samples = pd.read_csv(out / "select/samples.tsv", sep="\t")["group"].value_counts()
    return float((genes * (genes - 1) / 2 * samples).sum())


def two_at_once(counts: Path, scratch: str) -> float:
    """The mean time of two one-thread runs side by side. Cores that share hardware slow each other."""

    def run(name: str) -> float:
        out = Path(scratch, name)
        return msgnet_command("discover", counts, "--threads", 1, "-o", out).seconds

    with ThreadPoolExecutor(2) as pool:
        return sum(pool.map(run, ["first", "second"])) / 2


def main() -> int:
    targets = Targets()
    with tempfile.TemporaryDirectory() as scratch:
        counts, out = Path(scratch, "counts.tsv"), Path(scratch, "out")

        def discover(path: Path, threads: int):
            return msgnet_command("discover", path, "--threads", threads, "-o", out)

        base = mean(discover(TCGA, 2).seconds for _ in range(2))
        base_work = work_of(out)
        print(f"TCGA: {base:.1f} s for {base_work:.3g} pairs times samples", flush=True)
        for genes, samples, groups in [tuple(map(int, sys.argv[1:]))] if sys.argv[1:] else COHORTS:
            write_cohort(counts, genes, samples, groups)
            seconds, peak_bytes = {1: [], 2: []}, 0
            for threads in THREAD_ORDER:
                run = discover(counts, threads)
                # The work is the same in every run, so more processor time means slower cores.
                used = f"{run.seconds:.0f} s, with {run.processor_seconds:.0f} s of processor time"
                print(f"  --threads {threads}: {used}", flush=True)
                seconds[threads].append(run.seconds)
                peak_bytes = max(peak_bytes, run.peak_bytes)
            one, two = mean(seconds[1]), mean(seconds[2])
            ceiling = 2 * one / two_at_once(counts, scratch)
            name, work = f"{genes:,} by {samples:,}", work_of(out) / base_work
            print(
                f"{name}: {work:.1f} times the work; {two:.0f} s; one thread {one:.0f} s; "
                f"two separate runs at once gain {ceiling:.2f}",
                flush=True,
            )
            targets.at_most(f"{name}: memory, GB", peak_bytes / 1e9, 3)
            targets.at_most(f"{name}: time for the work, over TCGA's", two / base / work, 1)
            targets.at_least(f"{name}: two threads over one", one / two, 1.6)
    return targets.finish()


if __name__ == "__main__":
    sys.exit(main())
