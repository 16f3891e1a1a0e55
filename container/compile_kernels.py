"""Compiles msgnet's kernels into a folder, once for each level of processor.

python container/compile_kernels.py FOLDER

A small analysis shows which signatures are called. They are then compiled for every level, which
needs no such processor here.
"""

import os
import pickle
import platform
import subprocess
import sys
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

# Enough pairs for the correlation test to count them in bins.
MANY_GENES = 2100


def kernel_modules() -> list[str]:
    import msgnet

    root = Path(msgnet.__file__).parent
    files = sorted(root.rglob("*_kernels.py"))
    return [".".join(file.relative_to(root.parent).with_suffix("").parts) for file in files]


def kernels() -> dict[tuple[str, str], object]:
    members = ((module, vars(import_module(module))) for module in kernel_modules())
    return {
        (module, name): value
        for module, names in members
        for name, value in names.items()
        if hasattr(value, "py_func")
    }


def record_signatures(file: Path) -> None:
    import msgnet

    warnings.simplefilter("ignore")
    os.chdir(file.parent)
    msgnet.write_example(".")
    msgnet.run("counts.tsv", top=60, method="all", edges=50)
    msgnet.compare(permutations=30)
    msgnet.evaluate(method="msgcor,msggrid", train=6, repeats=1)
    msgnet.discover("counts.tsv", out="found")
    msgnet.estimate(method="msg,msggrid", K=20, out="found")
    counts = np.random.default_rng(0).poisson(500, (MANY_GENES, 12))
    table = pd.DataFrame(counts).rename(index="g{}".format, columns="sample_{}".format)
    msgnet.discover(table, out="many")
    signatures = {name: each.signatures for name, each in kernels().items()}
    if missed := [name for (_, name), found in signatures.items() if not found]:
        sys.exit(f"No analysis here calls {', '.join(missed)}. Add one to record_signatures.")
    file.write_bytes(pickle.dumps(signatures))


def compile_signatures(file: Path) -> None:
    known = kernels()
    for name, signatures in pickle.loads(file.read_bytes()).items():
        for signature in signatures:
            known[name].compile(signature)


def main(folder: str) -> None:
    from msgnet.runtime.jit import LEVELS

    levels = list(LEVELS) if platform.machine() == "x86_64" else ["generic"]
    with tempfile.TemporaryDirectory() as scratch:
        signatures = Path(scratch, "signatures.pickle")
        command = [sys.executable, Path(__file__).resolve(), signatures]
        subprocess.run(
            [*command, "record"], env=os.environ | {"NUMBA_CACHE_DIR": scratch}, check=True
        )
        for level in levels:
            target = {"NUMBA_CACHE_DIR": folder, "NUMBA_CPU_NAME": level, "NUMBA_CPU_FEATURES": ""}
            subprocess.run([*command, "compile"], env=os.environ | target, check=True)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        main(sys.argv[1])
    else:
        {"record": record_signatures, "compile": compile_signatures}[sys.argv[2]](Path(sys.argv[1]))
