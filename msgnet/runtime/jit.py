"""Compilation of the per-pair kernels."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile to vectorisable machine code that releases the GIL. Inputs must be finite."""
    options = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    compiled: Callable[..., Any]
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # A read-only image with no home has nowhere to keep compiled code.
        compiled = numba.njit(**options)(function)
    return compiled
