"""Faults of a sheet or of an experiment that change what its design can tell."""

from collections import Counter

from msgnet.basics.messages import counted, listing, warn
from msgnet.design import headings
from msgnet.design.design import GROUP, Design
from msgnet.design.donors import determines
from msgnet.design.factor import is_replicated


def warn_of_flaws(design: Design) -> None:
    _warn_of_spellings(design)
    _warn_of_batches(design)
    _warn_of_unknown_donors(design)


def _warn_of_spellings(design: Design) -> None:
    for name, factor in design.factors.items():
        uses = Counter(map(str.casefold, factor.levels))
        alike = [level for level in factor.levels if uses[level.casefold()] > 1]
        if alike and name != GROUP:  # The groups' own check has said so.
            warn(
                f"The levels {listing(alike)} of {name} differ only in letter case. If they are one "
                "level, correct the sheet."
            )


def _warn_of_batches(design: Design) -> None:
    for batch, column in design.columns.items():
        if not headings.is_batch(batch) or batch in design.factors or column.isna().any():
            continue
        for name in design.experimental:
            # Three batches of each level show how batches differ, so the levels can be judged against that.
            is_few = column.nunique() < 3 * design.table[name].nunique()
            if (
                is_few
                and is_replicated(column)
                and determines(column.to_frame(), design.table[name])
            ):
                warn(
                    f"No {batch} holds more than one level of {name}, so an effect of {name} cannot be "
                    f"told from one of {batch}. No option can mend that; say so with your results."
                )
                return


def _warn_of_unknown_donors(design: Design) -> None:
    for name in design.donor_columns[:1]:
        unknown = design.columns.index[design.columns[name].isna()]
        if len(unknown):
            warn(
                f"{name} is empty for {counted(len(unknown), 'sample')}, and each of those counts as a "
                f"donor of its own: {listing(unknown)}. If that is wrong, fill in every row."
            )
