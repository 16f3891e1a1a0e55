# Written by `python -m tests.type_stub`, from the declared options. Do not edit it.

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from pandas import DataFrame

from msgnet.basics.messages import MsgnetError as MsgnetError
from msgnet.basics.messages import MsgnetWarning as MsgnetWarning
from msgnet.commands.open_run import open_run as open_run
from msgnet.commands.status import status as status
from msgnet.covariance.adap import Adap as Adap
from msgnet.covariance.corshrink import CorShrink as CorShrink
from msgnet.covariance.linear import Linear as Linear
from msgnet.covariance.msg import MSG as MSG
from msgnet.covariance.msg import MSGCor as MSGCor
from msgnet.covariance.msggrid import MSGGrid as MSGGrid
from msgnet.covariance.msgplus import MSGPlus as MSGPlus
from msgnet.covariance.nercome import NERCOME as NERCOME
from msgnet.covariance.qis import QIS as QIS
from msgnet.covariance.sample import Diagonal as Diagonal
from msgnet.covariance.sample import Sample as Sample
from msgnet.covariance.spearman import Spearman as Spearman
from msgnet.options.declaration import Input, PathLike
from msgnet.results.tables import Results as Results

__version__: str

def build_networks(
    *,
    consensus: int | None = ...,
    delta: float | Literal["cv"] | None = ...,
    density: float | None = ...,
    edges: int | None = ...,
    match_sparsity: Literal["adap"] | None = ...,
    max_memory: str | int | None = ...,
    method: str | Iterable[str] | None = ...,
    no_share: bool = ...,
    only: str | Iterable[str] | None = ...,
    out: PathLike | None = ...,
    rank_by: Literal["covariance", "correlation", "damped"] | None = ...,
    scheduler: str | None = ...,
    seed: int | None = ...,
    stability: int | None = ...,
    threads: int | None = ...,
    threshold: float | None = ...,
) -> DataFrame: ...
def compare(
    a: str | None = ...,
    b: str | None = ...,
    *,
    fdr: float | None = ...,
    max_edges: int | None = ...,
    max_memory: str | int | None = ...,
    out: PathLike | None = ...,
    pair: str | None = ...,
    permutations: int | None = ...,
    scheduler: str | None = ...,
    seed: int | None = ...,
    threads: int | None = ...,
) -> DataFrame: ...
def discover(
    counts: Input,
    *,
    adjust: str | Iterable[str] | None = ...,
    allow_zeros: bool = ...,
    annotation: Input = ...,
    baseline: str | Iterable[str] | None = ...,
    by: Literal["kruskal", "variance", "within"] | None = ...,
    decimal: Literal["point", "comma", ".", ","] | None = ...,
    design: str | None = ...,
    donor: str | None = ...,
    edges: int | None = ...,
    exclude: str | Iterable[str] | None = ...,
    filter: Literal["study", "group"] | None = ...,
    genes: Input = ...,
    gmt: Input = ...,
    group: str | Iterable[str] | None = ...,
    include: Input = ...,
    input_scale: Literal["counts", "linear", "log"] | None = ...,
    max_memory: str | int | None = ...,
    min_cpm: float | None = ...,
    min_samples: int | None = ...,
    min_size: int | None = ...,
    missing: Literal["stop", "drop", "impute"] | None = ...,
    no_share: bool = ...,
    normalize: Literal["cpm", "tmm", "median"] | None = ...,
    not_missing: str | Iterable[str] | None = ...,
    out: PathLike | None = ...,
    pseudobulk: str | Iterable[str] | None = ...,
    resolution: float | None = ...,
    samples: Input = ...,
    scheduler: str | None = ...,
    seed: int | None = ...,
    small_groups: Literal["skip", "pool"] | None = ...,
    table: str | None = ...,
    threads: int | None = ...,
    top: int | Literal["all"] | None = ...,
    transpose: bool = ...,
    tx2gene: Input = ...,
) -> Results: ...
def download_annotation(
    organism: str, *, base_url: str | None = ..., refresh: bool = ...
) -> Path: ...
def effects(
    *,
    baseline: str | Iterable[str] | None = ...,
    design: str | None = ...,
    donor: str | None = ...,
    max_memory: str | int | None = ...,
    out: PathLike | None = ...,
    threads: int | None = ...,
) -> DataFrame: ...
def estimate(
    *,
    K: int | Literal["all"] | None = ...,
    delta: float | Literal["cv"] | None = ...,
    max_iter: int | None = ...,
    max_memory: str | int | None = ...,
    method: str | Iterable[str] | None = ...,
    only: str | Iterable[str] | None = ...,
    out: PathLike | None = ...,
    positive_definite: bool = ...,
    rule: Literal["soft", "hard"] | None = ...,
    scheduler: str | None = ...,
    seed: int | None = ...,
    threads: int | None = ...,
) -> DataFrame: ...
def evaluate(
    *,
    K: int | Literal["all"] | None = ...,
    delta: float | Literal["cv"] | None = ...,
    gmt: Input = ...,
    max_iter: int | None = ...,
    max_memory: str | int | None = ...,
    method: str | Iterable[str] | None = ...,
    out: PathLike | None = ...,
    positive_definite: bool = ...,
    repeats: int | None = ...,
    rule: Literal["soft", "hard"] | None = ...,
    scheduler: str | None = ...,
    seed: int | None = ...,
    threads: int | None = ...,
    train: int | None = ...,
) -> DataFrame: ...
def export(
    genes: Input = ...,
    *,
    method: str | None = ...,
    module: int | None = ...,
    neighbours: int | None = ...,
    only: str | Iterable[str] | None = ...,
    out: PathLike | None = ...,
    submodule: int | None = ...,
) -> DataFrame: ...
def fetch(
    accession: str,
    *,
    base_url: str | None = ...,
    file: str | Iterable[str] | None = ...,
    input_scale: Literal["counts", "linear", "log"] | None = ...,
    list_files: bool = ...,
    to: PathLike | None = ...,
) -> DataFrame: ...
def find_modules(
    *,
    annotation: Input = ...,
    gmt: Input = ...,
    max_memory: str | int | None = ...,
    method: str | None = ...,
    min_size: int | None = ...,
    no_share: bool = ...,
    only: str | Iterable[str] | None = ...,
    out: PathLike | None = ...,
    resolution: float | None = ...,
    seed: int | None = ...,
    threads: int | None = ...,
) -> DataFrame: ...
def gene(
    names: Input,
    *,
    max_memory: str | int | None = ...,
    method: str | None = ...,
    only: str | Iterable[str] | None = ...,
    opposed: bool = ...,
    out: PathLike | None = ...,
    threads: int | None = ...,
    top: int | None = ...,
) -> DataFrame: ...
def list_groups(*, out: PathLike | None = ...) -> dict[str, str]: ...
def read_counts(
    path: Input,
    *,
    decimal: Literal["point", "comma", ".", ","] | None = ...,
    input_scale: Literal["counts", "linear", "log"] | None = ...,
    missing: Literal["stop", "drop", "impute"] | None = ...,
    pseudobulk: str | Iterable[str] | None = ...,
    table: str | None = ...,
    transpose: bool = ...,
    tx2gene: Input = ...,
) -> DataFrame: ...
def run(
    counts: Input,
    *,
    K: int | Literal["all"] | None = ...,
    adjust: str | Iterable[str] | None = ...,
    allow_zeros: bool = ...,
    annotation: Input = ...,
    baseline: str | Iterable[str] | None = ...,
    by: Literal["kruskal", "variance", "within"] | None = ...,
    consensus: int | None = ...,
    decimal: Literal["point", "comma", ".", ","] | None = ...,
    delta: float | Literal["cv"] | None = ...,
    density: float | None = ...,
    design: str | None = ...,
    donor: str | None = ...,
    edges: int | None = ...,
    exclude: str | Iterable[str] | None = ...,
    filter: Literal["study", "group"] | None = ...,
    genes: Input = ...,
    gmt: Input = ...,
    group: str | Iterable[str] | None = ...,
    include: Input = ...,
    input_scale: Literal["counts", "linear", "log"] | None = ...,
    match_sparsity: Literal["adap"] | None = ...,
    max_iter: int | None = ...,
    max_memory: str | int | None = ...,
    method: str | Iterable[str] | None = ...,
    min_cpm: float | None = ...,
    min_samples: int | None = ...,
    min_size: int | None = ...,
    missing: Literal["stop", "drop", "impute"] | None = ...,
    no_share: bool = ...,
    normalize: Literal["cpm", "tmm", "median"] | None = ...,
    not_missing: str | Iterable[str] | None = ...,
    only: str | Iterable[str] | None = ...,
    out: PathLike | None = ...,
    positive_definite: bool = ...,
    pseudobulk: str | Iterable[str] | None = ...,
    rank_by: Literal["covariance", "correlation", "damped"] | None = ...,
    resolution: float | None = ...,
    rule: Literal["soft", "hard"] | None = ...,
    samples: Input = ...,
    scheduler: str | None = ...,
    seed: int | None = ...,
    small_groups: Literal["skip", "pool"] | None = ...,
    stability: int | None = ...,
    table: str | None = ...,
    threads: int | None = ...,
    threshold: float | None = ...,
    top: int | Literal["all"] | None = ...,
    transpose: bool = ...,
    tx2gene: Input = ...,
) -> DataFrame: ...
def select(
    counts: Input,
    *,
    adjust: str | Iterable[str] | None = ...,
    allow_zeros: bool = ...,
    annotation: Input = ...,
    baseline: str | Iterable[str] | None = ...,
    by: Literal["kruskal", "variance", "within"] | None = ...,
    decimal: Literal["point", "comma", ".", ","] | None = ...,
    design: str | None = ...,
    donor: str | None = ...,
    exclude: str | Iterable[str] | None = ...,
    filter: Literal["study", "group"] | None = ...,
    genes: Input = ...,
    group: str | Iterable[str] | None = ...,
    include: Input = ...,
    input_scale: Literal["counts", "linear", "log"] | None = ...,
    max_memory: str | int | None = ...,
    min_cpm: float | None = ...,
    min_samples: int | None = ...,
    missing: Literal["stop", "drop", "impute"] | None = ...,
    normalize: Literal["cpm", "tmm", "median"] | None = ...,
    not_missing: str | Iterable[str] | None = ...,
    out: PathLike | None = ...,
    pseudobulk: str | Iterable[str] | None = ...,
    samples: Input = ...,
    small_groups: Literal["skip", "pool"] | None = ...,
    table: str | None = ...,
    threads: int | None = ...,
    top: int | Literal["all"] | None = ...,
    transpose: bool = ...,
    tx2gene: Input = ...,
) -> DataFrame: ...
def simulate(
    *,
    K: str | int | Iterable[str | int] | None = ...,
    max_memory: str | int | None = ...,
    method: str | Iterable[str] | None = ...,
    model: str | Iterable[str] | None = ...,
    n: int | Iterable[int] | None = ...,
    out: PathLike | None = ...,
    p: int | Iterable[int] | None = ...,
    repeats: int | None = ...,
    scheduler: str | None = ...,
    seed: int | None = ...,
    threads: int | None = ...,
) -> DataFrame: ...
def write_example(folder: PathLike, *, seed: int | None = ...) -> Path: ...
def write_report(
    *,
    max_memory: str | int | None = ...,
    method: str | None = ...,
    out: PathLike | None = ...,
    threads: int | None = ...,
) -> Path: ...
