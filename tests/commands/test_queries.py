"""gene, export and groups."""

import json
import shutil

import igraph
import networkx as nx
import numpy as np
import pytest
from ndex2.cx2 import RawCX2NetworkFactory

import msgnet
from msgnet import MsgnetError, MsgnetWarning
from msgnet.network.advice import warn_if_undrawable
from msgnet.results.neighbours import Neighbours
from msgnet.runtime.workers import Workers
from msgnet.scoring.scores import StudyScores
from tests.helpers import forked_cli, ignoring_advice, planted_study, write_study

pytestmark = ignoring_advice


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    counts, groups = planted_study([(range(30), "AB"), (range(30, 50), "A")], groups="AB")
    out = tmp_path_factory.mktemp("planted")
    msgnet.discover(
        counts, samples=groups, edges=450, out=out, gmt={"first": list(counts.index[:30])}
    )
    return out


def test_partners_start_with_the_networks_own_edges(planted):
    found = msgnet.gene(["g3", "G35"], top=49, only="A", out=planted)
    edges = msgnet.open_run(planted).edges("A").query("source == 'g3' or target == 'g3'")
    own = found.query("gene == 'g3' and in_network")
    np.testing.assert_allclose(own["score"], edges["score"], atol=1e-5)
    np.testing.assert_allclose(own["q"], edges["q"], rtol=1e-6)
    assert set(own["module_name"]) == {"first"} and len(found) == 98
    assert set(found.query("gene == 'g35'")["partner_module"][:10]) == {2}


def test_a_gene_without_edges_still_has_partners(planted):
    lone = msgnet.open_run(planted).nodes("B").query("degree == 0").index[0]
    found = msgnet.gene(lone, out=planted)
    assert found["group"].value_counts().tolist() == [10, 10] and not found["in_network"].any()
    assert f"{lone} in B: " in forked_cli("gene", lone, "-o", planted).stdout


def test_partners_by_an_estimate(example_run):
    results = msgnet.open_run(example_run)
    covariance, name = results.covariance("amygdala"), results.genes.index[4]
    deviations = np.sqrt(np.diag(covariance))
    row = (covariance[name] / deviations / deviations[4]).drop(name)
    found = msgnet.gene(name, only="amygdala", out=example_run)
    assert found["partner"].tolist() == row.abs().nlargest(10).index.tolist()
    np.testing.assert_allclose(found["score"], row[found["partner"]])


def test_near_misses_get_suggestions(counts):
    write_study(counts.parent, names=["Gfap", "Aqp4", "Mbp"])
    msgnet.select(counts, genes=["Gfap", "Aqp4", "g7", "g8"])
    with pytest.raises(MsgnetError, match=r"Did you mean Gfap\?"):
        msgnet.gene("Gfpa")
    with pytest.warns(MsgnetWarning, match="Mbp is expressed, but was not selected.*--include Mbp"):
        assert set(msgnet.gene("aqp4,Mbp")["gene"]) == {"Aqp4"}


@pytest.mark.filterwarnings("ignore:Could not add vertex ids")
def test_a_module_is_exported_with_its_style(planted, tmp_path):
    out = shutil.copytree(planted, tmp_path / "out")
    (row,) = msgnet.export(module=1, only="A", out=out).itertuples()
    expected = msgnet.open_run(out).to_networkx("A").subgraph(f"g{n}" for n in range(30))
    graph = nx.read_graphml(row.graphml)
    assert graph.name == "A: module 1 (first)" and set(graph) == set(expected)
    assert nx.utils.edges_equal(graph.edges(data="score"), expected.edges(data="score"))
    second = igraph.Graph.Read_GraphML(row.graphml)
    assert len(set(zip(second.vs["x"], second.vs["y"], strict=True))) == 30

    network = RawCX2NetworkFactory().get_cx2network(row.cx2)
    assert network.get_name() == graph.name and len(network.get_edges()) == len(graph.edges)
    nodes = network.get_nodes()
    for edge in network.get_edges().values():
        assert graph.has_edge(*(nodes[edge[end]]["v"]["gene"] for end in "st"))
    style, declared = network.get_visual_properties(), network.get_attribute_declarations()
    for kind in ("node", "edge"):
        for mapping in style[f"{kind}Mapping"].values():
            definition = mapping["definition"]
            assert declared[f"{kind}s"][definition["attribute"]]["d"] == definition["type"]


