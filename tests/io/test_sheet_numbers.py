"""Columns of numbers in a sample sheet, as people type them."""

import numpy as np
import pandas as pd
import pytest

import msgnet
from msgnet import MsgnetWarning
from msgnet.io.sheets.covariates import typed_traits, warn_of_doubtful_numbers
from msgnet.options.selection import InputOptions
from tests.helpers import DATA, ignoring_advice

NAN = np.nan


def sheet_of(cells):
    return pd.DataFrame({"weight": cells.split()}, dtype=object).rename(index="s{}".format)


def read(cells, **options):
    return typed_traits(sheet_of(cells), InputOptions.of(**options))["weight"].tolist()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("21.5 19 20.25 NA", [21.5, 19, 20.25, NAN]),
        ("21,5 19 20,25 -", [21.5, 19, 20.25, NAN]),
        ("1,025.5 974 12", [1025.5, 974, 12]),
        ("1.025,5 974 12", [1025.5, 974, 12]),
        ("1,025,000 974 1,300", [1025000, 974, 1300]),
        ("7.125 8 6.375 9", [7.125, 8, 6.375, 9]),
        ("0.125 500 250", [0.125, 500, 250]),
    ],
)
def test_ordinary_numbers_are_read_without_a_warning(cells, expected):
    warn_of_doubtful_numbers(sheet_of(cells), InputOptions.of())
    np.testing.assert_array_equal(read(cells), expected)


@pytest.mark.parametrize(
    ("cells", "expected", "message"),
    [
        ("1,025 974 1,300", [1025, 974, 1300], "1,025 is read as 1025.*--decimal comma"),
        ("1.025 974 1.300", [1025, 974, 1300], "1.025 is read as 1025.*--decimal point"),
        ("1,025 2 1,300", [1.025, 2, 1.3], "1,025 is read as 1.025.*--decimal point"),
        ("700 <600 810 ≥900 650", [700, 600, 810, 900, 650], "as that limit: s1 has <600"),
        ("7 died 8 9 6", [7, NAN, 8, 9, 6], "count as unknown: s1 has died"),
    ],
)
def test_a_guess_is_said(cells, expected, message):
    with pytest.warns(MsgnetWarning, match=message):
        warn_of_doubtful_numbers(sheet_of(cells), InputOptions.of())
    np.testing.assert_array_equal(read(cells), expected)


def test_the_decimal_option_settles_only_what_is_open():
    assert read("1,025 974", decimal="comma") == [1.025, 974]
    assert read("21.5 19", decimal="comma") == [21.5, 19]


@pytest.mark.parametrize("cells", ["<50 >50 <50 >50", "ctrl 1 10 100 1000 " * 3, "a1 b2 3 c4"])
def test_levels_stay_categories(cells):
    warn_of_doubtful_numbers(sheet_of(cells), InputOptions.of())
    assert read(cells) == cells.split()


@ignoring_advice
@pytest.mark.parametrize("case", ["weight-with-thousands-comma", "weight-with-a-limit"])
def test_a_module_follows_such_a_trait(case, tmp_path):
    folder = DATA / "study_cases" / case
    msgnet.discover(folder / "counts.tsv", samples=folder / "sheet.tsv", out=tmp_path)
    results = msgnet.open_run(tmp_path)
    best = results.associations().iloc[0]
    assert best["module"] == results.module_genes()["module"]["Zq000"]
    assert best["column"] == "weight" and best["r"] > 0.8
    assert results.samples["weight"].min() > 700
