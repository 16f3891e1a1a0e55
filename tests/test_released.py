"""Whatever has been released keeps its name, its default and its place."""

import ast
import os
import re
import subprocess
import sys

import pytest

from tests import interface, type_stub
from tests.helpers import ROOT, ignoring_advice


@ignoring_advice
def test_the_interface_only_grows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    current, pinned = interface.current(), interface.pinned()
    assert sorted(pinned - current) == [], "These are released, and must keep working."
    assert sorted(current - pinned) == [], "Pin these with `python -m tests.interface`."


def statements(text):
    """Without their layout and their order, which ruff decides."""
    found = set()
    for statement in ast.parse(text).body:
        if isinstance(statement, ast.ImportFrom):
            found |= {(statement.module, ast.dump(name)) for name in statement.names}
        else:
            found.add(ast.dump(statement))
    return found


def test_the_type_stub_is_up_to_date():
    written, due = statements(type_stub.STUB.read_text()), statements(type_stub.stub_text())
    assert written == due, "Run `python -m tests.type_stub`."


PROGRAM = """
import msgnet
reveal_type(msgnet.discover("counts.tsv", top="all", adjust=["sex"], out=None))
reveal_type(msgnet.write_report())
reveal_type(msgnet.open_run().groups)
reveal_type(msgnet.MSGCor(K=400))
msgnet.discover("counts.tsv", min_size="ten")
msgnet.discover("counts.tsv", resolutoin=2)
"""


@pytest.mark.slow
def test_mypy_sees_the_public_types(tmp_path):
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path, "--config-file", os.devnull]
    command += ["--follow-imports", "silent", "-c", PROGRAM]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    revealed = re.findall(r'Revealed type is "(.*)"', said)
    names = [re.sub(r"\w+\.", "", name) for name in revealed]
    assert names == ["Results", "Path", "list[str]", "MSGCor"]
    assert re.findall(r":(\d): error", said) == ["7", "8"]
