"""Name the sample that a file holds: after the file, its folder, or the heading inside it."""

import re

from msgnet.io.files.unpacking import Source
from msgnet.io.parsing import vocabulary
from msgnet.io.parsing.text import clean_name
from msgnet.io.sheets.roster import Roster
from msgnet.io.tables.table import Table

GENERIC_NAMES = {
    *("", "quant", "abundance", "counts", "count", "genecounts", "out", "output", "results"),
    *("htseq", "rsem", "featurecounts", "salmon", "salmonquant", "kallisto", "star"),
}
# What Galaxy, a data portal or a workflow engine calls a file.
_MACHINE_NAME = re.compile(r"Galaxy\d+|dataset_|[0-9a-f]{8}-[0-9a-f]{4}-|[0-9a-f]{24}")


def _places(source: Source) -> list[str]:
    """The file's stem and then its folders, without those that say nothing."""
    parts = [vocabulary.file_stem(source.path.name), *source.path.parent.parts[::-1]]
    if source.origin:
        parts += source.origin.resolve().parts[-2::-1]
    named = [clean_name(part) for part in parts if vocabulary.key(part) not in GENERIC_NAMES]
    return named or ["sample"]


def names_by_place(sources: list[Source], roster: Roster) -> list[str]:
    """The innermost part of the paths that tells all files apart, unless the sheet knows another better."""
    places = list(map(_places, sources))
    depth = min(map(len, places))
    namings = [[parts[level] for parts in places] for level in range(depth)]
    distinct = [names for names in namings if len(set(names)) == len(names)]
    if len(sources) == 1 or not distinct:
        return namings[0]
    return max(distinct, key=lambda names: _merit(names, roster))


def _merit(names: list[str], roster: Roster) -> tuple[int, bool]:
    return len(roster.named(names)), not all(map(_MACHINE_NAME.match, names))


def name_single_samples(singles: list[tuple[Table, str]], roster: Roster) -> None:
    """Each table has one column, and comes with the name that its place gives it."""
    places = [name for _, name in singles]
    headings = [table.samples[0] for table, _ in singles]
    namings = [places]
    are_distinct = len(set(headings)) == len(headings)
    if are_distinct and not any(map(_is_generic, headings)):
        needs_headings = len(singles) == 1 or len(set(places)) < len(places)
        namings = [headings] if needs_headings else [places, headings]
    chosen = max(namings, key=lambda names: _merit(names, roster))
    for (table, _), name in zip(singles, chosen, strict=True):
        table.samples = [name]


def _is_generic(heading: str) -> bool:
    is_unit = vocabulary.key(heading) in ("tpm", "fpkm", *vocabulary.STAR_COLUMNS)
    return is_unit or vocabulary.is_count_column(heading)
