"""Choose the count files among many, and join them by gene id."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from msgnet.io import vocabulary
from msgnet.io.layout import NotATable
from msgnet.io.sources import Source
from msgnet.io.table import Table, check_table_size
from msgnet.io.text import clean_name
from msgnet.messages import MsgnetError, counted, listing
from msgnet.runtime.progress import tracked

# Where a quantifier's own file is present, its neighbours are logs and side products. Gene level comes first.
QUANTIFIER_FILES = ("quant.genes.sf", "quant.sf", "abundance.tsv", "genes.results", "ReadsPerGene.out.tab")
NOT_COUNTS = re.compile(
    r"readme|licen[cs]e|md5|filelist|manifest|tx2gene|^samples?\.|sample_?(sheet|info)|metadata|coldata|sraruntable"
    r"|series_matrix|family\.soft|\.(summary|log|json|md|html|pdf|png|sh|py|r|yaml|bai|bam|bw|bigwig|bed|gtf)(\.gz)?$",
    re.IGNORECASE,
)
GENERIC_STEMS = {"", "quant", "abundance", "counts", "count", "htseq", "rsem", "genecounts", "featurecounts"}
# An unstranded library splits its reads evenly between the two strand columns; a stranded one puts over 90% in one.
STRANDED_SHARE = 0.8


def count_files(sources: list[Source]) -> list[Source]:
    """Of the files in a folder or archive, those that may hold counts."""
    for ending in QUANTIFIER_FILES:
        if found := [source for source in sources if re.sub(r"\.(gz|bz2|xz)$", "", source.name).endswith(ending)]:
            return found
    return [source for source in sources if not NOT_COUNTS.search(source.path.name)] or sources


def _is_star(table: Table) -> bool:
    return tuple(table.samples) == vocabulary.STAR_COLUMNS


def _name_after_file(table: Table, source: Source, single: bool) -> None:
    if _is_star(table) or (len(table.samples) == 1 and not (single and _names_a_sample(table.samples[0]))):
        stem = vocabulary.file_stem(source.path.name)
        folder = source.path.parent.name or (source.origin.resolve().parent.name if source.origin else stem)
        name = clean_name(folder if vocabulary.key(stem) in GENERIC_STEMS else stem)
        table.samples = [name] * len(table.samples)


def _names_a_sample(column: str) -> bool:
    return not (vocabulary.is_count_column(column) or vocabulary.key(column) in ("tpm", "fpkm"))


def _choose_strand(tables: list[Table]) -> None:
    def strand(table: Table) -> int:
        _, forward, reverse = table.values.sum(axis=0)
        share = forward / max(forward + reverse, 1)
        return 1 if share >= STRANDED_SHARE else 2 if share <= 1 - STRANDED_SHARE else 0

    words = ("unstranded (column 2)", "forward-stranded (column 3)", "reverse-stranded (column 4)")
    for table in tables:
        column = strand(table)
        table.values, table.samples = table.values[:, [column]], table.samples[:1]
        table.notes.append(f"STAR, {words[column]} by its totals")


def read_and_join(sources: list[Source], read: Callable[[Source], Table], named: bool, memory: int) -> Table:
    """``named`` says that the user listed the files, so that none may be passed over."""
    tables: list[Table] = []
    stars, cells = [], 0
    failures: list[tuple[Source, NotATable]] = []
    read_endings = set()
    for source in tracked(sources, "Reading counts", len(sources)):
        try:
            table = read(source)
        except NotATable as error:
            failures.append((source, error))
            continue
        if _is_star(table):
            stars.append(table)
        _name_after_file(table, source, len(sources) == 1)
        if tables and table.genes == tables[0].genes:
            table.genes = tables[0].genes  # One copy of the names, however many samples.
            table.labels = None
        tables.append(table)
        read_endings.add(_ending(source))
        cells += table.values.size
        check_table_size(sources[0].name, cells, memory)
    for source, failure in failures:
        if named or not tables or _ending(source) in read_endings:
            raise failure
    _choose_strand(stars)
    table = tables[0] if len(tables) == 1 else _join(tables)
    if failures:
        table.notes.append(f"files without counts passed over: {listing(source.path.name for source, _ in failures)}")
    return table


def _ending(source: Source) -> str:
    return source.path.name[len(vocabulary.file_stem(source.path.name)) :]


def _occurrences(genes: list[str]) -> list[tuple[str, int]]:
    seen: Counter[str] = Counter()
    keys = []
    for gene in genes:
        keys.append((gene, seen[gene]))
        seen[gene] += 1
    return keys


def _join(tables: list[Table]) -> Table:
    first = tables[0]
    owners: dict[str, str] = {}
    for table in tables:
        for sample in table.samples:
            if owners.setdefault(sample, table.name) != table.name:
                raise MsgnetError(
                    f"{owners[sample]} and {table.name} both hold a sample called {sample}. "
                    "Give only one of them, or rename the sample."
                )
    keys = _occurrences(first.genes)
    columns = []
    for table in tables:
        if table.genes == first.genes:
            columns.append(table.values)
            continue
        rows = {key: row for row, key in enumerate(_occurrences(table.genes))}
        if different := sorted(gene for gene, _ in rows.keys() ^ set(keys)):
            raise MsgnetError(
                f"{table.name} has {len(table.genes):,} genes and {first.name} has {len(first.genes):,}; in only one "
                f"of them: {listing(different, 4)}. One is cut off, or was counted with another annotation. "
                "Count it again, or leave it out."
            )
        columns.append(table.values[[rows[key] for key in keys]])
    notes = Counter(note for table in tables for note in table.notes)
    described = [note if count == len(tables) else f"{note} ({count} files)" for note, count in notes.items()]
    return Table(
        f"{first.name} and {counted(len(tables) - 1, 'more file')}",
        first.genes,
        [sample for table in tables for sample in table.samples],
        np.hstack(columns),
        first.labels,
        first.id_column,
        [f"{len(tables)} files joined by gene id", *described],
        unit=next((table.unit for table in tables if table.unit), None),
    )
