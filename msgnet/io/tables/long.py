"""Long tables, with a row for each gene in each sample."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from msgnet.basics.messages import MsgnetError, listing, warn
from msgnet.io.files import limits
from msgnet.io.parsing import vocabulary
from msgnet.io.sheets.columns import is_replicate_heading
from msgnet.io.tables.identifiers import is_numbering
from msgnet.io.tables.layout import Layout, numeric_columns
from msgnet.io.tables.table import ReadOptions, Table

MOST_COLUMNS = 40
# What melt, gather, pivot_longer and stack call the column of former headings.
SAMPLE_HEADINGS = vocabulary.SAMPLE_COLUMNS - {"id"} | {"variable", "var2", "key", "level1"}
VALUE_HEADINGS = {"value", "values", "expression", "expr", "freq", "n", "abundance"}


@dataclass(frozen=True)
class LongColumns:
    gene: int
    sample: tuple[int, ...]  # its name; or its group and its replicate's number
    value: int
    label: int | None
    others: list[int]  # which may describe the samples


def long_columns(layout: Layout, options: ReadOptions) -> LongColumns | None:
    """None unless the first rows are those of a long table."""
    names, rows = layout.names, layout.head
    if not 3 <= len(names) <= MOST_COLUMNS or len(rows) < 4:
        return None
    columns = list(range(int(is_numbering(rows) and vocabulary.is_unnamed(names[0])), len(names)))
    cells = {at: [row[at].strip() for row in rows] for at in columns}
    numeric = set(numeric_columns(rows, len(names)))
    value = _value_column(names, [at for at in columns if at in numeric], options.wants_counts)
    if value is None:
        return None
    keys = [at for at in columns if at != value]
    genes = [at for at in keys if vocabulary.is_gene_id(names[at]) or at not in numeric]
    genes.sort(key=lambda at: not vocabulary.is_gene_id(names[at]) or _names_samples(names[at]))

    for sample in _sample_columns(names, cells, keys, options):
        samples = list(zip(*(cells[at] for at in sample), strict=True))
        for gene in (at for at in genes if at not in sample):
            pairs = set(zip(cells[gene], samples, strict=True))
            distinct = len(set(cells[gene])), len(set(samples))
            if len(pairs) > 0.9 * len(rows) and min(distinct) <= len(rows) / 2:
                others = [at for at in keys if at not in (gene, *sample)]
                labels = (at for at in others if vocabulary.is_symbol(names[at]))
                return LongColumns(gene, sample, value, next(labels, None), others)
    return None


def _names_samples(name: str) -> bool:
    key = vocabulary.key(name)
    return key in SAMPLE_HEADINGS or (key.startswith("sample") and "type" not in key)


def _value_column(names: list[str], numeric: list[int], counts: bool) -> int | None:
    numeric = [
        at
        for at in numeric
        if not vocabulary.is_gene_id(names[at]) and not is_replicate_heading(names[at])
    ]
    measures = [at for at in numeric if vocabulary.is_measure(names[at])]
    measures.sort(key=lambda at: vocabulary.is_count_column(names[at]) != counts)
    measures += [at for at in numeric if vocabulary.key(names[at]) in VALUE_HEADINGS]
    return next(iter(measures or (numeric if len(numeric) == 1 else [])), None)


def _sample_columns(
    names: list[str], cells: dict[int, list[str]], keys: list[int], options: ReadOptions
) -> list[tuple[int, ...]]:
    """By the sheet, or by their heading; or, in a table of three columns, by the other's heading."""
    found = [at for at in keys if len(options.roster.mentions(cells[at])) > len(set(cells[at])) / 2]
    headed = [at for at in keys if _names_samples(names[at])]
    found += sorted(headed, key=lambda at: not vocabulary.key(names[at]).startswith("sample"))
    if len(keys) == 2 and not options.one_of_many:
        plain = [at for at in keys if not vocabulary.is_annotation(names[at])]
        found += [at for at in plain if not names[at].startswith("attribute")][-1:]
    alone = [(at,) for at in found if not vocabulary.is_symbol(names[at]) or names[at] == "name"]
    replicates = [at for at in keys if is_replicate_heading(names[at])]
    factors = [
        at for at in keys if at not in replicates and not vocabulary.is_annotation(names[at])
    ]
    return [*alone, *product(factors, replicates)]


class LongTable:
    """Gathers blocks of rows, and then spreads them into genes by samples."""

    def __init__(self, name: str, names: list[str], columns: LongColumns, memory: int) -> None:
        self.name, self.names, self.columns, self.memory = name, names, columns, memory
        self.genes: dict[str, int] = {}
        self.samples: dict[str, int] = {}
        self.labels: dict[str, str] = {}
        self.descriptions: dict[int, dict[str, str]] = {at: {} for at in columns.others}
        self.blocks: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def add(self, texts: Callable[[int], list[str]], values: np.ndarray) -> None:
        """``texts`` gives the block's cells in one column."""
        genes = texts(self.columns.gene)
        samples = list(map("_".join, zip(*map(texts, self.columns.sample), strict=True)))
        rows = [self.genes.setdefault(gene, len(self.genes)) for gene in genes]
        columns = [self.samples.setdefault(sample, len(self.samples)) for sample in samples]
        self.blocks.append((np.array(rows, np.int32), np.array(columns, np.int32), values))
        if self.columns.label is not None:
            self.labels.update(zip(genes, texts(self.columns.label), strict=True))
        for column, described in list(self.descriptions.items()):
            pairs = set(zip(samples, texts(column), strict=True))
            if any(described.setdefault(sample, text) != text for sample, text in pairs):
                del self.descriptions[column]
        cells = max(len(self.genes) * len(self.samples), sum(len(b[0]) for b in self.blocks))
        limits.check_table_size(self.name, cells, self.memory, cell_bytes=32)

    def table(self) -> Table:
        genes, samples = list(self.genes), list(self.samples)
        values = np.zeros((len(genes), len(samples)))
        given = np.zeros(values.shape, np.int32)
        for rows, columns, block in self.blocks:
            np.add.at(values, (rows, columns), block)
            np.add.at(given, (rows, columns), 1)
        self._check_repeats(given, genes, samples)
        table = Table(self.name, genes, samples, values, id_column=self.names[self.columns.gene])
        self._mark_absent(table, given == 0)
        table.labels = list(self.labels.values()) or None
        table.unit = vocabulary.normalised_unit(self.names[self.columns.value])
        described = {self.names[at]: texts for at, texts in self.descriptions.items()}
        table.sheet = pd.DataFrame(described) if described else None
        keys = listing(self.names[at] for at in (self.columns.gene, *self.columns.sample))
        table.notes.append(f"long table of {self.names[self.columns.value]} by {keys}")
        return table

    def _check_repeats(self, given: np.ndarray, genes: list[str], samples: list[str]) -> None:
        for gene, sample in np.argwhere(given > 1)[:1]:
            raise MsgnetError(
                f"{self.name} has {given[gene, sample]} rows for the gene {genes[gene]!r} in the "
                f"sample {samples[sample]}. Give one row for each, and each sample its own name."
            )

    def _mark_absent(self, table: Table, absent: np.ndarray) -> None:
        """A table without a single 0 has left its zeros out."""
        if absent.any() and table.values[~absent].all() and table.values.min() >= 0:
            warn(
                f"{self.name} has no row for {absent.sum():,} pairs of gene and sample, and holds "
                "no 0, so those are taken as 0. If they are unknown, add rows with NA."
            )
        else:
            table.values[absent] = np.nan
