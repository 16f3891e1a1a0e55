"""Tables in memory as the text that a file of them would hold, so that both are read by the same rules."""

from collections.abc import Iterable, Mapping
from numbers import Real

import pandas as pd

from msgnet.basics.messages import OptionError
from msgnet.io.parsing.text import clean_name
from msgnet.io.parsing.vocabulary import is_gene_id
from msgnet.options.declaration import Input, is_path

# A sheet's index of bare numbers competes with its columns to name the samples, and is dropped if it loses.
NUMBERED_INDEX = "(index)"


def is_anndata(value: object) -> bool:
    return all(hasattr(value, name) for name in ("obs", "var", "layers"))


def describe(given: Input, role: str) -> str:
    """What to call an input in messages."""
    return str(given) if is_path(given) else f"the {role}"


def cell_text(value: object) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    # One gap makes pandas hold a column of whole numbers as floats.
    if isinstance(value, Real) and not isinstance(value, bool):
        return str(value).removesuffix(".0")
    return clean_name(str(value))


def _has_bare_numbers(frame: pd.DataFrame | pd.Series) -> bool:
    """Whether the index may be no more than row numbers."""
    return frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)


def _as_frame(given: Input, column: str) -> pd.DataFrame:
    """``column`` names the values of a dict, or of a Series without a name."""
    if isinstance(given, Mapping):
        has_columns = not any(map(pd.api.types.is_scalar, given.values()))
        given = pd.DataFrame(given) if has_columns else pd.Series(given)
    if isinstance(given, pd.Series):
        given = given.to_frame(column if given.name is None else given.name)
    if not isinstance(given, pd.DataFrame):
        raise OptionError(f"A path or a DataFrame is needed, not {type(given).__name__}.")
    return given


def _text_rows(frame: pd.DataFrame) -> list[list[str]]:
    return [list(map(cell_text, row)) for row in frame.itertuples(index=False, name=None)]


def sheet_table(given: Input) -> tuple[list[str], list[list[str]]]:
    """A sample sheet's column names and rows, with its index among them where that may name samples."""
    frame = _as_frame(given.obs if is_anndata(given) else given, "group")
    repeats_column = any(frame.index.equals(pd.Index(column)) for _, column in frame.items())
    if _has_bare_numbers(frame):
        if not frame.index.equals(pd.RangeIndex(len(frame))):
            frame = frame.assign(**{NUMBERED_INDEX: frame.index})
    elif not repeats_column:
        spare = "" if "sample" in frame.columns else "sample"
        names = [spare if name is None else name for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    return list(map(cell_text, frame.columns)), _text_rows(frame)


def pair_rows(given: Input) -> list[list[str]]:
    """Two columns; or the index and one column."""
    frame = _as_frame(given, "value")
    if frame.shape[1] == 1 or not _has_bare_numbers(frame):
        frame = frame.reset_index(allow_duplicates=True)
    return _text_rows(frame)


def gene_names(given: Input) -> list[str]:
    """A list as it is. Of a table, its index; or, where that is bare numbers, its column of genes."""
    if is_anndata(given):
        given = given.var
    if isinstance(given, pd.Series) and not _has_bare_numbers(given):
        given = given.index
    elif isinstance(given, pd.DataFrame):
        given = _gene_column(given) if _has_bare_numbers(given) else given.index
    if not isinstance(given, Iterable):
        raise OptionError(f"A path, a list or a DataFrame is needed, not {type(given).__name__}.")
    return list(filter(None, map(cell_text, given)))


def _gene_column(frame: pd.DataFrame) -> pd.Series:
    named = [column for name, column in frame.items() if is_gene_id(str(name))]
    texts = [column for _, column in frame.items() if not pd.api.types.is_numeric_dtype(column)]
    if not named and not texts:
        raise OptionError(
            "The table of genes has no column of names, and its index may be row numbers. "
            "Give the ids themselves, as in `genes=table.index`."
        )
    return (named or texts)[0]
