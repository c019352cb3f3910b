import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench.data.readers import read_dataset
from workbench.data.units import case_doubt, convert, gauge_scale, quantity
from workbench.errors import InputError

POUND, FOOT = 0.45359237, 0.3048  # exact, in kg and m
M = 0.1  # kg/mol


@pytest.mark.parametrize(
    ("spellings", "to", "one_is"),
    [
        (["°C", "degC", "C", "deg C", "ºC", "℃", "celsius", "° C", "c"], "K", 274.15),
        (["°F", "degF", "F"], "K", 460.67 / 1.8),
        (["degR", "°R", "R"], "K", 1 / 1.8),
        (["K", "k", "K90", "kelvin"], "K", 1),
        (["MPa", "MPA", "Mpa", "N/mm2", "10^3 kPa"], "Pa", 1e6),
        (["mPa"], "Pa", 1e-3),
        (["bar", "BAR", "bara", "bar(a)", "bar abs"], "Pa", 1e5),
        (["psia", "psi", "lbf/in2"], "Pa", POUND * 9.80665 / 0.0254**2),
        (["mmHg", "mm Hg", "torr", "Torr"], "Pa", 101325 / 760),
        (["kg/m3", "kg m-3", "kg·m⁻³", "kg/m^3", "kg/m 3", "KG/M3", "kg.m**-3", "g/L"], "mol/m3", 1 / M),
        (["mol/l", "mol/L", "mol dm-3", "kmol/m³"], "mol/m3", 1000),
        (["ft3/lbmol", "ft3/lb-mol"], "m3/mol", FOOT**3 / (1000 * POUND)),
        (["m3/kg", "10³ cm3/g"], "m3/mol", M),
        (["Btu/lb"], "J/mol", 2326 * M),
        (["J/mol K", "J/(mol*K)", "J/mol/°C"], "J/mol/K", 1),
        (["kPa*L2/mol2"], "Pa*m6/mol2", 1e-3),
        (["cm3/mol/degR2"], "m3/mol/K2", 1e-6 * 1.8**2),
        (["1/°F", "degR-1"], "1/K", 1.8),
        (["%", "mol%"], "", 0.01),
        (["g/mol", "kg/kmol"], "kg/mol", 1e-3),
    ],
)
def test_units_meet_their_definitions_in_both_directions(spellings, to, one_is):
    for unit in spellings:
        assert convert(1.0, unit, to, M) == pytest.approx(one_is, rel=1e-6), unit
        assert convert(one_is, to, unit, M) == pytest.approx(1.0, rel=1e-4), unit


def test_each_row_may_have_its_own_molar_mass():
    converted = convert(np.array([1000.0, 500.0]), "kg/m3", "mol/m3", np.array([0.1, 0.02]))
    assert converted == pytest.approx([10_000, 25_000])


@pytest.mark.parametrize(
    ("unit", "to", "message"),
    [
        ("psig", "Pa", "barometric"),
        ("bar (g)", "Pa", "barometric"),
        ("kPa", "K", "cannot be converted"),
        ("", "kg/mol", "cannot be converted"),
        ("furlong", "K", "not a known unit"),
        ("kg/(m3", "mol/m3", "not a known unit"),
        ("kg/m3", "mol/m3", "molar mass"),
        ("m**9**9**9", "K", "not a known unit"),
        ("m^999999999", "K", "impossible power"),
        ("K*" * 10**6, "K", "too long"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_units_are_refused_quickly(unit, to, message):
    convert(1.0, "kPa", "Pa")
    start = time.process_time()
    with pytest.raises(InputError, match=message):
        convert(1.0, unit, to)
    assert time.process_time() - start < 0.5


@pytest.mark.parametrize(
    ("text", "to", "value"),
    [
        ("367.85 K", "K", 367.85),
        ("367.850K", "K", 367.85),
        ("3,32 MPa", "Pa", 3.32e6),
        ("3 320 kPa", "Pa", 3.32e6),
        ("1,013.25 hPa", "Pa", 101325),
        ("−0.5", "", -0.5),
        (0.25, "", 0.25),
        ("-40 °F", "K", 233.15),
        ("1.2 × 10⁻³ MPa", "Pa", 1200),
        ("۳٫۳۲ MPa", "Pa", 3.32e6),
        ("1e-3 1/K", "1/K", 1e-3),
    ],
)
def test_quantity(text, to, value):
    assert quantity(text, to) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [(3.3, '"3.3 Pa"'), ("3,320 kPa", "two ways"), ("high", "not a number"), ("1e999 Pa", "not a number")],
)
def test_quantity_is_never_guessed(text, message):
    with pytest.raises(InputError, match=message):
        quantity(text, "Pa")


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.lists(st.sampled_from([*"/()*^-. 0123%°", "GPa", "m", "C", "kg", "mol", "10^99", "e99"])).map("".join))
def test_any_text_is_a_finite_number_or_an_input_error(text):
    try:
        assert np.isfinite(quantity(f"2 {text}", "Pa", M))
    except InputError as error:
        assert str(error).endswith(".")


@pytest.mark.parametrize("symbol", ["g", "J", "bar", "Pa", "m", "L", "mol", "torr"])
def test_the_case_of_a_prefix_counts(symbol):
    assert convert(1.0, f"M{symbol}", symbol) == pytest.approx(1e6)
    assert convert(1.0, f"m{symbol}", symbol) == pytest.approx(1e-3)


@pytest.mark.parametrize(
    ("typed", "meant", "doubt"),
    [
        ("KPA", "kPa", ""),
        ("kpa", "kPa", ""),
        ("MPA", "MPa", ""),
        ("KG/M3", "kg/m3", ""),
        ("MBAR", "mbar", ""),
        ("G/ML", "g/mL", ""),
        ("g/ml", "g/mL", ""),
        ("MMHG", "mmHg", ""),
        ("MMOL/L", "mmol/L", ""),
        ("N/MM2", "MPa", ""),
        ("MJ/KG", "MJ/kg", ""),
        ("Mg/m3", "g/cm3", ""),
        ("mg/cm3", "kg/m3", ""),
        ("mpa", "MPa", "mpa was read as MPa, not as mPa"),
        ("mj/kmol", "kJ/mol", "mj was read as MJ, not as mJ"),
        ("MG/M3", "g/cm3", "MG was read as Mg, not as mg"),
        ("MG/ML", "kg/m3", "MG was read as mg, not as Mg"),
        ("mg/m3", "10^-6 kg/m3", "mg was read as mg, not as Mg"),
        ("g/ML", "10^-6 kg/m3", "ML was read as ML, not as mL"),
        ("MBar", "10^6 bar", "MBar was read as Mbar, not as mbar"),
    ],
)
def test_lost_case_is_read_as_meant_and_any_doubt_is_stated(typed, meant, doubt):
    assert convert(1.0, typed, meant) == pytest.approx(1)
    assert case_doubt(typed) == doubt


def test_megagrams_in_a_header():
    path = Path(__file__).parents[1] / "fixtures" / "files" / "text" / "megagrams.csv"
    points = read_dataset(path, fluids=["R134a"], molar_mass=lambda name, stated: M).points
    assert points["value"].iloc[0] * M == pytest.approx(1337.1)


def test_the_scale_of_a_gauge_unit():
    scales = {"psig": "psi", "kPa (g)": "kPa", "barg": "bar", "bar gauge": "bar", "psia": None, "kg": None}
    assert {text: gauge_scale(text) for text in scales} == scales
    assert case_doubt("mpag") == "mpa was read as MPa, not as mPa"
