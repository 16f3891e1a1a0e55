"""An organism's genes, their names and their GO terms, from a Bioconductor OrgDb and GO.db."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path

import pandas as pd

from msgnet.basics.messages import MsgnetError, OptionError, counted, listing, log, warn
from msgnet.basics.organisms import GO_PACKAGE, package_of
from msgnet.io.annotation.cache import cached_path
from msgnet.io.annotation.databases import Database
from msgnet.io.files.watching import watcher
from msgnet.options.declaration import Input, is_path

# Tables and columns, across the schemas of Entrez-based, yeast, Arabidopsis and home-made packages.
SYMBOLS = [("gene_info", "symbol"), ("sgd", "gene_name")]
IDS = [
    *(("ensembl", "ensembl_id"), ("ensembl", "ensembl"), ("genes", "gene_id"), ("genes", "gid")),
    *(("entrez_genes", "gene_id"), ("flybase", "flybase_id"), ("wormbase", "wormbase_id")),
    *(("sgd", "systematic_name"), ("sgd", "sgd_id")),
]
ALIASES = [("alias", "alias_symbol"), ("alias", "alias"), ("gene2alias", "alias")]
# Processes and components. Larger terms than this say little about a module.
GO_TABLES = ("go_bp_all", "go_cc_all")
TERM_GENES = range(5, 501)
LEAST_KNOWN_SHARE = 0.05
_VERSION = re.compile(r"^(ens[a-z]*\d+|\d+)\.\d+(_par_y)?$")


class Annotation:
    """A gene is known here by the database's own number for it."""

    def __init__(self, genes: Database, ontology: Database | None) -> None:
        self.database = genes
        self.ontology = ontology
        self.organism = genes.facts.get("ORGANISM", genes.path.name)

    def _pairs(self, places: list[tuple[str, str]]) -> list[tuple[int, str]]:
        """Genes with a name each, oldest first: where two share a name, the older is the better known."""
        pairs = []
        for table, column in places:
            if column in self.database.columns(table):
                query = (
                    f"SELECT _id, CAST({column} AS TEXT) FROM {table} WHERE {column} IS NOT NULL"
                )
                pairs += self.database.rows(query)
        return sorted(pairs, key=lambda pair: pair[0])

    @cached_property
    def symbols(self) -> dict[int, str]:
        return dict(reversed(self._pairs(SYMBOLS)))

    @cached_property
    def _by_name(self) -> dict[str, int]:
        """Ids and symbols in lower case, and symbols as they are spelled, since the fly has both Dl and dl."""
        symbols = self._pairs(SYMBOLS)[::-1]
        by_name = {name.lower(): gene for gene, name in symbols + self._pairs(IDS)[::-1]}
        return by_name | {name: gene for gene, name in symbols}

    @cached_property
    def _by_alias(self) -> dict[str, int]:
        owners = defaultdict(set)
        for gene, alias in self._pairs(ALIASES):
            owners[alias.lower()].add(gene)
        return {alias: genes.pop() for alias, genes in owners.items() if len(genes) == 1}

    def find(self, name: str, aliases: bool = True) -> int | None:
        for part in name.split("|"):
            loose = _VERSION.sub(r"\1", part.lower())
            if found := self._by_name.get(part) or self._by_name.get(loose):
                return found
        # NCBI knows the mitochondrial MT-ND1 as ND1, with the alias MTND1.
        spellings = name.lower(), re.sub("^mt-", "mt", name.lower())
        return next(filter(None, map(self._by_alias.get, spellings)), None) if aliases else None

    def identify(self, ids: Iterable[str], labels: Iterable[str]) -> list[int | None]:
        """Each of a study's genes. An old symbol counts only if no other row has that gene's current one."""
        # A bare number may be a probe's, so there the label is tried first.
        pairs = zip(ids, labels, strict=True)
        names = [(label, gene) if gene.isdecimal() else (gene, label) for gene, label in pairs]
        found = [self.find(first, False) or self.find(second, False) for first, second in names]
        taken = set(found)
        for row, (_, label) in enumerate(names):
            if found[row] is None and (gene := self.find(label)) not in taken:
                found[row] = gene
        self._require_fit(sum(map(bool, found)), [first for first, _ in names])
        return found

    def _require_fit(self, known: int, names: list[str]) -> None:
        if known <= LEAST_KNOWN_SHARE * len(names):
            raise MsgnetError(
                f"The annotation of {self.organism} knows only {known:,} of these "
                f"{counted(len(names), 'gene')}, which have names such as {listing(names, 3)}. "
                "Give the annotation of their organism, or leave out --annotation."
            )

    def warn_of_other_organism(self, labels: Iterable[str], found: list[int | None]) -> None:
        spellings = [
            (name, self.symbols.get(gene, ""))
            for name, gene in zip(labels, found, strict=True)
            if gene
        ]
        recased = sum(
            name != symbol and name.lower() == symbol.lower() for name, symbol in spellings
        )
        if recased > len(spellings) / 2:
            warn(
                f"The genes match the annotation of {self.organism} only apart from letter case. If "
                "they are another organism's, each is taken for its namesake, which is mostly right."
            )

    def labelled(self, labels: pd.Series) -> pd.Series:
        """``labels`` by id, with symbols for the genes that had only an id."""
        found = self.identify(labels.index, labels)
        self.warn_of_other_organism(labels, found)
        named = []
        for name, label, gene in zip(labels.index, labels, found, strict=True):
            symbol = self.symbols.get(gene or 0, label)
            is_symbol = symbol.lower() == name.lower() or self.find(name, False) is None
            named.append(label if label != name or is_symbol else symbol)
        known = f"{sum(map(bool, found)):,} of {counted(len(found), 'gene')}"
        log.info("The annotation of %s knows %s.", self.organism, known)
        return pd.Series(named, labels.index)

    def go_terms(self) -> dict[str, list[int]]:
        """Each term's genes, with those of the terms beneath it."""
        names: dict[str, str] = {}
        if self.ontology:
            names = dict(self.ontology.rows("SELECT go_id, term FROM go_term"))
        else:
            warn(
                f"GO terms have ids but no names, as there is no {GO_PACKAGE} beside the annotation. "
                "Give it as a second --annotation, or get both with `msgnet annotation ORGANISM`."
            )
        terms = {}
        for table in GO_TABLES:
            for column in self.database.columns(table) & {"go_id", "go", "goall"}:
                query = f"SELECT {column}, group_concat(_id) FROM {table} GROUP BY {column}"
                for term, members in self.database.rows(query):
                    genes = set(members.split(","))
                    if len(genes) in TERM_GENES:
                        title = f"{names[term]} ({term})" if term in names else term
                        terms[title] = list(map(int, genes))
        return terms

    @property
    def description(self) -> str:
        date = self.database.facts.get("GOSOURCEDATE")
        release = f" of {date}" if date else ""
        return f"the Gene Ontology{release}, as Bioconductor annotates {self.organism}"


