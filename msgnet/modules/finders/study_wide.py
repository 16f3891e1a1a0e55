"""Modules and submodules for a whole study, by agreement over resamples. See docs/discover.md."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from msgnet.modules.finders.agreement import Clustering, agreed_cores, jaccard, module_support
from msgnet.modules.finders.branches import branches, stable_branches
from msgnet.modules.finders.coherence import Coherence, design_effects, sum_by_module
from msgnet.modules.finders.communities import LEAST_GENES, by_falling_size, communities
from msgnet.modules.finders.placement import placed, spreads_within
from msgnet.modules.finders.resamples import FOLDS, Resamples
from msgnet.modules.model import Members, members_of
from msgnet.modules.result import STABLE_SUBMODULE
from msgnet.runtime.threads import thread_limit, thread_map
from msgnet.scoring.scores import StudyScores
from msgnet.significance.robust import unit_rows

LINKS_PER_GENE = 25
# A tree takes as long as all else in a resample, so only the first two rounds get one.
RESAMPLES_WITH_TREES = 2 * FOLDS
# Leiden's resolution at --resolution 1.
BASE_RESOLUTION = 1.5
# A stable branch is a module of its own if its profile correlates less than this with every module's.
APART = 0.7
# Only a branch as stable as this brings its genes into a module. Others would unsettle it.
SURE_STABILITY = 0.9
# A submodule with this Jaccard index to a module is that module again.
SAME_AS_MODULE = 0.8


@dataclass(frozen=True)
class Found:
    module_of: np.ndarray  # numbered from 1 by falling size; 0 for none
    stability: np.ndarray  # of each module
    confidence: np.ndarray  # of each gene in its module
    submodules: Members
    submodule_stability: np.ndarray


def _in_resample(resamples: Resamples, resolution: float, seed: int, number: int) -> Clustering:
    likeness = resamples.likeness(number)
    graph = likeness.graph(resamples.candidates, LINKS_PER_GENE)
    # One round is enough, where the resamples' agreement evens out its faults.
    community_of = communities(graph, resolution, seed + 1 + number, rounds=1)
    has_tree = number < RESAMPLES_WITH_TREES
    return Clustering(community_of, branches(likeness, graph, community_of) if has_tree else [])


def _beyond_chance(
    sets: Members, stability: np.ndarray, coherence: Coherence, whitened: list[np.ndarray]
) -> tuple[Members, np.ndarray]:
    """Broad factors make a few genes alike by chance, so a less stable set must be tight without them too."""
    kept = []
    for place, genes in enumerate(sets):
        is_stable = stability[place] >= STABLE_SUBMODULE
        is_specific = is_stable or coherence.holds_more_than_chance(genes, whitened)
        if is_specific and coherence.holds_more_than_chance(genes):
            kept.append(place)
    return [sets[place] for place in kept], stability[kept]


def _real_cores(core_of: np.ndarray, placed_at: np.ndarray, coherence: Coherence) -> np.ndarray:
    """A faint core is diluted by chance neighbours, so it has a second try as the genes placed at it."""
    real = np.zeros_like(core_of)
    for number, genes in enumerate(members_of(core_of), 1):
        for tried in (genes, np.flatnonzero(placed_at == number)):
            if len(tried) >= LEAST_GENES and coherence.holds_more_than_chance(tried):
                real[tried] = number
                break
    return by_falling_size(real, LEAST_GENES)


def _with_lone_branches(core_of: np.ndarray, sets: Members, coherence: Coherence) -> np.ndarray:
    """In a large graph, Leiden joins a small set, such as an interferon response, to whatever lies nearest."""
    core_of = core_of.copy()
    vectors = unit_rows(coherence.side_by_side)
    profiles = unit_rows(sum_by_module(core_of, vectors))
    for genes in sorted(sets, key=len, reverse=True):
        profile = unit_rows(vectors[genes].sum(axis=0, keepdims=True))
        if (profiles @ profile[0]).max(initial=0) < APART:
            core_of[genes] = core_of.max() + 1
            profiles = np.vstack([profiles, profile])
    return by_falling_size(core_of, LEAST_GENES)


def _with_near_branches(module_of: np.ndarray, sets: Members, coherence: Coherence) -> np.ndarray:
    """Damping leaves a tight set mostly what is its own, so its genes can miss the module that it follows."""
    if not module_of.any():
        return module_of
    module_of = module_of.copy()
    vectors = unit_rows(coherence.side_by_side)
    profiles = unit_rows(sum_by_module(module_of, vectors))
    for genes in sets:
        correlations = profiles @ unit_rows(vectors[genes].sum(axis=0, keepdims=True))[0]
        if correlations.max() >= APART:
            module_of[genes[module_of[genes] == 0]] = correlations.argmax() + 1
    return module_of


def find_in_study(scores: StudyScores, resolution: float, min_size: int, seed: int) -> Found:
    groups, genes = scores.study.learning_groups, len(scores.study.genes)
    resamples = Resamples(scores, seed)
    coherence = Coherence(list(map(scores.test, groups)), design_effects(groups))
    # Coarser modules come from a last merging of those that are alike. Leiden would join unrelated ones.
    fineness = max(resolution, 1)
    leiden = BASE_RESOLUTION * fineness
    runs = list(thread_map(partial(_in_resample, resamples, leiden, seed), range(len(resamples))))
    with_trees = runs[:RESAMPLES_WITH_TREES]

    with thread_limit(1):  # Threads would change the rounding.
        graph = resamples.whole.graph(resamples.candidates, LINKS_PER_GENE)
        tree = branches(resamples.whole, graph, communities(graph, leiden, seed))
        sets, stability = stable_branches(tree, [run.branches for run in with_trees], genes)
        sets, stability = _beyond_chance(sets, stability, coherence, resamples.whitened())

        core_of = agreed_cores(graph, [run.community_of for run in runs], leiden, seed)
        spreads = spreads_within(groups)
        core_of = _real_cores(
            core_of, placed(core_of, resamples.whole, coherence, spreads), coherence
        )
        core_of = _with_lone_branches(core_of, sets, coherence)
        core_of = coherence.merge_alike(core_of, fineness)

        module_of = placed(core_of, resamples.whole, coherence, spreads)
        # The genes of a core that stays too small may yet belong to another.
        is_large = np.bincount(module_of, minlength=core_of.max() + 1) >= min_size
        core_of = by_falling_size(core_of * is_large[core_of], 1)
        module_of = placed(core_of, resamples.whole, coherence, spreads)
        module_of = coherence.beyond_chance(by_falling_size(module_of, LEAST_GENES))
        surest = [sets[place] for place in np.flatnonzero(stability >= SURE_STABILITY)]
        module_of = _with_near_branches(module_of, surest, coherence)
        if resolution < 1:
            module_of = coherence.merge_alike(module_of, resolution)
        module_of = by_falling_size(module_of, min_size)

    repeats = jaccard(sets, members_of(module_of), genes).toarray().max(axis=1, initial=0)
    new = np.flatnonzero(repeats < SAME_AS_MODULE)
    support = module_support(module_of, with_trees)
    return Found(module_of, *support, [sets[place] for place in new], stability[new])
