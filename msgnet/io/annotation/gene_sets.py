"""Gene lists and gene sets, from files or from memory."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from numbers import Integral

import pandas as pd

from msgnet.basics.messages import MsgnetError
from msgnet.basics.missing import is_missing
from msgnet.expression.lookup import GeneList
from msgnet.io.parsing.frames import cell_text, describe, gene_names
from msgnet.io.parsing.vocabulary import is_gene_id
from msgnet.io.sheets.reading import read_rows
from msgnet.options.declaration import Input, is_path

_SET_ID = re.compile(r"[A-Za-z:_-]{1,8}\d{3,}")


def read_gene_list(given: Input) -> GeneList:
    """Names in a file's first column or only row, or in a list."""
    if is_path(given):
        rows = [fields for fields in read_rows(given) if not fields[0].startswith("#")]
        names = rows[0] if len(rows) == 1 else [fields[0] for fields in rows]
    else:
        names = gene_names(given)
    return GeneList(describe(given, "gene list"), names, set(filter(is_gene_id, names)))


def read_included_genes(given: Iterable[Input]) -> GeneList:
    """Each item is a file of names, a table, or names with commas between."""
    names: list[str] = []
    headings: set[str] = set()
    for item in given:
        is_name = isinstance(item, str | Integral) and not os.path.exists(str(item))  # noqa: PTH110  (never raises)
        if is_name:
            names += filter(None, map(str.strip, str(item).split(",")))
        else:
            listed = read_gene_list(item)
            names += listed.names
            headings |= listed.headings
    return GeneList("--include", names, headings)


def read_gene_sets(
    given: Input, descriptions: dict[str, str] | None = None
) -> dict[str, list[str]]:
    """From a GMT file, a dict of lists, or a DataFrame with a row for each set and gene.

    ``descriptions`` is given those of the sets that are named by an id, such as GO:0005840.
    """
    sets: dict[str, list[str]] = defaultdict(list)
    if is_path(given):
        for fields in read_rows(given, "\t"):
            if len(fields) > 2:
                sets[fields[0]] += filter(None, fields[2:])
                is_words = "://" not in fields[1] and not is_missing(fields[1])
                if descriptions is not None and is_words and _SET_ID.fullmatch(fields[0]):
                    descriptions[fields[0]] = fields[1]
        if not sets:
            raise MsgnetError(
                f"{given} is not a GMT file. "
                "Each row needs a name, a description and genes, between tabs."
            )
    elif isinstance(given, Mapping):
        for name, genes in given.items():
            sets[str(name)] += gene_names(genes)
    elif isinstance(given, pd.DataFrame) and given.shape[1] == 2:
        for name, gene in given.dropna().itertuples(index=False):
            sets[str(name)].append(cell_text(gene))
    if not sets:
        raise MsgnetError(
            "gmt must be a GMT file, a dict from each set's name to its genes, "
            "or a DataFrame with two columns: the set, and a gene."
        )
    return dict(sets)
