"""Score and order genes. Matrices here are genes by samples; ``groups`` numbers each sample's group from 0."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc
from statsmodels.stats.multitest import multipletests

from msgnet.expression.normalize import Normalizer
from msgnet.runtime.threads import thread_map

BLOCK_CELLS = 2**17
TIE_DECIMALS = 9


def _ranks(values: np.ndarray) -> np.ndarray:
    """Ranks within each row; equal values share the mean of theirs."""
    order = np.argsort(values, axis=1)
    ordered = np.sort(values, axis=1)
    ranks = np.tile(np.arange(1.0, values.shape[1] + 1), (len(values), 1))
    starts = np.ones(values.shape, bool)
    starts[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    if not starts.all():
        firsts = np.flatnonzero(starts)
        lengths = np.diff(firsts, append=starts.size)
        ranks = np.repeat(ranks.ravel()[firsts] + (lengths - 1) / 2, lengths).reshape(values.shape)
    unsorted = np.empty_like(ranks)
    np.put_along_axis(unsorted, order, ranks, axis=1)
    return unsorted


def _explained_share(values: np.ndarray, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eta squared, and the total sum of squares."""
    centred = values - values.mean(axis=1, keepdims=True)
    total = np.einsum("ij,ij->i", centred, centred)
    between = ((centred @ members) ** 2 / members.sum(axis=0)).sum(axis=1)
    return between / np.where(total > 1e-18, total, np.inf), total


def score_genes(values: np.ndarray, rows: np.ndarray, normalizer: Normalizer, groups: np.ndarray) -> pd.DataFrame:
    """For the given rows: mean and variance of log-CPM and, with several groups, Kruskal–Wallis on CPM."""
    members = np.eye(groups.max() + 1)[groups]
    samples, tested = len(groups), groups.max() > 0

    def score(start: int) -> np.ndarray:
        block = values[rows[start : start + step]]
        logged = normalizer.logged(block)
        eta2, squares = _explained_share(logged, members)
        # The tie-corrected H is (n − 1) times eta squared of the ranks.
        rank_share = _explained_share(_ranks(normalizer.linear(block)), members)[0] if tested else eta2
        return np.column_stack([logged.mean(axis=1), squares / (samples - 1), (samples - 1) * rank_share, eta2])

    step = max(1, BLOCK_CELLS // samples)
    mean, variance, h, eta2 = np.vstack(list(thread_map(score, range(0, len(rows), step)))).T
    scores = pd.DataFrame({"mean": mean, "variance": variance}, index=rows)
    if tested:
        p = chdtrc(groups.max(), h)
        scores = scores.assign(H=h, p=p, q=multipletests(p, method="fdr_bh")[1], eta2=eta2)
    return scores


def order_genes(scores: pd.DataFrame, by: str) -> tuple[pd.DataFrame, np.ndarray]:
    """Best first, with the rounded score that ties are judged on. Rows must come sorted by gene id, the last resort."""
    keys = [scores["H"], scores["eta2"]] if by == "kruskal" else [scores["variance"]]
    rounded = [np.round(keys[0].to_numpy(), TIE_DECIMALS), *(np.round(key.to_numpy(), 12) for key in keys[1:])]
    order = np.lexsort([-key for key in reversed(rounded)])
    return scores.iloc[order], rounded[0][order]
