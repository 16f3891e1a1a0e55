"""What is asked of each term of a design: its test, its contrasts, and its profile over time."""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import scipy.linalg

from msgnet.design.design import Design, Term, term_name
from msgnet.design.donors import cell_numbers
from msgnet.design.factor import Factor, level_names
from msgnet.design.matrices import RANK_TOLERANCE, crossed, span, term_columns

# What stands in place of a level for a straight line.
PER_UNIT = "+1"
# For each of some factors, weights on its levels.
Rows = dict[str, np.ndarray]


@dataclass(frozen=True)
class Question:
    """Contrasts and profiles are columns of weights on the samples' expected values."""

    term: Term
    without: np.ndarray  # a basis of the covariates, and of all terms that do not contain this one
    added: np.ndarray  # a basis of what this term adds to those
    classes: np.ndarray | None  # each sample's level, as a number
    levels: list[tuple[str, str]]  # each contrast's level and baseline
    contrasts: np.ndarray
    times: list[str]  # for a time or dose, its levels
    profile: np.ndarray  # the mean at each of the times, less that at the baseline

    @property
    def name(self) -> str:
        return term_name(self.term)


class Questions:
    """``design`` has no gaps. ``covariates`` is an orthonormal basis of what is adjusted for."""

    def __init__(self, design: Design, covariates: np.ndarray) -> None:
        self.design = design
        self.covariates = covariates
        self.blocks = {
            term: term_columns(term, design.factors, design.table) for term in design.terms
        }
        self.columns = np.hstack([covariates, *self.blocks.values()])
        self.inverse = np.linalg.pinv(self.columns, RANK_TOLERANCE)
        self.basis = span(self.columns)
        self.averages = {name: self._average(name) for name in design.factors}

    def about(self, term: Term) -> Question:
        others = [block for other, block in self.blocks.items() if not set(term) <= set(other)]
        without = span(np.hstack([self.covariates, *others]))
        beyond = self.blocks[term] - without @ (without.T @ self.blocks[term])
        directions, sizes, _ = scipy.linalg.svd(beyond, full_matrices=False)
        factors = [self.design.factors[name] for name in term]
        classes = None
        if all(factor.has_levels for factor in factors):
            classes = cell_numbers(self.design.table[list(term)])

        levels, contrasts = self._contrasts(factors)
        times: list[str] = []
        profile = np.empty((len(without), 0))
        if len(factors) == 1 and factors[0].is_time:
            times, profile = self._profile(factors[0])
        added = directions[:, sizes > 1e-7]
        return Question(term, without, added, classes, levels, contrasts, times, profile)

    def _steps(self, factor: Factor) -> dict[str, np.ndarray]:
        """From the baseline to each other level, as a difference of two rows of the factor's coding."""
        if not factor.levels:
            return {PER_UNIT: np.array([1 / self.design.table[factor.name].std()])}
        rows = dict(zip(factor.levels, np.eye(len(factor.levels)), strict=True))
        baseline = rows.pop(factor.baseline)
        return {level: row - baseline for level, row in rows.items()}

    def _contrasts(self, factors: list[Factor]) -> tuple[list[tuple[str, str]], np.ndarray]:
        """For an interaction, how much one factor's step differs between two levels of the other."""
        baseline = ":".join(factor.baseline for factor in factors)
        steps = [self._steps(factor) for factor in factors]
        changes = {}
        for levels in product(*steps):
            chosen = zip(factors, steps, levels, strict=True)
            changes[":".join(levels)] = {factor.name: own[level] for factor, own, level in chosen}
        known, weights = self._estimable(changes)
        return [(level, baseline) for level in known], weights

    def _profile(self, factor: Factor) -> tuple[list[str], np.ndarray]:
        values = self.design.table[factor.name]
        names = level_names(self.design.columns[factor.name])
        sampled = values.groupby(names).first()
        baseline = np.equal(factor.levels, factor.baseline).astype(float)
        rows = zip(sampled.index, factor.coding(sampled), strict=True)
        return self._estimable({name: {factor.name: row - baseline} for name, row in rows})

    def _average(self, name: str) -> np.ndarray:
        """The row of a factor's coding that counts all of its levels equally."""
        factor = self.design.factors[name]
        if factor.has_levels:
            return np.full(len(factor.levels), 1 / len(factor.levels))
        average: np.ndarray = factor.coding(self.design.table[name]).mean(axis=0)
        return average

    def _weights(self, change: Rows, at: Rows) -> np.ndarray | None:
        """Of a change in some factors, ``at`` these levels of others and averaged over the rest.

        None if an unsampled combination of levels leaves it unknown.
        """
        chosen = at | change
        parts = [np.zeros(self.covariates.shape[1])]
        for term in self.blocks:
            rows = [chosen[name] if name in chosen else self.averages[name] for name in term]
            is_affected = change.keys() <= set(term)
            parts.append(is_affected * crossed([row[None] for row in rows])[0])
        wanted = np.concatenate(parts)
        weights: np.ndarray = self.inverse.T @ wanted
        miss = np.abs(self.columns.T @ weights - wanted).max()
        return weights if miss <= 1e-6 * np.abs(wanted).max() else None

    def _where_sampled(self, change: Rows) -> np.ndarray | None:
        """The change, averaged over those levels of the other factors at which it is known."""
        factors, table = self.design.factors, self.design.table
        others = [name for name in factors if name not in change and factors[name].has_levels]
        cells = table[others].drop_duplicates()
        codings = {name: factors[name].coding(cells[name]) for name in others}
        found = (
            self._weights(change, {name: rows[cell] for name, rows in codings.items()})
            for cell in range(len(cells))
        )
        known = [weights for weights in found if weights is not None]
        return np.mean(known, axis=0) if known else None

    def _from_shared_start(self, change: Rows) -> np.ndarray | None:
        """Where time 0 has a treatment of its own, such as `untreated`, the times' plain means are compared."""
        (name, row), *others = change.items()
        factor = self.design.factors[name]
        if others or factor.kind != "steps":
            return None
        coding = factor.coding(self.design.table[name])
        weights: np.ndarray = coding / coding.sum(axis=0).clip(1) @ row
        return weights if coding[:, row != 0].any(axis=0).all() else None

    def _estimable(self, changes: dict[str, Rows]) -> tuple[list[str], np.ndarray]:
        """Without the changes that unsampled combinations of levels leave unknown."""
        known = {}
        for name, change in changes.items():
            ways = partial(self._weights, at={}), self._where_sampled, self._from_shared_start
            weights = next((each for way in ways if (each := way(change)) is not None), None)
            if weights is not None:
                known[name] = weights
        return list(known), np.reshape(list(known.values()), (-1, len(self.columns))).T
