"""Claims about edges, where real data break the usual assumptions."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import msgnet
from msgnet import MsgnetWarning
from msgnet.comparison.preservation import preservation_between
from msgnet.covariance.moments import sample_covariance
from msgnet.expression.adjust import Measurements
from msgnet.modules.description.describe import describe
from msgnet.modules.finders.per_group import detect_modules
from msgnet.modules.model import fit_model
from msgnet.runtime.workers import Workers
from msgnet.scoring.scores import StudyScores
from msgnet.significance.correlation_test import CorrelationTest
from msgnet.significance.fragility import STURDY, Fragility
from msgnet.store.folder import RunFolder
from msgnet.store.results.analysis import load_analysis
from tests.helpers import (
    SHARED,
    factor_data,
    ignoring_advice,
    measured,
    needs_shared,
    planted_study,
)

pytestmark = ignoring_advice
PAIRS = np.triu_indices(100, 1)
NOISE = {
    "normal": lambda rng: rng.normal(size=(20, 100)),
    "t3": lambda rng: rng.standard_t(3, (20, 100)),
    "multivariate t4": lambda rng: rng.normal(size=(20, 100)) / rng.chisquare(4, (20, 1)) ** 0.5,
    "a noisy sample": lambda rng: rng.normal(size=(20, 100)) * np.r_[2.5, np.ones(19)][:, None],
    "mostly zeros": lambda rng: np.log1p(rng.poisson(0.15, (20, 100))),
}


@pytest.mark.parametrize("kind", NOISE)
def test_noise_seldom_gives_an_edge_and_never_a_module(kind):
    rng, alarms = np.random.default_rng(0), 0
    for run in range(100):
        values = NOISE[kind](rng)
        test = CorrelationTest(measured(values))
        alarms += test.significance(*PAIRS)[1].min() < 0.05
        assert run % 5 or not detect_modules(sample_covariance(values), test, 10, 0).any()
    assert alarms <= 10


def test_the_level_holds_after_adjusting_with_a_noisy_sample():
    rng = np.random.default_rng(0)
    design = np.column_stack([np.arange(20) % 2, rng.normal(size=20)])
    values = NOISE["a noisy sample"](rng) + design @ rng.normal(0, 3, (2, 100))
    p = CorrelationTest(Measurements.of(values, design)).significance(*PAIRS)[0]
    assert 0.035 < (p < 0.05).mean() < 0.065


def test_normal_data_keep_the_t_tests_power():
    values = factor_data(25, 100)
    r = np.corrcoef(values.T)[PAIRS]
    plain = (
        stats.false_discovery_control(2 * stats.t.sf(abs(r) * np.sqrt(23 / (1 - r**2)), 23)) < 0.05
    )
    found = CorrelationTest(measured(values)).significance(*PAIRS)[1] < 0.05
    assert plain.sum() > 1000 and found[plain].mean() > 0.9


def test_one_read_in_the_same_sample_is_no_evidence():
    values = factor_data(20, 30)
    values[:, :2] = np.eye(20)[:, :1]
    assert CorrelationTest(measured(values)).significance(np.array([0]), np.array([1]))[0] > 0.05


@pytest.fixture
def contaminated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts, groups = planted_study([(range(12), "AB")], genes=200, groups="AB")
    counts.iloc[100:125, [3, 30]] *= 20
    msgnet.run(
        counts,
        samples=groups,
        top="all",
        method="sample,linear",
        edges=400,
        consensus=1,
        rank_by="correlation",
    )
    return msgnet.open_run()


def test_fragile_edges_are_marked_named_and_kept_out_of_the_findings(contaminated):
    for method in ("sample", "consensus"):
        edges = contaminated.edges("A", method)
        spiked = edges[["source", "target"]].isin([f"g{at}" for at in range(100, 125)]).all(axis=1)
        planted = edges[["source", "target"]].isin([f"g{at}" for at in range(12)]).all(axis=1)
        assert edges["fragile"][spiked].mean() > 0.8 and edges["fragile"][planted].mean() < 0.05
        assert set(edges["fragile_sample"][spiked & edges["fragile"]]) == {"s3x"}
    graph = nx.read_graphml("msgnet_out/network/A/sample.graphml")
    assert {flag for *_, flag in graph.edges(data="fragile")} == {True, False}
    assert any("--exclude s3x" in warning for warning in contaminated.warnings)
    page = Path("msgnet_out/report.html").read_text()
    hubs = page.partition("best connected are ")[2].partition(".")[0].split(", ")
    assert set(hubs) <= {f"g{at}" for at in range(12)}
    assert not contaminated.module_genes("A")["module"][[f"g{at}" for at in range(100, 125)]].any()


def test_a_module_of_one_sample_is_never_preserved(contaminated):
    msgnet.compare(permutations=20)
    analysis = load_analysis(RunFolder("msgnet_out"))
    study = analysis.study
    numbers = study.genes["gene"].str[1:].astype(int)
    members = [np.flatnonzero(numbers < 12), np.flatnonzero(numbers.between(100, 124))]
    model = fit_model(study, study.groups[:1], members)
    scores = StudyScores(study, True, Workers(1, 2**32))
    modules = describe(model, scores, study.groups[:1], analysis.modules[0].options)
    table = preservation_between(analysis.study, analysis.comparisons[0], [modules]).table
    assert table["fragile_sample"].tolist() == ["", "s3x"]
    assert (table["preservation"] == "none").tolist() == [False, True]


@pytest.mark.parametrize("spike", [0, 2, 4, 6, 20])
def test_a_modules_fragility_is_that_of_leaving_each_sample_out(spike):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(15, 8)) + 0.6 * rng.normal(size=(15, 1))
    values[6] += spike

    def mean(rows):
        return np.corrcoef(rows.T)[np.triu_indices(8, 1)].mean()

    left = [mean(np.delete(values, out, axis=0)) for out in range(15)]
    profile = stats.zscore(values).sum(axis=1)
    share = 2 / 3 if profile[np.argmin(left)] ** 2 > profile @ profile / 2 else 1 / 2
    expected = np.argmin(left) if min(left) < share * mean(values) else STURDY
    assert (
        Fragility(measured(values)).fragile_sample_of_module(np.ones(8, bool), np.ones(8))
        == expected
    )


def warnings_of(counts, sheet, **options):
    return " ".join(msgnet.discover(counts, samples=sheet, out=None, **options).warnings)


def test_a_column_that_makes_edges_is_named_with_its_remedy():
    counts, groups = planted_study([(range(15), "AB")], groups="AB")
    sheet = groups.to_frame("group").assign(
        **{"wet lab": np.resize(["u", "v"], 48), "cage": np.resize(list("abc"), 48)}
    )
    assert "--adjust" not in warnings_of(counts, sheet)
    counts.loc[counts.index[100:130], sheet["wet lab"] == "u"] *= 4
    said = warnings_of(counts, sheet)
    assert "% of the edges and most edges of the hubs" in said and "--adjust 'wet lab'" in said
    assert "cage" not in said and "--adjust" not in warnings_of(counts, sheet, adjust="wet lab")


def test_sex_is_read_from_the_genes():
    counts, groups = planted_study([], groups="AB")
    male = np.arange(48) % 3 == 0
    counts = counts.rename(index={"g0": "Xist", "g1": "Ddx3y", "g2": "ENSMUSG00000056673.4"})
    counts.loc["Xist", male] = 1
    counts.iloc[1:3, ~male] = 0
    counts.iloc[3:25, male] *= 6
    assert "sex, as the genes show it, accounts for" in warnings_of(counts, groups)
    adjusted = msgnet.discover(counts, samples=groups, out=None, adjust="inferred_sex")
    assert (adjusted.samples["inferred_sex"][groups.index] == "male").tolist() == male.tolist()
    assert adjusted.networks["edges"].sum() < 5
    told = groups.to_frame("group").assign(Gender=np.where(male, "M", "F"))
    assert "--adjust Gender" in (said := warnings_of(counts, told)) and "inferred" not in said
    one_sex = msgnet.discover(counts.loc[:, ~male], samples=groups[~male], out=None)
    assert "inferred_sex" not in one_sex.samples


def test_spearman_networks(tmp_path):
    counts, groups = planted_study([(range(12), "AB")], genes=40, groups="AB")
    counts.iloc[20:22, 0] *= 50
    msgnet.run(counts, samples=groups, out=tmp_path, top="all", method="spearman", edges=30)
    results = msgnet.open_run(tmp_path)
    expected = results.expression.loc[:, groups == "A"].T.corr("spearman")
    edges = results.edges("A")
    assert edges["correlation"].tolist() == pytest.approx(
        [expected.loc[pair] for pair in zip(edges["source"], edges["target"], strict=True)]
    )
    assert edges["weight"].min() == pytest.approx(
        np.sort(np.abs(np.triu(expected, 1)), axis=None)[-30]
    )
    tied = pd.DataFrame(np.random.default_rng(0).poisson(1, (15, 4)))
    np.testing.assert_allclose(msgnet.Spearman().fit(tied).correlation_, tied.corr("spearman"))


@needs_shared
@pytest.mark.slow
def test_msgcors_understatement_in_kidney_is_said(tmp_path):
    counts = SHARED / "data/tcga_normal_tissues/counts.tsv.gz"
    msgnet.select(counts, out=tmp_path, include="TMEM176A,TMEM176B")
    msgnet.estimate(out=tmp_path, only="kidney", method="msgcor,msggrid")
    options = {"out": tmp_path, "only": "kidney", "rank_by": "correlation", "threshold": 0.8}
    with pytest.warns(MsgnetWarning) as caught:
        msgnet.build_networks(**options)
    said = [str(warning.message) for warning in caught if "underst" in str(warning.message)]
    assert len(said) == 2 and all(text.startswith("kidney, msgcor") for text in said)
    assert "--threshold 0.8 applies to the estimate" in said[0] and "goes from 0.9" in said[1]
    assert "and MSGCor gives 0." in msgnet.write_report(out=tmp_path).read_text()
