"""Signed modules for a whole study, from the damped scores of all its groups. See docs/discover.md."""

import numpy as np
import scipy.sparse

from msgnet.covariance.moments import pair_products
from msgnet.modules.finders.coherence import Coherence, design_effects
from msgnet.modules.finders.communities import LEAST_GENES, by_falling_size, communities
from msgnet.modules.finders.cores import with_cores
from msgnet.modules.finders.seeds import with_seeds
from msgnet.modules.model import ModuleModel, fit_model, members_of
from msgnet.options.networks import ModuleOptions
from msgnet.runtime.threads import thread_map
from msgnet.scoring.score_matrix import lowered_towards_others
from msgnet.scoring.scores import StudyScores

LINKS_PER_GENE = 12
LINK_FDR = 0.1
# Leiden's resolution at --resolution 1.
BASE_RESOLUTION = 1.5
GROWTH_ROUNDS = 4
LEAST_INSIDE_SHARE = 0.5


def _best_links(source: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """Each gene's best candidates keep their strength; the rest get 0. ``source`` is sorted."""
    counts = np.bincount(source, minlength=1)
    places = np.arange(len(source)) - (np.cumsum(counts) - counts)[source]
    by_gene = np.zeros((len(counts), max(counts.max(), LINKS_PER_GENE)), np.float32)
    by_gene[source, places] = strengths
    least = np.partition(by_gene, -LINKS_PER_GENE, axis=1)[:, -LINKS_PER_GENE]
    return np.where(by_gene[source, places] >= least[source], strengths.clip(0), 0)


def _distinct_pairs(pairs: np.ndarray, genes: int) -> tuple[np.ndarray, np.ndarray]:
    """Sorted. On millions of integers, the ``unique`` of newer NumPy takes many times as long."""
    keys = np.sort(pairs[:, 0].astype(np.int64) * genes + pairs[:, 1])
    is_new = np.diff(keys, prepend=-1) > 0
    return np.divmod(keys[is_new], genes)


def link_graph(scores: StudyScores) -> scipy.sparse.csr_matrix:
    """Each gene's best partners in each group, and on average, as far as they are more than chance."""
    groups = scores.study.learning_groups
    damped = scores.all_damped(groups)
    genes = len(scores.study.genes)
    source, target = _distinct_pairs(np.vstack([each.partners for each in damped]), genes)

    own = list(thread_map(lambda each: pair_products(each.vectors, source, target), damped))
    dofs = [each.dof * (each.present[source] & each.present[target]) for each in damped]
    total_dof = sum(dofs)
    total = sum(strengths * dof for strengths, dof in zip(own, dofs, strict=True))
    on_average = np.zeros(len(source))
    if scores.share:
        groups_present = np.count_nonzero(dofs, axis=0)
        on_average = groups_present * _best_links(source, total / np.maximum(total_dof, 1))

    weights = np.zeros(len(source))
    passes_anywhere = np.zeros(len(source), bool)
    for group, strengths, dof in zip(groups, own, dofs, strict=True):
        test = scores.test(group)
        if scores.share:
            strengths = lowered_towards_others(
                strengths, test.dof, total - strengths * dof, total_dof - dof
            )
        links = _best_links(source, strengths)
        tested = np.flatnonzero((links > 0) | ((on_average > 0) & ~passes_anywhere))
        correlations = pair_products(test.robust, source[tested], target[tested])
        passing = tested[correlations >= test.least_correlation(LINK_FDR)]
        weights[passing] += links[passing]
        passes_anywhere[passing] = True
    weights += on_average * passes_anywhere

    graph = scipy.sparse.csr_matrix((weights.round(4), (source, target)), (genes, genes))
    graph.eliminate_zeros()
    return graph + graph.T


def _is_settled(graph: scipy.sparse.csr_matrix, module_of: np.ndarray) -> np.ndarray:
    """False for a gene that is linked mostly to other modules than its own."""
    links = graph.tocoo()
    inside = np.bincount(
        links.row, links.data * (module_of[links.row] == module_of[links.col]), len(module_of)
    )
    placed = np.bincount(links.row, links.data * (module_of[links.col] > 0), len(module_of))
    settled: np.ndarray = inside >= LEAST_INSIDE_SHARE * placed
    return settled


def study_modules(scores: StudyScores, resolution: float, min_size: int, seed: int) -> np.ndarray:
    """Each gene's module, numbered from 1 by falling size; 0 for none."""
    graph = link_graph(scores)
    tests = [scores.test(group) for group in scores.study.learning_groups]
    coherence = Coherence(tests, design_effects(scores.study.learning_groups))
    # Coarser modules come from a last merging of those that are alike. Leiden would join unrelated ones.
    fineness = max(resolution, 1)
    merged = coherence.merge_alike(communities(graph, BASE_RESOLUTION * fineness, seed), fineness)
    # Genes that the links place nowhere are placed by how they fit.
    free = merged == 0
    is_settled = _is_settled(graph, merged)
    module_of = by_falling_size(merged * is_settled, LEAST_GENES)
    if scores.study.grouping.learns_from_all:
        # Responses shade into each other, as early does into late. A gene between two takes the nearer.
        free |= ~is_settled
    module_of = with_seeds(coherence.check_members(module_of, free), free, tests)
    for _ in range(GROWTH_ROUNDS):
        module_of = coherence.merge_alike(coherence.check_members(module_of, free), fineness)
    module_of = coherence.check_members(coherence.beyond_chance(module_of), free)
    module_of = by_falling_size(with_cores(module_of, graph, coherence, min_size), LEAST_GENES)
    if resolution < 1:
        module_of = coherence.merge_alike(module_of, resolution)
    return by_falling_size(module_of, min_size)


def find_in_study(scores: StudyScores, options: ModuleOptions) -> ModuleModel:
    module_of = study_modules(scores, options.resolution, options.min_size, options.seed)
    return fit_model(scores.study, scores.study.learning_groups, members_of(module_of))
