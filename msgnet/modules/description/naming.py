"""Name each module after the gene sets that it is enriched for."""

import re

import numpy as np
import pandas as pd

ENRICHED_Q = 0.05
# A name is read as a fact, so it takes more.
NAMING_Q = 0.01
LEAST_OVERLAP = 3
# A set repeats a better one if they share this much of the smaller one's genes in the module.
SAME_SHARE = 0.5
# A second set joins the name if its log p is this share of the best one's.
SECOND_SHARE = 0.5
_ID = re.compile(r" \(\S*\d{3}\S*\)$")


def folded(enrichment: pd.DataFrame) -> pd.DataFrame:
    """With `same_as`: for a significant set, the better one whose genes it mostly repeats."""
    same_as = pd.Series("", enrichment.index, dtype=object)
    for _, rows in enrichment[enrichment["q"] < ENRICHED_Q].groupby("module"):
        leaders: dict[str, set[str]] = {}
        for row, title, listed in zip(rows.index, rows["gene_set"], rows["genes"], strict=True):
            genes = set(listed.split(","))
            for leader, theirs in leaders.items():
                if len(genes & theirs) >= SAME_SHARE * min(len(genes), len(theirs)):
                    same_as[row] = leader
                    break
            else:
                leaders[title] = genes
    return enrichment.assign(same_as=same_as)


def set_titles(enrichment: pd.DataFrame) -> pd.Series:
    """A set that is named by an id goes by its description, with the id in brackets."""
    names = enrichment["gene_set"]
    if "description" not in enrichment:
        return names
    return names.where(
        enrichment["description"] == "", enrichment["description"] + " (" + names + ")"
    )


def _name(best: pd.DataFrame) -> str:
    strengths = -np.log(best["p"].clip(1e-300).to_numpy())
    titles = set_titles(best)[strengths >= SECOND_SHARE * strengths[0]].head(2)
    return "; ".join(_ID.sub("", title) for title in titles)


def with_names(table: pd.DataFrame, enrichment: pd.DataFrame | None) -> pd.DataFrame:
    """A table of modules, with each one's name and best set; those are empty where nothing is enriched."""
    if enrichment is None:
        return table
    is_clear = (enrichment["q"] < NAMING_Q) & (enrichment["overlap"] >= LEAST_OVERLAP)
    by_module = enrichment[is_clear & (enrichment["same_as"] == "")].groupby("module")
    names = {module: _name(rows) for module, rows in by_module}
    best = by_module.first()
    modules = table["module"]
    return table.assign(
        name=modules.map(names).astype(object).where(modules.isin(names), ""),
        best_set=modules.map(best["gene_set"]).astype(object).where(modules.isin(names), ""),
        best_set_q=modules.map(best["q"]).astype(float),
    )
