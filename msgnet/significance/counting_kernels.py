"""The compiled loop that counts a transcriptome's correlations by their strength."""

import numpy as np

from msgnet.runtime.jit import kernel


@kernel
def count_strengths(correlations: np.ndarray, counts: np.ndarray) -> None:
    """Adds each to its bin of |r|. The bins are even, and the last is for 1 and any rounding past it."""
    last = len(counts) - 1
    bins = np.empty(correlations.shape[1], np.uint32)
    for row in correlations:
        # Apart from the counting, this loop can be vectorised.
        for pair in range(len(row)):
            bins[pair] = min(np.int32(abs(row[pair]) * np.float32(last)), np.int32(last))
        for place in bins:
            counts[place] += 1
