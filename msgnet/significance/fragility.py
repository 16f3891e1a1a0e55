"""Edges that rest on one sample: leaving it out halves their correlation."""

import numpy as np
import pandas as pd

from msgnet.expression.adjust import Measurements
from msgnet.runtime.threads import for_each, in_parts

CHUNK_CELLS = 2**17
STURDY = -1
# Among fewer, one sample often holds half of the variance by chance.
DOMINANCE_SAMPLES = 15


class Fragility:
    def __init__(self, samples: Measurements) -> None:
        self.directions = samples.directions
        # Leaving a sample out takes this multiple of its residuals' product from each sum of products.
        room = 1 - np.sum(samples.explained() ** 2, axis=1)
        self.weights = np.where(room > 1e-9, 1 / room.clip(1e-9), 0)
        self.rescaling = in_parts(self._rescaling, self.directions.shape)

    def _rescaling(self, genes: slice) -> np.ndarray:
        left = 1 - self.weights * self.directions[genes] ** 2
        # A gene that varies in one sample only has no correlations without it.
        return np.where(left > 1e-9, 1 / np.sqrt(left.clip(1e-9)), 0)

    def without_each_sample(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        """Pairs by samples: the share of each pair's correlation that is left."""
        products = self.directions[source] * self.directions[target]
        whole = products.sum(axis=1, keepdims=True)
        left = (whole - self.weights * products) * self.rescaling[source] * self.rescaling[target]
        shares: np.ndarray = left / np.where(whole == 0, 1, whole)
        return shares

    def fragile_samples(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        """For each pair, the position of the sample that it rests on, or STURDY."""
        fragile_samples = np.empty(len(source), int)
        step = max(1, CHUNK_CELLS // len(self.weights))

        def fill(start: int) -> None:
            part = slice(start, start + step)
            shares = self.without_each_sample(source[part], target[part])
            fragile_samples[part] = np.where(
                shares.min(axis=1) < 0.5, shares.argmin(axis=1), STURDY
            )

        for_each(fill, range(0, len(source), step))
        return fragile_samples

    def fragile_sample_names(
        self, source: np.ndarray, target: np.ndarray, names: pd.Index
    ) -> np.ndarray:
        """For each pair, the sample that it rests on, or ""."""
        named: np.ndarray = np.append(names.to_numpy(object), "")[
            self.fragile_samples(source, target)
        ]
        return named

    def fragile_sample_of_module(self, members: np.ndarray, signs: np.ndarray) -> int:
        """The sample without which the genes' mean correlation, signed so, is halved; or STURDY."""
        genes = self.directions[members] * signs[:, None]
        whole = np.sum(genes.sum(axis=0) ** 2) - np.sum(genes**2)
        rescaling = self.rescaling[members]
        own_parts = np.sum(rescaling * genes, axis=0) ** 2
        left = np.sum((rescaling.T @ genes) ** 2, axis=1) - self.weights * own_parts
        left -= np.count_nonzero(rescaling * genes.any(axis=1)[:, None], axis=0)
        sample = int(left.argmin())
        # Where one sample is most of the module's activity, losing a third is enough.
        profile = genes.sum(axis=0)
        is_dominant = (
            len(profile) >= DOMINANCE_SAMPLES and profile[sample] ** 2 > profile @ profile / 2
        )
        least = whole * (2 / 3 if is_dominant else 1 / 2)
        return sample if whole > 0 and left[sample] < least else STURDY


def fragility_columns(fragile_samples: np.ndarray) -> dict[str, np.ndarray]:
    """An edge table's last two, from ``fragile_sample_names``."""
    return {"fragile": fragile_samples != "", "fragile_sample": fragile_samples}
