import numpy as np
import pandas as pd
import pytest
from scipy import stats

from msgnet.covariance.blocks import DenseMatrix
from msgnet.covariance.moments import sample_covariance
from msgnet.expression.quality import unit_genes
from msgnet.network.edges import strongest_edges
from msgnet.significance import correlation_test
from msgnet.significance.correlation_test import CorrelationTest
from msgnet.significance.counting_kernels import count_strengths
from tests.helpers import factor_data, measured

DATA = factor_data(12, 600)
UPPER = np.triu_indices(600, 1)


def pairs(edges):
    return set(zip(edges["source"], edges["target"], strict=True))


def top_pairs(matrix, count):
    best = np.argsort(-np.abs(matrix[UPPER]))[:count]
    return set(zip(UPPER[0][best], UPPER[1][best], strict=True))


@pytest.mark.parametrize("count", [0, 1, 500, 100_000])
@pytest.mark.parametrize(
    ("rank_by", "measure"), [("covariance", np.cov), ("correlation", np.corrcoef)]
)
def test_blocks_give_the_top_of_the_whole_matrix(count, rank_by, measure):
    edges = strongest_edges(sample_covariance(DATA), unit_genes(DATA), rank_by, count)
    assert pairs(edges) == top_pairs(measure(DATA.T), count)
    np.testing.assert_allclose(
        edges["correlation"], np.corrcoef(DATA.T)[edges["source"], edges["target"]]
    )
    assert edges[rank_by].abs().astype("float32").is_monotonic_decreasing


def test_threshold():
    edges = strongest_edges(sample_covariance(DATA), unit_genes(DATA), "correlation", 10**6, 0.9)
    assert len(edges) == np.sum(np.abs(np.corrcoef(DATA.T)[UPPER]) >= 0.9) > 0


def test_ties_go_to_the_stronger_sample_correlation_and_zeros_are_no_edges():
    edges = strongest_edges(DenseMatrix(np.ones((600, 600))), unit_genes(DATA), "covariance", 50)
    assert pairs(edges) == top_pairs(np.corrcoef(DATA.T), 50)
    assert strongest_edges(DenseMatrix(np.eye(600)), unit_genes(DATA), "covariance", 50).empty


def test_strengths_are_counted_in_even_bins_and_rounding_past_1_in_the_last():
    correlations = np.array([[0, 0.24, -0.25, 0.5], [-0.99, 1, -1, 1.3]], np.float32)
    counts = np.array([10, 0, 0, 0, 0], np.uint32)
    count_strengths(correlations, counts)
    assert counts.tolist() == [12, 1, 1, 1, 3]


@pytest.mark.parametrize(("exact_pairs", "tolerance"), [(10**6, 1e-8), (0, 5e-3)])
def test_p_and_q(exact_pairs, tolerance, monkeypatch):
    monkeypatch.setattr(correlation_test, "EXACT_PAIRS", exact_pairs)
    monkeypatch.setattr(correlation_test, "TILE_COLUMNS", 270)  # Several tiles, the last one cut.
    test = CorrelationTest(measured(DATA))
    edges = test.annotate(pd.DataFrame({"source": UPPER[0], "target": UPPER[1]}))
    np.testing.assert_allclose(edges["sample_correlation"], np.corrcoef(DATA.T)[UPPER], atol=1e-12)
    r = (test.robust @ test.robust.T)[UPPER]
    p = 2 * stats.t.sf(np.abs(r) * np.sqrt(10 / (1 - r**2)), 10)
    np.testing.assert_allclose(edges["p"], p, rtol=1e-8)
    np.testing.assert_allclose(edges["q"], stats.false_discovery_control(p), rtol=tolerance)
