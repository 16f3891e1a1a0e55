"""A design in plain words."""

import shlex

from msgnet.basics.messages import listing
from msgnet.design.design import GROUP, Design, Term, heading_of_groups
from msgnet.design.factor import Factor


def _factor_sentence(factor: Factor, subject: str) -> str:
    levels = listing(factor.levels, 12)
    against = f"Each is compared with {factor.baseline}."
    return {
        "category": f"{subject} has the levels {levels}. {against}",
        "steps": f"{subject} runs through {levels}, and may act in any shape. {against}",
        "curve": f"{subject} may act in any shape. All its values fit one smooth curve, "
        f"which is read at {levels}. {against}",
        "line": f"{subject} is a number, and is tested as a straight line.",
    }[factor.kind]


def donor_phrase(design: Design, term: Term) -> str:
    """How a term's test allows for donors, such as "paired by patient"."""
    levels = design.table[list(term)].groupby(design.donors.ids).nunique()
    is_paired = design.donors.sizes.max() == 2 and (levels.max() > 1).all()
    name = design.donor_columns[0]
    return f"paired by {name}" if is_paired else f"allowing for repeated samples of each {name}"


def _donor_sentence(design: Design) -> str:
    donors = design.donors
    if not donors.repeat:
        return "Every sample counts as independent of the others."
    name, *others = design.donor_columns
    within = f" (counted anew for each {' and '.join(others)})" if others else ""
    return (
        f"The {len(donors.ids)} samples come from {donors.count} donors, by the column {name}{within}. "
        "Samples of one donor do not count as independent."
    )


def design_sentences(design: Design) -> list[str]:
    heading = heading_of_groups(design.columns)
    subjects = {GROUP: f"{GROUP} (the column {heading})"} if heading != GROUP else {}
    sentences = [
        _factor_sentence(factor, subjects.get(name, name))
        for name, factor in design.factors.items()
    ]
    for term in design.terms:
        if len(term) > 1:
            first, *others = term
            sentences.append(f"The effect of {first} may depend on {' and '.join(others)}.")
    if not design.terms:
        sentences.append("No column of the sheet looks like a condition, so no effects are tested.")
    sentences.append(_donor_sentence(design))
    if design.left_out:
        reasons = (f"{name} {reason}" for name, reason in design.left_out.items())
        sentences.append(f"Not taken as factors: {listing(reasons, 12)}.")
    return sentences


def design_text(design: Design) -> str:
    """For the terminal and for ``design.txt``, with the options that change it."""
    options = [f"--design {shlex.quote(design.formula)}"]
    for name, factor in design.factors.items():
        if factor.levels:
            options.append(f"--baseline {shlex.quote(f'{name}={factor.baseline}')}")
    options.append(f"--donor {shlex.quote(':'.join(design.donor_columns) or 'none')}")
    lines = [*design_sentences(design), f"To change this, alter these options: {' '.join(options)}"]
    return "\n  ".join(["The design:", *lines])
