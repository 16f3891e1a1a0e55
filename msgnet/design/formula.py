"""Read a formula such as `~ strain * minute` into factors and terms."""

import re
from itertools import combinations

import pandas as pd

from msgnet.basics.messages import MsgnetError, OptionError, listing
from msgnet.design.design import Term
from msgnet.design.factor import Factor, as_category, as_line, factor_of, numbers_in

EXAMPLE = '--design "~ strain * minute"'
# What a column can be wrapped in to set its kind, in Python's spelling and in R's.
_WRAPPED = re.compile(r"(C|factor|as\.factor|linear|as\.numeric)\(\s*`?(.*?)`?\s*\)")


def column_named(columns: pd.DataFrame, name: str, option: str) -> str:
    """By its heading, or by that apart from letter case and punctuation."""

    def loosely(text: str) -> str:
        return re.sub(r"[\s._]+", "", text.casefold())

    found = [each for each in columns if each == name]
    found = found or [each for each in columns if loosely(each) == loosely(name)]
    if len(found) != 1:
        raise MsgnetError(
            f"{option}: the sample sheet has no such column as {name!r}. It has {listing(columns, 30)}."
        )
    return str(found[0])


def _parsed(formula: str) -> list[list[str]]:
    """Each term's factors, as they were written."""
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    if "|" in formula:
        raise OptionError(
            "--design takes no random effects. Leave that part out, and name its column with --donor."
        )
    try:
        parsed = Formula(formula)
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).splitlines()[0]
        raise OptionError(
            f"--design {formula!r} cannot be read: {reason} Write it as in {EXAMPLE}, and put a "
            "column whose name has spaces between backticks."
        ) from error
    if not isinstance(parsed, SimpleFormula):
        raise OptionError(f"--design has nothing to the left of the ~. Write it as in {EXAMPLE}.")
    terms = ([factor.expr for factor in term.factors] for term in parsed)
    return [term for term in terms if term != ["1"]]


def _factor(written: str, columns: pd.DataFrame) -> Factor:
    wrapped = None if written in columns else _WRAPPED.fullmatch(written)
    if not wrapped and "(" in written and written not in columns:
        raise OptionError(
            f"--design cannot compute {written}. Add such a column to the sheet. C(COLUMN) makes "
            "a column a category, and linear(COLUMN) a straight line."
        )
    column = columns[column_named(columns, wrapped[2] if wrapped else written, "--design")]
    if column.nunique() < 2:
        raise MsgnetError(f"--design: {column.name} is the same in every sample. Leave it out.")
    if not wrapped:
        return factor_of(column)
    if wrapped[1] not in ("linear", "as.numeric"):
        return as_category(column)
    if numbers_in(column).isna().all():
        raise MsgnetError(
            f"--design: {column.name} holds no numbers, so {written} cannot be fitted."
        )
    return as_line(column)


def read_formula(formula: str, columns: pd.DataFrame) -> tuple[dict[str, Factor], list[Term]]:
    factors: dict[str, Factor] = {}
    terms: list[Term] = []
    for written in _parsed(formula):
        own = [_factor(each, columns) for each in written]
        for factor in own:
            if factors.setdefault(factor.name, factor) != factor:
                raise OptionError(f"--design has {factor.name} as two kinds. Write it one way.")
        # Without its parts, an interaction would be given their effects as well.
        names = [name for name in factors if name in {factor.name for factor in own}]
        for size in range(1, len(names) + 1):
            terms += [part for part in combinations(names, size) if part not in terms]
    return factors, sorted(terms, key=len)
