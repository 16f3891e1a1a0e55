"""Warnings about networks that are empty, complete, too large, or the work of one sample."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from msgnet.basics.messages import counted, warn

FEW_EDGES = 10
FEW_FRAGILE_EDGES = 3
FRAGILE_SHARE = 0.05
# From this many nodes plus edges, Cytoscape makes no view of a network unless it is asked to.
CYTOSCAPE_LIMIT = 100_000
FEWER_EDGES = "Ask for fewer with --edges, --density or a higher --threshold"


@dataclass(frozen=True)
class Cut:
    pairs: int  # of genes that vary
    count: int | None  # the edges wanted; None where a threshold decides
    matched: bool  # whether that is Adap's number
    most_q: float | None  # where q decides, and `count` is only a ceiling


def advise(
    subject: str,
    found: int,
    cut: Cut,
    measure: str,
    genes: int,
    strongest: Callable[[int], pd.DataFrame],
) -> None:
    """``strongest`` gives any number of the best edges, from which a better cut is suggested."""

    def suggestion() -> str:
        return _suggestion(strongest(max(1, min(genes, cut.pairs // 4))), measure)

    cause = "Adap's sparsity" if cut.matched else "the cut"
    state = f"has only {counted(found, 'edge')}" if found else "is empty"
    if cut.most_q is not None:
        if not found:
            warn(
                f"{subject}: no edge has q below {cut.most_q}, as is common with few samples. "
                "--edges N keeps the N best whatever their q."
            )
    elif 0 < found == cut.pairs:
        warn(
            f"{subject}: the network is complete, as {cause} keeps all {found:,} pairs. "
            + suggestion()
        )
    elif cut.count and found < cut.count and measure == "score":
        warn(
            f"{subject}: {cut.count:,} edges were asked for, but the network {state}: no other "
            "pair has a positive score and a positive correlation that rests on several samples."
        )
    elif cut.count and found < cut.count:
        warn(
            f"{subject}: {cut.count:,} edges were asked for, but the network {state}: the "
            "estimate's other entries are exactly 0. "
            "For more, use a method that is not sparse, such as --method msgcor."
        )
    elif not found or (cut.matched and found < FEW_EDGES):
        usual = ", as is common with few samples" if cut.matched else ""
        warn(f"{subject}: the network {state} at {cause}{usual}. {suggestion()}")


def warn_if_undrawable(subject: str, nodes: int, edges: int, remedy: str) -> None:
    if nodes + edges >= CYTOSCAPE_LIMIT:
        warn(
            f"{subject}: with {nodes + edges:,} nodes plus edges, Cytoscape will open the network "
            f"but not draw it, as it stops at {CYTOSCAPE_LIMIT:,}. {remedy}."
        )


def warn_of_fragility(subject: str, edges: pd.DataFrame, sample: str) -> None:
    """``sample`` is the one that most of the fragile edges rest on."""
    resting = int((edges["fragile"] & (edges["fragile_sample"] == sample)).sum())
    if resting >= max(FEW_FRAGILE_EDGES, FRAGILE_SHARE * len(edges)):
        warn(
            f"{subject}: {edges['fragile'].sum():,} of {len(edges):,} edges are fragile, as leaving "
            f"out one sample halves their correlation. For {resting:,} that sample is {sample}. To "
            f"see the network without it, start again and add --exclude {shlex.quote(sample)}."
        )


def _suggestion(top: pd.DataFrame, measure: str) -> str:
    if top.empty:
        return (
            "The estimate has no nonzero pair; "
            "use a method such as --method msgcor, on genes that vary."
        )
    if measure == "score":
        return f"Try --edges {len(top)}."
    strengths = top[measure].abs()
    return (
        f"Try --edges {len(top)}, which gives about the same as --threshold {strengths.min():.3g} "
        f"(the largest absolute {measure} is {strengths.max():.3g}; --rank-by chooses the measure)."
    )
