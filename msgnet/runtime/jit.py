"""Compilation of the per-pair kernels, which should be paid for once."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_features
from numba.core import config, event

from msgnet.basics.messages import log

# Names a folder of kernels that were compiled beforehand, as in the container image.
PREBUILT = "MSGNET_KERNELS"
_V2 = {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_V4 = _V3 | {"avx512bw", "avx512cd", "avx512dq", "avx512f", "avx512vl"}
# The standard levels of x86-64, with the features that each needs; the last suits any processor.
LEVELS = {"x86-64-v4": _V4, "x86-64-v3": _V3, "x86-64-v2": _V2, "generic": set()}


def host_features() -> set[str]:
    try:
        return {name for name, present in get_host_cpu_features().items() if present}
    except RuntimeError:
        return set()


def level_for(features: set[str]) -> str:
    return next(level for level, needed in LEVELS.items() if needed <= features)


def _use_prebuilt(folder: Path) -> None:
    """Numba loads only from a folder that it can write to, so these few files are copied."""
    level = level_for(host_features())
    try:
        copy = tempfile.mkdtemp(prefix="msgnet-kernels-")
        atexit.register(shutil.rmtree, copy, ignore_errors=True)
        shutil.copytree(folder, copy, copy_function=shutil.copyfile, dirs_exist_ok=True)
    except OSError as error:
        log.debug("The kernels in %s cannot be used: %s", folder, error)
        return
    config.CPU_NAME, config.CPU_FEATURES, config.CACHE_DIR = level, "", copy


class _Announcer(event.Listener):
    """Says once why nothing seems to happen."""

    is_kept = True
    has_spoken = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__
        if module.startswith("msgnet.") and not self.has_spoken:
            self.has_spoken = True
            later = "Later runs will skip this."
            if not self.is_kept:
                later = (
                    "To do that only once, set NUMBA_CACHE_DIR to a folder that you can write to."
                )
            log.info("Compiling for this processor, which takes a few seconds. %s", later)

    def on_end(self, _: Any) -> None:
        pass


_announcer = _Announcer()
event.register("numba:compile", _announcer)
if os.environ.get(PREBUILT) and not os.environ.get("NUMBA_CACHE_DIR"):
    _use_prebuilt(Path(os.environ[PREBUILT]))


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile to vectorisable machine code that releases the GIL. Inputs must be finite.

    Numba files what it keeps under the processor's name and features, so unlike nodes can share a cache.
    """
    options = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    compiled: Callable[..., Any]
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # A read-only installation with no home has nowhere to keep compiled code.
        _announcer.is_kept = False
        compiled = numba.njit(**options)(function)
    return compiled
