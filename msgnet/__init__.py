"""Gene coexpression networks from RNA-seq counts.

The names in ``__all__`` are the public API. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import Any

from msgnet.covariance.registry import ESTIMATORS
from msgnet.messages import MsgnetError, MsgnetWarning

__version__ = "0.1.0"

_HOMES = {
    **{class_name: f"covariance.{module}" for module, class_name in ESTIMATORS.values()},
    "read_counts": "io.counts",
    "write_example": "pipeline.example",
    "fetch": "pipeline.fetch",
    "select": "pipeline.select",
    "estimate": "pipeline.estimate",
    "evaluate": "pipeline.evaluate",
    "build_networks": "pipeline.network",
    "find_modules": "pipeline.modules",
    "compare": "pipeline.compare",
    "write_report": "pipeline.report",
    "run": "pipeline.run",
    "simulate": "pipeline.simulate",
}

__all__ = ["MsgnetError", "MsgnetWarning", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'msgnet' has no attribute {name!r}")
    return getattr(import_module(f"msgnet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
