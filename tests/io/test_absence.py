"""Files that are not there, though the user can see them: broken links, and folders outside a container."""

import pytest

import msgnet
from msgnet import MsgnetError
from tests.helpers import EXAMPLE


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("APPTAINER_CONTAINER", raising=False)
    monkeypatch.delenv("SINGULARITY_CONTAINER", raising=False)


@pytest.mark.parametrize("name", ["samples.tsv", "samples.csv"])
def test_a_broken_link_to_the_sheet_does_not_pool_the_groups(name, tmp_path):
    (tmp_path / "counts.tsv").symlink_to(EXAMPLE / "counts.tsv")
    (tmp_path / name).symlink_to("elsewhere/sheet.tsv")
    with pytest.raises(MsgnetError, match=f"{name} is a link to elsewhere/sheet.tsv, which"):
        msgnet.discover("counts.tsv")
    msgnet.select("counts.tsv", samples=EXAMPLE / "samples.tsv")
    assert (tmp_path / "msgnet_out/select/samples.tsv").read_text().count("amygdala") >= 15


@pytest.mark.parametrize("given", ["study/data", "study/data/counts.tsv", "study"])
def test_a_broken_link_at_above_or_below_the_counts_is_named(given, tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/data").symlink_to("gone")
    with pytest.raises(MsgnetError, match="study/data is a link to gone, which does not exist"):
        msgnet.select(given)


def test_binding_is_advised_only_in_a_container(monkeypatch):
    with pytest.raises(MsgnetError, match=r"current folder\.$"):
        msgnet.select("absent.tsv")
    monkeypatch.setenv("APPTAINER_CONTAINER", "msgnet.sif")
    with pytest.raises(MsgnetError, match="--bind FOLDER"):
        msgnet.select("absent.tsv")