def test_genes_are_exported_with_their_neighbours(planted, tmp_path):
    out = shutil.copytree(planted, tmp_path / "out")
    whole = msgnet.open_run(out).to_networkx("B")
    said = forked_cli("export", "g1", "g399", "-o", out).stderr
    assert whole.degree["g399"] == 0 and "the network has no edge of g399." in said
    graph = nx.read_graphml(out / "export/B/g1_g399.discover.graphml")
    assert set(graph) == {"g1", "g399", *whole["g1"], *whole["g399"]}
    assert {gene for gene, is_query in graph.nodes(data="query") if is_query} == {"g1", "g399"}
    assert msgnet.export("g1", neighbours=3, out=out)["genes"].tolist() == [4, 4]
    assert json.loads((out / "export/B/g1.discover.cx2").read_text())[-1]["status"][0]["success"]
    with pytest.raises(MsgnetError, match="no module 9: A has 2 modules"):
        msgnet.export(module=9, out=out)
    with pytest.raises(MsgnetError, match="either some genes, or one module"):
        msgnet.export(out=out)


def test_a_small_network_comes_laid_out(example_run):
    graph = nx.read_graphml(example_run / "network/amygdala/msgcor.graphml")
    colours = {(node["module"], node["color"]) for node in graph.nodes.values()}
    assert (
        graph.name == "amygdala (msgcor)"
        and len(colours) == len({colour for _, colour in colours}) > 2
    )
    assert len({(node["x"], node["y"]) for node in graph.nodes.values()}) == len(graph)


def test_the_warning_starts_where_cytoscape_stops_drawing(recwarn):
    warn_if_undrawable("liver", 15_000, 84_999, "Keep fewer")
    assert not recwarn
    with pytest.warns(MsgnetWarning, match="100,000 nodes plus edges.*Keep fewer"):
        warn_if_undrawable("liver", 15_000, 85_000, "Keep fewer")


def test_groups_are_listed_in_a_form_that_commands_take(counts):
    msgnet.select(write_study(counts.parent, groups=["+/+", "-/- old"]), top=10)
    listed = forked_cli("groups").stdout.splitlines()
    assert listed == ["plus_plus", "minus_minus_old"]
    assert msgnet.estimate(method="sample", only=listed[1])["group"].tolist() == ["-/- old"]


@pytest.mark.parametrize("most_q", [None, 0.05])
def test_the_pass_that_finds_edges_finds_the_same_partners(most_q):
    counts, groups = planted_study([(range(30), "AB")], genes=700, groups="AB")
    study = msgnet.discover(counts, samples=groups, edges=1, out=None)._study
    scores, group = StudyScores(study, True, Workers(1, 2**32)), study.groups[0]
    scores.best_pairs(group, 100, most_q=most_q)
    neighbours = Neighbours(scores, group, None, None)
    at_once, one_by_one = neighbours.of_all(), neighbours.of_genes(np.arange(700), 10)
    assert at_once[["gene", "partner"]].equals(one_by_one[["gene", "partner"]])


def test_exports_of_other_genes_never_replace_each_other(example_copy):
    genes = list(msgnet.open_run(example_copy).genes.index[:6])

    def exported(names):
        (file,) = msgnet.export(names, only="amygdala", neighbours=0, out=example_copy)["graphml"]
        return file

    first, second = genes[:5], [*genes[:4], genes[5]]
    files = [exported(names) for names in (first, second, first, second)]
    assert files[0] != files[1] and files[:2] == files[2:]
    assert [set(nx.read_graphml(file)) for file in files[:2]] == [set(first), set(second)]
