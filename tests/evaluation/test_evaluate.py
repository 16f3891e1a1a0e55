import warnings

import numpy as np
import pandas as pd
import pytest

import msgnet
from msgnet import MsgnetError, MsgnetWarning
from msgnet.evaluation.splits import SplitScorer, edge_correlation, split, summarise
from msgnet.expression.adjust import Measurements
from tests.helpers import factor_data, ignoring_advice, table, write_study

pytestmark = ignoring_advice


def plain(values):
    return Measurements.of(values, np.empty((len(values), 0)))


def test_the_error_is_the_frobenius_distance_on_the_same_split_for_all():
    data = factor_data(16, 8)
    train, test = (part.values for part in split(plain(data), 10, 0, 1))
    assert (len(train), len(test)) == (10, 6) and sorted([*train[:, 0], *test[:, 0]]) == sorted(
        data[:, 0]
    )
    estimators = {"sample": msgnet.Sample(), "diagonal": msgnet.Diagonal()}
    rows = SplitScorer({"g": plain(data)}, estimators, 10, 0)(("g", 1))
    expected = [
        np.linalg.norm(s - np.cov(test.T))
        for s in (np.cov(train.T), np.diag(train.var(axis=0, ddof=1)))
    ]
    assert [row["error"] for row in rows] == pytest.approx(expected)


def test_edge_correlation():
    train, test = np.split(factor_data(30, 20), 2)
    r, held_out = (np.corrcoef(part.T)[np.triu_indices(20, 1)] for part in (train, test))
    top = np.argsort(-np.abs(r))[:40]
    assert edge_correlation(np.cov(train.T), train, test) == pytest.approx(
        np.mean(np.sign(r[top]) * held_out[top])
    )


def test_test_samples_do_not_reach_the_training_data_through_the_adjustment():
    data, design = factor_data(20, 5), np.random.default_rng(1).normal(size=(20, 2))
    changed = data + 100 * np.isin(data[:, :1], split(plain(data), 10, 0, 1)[1].values[:, 0])
    (train, test), (same, moved) = (
        [part.independent() for part in split(Measurements.of(values, design), 10, 0, 1)]
        for values in (data, changed)
    )
    assert len(train) == 8 and np.array_equal(train, same) and not np.allclose(test, moved)


def test_one_failing_method_loses_nothing_else():
    scorer = SplitScorer(
        {"g": plain(factor_data(16, 8))},
        {"msg": msgnet.MSG(K=-1), "sample": msgnet.Sample()},
        10,
        0,
    )
    errors = pd.DataFrame([row for repeat in range(3) for row in scorer(("g", repeat))])
    assert "K must be" in errors["failure"][0]
    assert summarise(errors, 16, 10).set_index("method")["gap"].to_dict() == {
        "sample": "best",
        "msg": "failed",
    }


def test_gaps_are_judged_pair_by_pair():
    rng = np.random.default_rng(0)
    base = rng.lognormal(0, 1, 100)
    errors = {"a": base, "close": base * rng.lognormal(0.02, 0.1, 100), "steady": base * 1.05}
    long = (
        pd.DataFrame(errors)
        .reset_index(names="repeat")
        .melt("repeat", var_name="method", value_name="error")
    )
    summary = summarise(long.assign(edge_correlation=0.0), 20, 10).set_index("method")
    assert summary["gap"].to_dict() == {"a": "best", "close": "within noise", "steady": "worse"}
    assert summary.loc["steady", ["ratio", "median"]].tolist() == pytest.approx(
        [1.05, 1.05 * np.median(base)]
    )


def test_small_groups_are_skipped_with_a_way_out(tmp_path):
    msgnet.select(write_study(tmp_path, sizes=(15, 13)), out=tmp_path / "out", top=12)
    with pytest.warns(MsgnetWarning, match="B is skipped.*leaves 3.*--train 8 would work"):
        summary = msgnet.evaluate(out=tmp_path / "out", repeats=3, threads=1)
    assert set(summary["group"]) == {"A"} and (summary["splits"] == 3).all()
    assert len(table(tmp_path / "out/evaluate/errors.tsv")) == 3 * 11
    with pytest.raises(MsgnetError, match=r"No group.*--train 10 would work"):
        msgnet.evaluate(out=tmp_path / "out", train=12)


def test_the_suggested_train_allows_for_covariates(tmp_path):
    msgnet.select(
        write_study(tmp_path, sizes=(9, 12)), out=tmp_path / "out", top=12, adjust="batch"
    )
    with pytest.raises(
        MsgnetError, match=r"too small for any --train.*B is skipped.*--train 5 would work"
    ):
        msgnet.evaluate(out=tmp_path / "out", train=np.int64(4))
    assert msgnet.evaluate(out=tmp_path / "out", train=np.int64(5), method="sample", repeats=3)[
        "splits"
    ].tolist() == [3]


class Wary(msgnet.Sample):
    def _estimate(self, centred):
        warnings.warn("a remark", RuntimeWarning, stacklevel=1)
        return super()._estimate(centred)


def test_a_strict_warning_filter_is_not_reported_as_a_failed_method():
    scorer = SplitScorer({"g": plain(factor_data(16, 8))}, {"wary": Wary()}, 10, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert scorer(("g", 1))[0]["failure"] == ""
        warnings.simplefilter("error")
        with pytest.raises(RuntimeWarning):
            scorer(("g", 1))
