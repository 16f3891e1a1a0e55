import shutil
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import msgnet
from msgnet import MsgnetError, MsgnetWarning
from tests.helpers import (
    EXAMPLE,
    SHARED,
    edit_table,
    ignoring_advice,
    needs_shared,
    snapshot,
    table,
    write_study,
)

pytestmark = ignoring_advice


def edge_set(path):
    return {frozenset(pair) for pair in table(path)[["source", "target"]].to_numpy()}


@needs_shared
def test_the_mouse_study(mouse_run):
    sizes = [
        len(table(mouse_run / f"network/{group}/msgcor.edges.tsv"))
        for group in ("Cerebellum", "Spinalcord")
    ]
    assert sizes == [94, 62]
    theirs = np.loadtxt(SHARED / "reference/gse96870.cerebellum.msgcor.tsv")
    assert np.linalg.norm(
        np.load(mouse_run / "estimate/Cerebellum/msgcor.npy") - theirs
    ) < 0.09 * np.linalg.norm(theirs)


@needs_shared
@pytest.mark.parametrize(
    ("study", "groups"),
    [("gse80655_human_brain", 3), ("tcga_normal_tissues", 5), ("yeast_48rep", 2)],
)
@pytest.mark.slow
def test_the_other_studies(study, groups, tmp_path):
    msgnet.select(SHARED / "data" / study / "counts.tsv.gz", out=tmp_path)
    msgnet.estimate(out=tmp_path)
    assert (msgnet.build_networks(out=tmp_path)["edges"] > 50).sum() == groups
    coarse = [
        path.parent.name
        for path in tmp_path.glob("estimate/*/*.json")
        if "--method msgplus" in path.read_text()
    ]
    assert coarse == (["kidney"] if "tcga" in study else [])


def test_planted_edges_are_recovered(example_run):
    truth = table(EXAMPLE / "truth.tsv", index_col=0)
    for region in ("amygdala", "frontal_cortex", "hypothalamus"):
        module = truth["module"].where(truth["region"].isin([region, "all"]))
        edges = table(example_run / f"network/{region}/msgcor.edges.tsv")
        # By chance, one pair in eight shares a module.
        assert (
            len(edges) > 100
            and (edges["source"].map(module) == edges["target"].map(module)).mean() > 0.95
        )


def test_the_files_agree_with_the_estimate_and_each_other(example_run):
    place = example_run / "network/amygdala"
    edges, graph = table(place / "msgcor.edges.tsv"), nx.read_graphml(place / "msgcor.graphml")
    matrix = table(example_run / "estimate/amygdala/msgcor.tsv", index_col=0)
    np.testing.assert_allclose(
        matrix, np.load(example_run / "estimate/amygdala/msgcor.npy"), rtol=1e-10
    )
    assert list(edges.columns[:5]) == ["source", "target", "covariance", "correlation", "weight"]
    for edge in edges.to_dict("records"):
        source, target = edge.pop("source"), edge.pop("target")
        # Older NetworkX leaves out an empty attribute.
        assert {"fragile_sample": ""} | graph.edges[source, target] == pytest.approx(edge)
        assert edge["weight"] == abs(edge["correlation"])
        assert edge["covariance"] == pytest.approx(matrix.loc[source, target])
    assert dict(graph.degree) == table(place / "msgcor.nodes.tsv", index_col=0)["degree"].to_dict()
    text = (place / "msgcor.graphml").read_text()
    assert text.rindex("<node ") < text.index("<edge ") and ">nan<" not in text.lower()


@pytest.mark.slow
def test_row_and_column_order_change_nothing(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "data")
    edit_table(
        folder / "counts.tsv",
        lambda frame: frame + np.random.default_rng(0).choice([0, 0.37], frame.shape),
    )
    for out in ("first", "second"):
        msgnet.select(folder / "counts.tsv", out=tmp_path / out, top=40, adjust="batch")
        msgnet.estimate(out=tmp_path / out, method="all")
        msgnet.build_networks(out=tmp_path / out, edges=60)
        edit_table(
            folder / "counts.tsv",
            lambda f: f.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2),
        )
        edit_table(folder / "samples.tsv", lambda sheet: sheet.sample(frac=1, random_state=3))
    first, second = (snapshot(tmp_path / out / "network") for out in ("first", "second"))
    assert len(first) == 3 * 10 * 4 and all(
        first[name] == second[name] for name in first if "json" not in name
    )


