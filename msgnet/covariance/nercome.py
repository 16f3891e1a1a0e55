"""Nonparametric eigenvalue regularisation by sample splitting (Lam 2016)."""

import numpy as np

from msgnet.basics.messages import OptionError
from msgnet.covariance.base import CovarianceEstimator
from msgnet.covariance.blocks import BlockMatrix, SpectralMatrix
from msgnet.covariance.moments import sample_spectrum

# Relative to the data's largest eigenvalue; it is the square of a tolerance on singular values.
NULL_TOLERANCE = 1e-12
BATCH_BYTES = 2**24


def split_sizes(samples: int) -> list[int]:
    """Lam's candidates, clamped so that each part has the two samples that a covariance needs."""
    root = np.sqrt(samples)
    sizes = [
        2 * root,
        *(share * samples for share in (0.2, 0.4, 0.6, 0.8)),
        samples - 2.5 * root,
        samples - 1.5 * root,
    ]
    return sorted({int(np.clip(round(size), 2, samples - 2)) for size in sizes})


def _centre(parts: np.ndarray) -> np.ndarray:
    return (parts - parts.mean(axis=1, keepdims=True)) / np.sqrt(parts.shape[1] - 1)


def _eigenvectors(parts: np.ndarray) -> np.ndarray:
    """For each part, its eigenvectors as rows; those of null directions are 0."""
    flipped = parts.transpose(0, 2, 1)
    if parts.shape[1] > parts.shape[2]:
        values, vectors = np.linalg.eigh(flipped @ parts)
        return vectors.transpose(0, 2, 1) * (values > NULL_TOLERANCE)[:, :, None]
    values, vectors = np.linalg.eigh(parts @ flipped)
    return (
        vectors.transpose(0, 2, 1)
        @ parts
        / np.sqrt(np.where(values > NULL_TOLERANCE, values, np.inf))[:, :, None]
    )


def _split_means(
    scores: np.ndarray, orders: np.ndarray, size: int, genes: int
) -> tuple[np.ndarray, float, np.ndarray]:
    """Means over splits: the estimate within the samples' span, its eigenvalue outside, and the held-out covariance."""
    rank = scores.shape[1]
    estimate, held_out, rest = np.zeros((rank, rank)), np.zeros((rank, rank)), 0.0
    step = max(1, BATCH_BYTES // scores.nbytes)
    for start in range(0, len(orders), step):
        batch = orders[start : start + step]
        vectors, test = (
            _eigenvectors(_centre(scores[batch[:, :size]])),
            _centre(scores[batch[:, size:]]),
        )
        variances = np.sum((vectors @ test.transpose(0, 2, 1)) ** 2, axis=2)
        null_directions = genes - vectors.any(axis=2).sum(axis=1)
        unexplained = (np.sum(test**2, axis=(1, 2)) - variances.sum(axis=1)).clip(0)
        null_variance = unexplained / np.where(null_directions > 0, null_directions, np.inf)
        weighted = vectors * (variances - null_variance[:, None])[:, :, None]
        estimate += weighted.reshape(-1, rank).T @ vectors.reshape(-1, rank)
        held_out += test.reshape(-1, rank).T @ test.reshape(-1, rank)
        rest += null_variance.sum()
    return (
        (estimate + rest * np.eye(rank)) / len(orders),
        rest / len(orders),
        held_out / len(orders),
    )


class NERCOME(CovarianceEstimator):
    """Eigenvectors from k samples and eigenvalues from the rest, averaged over random splits.

    Each part is centred on its own mean. k minimises the Frobenius norm of the mean of (estimate − held-out
    covariance). Null directions share their mean eigenvalue, so gene order does not matter. All work is done
    within the span of the samples, so its cost hardly grows with the number of genes.

    Parameters
    ----------
    n_splits : int
    random_state : int or None
    positive_definite : bool

    Attributes
    ----------
    split_size_ : int
        k.
    """

    _min_samples = 4

    def __init__(
        self, n_splits: int = 50, *, random_state: int | None = 0, positive_definite: bool = False
    ) -> None:
        self.n_splits = n_splits
        self.random_state = random_state
        self.positive_definite = positive_definite

    def _estimate(self, centred: np.ndarray) -> BlockMatrix:
        if self.n_splits < 1:
            raise OptionError(f"n_splits must be at least 1, not {self.n_splits}.")
        samples, genes = centred.shape
        values, span = sample_spectrum(centred)
        scores = centred @ span / np.sqrt(values[0])
        rng = np.random.default_rng(self.random_state)
        orders = np.array([rng.permutation(samples) for _ in range(self.n_splits)])
        fits = {size: _split_means(scores, orders, size, genes) for size in split_sizes(samples)}

        def squared_gap(size: int) -> float:
            estimate, rest, held_out = fits[size]
            return float(np.sum((estimate - held_out) ** 2) + (genes - len(values)) * rest**2)

        self.split_size_ = min(fits, key=squared_gap)
        estimate, rest, _ = fits[self.split_size_]
        inner_values, inner_vectors = np.linalg.eigh(estimate)
        return SpectralMatrix(span @ inner_vectors, inner_values * values[0], rest * values[0])
