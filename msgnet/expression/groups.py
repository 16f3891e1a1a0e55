"""A study's groups of samples."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from msgnet.expression.adjust import Measurements, design_matrix
from msgnet.runtime.threads import fill_in_parts

# Windows allows no file or folder of such a name, with or without an ending.
_WINDOWS_DEVICE = re.compile(r"^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.IGNORECASE)


@dataclass(frozen=True)
class Group:
    name: str
    slug: str  # safe in paths and shells
    members: np.ndarray  # a mask over the study's samples
    sheet: pd.DataFrame
    expressed: np.ndarray  # a mask over the genes
    samples: Measurements  # constant for genes that are not expressed, so no step gives them edges


def _slug(name: str) -> str:
    text = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    text = text.replace("+", "plus")
    text = re.sub(r"-(?![A-Za-z0-9])(?<! -)", "minus", text)  # As in CD4- and -/-.
    text = re.sub(r"[^A-Za-z0-9_.-]+", "_", text)[:60].strip("._-") or "group"
    text = _WINDOWS_DEVICE.sub(r"\1_", text)
    # `_vs_` joins the two names of a comparison.
    return re.sub(r"(?i)(?<![^_])(vs)(?![^_])", r"\1-", text)


def group_slugs(groups: Iterable[str]) -> dict[str, str]:
    """A safe name for each group, distinct even where letter case is ignored."""
    slugs = {group: _slug(group) for group in groups}
    while True:
        uses = Counter(slug.casefold() for slug in slugs.values())
        clashing = [group for group, slug in slugs.items() if uses[slug.casefold()] > 1]
        if not clashing:
            return slugs
        for group in clashing:
            slugs[group] += "-" + hashlib.sha256(group.encode()).hexdigest()[:8]


def _samples_by_genes(expression: np.ndarray, members: np.ndarray) -> np.ndarray:
    values = np.empty((members.sum(), len(expression)), expression.dtype)
    fill_in_parts(values.T, lambda genes: expression[genes][:, members])
    return values


def split_groups(
    sheet: pd.DataFrame,
    expression: np.ndarray,
    covariates: pd.DataFrame,
    expressed: pd.DataFrame | None = None,
    slugs: dict[str, str] | None = None,
) -> list[Group]:
    """``expression`` is genes by samples, in the sheet's order; ``expressed`` is genes by groups."""
    groups = []
    names = sorted(set(sheet["group"]))
    slugs = slugs or group_slugs(names)
    for name in names:
        members = (sheet["group"] == name).to_numpy()
        present = np.ones(len(expression), bool)
        if expressed is not None:
            present = expressed[name].to_numpy()
        values = _samples_by_genes(expression, members)
        values[:, ~present] = 0
        samples = Measurements(values, design_matrix(covariates[members]))
        groups.append(Group(name, slugs[name], members, sheet[members], present, samples))
    return groups
