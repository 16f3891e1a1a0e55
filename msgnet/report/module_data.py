"""What the page knows of each module. One that discover found has one entry for all groups."""

import numpy as np
import pandas as pd

from msgnet.basics.methods import DISCOVER
from msgnet.modules.description.naming import ENRICHED_Q, set_titles
from msgnet.modules.result import Modules
from msgnet.network.drawing import lay_out
from msgnet.report.packing import Json, listed, table_data
from msgnet.results.analysis import Analysis

CORE_GENES = 24
CORE_LINKS = 2
ASSOCIATION_COLUMNS = ("column", "r", "q", "level", "reference")
TERM_HEADINGS = {
    "gene_set": "Gene set",
    "overlap": "Genes",
    "expected": "Expected",
    "q": "q",
    "similar": "Similar sets",
    "genes": "Which",
}


class ModuleData:
    def __init__(self, analysis: Analysis) -> None:
        self.study = analysis.study
        self.group_names = [group.name for group in self.study.groups]
        self.directions = [group.samples.directions for group in self.study.groups]
        shared = [modules for modules in analysis.modules if modules.method == DISCOVER]
        own = [[modules] for modules in analysis.modules if modules.method != DISCOVER]
        self.entries: list[Json] = []
        # For each group, where its module 1 stands among the entries.
        self.offsets: dict[str, int] = {}
        for family in filter(None, [shared, *own]):
            self.offsets |= {modules.group: len(self.entries) for modules in family}
            self.entries += self._family(family)

    def _family(self, family: list[Modules]) -> list[Json]:
        """The same modules, as one or more groups describe them."""
        first = family[0]
        places = [self.group_names.index(modules.group) for modules in family]
        described = list(map(_descriptions, family))
        terms = _terms(first.enrichment)
        entries = []
        for row, (number, size) in enumerate(first.table[["module", "genes"]].to_numpy().tolist()):
            groups = {place: each[row] for place, each in zip(places, described, strict=True)}
            best = max(groups, key=lambda place: (groups[place]["holds"], groups[place]["meanR"]))
            modules = family[places.index(best)]
            entry = {"number": number, "size": size, "name": first.names.get(number, "")}
            entry |= {"shared": first.method == DISCOVER, "best": best, "groups": groups}
            entry |= {"terms": terms.get(number, []), "tested": first.enrichment is not None}
            entry["core"] = self._core(modules, number, best)
            if first.method != DISCOVER:
                entry["meanR"] = self._mean_correlations(modules, number)
            entries.append(entry)
        return entries

    def _mean_correlations(self, modules: Modules, number: int) -> list[float]:
        """In every group, with the genes signed as they are at home."""
        members = modules.labels == number
        signs = np.sign(modules.signed_labels[members])
        means = []
        for directions in self.directions:
            genes = directions[members]
            products = np.sum((signs @ genes) ** 2) - np.sum(genes**2)
            means.append(round(float(products) / (len(genes) * (len(genes) - 1)), 2))
        return means

    def _core(self, modules: Modules, number: int, place: int) -> Json:
        """The genes closest to the eigengene, each linked to its best partners among them."""
        members = modules.genes[modules.labels == number]
        genes = members["membership"].abs().nlargest(CORE_GENES).index.to_numpy()
        strengths = np.abs(self.directions[place][genes] @ self.directions[place][genes].T)
        np.fill_diagonal(strengths, -1)
        partners = np.argsort(-strengths, axis=1, kind="stable")[:, :CORE_LINKS]
        pairs = np.column_stack([genes.repeat(partners.shape[1]), genes[partners.ravel()]])
        links = np.unique(np.sort(pairs, axis=1), axis=0)
        positions = lay_out(pd.DataFrame(links, columns=["source", "target"]))
        nodes = [[gene, *positions[gene].round(2).tolist()] for gene in genes.tolist()]
        return {"nodes": nodes, "links": links.tolist()}


def _descriptions(modules: Modules) -> list[Json]:
    """Each module in this group."""
    associations = modules.associations.reindex(columns=["module", *ASSOCIATION_COLUMNS])
    columns = [listed(associations[name], digits=5) for name in associations]
    traits: dict[int, list[Json]] = {}
    for number, *cells in zip(*columns, strict=True):
        traits.setdefault(number, []).append(dict(zip(ASSOCIATION_COLUMNS, cells, strict=True)))
    described = []
    for row in modules.table.to_dict("records"):
        eigengene = modules.eigengenes[f"module_{row['module']}"]
        described.append(
            {
                "holds": row.get("holds", True),
                "meanR": row.get("mean_correlation", 0),
                "fragile": row.get("fragile_sample", ""),
                "hubs": row["hubs_by_membership"],
                "eigengene": eigengene.round(2).tolist(),
                "traits": traits.get(row["module"], []),
            }
        )
    return described


def _terms(enrichment: pd.DataFrame | None) -> dict[int, list[Json]]:
    """Each module's significant sets, with near-duplicates only counted."""
    if enrichment is None:
        return {}
    terms = {}
    for number, rows in enrichment[enrichment["q"] < ENRICHED_Q].groupby("module"):
        leaders = rows[rows["same_as"] == ""]
        similar = leaders["gene_set"].map(rows["same_as"].value_counts()).fillna(0).astype(int)
        leaders = leaders.assign(
            gene_set=set_titles(leaders),
            similar=similar,
            genes=leaders["genes"].str.replace(",", ", "),
        )
        terms[number] = table_data(leaders, TERM_HEADINGS)
    return terms
