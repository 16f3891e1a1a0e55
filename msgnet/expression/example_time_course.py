"""The simulated time course: two strains after a heat shock, in three replicates, with planted modules."""

import numpy as np
import pandas as pd

from msgnet.expression.example import Example

MINUTES = [0, 15, 30, 60, 120, 240]
STRAINS = ["wt", "mutant"]
REPLICATES = 3
GENES = 1500
# name: (genes, its log2 change at each time, the share of that which the mutant shows)
MODULES: dict[str, tuple[int, list[float], float]] = {
    "early": (60, [0, 2.2, 1.6, 0.6, 0.1, 0], 1),
    "late": (45, [0, 0, 0.2, 0.8, 1.7, 2], 1),
    "repressed": (50, [0, -0.3, -1.2, -1.8, -0.9, -0.2], 1),
    "needs_the_gene": (30, [0, 0.4, 1.5, 2, 1.2, 0.3], 0),
    # These vary together from culture to culture, whatever the time.
    "unrelated": (25, [0, 0, 0, 0, 0, 0], 1),
}
CULTURE_SPREAD = 0.12
UNRELATED_SPREAD = 0.5


def simulate_time_course(seed: int) -> Example:
    rng = np.random.default_rng(seed)
    cells = [STRAINS, MINUTES, range(1, REPLICATES + 1)]
    samples = pd.MultiIndex.from_product(cells, names=["strain", "minute", "replicate"]).to_frame(
        False
    )
    names = [f"{strain}_{minute}_r{number}" for strain, minute, number in samples.to_numpy()]
    samples.insert(0, "sample", names)

    planted = [name for name, (size, _, _) in MODULES.items() for _ in range(size)]
    truth = pd.DataFrame(
        {"gene": [f"Sim{number + 1:04}" for number in range(GENES)], "module": "none"}
    )
    truth.loc[rng.permutation(GENES)[: len(planted)], "module"] = planted

    logs = np.tile(rng.normal(7, 1.8, (GENES, 1)), len(samples))
    for name, (size, course, mutant_share) in MODULES.items():
        activity = samples["minute"].map(dict(zip(MINUTES, course, strict=True))).to_numpy(float)
        activity = activity * np.where(samples["strain"] == "wt", 1, mutant_share)
        activity += rng.normal(0, CULTURE_SPREAD if any(course) else UNRELATED_SPREAD, len(samples))
        logs[truth["module"] == name] += np.outer(rng.uniform(0.7, 1.3, size), activity)

    shares = np.exp2(logs) / np.exp2(logs).sum(axis=0)
    means = shares * rng.lognormal(np.log(2e6), 0.25, len(samples))
    shape = 1 / rng.uniform(0.005, 0.02, (GENES, 1))
    counts = pd.DataFrame(rng.negative_binomial(shape, shape / (shape + means)), columns=names)
    counts.insert(0, "gene_id", truth["gene"])
    return Example(counts, samples, truth)
