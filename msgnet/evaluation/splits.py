"""The paper's train/test protocol, and the summary of its errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from msgnet.covariance.base import CovarianceEstimator
from msgnet.covariance.blocks import DenseMatrix
from msgnet.covariance.moments import pair_count, pair_products, sample_covariance
from msgnet.design.donors import Donors
from msgnet.expression.adjust import MIN_DOF, Measurements
from msgnet.expression.quality import unit_genes
from msgnet.network.edges import strongest_edges
from msgnet.runtime.tasks import Rows

MIN_TEST_SAMPLES = 5
MIN_TRAIN_SAMPLES = 4
EDGES_PER_GENE = 2

Judge = Callable[[np.ndarray], dict[str, float]]


def split_rows(donors: Donors, train: int, seed: int, repeat: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the training samples and of the test samples. No donor is in both."""
    shuffled = np.random.default_rng([seed, donors.count, repeat]).permutation(donors.count)
    order = donors.samples_of(shuffled)
    training, rest = order[:train], order[train:]
    return training, rest[~np.isin(donors.ids[rest], donors.ids[training])]


def split(
    samples: Measurements, train: int, seed: int, repeat: int
) -> tuple[Measurements, Measurements]:
    """Training and test data. Each is adjusted on its own, so neither learns anything from the other."""
    training, test = split_rows(samples.donors, train, seed, repeat)
    return samples.take(training), samples.take(test)


def edge_count(genes: int) -> int:
    return min(EDGES_PER_GENE * genes, max(1, pair_count(genes) // 4))


def held_out_correlation(
    source: np.ndarray, target: np.ndarray, signs: np.ndarray, test: np.ndarray
) -> float:
    """Summed over the edges, signed as predicted."""
    return float(signs @ pair_products(unit_genes(test), source, target))


def edge_correlation(estimate: np.ndarray, train: np.ndarray, test: np.ndarray) -> float:
    """The mean held-out correlation, signed as predicted, of the 2p strongest edges by correlation.

    Where a sparse estimate has fewer edges, those that it fails to name count as 0.
    """
    count = edge_count(len(estimate))
    edges = strongest_edges(DenseMatrix(estimate), unit_genes(train), "correlation", count)
    source, target = edges["source"].to_numpy(), edges["target"].to_numpy()
    signs = np.sign(edges["covariance"].to_numpy())
    return held_out_correlation(source, target, signs, test) / count


@dataclass(frozen=True)
class SplitScorer:
    groups: dict[str, Measurements]
    estimators: dict[str, CovarianceEstimator]
    train: int
    seed: int

    def __call__(self, task: tuple[str, int], judge: Judge = lambda estimate: {}) -> Rows:
        """``judge`` gives further scores of each estimate."""
        group, repeat = task
        train, test = split(self.groups[group], self.train, self.seed, repeat)
        target = sample_covariance(test.independent()).dense()
        rows = []
        for method, estimator in self.estimators.items():
            scores = _score(estimator, train, test, target, judge)
            rows.append({"group": group, "repeat": repeat, "method": method, **scores})
        return rows


def _score(
    estimator: CovarianceEstimator,
    train: Measurements,
    test: Measurements,
    target: np.ndarray,
    judge: Judge,
) -> dict[str, object]:
    try:
        if min(train.dof, test.dof) < MIN_DOF:
            raise ValueError(
                "the covariates leave a part too few degrees of freedom; change --train"
            )
        estimate = estimator.fit_adjusted(train).dense()
        error = float(np.linalg.norm(estimate - target))
        if not np.isfinite(error):
            raise ValueError("the estimate is not finite")
        edges = edge_correlation(estimate, train.adjusted(), test.adjusted())
    except (
        Warning
    ):  # Raised only under a strict filter, which must not turn a result into a failure.
        raise
    except Exception as failure:  # Whatever one method does, the others' results are kept.
        reason = str(failure) or type(failure).__name__
        return {"error": np.nan, "edge_correlation": np.nan, "failure": reason}
    return {"error": error, "edge_correlation": edges, "failure": "", **judge(estimate)}


def summarise(errors: pd.DataFrame, samples: int, train: int) -> pd.DataFrame:
    """For one group: each method's quartiles, and its paired ratio to the best with a 95% interval.

    The splits reuse the same samples, so more of them cannot remove all doubt. The variance of a mean over all
    subsets of k of n samples is at most k/n of one subset's (Hoeffding 1948), and that is added to the 1/R of the
    R splits. A method is worse where that interval excludes 1, or where it loses in 19 of 20 splits.
    """
    methods = list(errors["method"].unique())
    table = errors.pivot(index="repeat", columns="method", values="error")[methods]
    logs = np.log(table.clip(lower=1e-300))
    complete = logs.loc[:, logs.count() == logs.count().max()]
    best = complete.mean().idxmin() if logs.count().max() else methods[0]
    gaps = logs.sub(logs[best], axis=0)
    repeats = gaps.count()
    overlap = min(train, samples - train) / samples
    margin = stdtrit(repeats - 1, 0.975) * gaps.std() * np.sqrt(1 / repeats + overlap)
    low, high = gaps.mean() - margin, gaps.mean() + margin
    wins = (gaps <= 0).sum() / repeats
    worse = (low > 0) | ((wins <= 0.05) & (repeats >= 20))
    verdict = np.select(
        [repeats == 0, gaps.columns == best, repeats < 3, worse],
        ["failed", "best", "unknown", "worse"],
        "within noise",
    )
    summary = pd.DataFrame(
        {
            "median": table.median(),
            "q25": table.quantile(0.25),
            "q75": table.quantile(0.75),
            "ratio": np.exp(gaps.mean()),
            "ratio_low": np.exp(low),
            "ratio_high": np.exp(high),
            "gap": verdict,
            "beats_best": (gaps < 0).sum() / repeats,
            "edge_correlation": errors.groupby("method")["edge_correlation"].mean()[methods],
            "splits": repeats,
        }
    )
    return summary.sort_values("ratio", kind="stable").rename_axis("method").reset_index()
