"""Choose a design's factors and terms from the sheet, where no formula is given."""

from dataclasses import dataclass, field
from itertools import combinations

import pandas as pd

from msgnet.design import headings
from msgnet.design.design import GROUP, Term
from msgnet.design.donors import determines, is_same_split
from msgnet.design.factor import MOST_STEPS, Factor, factor_of, is_replicated
from msgnet.design.matrices import full_dof, model_rank

# A long clinical table would otherwise make a model that nobody asked for.
MOST_FACTORS = 5
CROSSED_FACTORS = 3
# Samples with a gap drop out of every test, so a factor may have only a few.
MOST_GAPS = 0.1
LEAST_RESIDUAL_DOF = 2
# Beyond its first factor, a model leaves this share of the samples for judging the noise.
RESIDUAL_SHARE = 0.25
# Numbers without a telling name count as set by design if their values are about equally common.
MOST_IMBALANCE = 2
DATE = r"\d{1,4}[-/.](?:\d{1,2}|[A-Za-z]{3})[-/.]\d{2,4}"


@dataclass
class Guess:
    """``group_heading`` is what the sheet calls the column of groups."""

    columns: pd.DataFrame
    group_heading: str
    factors: dict[str, Factor] = field(default_factory=dict)
    terms: list[Term] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)

    def choose(self, names: list[str]) -> None:
        """``names`` are the columns that may be factors."""
        names = [name for name in names if self._is_usable(name)]
        names.sort(key=self._priority)
        names = self._without_copies(names)
        names = self._without_combinations(names)
        names = self._without_summaries(names)
        for name in names:
            self._add_factor(name)
        self._add_interactions()

    def heading(self, name: str) -> str:
        return self.group_heading if name == GROUP else name

    def _factor(self, name: str) -> Factor:
        return factor_of(self.columns[name], self.heading(name))

    def _priority(self, name: str) -> tuple[bool, bool, bool]:
        return name != GROUP, headings.is_sex(name), not headings.is_experimental(name)

    def _is_usable(self, name: str) -> bool:
        column = self.columns[name]
        if column.nunique() < 2:
            return False
        if name == GROUP:
            return bool(self._factor(name).is_time or not column.is_unique)
        holds_dates = column.dropna().astype(str).str.fullmatch(DATE).all()
        if headings.is_bookkeeping(name) or (holds_dates and not headings.is_time_or_dose(name)):
            if is_replicated(column):
                self.left_out[name] = "is bookkeeping"
            return False
        if not self._was_set(name):
            return False
        if column.isna().mean() > MOST_GAPS:
            self.left_out[name] = "has many gaps"
            return False
        return True

    def _was_set(self, name: str) -> bool:
        """Whether the column looks set by the experimenter, and not measured on each sample."""
        column, factor = self.columns[name], self._factor(name)
        sizes = column.value_counts()
        if factor.kind == "category":
            is_small = len(sizes) <= MOST_STEPS or headings.is_experimental(name)
            return bool(
                is_small and sizes[sizes > 1].sum() >= 0.75 * sizes.sum() and sizes.iloc[1] > 1
            )
        if factor.kind == "line":
            return False
        is_named_so = headings.is_time_or_dose(name) or column.dtype.kind != "f"
        return bool(is_named_so or sizes.max() <= MOST_IMBALANCE * sizes.min())

    def _without_copies(self, names: list[str]) -> list[str]:
        kept: list[str] = []
        for name in names:
            column = self.columns[name]
            same = [other for other in kept if is_same_split(self.columns[other], column)]
            if not same:
                kept.append(name)
            elif name != self.group_heading:
                self.left_out[name] = f"repeats {same[0]}"
        return kept

    def _without_combinations(self, names: list[str]) -> list[str]:
        """A condition such as `wt_15` gives way to the strain and the minute that it is made of."""
        kept = list(names)
        for name in names:
            whole = self.columns[[name]]
            parts = [
                each for each in kept if each != name and determines(whole, self.columns[each])
            ]
            parts = self._without_summaries(parts, is_final=False)
            if len(parts) > 1 and determines(self.columns[parts], self.columns[name]):
                factors = {part: self._factor(part) for part in parts}
                if self._residual_dof([(part,) for part in parts], factors) is not None:
                    kept.remove(name)
                    self.left_out[self.heading(name)] = f"combines {' and '.join(parts)}"
        return kept

    def _without_summaries(self, names: list[str], is_final: bool = True) -> list[str]:
        """Where day 0 is the uninfected day, the days say all that `infection` does. The groups stay."""
        with_levels = [name for name in names if self._factor(name).has_levels]
        reasons = {}
        for name in with_levels:
            for finer in with_levels:
                if finer == name or not determines(self.columns[[finer]], self.columns[name]):
                    continue
                if name == GROUP:
                    reasons[finer] = "divides the groups further"
                elif finer not in reasons:
                    reasons[name] = f"follows from {finer}"
        if is_final:
            self.left_out |= reasons
        return [name for name in names if name not in reasons]

    def _residual_dof(self, terms: list[Term], factors: dict[str, Factor]) -> int | None:
        """The degrees of freedom that a model leaves; None if its last term can hardly be told from the rest.

        A few unsampled combinations do no harm, such as a time 0 that the treatments share.
        """
        values = {name: factor.values_in(self.columns[name]) for name, factor in factors.items()}
        table = pd.DataFrame(values).dropna()
        rank = model_rank(terms, factors, table)
        gained = rank - model_rank(terms[:-1], factors, table)
        if gained < full_dof(terms[-1], factors) / 3:
            return None
        return len(table) - rank

    def _has_room(self, terms: list[Term], factors: dict[str, Factor]) -> bool:
        least = LEAST_RESIDUAL_DOF
        if len(terms) > 1:
            least = max(least, int(RESIDUAL_SHARE * len(self.columns)))
        return (self._residual_dof(terms, factors) or 0) >= least

    def _add_factor(self, name: str) -> None:
        factors = self.factors | {name: self._factor(name)}
        terms = [*self.terms, (name,)]
        gaps = self.columns[list(factors)].isna().any(axis=1).mean()
        if len(factors) > MOST_FACTORS or gaps > MOST_GAPS:
            self.left_out[name] = "is one factor too many"
        elif self._residual_dof(terms, factors) is None:
            self.left_out[name] = "cannot be told from the other factors"
        elif not self._has_room(terms, factors):
            self.left_out[name] = "has too few replicates"
        else:
            self.factors, self.terms = factors, terms

    def _add_interactions(self) -> None:
        names = [name for name in self.factors if not headings.is_sex(self.heading(name))]
        if len(names) < 2:  # Then the sexes are half of the experiment.
            names = list(self.factors)
        for size in range(2, CROSSED_FACTORS + 1):
            for term in combinations(names[:CROSSED_FACTORS], size):
                has_parts = all(part in self.terms for part in combinations(term, size - 1))
                if has_parts and self._has_room([*self.terms, term], self.factors):
                    self.terms.append(term)
