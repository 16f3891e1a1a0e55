"""The edges of bootstrap resamples, by which --stability judges a network."""

import numpy as np

from msgnet.covariance.base import CovarianceEstimator
from msgnet.design.donors import Donors
from msgnet.expression.quality import unit_genes
from msgnet.network.edges import pair_keys, strongest_edges


def resampled_edges(
    estimator: CovarianceEstimator,
    data: np.ndarray,
    donors: Donors,
    rank_by: str,
    count: int,
    seed: int,
    resample: int,
) -> np.ndarray:
    """The keys of the ``count`` strongest edges in one bootstrap resample of whole donors."""
    rng = np.random.default_rng([seed, resample])
    rows = np.zeros(0, int)
    while len(set(rows)) < 3:  # With fewer distinct samples every correlation is ±1.
        rows = donors.samples_of(rng.integers(donors.count, size=donors.count))
    return pair_keys(
        strongest_edges(estimator.fit_blocks(data[rows]), unit_genes(data[rows]), rank_by, count)
    )
