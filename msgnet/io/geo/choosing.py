"""Choose which of a series' files to take the counts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from msgnet.basics.messages import MsgnetError, hold_warnings, listing, log, warn
from msgnet.io.downloading.downloader import Downloader, Unreachable
from msgnet.io.geo.metadata import Series
from msgnet.io.geo.reading import read_by_sample
from msgnet.io.geo.series import (
    NCBI_ANNOTATION,
    NCBI_COUNTS,
    Offer,
    file_name,
    is_worth_a_look,
    offers,
)
from msgnet.io.parsing.parts import whole_share
from msgnet.io.sheets.reading import read_rows
from msgnet.io.tables.counts import Counts
from msgnet.options.selection import FetchOptions
from msgnet.runtime.progress import tracked

# A table with fewer genes than this share of another's is a selection.
FULL_SHARE = 0.6


@dataclass(frozen=True)
class _Found:
    offer: Offer
    counts: Counts
    sheet: pd.DataFrame
    warnings: list[str]


def series_counts(
    accession: str, series: Series, downloader: Downloader, options: FetchOptions
) -> tuple[Counts, pd.DataFrame]:
    """The counts, with their columns named by GSM, and the sheet's rows for them."""
    offered = offers(accession, series)
    if options.file:
        chosen = [_named(name, offered) for name in options.file]
        paths = _download([link for offer in chosen for link in offer.links], downloader)
        found = _Found(chosen[0], *read_by_sample(paths, series.sheet(), options.input_scale), [])
    elif series.subseries:
        raise MsgnetError(
            f"{accession} is a SuperSeries. "
            f"Fetch one of its SubSeries: {listing(series.subseries, 50)}."
        )
    else:
        found = _search(
            accession, offered, _Search(downloader, series.sheet(), options.input_scale)
        )
    for message in found.warnings:
        warn(message)
    if found.offer.name == NCBI_COUNTS:
        _add_symbols(found.counts, downloader)
    return found.counts, found.sheet


def _named(name: str, offers: list[Offer]) -> Offer:
    for offer in offers:
        if name.lower() in (offer.name.lower(), file_name(offer.links[0]).lower()):
            return offer
    raise MsgnetError(
        f"--file {name} is not in this series. It has {listing((offer.name for offer in offers), 30)}."
    )


def _download(links: Sequence[str], downloader: Downloader) -> list[Path]:
    several = tracked(links, "Downloading", len(links)) if len(links) > 1 else links
    return [downloader.file(link, file_name(link)) for link in several]


class _Search:
    """Tries a series' sources in turn, and keeps what was wrong with each."""

    def __init__(
        self, downloader: Downloader, sheet: pd.DataFrame, input_scale: str | None
    ) -> None:
        self.downloader, self.sheet, self.input_scale = downloader, sheet, input_scale
        self.problems: list[str] = []
        self.unreachable: list[str] = []

    def attempt(self, offer: Offer) -> _Found | None:
        try:
            with hold_warnings() as warnings:
                paths = _download(offer.links, self.downloader)
                return _Found(offer, *read_by_sample(paths, self.sheet, self.input_scale), warnings)
        except MsgnetError as problem:
            log.info("Passing over %s: %s", offer.name, problem)
            self.problems.append(f"{offer.name}: {problem}")
            if isinstance(problem, Unreachable):
                self.unreachable.append(offer.name)
            return None

    def is_at_hand(self, offer: Offer) -> bool:
        return all(self.downloader.cached(file_name(link)) for link in offer.links)


def _search(accession: str, offers: list[Offer], search: _Search) -> _Found:
    tables = [offer for offer in offers if offer.kind == "table"]
    others = [[offer] for offer in offers if offer.kind not in ("table", "not counts")]
    # What is at hand comes first, so that files saved by hand need no network.
    rounds = sorted([tables, *others], key=lambda offers: not any(map(search.is_at_hand, offers)))
    for offered in [*rounds, list(filter(is_worth_a_look, offers))]:
        if found := list(filter(None, map(search.attempt, offered))):
            best = _best(accession, found)
            if search.unreachable:
                warn(
                    f"{listing(search.unreachable)} could not be downloaded, so the counts are from "
                    f"{best.offer.name}. To try again, name it with --file and another folder with --to."
                )
            if best.offer.kind == "not counts":
                warn(f"{best.offer.name} is no counts by its name, but reads as such. Check that.")
            return best
    if names := [offer.name for offer in offers if offer.kind == "not counts"]:
        search.problems.append(
            f"By their names these are not counts: {listing(names, 20)}. "
            "Try one with --file NAME; if it does hold FPKM or TPM, add --input-scale linear."
        )
    problems = " ".join(search.problems or ["It has no files."])
    raise MsgnetError(f"{accession} offers no counts that msgnet can use. {problems}")


def _best(accession: str, found: list[_Found]) -> _Found:
    """By content: a table of significant genes is short, and normalised values are not whole."""
    longest = max(len(each.counts.values) for each in found)
    found = [each for each in found if len(each.counts.values) > FULL_SHARE * longest]
    whole = [each for each in found if whole_share(each.counts.values.to_numpy()) > 0.9]
    found = whole or found
    samples = [set(each.counts.values.columns) for each in found]
    complete = [
        each for each, own in zip(found, samples, strict=True) if own == set.union(*samples)
    ]
    if len(complete) != 1:
        names = listing((each.offer.name for each in complete or found), 30)
        raise MsgnetError(
            f"Several files of {accession} could be the counts: {names}. "
            "Choose with --file NAME; repeat it to join files that hold different samples."
        )
    log.info("The counts are from %s.", complete[0].offer.name)
    return complete[0]


def _add_symbols(counts: Counts, downloader: Downloader) -> None:
    """NCBI's matrix has Entrez ids alone."""
    try:
        header, *rows = read_rows(downloader.file(NCBI_ANNOTATION, file_name(NCBI_ANNOTATION)))
        if header[:2] != ["GeneID", "Symbol"]:
            raise MsgnetError("It does not start with the columns GeneID and Symbol.")
    except MsgnetError as problem:
        warn(f"The genes keep their Entrez ids, for want of NCBI's table of symbols. {problem}")
        return
    symbols = {row[0]: row[1] for row in rows if len(row) > 1 and row[1]}
    counts.labels = counts.labels.index.to_series().map(symbols).fillna(counts.labels)
