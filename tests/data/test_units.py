import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench.data.units import convert, quantity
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
