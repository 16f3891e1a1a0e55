"""Writes the pinned run folders of a new format: `python -m tests.store.pin_format`."""

import os
import tarfile
import tempfile
import warnings
from pathlib import Path

import msgnet
from msgnet.store.migrations import FORMAT_VERSION
from tests.helpers import DATA, planted_study, write_study


def by_run():
    write_study(Path(), sizes=(16, 16))
    Path("sets.gmt").write_text("set\t\t" + "\t".join(f"g{number}" for number in range(15)))
    options = {"method": "msgcor,adap", "gmt": "sets.gmt", "min_size": 3, "edges": 10}
    msgnet.run("counts.tsv", top=12, adjust="batch", consensus=2, **options)


def by_discover():
    modules = [(range(12), ["CON", "KO"]), (range(12, 24), ["KO"])]
    counts, groups = planted_study(modules, genes=120, samples=16, groups=["CON", "KO"])
    counts.to_csv("counts.tsv", sep="\t", index_label="gene")
    donors = [f"d{number}" for number in range(16)] * 2
    sheet = groups.to_frame("group").assign(batch=["u", "v"] * 16, donor=donors)
    sheet.to_csv("samples.tsv", sep="\t", index_label="sample")
    Path("sets.gmt").write_text("set\t\t" + "\t".join(f"g{number}" for number in range(12)))
    msgnet.discover("counts.tsv", top=110, gmt="sets.gmt", min_size=3, edges=40)


def pin(name, analyse):
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        analyse()
        msgnet.compare(permutations=30)
        msgnet.evaluate(method="sample,linear", train=8, repeats=2)
        # The report alone would be fifty times the size of all the rest.
        for path in [*Path().glob("msgnet_out/report.*"), *Path().glob("msgnet_out/figures/*")]:
            path.unlink()
        with tarfile.open(DATA / f"{name}_format_{FORMAT_VERSION}.tar.gz", "x:gz") as packed:
            for path in sorted(Path().iterdir()):
                packed.add(path)
        os.chdir(DATA)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    pin("discover", by_discover)
    pin("run", by_run)
