"""What the tools of the field call their columns, rows and files."""

import re


def key(name: str) -> str:
    """A name without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


_GENE_ID = re.compile(
    r"|x|id|idref|name|names|rownames?|index|unnamed0|locus(tag|id)?|orf|tx|txname|trackingid|targetid|probe(set)?(id)?"
    r"|(ensembl|entrez|ncbi|refseq|hgnc|mgi|hugo)?(gene|feature|transcript)?s?(stable)?(id|ids|symbol|name)?(version)?"
)
_SYMBOL = re.compile(r"(external|associated|official|hgnc|mgi|hugo)?(gene)?(symbol|name)s?|description|gene")
_ANNOTATION = re.compile(
    r"(gene|tx|transcript|exon|exonic|cds|feature|eff|effective|merged|total|mean|median)*"
    r"(length|len|width|size|start|end|stop|strand|type|biotype|description)(position|pos|bp|kb)?"
    r"|chr|chrom|chromosome(name)?|chrom(start|end)|seqnames?|locus|tss|position|(percentage)?(gene)?gc(content|percent)?"
    r"|tax(on)?id|exons|basemean|log2?(fc|foldchange|cpm)|foldchange|lfcse|stat|pval(ue)?|padj|adjpval|qval(ue)?|fdr"
    r"|aveexpr|(row|grand)?(total|sum|mean|average)s?|entrez.*|ensembl.*|transcriptids"
)
_SUMMARY_ROW = re.compile(
    r"__\w+|no_feature|ambiguous|too_low_aqual|not_aligned|alignment_not_unique"
    r"|n_(unmapped|multimapping|nofeature|ambiguous)|unassigned_\w+",
    re.IGNORECASE,
)
_COUNT_COLUMN = re.compile(r"numreads|estcounts|expectedcount|(raw|read|total)?(counts?|reads)")
# Not in mixed case: Tpm is a kind of T cell, and a family of genes.
_NORMALISED = re.compile(r"(?<![A-Za-z])(FPKM|RPKM|TPM|CPM|[fFrR]pkm|tpm|cpm)s?(?![A-Za-z])")
_EXCEL_DATE = re.compile(
    r"\d{1,2}[-./ ]\s?(jan|feb|mar|mrz|mär|apr|may|mai|jun|jul|aug|sept?|oct|okt|nov|dec|dez)([-./ ]\d{2,4})?"
    r"|(jan|feb|mar|mrz|apr|may|jun|jul|aug|sep|oct|okt|nov|dec|dez)-\d{2}"
    r"|\d{4}-\d{2}-\d{2}( 00:00:00)?|\d{1,2}[/.]\d{1,2}[/.]\d{4}",
    re.IGNORECASE,
)
_FILE_ENDING = re.compile(
    r"(\.(gz|bz2|xz|zip|txt|tsv|csv|tab|xlsx|out|sf|bam|sam|cram|fastq|fq|gbgout|results|genes|isoforms)"
    r"|[._-](sorted|sort|dedup|markdup|(raw|gene|read)?_?counts?|htseq|featurecounts|fcounts|quant|abundance|rsem)"
    r"|[._-]?(ReadsPerGene|Aligned|sortedByCoord|toTranscriptome))$",
    re.IGNORECASE,
)

STAR_COLUMNS = ("unstranded", "stranded_first", "stranded_second")
MISSING = {"", "na", "n/a", "nan", "null", "none", "-", ".", "#n/a"}


def is_gene_id(name: str) -> bool:
    return bool(_GENE_ID.fullmatch(key(name)))


def is_symbol(name: str) -> bool:
    return bool(_SYMBOL.fullmatch(key(name)))


def is_annotation(name: str) -> bool:
    return bool(_ANNOTATION.fullmatch(key(name))) or (key(name) not in ("", "x", "s", "tx") and is_gene_id(name))


def is_summary_row(name: str) -> bool:
    return bool(_SUMMARY_ROW.fullmatch(name))


def is_count_column(name: str) -> bool:
    return bool(_COUNT_COLUMN.fullmatch(key(name)))


def normalised_unit(name: str) -> str | None:
    """FPKM, TPM and the like, where a column's or file's name says so."""
    found = _NORMALISED.search(name)
    return found[1].upper() if found else None


def without_unit(name: str) -> str:
    """What is left of a column's name, usually its sample, without words such as TPM or counts."""
    return _COUNT_COLUMN.sub("", key(_NORMALISED.sub("", name)))


def is_excel_date(name: str) -> bool:
    return bool(_EXCEL_DATE.fullmatch(name))


def file_stem(name: str) -> str:
    """A file's name without its folders and the endings that tools add."""
    stem = re.split(r"[/\\]", name.rstrip("/\\"))[-1]
    while found := _FILE_ENDING.search(stem):
        stem = stem[: found.start()]
    return stem
