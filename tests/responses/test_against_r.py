"""Effects against values stored from R: see tests/data/effects/make.R."""

import pandas as pd
import pytest

from msgnet.design.reading import read_design
from msgnet.options.design import DesignOptions
from msgnet.responses import effects
from tests.helpers import DATA, table

FORMULAS = {
    "factorial": "~ strain * minute",
    "paired": "~ treatment",
    "nested": "~ diet",
    "repeated": "~ strain * minute",
}


@pytest.mark.parametrize("name", FORMULAS)
def test_terms_and_contrasts_are_those_of_limma_lmertest_and_emmeans(name):
    data = table(DATA / f"effects/{name}.tsv")
    eigengenes = data.filter(like="module_")
    columns = data.drop(columns=eigengenes.columns).assign(group="all")
    columns = columns.astype(dict.fromkeys(columns.select_dtypes(int), float))
    design = read_design(columns, DesignOptions.of(design=FORMULAS[name]))
    values = eigengenes.to_numpy()
    terms, contrasts = effects.tested(design, values, values, columns[[]], [])
    for found, file, keys in (
        (terms, "terms", ["module", "term"]),
        (contrasts, "contrasts", ["module", "term", "level"]),
    ):
        stored = table(DATA / f"effects/{file}.tsv").query("design == @name")
        expected = stored.drop(columns="design").set_index(keys).sort_index()
        found = found.set_index(keys).sort_index()[expected.columns]
        # For several levels, lmerTest averages the degrees of freedom along other axes.
        pd.testing.assert_frame_equal(found, expected, rtol=5e-3, check_index_type=False)
