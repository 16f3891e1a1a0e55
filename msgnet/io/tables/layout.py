"""Work out a count table's separator and header from its first lines."""

from collections import Counter
from dataclasses import dataclass, field

from msgnet.basics.messages import MsgnetError, counted, listing
from msgnet.basics.missing import is_missing_number
from msgnet.io.files import limits
from msgnet.io.parsing import vocabulary
from msgnet.io.parsing.numbers import looks_numeric
from msgnet.io.parsing.text import SEPARATORS, Line, Row, clean_name, split_fields


class NotATable(MsgnetError):
    """The file has no rows of names and numbers."""


@dataclass
class Layout:
    separator: str
    names: list[str]
    first_row: int  # the line number at which the data begin
    head: list[list[str]]  # the first rows of data, padded to the header's width
    declared_rows: int | None = None
    notes: list[str] = field(default_factory=list)
    subheads: list[str] | None = (
        None  # a second header row, where it says what each column measures
    )


def _usual_width(rows: list[list[str]]) -> tuple[int, int]:
    """The commonest width among rows that hold a number, and how many have it."""
    widths = Counter(len(row) for row in rows if any(map(looks_numeric, row[1:30] + row[30:][-5:])))
    return max(widths.items(), key=lambda item: (item[1], item[0]), default=(0, 0))


def _separator(name: str, head: list[Line]) -> str:
    lines = [line for _, line in head[-60:] if not line.startswith(("#", "!"))]
    scores = {
        mark: _usual_width([split_fields(line, mark) for line in lines])[1] for mark in SEPARATORS
    }
    if not any(scores.values()):
        what = "has no rows of gene names and numbers" if head else "is empty"
        raise NotATable(f"{name} {what}. Give a table with genes in rows and samples in columns.")
    return next(mark for mark, score in scores.items() if score >= 0.6 * max(scores.values()))


