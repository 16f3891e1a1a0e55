"""The command line, as a user types it."""

import inspect
import subprocess
import sys

import networkx as nx
import pytest

import msgnet
from msgnet.cli.main import main
from tests.helpers import cli, forked_cli, snapshot, table


def test_the_three_lines_and_all_that_follows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    forked_cli("example", ".")
    selected = forked_cli("select", "--top", "200", "counts.tsv")
    assert "amygdala (15), frontal_cortex (15), hypothalamus (13)" in selected.stderr
    assert selected.stdout.startswith("gene ")
    forked_cli("estimate", "--K", "400")
    networks = forked_cli("network", "--match-sparsity", "adap").stdout.splitlines()[1:]
    for _, _, edges, *_, file in map(str.split, networks):
        assert nx.read_graphml(tmp_path / file).number_of_edges() == int(edges) > 0
    assert len(networks) == 3

    evaluated = forked_cli("evaluate", "--repeats", "3", "--method", "msgcor", "--method", "sample")
    assert (
        "warning: hypothalamus is skipped" in evaluated.stderr
        and "ratio to best" in evaluated.stdout
    )
    assert "hubs_by_strength" in forked_cli("modules", "--gmt", "modules.gmt").stdout
    assert (
        "overall_p"
        in forked_cli("compare", "amygdala", "hypothalamus", "--permutations", "50").stdout
    )
    assert forked_cli("report", "-q").stderr == ""
    assert "shared_a" in (tmp_path / "msgnet_out/report.html").read_text()


@pytest.mark.slow
def test_run_gives_the_same_on_any_number_of_threads(counts):
    for threads in (1, 2):
        cli(
            "run",
            counts,
            "-o",
            threads,
            "--threads",
            threads,
            "--top",
            "all",
            "--edges",
            20,
            "--stability",
            8,
        )
    one, two = (snapshot(counts.parent / f"{threads}/network") for threads in (1, 2))
    assert one == two and len(table("1/network/A/msgcor.edges.tsv")["stability"]) == 20
    assert (counts.parent / "1/report.html").exists()


def test_simulate(tmp_path):
    printed = cli(
        "simulate",
        "--model",
        "spiked",
        "--n",
        "12",
        "--p",
        "6",
        "--p",
        "8",
        "--repeats",
        "2",
        cwd=tmp_path,
    ).stdout
    assert len(printed.splitlines()) == 1 + 2 * 13 and "oracmsg" in printed


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("select absent.tsv", 1, "absent.tsv does not exist"),
        ("select counts.tsv -o counts.tsv/out", 1, "Choose a folder that you can write to"),
        ("network", 1, "Run `msgnet select` first"),
        ("select counts.tsv --top 0", 2, "--top"),
        ("estimate --method magic", 2, "one of msgcor"),
        ("run counts.tsv --edges 5 --density 0.1", 2, "only one of"),
        ("fetch GSM5", 2, "not a GEO series"),
    ],
)
def test_errors(line, status, message, counts):
    done = forked_cli(*line.split(), status=status)
    assert message in done.stderr and done.stdout == ""
    assert not list(counts.parent.glob("msgnet_out/*"))


def test_help_loads_no_numerical_library():
    loaded = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "msgnet", "--help"],
        capture_output=True,
        text=True,
    )
    assert (
        "Commands:" in loaded.stdout and "click" in loaded.stderr and "numpy" not in loaded.stderr
    )


@pytest.mark.parametrize("name", sorted(set(main.commands) - {"run"}))
def test_each_command_has_its_functions_options(name):
    functions = {"example": "write_example", "network": "build_networks", "modules": "find_modules"}
    functions |= {
        "report": "write_report",
        "annotation": "download_annotation",
        "groups": "list_groups",
    }
    function = getattr(msgnet, functions.get(name, name))
    options = {parameter.name for parameter in main.commands[name].params} - {
        "quiet",
        "verbose",
        "help",
    }
    assert options == set(inspect.signature(function).parameters)
