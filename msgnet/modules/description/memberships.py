"""Every gene's correlation with every module's eigengene, which WGCNA calls kME."""

import numpy as np
import pandas as pd

from msgnet.expression.groups import Group
from msgnet.expression.quality import unit_genes
from msgnet.expression.study import Study
from msgnet.modules.result import Modules
from msgnet.runtime.threads import thread_limit

# One module mirrors another if their eigengenes correlate as low as this.
MIRRORED = -0.7


def memberships(directions: np.ndarray, eigengenes: pd.DataFrame) -> np.ndarray:
    """Genes by modules. ``directions`` are the genes as centred unit vectors, in the same samples."""
    if eigengenes.columns.empty:
        return np.zeros((len(directions), 0))
    with thread_limit(1):  # Threads would change the rounding.
        correlations: np.ndarray = directions @ unit_genes(eigengenes.to_numpy()).T
    return correlations


def membership_table(study: Study, modules: Modules, group: str | None = None) -> pd.DataFrame:
    """Indexed by gene id. Within one ``group``; or else over the samples of all the model's groups."""
    group = group or study.grouping.pooled
    groups = [group] if group and group in modules.views else list(modules.views)
    eigengenes = pd.concat([modules.views[name].eigengenes for name in groups])
    if len(groups) == 1:
        directions = study.group(groups[0]).samples.directions
    else:
        samples = study.sheet.index.get_indexer(eigengenes.index)
        directions = unit_genes(study.adjusted()[:, samples].T)
    correlations = memberships(directions, eigengenes).round(6)
    return pd.DataFrame(correlations, pd.Index(study.genes["gene"]), eigengenes.columns)


def mirrors(eigengenes: pd.DataFrame, groups: list[Group]) -> pd.Series:
    """For each module, the numbers of those that go the opposite way within the groups, clearest first."""
    within = [eigengenes[group.members] - eigengenes[group.members].mean() for group in groups]
    listed = []
    for correlations in pd.concat(within).corr().to_numpy():
        opposed = np.argsort(correlations)[: np.sum(correlations <= MIRRORED)]
        listed.append(", ".join(map(str, opposed + 1)))
    return pd.Series(listed, dtype=object)
