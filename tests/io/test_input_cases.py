"""Simulated files of kinds that are easily misread, each with its right result."""

import shlex
import shutil

import pytest

from tests.helpers import DATA, forked_cli, table

CASES = {
    f"{kind}/{case}": expected
    for kind in ("input_cases", "study_cases")
    for case, expected in table(
        DATA / kind / "expected.tsv", dtype=str, index_col="case"
    ).iterrows()
}


@pytest.mark.parametrize("case", CASES)
def test_case(case, tmp_path, monkeypatch):
    expected = CASES[case]
    monkeypatch.chdir(shutil.copytree(DATA / case, tmp_path / "case"))
    words = ["select", *shlex.split(expected["arguments"])]
    if not expected["genes"]:
        assert expected["refusal_names"] in forked_cli(*words, status=1).stderr
        return
    forked_cli(*words)
    samples = table("msgnet_out/select/samples.tsv")
    sizes = samples["group"].value_counts().sort_index()
    assert len(table("msgnet_out/select/genes.tsv")) == int(expected["genes"])
    assert ",".join(f"{name}:{size}" for name, size in sizes.items()) == expected["groups"]
    if expected["total"]:
        assert samples["library_size"].sum() == pytest.approx(int(expected["total"]), rel=1e-5)