@pytest.fixture
def estimated(counts):
    msgnet.select(counts, top="all")
    msgnet.estimate(method=["msgcor", "linear", "qis", "sample"])


@pytest.mark.usefixtures("estimated")
class TestRules:
    def test_count_and_density(self):
        assert set(msgnet.build_networks(edges=17)["edges"]) == {17}
        assert set(msgnet.build_networks(density=0.2)["edges"]) == {87}

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"threshold": 99}, "is empty.*Try --edges"),
            ({"density": 1}, "is complete.*--threshold"),
            ({}, "few samples"),
        ],
    )
    def test_useless_networks_come_with_advice(self, options, message):
        with pytest.warns(MsgnetWarning, match=message):
            msgnet.build_networks(**options)

    def test_matching_is_exact_at_any_delta(self):
        msgnet.estimate(method="adap", delta=1)
        expected = np.count_nonzero(np.triu(np.load("msgnet_out/estimate/A/adap.npy"), 1))
        assert (
            set(msgnet.build_networks(only="A", delta=1)["edges"]) == {expected} and expected > 20
        )

    def test_consensus(self):
        msgnet.build_networks(edges=40, consensus=3)
        found = {
            m: edge_set(f"msgnet_out/network/A/{m}.edges.tsv")
            for m in ("msgcor", "linear", "qis", "sample")
        }
        votes = Counter(edge for edges in found.values() for edge in edges)
        assert edge_set("msgnet_out/network/A/consensus.edges.tsv") == {
            edge for edge in votes if votes[edge] >= 3
        }
        for edge in table("msgnet_out/network/A/consensus.edges.tsv").itertuples():
            assert edge.methods.split(",") == [
                m for m in found if {edge.source, edge.target} in found[m]
            ]
        with pytest.raises(MsgnetError, match="needs that many methods"):
            msgnet.build_networks(consensus=5)


def test_a_real_edge_is_stable_and_noise_is_not(tmp_path):
    counts, rng = write_study(tmp_path, sizes=(20, 20)), np.random.default_rng(0)
    noise = rng.poisson(900, (30, 40))
    noise[1] = noise[0] + rng.poisson(20, 40)
    edit_table(counts, lambda frame: frame * 0 + noise)
    msgnet.run(
        counts,
        out=tmp_path / "out",
        top="all",
        edges=10,
        rank_by="correlation",
        method="sample",
        stability=30,
        threads=1,
    )
    edges = table(tmp_path / "out/network/A/sample.edges.tsv")
    assert {*edges.loc[0, ["source", "target"]]} == {"g0", "g1"}
    assert edges["stability"][0] == 1 and 0.05 < edges["stability"][1:].mean() < 0.6


def test_many_genes_are_streamed_as_float32(tmp_path):
    msgnet.select(write_study(tmp_path, genes=2100), out=tmp_path / "out", top="all")
    msgnet.estimate(out=tmp_path / "out", method="msggrid", only="A")
    stored = np.load(tmp_path / "out/estimate/A/msggrid.npy")
    data = table(tmp_path / "out/select/expression.tsv", index_col=0).iloc[:, :8].T
    assert stored.dtype == np.float32 and not (tmp_path / "out/estimate/A/msggrid.tsv").exists()
    np.testing.assert_allclose(
        stored, msgnet.MSGGrid().fit(data).covariance_, rtol=1e-6, atol=1e-12
    )
    msgnet.build_networks(out=tmp_path / "out", only="A", edges=50_000)
    weakest = table(tmp_path / "out/network/A/msggrid.edges.tsv")["covariance"].abs().min()
    assert weakest == pytest.approx(np.sort(np.abs(np.triu(stored, 1)), axis=None)[-50_000])
    with pytest.raises(
        MsgnetError, match=r"CorShrink on 2,100 genes needs .*--method msggrid.*--top 1000"
    ):
        msgnet.estimate(out=tmp_path / "out", method=["sample", "corshrink"], max_memory="420M")
    assert not (tmp_path / "out/estimate/A/sample.npy").exists()
