"""Genes as vectors whose inner products can be tested as correlations, even on messy data.

The t-test of a correlation is wrong where one sample is noisier than the rest, where a gene has
outliers, and where most of its values tie. Each is mended here, as little as normal data allow.
See docs/methods.md.
"""

import numpy as np
from scipy.special import ndtri

from msgnet.expression.adjust import Measurements
from msgnet.expression.quality import varying_genes
from msgnet.runtime.threads import in_parts, thread_limit

SCALE_GENES = 2000
SCALE_ROUNDS = 4
# A gene may lie this many times as far from a normal shape as a normal gene typically does.
SHAPE_SLACK = 2.0


def unit_rows(rows: np.ndarray) -> np.ndarray:
    """Rows of zeros stay so."""
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    unit: np.ndarray = rows / np.where(lengths > 1e-12, lengths, np.inf)
    return unit


def normal_scores(samples: int) -> np.ndarray:
    """The sorted values of a typical normal gene, with length 1."""
    scores: np.ndarray = ndtri((np.arange(1, samples + 1) - 0.375) / (samples + 0.25))
    return scores / np.linalg.norm(scores)


def _weighted_basis(explained: np.ndarray, scales: np.ndarray) -> np.ndarray:
    basis: np.ndarray = np.linalg.qr(explained / scales[:, None])[0]
    return basis


def _residuals(genes: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return unit_rows(genes - genes @ basis @ basis.T)


def _noise_levels(genes: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, float]:
    """The log of each sample's noise, and the variance that chance alone gives those logs.

    Noise is what the other samples cannot predict, so a sample that is far out on a shared factor,
    which is signal, is not taken for noisy.
    """
    residuals = _residuals(genes, basis)
    dof = len(basis) - basis.shape[1]
    values, vectors = np.linalg.eigh(residuals.T @ residuals)
    values = values[-dof:].clip(0)
    ridge = np.median(values[values > 1e-9 * values[-1]])
    kept = values / (values + ridge)
    room = 1 - np.sum(basis**2, axis=1)
    leverages = (vectors[:, -dof:] ** 2 @ kept + 1e-9) / (room + 2e-9)
    logs = np.log(leverages / (1 - leverages)) / 2
    # For normal data the eigenvectors are uniformly random.
    leverage_variance = 2 * kept.var() / (dof + 2)
    slope = 1 / (2 * kept.mean() * (1 - kept.mean()))
    return logs - np.median(logs), float(leverage_variance * slope**2)


def sample_scales(genes: np.ndarray, explained: np.ndarray) -> np.ndarray:
    """How noisy each sample is, across the rows of ``genes``. Near 1 for all, if chance can explain the rest."""
    logs = np.zeros(genes.shape[1])
    for _ in range(SCALE_ROUNDS):
        scales = np.exp(logs)
        excess, chance = _noise_levels(genes / scales, _weighted_basis(explained, scales))
        # Where genes are few, chance is large, and a small excess must not be chased.
        logs = (logs + excess) * _trust(logs + excess, chance)
    return np.exp(logs)


def _trust(logs: np.ndarray, chance: float) -> np.ndarray:
    """The share of each deviation that is taken as real: by their spread, or by its own size."""
    overall = 1 - 1.5 * chance / max(logs.var(), 1e-12)
    own = 1 - 6 * chance / np.maximum(logs**2, 1e-12)
    trust: np.ndarray = np.maximum(overall, own).clip(0, 1)
    return trust


def towards_normal_shape(genes: np.ndarray) -> np.ndarray:
    """Unit rows, each moved towards its own normal scores as far as its shape is not normal."""
    samples = genes.shape[1]
    scores = np.empty_like(genes)
    np.put_along_axis(scores, genes.argsort(axis=1), normal_scores(samples), axis=1)
    departures = genes - scores
    # Royston's formula for the median of 1 less the Shapiro–Francia statistic.
    usual = np.exp(-1.2725 + 1.0521 * np.log(np.log(samples) / samples))
    distances = np.sum(departures**2, axis=1, keepdims=True)
    return unit_rows(
        scores + departures * SHAPE_SLACK * usual / distances.clip(SHAPE_SLACK * usual)
    )


def untied_share(genes: np.ndarray) -> np.ndarray:
    """The length that is left of each row's normal scores, once those of equal values are averaged."""
    ordered = np.sort(genes, axis=1)
    spread = ordered[:, -1:] - ordered[:, :1]
    starts = np.ones(genes.shape, bool)
    starts[:, 1:] = np.diff(ordered, axis=1) > 1e-9 * spread
    runs = np.cumsum(starts) - 1
    sums = np.bincount(runs, np.tile(normal_scores(genes.shape[1]), len(genes)))
    squares = sums**2 / np.bincount(runs)
    return np.sqrt(np.bincount(np.nonzero(starts)[0], squares))


def robust_directions(samples: Measurements, reshape: bool = True) -> np.ndarray:
    """Genes by samples, each of length 1 at most. Constant genes are 0."""
    varying = varying_genes(samples.adjusted())
    genes = samples.values.T
    if not varying.any():
        return np.zeros(genes.shape)
    explained = samples.explained()
    spread = np.flatnonzero(varying)[:: max(1, varying.sum() // SCALE_GENES)]
    with thread_limit(1):  # Threads would change the rounding, and with it the edges.
        scales = sample_scales(genes[spread], explained)
        basis = _weighted_basis(explained, scales)

    def directions(part: slice) -> np.ndarray:
        values = np.ascontiguousarray(genes[part])
        residuals = _residuals(values / scales, basis)
        if reshape:
            residuals = _residuals(towards_normal_shape(residuals), basis)
        return np.where(varying[part, None], residuals * untied_share(values)[:, None], 0)

    return in_parts(directions, genes.shape)
