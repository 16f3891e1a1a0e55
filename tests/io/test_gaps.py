"""--missing, and that imputed values make no edges."""

import numpy as np
import pandas as pd
import pytest

import msgnet
from msgnet import MsgnetError, MsgnetWarning
from tests.helpers import SHARED, ignoring_advice, needs_shared, table

pytestmark = ignoring_advice


@pytest.fixture
def gappy(counts):
    frame = table(counts, index_col=0).astype(object)
    frame.iloc[2, [0, 15]] = "NA", ""
    frame.iloc[5, 3] = "[Not Available]"
    frame.iloc[7, 2:14] = "-"
    frame.to_csv(counts, sep="\t")
    return counts


def test_a_refusal_counts_the_gaps_and_names_the_option(gappy):
    with pytest.raises(MsgnetError, match=r"row 4 \(g2\).*15 gaps in 3 genes.*--missing drop"):
        msgnet.discover(gappy)


def test_drop_and_impute(gappy):
    assert len(msgnet.select(gappy, missing="drop", top="all")) == 27
    with pytest.warns(MsgnetWarning) as caught:
        assert len(msgnet.select(gappy, missing="impute", top="all")) == 29
    text = " ".join(str(warning.message) for warning in caught)
    assert "mostly missing, and dropped: g7" in text and "3 missing values" in text
    imputed = table("msgnet_out/select/imputed.tsv").to_numpy().tolist()
    assert imputed == [["g2", "s0x"], ["g2", "s15x"], ["g5", "s3x"]]
    gene = msgnet.open_run().expression.loc["g5"]
    assert abs(gene["s3x"] - gene.mean()) < 4 * gene.drop("s3x").std()


def test_gaps_in_excluded_samples_do_not_count(counts):
    frame = table(counts, index_col=0).astype(float)
    frame.iloc[3:9, 4] = np.nan
    assert len(msgnet.select(frame, samples="samples.tsv", exclude="s4x", top="all")) == 30


@pytest.mark.parametrize("adjust", [(), "batch"])
def test_genes_with_the_same_gaps_get_no_edges_and_a_module_keeps_its_own(adjust):
    rng = np.random.default_rng(0)
    sheet = pd.DataFrame({"batch": ["a", "b"] * 20}).rename(index="s{}x".format)
    logs = rng.standard_t(5, (300, 40)) + rng.normal(8, 2, (300, 1)) + rng.normal(0, 0.5, 40)
    if adjust:
        logs += np.outer(rng.normal(0, 2, 300), sheet["batch"] == "a")
    logs[:20] += 2.5 * rng.normal(size=40)
    logs[:20][rng.random((20, 40)) < 0.1] = np.nan
    logs[100:200, :16] = np.nan
    frame = pd.DataFrame(logs, columns=sheet.index).rename(index="g{}".format)
    options = {"samples": sheet, "group": "none", "adjust": adjust, "input_scale": "log"}
    edges = msgnet.discover(frame, out=None, **options).edges("all")
    ends = edges[["source", "target"]].map(lambda gene: int(gene[1:]))
    assert (ends < 20).all(axis=1).sum() > 190 / 2
    # They make 11% of all pairs, and the false discovery rate allows about ten false edges in all.
    assert ends.isin(range(100, 200)).all(axis=1).sum() <= 3


@needs_shared
@pytest.mark.slow
def test_wgcnas_tutorial_data_as_they_come():
    folder = SHARED / "data/wgcna_mouse_liver"
    results = msgnet.discover(
        folder / "LiverFemale3600.rebuilt.csv.gz",
        samples=folder / "ClinicalTraits.csv",
        group="none",
        input_scale="log",
        out=None,
    )
    assert results.expression.shape[1] == 134
    assert results.associations().query("column == 'weight_g'")["r"].abs().max() >= 0.55
