"""Are discover's modules and submodules specific, and do they stay put? Needs the public data.

python benchmarks/stability.py [regulons] [human] [halves] [noise]

The regulons need Rscript with WGCNA. To set the human groups beside an earlier release, name a
checkout of it in MSGNET_EARLIER.
"""

import os
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, Targets, command, run_parts
from joblib import Parallel, delayed
from known_sets import MATCH, Sets, best_jaccard, distinct, labelled, recovery
from scipy import stats
from sklearn.decomposition import FastICA

import msgnet
from msgnet.io.annotation.gene_sets import read_gene_sets

# The method was chosen on other draws, of B. subtilis, kidney, lung and AnCg.
SEEDS = (101, 102, 103)
GENES, NOISE_RUNS = 5000, 40
HUMAN = {
    "kidney": ("tcga_normal_tissues", 70),
    "thyroid": ("tcga_normal_tissues", 30),
    "nAcc": ("gse80655_human_brain", 40),
}
EARLIER = os.environ.get("MSGNET_EARLIER")
TUNED_WGCNA = (
    'suppressMessages(library(WGCNA)); x <- read.csv("{values}"); '
    'found <- blockwiseModules(x, power = 12, networkType = "signed", TOMType = "signed", '
    "deepSplit = 4, minModuleSize = 5, numericLabels = TRUE); "
    'write(found$colors, "{labels}", 1)'
)
EARLIER_RUN = (
    "import sys; sys.path.insert(0, {checkout!r}); import msgnet, pandas as pd; "
    "table = pd.read_csv({values!r}, index_col=0); "
    "found = msgnet.discover(table, samples=dict.fromkeys(table, 'a'), out=None, edges=1, threads=1); "
    "found.module_genes()['module'].to_csv({labels!r})"
)


def discovered(table: pd.DataFrame, **options: object) -> pd.DataFrame:
    """A row for each module and submodule, with its `genes`, and whether it is `stable`."""
    warnings.simplefilter("ignore")
    groups = dict.fromkeys(table, "a")
    results = msgnet.discover(table, samples=groups, out=None, edges=1, threads=1, **options)
    modules = labelled(results.module_genes()["module"])
    rows = [
        ("module", genes, stable)
        for genes, stable in zip(modules, results.modules()["stable"], strict=True)
    ]
    for _, part in results.submodules().groupby("submodule"):
        rows.append(("submodule", set(part["gene"]), part["stable"].all()))
    return pd.DataFrame(rows, columns=["kind", "genes", "stable"])


def by_earlier_release(table: pd.DataFrame) -> Sets:
    with tempfile.TemporaryDirectory() as scratch:
        values, labels = f"{scratch}/values.csv", f"{scratch}/labels.csv"
        table.to_csv(values)
        program = EARLIER_RUN.format(checkout=EARLIER, values=values, labels=labels)
        command(sys.executable, "-c", program)
        return labelled(pd.read_csv(labels, index_col=0)["module"])


def by_wgcna(table: pd.DataFrame) -> Sets:
    with tempfile.TemporaryDirectory() as scratch:
        values, labels = Path(scratch, "values.csv"), Path(scratch, "labels.txt")
        table.T.to_csv(values, index=False)
        command("Rscript", "-e", TUNED_WGCNA.format(values=values, labels=labels))
        return labelled(pd.Series(np.loadtxt(labels, int), table.index))


def by_ica(table: pd.DataFrame) -> Sets:
    """Each tail of each component, at a false discovery rate of 0.001."""
    ica = FastICA(table.shape[1] - 2, whiten="unit-variance", random_state=0)
    sets = []
    for source in stats.zscore(ica.fit_transform(stats.zscore(table.to_numpy(), axis=1))).T:
        is_far = stats.false_discovery_control(2 * stats.norm.sf(np.abs(source))) < 0.001
        sets += [set(table.index[is_far & (sign * source > 0)]) for sign in (1, -1)]
    return sets


def bacterial_draw(samples: int, seed: int) -> pd.DataFrame:
    """One sample from each of so many conditions."""
    folder, rng = SHARED / "data/bsubtilis_conditions", np.random.default_rng([samples, seed])
    sheet = pd.read_csv(folder / "samples.tsv", sep="\t", index_col=0)
    drawn = sheet.groupby("condition").sample(random_state=rng).sample(samples, random_state=rng)
    return pd.read_csv(folder / "expression.tsv.gz", sep="\t", index_col=0)[drawn.index]


def human_draw(group: str, seed: int, samples: int | None = None) -> pd.DataFrame:
    """Counts of random expressed genes in random samples."""
    folder, rng = SHARED / "data" / HUMAN[group][0], np.random.default_rng(seed)
    groups = pd.read_csv(folder / "samples.tsv", sep="\t", index_col=0)["group"]
    drawn = rng.permutation(groups.index[groups == group])[: samples or HUMAN[group][1]]
    counts = pd.read_csv(folder / "counts.tsv.gz", sep="\t", index_col=0)[drawn]
    is_expressed = (counts >= 2e-6 * counts.sum()).mean(axis=1) >= 0.7
    return counts[is_expressed].sample(GENES, random_state=rng)


def in_parallel(judge: object, cases: list[tuple]) -> pd.DataFrame:
    rows = Parallel(-1)(delayed(judge)(*case) for case in cases)
    return pd.DataFrame(rows, [case[0] for case in cases])


