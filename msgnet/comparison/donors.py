"""Samples of two groups that came from the same donor."""

from msgnet.basics.messages import MsgnetError, listing
from msgnet.basics.missing import is_missing
from msgnet.comparison.relabelling import DonorPairs
from msgnet.expression.groups import Group


def _positions(group: Group, column: str) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, donor in enumerate(group.sheet[column].astype(str)):
        if donor in positions:
            raise MsgnetError(
                f"--pair {column}: {donor} has several samples in {group.name}. The column must "
                "name donors, each with one sample a group. Choose another, or --exclude samples."
            )
        if not is_missing(donor):
            positions[donor] = position
    return positions


def _known_values(group: Group, column: str) -> list[str]:
    return [value for value in group.sheet[column].astype(str) if not is_missing(value)]


def donor_columns(first: Group, second: Group) -> list[str]:
    """Those that tell each group's samples apart, and match most of the smaller group to the other."""
    least = min(len(first.sheet), len(second.sheet)) / 2
    columns = []
    for column in first.sheet.columns:
        ones, others = _known_values(first, column), _known_values(second, column)
        are_distinct = len(set(ones)) == len(ones) and len(set(others)) == len(others)
        if are_distinct and len(set(ones) & set(others)) > least:
            columns.append(column)
    return columns


def donor_pairs(first: Group, second: Group, name: str) -> DonorPairs:
    """Perhaps none."""
    columns = list(first.sheet.columns)
    found = [column for column in columns if column == name]
    found = found or [column for column in columns if column.casefold() == name.casefold()]
    if len(found) != 1:
        raise MsgnetError(
            f"--pair {name}: the sample sheet has no such column. It has {listing(columns, 30)}."
        )
    ones, others = _positions(first, found[0]), _positions(second, found[0])
    return [(position, others[donor]) for donor, position in ones.items() if donor in others]
