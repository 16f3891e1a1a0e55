"""Whole columns of text, made by Arrow. Python would take twice as long, and could use only one thread."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from msgnet.basics.rounding import quickly_rounded


def number_texts(values: np.ndarray, digits: int, gap: str = "nan") -> pa.Array:
    """Exactly as ``%.{digits}g`` writes them."""
    values = np.asarray(values, float)
    rounded, doubtful = quickly_rounded(values, digits)
    texts = pc.cast(pa.array(rounded), pa.string())
    if not doubtful.any():
        return texts
    form = f"%.{digits}g"
    exact = [form % value if value == value else gap for value in values[doubtful].tolist()]
    return pc.replace_with_mask(texts, pa.array(doubtful), pa.array(exact, pa.string()))


def word_texts(column: pd.Series, quote: Callable[[Any], str]) -> pa.Array:
    """Each distinct value is quoted once. What is missing is empty."""
    codes, words = pd.factorize(column)
    return pa.array([*map(quote, words), ""], pa.string()).take(codes % (len(words) + 1))


def whole_number_texts(column: pd.Series) -> pa.Array:
    return pc.cast(pa.array(column), pa.string()).fill_null("")


def in_rows(texts: pa.Array, width: int, separator: str) -> pa.Array:
    """Every ``width`` texts as one."""
    return pc.binary_join(
        pa.ListArray.from_arrays(np.arange(0, len(texts) + 1, width), texts), separator
    )


def concatenated(*parts: pa.Array | str) -> bytes:
    """Row by row, the parts one after another. A str is the same in every row."""
    rows = pc.binary_join_element_wise(*parts, "")
    return bytes(in_rows(rows, len(rows), "")[0].as_buffer()) if len(rows) else b""
