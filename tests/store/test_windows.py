"""What Windows forbids, checked on any system."""

import sqlite3
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import psutil
import pytest

import msgnet
from msgnet.expression.groups import group_slugs
from msgnet.io.annotation.databases import sqlite_address
from tests.helpers import ignoring_advice, write_study

pytestmark = ignoring_advice


def test_no_folder_is_named_like_a_device():
    groups = ["CON", "nul", "Aux.1", "COM3", "CONTROL", "con_1", "COM10"]
    expected = ["CON_", "nul_", "Aux_.1", "COM3_", "CONTROL", "con_1", "COM10"]
    assert list(group_slugs(groups).values()) == expected


def test_such_a_group_keeps_its_name(counts):
    write_study(counts.parent, groups=["CON", "KO"])
    msgnet.select(counts, top=10)
    msgnet.estimate(method="sample", only="CON")
    assert Path("msgnet_out/estimate/CON_/sample.npy").exists()
    assert msgnet.open_run().covariance("CON").shape == (10, 10)


@pytest.mark.skipif(not hasattr(psutil.Process, "memory_maps"), reason="this system lists no maps")
def test_open_results_hold_no_file_that_a_rerun_must_replace(counts):
    held = [msgnet.discover(counts, top=10), msgnet.open_run()]
    process = psutil.Process()
    files = [each.path for each in process.memory_maps() + process.open_files()]
    assert len(held[1].genes) == 10 and Path("msgnet_out/select/unselected.npy").exists()
    assert not [path for path in files if str(counts.parent) in path]


@pytest.mark.parametrize(
    ("path", "address"),
    [
        (PureWindowsPath(r"\\server\lab\a b.sqlite"), "file:////server/lab/a%20b.sqlite"),
        (PureWindowsPath(r"C:\lab\go.sqlite"), "file:///C:/lab/go.sqlite"),
        (PurePosixPath("/lab/50%?#.sqlite"), "file:///lab/50%25%3F%23.sqlite"),
    ],
)
def test_an_annotations_address_names_no_host(path, address):
    assert sqlite_address(path) == f"{address}?immutable=1"


def test_sqlite_opens_the_address_of_a_network_path(tmp_path):
    with closing(sqlite3.connect(tmp_path / "go.sqlite")) as connection:
        connection.execute("CREATE TABLE go_term (id)")
    # On Linux, a path that starts with two slashes is the same as with one.
    address = sqlite_address(PureWindowsPath(f"/{tmp_path.as_posix()}/go.sqlite"))
    with closing(sqlite3.connect(address, uri=True)) as connection:
        assert connection.execute("SELECT name FROM sqlite_master").fetchall() == [("go_term",)]