def judge_regulons(samples: int, seed: int) -> dict[str, float]:
    table = bacterial_draw(samples, seed)
    named = read_gene_sets(SHARED / "data/bsubtilis_conditions/regulons.gmt")
    known = distinct(named.values(), table.index)
    found = {"msgnet": list(discovered(table, input_scale="log")["genes"])}
    found |= {"WGCNA": by_wgcna(table), "ICA": by_ica(table)}
    return {
        f"{method} {measure}": value
        for method, sets in found.items()
        for measure, value in recovery(sets, known).items()
    }


def regulons(targets: Targets) -> None:
    cases = [(samples, seed) for samples in (20, 60) for seed in SEEDS]
    means = in_parallel(judge_regulons, cases).groupby(level=0).mean()
    print(f"Regulons\n{means.round(2).T}", flush=True)
    for samples, row in means.iterrows():
        for measure, bound in {"recovered": 2, "relevance": 0.9}.items():
            ratio = row[f"msgnet {measure}"] / row[f"WGCNA {measure}"]
            targets.at_least(f"n = {samples}: {measure}, over tuned WGCNA's", ratio, bound)


def judge_human(group: str, seed: int) -> dict[str, float]:
    """The known pathways, and the modules again without a tenth of the samples."""
    table = human_draw(group, seed)
    fewer = table.iloc[:, table.shape[1] // 10 :]
    pathways = read_gene_sets(SHARED / "reference/reactome_human.gmt.gz")
    known = distinct(pathways.values(), table.index)
    found = discovered(table)
    modules = {
        "msgnet": [
            list(each.query("kind == 'module'")["genes"]) for each in (found, discovered(fewer))
        ]
    }
    row = {"msgnet recovered": recovery(list(found["genes"]), known)["recovered"]}
    row["ICA recovered"] = recovery(by_ica(np.log2(table / table.sum() + 1e-6)), known)["recovered"]
    if EARLIER:
        modules["earlier"] = [by_earlier_release(each) for each in (table, fewer)]
        row["earlier recovered"] = recovery(modules["earlier"][0], known)["recovered"]
    for method, (first, second) in modules.items():
        row[f"{method} Jaccard"] = np.median(best_jaccard(first, second))
        row[f"{method} placed"] = sum(map(len, first)) / GENES
    return row


def human(targets: Targets) -> None:
    cases = [(group, seed) for group in HUMAN for seed in SEEDS]
    means = in_parallel(judge_human, cases).groupby(level=0).mean()
    print(f"Human groups\n{means.round(2).T}", flush=True)
    if not EARLIER:
        return
    ratio = means["msgnet recovered"].sum() / max(means["earlier recovered"].sum(), 1e-9)
    targets.at_least("Reactome sets, over the earlier release's", ratio, 2)
    for group, row in means[means["earlier Jaccard"] < 0.7].iterrows():
        gain = row["msgnet Jaccard"] - row["earlier Jaccard"]
        targets.at_least(f"{group}: gain in the Jaccard index", gain, 0.15)
        targets.at_least(
            f"{group}: genes placed", row["msgnet placed"] / row["earlier placed"], 0.85
        )


def judge_halves(name: str, seed: int) -> dict[str, float]:
    options = {} if name in HUMAN else {"input_scale": "log"}
    table = human_draw(name, seed, 120) if name in HUMAN else bacterial_draw(100, seed)
    first, second = (discovered(table.iloc[:, start::2], **options) for start in (0, 1))
    first["again"] = best_jaccard(list(first["genes"]), list(second["genes"])) >= MATCH
    second["again"] = best_jaccard(list(second["genes"]), list(first["genes"])) >= MATCH
    counts = pd.concat([first, second]).groupby(["stable", "kind"])["again"].agg(["sum", "size"])
    return counts.stack().to_dict()


def halves(targets: Targets) -> None:
    cases = [(name, seed) for name in (*HUMAN, "B. subtilis") for seed in SEEDS]
    sums = in_parallel(judge_halves, cases).groupby(level=0).sum()
    sums.columns = pd.MultiIndex.from_tuples(sums.columns, names=["stable", "kind", "count"])
    again, sets = (sums.xs(count, axis=1, level="count") for count in ("sum", "size"))
    print(f"Found again in the other half\n{(again / sets).round(2)}\nof\n{sets}", flush=True)
    for name, share in (again[True].sum(axis=1) / sets[True].sum(axis=1)).items():
        targets.at_least(f"{name}: stable sets found again", share, 0.7)


def judge_noise(factors: int, seed: int) -> dict[str, bool]:
    rng = np.random.default_rng(seed)
    samples = (12, 20, 40, 60)[seed % 4]
    broad = rng.normal(0, 0.6, (2000, factors)) @ rng.normal(size=(factors, samples))
    table = pd.DataFrame(8 + rng.normal(size=broad.shape) + broad)
    table = table.rename(index="g{}".format, columns="s{}x".format)
    kinds = set(discovered(table, input_scale="log")["kind"])
    return {kind: kind in kinds for kind in ("module", "submodule")}


def noise(targets: Targets) -> None:
    cases = [(factors, seed) for factors in (0, 3) for seed in range(NOISE_RUNS)]
    shares = in_parallel(judge_noise, cases).groupby(level=0).mean()
    targets.at_most("runs of noise with a module", shares["module"][0], 0.08)
    targets.at_most("runs with three broad factors and a submodule", shares["submodule"][3], 0.1)


if __name__ == "__main__":
    sys.exit(run_parts(regulons, human, halves, noise))
