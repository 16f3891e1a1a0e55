"""A gene's best partners in a group, whether or not they made the network."""

import numpy as np
import pandas as pd

from msgnet.covariance.blocks import Span, spans
from msgnet.covariance.estimation import Estimate
from msgnet.covariance.moments import inverse_scales, pair_products
from msgnet.expression.groups import Group
from msgnet.network.result import Network
from msgnet.runtime.threads import thread_map
from msgnet.scoring.partners import best_in_rows
from msgnet.scoring.scores import PARTNERS, StudyScores
from msgnet.significance.fragility import Fragility


class Neighbours:
    """Ranked by an estimate's absolute correlation; or, without one, by the damped score.

    Tables have the columns `gene`, `partner`, `score`, `q` and `in_network`, with genes as positions.
    """

    def __init__(
        self, scores: StudyScores, group: Group, estimate: Estimate | None, network: Network | None
    ) -> None:
        self.group = group
        self.estimate = estimate
        self.scores = scores
        self.test = scores.test(group)
        self.size = len(scores.study.genes)
        self.ends = np.zeros((0, 2), int)
        if network:
            self.ends = np.sort(network.edges[["source", "target"]].to_numpy(int), axis=1)

    def of_genes(self, genes: np.ndarray, count: int, opposed: bool = False) -> pd.DataFrame:
        """Among all genes; also with the sample correlation, and the sample that it may rest on."""
        rows = self._opposed(genes) if opposed else self._scored(genes)
        table = self._finished(self._best_of_rows(genes, rows, count))
        gene, partner = table["gene"].to_numpy(), table["partner"].to_numpy()
        fragility = Fragility(self.group.samples)
        return table.assign(
            sample_correlation=pair_products(self.test.directions, gene, partner).clip(-1, 1),
            fragile_sample=fragility.fragile_sample_names(gene, partner, self.group.sheet.index),
        )

    def of_all(self) -> pd.DataFrame:
        if self.estimate is None:
            return self._finished(self.scores.partners(self.group))
        return self._finished(pd.concat(thread_map(self._of_span, spans(self.size))))

    def _scored(self, genes: np.ndarray) -> np.ndarray:
        if self.estimate:
            return self._estimated(genes)
        is_positive = self.test.directions[genes] @ self.test.directions.T > 0
        rows: np.ndarray = self.scores.matrix(self.group).of(genes) * is_positive
        return rows

    def _opposed(self, genes: np.ndarray) -> np.ndarray:
        """The score has no negative side, so the group's own damped correlation stands in for it."""
        if self.estimate:
            return self._estimated(genes).clip(max=0)
        vectors = self.scores.damped(self.group).vectors
        is_negative = self.test.directions[genes] @ self.test.directions.T < 0
        rows: np.ndarray = (vectors[genes] @ vectors.T).clip(max=0) * is_negative
        return rows

    def _estimated(self, genes: np.ndarray) -> np.ndarray:
        assert self.estimate
        scales = inverse_scales(self.estimate.matrix.diagonal) * self.test.directions.any(axis=1)
        rows: np.ndarray = self.estimate.matrix.rows(genes) * scales[genes, None] * scales
        return rows.clip(-1, 1)

    def _of_span(self, span: Span) -> pd.DataFrame:
        genes = np.arange(*span)
        return self._best_of_rows(genes, self._estimated(genes), PARTNERS)

    def _best_of_rows(self, genes: np.ndarray, rows: np.ndarray, count: int) -> pd.DataFrame:
        rows[np.arange(len(genes)), genes] = 0
        partners = best_in_rows(np.abs(rows), min(count, self.size - 1))[0]
        scores = np.take_along_axis(rows, partners, axis=1).astype(float)
        columns = {"gene": genes.repeat(partners.shape[1]), "partner": partners.ravel()}
        return pd.DataFrame(columns | {"score": scores.ravel()}).query("score != 0")

    def _finished(self, table: pd.DataFrame) -> pd.DataFrame:
        gene, partner = table["gene"].to_numpy(), table["partner"].to_numpy()
        keys = pd.Series(np.minimum(gene, partner) * self.size + np.maximum(gene, partner))
        in_network = keys.isin(self.ends[:, 0] * self.size + self.ends[:, 1]).to_numpy()
        q = self.test.q_at(np.abs(pair_products(self.test.robust, gene, partner)))
        return table.assign(q=q, in_network=in_network).reset_index(drop=True)
