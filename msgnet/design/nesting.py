"""Mouse 1 of the wild type is not mouse 1 of the knockout: where donors' numbers start anew."""

import pandas as pd

from msgnet.design import headings
from msgnet.design.donors import Donors, determines, is_same_split
from msgnet.design.factor import factor_of, level_names
from msgnet.design.levels import has_phases


def conditions_among(columns: pd.DataFrame) -> list[str]:
    """The columns that describe conditions. Of two that say the same, the later one, which has the name."""
    kept: list[str] = []
    for name, column in reversed(list(columns.items())):
        is_condition = 1 < column.nunique() <= len(column) / 2 and column.notna().all()
        if headings.is_bookkeeping(name) or headings.names_donors(name) or not is_condition:
            continue
        if not any(is_same_split(column, columns[other]) for other in kept):
            kept.insert(0, name)
    return kept


def _is_sampled_repeatedly(column: pd.Series) -> bool:
    """Whether one donor can well give a sample at each level, as of time or tissue."""
    heading = str(column.name)
    if headings.is_dose(heading):
        return False
    return headings.is_part(heading) or factor_of(column).is_time or has_phases(level_names(column))


def with_restarts(name: str, columns: pd.DataFrame, is_guess: bool) -> list[str]:
    """The column of donors, and those in whose levels its numbers start again from 1."""
    numbers = columns[name]
    values = set(level_names(numbers).dropna())
    if values != {str(number + 1) for number in range(len(values))}:
        return [name]
    crossed = [
        each
        for each in conditions_among(columns)
        if (columns[each].groupby(numbers).nunique() > 1).mean() > 0.5
    ]
    inborn = list(filter(headings.is_inborn, crossed))
    repeated = [each for each in crossed if _is_sampled_repeatedly(columns[each])]
    treatments = [
        each
        for each in crossed
        if each not in inborn
        and not any(determines(columns[[each]], columns[other]) for other in repeated)
    ]
    if headings.is_enclosure(
        name
    ):  # A treatment goes to the whole tank, but genotypes may share one.
        apart = [name, *treatments]
        return apart if Donors.named(columns[apart]).repeat else [name]
    if not headings.names_individuals(name):
        return [name]
    # Time or tissue explains why a number recurs. But cells of one `donor` often get every treatment.
    if is_guess and repeated and "donor" not in headings.words(name):
        return [name, *inborn, *treatments]
    return [name, *inborn]
