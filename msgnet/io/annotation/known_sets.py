"""The gene sets to test modules against, as positions among a study's genes."""

from collections import defaultdict

from msgnet.expression.lookup import GeneLookup
from msgnet.expression.study import Study
from msgnet.io.annotation.gene_sets import read_gene_sets
from msgnet.io.annotation.orgdb import Annotation
from msgnet.io.parsing.frames import describe
from msgnet.modules.description.enrichment import GeneSets, check_gene_sets
from msgnet.options.declaration import Input


def locate_sets(study: Study, gmt: Input, annotation: Annotation | None, with_go: bool) -> GeneSets:
    """The annotation translates between a GMT's names and the study's, and has the GO terms."""
    genes, rows = study.genes, defaultdict(list)
    if annotation:
        identities = annotation.identify(genes["gene"], genes["label"])
        if not study.options.annotation:  # Or else `select` has.
            annotation.warn_of_other_organism(genes["label"], identities)
        for row, gene in enumerate(identities):
            if gene:
                rows[gene].append(row)
    sets = GeneSets()
    if gmt is not None:
        descriptions: dict[str, str] = {}
        named = read_gene_sets(gmt, descriptions)
        sets.descriptions = descriptions
        lookup = GeneLookup(genes["gene"], genes["label"])
        found = {name: lookup.find(name) for members in named.values() for name in members}
        if annotation:
            found = {
                name: found[name] or rows.get(annotation.find(name) or 0, []) for name in found
            }
        for title, members in named.items():
            sets[title] = sorted({row for name in members for row in found[name]})
        check_gene_sets(sets, named, genes, describe(gmt, "gene sets"))
    if annotation and with_go:
        for title, numbers in annotation.go_terms().items():
            sets.setdefault(title, sorted(row for gene in numbers for row in rows.get(gene, ())))
    return sets
