"""Which samples are wanted. The readers ask before they parse, so that nothing else can stop them."""

from collections.abc import Iterable
from functools import cached_property

import pandas as pd

from msgnet.io.parsing.vocabulary import key
from msgnet.io.sheets.alignment import excluded_samples
from msgnet.io.sheets.matching import match_names, match_sheet, without_r_prefix


class Roster:
    def __init__(self, sheet: pd.DataFrame | None = None, exclude: Iterable[str] = ()) -> None:
        self.sheet = sheet
        self.exclude = tuple(exclude)
        self.wants_all = sheet is None and not self.exclude
        self.traits = set() if sheet is None else set(map(key, sheet.columns))
        self._named: dict[tuple[str, ...], set[str]] = {}

    @cached_property
    def _cells(self) -> set[str]:
        if self.sheet is None:
            return set()
        columns = [cells for _, cells in self.sheet.items() if 2 * cells.nunique() > len(cells)]
        # Numbers elsewhere in a sheet, such as ages, would pass for Entrez ids.
        texts = [text for cells in columns[1:] for text in cells if not text.isdigit()]
        if columns:
            texts += list(columns[0])
        if self.sheet.shape[1] > 2 * len(self.sheet):
            texts += list(self.sheet.columns[1:])
        return {key(without_r_prefix(text)) for text in texts} - {""}

    def mentions(self, names: Iterable[str]) -> set[str]:
        """A quick, rough test of which names the sheet has: enough to see which way round a table lies."""
        if self.sheet is None:
            return set()
        return {name for name in names if key(without_r_prefix(name)) in self._cells}

    def has_columns(self, names: Iterable[str]) -> bool:
        return self.traits.issuperset(map(key, names))

    def sheet_for(self, names: list[str]) -> pd.DataFrame | None:
        """The sheet with a row for each sample, whichever way round it was written."""
        if self.sheet is None:
            return None
        in_header = len(match_names(names, self.sheet.columns[1:]))
        if in_header < 3 or in_header <= len(match_sheet(names, self.sheet)[1]):
            return self.sheet
        headings = self.sheet.iloc[:, 0]
        turned = self.sheet[~headings.duplicated()].set_index(headings.name).T
        turned = turned.rename(columns={"sample": "sample (sheet)"}).rename_axis(columns=None)
        return turned.reset_index(names="sample")

    def excluded(self, names: list[str]) -> set[str]:
        if not self.exclude:
            return set()
        return excluded_samples(self.exclude, names, self.sheet_for(names), strict=False)

    def named(self, names: list[str]) -> set[str]:
        """Those that the sheet lists, and that are not excluded."""
        if self.sheet is None or len(names) < 2:
            return set()
        if tuple(names) not in self._named:
            excluded = self.excluded(names)
            kept = [name for name in names if name and name not in excluded]
            self._named[tuple(names)] = set(match_sheet(kept, self.sheet_for(kept))[1])
        return self._named[tuple(names)]

    def unwanted(self, names: list[str], least: int = 2) -> list[str]:
        """The excluded; and, where the sheet lists at least ``least`` of the names, all that it does not."""
        named = self.named(names)
        if len(named) >= least:
            return [name for name in names if name not in named]
        excluded = self.excluded(names)
        return [name for name in names if name in excluded]
