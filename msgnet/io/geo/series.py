"""Where GEO keeps a series' metadata, and which of its files may hold the counts."""

import re
from dataclasses import dataclass
from urllib.parse import unquote

from msgnet.basics.messages import MsgnetError, OptionError
from msgnet.io.downloading.downloader import Downloader, NotFound
from msgnet.io.geo.metadata import Series
from msgnet.io.sheets.reading import read_series

NCBI_COUNTS = "ncbi"
SAMPLE_FILES = "samples"
NCBI_DOWNLOADS = "https://www.ncbi.nlm.nih.gov/geo/download/?type=rnaseq_counts"
NCBI_ANNOTATION = f"{NCBI_DOWNLOADS}&format=file&file=Human.GRCh38.p13.annot.tsv.gz"
_NOT_A_TABLE = re.compile(
    r"\.(bw|bigwig|bed|bedgraph|wig|bam|bai|gtf|gff3?|fa|fasta|fastq|cel|idat|narrowpeak|broadpeak|vcf|pdf|png|html?"
    r"|docx?|mtx|h5|loom|json|sra)(\.gz)?$|^[^.]*$|readme|filelist",
    re.I,
)
_RAW = re.compile(
    r"(?<![a-z])raw|(un|non|not)[-_]?normali[sz]ed|counts?[-_](and|with)|(and|with)[-_]counts?",
    re.I,
)
_R_DATA = re.compile(r"\.(rds|rdata|rda)(\.gz)?$", re.I)
# `norm` is as often a normal tissue, unless it stands beside a word for the values.
_NORMALISED = re.compile(
    r"(?<![a-z])(fpkm|rpkm|tpm|cpm|vst|rlog|tmm|log2?)(?![a-z])|normali[sz]ed"
    r"|(?<![a-z])norm[-_.]?(counts?|expr|data|matrix|reads|txt|csv|tsv|xls)|counts?[-_.]norm(?![a-z])",
    re.I,
)
_OTHER_TABLE = re.compile(
    r"(?<![a-z])(degs?|diff|de)(?![a-z])|metadata|annotation|sample_?(info|sheet)|peaks|differential|(?<!genes\.)results?\.",
    re.I,
)


@dataclass(frozen=True)
class Offer:
    """One way to get the counts."""

    name: str
    kind: str  # "table", "archive", "per-sample files", "NCBI's counts" or "not counts"
    links: tuple[str, ...]


def checked_accession(text: str) -> str:
    accession = text.strip().upper()
    if not re.fullmatch(r"GSE[1-9]\d*", accession):
        raise OptionError(
            f"{text!r} is not a GEO series. A series looks like GSE60450; a sample's page names its own."
        )
    return accession


def series_folder(accession: str) -> str:
    return f"https://ftp.ncbi.nlm.nih.gov/geo/series/{re.sub(r'[0-9]{1,3}$', 'nnn', accession)}/{accession}"


def file_name(link: str) -> str:
    """The name under which a link's file is cached. It cannot leave the cache."""
    return re.sub(r"[^\w.+ -]", "_", unquote(re.split(r"/|&file=", link)[-1])).lstrip(".") or "file"


def _matrix_names(accession: str, text: str) -> list[str]:
    return sorted(set(re.findall(rf"{accession}(?:-GPL\d+)?_series_matrix\.txt", text)))


def load_series(accession: str, downloader: Downloader) -> Series:
    """From files at hand if they are complete; else the SOFT file, which covers all samples; else every matrix."""
    soft, folder = f"{accession}_family.soft.gz", series_folder(accession)
    if path := downloader.cached(soft):
        return read_series(path)
    at_hand = _matrix_names(accession, " ".join(path.name for path in downloader.cache.glob("*")))
    parts = [read_series(path) for name in at_hand if (path := downloader.cached(f"{name}.gz"))]
    if parts and len(parts) >= len(set(parts[0].fields.get("platform_id", []))):
        return _combine(parts)
    try:
        return read_series(downloader.file(f"{folder}/soft/{soft}", soft))
    except NotFound:
        pass
    try:
        names = _matrix_names(accession, downloader.listing(f"{folder}/matrix/"))
        parts = [
            read_series(downloader.file(f"{folder}/matrix/{name}.gz", f"{name}.gz"))
            for name in names
        ]
    except NotFound:
        parts = []
    if not parts:
        raise MsgnetError(
            f"GEO has no {accession} (404 at {downloader.address(folder)}). It may be mistyped, still private, "
            "or briefly unavailable. Check the number, or try again later."
        )
    return _combine(parts)


def _combine(parts: list[Series]) -> Series:
    return Series(parts[0].fields, [sample for part in parts for sample in part.samples])


def _may_hold_counts(name: str) -> bool:
    if _NOT_A_TABLE.search(name) or (_NORMALISED.search(name) and not _RAW.search(name)):
        return False
    return "count" in name.lower() or not (_OTHER_TABLE.search(name) or _R_DATA.search(name))


def is_worth_a_look(offer: Offer) -> bool:
    """Whether a file that is no counts by its name is at least a table, and so may be misnamed."""
    is_unreadable = _NOT_A_TABLE.search(offer.name) or _R_DATA.search(offer.name)
    return offer.kind == "not counts" and not is_unreadable and not offer.name.endswith(".tar")


def offers(accession: str, series: Series) -> list[Offer]:
    """In the order in which they are worth trying."""
    per_sample = tuple(link for link in series.sample_files if _may_hold_counts(file_name(link)))
    found = []
    for link in series.files:
        name = file_name(link)
        if name.endswith("_RAW.tar"):
            # It holds the samples' own files, so those tell whether it is worth what may be gigabytes.
            kind = "archive" if per_sample or not series.sample_files else "not counts"
        else:
            kind = "table" if _may_hold_counts(name) else "not counts"
        found.append(Offer(name, kind, (link,)))
    if per_sample:
        found.append(Offer(SAMPLE_FILES, "per-sample files", per_sample))
    if any("Homo sapiens" in sample.get("organism_ch1", []) for sample in series.samples):
        name = f"{accession}_raw_counts_GRCh38.p13_NCBI.tsv.gz"
        link = f"{NCBI_DOWNLOADS}&acc={accession}&format=file&file={name}"
        found.append(Offer(NCBI_COUNTS, "NCBI's counts", (link,)))
    order = ["table", "archive", "per-sample files", "NCBI's counts", "not counts"]
    if len(per_sample) < len(series.sample_files):  # The archive has their large neighbours too.
        order.insert(1, "per-sample files")
    return sorted(found, key=lambda offer: order.index(offer.kind))
