"""One split's errors, with each method's ranking, and discover's, also judged by known biology."""

from dataclasses import dataclass, replace

import numpy as np

from msgnet.basics.methods import SCORED_RANKINGS
from msgnet.covariance.blocks import DenseMatrix
from msgnet.design.donors import Donors
from msgnet.evaluation.known_biology import KnownBiology
from msgnet.evaluation.splits import (
    SplitScorer,
    edge_count,
    held_out_correlation,
    split,
    split_rows,
)
from msgnet.expression.adjust import MIN_DOF, Measurements
from msgnet.expression.groups import Grouping
from msgnet.expression.study import Study
from msgnet.modules.description.enrichment import GeneSets
from msgnet.network.edges import strongest_edges
from msgnet.runtime.tasks import Rows
from msgnet.runtime.workers import Workers
from msgnet.scoring.scores import StudyScores

# column: what an estimate's edges are ranked by
KNOWN_COLUMNS = {"known_biology": "correlation", "known_biology_by_covariance": "covariance"}


@dataclass(frozen=True)
class RankingScorer:
    errors: SplitScorer
    study: Study
    gene_sets: GeneSets
    memory: int

    def __call__(self, task: tuple[str, int]) -> Rows:
        name, repeat = task
        train, test = split(self.errors.groups[name], self.errors.train, self.errors.seed, repeat)
        known = KnownBiology(
            self.gene_sets, train.values.mean(axis=0), self.study.group(name).expressed
        )
        directions = train.directions[known.genes]

        def judge(estimate: np.ndarray) -> dict[str, float]:
            among = DenseMatrix(estimate[np.ix_(known.genes, known.genes)])
            scores = {}
            for column, rank_by in KNOWN_COLUMNS.items():
                edges = strongest_edges(among, directions, rank_by, len(known.genes))
                scores[column] = known.score(
                    known.genes[edges["source"]], known.genes[edges["target"]]
                )
            return scores

        rows = self.errors(task, judge)
        if min(train.dof, test.dof) >= MIN_DOF:
            rows += self._scored_rows(task, known, test)
        return rows

    def _scored_rows(self, task: tuple[str, int], known: KnownBiology, test: Measurements) -> Rows:
        name, repeat = task
        training = self._training_study(name, repeat, test.donors)
        group = training.group(name)
        scores = StudyScores(training, True, Workers(1, self.memory))
        count = edge_count(len(training.genes))
        rows = []
        # With one group, sharing makes no difference.
        for method in list(SCORED_RANKINGS)[: 1 if group.is_pooled else len(training.own_groups)]:
            scores.share = SCORED_RANKINGS[method]
            source, target, _ = scores.best_pairs(group, count)
            held_out = held_out_correlation(source, target, np.ones(len(source)), test.adjusted())
            source, target, _ = scores.best_pairs(group, len(known.genes), among=known.genes)
            row = {"group": name, "repeat": repeat, "method": method, "error": np.nan}
            row |= {"edge_correlation": held_out / count, "failure": ""}
            rows.append(row | {"known_biology": known.score(source, target)})
        return rows

    def _training_study(self, name: str, repeat: int, held_out: Donors) -> Study:
        """Every group is cut down to the size of a training part, so none counts for more than it would.

        Donors that are ``held_out`` in the named group are left out of the others too.
        """
        tested = self.study.group(name)
        kept = np.zeros(len(self.study.sheet), bool)
        own = []
        for group in [tested] if tested.is_pooled else self.study.own_groups:
            donors = group.samples.donors
            order, _ = split_rows(donors, len(donors.ids), self.errors.seed, repeat)
            training = order[~np.isin(donors.ids[order], held_out.ids)][: self.errors.train]
            if len(training) > MIN_DOF and group.samples.take(training).dof >= MIN_DOF:
                kept[np.flatnonzero(group.members)[training]] = True
                own.append(group.name)
        grouping = Grouping([], name, True) if tested.is_pooled else Grouping(own)
        return replace(self.study.of_samples(kept), grouping=grouping)
