"""The damped score, fragility and the known-biology score, against plain transcriptions."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from msgnet.evaluation.known_biology import KnownBiology
from msgnet.expression.adjust import Measurements, design_matrix
from msgnet.scoring.damping import damp
from msgnet.scoring.partners import BestPartners, best_in_rows
from msgnet.scoring.score_matrix import ScoreMatrix
from msgnet.significance.correlation_test import CorrelationTest
from msgnet.significance.fragility import STURDY, Fragility
from tests.helpers import factor_data, measured


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def plain_score(data):
    x = (data - np.median(data - data.mean(axis=0), axis=1, keepdims=True)).T
    for gene in x:
        median, ordered = np.median(gene), np.sort(gene)
        reach = 3 * max(1.4826 * np.median(abs(gene - median)), 0.3 * gene.std())
        gene[:] = gene.clip(min(median - reach, ordered[1]), max(median + reach, ordered[-2]))
    u = unit(x - x.mean(axis=1, keepdims=True))
    values, vectors = (part[..., 1:] for part in np.linalg.eigh(u.T @ u))
    w = unit(u @ vectors @ np.diag((values + np.median(values) / 2) ** -0.5) @ vectors.T)
    c = w @ w.T - 3 * np.eye(len(w))
    partners = np.argsort(-c, axis=1)[:, :20]
    moved = unit(np.array([w[j] + c[j, k].clip(0) @ w[k] / 20 for j, k in enumerate(partners)]))
    support = np.sort(c, axis=1)[:, -5:].mean(axis=1)
    return 2 / 3 * moved @ moved.T + (support[:, None] + support) / 6


def test_the_score_alone_and_shared():
    groups = [factor_data(samples, 600, seed) for seed, samples in enumerate((13, 21, 9))]
    groups[0][3, :40] += 30
    own, *others = map(plain_score, groups)
    t = stats.t.isf(0.01, 11)
    test = CorrelationTest(measured(groups[0]))
    others = [other * (test.robust @ test.robust.T >= t / np.hypot(t, 11**0.5)) for other in others]
    damped = [damp(measured(data)) for data in groups]
    upper = np.triu_indices(600, 1)
    cases = [
        ([], own),
        (damped[1:], (own + np.minimum(own, (20 * others[0] + 8 * others[1]) / 28)) / 2),
        (damped[2:], (12 * own + 8 * np.minimum(own, others[1])) / 20),
    ]
    for sharing, expected in cases:
        found = ScoreMatrix(damped[0], sharing, test).dense()
        np.testing.assert_allclose(found[upper], expected[upper].clip(0), atol=2e-5)


def test_a_group_that_lacks_a_gene_casts_no_doubt_on_it():
    own, other = factor_data(15, 30), factor_data(15, 30, 1)
    other[:, 0] = 0
    alone, shared = (
        ScoreMatrix(damp(measured(own)), others, CorrelationTest(measured(own))).dense()
        for others in ([], [damp(measured(other))])
    )
    assert np.array_equal(alone[0], shared[0]) and (shared[1] < alone[1]).any()


@pytest.mark.parametrize(("columns", "count"), [(1003, 20), (7, 6), (50, 1)])
def test_best_in_rows(columns, count):
    block = np.random.default_rng(0).normal(size=(9, columns)).round(1)
    assert np.array_equal(
        best_in_rows(block, count)[0], np.argsort(-block, kind="stable")[:, :count]
    )


@pytest.mark.parametrize("batches", [1, 3])
def test_fragility_is_that_of_refitting_without_each_sample(batches):
    data = factor_data(18, 12)
    data[4, :5] += 9
    samples = Measurements.of(
        data, design_matrix(pd.DataFrame({"batch": np.resize(list("abc")[:batches], 18)}))
    )
    pairs = np.triu_indices(12, 1)
    whole = np.corrcoef(samples.adjusted().T)[pairs]
    left = [
        np.corrcoef(samples.take(np.arange(18) != out).adjusted().T)[pairs] / whole
        for out in range(18)
    ]
    expected = np.where(np.min(left, axis=0) < 0.5, np.argmin(left, axis=0), STURDY)
    assert np.array_equal(Fragility(samples).fragile_samples(*pairs), expected) and {
        4,
        STURDY,
    } <= set(expected)


def test_the_known_biology_score():
    rng = np.random.default_rng(0)
    sets = {name: sorted(rng.choice(60, 9, replace=False)) for name in range(60)}
    levels = rng.normal(size=60)
    shared = np.array(
        [
            [j != k and any({j, k} <= set(s) for s in sets.values()) for k in range(60)]
            for j in range(60)
        ]
    )
    degree, decile = shared.sum(axis=1), pd.qcut(levels, 10, labels=False)

    def expected(j, k):
        a, b = decile == decile[j], decile == decile[k]
        return degree[j] * degree[k] * shared[a][:, b].sum() / degree[a].sum() / degree[b].sum()

    source, target = np.arange(30), np.arange(30, 60)
    found = KnownBiology(sets, levels, np.ones(60, bool)).score(source, target)
    assert found == pytest.approx(shared[source, target].sum() / sum(map(expected, source, target)))


@pytest.mark.parametrize("floor", [0, 6])
def test_partners_gathered_in_batches_are_those_of_a_whole_sort(floor):
    upper = np.triu(np.random.default_rng(0).integers(0, 8, (30, 30)), 1).astype(np.float32)
    best = BestPartners(np.full(30, floor), 5)
    for start in range(0, 30, 7):
        rows, columns = np.nonzero(upper[start : start + 7])
        best.add(rows + start, columns, upper[rows + start, columns])
    expected = []
    for gene, scores in enumerate(upper + upper.T):
        leading = np.argsort(-scores, kind="stable")[:5]
        expected += [[gene, other, scores[other]] for other in leading if scores[other] > floor]
    assert best.table().to_numpy().tolist() == expected
