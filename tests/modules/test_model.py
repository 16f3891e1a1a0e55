"""The fitted model, and what is said of it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import msgnet
from msgnet.commands.select import read_study
from msgnet.modules.description.describe import describe
from msgnet.modules.description.enrichment import GeneSets
from msgnet.modules.model import fit_model
from msgnet.options.networks import ModuleOptions
from msgnet.options.selection import SelectOptions
from msgnet.runtime.workers import Workers
from msgnet.scoring.scores import StudyScores
from tests.helpers import assert_same_table, ignoring_advice, planted_study, table

pytestmark = ignoring_advice
WORKERS = Workers(1, 2**32)
COUNTS, GROUPS = planted_study([(range(30), "AB"), (range(30, 50), "AB")], groups="AB")


def study_of(counts):
    options = SelectOptions.of(samples=GROUPS[counts.columns], top="all", by="within")
    return read_study(counts, options, WORKERS)[0]


def positions(study, numbers):
    return np.flatnonzero(study.genes["gene"].isin(COUNTS.index[numbers]))


@pytest.fixture(scope="module")
def study():
    return study_of(COUNTS)


@pytest.fixture(scope="module")
def nested(study):
    """The third module lies within the first."""
    members = [positions(study, numbers) for numbers in (range(30), range(30, 50), range(8))]
    return fit_model(study, study.groups, members)


def test_an_eigengene_is_the_first_component_within_groups(study, nested):
    values = pd.DataFrame(study.expression[positions(study, range(8))].T, study.sheet.index)
    within = values - values.groupby(study.sheet["group"]).transform("mean")
    loadings = np.linalg.svd(within / within.std())[2][0]
    expected = values / within.std() @ loadings * np.sign(loadings.sum())
    expected = (expected - expected.mean()) / expected.std()
    np.testing.assert_allclose(nested.transform(study)["module_3"], expected, atol=1e-9)


def test_a_model_finds_its_genes_by_id_in_any_study(study, nested):
    fitted = nested.transform(study)
    kept = np.arange(48) % 3 > 0
    shuffled = replace(study, genes=study.genes[::-1], expression=study.expression[::-1])
    np.testing.assert_allclose(nested.transform(shuffled.of_samples(kept)), fitted[kept])

    others = ~study.genes["gene"].isin(COUNTS.index[:15]).to_numpy()
    fewer = replace(study, genes=study.genes[others], expression=study.expression[others])
    partial = nested.transform(fewer)
    assert partial["module_1"].corr(fitted["module_1"]) > 0.98
    assert partial["module_1"].std() == pytest.approx(1, abs=0.05)
    assert partial["module_2"].equals(fitted["module_2"]) and partial["module_3"].isna().all()


def test_modules_that_share_genes_are_each_described_whole(study, nested):
    sets = GeneSets({"inner": positions(study, range(8)).tolist()})
    scores, options = StudyScores(study, True, WORKERS), ModuleOptions.of(method="discover")
    modules = describe(nested, scores, study.groups, options, sets)
    view = modules.views["A"]
    assert view.table["genes"].tolist() == [30, 20, 8] and view.holds.all()
    assert modules.enrichment.set_index("module")["overlap"].to_dict() == {3: 8, 1: 8}
    assert set(view.module_of[positions(study, range(8))]) == {1}


def test_memberships_are_every_genes_correlation_with_every_module(tmp_path):
    msgnet.discover(COUNTS, samples=GROUPS, out=tmp_path)
    results = msgnet.open_run(tmp_path)
    eigengenes = pd.concat(map(results.eigengenes, "AB"))
    for group, samples in {None: GROUPS.index, "A": GROUPS.index[GROUPS == "A"]}.items():
        values = results.expression[samples].T
        expected = eigengenes.loc[samples].apply(values.corrwith)
        pd.testing.assert_frame_equal(results.memberships(group), expected, atol=1e-5)
    saved = table(tmp_path / "model/memberships.tsv", index_col=0).drop(columns="label")
    assert_same_table(saved, results.memberships(), atol=1e-5)
    loose = results.module_genes("A").query("module == 0 and closest_module > 0")
    best = results.memberships("A").loc[loose.index].max(axis=1)
    assert len(loose) > 100
    np.testing.assert_allclose(loose["closest_membership"], best, atol=1e-5)


def test_a_groups_own_modules_have_memberships_too(example_run):
    results = msgnet.open_run(example_run)
    saved = table(example_run / "modules/amygdala/memberships.tsv", index_col=0)
    kme = results.memberships("amygdala")
    assert_same_table(saved.drop(columns="label"), kme, atol=1e-5)
    with pytest.raises(msgnet.MsgnetError, match="Name one of the groups"):
        results.memberships()
