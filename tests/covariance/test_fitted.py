"""The methods that sklearn.covariance's estimators have."""

import numpy as np
import pandas as pd
import pytest
from sklearn.covariance import LedoitWolf
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV

import msgnet
from msgnet.basics.methods import ESTIMATORS, tuned_by
from msgnet.covariance.registry import make_estimator
from msgnet.options.estimation import TUNING_OPTIONS
from tests.helpers import factor_data

TRAIN, TEST = np.split(factor_data(30, 20), 2)


def test_they_agree_with_scikit_learns():
    ours, theirs = msgnet.Linear().fit(TRAIN), LedoitWolf().fit(TRAIN)
    assert ours.score(TEST) == pytest.approx(theirs.score(TEST))
    np.testing.assert_allclose(ours.get_precision(), theirs.get_precision(), atol=1e-10)
    np.testing.assert_allclose(ours.mahalanobis(TEST), theirs.mahalanobis(TEST))
    for settings in ({}, {"norm": "spectral"}, {"scaling": False, "squared": False}):
        expected = theirs.error_norm(np.cov(TEST.T), **settings)
        assert ours.error_norm(np.cov(TEST.T), **settings) == pytest.approx(expected)


def test_error_norm_aligns_tables_by_name():
    table = pd.DataFrame(TRAIN).rename(columns="g{}".format)
    assert msgnet.Sample().fit(table).error_norm(table.iloc[:, ::-1].cov()) == pytest.approx(0)


def test_correlation():
    np.testing.assert_allclose(msgnet.Sample().fit(TRAIN).correlation_, np.corrcoef(TRAIN.T))
    with_constant = msgnet.Sample().fit(np.column_stack([TRAIN[:, :2], np.ones(15)]))
    assert with_constant.correlation_[2].tolist() == [0, 0, 1]
    with pytest.raises(NotFittedError):
        _ = msgnet.Sample().correlation_


def test_an_estimate_without_a_density_never_wins():
    assert msgnet.Sample().fit(TRAIN).score(TEST) == -np.inf
    assert np.isfinite(msgnet.MSGCor().fit(TRAIN).score(TEST))


def test_a_grid_search_finds_that_correlated_genes_should_not_be_thresholded_away():
    search = GridSearchCV(msgnet.Adap(), {"delta": [50.0, 0.1]}).fit(factor_data(200, 6))
    assert search.best_params_ == {"delta": 0.1}


@pytest.mark.parametrize("option", TUNING_OPTIONS)
def test_the_table_of_tuning_options_is_true(option):
    having = {name for name in ESTIMATORS if option in make_estimator(name).get_params()}
    assert having == set(tuned_by(option)) & set(ESTIMATORS)
