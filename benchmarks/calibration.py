"""False alarms and power of every test, on simulated and real data. Needs the public data.

python benchmarks/calibration.py [level] [power] [real]
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from common import SHARED, Targets, run_parts
from joblib import Parallel, delayed
from real_groups import real_values
from scipy import stats

from msgnet.comparison.differences import PermutationTest, pairs_reaching
from msgnet.comparison.module_changes import WHOLE_STUDY, ModuleTester, module_changes
from msgnet.comparison.relabelling import Relabelling
from msgnet.covariance.moments import first_component, sample_covariance
from msgnet.design.donors import Donors
from msgnet.design.reading import read_design
from msgnet.expression.adjust import Measurements
from msgnet.expression.groups import choose_grouping
from msgnet.expression.quality import unit_genes
from msgnet.expression.selection import select_genes
from msgnet.expression.study import Experiment
from msgnet.modules.description.traits import trait_associations
from msgnet.modules.finders.per_group import detect_modules
from msgnet.modules.finders.study_wide import find_in_study
from msgnet.modules.model import members_of
from msgnet.options.design import DesignOptions
from msgnet.options.selection import SelectOptions
from msgnet.runtime.workers import Workers
from msgnet.scoring.scores import StudyScores
from msgnet.significance.correlation_test import CorrelationTest

RUNS, POWER_RUNS, PERMUTATIONS, GENES = 400, 400, 39, 200
COMPARED_GENES, MODULE_GENES, MODULE_RELABELLINGS = 100, 20, 399
REAL = {
    "real kidney": ("tcga_normal_tissues", "kidney"),
    "real AnCg": ("gse80655_human_brain", "AnCg"),
}
# name: the sizes of two parts. Edges and modules are looked for in both together.
CASES = {
    "normal": (10, 10),
    "t3 genes": (10, 10),
    "multivariate t4": (10, 10),
    "one noisy sample": (10, 10),
    "8 and 40": (8, 40),
    "8 and 40, one noisy": (8, 40),
    "threefold spread": (10, 10),
    "4 and 16, threefold": (4, 16),
    **dict.fromkeys(REAL, (8, 40)),
}


def measured(values: np.ndarray) -> Measurements:
    return Measurements.of(values, np.empty((len(values), 0)))


def modular(
    rng: np.random.Generator, noise: np.ndarray, shares: tuple[float, ...], size: int = MODULE_GENES
) -> np.ndarray:
    """With a module for each share of variance."""
    values = noise.copy()
    for number, share in enumerate(shares):
        genes = slice(number * size, (number + 1) * size)
        values[:, genes] = (1 - share) ** 0.5 * noise[:, genes] + share**0.5 * rng.normal(
            size=(len(noise), 1)
        )
    return values


def null_data(
    case: str, rng: np.random.Generator, sizes: tuple[int, int], genes: int, related: bool
) -> np.ndarray:
    """``related`` genes are correlated, but alike in both parts."""
    samples = sum(sizes)
    if case in REAL:
        real = real_values(*REAL[case])
        values = real[
            np.ix_(rng.permutation(len(real))[:samples], rng.choice(real.shape[1], genes, False))
        ]
        return values if related else rng.permuted(values, axis=0)
    noise = (
        rng.standard_t(3, (samples, genes)) / 3**0.5
        if "t3" in case
        else rng.normal(size=(samples, genes))
    )
    if "noisy" in case:
        noise[0] *= 2.5
    values = modular(rng, noise, (0.5, 0.5, 0.5) if related else ())
    if "t4" in case:
        values /= np.sqrt(rng.chisquare(4, (samples, 1)) / 4)
    if "threefold" in case:
        values[: sizes[0]] *= 3
    return values


def all_q(test: CorrelationTest) -> np.ndarray:
    return test.significance(*np.triu_indices(len(test.robust), 1))[1]


def paper_modules(values: np.ndarray) -> np.ndarray:
    return detect_modules(sample_covariance(values), CorrelationTest(measured(values)), 10, 0)


def signed_modules(values: np.ndarray) -> list[pd.Series]:
    genes = unit_genes(values)
    return [
        pd.Series(np.sign(genes[members] @ first_component(genes[members])), members)
        for members in members_of(paper_modules(values))
    ]


def discovered_modules(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    sheet = pd.DataFrame({"group": groups}, map(str, range(len(values))))
    names = [f"g{gene:04}" for gene in range(values.shape[1])]
    design = read_design(sheet, DesignOptions.of())
    known = {"sheet": sheet, "covariates": sheet[[]], "traits": sheet[[]], "design": design}
    grouping = choose_grouping(sheet["group"], sheet[[]], may_pool=True)
    experiment = Experiment(
        values=values.T, labels=pd.Series(names, names), grouping=grouping, **known
    )
    study = select_genes(experiment, SelectOptions.of(top="all", by="within", input_scale="log"))
    labels = find_in_study(StudyScores(study, True, Workers(1, 2**32)), 1, 10, 0).module_of
    return labels[study.genes["gene"].argsort()]


def overall_p(relabelling: Relabelling) -> float:
    counts = [pairs_reaching(relabelling, number) for number in range(PERMUTATIONS + 1)]
    return PermutationTest.from_counts(counts).overall_p


def in_pairs(first: int, second: int) -> Donors:
    return Donors(np.concatenate([np.arange(first), np.arange(second)]))


def trait_p(values: np.ndarray, trait: np.ndarray) -> pd.DataFrame:
    return trait_associations(measured(values), pd.DataFrame({"trait": trait}))


def false_alarms(case: str, seed: int) -> dict[str, float]:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    sizes = CASES[case]
    parts = np.repeat(["a", "b"], sizes).astype(object)
    noise = null_data(case, rng, sizes, GENES, related=False)
    categories = trait_p(noise, parts)
    alarms = {
        "edges": all_q(CorrelationTest(measured(noise))).min() < 0.05,
        "modules": paper_modules(noise).any(),
        "discover's modules": discovered_modules(noise, parts).any(),
        "category": (categories["p"] < 0.05).mean(),
        "number": (trait_p(noise, rng.normal(size=len(noise)))["p"] < 0.05).mean(),
        "any gene's q": categories["q"].min() < 0.05,
    }
    sizes = (20, 20) if sizes == (10, 10) else sizes
    values = null_data(case, rng, sizes, COMPARED_GENES, related=True)
    first, second = np.split(values, sizes[:1])
    relabelling = Relabelling(measured(first), measured(second), seed)
    paired = Relabelling(measured(first), measured(second), seed, in_pairs(*sizes))
    tester = ModuleTester(relabelling, MODULE_RELABELLINGS)
    each = {"a": signed_modules(first), "b": signed_modules(second)}
    found = members_of(discovered_modules(values, np.repeat(["a", "b"], sizes)))
    shared = {WHOLE_STUDY: [pd.Series(1, members) for members in found]}
    overall = overall_p(relabelling)
    return alarms | {
        "compare": overall <= 0.05,
        "--pair": overall_p(paired) <= 0.05,
        "module change": (module_changes(tester, each, overall, 0.05)["q"] <= 0.05).any(),
        "discover's change": (module_changes(tester, shared, overall, 0.05)["q"] <= 0.05).any(),
    }


def over_runs(run: Callable[[int], dict[str, float]], runs: int) -> pd.Series:
    return pd.DataFrame(
        Parallel(-1, batch_size=25)(delayed(run)(seed) for seed in range(runs))
    ).mean()


def level(targets: Targets) -> None:
    table = pd.DataFrame()
    for case in CASES:
        table[case] = over_runs(partial(false_alarms, case), RUNS)
        print(case, (100 * table[case]).round(1).tolist(), file=sys.stderr, flush=True)
    print(f"False alarms, %, in {RUNS} runs\n{(100 * table.T).round(1).to_string()}", flush=True)
    for test, rates in table.iterrows():
        targets.at_most(f"{test}: most false alarms ({rates.idxmax()})", rates.max(), 0.08)


def normal_theory(first: np.ndarray, second: np.ndarray, seed: int) -> Relabelling:
    """The same relabellings, of values that are only centred on their group's median."""
    relabelling = Relabelling(measured(first), measured(second), seed)
    centred = [values - np.median(values, axis=0) for values in (first, second)]
    relabelling.pooled = np.vstack(centred).T.astype(np.float32)
    relabelling.covariance = np.eye(len(relabelling.real))
    return relabelling


