"""`check` says what it checked, checks the constants that it is given, and suggests only causes that fit."""

import numpy as np
import pandas as pd
import pytest

import workbench
from tests.data.readers import reports

T = np.arange(250.0, 361.0, 10.0)
SOUND = {"Tc": "374.2 K", "Pc": "4.06 MPa", "omega": 0.327, "molar_mass": "102.03 g/mol"}
"""Those of R134a, whose points stand in for a new fluid's."""


def saturated(output, fluid="R134a", at=T):
    from CoolProp.CoolProp import PropsSI

    return PropsSI(output, "T", at, "Q", 0, fluid)


def check(columns, fluid="R134a", **options):
    return workbench.check(pd.DataFrame(columns), fluid=fluid, **options)


def test_a_sound_file_is_passed_with_what_it_was_compared_with(command):
    done = command("check good.csv --fluid R134a")
    assert "Nothing looks wrong" in done.out and not done.err
    assert done.out.count("12 of 12") == 2 and "reference equation: CoolProp" in done.out
    assert workbench.check("good.csv", fluid="R134a").comparisons["deviation"].between(0.01, 0.2).all()


def test_with_nothing_to_compare_with_nothing_is_vouched_for(command):
    done = command("check nothing-compared.csv --fluid unknown-7")
    assert "nothing to compare with" in done.out and "Nothing looks wrong" not in done.out


def test_a_file_that_is_compared_in_part_says_how_much():
    columns = {"T [K]": T, "psat [Pa]": saturated("P"), "heat of vaporization [kJ/mol]": 30 - T / 20}
    found = check(columns, "new", constants=SOUND)
    assert found.comparisons[["basis", "points"]].values.tolist() == [["estimate", 12], ["own curve", 12]]
    assert found.conclusion.startswith("Only 12 of the 24 points") and not found.warnings


def test_each_point_is_counted_under_the_best_source_that_covers_it():
    found = check({"T [K]": [240, 260, 280, 300], "psat [kPa]": [22.5, 57.7, 114.3, 227.5]}, "R114")
    assert found.comparisons[["basis", "points"]].values.tolist() == [
        ["reference equation", 2],
        ["handbook correlation", 2],
    ]


def test_an_unread_column_of_numbers_is_named_by_check_and_by_fit():
    frame = pd.DataFrame({"no": range(1, 13), "T [K]": T, "psat [Pa]": saturated("P"), "Dichte fl": saturated("D")})
    found = workbench.check(frame, fluid="R134a")
    (warning,) = found.warnings
    assert "column 'Dichte fl' were not read" in warning and "Nothing looks wrong" not in found.conclusion
    run = workbench.fit(frame, fluid="R134a", models="srk", validation=None, report=False)
    assert any("'Dichte fl'" in warning for warning in run.record["cautions"])
    assert workbench.check(frame, fluid="R134a", columns="Dichte fl=-").conclusion == "Nothing looks wrong."


@pytest.mark.parametrize(
    ("name", "given", "known", "unit"),
    [
        ("Pc", "4.059 bar", "4.0593 MPa", "MPa"),
        ("Tc", "420 K", "374.21 K", None),
        ("Tc", "101.06 K", "374.21 K", "°C"),
        ("Tc", "374.2 C", "374.21 K", "K"),
        ("Tc", "101.06 F", "374.21 K", "°C"),
        ("rho_c", "511.9 mol/m3", "5017.5 mol/m3", "kg/m3"),
        ("omega", 0.237, "0.32684", None),
    ],
)
def test_a_wrong_constant_is_named_with_the_known_one(name, given, known, unit):
    (warning,) = workbench.check("good.csv", fluid="R134a", constants={name: given}).warnings
    assert f"{name} was given as" in warning and known in warning
    assert f"if {name} is in {unit}," in warning if unit else "explained" not in warning


def test_a_wrong_constant_reaches_the_fit():
    run = workbench.fit("good.csv", fluid="R134a", models="srk", constants={"Tc": "420 K"}, report=False)
    assert any("374.21 K" in warning for warning in run.record["cautions"])


def test_a_wrong_constant_of_a_component_is_named():
    columns = {"T [K]": [273.15], "bubble pressure [kPa]": [800], "x_R32": [0.7]}
    (warning,) = check(columns, "R32+R125", constants={"R125.Pc": "36.2 MPa"}).warnings
    assert "known value for R125" in warning and "in bar, not in MPa" in warning


@pytest.mark.parametrize(
    ("fluid", "constants"),
    [
        ("R134a", {"Tc": "101.03 C", "Pc": "40.56 bar", "omega": 0.326, "rho_c": "4.98 mol/L"}),
        ("R114", {"Tc": "418.83 K", "Pc": "3.257 MPa", "molar_mass": "171 g/mol"}),
        ("water", {"Tc": "647.3 K", "Pc": "221.2 bar", "omega": 0.344}),
    ],
)
def test_published_constants_raise_nothing_with_or_without_the_name(fluid, constants):
    at = T + {"R134a": 0, "R114": 30, "water": 100}[fluid]
    columns = {"T [K]": at, "psat [Pa]": saturated("P", fluid, at)}
    assert check(columns, fluid, constants=constants).warnings == ()
    assert check(columns, "new", constants=constants).warnings == ()


