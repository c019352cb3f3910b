import numpy as np
import pandas as pd
import pytest

from tests.data.readers.samples import read_sample
from workbench.data import constants
from workbench.data.checks import examine
from workbench.data.readers import read_dataset

T = np.arange(240.0, 345.0, 8.0)


def coolprop(output, fluid="R134a"):
    from CoolProp.CoolProp import PropsSI

    return PropsSI(output, "T", T, "Q", 0, fluid)


def check(columns, fluid="R134a", known=None):
    return warnings_of(read_dataset(pd.DataFrame(columns), fluids=[fluid] if fluid else []), known)


def warnings_of(dataset, known=None):
    before = dataset.points.copy()
    components = {name for fluid in dataset.points["fluid"].unique() for name in dataset.components(fluid)}
    found = examine(
        dataset, {name: constants.lookup(name) for name in components} if known is None else known
    ).suspicions
    pd.testing.assert_frame_equal(dataset.points, before)
    return [sentence for own in found.values() for sentence in own]


def test_correct_data_raise_nothing():
    columns = {"T [K]": T, "psat [Pa]": coolprop("P") * 1.005, "liquid density [kg/m3]": coolprop("D")}
    assert check(columns) == []


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (lambda: {"T [K]": T, "p [kPa]": coolprop("P") / 1e5}, "bar read as kPa"),
        (lambda: {"T [K]": T, "rho_l [kg/m3]": coolprop("D") / 1e3}, "g/cm3 read as kg/m3"),
        (lambda: {"T [K]": T, "rho_l [mol/m3]": coolprop("D")}, "kg/m3 read as mol/m3"),
        (lambda: {"T [K]": T, "p [Pa]": coolprop("P") - 99_000}, "gauge"),
        (lambda: {"T [K]": T - 273.15, "p [Pa]": coolprop("P")}, "in °C but read as K"),
        (lambda: {"T [C]": T, "p [Pa]": coolprop("P")}, "in K but read as °C"),
        (lambda: {"T [K]": T, "p [Pa]": coolprop("P", "R32")}, "They match R32"),
        (lambda: {"T [K]": T, "p [Pa]": coolprop("P") * np.where(T == 272, 1.3, 1)}, "row 4 at 272 K, 30 %"),
        (lambda: {"T [K]": [*T, 375], "p [Pa]": [*coolprop("P"), 4.1e6]}, "critical temperature"),
    ],
)
def test_each_mistake_is_named(columns, message):
    found = check(columns())
    assert any(message in sentence for sentence in found), found
    assert all(sentence.startswith("DataFrame, R134a: ") for sentence in found)


def test_a_new_fluid_is_checked_against_its_critical_constants():
    known = {"novel": constants.lookup("R134a")}
    assert check({"T [K]": T, "p [Pa]": coolprop("P")}, "novel", known) == []
    (found,) = check({"T [K]": T, "p [kPa]": coolprop("P")}, "novel", known)
    assert "estimate" in found and "Pa read as kPa" in found


def test_without_constants_points_are_checked_against_each_other():
    assert check({"T [K]": T, "p [Pa]": coolprop("P"), "rhol_sat [mol/m3]": coolprop("Dmolar")}, "", {}) == []
    (found,) = check({"T [K]": T, "p [Pa]": coolprop("P") * np.where(T == 304, 10, 1)}, "", {})
    assert "1 of 14 is a gross outlier" in found and "row 8" in found
    assert "no common fluid" in check({"T [K]": T, "p [MPa]": coolprop("P")}, "", {})[0]


def test_the_archived_nitrogen_mixtures_are_flagged_and_no_other():
    found = warnings_of(read_sample("je700210n.xml"))
    assert [sentence.partition(" disagree")[0] for sentence in found] == [
        f"je700210n.xml, {fluid}+nitrogen: the liquid densities" for fluid in ("methane", "ethane")
    ]


@pytest.mark.parametrize(
    "name",
    [
        "acs.jced.5b01039.xml",
        "acs.jced.6b00327.xml",
        "je400407z.xml",
        "j.jct.2004.07.017.xml",
        "je034253u.xml",
    ],
)
def test_good_samples_raise_nothing(name):
    assert warnings_of(read_sample(name)) == []
