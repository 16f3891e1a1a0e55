"""Samples that share a donor, which are not independent of each other.

A "donor" is whatever several samples can come from: a patient, an animal, a litter, a tank, or the one
library behind technical duplicates.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy.sparse


@dataclass(frozen=True)
class Donors:
    """``ids`` has a number for each sample, which is the same for samples of one donor."""

    ids: np.ndarray

    @classmethod
    def independent(cls, samples: int) -> "Donors":
        return cls(np.arange(samples))

    @classmethod
    def named(cls, columns: pd.DataFrame) -> "Donors":
        """Samples share a donor if they agree in all the columns. One with a gap is a donor of its own."""
        ids = cell_numbers(columns)
        is_unknown = columns.isna().any(axis=1).to_numpy()
        return cls(np.where(is_unknown, len(ids) + np.arange(len(ids)), ids))

    @cached_property
    def numbers(self) -> np.ndarray:
        """Each sample's donor, counted from 0 in the order in which they first come."""
        numbers: np.ndarray = pd.factorize(self.ids)[0]
        return numbers

    @cached_property
    def sizes(self) -> np.ndarray:
        """Each donor's number of samples."""
        return np.bincount(self.numbers)

    @property
    def count(self) -> int:
        return len(self.sizes)

    @property
    def repeat(self) -> bool:
        """Whether any donor has several samples."""
        return self.count < len(self.ids)

    def take(self, samples: np.ndarray) -> "Donors":
        return Donors(self.ids[samples])

    def indicators(self) -> np.ndarray:
        """Samples by donors."""
        return np.eye(self.count)[self.numbers]

    def means(self, values: np.ndarray) -> np.ndarray:
        """A row for each donor, from a row for each sample."""
        places = self.numbers, np.arange(len(self.ids))
        averaging = scipy.sparse.csr_array((1 / self.sizes[self.numbers], places))
        means: np.ndarray = averaging @ values
        return means

    def samples_of(self, donors: np.ndarray) -> np.ndarray:
        """The positions of these donors' samples, donor by donor. A donor may be named twice."""
        by_donor = np.split(np.argsort(self.numbers, kind="stable"), np.cumsum(self.sizes)[:-1])
        return np.concatenate([by_donor[donor] for donor in donors])


def cell_numbers(columns: pd.DataFrame) -> np.ndarray:
    """A number for each row, which is the same for equal rows. A gap counts as a value."""
    numbers = np.zeros(len(columns), int)
    for _, column in columns.items():
        codes = pd.factorize(column)[0] + 1
        numbers = pd.factorize(numbers * (len(columns) + 1) + codes)[0]
    return numbers


def determines(columns: pd.DataFrame, column: pd.Series) -> bool:
    """Whether samples that agree in the ``columns`` always agree in this one too."""
    cells = cell_numbers(columns)
    both = pd.DataFrame({"cells": cells, "column": column.to_numpy()})
    return bool(cell_numbers(both).max() == cells.max())


def is_same_split(first: pd.Series, second: pd.Series) -> bool:
    """Whether two columns tell the same samples apart."""
    return determines(first.to_frame(), second) and determines(second.to_frame(), first)
