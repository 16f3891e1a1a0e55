"""A study's groups of samples."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from msgnet.design.design import Design
from msgnet.expression.adjust import MIN_DOF, Measurements, design_matrix
from msgnet.runtime.threads import fill_in_parts

SINGLE_GROUP = "all"
MIN_GROUP_SIZE = 4
# With fewer samples, hardly any correlation stands out among those of a whole transcriptome.
AMPLE_GROUP_SIZE = 10
# So few samples in small groups are no reason to mix the large ones, which would blur their modules.
STRAY_SHARE = 0.1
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
    is_pooled: bool = False  # whether it holds all samples, beside the groups that they belong to


@dataclass(frozen=True)
class Grouping:
    """Which sets of samples get networks."""

    own: list[str]  # the groups that are large enough for results of their own
    pooled: str | None = None  # the name of a further one, of all samples
    # Whether modules are learnt from that one, and so from what differs between the groups too.
    learns_from_all: bool = False

    @property
    def names(self) -> list[str]:
        return [self.pooled, *self.own] if self.pooled else self.own

    def members(self, name: str, groups: pd.Series) -> np.ndarray:
        """A mask over the samples, whose ``groups`` are given."""
        mask: np.ndarray = (groups == name).to_numpy() | (name == self.pooled)
        return mask


def choose_grouping(groups: pd.Series, covariates: pd.DataFrame, may_pool: bool) -> Grouping:
    """Small groups show next to no coexpression within them, so their samples are pooled."""
    sizes = groups.value_counts().sort_index()
    in_small_groups = sizes[sizes < AMPLE_GROUP_SIZE].sum() / len(groups)
    if (
        not may_pool
        or len(sizes) == 1
        or (in_small_groups <= 0.5 and sizes.min() >= MIN_GROUP_SIZE)
    ):
        return Grouping(list(sizes.index))
    own = []
    for name in sizes.index:
        adjusting = design_matrix(covariates[groups == name])
        if Measurements.of(adjusting[:, :0], adjusting).dof >= MIN_DOF:
            own.append(name)
    pooled = SINGLE_GROUP if SINGLE_GROUP not in sizes else "all samples"
    return Grouping(own, pooled, bool(in_small_groups > STRAY_SHARE) or not own)


@dataclass(frozen=True, kw_only=True)
class Samples:
    """What is known of the samples, apart from their expression."""

    sheet: pd.DataFrame  # text, indexed by sample, with `group` first
    covariates: pd.DataFrame  # the columns to adjust for, as floats or text
    traits: pd.DataFrame  # the sheet's columns as floats or text, with NaN where unknown
    design: Design
    grouping: Grouping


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
    samples: Samples,
    expression: np.ndarray,
    expressed: pd.DataFrame | None = None,
    slugs: dict[str, str] | None = None,
) -> list[Group]:
    """``expression`` is genes by samples, in the sheet's order; ``expressed`` is genes by groups."""
    groups = []
    sheet, grouping = samples.sheet, samples.grouping
    slugs = slugs or group_slugs(grouping.names)
    for name in grouping.names:
        members = grouping.members(name, sheet["group"])
        present = np.ones(len(expression), bool)
        if expressed is not None:
            present = expressed[name].to_numpy()
        values = _samples_by_genes(expression, members)
        values[:, ~present] = 0
        covariates = design_matrix(samples.covariates[members])
        measurements = Measurements(values, covariates, samples.design.donors.take(members))
        is_pooled = name == grouping.pooled
        groups.append(
            Group(name, slugs[name], members, sheet[members], present, measurements, is_pooled)
        )
    return groups


def learning_groups(groups: list[Group], grouping: Grouping) -> list[Group]:
    """Those from which study-wide modules are learnt. No sample is in two of them."""
    return [group for group in groups if group.is_pooled == grouping.learns_from_all]
