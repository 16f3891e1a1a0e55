"""False alarms and power under real designs: donors, small groups and unequal depth.

Each run simulates counts and a sheet, which msgnet reads as it would a user's. The brain needs the
public data.

python benchmarks/designs.py [level] [power] [brain]
"""

import logging
import sys
import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from calibration import MODULE_RELABELLINGS, all_q, over_runs, overall_p
from common import SHARED, Targets, run_parts
from scipy import stats

import msgnet
from msgnet.commands.select import read_study
from msgnet.comparison.groups import relabelling_of
from msgnet.comparison.module_changes import WHOLE_STUDY, ModuleTester, module_changes
from msgnet.covariance.moments import sample_covariance
from msgnet.design.design import Design
from msgnet.design.reading import read_design
from msgnet.expression.adjust import Measurements
from msgnet.expression.study import Study
from msgnet.modules.description.traits import trait_associations
from msgnet.modules.finders.per_group import detect_modules
from msgnet.modules.finders.study_wide import find_in_study
from msgnet.modules.model import fit_model, members_of
from msgnet.options.design import DesignOptions
from msgnet.options.networks import CompareOptions
from msgnet.options.selection import SelectOptions
from msgnet.responses.effects import effects_of_model, tested
from msgnet.runtime.workers import Workers
from msgnet.scoring.scores import StudyScores

RUNS, POWER_RUNS, BRAIN_RUNS = 400, 40, 200
GENES, MODULE_GENES, TESTED_GENES = 200, 20, 20
MOST_DONOR_SHARE = 0.9
BIOLOGICAL_SD = 0.4  # of a gene's natural log
WORKERS = Workers(1, 2**32)


@dataclass(frozen=True)
class Case:
    groups: np.ndarray
    donors: np.ndarray | None = None
    reads: np.ndarray | float = 500  # for a typical gene, in each sample

    @property
    def sheet(self) -> pd.DataFrame:
        names = [f"s{number}" for number in range(len(self.groups))]
        sheet = pd.DataFrame({"sample": names, "group": [f"g{each}" for each in self.groups]})
        if self.donors is not None:
            sheet["donor"] = [f"d{each}" for each in self.donors]
        return sheet


def sized(*sizes: int) -> np.ndarray:
    return np.repeat(np.arange(len(sizes)), sizes)


