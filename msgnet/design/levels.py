"""The order of a factor's levels, and the times or doses that they stand for."""

import re
from collections.abc import Iterable

import pandas as pd

_CONTROL = re.compile(
    r"controls?|ctr?l|wt|wild.?type|mock|sham|vehicle|veh|dmso|pbs|saline|placebo|normal|healthy"
    r"|baseline|naive|virgin|scrambled?|none|no|false|(si|sh|sg)?(ntc?|ctr?l|control|scr)|(si|sh|sg)(gfp|luc)"
    r"|(non|un|not).?(infected|treated|exposed|affected|stim(ulated)?|lesional)",
    re.IGNORECASE,
)
# A level without such a word stands in the middle.
_EARLY = re.compile(
    r"(pre|before)(op|treatment|dose)?|screening|early|start|young|low|mild", re.IGNORECASE
)
_LATE = re.compile(r"(post|after)(op|treatment|dose)?|eot|late|end|old|high|severe", re.IGNORECASE)
_NUMBER = r"\d+(?:\.\d+)?"
_MEASURE = re.compile(rf"([^\W\d_]*)[\s_]*(-?{_NUMBER})[\s_]*([^\d]*)")
_TIME_PREFIX = re.compile(r"t|tp|time|d|day|h|hour|min|w|wk|week|month|zt|ct|dose", re.IGNORECASE)
# Each unit in the smallest of its kind, so that 30 min comes before 2 h.
_TIME_UNITS = {
    "s|secs?|seconds?": 1,
    "m|mins?|minutes?": 60,
    "h|hrs?|hours?|hp[fi]": 3600,
    "d|days?|dp[fi]": 86400,
    "w|wks?|weeks?": 604800,
    "months?": 2629800,
}
_DOSE_UNITS = {"n[mg](/ml|/kg)?": 1, "[uµμ][mg](/ml|/kg)?": 1e3, "m[mg](/ml|/kg)?": 1e6, "gy|%": 1}


def _unit_size(unit: str) -> float | None:
    for spellings, size in (_TIME_UNITS | _DOSE_UNITS).items():
        if re.fullmatch(spellings, unit, re.IGNORECASE):
            return size
    return None


def is_dose_unit(level: str) -> bool:
    measure = _MEASURE.fullmatch(level)
    units = "|".join(_DOSE_UNITS)
    return bool(measure and re.fullmatch(units, measure[3], re.IGNORECASE))


def positions_of(levels: Iterable[str], is_named_so: bool = False) -> dict[str, float] | None:
    """The time or dose of each level, as 4 for `Day4` or `4 h`. None where they are not all such.

    One control, such as `untreated`, counts as 0. If the column ``is_named_so`` as to hold times or
    doses, its numbers need no known prefix or unit.
    """
    names = list(levels)
    controls = [level for level in names if _CONTROL.fullmatch(level)]
    measures = {level: _MEASURE.fullmatch(level) for level in names if level not in controls}
    parts = {level: measure.groups() for level, measure in measures.items() if measure}
    if len(parts) < max(2, len(measures)) or len(controls) > 1:
        return None
    # Zero needs no unit.
    units = {unit.strip() for _, number, unit in parts.values() if unit or float(number)}
    prefixes = {prefix.casefold() for prefix, _, _ in parts.values()}
    sizes = {unit: _unit_size(unit) for unit in units}
    known = [size for size in sizes.values() if size]
    has_units = len(known) == len(units) > 0 and prefixes == {""}
    has_prefix = units <= {""} and all(map(_TIME_PREFIX.fullmatch, prefixes))
    is_uniform = len(prefixes) == 1 and (len(units) == 1 or len(known) == len(units))
    if not is_uniform or not (has_units or has_prefix or is_named_so):
        return None
    positions = dict.fromkeys(controls, 0.0)
    for level, (_, number, unit) in parts.items():
        size = sizes.get(unit.strip())
        positions[level] = float(number) * (size / min(known) if size else 1)
    return positions if len(set(positions.values())) == len(names) else None


def _order(level: str) -> tuple[object, ...]:
    words = re.findall(r"[^\W_]+", level)
    controls = sum(map(bool, map(_CONTROL.fullmatch, words)))
    phase = any(map(_LATE.fullmatch, words)) - any(map(_EARLY.fullmatch, words))
    parts = re.split(f"({_NUMBER})", level)
    natural = [float(part) if at % 2 else part for at, part in enumerate(parts)]
    return not _CONTROL.fullmatch(level), -controls, phase, natural, level


def has_phases(column: pd.Series) -> bool:
    """Whether its levels are called like before and after."""
    levels = column.dropna().unique()
    return any(map(_EARLY.fullmatch, levels)) and any(map(_LATE.fullmatch, levels))


def fullest_control(column: pd.Series) -> str | None:
    """Of the levels that are named like a control, the one with most samples."""
    sizes = column.value_counts()
    controls = filter(_CONTROL.fullmatch, ordered_levels(column))
    return max(controls, key=sizes.get, default=None)


def ordered_levels(column: pd.Series) -> list[str]:
    """Controls first, `pre` before `post`, and numbers by their size. The first is the baseline."""
    levels = list(column.dropna().unique())
    if positions := positions_of(levels):
        return sorted(levels, key=positions.__getitem__)
    return sorted(levels, key=_order)
