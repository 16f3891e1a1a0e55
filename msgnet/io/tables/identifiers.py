"""Find the column that names a table's rows."""

from collections.abc import Collection

import numpy as np

from msgnet.basics.messages import MsgnetError
from msgnet.io.parsing import vocabulary
from msgnet.io.tables import column_values

Rows = list[list[str]]


def is_numbering(rows: Rows) -> bool:
    firsts = [row[0].strip() for row in rows]
    return any(firsts == [str(start + at) for at in range(len(rows))] for start in (0, 1))


def identifier_column(
    table: str,
    names: list[str],
    rows: Rows,
    numbers: np.ndarray,
    numeric: set[int],
    samples: Collection[str],
) -> int:
    """The first, unless that holds row numbers, positions (as in BED), a sample or nothing."""
    column = _likeliest(names, rows, numeric)
    if column not in numeric or vocabulary.is_corner(names[column]):
        return column
    rest = sorted(at for at in numeric if at > column)
    families = {vocabulary.family(names[at]) for at in rest}
    is_named_as_sample = names[column] in samples or vocabulary.family(names[column]) in families
    if not is_named_as_sample and not column_values.is_like_the_others(numbers[:, [column, *rest]]):
        return column
    for other in range(len(names)):
        if other not in numeric and len({row[other] for row in rows}) > 0.9 * len(rows):
            return other
    raise MsgnetError(
        f"{table} has no column of gene ids: its first column, {names[column]}, holds a sample's "
        "values. Save it again with its row names. If those numbers are ids, call the column 'gene'."
    )


def _likeliest(names: list[str], rows: Rows, numeric: set[int]) -> int:
    named = [
        column
        for column, name in enumerate(names)
        if not vocabulary.is_unnamed(name) and vocabulary.is_gene_id(name)
    ]
    if is_numbering(rows) and (1 not in numeric or (not names[0] and 1 in named)):
        return 0 if vocabulary.key(names[0]).endswith("geneid") else 1
    # R's merge moves the row names to a column of that name, and numbers the rows anew.
    is_merged = 0 in numeric and not names[0] and vocabulary.key(names[1]) == "rownames"
    if is_merged or not any(row[0].strip() for row in rows):
        return 1
    if 0 in named or not (0 in numeric or vocabulary.is_annotation(names[0])):
        return 0
    # Distinct numbers may be Entrez ids, before a column of symbols.
    if len({row[0] for row in rows}) == len(rows):
        symbols = [at for at in named if vocabulary.key(names[at]).endswith(("symbol", "name"))]
        named = [column for column in named if column not in symbols]
    return next(iter(named), 0)
