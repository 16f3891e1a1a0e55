"""Find the column of the sheet that says which samples share a donor."""

import pandas as pd

from msgnet.design import headings
from msgnet.design.design import GROUP
from msgnet.design.donors import Donors, determines, is_same_split
from msgnet.design.factor import factor_of
from msgnet.design.nesting import conditions_among, with_restarts

# Two donors are better tested as a factor than taken as a sample of all donors.
LEAST_DONORS = 3
# A column without a telling name must match this many samples between the groups.
LEAST_UNNAMED_DONORS = 8


def _could_name_donors(name: str, columns: pd.DataFrame) -> bool:
    column = columns[name]
    is_measured = column.dtype.kind == "f" and (column.dropna() % 1 != 0).any()
    if is_measured or not 1 < column.nunique() < column.count():
        return False
    apart = columns[with_restarts(name, columns, is_guess=True)]
    return len(apart.dropna().drop_duplicates()) >= LEAST_DONORS


def _pairs_the_groups(column: pd.Series, groups: pd.Series) -> bool:
    """Whether many of its values come once in each of several groups, and none twice in one."""
    heading = str(column.name)
    if headings.is_bookkeeping(heading) or headings.is_experimental(heading):
        return False
    if factor_of(column).kind != "category":
        return False
    known = pd.DataFrame({"value": column, GROUP: groups}).dropna()
    shared = (known["value"].value_counts() > 1).sum()
    least = max(LEAST_UNNAMED_DONORS, column.nunique() / 2)
    return bool(shared >= least and not known.duplicated().any())


def _candidates(columns: pd.DataFrame, groups_are_factor: bool) -> list[str]:
    named, unnamed = [], []
    for name, column in columns.drop(columns=GROUP).items():
        if not _could_name_donors(name, columns):
            continue
        if groups_are_factor and is_same_split(column, columns[GROUP]):
            continue
        if headings.names_donors(name):
            named.append(name)
        elif _pairs_the_groups(column, columns[GROUP]):
            unnamed.append(name)
    return named or unnamed


def _best(candidates: list[str], columns: pd.DataFrame) -> str:
    """Individuals before their housing; but a litter that holds whole animals allows for both."""
    best = max(candidates, key=headings.names_individuals)
    for name in sorted(candidates, key=lambda name: -columns[name].nunique()):
        if determines(columns[[best]], columns[name]) and not is_same_split(
            columns[best], columns[name]
        ):
            best = name
    return best


def technical_duplicates(columns: pd.DataFrame) -> list[str]:
    """Where one column numbers technical replicates and another biological ones, what names a sample."""
    biological = list(filter(headings.numbers_replicates, columns))
    if not biological or not any(map(headings.numbers_technical_replicates, columns)):
        return []
    names = [biological[0], *conditions_among(columns)]
    return names if Donors.named(columns[names]).repeat else []


def donor_columns(columns: pd.DataFrame, groups_are_factor: bool) -> list[str]:
    """The columns in which samples of one donor agree. The first is the one that names the donors."""
    if candidates := _candidates(columns, groups_are_factor):
        return with_restarts(_best(candidates, columns), columns, is_guess=True)
    return technical_duplicates(columns)
