"""From a sheet to a design: what is guessed, what must not be, and what the options change."""

import shlex
from itertools import product

import numpy as np
import pandas as pd
import pytest

import msgnet
from msgnet.design.design import Design
from msgnet.design.flaws import warn_of_flaws
from msgnet.design.levels import ordered_levels
from msgnet.design.reading import read_design
from msgnet.design.wording import design_text
from msgnet.io.sheets.names import sheet_from_names
from msgnet.options.design import DesignOptions


def crossed(**levels):
    return pd.DataFrame(product(*levels.values()), columns=list(levels))


def design_of(sheet, **options):
    columns = pd.DataFrame({"group": "all"} | dict(sheet.items()))
    return read_design(columns, DesignOptions.of(**options))


COURSE = crossed(strain=["mut", "wt"], minute=[0.0, 15.0, 120.0], replicate=[1.0, 2.0, 3.0])
PAIRS = crossed(group=["post", "pre"], patient=list("abcdefghij"))


def test_a_time_course_by_strain_among_bookkeeping_and_copies():
    condition = COURSE["strain"] + COURSE["minute"].astype(str)
    extras = {"group": condition, "colour": condition, "line": COURSE["strain"] + "x"}
    design = design_of(COURSE.assign(lane=["L1", "L2"] * 9, weight=np.arange(18) / 7, **extras))
    assert design.formula == "~ strain * minute" and not design.donors.repeat
    assert design.factors["minute"].levels == ("0", "15", "120")
    assert design.factors["strain"].baseline == "wt"
    assert design.left_out["line"] == "repeats strain" and "lane" in design.left_out
    assert "--design '~ strain * minute' --baseline strain=wt" in design_text(design)
    assert Design.from_record(design.to_record(), design.columns).factors == design.factors


@pytest.mark.parametrize(
    "levels",
    [["pre", "post"], ["CT4", "CT12", "CT24"], ["control", "aspirin"], ["30min", "2h", "1d"]],
)
def test_levels_have_their_natural_order(levels):
    assert ordered_levels(pd.Series(sorted(levels))) == levels


def test_unreplicated_times_get_a_curve():
    design = design_of(pd.DataFrame({"hour": np.arange(18.0) * 2}))
    assert design.factors["hour"].kind == "curve"


@pytest.mark.parametrize("heading", ["patient", "Donor ID", "litter", "tank", "plant", "case_no"])
def test_donors_are_found(heading):
    design = design_of(PAIRS.rename(columns={"patient": heading}))
    assert design.donor_columns == [heading] and design.formula == "~ group"


@pytest.mark.parametrize(
    "sheet",
    [
        PAIRS.rename(columns={"patient": "replicate"}),
        PAIRS.assign(patient=list(map(str, range(20)))),
        PAIRS.assign(patient=np.nan, donor_age=[30.0, 41.0, 52.0, 63.0] * 5),
        COURSE,
    ],
)
def test_no_donors_are_seen_in_ordinary_sheets(sheet):
    assert not design_of(sheet).donors.repeat


def test_mouse_1_of_one_genotype_is_not_mouse_1_of_the_other():
    sheet = crossed(genotype=["ko", "wt"], mouse=[1.0, 2.0, 3.0], tissue=["gut", "lung"])
    assert design_of(sheet).donors.count == 6


def test_technical_duplicates_share_a_donor():
    sheet = crossed(group="AB", bio_rep=[1.0, 2.0, 3.0], tech_rep=[1.0, 2.0])
    assert design_of(sheet).donors.sizes.tolist() == [2] * 6


