"""The estimators of Xin and Zhao, *A Compound Decision Approach to Covariance Matrix Estimation*."""

from numbers import Integral

import numpy as np
from scipy.special import softmax

from msgnet.basics.messages import OptionError
from msgnet.covariance.base import CovarianceEstimator
from msgnet.covariance.blocks import BLOCK_ROWS, BlockMatrix, GramMatrix, spans
from msgnet.covariance.moments import pair_count, pair_products, standard_deviations
from msgnet.covariance.msg_kernels import posterior_strip
from msgnet.covariance.msg_prior import (
    Prior,
    choose_pairs,
    cluster_support,
    fit_prior,
    gene_log_likelihoods,
    likelihood_terms,
    prior_pair_count,
)
from msgnet.expression.quality import unit_genes

# A pair's deviance from its true parameters is χ² with 3 degrees of freedom. Beyond that mean, the nearest
# support point is further from the data than the truth is, and snapping to it adds more error than it removes.
COARSE_MISFIT = 3.0


class PosteriorMatrix(BlockMatrix):
    """Posterior means of the covariances. The work is done in units of ``unit``, so any scale of data is safe."""

    def __init__(self, sample: GramMatrix, prior: Prior, dof: int, unit: float) -> None:
        a, b, gamma = prior.support.T
        log_weights = np.log(prior.weights)
        self.sample = sample
        self.unit = unit
        self.terms = likelihood_terms(prior.support, dof)
        self.terms[3] += log_weights / np.log(2)
        self.values = (a * b * gamma).astype(np.float32)
        self.diagonal = unit**2 * np.concatenate(
            [
                softmax(
                    gene_log_likelihoods(sample.diagonal[start:stop], a, dof) + log_weights, axis=1
                )
                @ a**2
                for start, stop in spans(sample.size)
            ]
        )

    def strip(self, start: int, stop: int) -> np.ndarray:
        strip = self.sample.strip(start, stop)
        posterior_strip(strip, self.sample.diagonal[start:], self.terms, self.values)
        strip *= self.unit**2
        return strip


class MSG(CovarianceEstimator):
    """Matrix shrinkage by g-modelling: each covariance is its posterior mean under a prior learned from all pairs.

    The prior is on (σ_j, σ_k, γ_jk). Its support is K k-means centroids of the sample triples, and their mirrors.
    Its weights maximise the composite likelihood of all pairs and genes, by EM.

    Departures from the paper: EM stops on an absolute gain, which does not depend on the data's units; k-means
    runs for 10 iterations on 20·K triples, each ordered so that σ_j ≥ σ_k; and above 60,000 pairs the prior is
    fitted on a sample of them.

    Parameters
    ----------
    K : int, None or "all"
        Centroids, at most the number of distinct triples. None means one per gene; "all" makes every pair one.
    tol : float
        EM stops when the mean log-likelihood per row gains less. With 0 it makes exactly ``max_iter`` updates.
    max_iter : int
    random_state : int or None
        Seeds the sample of pairs and the start of k-means.
    positive_definite : bool
        Apply the positive-definiteness correction, as ``MSGCor`` does.

    Attributes
    ----------
    covariance_ : ndarray of shape (n_genes, n_genes)
    support_ : ndarray of shape (2K, 3)
    weights_ : ndarray of shape (2K,)
    n_iter_ : int
    converged_ : bool
    support_misfit_ : float
        The mean deviance of a pair from its nearest support point. Above 3 the support is too coarse for the
        data, and ``MSGGrid`` or ``MSGPlus`` will do better.
    """

    def __init__(
        self,
        K: int | str | None = None,
        *,
        tol: float = 1e-4,
        max_iter: int = 200,
        random_state: int | None = 0,
        positive_definite: bool = False,
    ) -> None:
        self.K = K
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.positive_definite = positive_definite

    def _points(self, genes: int) -> int:
        if self.K == "all":
            return pair_count(genes)
        if self.K is not None and not (isinstance(self.K, Integral) and int(self.K) >= 1):
            raise OptionError(
                f"K must be a whole number of 1 or more, 'all' or None, not {self.K!r}."
            )
        return min(int(self.K or genes), pair_count(genes))

    def _centroids(
        self, triples: np.ndarray, points: int, unit: float, rng: np.random.Generator
    ) -> np.ndarray:
        return triples if self.K == "all" else cluster_support(triples, points)

    def _estimate(self, centred: np.ndarray) -> BlockMatrix:
        if not (self.max_iter >= 1 and self.tol >= 0):
            raise OptionError(
                f"max_iter must be at least 1 and tol at least 0, not {self.max_iter} and {self.tol}."
            )
        genes, dof = centred.shape[1], len(centred) - 1
        rng = np.random.default_rng(self.random_state)
        scales = standard_deviations(centred)
        unit = float(np.median(scales))
        scales /= unit
        directions = unit_genes(centred)

        points = self._points(genes)
        first, second = choose_pairs(scales, prior_pair_count(genes, points), rng)
        triples = np.column_stack(
            [scales[first], scales[second], pair_products(directions, first, second)]
        )
        # Genes are sampled at the same rate as pairs, which keeps their share of the composite likelihood.
        sampled_genes = round(genes * len(first) / pair_count(genes))
        variances = rng.choice(np.sort(scales), sampled_genes, replace=False) ** 2
        prior = fit_prior(
            self._centroids(triples, points, unit, rng),
            triples,
            variances,
            dof,
            self.tol,
            self.max_iter,
        )

        self.support_ = prior.support * [unit, unit, 1]
        self.weights_ = prior.weights
        self.n_iter_, self.converged_, self.support_misfit_ = (
            prior.iterations,
            prior.converged,
            prior.misfit,
        )
        return PosteriorMatrix(GramMatrix(directions * scales[:, None]), prior, dof, unit)

    def _estimate_lone_gene(self, centred: np.ndarray) -> BlockMatrix:
        self.n_iter_, self.converged_, self.support_misfit_ = 0, True, 0.0
        return super()._estimate_lone_gene(centred)

    def cautions(self) -> list[str]:
        if self.tol == 0 or getattr(self, "converged_", True):
            return []
        return [
            f"EM has not converged after {self.n_iter_} iterations. Raise --max-iter (max_iter in Python)."
        ]

    def working_bytes(self, samples: int, genes: int, threads: int = 1) -> float:
        points = self._points(genes)
        prior = points * (4 * prior_pair_count(genes, points) + 64 * BLOCK_ROWS)
        return prior + super().working_bytes(samples, genes, threads)


class MSGCor(MSG):
    """``MSG`` with the positive-definiteness correction: the paper's recommended estimator.

    Parameters and attributes are those of ``MSG``. The correction needs an eigendecomposition, so it holds about
    three genes-by-genes matrices. Its floor depends a little on the data's units.
    """

    def __init__(
        self,
        K: int | str | None = None,
        *,
        tol: float = 1e-4,
        max_iter: int = 200,
        random_state: int | None = 0,
    ) -> None:
        self.K = K
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    positive_definite = True
