"""From a method's name to its estimator."""

from importlib import import_module
from typing import Any

from msgnet.basics.methods import METHODS
from msgnet.covariance.base import CovarianceEstimator
from msgnet.options.estimation import Tuning


def make_estimator(name: str, **settings: Any) -> CovarianceEstimator:
    """The named estimator, given those of the settings that it has.

    One command's settings serve all of its methods; ``Tuning`` warns of any that serves none.
    """
    method = METHODS[name]
    estimator_class = getattr(import_module(f"msgnet.covariance.{method.module}"), method.title)
    estimator: CovarianceEstimator = estimator_class()
    own = {key: settings[key] for key in estimator.get_params() if key in settings}
    estimator.set_params(**own)
    return estimator


def tuned_estimator(name: str, tuning: Tuning) -> CovarianceEstimator:
    return make_estimator(
        name,
        K=tuning.K,
        positive_definite=tuning.positive_definite,
        max_iter=tuning.max_iter,
        delta=tuning.delta,
        rule=tuning.rule,
        random_state=tuning.seed,
    )
