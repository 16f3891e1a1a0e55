"""``export/``"""

import hashlib
from pathlib import Path

from msgnet.expression.groups import Group, group_slugs
from msgnet.io.writers import cx2, graphs
from msgnet.network.drawing import styled
from msgnet.network.excerpts import Excerpt, Subject
from msgnet.network.result import Network
from msgnet.options.queries import ExportOptions
from msgnet.store import names
from msgnet.store.folder import RunFolder

# Laying out more would take minutes, and Cytoscape does it better.
MOST_STYLED_NODES = 3000


def _record_name(folder: RunFolder, group: Group, method: str, subject: Subject) -> str:
    """A name can stand for two subjects, as a shortened list of genes does. The later one gets a hash."""
    stem = f"export/{group.slug}/{group_slugs([subject.name])[subject.name]}"
    name = f"{stem}.{method}.json"
    earlier = folder.read(name)
    if earlier is None and not (folder / name).exists():
        return name
    # An older record does not list its genes, so only a name that spells them all out is sure.
    unknown = None if subject.is_shortened else subject.genes
    if earlier is not None and earlier.summary.get("query", unknown) == subject.genes:
        return name
    digest = hashlib.sha256(repr(subject.genes).encode()).hexdigest()[:8]
    return f"{stem}-{digest}.{method}.json"


def save_export(
    folder: RunFolder,
    group: Group,
    network: Network,
    part: Excerpt,
    subject: Subject,
    options: ExportOptions,
) -> tuple[Path, Path]:
    """Returns the paths of the GraphML and the CX2."""
    name = _record_name(folder, group, network.method, subject)
    inputs = [names.network(group, network.method)]
    record = folder.new_record(name, "export", options.to_record(), inputs)
    record.summary = {"title": part.title, "genes": len(part.nodes), "edges": len(part.edges)}
    record.summary["query"] = subject.genes
    nodes = styled(part.nodes, part.edges) if len(part.nodes) <= MOST_STYLED_NODES else part.nodes
    edge_list, graphml, cx = (
        names.with_ending(name, end) for end in ("edges.tsv", "graphml", "cx2")
    )
    with folder.writing(record) as stage:
        graph = graphs.GraphFile(stage.path(graphml), part.title)
        graphs.write_edges(stage.path(edge_list), nodes, [part.edges], graph)
        cx2.write_cx2(stage.path(cx), part.title, nodes, part.edges)
    return folder / graphml, folder / cx