def _path(given: Input) -> Path:
    if not is_path(given):
        raise OptionError(f"annotation must be a path or an organism, not {type(given).__name__}.")
    package = package_of(str(given))
    # A folder called `mouse` is more likely to hold counts.
    if package is None or (Path(given).exists() and str(given) == package):
        return Path(given)
    if not cached_path(package).exists():
        raise MsgnetError(
            f"The annotation for {given} is not in {cached_path(package).parent} yet. "
            f"Download it once, where there is a network, with: msgnet annotation {given}"
        )
    return cached_path(package)


def _ontology_near(path: Path) -> Path | None:
    path = path.resolve()
    for folder in (path, *path.parents[:4]):
        tarballs = sorted(folder.glob(f"{GO_PACKAGE}_*.tar.gz")) if folder.is_dir() else []
        for place in (folder / "GO.sqlite", folder / GO_PACKAGE, *tarballs[-1:]):
            if place.exists():
                return place
    return cached_path(GO_PACKAGE) if cached_path(GO_PACKAGE).exists() else None


@contextmanager
def open_annotation(given: Iterable[Input], with_terms: bool = True) -> Iterator[Annotation]:
    """``given`` names an OrgDb, and perhaps GO.db, which is otherwise looked for nearby."""
    with ExitStack() as stack:
        databases = [Database(_path(each), stack) for each in given]
        organisms = [database for database in databases if not database.is_ontology]
        if len(organisms) != 1:
            raise MsgnetError(
                "--annotation needs one organism's package, such as org.Hs.eg.db; "
                f"{GO_PACKAGE} only names its terms."
            )
        if with_terms and len(databases) == 1 and (near := _ontology_near(organisms[0].path)):
            databases.append(Database(near, stack))
        for database in databases:
            watcher().reading(database.file if database.path.is_dir() else database.path)
        ontology = next((database for database in databases if database.is_ontology), None)
        yield Annotation(organisms[0], ontology)
