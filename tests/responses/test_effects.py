"""Effects from end to end, and their level and power where real data are awkward."""

import shutil
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import msgnet
from msgnet.design.reading import read_design
from msgnet.options.design import DesignOptions
from msgnet.responses import effects
from tests.helpers import EXAMPLE, forked_cli, ignoring_advice, planted_study, snapshot, table

COURSE = EXAMPLE / "time_course"


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    out = tmp_path_factory.mktemp("course")
    return out, forked_cli("discover", COURSE / "counts.tsv", "-o", out)


def p_values(values, **columns):
    design = read_design(pd.DataFrame(columns), DesignOptions.of())
    terms, _ = effects.tested(design, values, values, design.columns[[]], [])
    return terms.sort_values("module")["p"].to_numpy()


def test_a_time_course_is_answered_from_all_its_samples(course):
    out, done = course
    assert "~ strain * minute" in done.stderr and "--adjust" not in done.stderr
    assert done.stdout.startswith("Of 5 modules, 4 change with minute")
    results = msgnet.open_run(out)
    assert results.groups == ["all"] and len(results.eigengenes()) == 36
    assert results.answer in done.stdout and results.design in done.stderr
    clear = results.effects().query("q < 0.01")
    assert clear["term"].value_counts().to_dict() == {"minute": 4, "strain": 1, "strain:minute": 1}
    assert len(table(out / "effects/contrasts.tsv")) == 5 * (1 + 5 + 5)


def test_another_question_changes_only_the_effects(course, tmp_path):
    out = shutil.copytree(course[0], tmp_path / "out")
    before, contrasts = snapshot(out), msgnet.open_run(out).contrasts()
    forked_cli("effects", "-o", out, "--design", "~ strain + minute", "--baseline", "strain=mutant")
    changed = {name for name, content in snapshot(out).items() if before.get(name) != content}
    assert {name.split("/")[0] for name in changed} == {"effects"}
    results = msgnet.open_run(out)
    assert set(results.effects()["term"]) == {"strain", "minute"}
    first, second = (
        each.query("term == 'strain'").sort_values("module")["effect"].to_numpy()
        for each in (contrasts, results.contrasts())
    )
    np.testing.assert_allclose(first, -second, atol=1e-4)


def test_the_experiment_cannot_be_adjusted_away():
    with pytest.raises(msgnet.MsgnetError, match="would remove the experiment"):
        msgnet.discover(
            COURSE / "counts.tsv",
            group="minute",
            adjust="minute",
            out=None,
            exclude="strain=mutant",
        )


def test_effects_need_modules_of_the_whole_study(example_run):
    with pytest.raises(msgnet.MsgnetError, match="--method discover"):
        msgnet.effects(out=example_run)


@ignoring_advice
def test_a_batch_that_is_adjusted_for_is_no_effect_of_the_groups():
    counts, groups = planted_study([(range(20), "AB")], groups="AB")
    batch = np.repeat(["u", "v", "u", "v"], [20, 4, 4, 20])
    counts.loc[counts.index[:20], batch == "v"] *= 4
    sheet = groups.to_frame("group").assign(batch=batch)
    p = [
        msgnet.discover(counts, samples=sheet, out=None, adjust=adjust).effects()["p"].min()
        for adjust in ((), "batch")
    ]
    assert p[0] < 1e-4 and p[1] > 0.05


@ignoring_advice
def test_genes_chosen_for_differing_are_not_tested_for_it():
    counts, groups = planted_study([(range(200), "AB")], groups="AB")
    results = msgnet.discover(counts, samples=groups, out=None, by="kruskal", top=200)
    assert len(results.effects()) > 0 and results.effects()["p"].isna().all()
    assert "chosen for differing" in " ".join(results.warnings)


@pytest.mark.parametrize("kind", ["heavy tails", "an outlier", "a noisier small group"])
def test_level_and_power_in_unequal_groups(kind):
    rng = np.random.default_rng(0)
    values = (
        rng.standard_t(3, (25, 400)) / 3**0.5 if "tails" in kind else rng.normal(size=(25, 400))
    )
    values[0] *= 5 if "outlier" in kind else 1
    values[:5] *= 3 if "noisier" in kind else 1
    groups = np.repeat(["a", "b"], [5, 20])
    assert np.mean(p_values(values, group=groups) < 0.05) <= 0.08
    values[:5] += 7
    assert np.mean(p_values(values, group=groups) < 0.05) > 0.85


def test_balanced_donors_give_the_exact_tests():
    values = np.random.default_rng(0).normal(size=(16, 30))
    groups = np.repeat(["a", "b"], 8)
    paired = p_values(values, group=groups, donor=list("stuvwxyz") * 2)
    np.testing.assert_allclose(paired, stats.ttest_rel(values[:8], values[8:]).pvalue, rtol=1e-4)
    nested = p_values(values, group=groups, donor=np.repeat(list("stuvwxyz"), 2))
    means = values.reshape(8, 2, -1).mean(axis=1)
    np.testing.assert_allclose(nested, stats.ttest_ind(means[:4], means[4:]).pvalue, rtol=1e-4)


def tables_for(cells, means, **options):
    columns = pd.DataFrame(cells * 3, columns=["treatment", "hour"]).assign(group="all")
    values = np.array(means * 3)[:, None] + np.random.default_rng(0).normal(
        0, 0.01, (len(columns), 1)
    )
    design = read_design(columns, DesignOptions.of(**options))
    terms, contrasts = effects.tested(design, values, values, columns[[]], [])
    return terms.set_index("term"), contrasts.set_index(["term", "level"])["effect"]


@ignoring_advice
def test_treatments_that_share_their_time_0():
    cells = [("untreated", 0.0), *product(["mock", "drug"], [1.0, 2.0, 4.0])]
    terms, effect = tables_for(cells, [0, 1, 3, 1, 1, 5, 1])
    assert terms["peak"]["hour"] == "2" and terms["q"]["treatment:hour"] < 1e-6
    assert [effect["hour", "2"], effect["treatment", "drug"]] == pytest.approx([4, 2 / 3], abs=0.02)


@ignoring_advice
def test_a_missing_combination_is_not_taken_for_an_effect():
    cells = list(product(["mock", "drug"], [0.0, 1.0, 2.0, 4.0]))[:-1]
    terms, effect = tables_for(cells, [0, 1, 2, 9, 0, 1, 2])
    assert "treatment:hour" in terms.index and terms["peak"]["hour"] == "4"
    assert [effect["hour", "4"], effect["treatment", "drug"]] == pytest.approx([9, 0], abs=0.02)


def test_a_design_without_replicates_tests_nothing():
    sheet = pd.DataFrame({"group": list("aabb"), "diet": list("xyxy")})
    design = read_design(sheet, DesignOptions.of(design="~ group * diet"))
    with pytest.warns(msgnet.MsgnetWarning, match="leaves no replicates"):
        assert effects.tested(design, np.eye(4), np.eye(4), sheet[[]], [])[0].empty
