"""Round numbers to the digits that the run folder's tables keep."""

import numpy as np

SAVED_DIGITS = 12
# Within this range, the powers of ten below are exact, and a number is written without an exponent.
PLAIN_RANGE = 1e-4, 1e7
NEAR_TIE = 1e-3


def quickly_rounded(values: np.ndarray, digits: int) -> tuple[np.ndarray, np.ndarray]:
    """The values with so many significant digits, and a mask of the few for which that may be inexact."""
    sizes = np.abs(values)
    is_plain = (sizes >= PLAIN_RANGE[0]) & (sizes < PLAIN_RANGE[1])
    plain = np.where(is_plain, values, 1)
    places = digits - 1 - np.floor(np.log10(np.abs(plain))).astype(int)
    scales = np.array([float(10**power) for power in range(digits + 5)])[places]
    scaled = plain * scales
    whole = np.rint(scaled)
    is_near_tie = np.abs(scaled - whole) > 0.5 - NEAR_TIE
    is_doubtful = (~is_plain & (values != 0)) | is_near_tie
    return np.where(is_plain, whole / scales, values), is_doubtful


def rounded(values: np.ndarray) -> np.ndarray:
    """Exactly what writing them to a table, and reading them back, would give."""
    result, is_doubtful = quickly_rounded(values, SAVED_DIGITS)
    texts = (f"{value:.{SAVED_DIGITS}g}" for value in values[is_doubtful].tolist())
    result[is_doubtful] = list(map(float, texts))
    return result
