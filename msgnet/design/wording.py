"""A design in plain words."""

import shlex

from msgnet.basics.messages import listing
from msgnet.design.design import Design
from msgnet.design.factor import Factor


def _factor_sentence(factor: Factor) -> str:
    levels = listing(factor.levels, 12)
    against = f"Each is compared with {factor.baseline}."
    return {
        "category": f"{factor.name} has the levels {levels}. {against}",
        "steps": f"{factor.name} runs through {levels}, and may act in any shape. {against}",
        "curve": f"{factor.name} may act in any shape: a smooth curve through {levels}. {against}",
        "line": f"{factor.name} is a number, and is tested as a straight line.",
    }[factor.kind]


def donor_phrase(design: Design) -> str:
    """How the tests allow for donors, such as "paired by patient". Empty where none repeats."""
    if not design.donors.repeat:
        return ""
    is_paired = design.donors.sizes.max() == 2 and any(
        column.groupby(design.donors.ids).nunique().max() > 1 for _, column in design.table.items()
    )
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
    sentences = list(map(_factor_sentence, design.factors.values()))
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
    if with_levels := [factor for factor in design.factors.values() if factor.levels]:
        first = with_levels[0]
        options.append(f"--baseline {shlex.quote(f'{first.name}={first.baseline}')}")
    options.append(f"--donor {shlex.quote(next(iter(design.donor_columns), 'none'))}")
    lines = [*design_sentences(design), f"To change this, alter these options: {' '.join(options)}"]
    return "\n  ".join(["The design:", *lines])