def numeric_columns(rows: list[list[str]], width: int) -> list[int]:
    """Columns in which most of what is not missing is a number."""
    rows = rows[:: max(1, min(len(rows) // 10, len(rows) * width // 15_000))]
    numeric = []
    for column in range(width):
        cells = [row[column] for row in rows if column < len(row)]
        present = [cell for cell in cells if looks_numeric(cell) or not is_missing_number(cell)]
        if 2 * sum(map(looks_numeric, present)) >= len(present):
            numeric.append(column)
    return numeric


def _header_position(rows: list[Row], width: int, numeric: list[int]) -> tuple[int | None, int]:
    """The positions of the header, if there is one, and of the first row that looks like data."""
    indented = not any(row[0].strip() for _, row in rows)

    def starts_as_header(row: list[str]) -> bool:
        return vocabulary.is_corner(row[1 if indented and len(row) > 1 else 0])

    def is_comment(row: list[str]) -> bool:
        return row[0].startswith(("#", "!"))

    def is_numbers(row: list[str]) -> bool:
        return len(row) >= width and 2 * sum(
            looks_numeric(row[column]) for column in numeric
        ) > len(numeric)

    def likeness(at: int) -> tuple[bool, bool, bool, bool, int]:
        row = rows[at][1]
        return (
            len(set(row)) > len(row) / 2,
            not is_comment(row),
            starts_as_header(row),
            len(row) <= width,
            at,
        )

    first = next(
        (at for at, (_, row) in enumerate(rows) if is_numbers(row) and not is_comment(row)),
        len(rows),
    )
    least = max(width - 1, 2)  # R's header is one field short, but for one column so is a title.
    above = [
        at
        for at, (_, row) in enumerate(rows[:first])
        if len(row) >= least and not vocabulary.is_summary_row(row[0])
    ]
    best = max(above, key=likeness, default=None)
    # Sample names can be numbers too. Such a row is the header only if none above it is more like one.
    if (
        first < len(rows)
        and starts_as_header(rows[first][1])
        and (best is None or likeness(best)[:3] < (True,) * 3)
    ):
        row = rows[first][1]
        if best is None or vocabulary.key(row[0]) or not all(likeness(best)[:2]):
            return first, first + 1
    if (
        best is not None
        and is_comment(rows[best][1])
        and not starts_as_header(rows[best][1])
        and width <= 4
    ):
        best = None
    return best, first


def find_layout(name: str, head: list[Line]) -> Layout:
    separator = _separator(name, head)
    rows = [(number, fields) for number, line in head if (fields := split_fields(line, separator))]
    declared = None
    if len(rows) > 2 and rows[0][1][0].strip() in ("#1.2", "#1.3"):
        rows, declared = _gct_rows(name, rows)
    width = _usual_width([row for _, row in rows[-60:]])[0]
    body = [row for _, row in rows[-60:] if len(row) == width]
    body = body[1:] or body
    numeric = [
        c for c in numeric_columns(body, width) if c and any(looks_numeric(row[c]) for row in body)
    ]
    header, first = _header_position(rows, width, numeric)
    notes = [f"{'GCT, ' if declared is not None else ''}{SEPARATORS[separator]}-separated"]

    subheads = None
    if header is None:
        starts = next(
            at
            for at, (_, row) in enumerate(rows)
            if at == first or len(row) == width or at == len(rows) - 1
        )
        starts = first if rows[starts][1][0].startswith("#") and first < len(rows) else starts
        names = _names_without_header(name, rows[starts:], width)
    else:
        header, subheads = _with_subheads(rows[:first], header, numeric)
        starts = header + 1
        while starts < first and _is_words(rows[starts][1], numeric):
            starts += 1
        if starts > header + 1:
            second = listing(row[0] or f"row {number}" for number, row in rows[header + 1 : starts])
            notes.append(f"further header rows set aside: {second}")
        names = [clean_name(text) for text in rows[header][1]]
        if subheads:
            names = _spread(names, len(subheads), numeric[0])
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
    if skipped := starts if header is None else header:
        notes.append(f"{counted(skipped, 'line')} of title or comment skipped")
    padded = [row + [""] * (len(names) - len(row)) for _, row in rows[starts:]]
    return Layout(separator, names, rows[starts][0], padded, declared, notes, subheads)


def _is_words(row: list[str], numeric: list[int]) -> bool:
    """Whether the row has words, and no number, where the others have numbers."""
    cells = [row[column] for column in numeric if column < len(row)]
    words = [cell for cell in cells if not is_missing_number(cell)]
    return len(words) > 1 and not any(map(looks_numeric, words))


def _with_subheads(
    rows: list[Row], header: int, numeric: list[int]
) -> tuple[int, list[str] | None]:
    """Some tables name each sample above several columns, and say in the next row what those measure."""
    for at in range(max(header - 1, 0), len(rows) - 1):
        upper, lower = ([clean_name(text) for text in row] for _, row in rows[at : at + 2])
        measures = Counter(lower[column] for column in numeric if column < len(lower))
        samples = {upper[column] for column in numeric if column < len(upper)} - {""}
        has_unit = any(map(vocabulary.is_measure, measures))
        if has_unit and len(measures) > 1 and max(measures.values()) == len(samples) > 1:
            return at, lower
    return header, None


def _spread(names: list[str], width: int, first_value: int) -> list[str]:
    """A name in merged cells stands in the first of them only."""
    names = names + [""] * (width - len(names))
    for column in range(first_value + 1, width):
        names[column] = names[column] or names[column - 1]
    return names


def _gct_rows(name: str, rows: list[Row]) -> tuple[list[Row], int]:
    """The header and data of a GCT file, and the number of genes that it declares."""
    sizes = [size.strip() for size in rows[1][1]]
    if not all(size.isdecimal() for size in sizes) or len(sizes) < 2:
        raise MsgnetError(
            f"{name}, row {rows[1][0]}: a GCT file gives its numbers of genes and samples here."
        )
    if int(sizes[0]) * int(sizes[1]) > limits.MAX_CELLS:
        raise MsgnetError(
            f"{name} declares {sizes[0]} by {sizes[1]} cells, past the limit of {limits.MAX_CELLS:,}."
        )
    sample_annotation_rows = int(sizes[3]) if len(sizes) > 3 else 0
    return [rows[2], *rows[3 + sample_annotation_rows :]], int(sizes[0])


def _names_without_header(name: str, rows: list[Row], width: int) -> list[str]:
    if width == 2:
        return ["gene", "count"]
    if width == 4 and any(row[0].startswith("N_") for _, row in rows[:4]):
        return ["gene", *vocabulary.STAR_COLUMNS]
    full = [row for _, row in rows if len(row) == width and not vocabulary.is_summary_row(row[0])]
    if not any(
        looks_numeric(text) for row in full for text in row[1:-1]
    ):  # htseq-count --additional-attr
        return [
            "gene",
            "symbol",
            *(f"attribute {number}" for number in range(2, width - 1)),
            "count",
        ]
    raise NotATable(
        f"{name} has no header above row {rows[0][0]}. Add a row that names its {width} columns, "
        "with 'gene' as the first name."
    )
