"""Parse GEO's series matrix and SOFT files into one description of a series."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from msgnet.basics.messages import MsgnetError
from msgnet.io.parsing.text import clean_name

Fields = dict[str, list[str]]


@dataclass
class Series:
    fields: Fields = field(default_factory=dict)
    samples: list[Fields] = field(default_factory=list)

    @property
    def subseries(self) -> list[str]:
        return re.findall(r"SuperSeries of:\s*(GSE\d+)", " ".join(self.fields.get("relation", [])))

    @property
    def files(self) -> list[str]:
        return _links(self.fields)

    @property
    def sample_files(self) -> list[str]:
        return [link for sample in self.samples for link in _links(sample)]

    def sheet(self) -> pd.DataFrame:
        """One row per sample, all text."""
        return pd.DataFrame([_sheet_row(sample) for sample in self.samples], dtype=object).fillna(
            ""
        )


def is_geo_metadata(first_line: str) -> bool:
    return first_line.lstrip('"').startswith(
        ("!Series_", "!Sample_", "^DATABASE", "^SERIES", "^SAMPLE")
    )


def _links(fields: Fields) -> list[str]:
    values = (
        value
        for name, found in fields.items()
        if name.startswith("supplementary_file")
        for value in found
    )
    return list(dict.fromkeys(value for value in values if "://" in value))


def _sheet_row(sample: Fields) -> dict[str, str]:
    row: dict[str, str] = {}

    def add(name: str, value: str) -> None:
        column, times = name, 1
        while column in row:
            times += 1
            column = f"{name} {times}"
        row[column] = value

    for name in ("geo_accession", "title", "source_name_ch1", "organism_ch1", "platform_id"):
        add(name.removesuffix("_ch1"), "; ".join(sample.get(name, [])))
    # Rows of characteristics are ragged, so each cell goes by its own key.
    for cell in sample.get("characteristics_ch1", []):
        name, colon, value = cell.partition(":")
        add(
            *(
                (name.strip(), value.strip())
                if colon and name.strip()
                else ("characteristics", cell)
            )
        )
    for description in sample.get("description", []):
        add("description", description)
    for link in _links(sample):
        add("file", link.rpartition("/")[2])
    return row


def _cell(text: str) -> str:
    text = text.replace("\r", " ").strip()
    return clean_name(text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text)


def parse_series(name: str, lines: Iterable[str]) -> Series:
    """``lines`` must be split on LF only: fields hold lone carriage returns."""
    series = Series()
    in_matrix = ended = False
    for line in lines:
        if line.startswith("^SAMPLE"):
            series.samples.append({})
        ended |= line.startswith("!series_matrix_table_begin")
        found = re.match(r'"?!(Series|Sample)_([^\s"]+)"?( = ?|\t)(.*)', line, re.DOTALL)
        if not found:
            continue
        entity, attribute, joint, rest = found.groups()
        values = [_cell(text) for text in (rest.split("\t") if joint == "\t" else [rest])]
        if entity == "Series":
            series.fields.setdefault(attribute, []).extend(filter(None, values))
            continue
        if joint == "\t":
            in_matrix = True
            series.samples += [{} for _ in range(len(values) - len(series.samples))]
        for sample, value in zip(
            series.samples if in_matrix else series.samples[-1:], values, strict=False
        ):
            if value:
                sample.setdefault(attribute, []).append(value)
    series.samples = [sample for sample in series.samples if sample]
    declared = 0 if in_matrix else len(series.fields.get("sample_id", []))
    whole = len(series.samples) >= declared and (ended or not in_matrix)
    if not series.subseries and not (
        whole and series.samples and all("geo_accession" in s for s in series.samples)
    ):
        raise MsgnetError(
            f"{name} is GEO metadata that is cut off or lists no samples. Download it again."
        )
    return series
