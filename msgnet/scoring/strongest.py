"""Choose a matrix's strongest entries, a block of rows at a time."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from msgnet.covariance.blocks import BlockMatrix, Span, spans, upper_only
from msgnet.covariance.moments import pair_products

Task = tuple[Span, np.floating]

_CANDIDATE = np.dtype([("source", "i4"), ("target", "i4"), ("value", "f8"), ("strength", "f4")])


def _keep_best(candidates: np.ndarray, count: int, directions: np.ndarray) -> np.ndarray:
    """Ties at the cut go to the larger sample correlation, and then to the genes that come first."""
    if len(candidates) <= count:
        return candidates
    cut = np.partition(candidates["strength"], -count)[-count]
    above, tied = (
        candidates[candidates["strength"] > cut],
        candidates[candidates["strength"] == cut],
    )
    sample_r = np.abs(pair_products(directions, tied["source"], tied["target"])).astype(np.float32)
    order = np.lexsort([tied["target"], tied["source"], -sample_r])
    return np.concatenate([above, tied[order[: count - len(above)]]])


class Strongest:
    """Gathers the ``count`` best of the strips' candidates, with a bound that rises as they come."""

    def __init__(self, directions: np.ndarray, count: int, threshold: float) -> None:
        self.directions = directions
        self.count = count
        self.bound = max(np.float32(threshold), np.finfo(np.float32).tiny)
        self.parts = [np.empty(0, _CANDIDATE)]

    def tasks(self, size: int) -> Iterator[Task]:
        """Each is made as it is needed, and so knows the bound that has been reached by then."""
        return ((span, self.bound) for span in spans(size))

    def add(self, found: np.ndarray) -> None:
        self.parts.append(found[found["strength"] >= self.bound])
        if len(self.parts[-1]) >= self.count:
            self.bound = self.parts[-1]["strength"].min()
        if sum(map(len, self.parts)) > 1.5 * self.count:
            self.parts = [_keep_best(np.concatenate(self.parts), self.count, self.directions)]
            self.bound = self.parts[0]["strength"].min()

    def result(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        best = _keep_best(np.concatenate(self.parts), self.count, self.directions)
        best = best[np.lexsort([best["target"], best["source"], -best["strength"]])]
        return best["source"], best["target"], best["value"]


def strongest_pairs(
    matrix: BlockMatrix,
    directions: np.ndarray,
    count: int,
    threshold: float = 0.0,
    scales: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of at most ``count`` nonzero entries, strongest first.

    An entry's strength is its absolute value, times both genes' ``scales`` if given, and must reach
    ``threshold``. ``directions`` are the genes' ``unit_genes``. Strengths are compared in float32, so
    that the last bits of an eigendecomposition, which vary with the threads, decide nothing.
    """
    strongest = Strongest(directions, count, threshold)
    tasks = strongest.tasks(matrix.size if count else 0)
    for found in matrix.map_blocks(partial(_of_strip, matrix, scales, count), tasks):
        strongest.add(found)
    return strongest.result()


def _of_strip(matrix: BlockMatrix, scales: np.ndarray | None, count: int, task: Task) -> np.ndarray:
    span, bound = task
    return candidates(matrix.strip(*span), span[0], bound, count, scales)


def candidates(
    strip: np.ndarray, start: int, bound: np.floating, count: int, scales: np.ndarray | None = None
) -> np.ndarray:
    """A strip's ``count`` best entries that reach ``bound``, and any that tie with the last."""
    strengths = upper_only(np.abs(strip))
    if scales is not None:
        strengths *= scales[start : start + len(strip), None].astype(strengths.dtype)
        strengths *= scales[start:].astype(strengths.dtype)
    strengths = strengths.astype(np.float32, copy=False).ravel()
    flat = np.flatnonzero(strengths >= bound)
    if len(flat) > count:
        least = np.partition(strengths[flat], -count)[-count]
        flat = flat[strengths[flat] >= least]
    rows, columns = np.divmod(flat, strip.shape[1])
    found = np.empty(len(flat), _CANDIDATE)
    found["source"] = rows + start
    found["target"] = columns + start
    found["value"] = strip[rows, columns]
    found["strength"] = strengths[flat]
    return found
