import numpy as np
import pandas as pd
import pytest
from scipy import stats

import msgnet
from msgnet.design.donors import Donors
from msgnet.expression.adjust import Measurements, design_matrix
from msgnet.expression.normalize import Normalizer
from msgnet.expression.ranking import score_genes
from tests.helpers import (
    EXAMPLE,
    MOUSE,
    SHARED,
    factor_data,
    ignoring_advice,
    needs_shared,
    record,
    snapshot,
    table,
)


@pytest.mark.parametrize(
    "shift",
    [0, -2, np.random.default_rng(1).normal(size=(40, 15))],
    ids=["ties", "negative", "none"],
)
def test_kruskal_wallis_is_scipys(shift):
    values, groups = (
        np.random.default_rng(0).poisson(2, (40, 15)).astype(float) + shift,
        np.repeat([0, 1, 2], [4, 5, 6]),
    )
    normalizer = Normalizer("log", np.ones(15))
    scores = score_genes(values, np.arange(40), normalizer, groups, Donors.independent(15))
    expected = np.array(
        [stats.kruskal(*(row[groups == group] for group in range(3))) for row in values]
    )
    np.testing.assert_allclose(scores[["H", "p"]], expected, atol=1e-12)
    np.testing.assert_allclose(scores["q"], stats.false_discovery_control(expected[:, 1]))


@needs_shared
def test_selection_matches_edger_and_r(mouse_run):
    expected = table(SHARED / "reference/gse96870.top200.tsv", index_col=0)
    genes, expression = (
        table(mouse_run / f"select/{name}.tsv", index_col=0) for name in ("genes", "expression")
    )
    assert list(genes.index) == list(expected.index) == list(expression.index)
    np.testing.assert_allclose(genes[["H", "p", "eta2"]], expected[["H", "p", "eta2"]], rtol=1e-9)
    np.testing.assert_allclose(expression, expected[expression.columns], atol=1e-9)
    summary = record(mouse_run / "select/select.json")["summary"]
    assert (summary["genes_passed"], summary["tied_at_cut"]) == (16092, 5628)


@needs_shared
@ignoring_advice
def test_tmm_matches_edger(tmp_path):
    msgnet.select(MOUSE / "counts.tsv.gz", out=tmp_path, normalize="tmm")
    found = table(tmp_path / "select/samples.tsv", index_col=0)
    expected = table(SHARED / "reference/gse96870.tmm.tsv", index_col=0).loc[found.index]
    np.testing.assert_allclose(found[["library_size", "norm_factor"]], expected, rtol=1e-9)


def test_adjustment_is_least_squares_with_the_residual_degrees_of_freedom():
    data = factor_data(14, 6)
    covariates = pd.DataFrame(
        {"batch": list("abc" * 5)[:14], "age": np.arange(14.0) ** 2, "same": 1.0}
    )
    samples = Measurements.of(data, design_matrix(covariates))
    design = np.column_stack(
        [np.ones(14), covariates["batch"] == "b", covariates["batch"] == "c", covariates["age"]]
    )
    residuals = data - design @ np.linalg.lstsq(design, data, rcond=None)[0]
    assert samples.dof == 10 and len(samples.independent()) == 11
    np.testing.assert_allclose(samples.adjusted(), residuals + data.mean(axis=0), atol=1e-10)
    np.testing.assert_allclose(
        np.cov(samples.independent().T), residuals.T @ residuals / 10, atol=1e-10
    )


def test_adjusted_rows_do_not_depend_on_the_samples_order():
    samples = Measurements.of(
        factor_data(15, 30), design_matrix(pd.DataFrame({"batch": list("abc" * 5)}))
    )
    shuffled = samples.take(np.random.default_rng(0).permutation(15))
    np.testing.assert_allclose(
        np.sort(shuffled.independent(), axis=0), np.sort(samples.independent(), axis=0)
    )


def test_the_committed_example_is_the_generators(tmp_path):
    msgnet.write_example(tmp_path)
    written, committed = snapshot(tmp_path), snapshot(EXAMPLE)
    assert written == {name: committed[name] for name in written}
    assert sum(map(len, committed.values())) < 10**6
    assert table(tmp_path / "samples.tsv")["group"].value_counts().tolist() == [15, 15, 13]


def test_the_example_overwrites_nothing(counts):
    before = snapshot(counts.parent)
    with pytest.raises(msgnet.MsgnetError, match="will not overwrite"):
        msgnet.write_example(counts.parent)
    assert snapshot(counts.parent) == before
