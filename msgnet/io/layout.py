"""Work out a count table's separator, header and kinds of column from its first lines."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from msgnet.io import limits, vocabulary
from msgnet.io.numbers import looks_numeric
from msgnet.io.text import SEPARATORS, Line, Row, clean_name, split_fields
from msgnet.messages import MsgnetError, counted, listing


class NotATable(MsgnetError):
    """The file has no rows of names and numbers."""


@dataclass
class Layout:
    separator: str
    names: list[str]
    first_row: int  # the line number at which the data begin
    head: list[list[str]]  # the first rows of data, padded to the header's width
    has_header: bool = True
    declared_rows: int | None = None
    notes: list[str] = field(default_factory=list)


@dataclass
class Columns:
    identifier: int
    label: int | None
    values: list[int]


def _usual_width(rows: list[list[str]]) -> tuple[int, int]:
    """The commonest width among rows that hold a number, and how many have it."""
    widths = Counter(len(row) for row in rows if any(map(looks_numeric, row[1:30] + row[30:][-5:])))
    return max(widths.items(), key=lambda item: (item[1], item[0]), default=(0, 0))


def _separator(name: str, head: list[Line]) -> str:
    lines = [line for _, line in head[-60:] if not line.startswith(("#", "!"))]
    scores = {mark: _usual_width([split_fields(line, mark) for line in lines])[1] for mark in SEPARATORS}
    if not any(scores.values()):
        what = "has no rows of gene names and numbers" if head else "is empty"
        raise NotATable(f"{name} {what}. Give a table with genes in rows and samples in columns.")
    return next(mark for mark, score in scores.items() if score >= 0.6 * max(scores.values()))


def _numeric_columns(rows: list[list[str]], width: int) -> list[int]:
    """Columns in which most of what is not missing is a number."""
    rows = rows[:: max(1, len(rows) * width // 50_000)]
    numeric = []
    for column in range(width):
        cells = [row[column] for row in rows if column < len(row)]
        present = [cell for cell in cells if cell.strip().casefold() not in vocabulary.MISSING]
        if 2 * sum(map(looks_numeric, present)) >= len(present):
            numeric.append(column)
    return numeric


def _header_position(rows: list[Row], width: int, numeric: list[int]) -> tuple[int | None, int]:
    """The positions of the header, if there is one, and of the first row that looks like data."""

    indented = not any(row[0].strip() for _, row in rows)

    def is_data(fields: list[str]) -> bool:
        numbers = sum(looks_numeric(fields[column]) for column in numeric if column < len(fields))
        return len(fields) >= width and 2 * numbers > len(numeric) and not is_named_as_header(fields)

    def is_named_as_header(fields: list[str]) -> bool:
        first = fields[1 if indented and len(fields) > 1 else 0]
        return vocabulary.key(first) != "x" and vocabulary.is_gene_id(first) and not first.startswith("!")

    def is_comment(fields: list[str]) -> bool:
        return fields[0].startswith(("#", "!"))

    first = next((at for at, (_, row) in enumerate(rows) if is_data(row) and not is_comment(row)), len(rows))
    above = [
        at
        for at, (_, row) in enumerate(rows[:first])
        if len(row) >= max(width - 1, 1) and not vocabulary.is_summary_row(row[0].strip())
    ]
    if width == 2:  # A title is as wide as R's header for one column, which is too rare to look for.
        above = [at for at in above if len(rows[at][1]) >= 2]

    def likeness(at: int) -> tuple[bool, bool, bool, bool, int]:
        row = rows[at][1]
        return len(set(row)) > len(row) / 2, not is_comment(row), is_named_as_header(row), len(row) <= width, at

    best = max(above, key=likeness, default=None)
    if best is not None and is_comment(rows[best][1]) and not is_named_as_header(rows[best][1]) and width <= 4:
        best = None
    return best, first


def find_layout(name: str, head: list[Line]) -> Layout:
    separator = _separator(name, head)
    rows = [(number, fields) for number, line in head if (fields := split_fields(line, separator))]
    declared = None
    if len(rows) > 2 and rows[0][1][0].strip() in ("#1.2", "#1.3"):
        rows, declared = _gct_rows(name, rows)
    width = _usual_width([row for _, row in rows[-60:]])[0]
    if width > limits.MAX_COLUMNS:
        raise MsgnetError(f"{name} has {width:,} columns, past the limit of {limits.MAX_COLUMNS:,}.")
    body = [row for _, row in rows[-60:] if len(row) == width]
    body = body[1:] or body
    numeric = [c for c in _numeric_columns(body, width) if c and any(looks_numeric(row[c]) for row in body)]
    header, first = _header_position(rows, width, numeric)
    notes = [f"{'GCT, ' if declared is not None else ''}{SEPARATORS[separator]}-separated"]

    if header is None:
        starts = next(at for at, (_, row) in enumerate(rows) if at == first or len(row) == width or at == len(rows) - 1)
        starts = first if rows[starts][1][0].startswith("#") and first < len(rows) else starts
        names = _names_without_header(name, rows[starts:], width)
    else:
        starts = header + 1
        names = [clean_name(text) for text in rows[header][1]]
        if len(names) == width - 1:
            if vocabulary.is_gene_id(names[0]) and 1 in numeric and vocabulary.key(names[0]) != "x":
                raise MsgnetError(
                    f"{name}, row {rows[header][0]}: the header has {len(names)} fields and the rows have {width}. "
                    "Give every column a name."
                )
            names.insert(0, "")
            notes.append("R's header, one field short")
    if starts >= len(rows):
        raise NotATable(f"{name} has a header but no rows of counts.")
    if skipped := starts - (header is not None):
        notes.append(f"{counted(skipped, 'line')} of title or comment skipped")
    padded = [row + [""] * (len(names) - len(row)) for _, row in rows[starts:]]
    return Layout(separator, names, rows[starts][0], padded, header is not None, declared, notes)


def _gct_rows(name: str, rows: list[Row]) -> tuple[list[Row], int]:
    """The header and data of a GCT file, and the number of genes that it declares."""
    sizes = [size.strip() for size in rows[1][1]]
    if not all(size.isdecimal() for size in sizes) or len(sizes) < 2:
        raise MsgnetError(f"{name}, row {rows[1][0]}: a GCT file gives its numbers of genes and samples here.")
    if int(sizes[0]) * int(sizes[1]) > limits.MAX_CELLS:
        raise MsgnetError(f"{name} declares {sizes[0]} by {sizes[1]} cells, past the limit of {limits.MAX_CELLS:,}.")
    sample_annotation_rows = int(sizes[3]) if len(sizes) > 3 else 0
    return [rows[2], *rows[3 + sample_annotation_rows :]], int(sizes[0])


def _names_without_header(name: str, rows: list[Row], width: int) -> list[str]:
    if width == 2:
        return ["gene", "count"]
    if width == 4 and any(row[0].startswith("N_") for _, row in rows[:4]):
        return ["gene", *vocabulary.STAR_COLUMNS]
    if width == 3 and not any(looks_numeric(row[1]) for _, row in rows if len(row) == 3 and row[1]):
        return ["gene", "symbol", "count"]
    raise NotATable(
        f"{name} has no header above row {rows[0][0]}. Add a row that names its {width} columns, "
        "with 'gene' as the first name."
    )


def classify_columns(name: str, layout: Layout, samples: Collection[str], transposed: bool, counts: bool) -> Columns:
    """Tell the id and label columns and the values apart from annotation. ``samples`` are names known to be such."""
    names = layout.names
    rows = [row for row in layout.head if not vocabulary.is_summary_row(row[0].strip())] or layout.head
    numeric = set(_numeric_columns(rows, len(names)))
    identifier = _identifier_column(names, rows, numeric)
    values = [
        column
        for column in sorted(numeric)
        if column != identifier
        and not (column == 0 and _is_numbering(rows))
        and (names[column] or any(row[column].strip() for row in rows))
        and (transposed or names[column] in samples or not vocabulary.is_annotation(names[column]))
    ]
    if not transposed:
        values = _count_columns(names, values, counts)
    if not values:
        raise NotATable(f"{name} has no column of counts; its columns are {listing(names)}.")
    for column in values:
        if not names[column]:
            raise MsgnetError(f"{name}: column {column + 1} holds numbers but has no name. Name it, or remove it.")
    for column in range(values[0], values[-1]):
        mixed = column not in numeric and column != identifier and any(looks_numeric(row[column]) for row in rows)
        if mixed and not transposed and not vocabulary.is_annotation(names[column]):
            values.append(column)  # A damaged sample; reading it says where.
    values.sort()

    texts = [column for column in range(len(names)) if column != identifier and column not in numeric]
    labels = [column for column in texts if vocabulary.is_symbol(names[column]) and not transposed]
    labels = [c for c in labels if sum(" " in row[c].strip() for row in rows) < len(rows) / 4]
    return Columns(identifier, labels[0] if labels else None, values)


def _is_numbering(rows: list[list[str]]) -> bool:
    firsts = [row[0].strip() for row in rows]
    return any(firsts == [str(start + at) for at in range(len(rows))] for start in (0, 1))


def _identifier_column(names: list[str], rows: list[list[str]], numeric: set[int]) -> int:
    """The first, unless that holds row numbers, positions (as in BED), a sample or nothing."""
    named = [column for column, name in enumerate(names) if name and vocabulary.is_gene_id(name)]
    if _is_numbering(rows) and (1 not in numeric or (not names[0] and 1 in named)):
        return 0 if vocabulary.key(names[0]).endswith("geneid") else 1
    if not any(row[0].strip() for row in rows):
        return 1
    if vocabulary.is_gene_id(names[0]) or not (0 in numeric or vocabulary.is_annotation(names[0])):
        return 0
    if len({row[0] for row in rows}) == len(rows):  # These may be Entrez ids, before a column of symbols.
        named = [column for column in named if not vocabulary.key(names[column]).endswith(("symbol", "name"))]
    return next(iter(named), 0)


def _count_columns(names: list[str], values: list[int], counts: bool) -> list[int]:
    """Where counts stand beside TPM or FPKM, as the quantifiers write them, keep only what was asked for."""
    units = {column: vocabulary.normalised_unit(names[column]) for column in values}
    plain = [column for column in values if not units[column]]
    normalised = [column for column in values if units[column]]
    if not normalised:
        return values
    samples = {vocabulary.without_unit(names[column]) for column in plain}
    if plain and not any(vocabulary.without_unit(names[column]) in samples for column in normalised):
        return values  # The word is part of a sample's name.
    if not (counts and plain):
        return [column for column in normalised if units[column] == units[normalised[0]]]
    named = [column for column in plain if vocabulary.is_count_column(names[column])]
    return named if len(named) == 1 else plain