CASES = {
    "2 samples a donor": Case(sized(20, 20), np.arange(40) // 2),
    "4 samples a donor": Case(sized(24, 24), np.arange(48) // 4),
    "the same donors in 3 groups": Case(sized(12, 12, 12), np.arange(36) % 12),
    "6 conditions of 3": Case(sized(3, 3, 3, 3, 3, 3)),
    "groups of 4 and 5": Case(sized(4, 5)),
    "groups of 4, 5, 4 and 5": Case(sized(4, 5, 4, 5)),
    "tenfold depth between groups": Case(sized(15, 15), reads=np.repeat([10, 100], 15)),
    "tenfold depth within groups": Case(sized(15, 15), reads=np.tile(np.geomspace(10, 100, 15), 2)),
}


def signals(case: Case, rng: np.random.Generator, count: int) -> np.ndarray:
    """Independent columns of variance 1, in each of which the donors hold a share of their own."""
    values = rng.normal(size=(len(case.groups), count))
    if case.donors is None:
        return values
    shares = rng.uniform(0, MOST_DONOR_SHARE, count)
    of_donors = rng.normal(size=values.shape)[case.donors]
    return np.sqrt(1 - shares) * values + np.sqrt(shares) * of_donors


def simulated(case: Case, rng: np.random.Generator, modules: int) -> Study:
    """No gene differs between the groups, and each module is alike in all of them."""
    values = signals(case, rng, GENES)
    shared = np.repeat(signals(case, rng, modules), MODULE_GENES, axis=1)
    planted = slice(shared.shape[1])
    values[:, planted] = np.sqrt(0.3) * values[:, planted] + np.sqrt(0.7) * shared
    means = np.reshape(case.reads, (-1, 1)) * np.exp(BIOLOGICAL_SD * values)
    sheet = case.sheet
    genes = [f"gene{number}" for number in range(GENES)]
    counts = pd.DataFrame(rng.poisson(means).T, genes, sheet["sample"])
    options = SelectOptions.of(samples=sheet, top="all", by="within", small_groups="pool")
    return read_study(counts, options, WORKERS)[0]


def effect_p(design: Design, values: np.ndarray) -> pd.DataFrame:
    """Each column of the values stands for an eigengene."""
    return tested(design, values, values, design.columns[[]], [])[0]


def alarms_in_noise(study: Study, rng: np.random.Generator) -> dict[str, float]:
    scores = StudyScores(study, True, WORKERS)
    group = study.learning_groups[0]
    own = next((each for each in study.groups if not each.is_pooled), group)
    donors = group.samples.donors
    traits = pd.DataFrame({"trait": rng.normal(size=donors.count)[donors.numbers]})
    # At random, since the study's genes are ranked by their variance.
    chosen = rng.choice(len(study.genes), TESTED_GENES, replace=False)
    genes = Measurements(group.samples.values[:, chosen], group.samples.covariates, donors)
    covariance = sample_covariance(own.samples.values)
    return {
        "edges": all_q(scores.test(group)).min() < 0.05,
        "modules": detect_modules(covariance, scores.test(own), 10, 0).any(),
        "discover's modules": find_in_study(scores, 1, 10, 0).module_of.any(),
        "traits": (trait_associations(genes, traits)["p"] < 0.05).mean(),
        "effects": (effect_p(study.design, study.expression[chosen].T)["p"] < 0.05).mean(),
    }


def alarms_in_modules(study: Study, seed: int) -> dict[str, float]:
    """The modules are found in the same samples in which they are then tested."""
    found = members_of(find_in_study(StudyScores(study, True, WORKERS), 1, 10, 0).module_of)
    model = fit_model(study, study.learning_groups, found)
    effects = effects_of_model(study, model, DesignOptions.of())
    alarms = {"any module's effect": (effects.terms["q"] < 0.05).any()}
    own = [group for group in study.groups if not group.is_pooled]
    if len(own) < 2:
        return alarms
    relabelling, _ = relabelling_of(study, own[0], own[1], CompareOptions.of(seed=seed))
    overall = overall_p(relabelling)
    tester = ModuleTester(relabelling, MODULE_RELABELLINGS)
    signs = {WHOLE_STUDY: [pd.Series(1, members) for members in found]}
    changes = module_changes(tester, signs, overall, 0.05)
    return alarms | {"compare": overall <= 0.05, "module change": (changes["q"] <= 0.05).any()}


def quiet() -> None:
    warnings.simplefilter("ignore")
    logging.disable()


def false_alarms(name: str, seed: int) -> dict[str, float]:
    quiet()
    rng = np.random.default_rng(seed)
    in_noise = alarms_in_noise(simulated(CASES[name], rng, modules=0), rng)
    return in_noise | alarms_in_modules(simulated(CASES[name], rng, modules=2), seed)


def level(targets: Targets) -> None:
    rates = {}
    for name in CASES:
        rates[name] = over_runs(partial(false_alarms, name), RUNS)
        print(name, (100 * rates[name]).round(1).tolist(), file=sys.stderr, flush=True)
    table = pd.DataFrame(rates)
    print(f"False alarms, %, in {RUNS} runs\n{(100 * table.T).round(1).to_string()}", flush=True)
    for test, row in table.iterrows():
        targets.at_most(f"{test}: most false alarms ({row.idxmax()})", row.max(), 0.08)


def anova(case: Case, values: np.ndarray) -> np.ndarray:
    return stats.f_oneway(*(values[case.groups == each] for each in set(case.groups))).pvalue


def paired_t(case: Case, values: np.ndarray) -> np.ndarray:
    return stats.ttest_rel(values[case.groups == 0], values[case.groups == 1]).pvalue


def anova_of_donors(case: Case, values: np.ndarray) -> np.ndarray:
    means = pd.DataFrame(values).groupby([case.groups, case.donors]).mean()
    return anova(Case(means.index.get_level_values(0).to_numpy()), means.to_numpy())


# name: the design, its exact test, and the shift of its first group
POWER_CASES = {
    "3 and 3": (Case(sized(3, 3)), anova, 2.2),
    "4 and 16": (Case(sized(4, 16)), anova, 1.2),
    "3 and 30": (Case(sized(3, 30)), anova, 1.3),
    "6 conditions of 3": (CASES["6 conditions of 3"], anova, 2.2),
    "8 pairs": (Case(sized(8, 8), np.arange(16) % 8), paired_t, 0.8),
    "2 samples a donor": (CASES["2 samples a donor"], anova_of_donors, 0.8),
    "4 samples a donor": (CASES["4 samples a donor"], anova_of_donors, 1.0),
}


def detections(name: str, seed: int) -> dict[str, float]:
    quiet()
    case, exact_p, shift = POWER_CASES[name]
    values = signals(case, np.random.default_rng(seed), 50) + shift * (case.groups == 0)[:, None]
    design = read_design(case.sheet.set_index("sample"), DesignOptions.of())
    found = effect_p(design, values)["p"] < 0.05
    return {"msgnet": found.mean(), "exact": (exact_p(case, values) < 0.05).mean()}


def power(targets: Targets) -> None:
    for name in POWER_CASES:
        rates = over_runs(partial(detections, name), POWER_RUNS)
        print(f"Power for {name}: {rates.round(3).to_dict()}", flush=True)
        share = rates["msgnet"] / rates["exact"]
        targets.at_least(f"{name}: share of the exact test's power", share, 0.85)


def random_label(eigengenes: pd.DataFrame, sheet: pd.DataFrame, seed: int) -> dict[str, float]:
    """Half of the donors are called cases, at random."""
    quiet()
    donors = sheet["donor"].unique()
    cases = np.random.default_rng(seed).permutation(donors)[: len(donors) // 2]
    columns = sheet.assign(label=np.where(sheet["donor"].isin(cases), "case", "control"))
    design = read_design(columns, DesignOptions.of(design="~ group + label"))
    values = eigengenes.to_numpy()
    effects = effect_p(design, values).query("term == 'label'")
    regions = pd.get_dummies(sheet["group"], dtype=float).to_numpy()
    traits = trait_associations(Measurements(values, regions, design.donors), columns[["label"]])
    return {
        "effects": stats.false_discovery_control(effects["p"]).min() < 0.05,
        "traits": traits["q"].min() < 0.05,
    }


def brain(targets: Targets) -> None:
    quiet()
    folder = SHARED / "data/gse80655_human_brain"
    samples = folder / "samples_with_donors.tsv"
    results = msgnet.discover(folder / "counts.tsv.gz", samples=samples, out=None)
    eigengenes = pd.concat(map(results.eigengenes, results.groups))
    sheet = results.samples.loc[eigengenes.index, ["group", "donor"]]
    for test, rate in over_runs(partial(random_label, eigengenes, sheet), BRAIN_RUNS).items():
        targets.at_most(f"brain, {test}: random labels with a module at q < 0.05", rate, 0.08)


if __name__ == "__main__":
    sys.exit(run_parts(level, power, brain))
