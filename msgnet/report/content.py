"""What the report is made from: a run folder's current results, cut down to what a page can show."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd


@dataclass
class Network:
    method: str
    summary: dict[str, Any]
    options: dict[str, Any]
    edges: pd.DataFrame  # the strongest only
    degrees: np.ndarray
    file: str


@dataclass
class Modules:
    method: str
    labels: np.ndarray
    table: pd.DataFrame
    eigengenes: pd.DataFrame
    associations: pd.DataFrame
    enrichment: pd.DataFrame | None


@dataclass
class GroupContent:
    name: str
    samples: int
    # One method's correlations, and the sample's, among the genes in `Content.shown_genes`.
    method: str | None = None
    estimated: np.ndarray | None = None
    observed: np.ndarray | None = None
    networks: list[Network] = field(default_factory=list)
    consensus_counts: pd.Series | None = None  # edges by the methods that found them
    modules: Modules | None = None


@dataclass
class Comparison:
    summary: dict[str, Any]
    options: dict[str, Any]
    ranking: pd.DataFrame
    preservation: pd.DataFrame
    folder: str


@dataclass
class Content:
    title: str
    selection: dict[str, Any]
    selection_options: dict[str, Any]
    genes: pd.DataFrame
    sheet: pd.DataFrame
    expression: np.ndarray  # samples by genes, in the sheet's order
    shown_genes: np.ndarray
    versions: dict[str, str]
    groups: list[GroupContent] = field(default_factory=list)
    estimate_options: dict[str, dict[str, Any]] = field(default_factory=dict)
    evaluation: pd.DataFrame | None = None
    evaluation_options: dict[str, Any] = field(default_factory=dict)
    comparisons: list[Comparison] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    commands: list[str] = field(default_factory=list)
