"""The ``example`` command."""

import shlex
from pathlib import Path

from msgnet.basics.messages import log
from msgnet.commands.signature import public
from msgnet.expression.example import Example, simulate_example
from msgnet.expression.example_time_course import simulate_time_course
from msgnet.io.writers.tsv import table_bytes
from msgnet.options.common import Seeded
from msgnet.options.declaration import PathLike
from msgnet.store.staging import write_new_files


def _files(example: Example) -> dict[str, bytes]:
    planted = example.truth[example.truth["module"] != "none"].groupby("module")["gene"]
    gene_sets = ["\t".join([name, "simulated", *genes]) + "\n" for name, genes in planted]
    return {
        "counts.tsv": table_bytes(example.counts),
        "samples.tsv": table_bytes(example.samples),
        "truth.tsv": table_bytes(example.truth),
        "modules.gmt": "".join(gene_sets).encode(),
    }


@public
def write_example(folder: PathLike, *, options: Seeded) -> Path:
    """Write a simulated study: counts.tsv, samples.tsv, truth.tsv and modules.gmt.

    A simulated time course, with the same four files, goes into the folder ``time_course`` there.

    Parameters
    ----------
    folder : path

    Returns
    -------
    Path
        The counts.
    """
    course = _files(simulate_time_course(options.seed))
    contents = _files(simulate_example(options.seed))
    contents |= {f"time_course/{name}": content for name, content in course.items()}
    write_new_files(Path(folder), contents, "Give a new folder")
    counts = Path(folder) / "counts.tsv"
    next_command = shlex.join(["msgnet", "discover", str(counts)])
    log.info("Wrote the simulated example to %s. Next: %s", folder, next_command)
    log.info("A simulated time course is in %s.", Path(folder) / "time_course")
    return counts
