"""Which known gene sets a module has more of than chance would give."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import scipy.sparse

from msgnet.basics.false_discovery import benjamini_hochberg
from msgnet.basics.messages import MsgnetError, listing, warn
from msgnet.modules.description.naming import folded

MIN_SET_GENES = 3
# Large modules overlap most gene sets, so there only the overlaps that may matter are listed.
LISTED_P = 0.05
COLUMNS = ["module", "gene_set", "set_genes", "overlap", "expected", "p", "q", "genes"]


class GeneSets(dict[str, list[int]]):
    """Each set's genes, as positions among those analysed."""

    # For the sets whose names are only ids.
    descriptions: Mapping[str, str] = {}


def check_gene_sets(
    gene_sets: GeneSets, named: dict[str, list[str]], genes: pd.DataFrame, origin: str
) -> None:
    """``named`` has the same sets as they were given."""
    if not any(gene_sets.values()):
        raise MsgnetError(
            f"No gene in {origin} is among those analysed. It has "
            f"{listing(next(iter(named.values())), 3)}; the study has "
            f"{listing(genes['label'], 3)}. Add --annotation to translate between them, "
            "or use a GMT file with the same kind of gene names."
        )
    if max(map(len, gene_sets.values())) < MIN_SET_GENES:
        warn(
            f"No set in {origin} has {MIN_SET_GENES} of the analysed genes, so none is tested. "
            "Select more genes."
        )


def enrichment(
    labels: np.ndarray, gene_sets: GeneSets, names: np.ndarray, list_all: bool = True
) -> pd.DataFrame:
    """The hypergeometric test of each set in each module, with the analysed genes as the background.

    q counts every test; rows without any overlap are then left out.
    """
    from scipy.stats import hypergeom

    # Several probes of one gene vary together by nature, and count once.
    is_counted = ~pd.DataFrame({"name": names, "module": labels}).duplicated().to_numpy()
    module_sizes = np.bincount(labels[is_counted])
    background = int(is_counted.sum())
    located = {title: np.array(genes, int) for title, genes in gene_sets.items()}
    located = {title: genes[is_counted[genes]] for title, genes in located.items()}
    titles = [title for title, genes in located.items() if len(genes) >= MIN_SET_GENES]
    members = [located[title] for title in titles]
    counts = [np.bincount(labels[genes], minlength=len(module_sizes))[1:] for genes in members]
    overlaps = scipy.sparse.coo_array(np.reshape(counts, (len(titles), len(module_sizes) - 1)))
    sets, modules = overlaps.row, overlaps.col + 1
    set_sizes = np.array(list(map(len, members)), int)[sets]

    cases = np.column_stack([overlaps.data, set_sizes, module_sizes[modules]]).astype(int)
    distinct, places = np.unique(cases, axis=0, return_inverse=True)  # The tail is slow to sum.
    p = hypergeom.sf(distinct[:, 0] - 1, background, *distinct[:, 1:].T)[places.ravel()]
    q = benjamini_hochberg(np.append(p, np.ones(np.prod(overlaps.shape) - len(p))))[: len(p)]
    expected = cases[:, 1] * cases[:, 2] / background
    columns = [
        modules.astype(int),
        np.array(titles, object)[sets],
        set_sizes,
        cases[:, 0],
        expected,
        p,
        q,
    ]
    table = pd.DataFrame(dict(zip(COLUMNS, columns, strict=False)))
    if not list_all:
        table = table[p < LISTED_P]
    shared = (members[sets[row]][labels[members[sets[row]]] == modules[row]] for row in table.index)
    table = table.assign(
        genes=pd.Series([",".join(names[genes]) for genes in shared], table.index, object)
    )
    descriptions = [gene_sets.descriptions.get(title, "") for title in table["gene_set"]]
    table["description"] = pd.Series(descriptions, table.index, object)
    return folded(table.sort_values("p", kind="stable"))
