"""Groups too small for networks of their own, crossed groups, and joined sheets."""

import numpy as np
import pandas as pd
import pytest

import msgnet
from msgnet.expression.groups import choose_grouping
from tests.helpers import ignoring_advice, planted_study

pytestmark = ignoring_advice


@pytest.mark.parametrize(
    ("sizes", "networks", "learns_from_all"),
    [
        ([12, 12], ["0", "1"], False),
        ([3] * 6, ["all"], True),
        ([4, 5], ["all", "0", "1"], True),
        ([30, 30, 2], ["all", "0", "1"], False),
    ],
)
def test_which_samples_are_pooled(sizes, networks, learns_from_all):
    groups = pd.Series(np.repeat(np.arange(len(sizes)), sizes).astype(str))
    grouping = choose_grouping(groups, pd.DataFrame(index=groups.index), may_pool=True)
    assert (grouping.names, grouping.learns_from_all) == (networks, learns_from_all)


def test_groups_of_four_keep_their_own_files_and_noise_gives_no_module(tmp_path):
    counts, groups = planted_study([], samples=4, groups="ABCD")
    results = msgnet.discover(counts, samples=groups, out=tmp_path)
    assert results.modules().empty and "one split" not in " ".join(results.warnings)
    for group in ("all", *"ABCD"):
        assert (tmp_path / f"network/{group}/discover.edges.tsv").exists()
        assert (tmp_path / f"modules/{group}/eigengenes.tsv").exists()


def test_a_hidden_factor_in_a_small_group_is_named():
    counts, groups = planted_study([], samples=6, groups="AB")
    is_basal = np.arange(12) % 2 == 0
    counts.loc[counts.index[:150], is_basal] *= 300
    sheet = groups.to_frame("group").assign(cells=np.where(is_basal, "basal", "luminal"))
    said = " ".join(msgnet.discover(counts, samples=sheet, out=None).warnings)
    assert "rest on one split of its 6 samples" in said and "They differ in 'cells'" in said
    assert "--adjust" not in said


def test_a_factor_that_makes_edges_is_to_be_crossed_and_never_adjusted_for():
    counts, groups = planted_study([], groups="AB")
    sheet = groups.to_frame("strain").assign(treatment=["mock", "drug"] * 24)
    counts.loc[counts.index[:40], sheet["treatment"] == "drug"] *= 4
    said = " ".join(msgnet.discover(counts, samples=sheet, group="strain", out=None).warnings)
    assert "--group treatment" in said and "--adjust" not in said
    results = msgnet.discover(counts, samples=sheet, group=["strain", "treatment"], out=None)
    assert results.groups == ["A_drug", "A_mock", "B_drug", "B_mock"]


def test_sheets_are_joined_by_sample_or_by_donor(tmp_path):
    counts, groups = planted_study([], samples=6, groups="AB")
    first = groups.to_frame("group").assign(patient=list("uvwxyz") * 2).rename_axis("sample")
    second = pd.DataFrame({"patient": list("zyxwvu"), "age": range(30, 36)})
    msgnet.select(counts, samples=[first, second], out=tmp_path)
    ages = msgnet.open_run(tmp_path).samples["age"][groups.index]
    assert ages.tolist() == [35, 34, 33, 32, 31, 30] * 2
    with pytest.raises(msgnet.MsgnetError, match="disagree on 'group'"):
        msgnet.select(counts, samples=[first, first.assign(group="A")], out=tmp_path)
