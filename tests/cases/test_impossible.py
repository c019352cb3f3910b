"""Data that no fluid could have are named by their line, though no source knows the fluid. Sound data are not."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import workbench

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
FORMULA = {"formula": "C2H2F4"}
T = np.arange(250.0, 330.0, 10.0)
COLUMNS = {
    "vapor pressure [kPa]": lambda of: of("P", 0) / 1e3,
    "liquid density [kg/m3]": lambda of: of("D", 0),
    "vapor density [kg/m3]": lambda of: of("D", 1),
    "heat of vaporization [kJ/kg]": lambda of: (of("H", 1) - of("H", 0)) / 1e3,
    "liquid cp [J/(mol K)]": lambda of: of("Cpmolar", 0),
    "liquid cv [J/(mol K)]": lambda of: of("Cvmolar", 0),
    "vapor speed of sound [m/s]": lambda of: of("A", 1),
    "cp0 [J/(mol K)]": lambda of: of("Cp0molar", 1),
}
PRESSURE, LIQUID, VAPOR, HEAT, CP, CV, SOUND, CP0 = COLUMNS


def table(*columns, fluid="R134a", at=T):
    def saturated(output, quality):
        return PropsSI(output, "T", at, "Q", quality, fluid)

    return pd.DataFrame({"T [K]": at} | {name: COLUMNS[name](saturated) for name in columns})


@pytest.fixture
def warnings(tmp_path):
    def of_unknown_fluid(frame, fluid="sample", constants=FORMULA):
        frame.to_csv(tmp_path / "lab.csv", index=False)
        return workbench.check(tmp_path / "lab.csv", fluid=fluid, constants=constants).warnings

    return of_unknown_fluid


@pytest.mark.parametrize(("fluid", "constants"), [("R134a", {}), ("sample", FORMULA)])
def test_one_row_in_celsius(fluid, constants):
    checked = workbench.check(CASES / "one-row-in-celsius.csv", fluid=fluid, constants=constants)
    (warning,) = checked.warnings
    assert "line 6 at 25 K, which would fit in °C" in warning and "no fault" not in checked.conclusion
    assert checked.comparisons.query("basis == 'nothing'")["points"].tolist() == [1, 1]


def test_a_heat_capacity_by_mass_that_is_headed_by_mole(here):
    files = [CASES / "cp0-saturation.csv", CASES / "cp0-per-kg.csv"]
    run = workbench.fit(files, fluid="s3", constants=FORMULA, models="pr", report=False)
    (warning,) = (text for text in run.warnings() if "impossible" in text)
    assert "8 atoms cannot pass 22 R" in warning and "line 2" in warning and "possible in J/(kg K)" in warning


@pytest.mark.parametrize("constants", [{"molar_mass": "102 g/mol"}, {"Tc": "374 K", "Pc": "4.06 MPa"}])
def test_without_a_formula_the_size_of_the_molecule_tells(constants):
    (warning,) = workbench.check(CASES / "cp0-per-kg.csv", fluid="s3", constants=constants).warnings
    assert "impossible" in warning and "line" in warning


@pytest.mark.parametrize("column", [PRESSURE, LIQUID, VAPOR, HEAT, CP, SOUND])
@pytest.mark.parametrize(("row", "typed"), [(0, -23.15), (3, 6.85), (7, 46.85), (5, 3000.0)])
def test_a_stray_temperature_beside_any_property(warnings, column, row, typed):
    frame = table(column)
    frame.loc[row, "T [K]"] = typed
    (warning,) = warnings(frame)
    assert f"(line {row + 2} at {typed:g} K" in warning


def test_stray_temperatures_of_a_compressed_liquid_and_of_a_blend(warnings):
    liquid = {
        "T [K]": [280, 300, 46.85, 66.85],
        "p [MPa]": 5,
        "compressed liquid density [kg/m3]": [1290, 1227, 1155, 1070],
    }
    assert "line 4 at 46.85 K, line 5 at 66.85 K, which would fit in °C" in warnings(pd.DataFrame(liquid))[0]
    blend = pd.DataFrame({"T [K]": [283, 283, 10, 283], "p [kPa]": [550, 683, 819, 960], "x_a": [0.2, 0.4, 0.6, 0.8]})
    assert "line 4 at 10 K" in warnings(blend, "a+b", {})[0]


@pytest.mark.parametrize(
    ("column", "row", "change"),
    [
        (PRESSURE, 0, {"T [K]": 150.0}),
        (PRESSURE, 3, {PRESSURE: 3.727}),
        (PRESSURE, 3, {PRESSURE: 372700.0}),
        (PRESSURE, 1, {PRESSURE: -176.8}),
        (LIQUID, 3, {LIQUID: 127.2}),
        (LIQUID, 2, {LIQUID: 13046.0}),
        (VAPOR, 0, {VAPOR: 59.5}),
        (HEAT, 3, {HEAT: 1932.0}),
        (CP0, 2, {CP0: 0.78}),
        (SOUND, 2, {SOUND: 482.0}),
    ],
)
def test_one_wrong_cell_among_too_few_for_a_curve(warnings, column, row, change):
    frame = table(column).head(4)
    frame.loc[row, list(change)] = list(change.values())
    (warning,) = warnings(frame)
    assert f"(line {row + 2} at " in warning and warning.count("line ") == 1


@pytest.mark.parametrize(
    ("columns", "change", "words"),
    [
        ([PRESSURE], lambda frame: {"T [K]": frame["T [K]"] - 240}, "as those of no fluid do"),
        ([PRESSURE], lambda frame: {"T [K]": frame["T [K]"] + 273.15}, "as those of no fluid do"),
        ([PRESSURE], lambda frame: {PRESSURE: frame[PRESSURE].to_numpy()[::-1]}, "as those of no fluid do"),
        ([PRESSURE, LIQUID, VAPOR], lambda frame: {LIQUID: frame[VAPOR], VAPOR: frame[LIQUID]}, "of a vapor"),
        ([PRESSURE, VAPOR], lambda frame: {VAPOR: frame[VAPOR] / 16.018}, "ideal gas"),
        ([PRESSURE, HEAT], lambda frame: {HEAT: frame[HEAT] * 0.102}, "Clapeyron"),
        ([LIQUID], lambda frame: {LIQUID: frame[LIQUID] / 0.10203}, "mol/m3"),
        ([CP], lambda frame: {CP: frame[CP] / 0.10203}, "J/(kg K)"),
        ([CP, CV], lambda frame: {CP: frame[CV], CV: frame[CP]}, "below cv"),
        ([CP0], lambda frame: {CP0: frame[CP0] / 4.184}, "3.5 R"),
        ([SOUND], lambda frame: {SOUND: frame[SOUND] / 0.3048}, "ft/s"),
    ],
)
def test_a_whole_column_that_is_impossible(warnings, columns, change, words):
    frame = table(*columns)
    first, *_ = warnings(frame.assign(**change(frame)))
    assert words in first and "(line 2 at" in first


def test_bubble_and_dew_pressures_that_have_changed_places(warnings):
    frame = pd.DataFrame({"T [K]": [273.15, 283.15], "p_bubble [kPa]": [460.7, 644.9], "p_dew [kPa]": [567.9, 776.4]})
    (warning,) = warnings(frame, "blend 7", {})
    assert "above the bubble pressure of its row (line 2" in warning


@pytest.mark.parametrize(
    "fluid", ["Neon", "Hydrogen", "Argon", "CO2", "Water", "Ammonia", "Methanol", "Propane", "SF6", "MD4M", "R125"]
)
def test_the_most_unusual_fluids_are_possible(warnings, fluid):
    at = np.linspace(1.01 * PropsSI("Tmin", fluid), 0.99 * PropsSI("Tcrit", fluid), 5)
    constants = {"molar_mass": f"{PropsSI('M', fluid)} kg/mol"}
    assert warnings(table(*COLUMNS, fluid=fluid, at=at), constants=constants) == ()


def test_a_datasheet_without_omega_is_not_accused():
    constants = {"Tc": "448 K", "Pc": "1.742 MPa", "molar_mass": "338.04 g/mol"}
    checked = workbench.check(CASES / "datasheet.csv", fluid="FC-72", constants=constants)
    assert checked.warnings == () and "omega that suits" in checked.comparisons["source"][0]


@pytest.mark.parametrize("factor", [0.01, 1 / 6.895, 10])
def test_a_wrong_unit_is_still_found_without_omega(warnings, factor):
    frame = table(PRESSURE)
    assert warnings(frame.assign(**{PRESSURE: factor * frame[PRESSURE]}), constants={"Tc": "374 K", "Pc": "4.06 MPa"})
