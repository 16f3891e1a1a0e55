"""The ``example`` command."""

import shlex
from pathlib import Path

from msgnet.basics.messages import log
from msgnet.commands.signature import public
from msgnet.expression.example import simulate_example
from msgnet.io.writers.tsv import table_bytes
from msgnet.options.common import Seeded
from msgnet.options.declaration import PathLike
from msgnet.store.staging import write_new_files


@public
def write_example(folder: PathLike, *, options: Seeded) -> Path:
    """Write a simulated study: counts.tsv, samples.tsv, truth.tsv and modules.gmt.

    Parameters
    ----------
    folder : path

    Returns
    -------
    Path
        The counts.
    """
    example = simulate_example(options.seed)
    planted = example.truth[example.truth["module"] != "none"].groupby("module")["gene"]
    gene_sets = ["\t".join([name, "simulated", *genes]) + "\n" for name, genes in planted]
    contents = {
        "counts.tsv": table_bytes(example.counts),
        "samples.tsv": table_bytes(example.samples),
        "truth.tsv": table_bytes(example.truth),
        "modules.gmt": "".join(gene_sets).encode(),
    }
    write_new_files(Path(folder), contents, "Give a new folder")
    counts = Path(folder) / "counts.tsv"
    next_command = shlex.join(["msgnet", "discover", str(counts)])
    log.info("Wrote the simulated example to %s. Next: %s", folder, next_command)
    return counts