@pytest.mark.parametrize(
    ("wrong", "finding", "unit"),
    [
        ({"Tc": "101.06 K"}, "lie above Tc", "°C"),
        ({"Tc": "374.2 C"}, "Tc = 647.35 K", "K"),
        ({"Tc": "420 K"}, "cannot end at the critical point", None),
        ({"Pc": "4.06 bar"}, "lie above Pc", "MPa"),
        ({"Pc": "40.6 MPa"}, "cannot end at the critical point", "bar"),
        ({"Pc": "2.2 MPa"}, "lie above Pc", None),
        ({"omega": 0.1}, "omega is about 0.33", None),
        ({"rho_c": "512 mol/m3"}, "rho_c is about", "kg/m3"),
        ({"Tt": "290 K"}, "lie below Tt", None),
        ({"molar_mass": "51 g/mol"}, "molar_mass", None),
    ],
)
def test_a_new_fluids_constant_is_checked_against_its_data(wrong, finding, unit):
    warnings = workbench.check("good.csv", fluid="new", constants=SOUND | wrong).warnings
    (name,) = wrong
    assert finding in warnings[0] and name in warnings[0]
    if unit:
        assert f"if {name} is in {unit}," in warnings[0] and len(warnings) == 1
    else:
        assert not any("explained" in each or "read as" in each for each in warnings)


def test_an_impossible_compressibility_is_found_without_densities():
    found = check({"T [K]": T, "psat [Pa]": saturated("P")}, "new", constants=SOUND | {"rho_c": "2.5 mol/L"})
    assert "compressibility factor is 0.522" in found.warnings[0]


@pytest.mark.parametrize(
    ("file", "fluid"), [("false-unit-hint.csv", "propane"), ("high-pressure-liquid.csv", "butane")]
)
def test_a_column_in_kelvin_is_not_said_to_be_read_as_fahrenheit(file, fluid):
    assert not any("read as" in each for each in workbench.check(file, fluid=fluid).warnings)


@pytest.mark.parametrize(
    ("header", "values", "cause"),
    [
        ("psat [MPa]", lambda: saturated("P") / 1e5, "(bar read as MPa)"),
        ("psat [psia]", lambda: saturated("P") / 1e3, "(kPa read as psia)"),
        ("psat [kPa]", lambda: saturated("P") / 1e3 - 101, "gauge"),
        ("liquid volume [m3/kg]", lambda: 1e3 / saturated("D"), "(L/kg read as m3/kg)"),
        ("psat [bar]", lambda: saturated("P") / 1e4, None),
        ("psat [psia]", lambda: saturated("P") / 6894.757 - 14.7, None),
        ("psat [kPa]", lambda: saturated("P") / 1e5 * np.where(T < 320, 1, 2), None),
        ("liquid density [kg/m3]", lambda: saturated("D") * 1e3, None),
    ],
)
def test_a_cause_is_named_only_if_it_is_possible_and_explains_most_points(header, values, cause):
    warning = next(each for each in check({"T [K]": T, header: values()}).warnings if "disagree" in each)
    assert cause in warning if cause else warning.partition("too ")[2].partition(". ")[2].startswith("Check ")


@pytest.mark.parametrize(
    ("header", "values", "slip"),
    [
        ("T [F]", T - 273.15, "in °C but read as °F"),
        ("T [C]", T * 1.8 - 459.67, "in °F but read as °C"),
        ("T [K]", T * 1.8, "in °R but read as K"),
        ("T [K]", (T - 273.15 + 459.67) / 1.8, None),
    ],
)
def test_a_temperature_slip_starts_from_the_unit_that_was_read(header, values, slip):
    text = " ".join(check({header: values, "psat [Pa]": saturated("P")}).warnings)
    assert slip in text if slip else "disagree" in text and "read as" not in text


def test_a_true_slip_is_found_for_a_new_fluid_too():
    found = check({"T [C]": T, "psat [Pa]": saturated("P")}, "new", constants=SOUND)
    assert any("in K but read as °C" in each for each in found.warnings)


@pytest.mark.parametrize(("Tc", "hinted"), [("101.06 K", True), ("330 K", False)])
def test_densities_alone_suggest_a_slip_only_if_it_is_plain(Tc, hinted):
    found = check({"T [K]": T, "liquid density [mol/m3]": saturated("Dmolar")}, "new", constants={"Tc": Tc})
    assert "lie above Tc" in found.warnings[0] and ("in °C" in found.warnings[0]) == hinted


@pytest.mark.parametrize(("at", "factor"), [(T, 10), (T * 1.8 - 459.67 + 273.15, 1), (T - 240, 1)])
def test_thermoml_gets_no_advice_about_units(here, at, factor):
    rows = list(zip(at.tolist(), (factor * saturated("P") / 1e3).tolist(), strict=True))
    points = reports.data_set([1], reports.BOTH, reports.VAPOR_PRESSURE, [reports.T], rows)
    found = workbench.check(reports.write(here / "a.xml", reports.report([("C2H2F4", "R134a")], points)))
    assert "Nothing looks wrong" not in found.conclusion
    assert not any(word in each for each in found.warnings for word in ("unit", "°", "gauge"))
