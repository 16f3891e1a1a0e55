"""Which known gene sets a module has more of than chance would give."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from msgnet.basics.false_discovery import benjamini_hochberg
from msgnet.basics.messages import MsgnetError, listing, warn
from msgnet.modules.description.naming import folded
from msgnet.modules.model import Members, first_modules, member_matrix

MIN_SET_GENES = 3
# Large modules overlap most gene sets, so there only the overlaps that may matter are listed.
LISTED_P = 0.05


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
    members: Members, gene_sets: GeneSets, labels: np.ndarray, list_all: bool = True
) -> pd.DataFrame:
    """The hypergeometric test of each set in each module, with the analysed genes as the background.

    ``labels`` are the genes' symbols. q counts every test; rows without any overlap are then left out.
    """
    # Several probes of one gene vary together by nature, and count once.
    probes = pd.DataFrame({"label": labels, "module": first_modules(members, len(labels))})
    is_counted = ~probes.duplicated().to_numpy()
    modules = [genes[is_counted[genes]] for genes in members]
    located = {title: np.array(genes, int) for title, genes in gene_sets.items()}
    located = {title: genes[is_counted[genes]] for title, genes in located.items()}
    titles = [title for title, genes in located.items() if len(genes) >= MIN_SET_GENES]
    sets = [located[title] for title in titles]

    table = _overlaps(sets, modules, len(labels), background=int(is_counted.sum()))
    if not list_all:
        table = table[table["p"] < LISTED_P]
    in_module = member_matrix(modules, len(labels)).T.astype(bool).toarray()
    shared = []
    for module, position in zip(table["module"], table["gene_set"], strict=True):
        genes = sets[position]
        shared.append(",".join(labels[genes[in_module[module - 1, genes]]]))
    names = [titles[position] for position in table["gene_set"]]
    descriptions = [gene_sets.descriptions.get(name, "") for name in names]
    texts = {"gene_set": names, "genes": shared, "description": descriptions}
    table = table.assign(**pd.DataFrame(texts, table.index, dtype=object))
    return folded(table.sort_values("p", kind="stable"))


def _overlaps(sets: Members, modules: Members, genes: int, background: int) -> pd.DataFrame:
    """A row for each module and set that share a gene. `gene_set` is a position among ``sets``."""
    from scipy.stats import hypergeom

    shared = (member_matrix(sets, genes).T @ member_matrix(modules, genes)).tocsr()
    shared.sort_indices()
    overlaps = shared.tocoo()
    set_sizes = np.array(list(map(len, sets)), int)[overlaps.row]
    module_sizes = np.array(list(map(len, modules)), int)[overlaps.col]
    # The tail is slow to sum, and many rows have the same three numbers.
    cases = np.column_stack([overlaps.data, set_sizes, module_sizes]).astype(int)
    distinct, places = np.unique(cases, axis=0, return_inverse=True)
    p = hypergeom.sf(distinct[:, 0] - 1, background, distinct[:, 1], distinct[:, 2])[places.ravel()]
    without_overlap = np.ones(len(sets) * len(modules) - len(p))
    return pd.DataFrame(
        {
            "module": overlaps.col.astype(int) + 1,
            "gene_set": overlaps.row,
            "set_genes": set_sizes,
            "overlap": cases[:, 0],
            "expected": set_sizes * module_sizes / background,
            "p": p,
            "q": benjamini_hochberg(np.append(p, without_overlap))[: len(p)],
        }
    )
