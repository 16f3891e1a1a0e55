import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.utils.estimator_checks import check_estimator

import msgnet
from msgnet.basics.methods import ESTIMATORS
from msgnet.covariance.msg import COARSE_MISFIT
from msgnet.covariance.registry import make_estimator
from msgnet.evaluation.models import MODELS, draw, paper_loss, population
from msgnet.runtime.threads import thread_limit
from tests.helpers import factor_data, ignoring_advice

every_method = pytest.mark.parametrize("method", ESTIMATORS)
pytestmark = ignoring_advice


def fit(method, data, **options):
    return make_estimator(method, **options).fit(data).covariance_


def distance(one, other):
    return np.linalg.norm(one - other) / np.linalg.norm(other)


@every_method
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learn_checks(method):
    results = check_estimator(make_estimator(method))
    assert sum(result["status"] == "passed" for result in results) > 30


@every_method
@settings(max_examples=12)
@given(samples=st.integers(4, 30), genes=st.integers(2, 30), seed=st.integers(0, 999))
def test_symmetric_and_definite_once_corrected(method, samples, genes, seed):
    data = factor_data(samples, genes, seed)
    estimate = fit(method, data)
    assert np.array_equal(estimate, estimate.T) and np.isfinite(estimate).all()
    assert np.linalg.eigvalsh(fit(method, data, positive_definite=True)).min() > 0


@every_method
@pytest.mark.parametrize("shape", [(12, 30), (40, 10)])
def test_scale_shift_and_gene_order(method, shape):
    data = factor_data(*shape)
    estimate, order = fit(method, data), np.random.default_rng(0).permutation(shape[1])
    for scale in [0.5, 2] if method == "msgcor" else [1e-6, 3, 1e6]:
        assert distance(fit(method, scale * (data + 7)) / scale**2, estimate) < 1e-5
    assert distance(fit(method, data[:, order]), estimate[np.ix_(order, order)]) < 1e-5


@every_method
@pytest.mark.parametrize(
    "shape", [(4, 20), (11, 10), (30, 10), pytest.param((2000, 12), marks=pytest.mark.slow)]
)
def test_identical_genes_and_samples(method, shape):
    data = factor_data(*shape)
    data[1] = data[0]
    data[:, 1], data[:, 2] = data[:, 0], -data[:, 0]
    estimate = fit(method, data)
    assert np.isfinite(estimate).all()
    assert 0.3 < np.trace(estimate) / data.var(axis=0, ddof=1).sum() < 2
    assert np.isfinite(fit(method, np.tile(data[:, :1], 6))).all()


@every_method
def test_constant_genes_are_kept_out(method):
    data = factor_data(12, 20)
    almost_constant = -3.2 + 4e-16 * np.arange(12)
    fitted = make_estimator(method).fit(np.insert(data, 5, almost_constant, axis=1))
    assert fitted.constant_genes_.tolist() == [5]
    assert not np.delete(fitted.covariance_[5], 5).any()
    np.testing.assert_allclose(
        np.delete(np.delete(fitted.covariance_, 5, 0), 5, 1), fit(method, data), atol=1e-6
    )


@every_method
def test_a_gene_seen_in_one_sample(method):
    data = factor_data(10, 15)
    data[:, 0] = np.arange(10) == 3
    assert np.isfinite(fit(method, data)).all()


@pytest.mark.parametrize("method", ["msg", "msggrid"])
def test_threads_change_no_bit(method):
    data = factor_data(15, 600)
    with thread_limit(1):
        alone = fit(method, data, K=20)
    assert np.array_equal(fit(method, data, K=20), alone)


def test_data_frames():
    frame = pd.DataFrame(factor_data(10, 4), columns=list("abcd"))
    fitted = msgnet.MSGCor().fit(frame)
    assert list(fitted.feature_names_in_) == list("abcd")
    assert np.array_equal(fitted.covariance_, fit("msgcor", frame.to_numpy()))


def test_says_when_em_has_not_converged():
    with pytest.warns(msgnet.MsgnetWarning, match="not converged after 2"):
        assert not msgnet.MSG(max_iter=2).fit(factor_data(10, 20)).converged_


@pytest.mark.parametrize("K", [0, 2.5, "some"])
def test_bad_k(K):
    with pytest.raises(ValueError, match="K must be"):
        msgnet.MSG(K).fit(factor_data(10, 5))


@pytest.mark.parametrize("model", MODELS)
def test_only_heterogeneous_scales_make_the_support_coarse(model):
    data = draw(model, population(model, 100, 0), 300, 0, 0)
    assert (msgnet.MSG(K=400).fit(data).support_misfit_ > COARSE_MISFIT) == (
        model == "heterogeneous"
    )


@pytest.mark.parametrize(("model", "method"), [("heterogeneous", "msggrid"), ("spiked", "msgplus")])
def test_new_estimators_win_where_the_papers_loses(model, method):
    truth = population(model, 100, 5)
    data = draw(model, truth, 300, 5, 0)
    losses = {name: paper_loss(fit(name, data), truth) for name in (method, "msgcor", "sample")}
    assert losses[method] < 0.85 * min(losses["msgcor"], losses["sample"])


def test_weights_single_out_an_outlier_and_leave_normal_data_alone():
    assert np.abs(msgnet.MSGGrid().fit(factor_data(200, 100)).sample_weights_ - 1).max() < 0.05
    data = factor_data(20, 100)
    data[7] *= 6
    weights = msgnet.MSGGrid().fit(data).sample_weights_
    assert weights[7] < 0.3 and np.delete(weights, 7).min() > 0.7
    assert np.all(msgnet.MSGGrid(robust=False).fit(data).sample_weights_ == 1)
