"""The many ways to write that a value is missing."""

import re
from collections.abc import Collection

import pandas as pd

_SPELLINGS = re.compile(
    r"|na[nt]?|n a|null|nil|missing|unk(nown)?|undefined|undetermined|unspecified|discrepancy"
    r"|(not?|un) ?(available|applicable|reported|evaluated|collected|provided|determined|recorded"
    r"|specified|assessed|measured|known|data|value)|missing .*|na (character|real|integer)"
)
# Where only a number can stand, these cannot be anything else.
_ABSENT_NUMBERS = re.compile(r"none|n ?d|filtered|div 0|value|num|ref")
_GENOTYPE = re.compile(r"\b(wt|wild|het|flox|mut)", re.IGNORECASE)


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", text.casefold().replace("+", "plus")).strip()


def is_missing(text: str) -> bool:
    """Whether this stands for no value, as NA, [Not Available] and - do. A genotype such as -/- does not."""
    return bool(_SPELLINGS.fullmatch(_words(text))) and "-/" not in text


def is_missing_number(text: str) -> bool:
    is_log_of_zero = text.strip().casefold() in ("-inf", "-infinity")
    return is_missing(text) or is_log_of_zero or bool(_ABSENT_NUMBERS.fullmatch(_words(text)))


def missing_cells(column: pd.Series, real: Collection[str] = ()) -> pd.Series:
    """Of a sheet's column of text, indexed by sample. ``real`` are texts that the user vouches for."""
    levels = set(column)
    absent = {level for level in levels if is_missing(level) and level not in real}
    if "+" in levels:
        absent -= {"-", "−"}
    if any(map(_GENOTYPE.search, levels)):
        absent -= {"null", "Null"}
    absent -= {level for level in absent if _names_its_samples(level, column)}
    return column.isin(absent)


def _names_its_samples(level: str, column: pd.Series) -> bool:
    """As where the samples NA_1 and NA_2 make up the group NA."""
    word = re.compile(rf"(?<![^\W\d_]){re.escape(level)}(?![^\W\d_])")
    named = [bool(word.search(str(sample))) for sample in column.index]
    return level.isalpha() and named == list(column == level)
