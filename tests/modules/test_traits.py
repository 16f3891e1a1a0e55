import numpy as np
import pandas as pd
import pytest
from scipy import stats

import msgnet
from msgnet.design.levels import ordered_levels
from msgnet.expression.adjust import Measurements
from msgnet.modules.description.traits import trait_associations
from tests.helpers import EXAMPLE, needs_shared, table


def associations(values, trait, covariates=None):
    covariates = np.empty((len(values), 0)) if covariates is None else covariates
    found = trait_associations(Measurements.of(values, covariates), pd.DataFrame({"trait": trait}))
    return found.sort_values("module")


def noise(samples, columns=1500):
    return np.random.default_rng(0).normal(size=(samples, columns))


def test_two_levels_get_the_larger_p_of_students_and_welchs_and_a_signed_r():
    values, treated = noise(20, 30), np.arange(20) < 6
    found = associations(values, np.where(treated, "drug", "vehicle"))
    tests = [
        stats.ttest_ind(values[treated], values[~treated], equal_var=each) for each in (True, False)
    ]
    np.testing.assert_allclose(found["p"], np.maximum(tests[0].pvalue, tests[1].pvalue))
    np.testing.assert_allclose(found["r"], np.corrcoef(treated, values.T)[0, 1:])
    assert set(found["level"] + " against " + found["reference"]) == {"drug against vehicle"}


def test_several_levels_name_the_one_furthest_from_the_reference():
    days = np.repeat(["Day10", "Day2", "Day0"], 6)
    values = noise(18, 1) + np.repeat([-5, 2, 0], 6)[:, None]
    found = associations(values, days).iloc[0]
    anova = stats.f_oneway(*values.reshape(3, 6))
    assert (found["level"], found["reference"]) == ("Day10", "Day0") and anova.pvalue <= found[
        "p"
    ] < 1e-5
    assert found["r"] == pytest.approx(-np.sqrt(2 * anova.statistic / (2 * anova.statistic + 15)))
    assert ordered_levels(pd.Series(["InfluenzaA", "NonInfected", None]))[0] == "NonInfected"


def test_a_number_gets_its_partial_correlation_over_the_known_samples():
    values, (dose, age) = noise(30, 5), np.random.default_rng(1).normal(size=(2, 30))
    dose[0] = np.nan
    found = associations(values + age[:, None], dose, age[:, None])
    both = np.column_stack([dose, values])[1:]
    residuals = both - np.outer(age[1:], np.polyfit(age[1:], both, 1)[0])
    np.testing.assert_allclose(found["r"], np.corrcoef(residuals.T)[0, 1:])
    assert set(found["samples"]) == {29}


@pytest.mark.parametrize(
    "trait", [["odd"] + ["usual"] * 19, [50.0] + [0.0] * 19, list(map(str, range(20)))]
)
def test_a_sample_alone_in_its_level_shows_nothing(trait):
    values = noise(20, 3)
    values[0] = 30
    assert associations(values, trait).empty


def test_level_and_power_in_unequal_groups():
    small = np.arange(20) < 4
    spread = associations(noise(20) * (1 + 2 * small[:, None]), np.where(small, "a", "b"))
    assert (spread["p"] < 0.05).mean() < 0.08 and spread["q"].min() > 0.05
    small = np.arange(48) < 8
    values = noise(48) + 1.1 * small[:, None]
    plain = (stats.f_oneway(values[small], values[~small]).pvalue < 0.05).mean()
    assert (associations(values, np.where(small, "a", "b"))["p"] < 0.05).mean() > 0.85 * plain


def test_gene_significance(example_run):
    results = msgnet.open_run(example_run)
    found = results.gene_significance("amygdala").query("column == 'minutes'").set_index("gene")
    values = results.expression.filter(like="amygdala")
    expected = values.corrwith(results.samples["minutes"][values.columns], axis=1)
    np.testing.assert_allclose(found["r"], expected, atol=1e-9)
    timed = table(EXAMPLE / "truth.tsv", index_col=0)["module"][found.index] == "shared_a"
    assert (found["q"][timed] < 0.01).all() and (found["q"][~timed] < 0.05).mean() < 0.05


@needs_shared
def test_directions_in_the_mouse_study(mouse_run):
    results, signs = msgnet.open_run(mouse_run), set()
    for group in results.groups:
        infected = results.samples.query("group == @group")["infection"] == "InfluenzaA"
        for row in results.associations(group).query("column == 'infection'").itertuples():
            expected = results.eigengenes(group)[f"module_{row.module}"].corr(
                infected.astype(float)
            )
            assert row.r == pytest.approx(expected, abs=1e-5) and row.reference == "NonInfected"
            signs.add(np.sign(row.r))
    assert signs == {1, -1}
