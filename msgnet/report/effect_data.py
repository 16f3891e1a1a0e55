"""What the page knows of the design, and of each module's response to it."""

from msgnet.design.design import Design, term_name
from msgnet.report.packing import Json, listed, table_data
from msgnet.responses.effects import Effects
from msgnet.responses.sentences import SIGNIFICANT, predicate

CONTRAST_HEADINGS = {
    "term": "Term",
    "level": "Level",
    "baseline": "Against",
    "effect": "Effect",
    "ci_low": "95% from",
    "ci_high": "to",
    "q": "q",
    "log2_fold_change": "Genes' mean log2 fold change",
}


def design_data(design: Design) -> Json:
    factors = []
    for name, factor in design.factors.items():
        factors.append(
            {
                "name": name,
                "levels": factor.levels if factor.has_levels else None,
                "positions": factor.positions if factor.kind == "steps" else None,
                "isTime": factor.is_time,
                "values": listed(design.table[name], digits=6),
            }
        )
    return {
        "factors": factors,
        "terms": [{"name": term_name(term), "factors": term} for term in design.terms],
        "donors": design.donors.numbers.tolist(),
    }


def response_data(effects: Effects, module: int) -> Json:
    """The module's terms, with the one that explains most of it first."""
    terms = {term_name(term): term for term in effects.design.terms}
    rows = effects.terms[effects.terms["module"] == module]
    found = []
    for _, row in rows.sort_values("share_explained", ascending=False).iterrows():
        is_clear = bool(row["q"] < SIGNIFICANT)
        share, q = listed([row["share_explained"], row["q"]])
        sentence = predicate(effects, terms[row["term"]], row) if is_clear else ""
        found.append({"term": row["term"], "share": share, "q": q, "sentence": sentence})
    contrasts = effects.contrasts[effects.contrasts["module"] == module]
    return {"terms": found, "contrasts": table_data(contrasts, CONTRAST_HEADINGS)}