def test_the_options_overrule_the_guesses():
    design = design_of(COURSE, design="~ strain + linear(minute)", baseline="strain=MUT")
    assert design.terms == [("strain",), ("minute",)] and design.factors["minute"].kind == "line"
    assert design.factors["strain"].baseline == "mut"
    assert design_of(COURSE, donor="replicate").donors.count == 3
    assert not design_of(PAIRS, donor="none").donors.repeat


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design": "~ strian"}, "no such column as 'strian'. It has .*strain"),
        ({"design": "~ strain +"}, "cannot be read"),
        ({"design": "y ~ strain"}, "left of the ~"),
        ({"design": "~ strain + (1 | replicate)"}, "--donor"),
        ({"design": "~ log(minute)"}, "Add such a column"),
        ({"design": "~ linear(strain)"}, "holds no numbers"),
        ({"design": "~ group"}, "same in every sample"),
        ({"baseline": "strain=ko"}, "Its levels are wt, mut"),
        ({"baseline": "wt"}, "needs a column and a level"),
        ({"baseline": "replicate=1"}, "is no factor"),
        ({"donor": "mouse"}, "no such column"),
    ],
)
def test_mistakes_are_explained(options, message):
    with pytest.raises(msgnet.MsgnetError, match=message):
        design_of(COURSE, **options)


def test_names_tell_times_from_replicates():
    names = [f"{strain}_{time}h_r{copy}" for strain in "AB" for time in (0, 6) for copy in (1, 2)]
    assert sheet_from_names(names)["time"].tolist() == ["0h", "0h", "6h", "6h"] * 2
    plain = [f"{strain}_{copy}" for strain in "AB" for copy in (1, 2, 3, 5)]
    assert list(sheet_from_names(plain)) == ["group"]


TANKS = crossed(temperature=["12C", "18C"], tank=[1.0, 2.0], fish=[1, 2, 3]).drop(columns="fish")
ARMS = crossed(treatment=["placebo", "drug"], patient=[1.0, 2.0, 3.0], group=["pre", "post"])
DUPLICATES = crossed(genotype=["wt", "ko"], bio_rep=[1.0, 2.0, 3.0], tech_rep=[1.0, 2.0])


@pytest.mark.parametrize(
    ("sheet", "options", "donors"),
    [
        (TANKS, {}, 4),
        (TANKS, {"donor": "tank"}, 4),
        (ARMS, {}, 6),
        (ARMS, {"donor": "patient"}, 3),
        (ARMS.rename(columns={"patient": "donor"}), {}, 3),
        (DUPLICATES, {"donor": "bio_rep"}, 6),
        (COURSE, {"design": "~ strain * linear(minute)"}, 18),
        (COURSE, {"design": "~ strain + C(minute)", "baseline": "minute=15"}, 18),
    ],
)
def test_the_printed_options_give_the_same_design_again(sheet, options, donors):
    design = design_of(sheet, **options)
    assert design.donors.count == donors
    words = shlex.split(design_text(design).partition("these options: ")[2])
    again = design_of(sheet, design=words[1], baseline=words[3:-2:2], donor=words[-1])
    assert (again.factors, again.terms) == (design.factors, design.terms)
    assert np.array_equal(again.donors.numbers, design.donors.numbers)


def test_an_interaction_brings_its_parts():
    assert design_of(COURSE, design="~ strain:minute").formula == "~ strain * minute"


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (COURSE.assign(strain=[*COURSE["strain"][:-1], "WT"]), "differ only in letter case"),
        (COURSE.assign(batch=COURSE["strain"] + "1"), "cannot be told from one of batch"),
        (PAIRS.assign(patient=PAIRS["patient"].mask(PAIRS.index < 3)), "3 samples"),
    ],
)
def test_flaws_are_pointed_out_and_sound_sheets_pass(sheet, message):
    with pytest.warns(msgnet.MsgnetWarning, match=message):
        warn_of_flaws(design_of(sheet))
    for sound in (COURSE.assign(batch=["u", "v", "w"] * 6), PAIRS, TANKS):
        warn_of_flaws(design_of(sound))


def test_the_date_on_which_a_diet_began_is_no_diet():
    assert design_of(COURSE.assign(diet=["2002-05-14", "2002-06-01"] * 9)).left_out["diet"]
    assert "diet" in design_of(COURSE.assign(diet=["chow", "fat"] * 9)).factors