def detections(seed: int) -> dict[str, float]:
    """Each test beside the one that assumes normal data, as "name" and "name, plain"."""
    rng = np.random.default_rng(seed)
    found = {}
    for name, samples, shares, size in (
        ("edges", 20, (0.7,) * 3, 20),
        ("lone edges", 20, (0.8,) * 40, 2),
    ):
        values = modular(rng, rng.normal(size=(samples, GENES)), shares, size)
        rows, columns = np.triu_indices(GENES, 1)
        planted = (rows // size == columns // size) & (columns < size * len(shares))
        r = np.corrcoef(values.T)[rows, columns]
        plain = stats.false_discovery_control(
            2 * stats.t.sf(np.abs(r) * ((samples - 2) / (1 - r**2)) ** 0.5, samples - 2)
        )
        found[name] = (all_q(CorrelationTest(measured(values)))[planted] < 0.05).mean()
        found[f"{name}, plain"] = (plain[planted] < 0.05).mean()

    for sizes in ((10, 10), (8, 40), (4, 16)):
        in_first = np.arange(sum(sizes)) < sizes[0]
        values = (
            rng.normal(size=(sum(sizes), 20))
            + 3 * np.sqrt(1 / sizes[0] + 1 / sizes[1]) * in_first[:, None]
        )
        found[f"category {sizes}"] = (
            trait_p(values, np.where(in_first, "a", "b").astype(object))["p"] < 0.05
        ).mean()
        found[f"category {sizes}, plain"] = (
            stats.f_oneway(values[in_first], values[~in_first]).pvalue < 0.05
        ).mean()
    trait = rng.normal(size=20)
    values = rng.normal(size=(20, 20)) + 0.7 * trait[:, None]
    found["number"] = (trait_p(values, trait)["p"] < 0.05).mean()
    found["number, plain"] = np.mean(
        [stats.pearsonr(trait, column).pvalue < 0.05 for column in values.T]
    )

    first, second = (
        modular(rng, rng.normal(size=(20, COMPARED_GENES)), (share, 0.4)) for share in (0.55, 0)
    )
    found["compare"] = overall_p(Relabelling(measured(first), measured(second), seed)) <= 0.05
    found["compare, plain"] = overall_p(normal_theory(first, second, seed)) <= 0.05
    found["twice the spread"] = (
        overall_p(Relabelling(measured(first), measured(2 * second), seed)) <= 0.05
    )

    donors = modular(rng, rng.normal(size=(20, COMPARED_GENES)), (0, 0.4))
    first, second = (
        0.7 * donors + 0.7 * modular(rng, rng.normal(size=donors.shape), (share,))
        for share in (0.9, 0)
    )
    for name, pairs in {
        "donors, unpaired": None,
        "donors, --pair": in_pairs(20, 20),
    }.items():
        found[name] = overall_p(Relabelling(measured(first), measured(second), seed, pairs)) <= 0.05
    return found


def power(targets: Targets) -> None:
    rates = over_runs(detections, POWER_RUNS)
    print(f"Power, in {POWER_RUNS} runs\n{rates.round(3).to_string()}", flush=True)
    for name in rates.index[rates.index.str.endswith(", plain")].str.removesuffix(", plain"):
        targets.at_least(
            f"{name}: share of the plain test's power", rates[name] / rates[f"{name}, plain"], 0.85
        )
    targets.at_least(
        "compare at twice the spread", rates["twice the spread"] / rates["compare"], 0.8
    )
    targets.at_least("gain with --pair", rates["donors, --pair"] / rates["donors, unpaired"], 1.05)


def real(targets: Targets) -> None:
    livers = []
    for name in ("LiverFemale3600.rebuilt", "LiverMale3600"):
        table = pd.read_csv(SHARED / f"data/wgcna_mouse_liver/{name}.csv.gz", index_col=0)
        livers.append(table.filter(like="F2_"))
    complete = pd.concat(livers, axis=1).dropna()
    for title, genes in {
        "200 most variable": complete.var(axis=1).nlargest(200).index,
        "all complete": complete.index,
    }.items():
        relabelling = Relabelling(*(measured(liver.loc[genes].to_numpy().T) for liver in livers), 0)
        targets.at_most(
            f"female against male liver, {title} genes: p", overall_p(relabelling), 0.05
        )


if __name__ == "__main__":
    sys.exit(run_parts(level, power, real))
