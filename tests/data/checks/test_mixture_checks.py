from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.studies import SAMPLES, needs_samples
from workbench import isolation
from workbench.data import constants, reference
from workbench.data.checks import examine
from workbench.data.checks.raoult import swapped_components
from workbench.data.readers import read_dataset
from workbench.data.reference import sources

CASES = Path(__file__).parents[2] / "fixtures" / "blends"
X = np.array([0.1, 0.25, 0.4, 0.6, 0.75, 0.9])


def findings(source, **options):
    dataset = read_dataset(source, **options)
    components = {name for fluid in dataset.points["fluid"].unique() for name in dataset.components(fluid)}
    return examine(dataset, {name: constants.lookup(name) for name in components})


def warnings(source, **options):
    return [sentence for own in findings(source, **options).suspicions.values() for sentence in own]


def flashed(fluids, fractions, T, quality=0):
    """CoolProp's pressure, and the first fraction of its vapor."""
    from CoolProp import QT_INPUTS, AbstractState

    state = AbstractState("HEOS", fluids)
    state.set_mole_fractions(fractions)
    state.update(QT_INPUTS, quality, T)
    return state.p(), state.mole_fractions_vapor()[0]


def isotherm(fluids, quality=0):
    return np.array([flashed(fluids, [x, 1 - x], 260.0, quality) for x in X]).T


def test_a_swap_is_noticed_with_no_model_of_the_pair_and_each_suggested_fix_works():
    (warning,) = warnings(CASES / "swapped-components.csv")
    assert "x1 looks like the other component's" in warning
    assert "x(R1216)" in warning
    assert "R1216+R116" in warning
    table = pd.read_csv(CASES / "swapped-components.csv", comment="#")
    assert warnings(table.assign(system="R1216+R116")) == []
    assert warnings(table.rename(columns={"x1": "x(R1216)"})) == []


@pytest.mark.parametrize(
    ("swapped", "words"), [("x", ": x1 looks like"), ("y", ": y1 looks like"), ("xy", ": x1 and y1 look like")]
)
def test_the_swapped_column_is_named_and_no_unit_is_blamed(swapped, words):
    P, y = isotherm("R32&R134a")
    table = pd.DataFrame({"system": "R32+R134a", "T [K]": 260.0, "p [Pa]": P, "x1": X, "y1": y})
    assert warnings(table) == []
    (warning,) = warnings(table.assign(**{f"{symbol}1": 1 - table[f"{symbol}1"] for symbol in swapped}))
    assert words in warning


def test_a_swap_is_noticed_in_dew_points():
    table = {"system": "R32+R134a", "T [K]": 260.0, "dew pressure [Pa]": isotherm("R32&R134a", 1)[0], "y1": 1 - X}
    (warning,) = warnings(pd.DataFrame(table))
    assert "y1 looks like" in warning


def test_an_azeotrope_is_no_swap():
    P, y = isotherm("R134a&Propane")
    assert P.max() > max(P[0], P[-1])
    assert warnings(pd.DataFrame({"system": "R134a+propane", "T [K]": 260.0, "p [Pa]": P, "x1": X, "y1": y})) == []


def test_a_swap_is_noticed_from_the_critical_constants_alone():
    points = read_dataset(CASES / "swapped-components.csv").points.rename(columns={"x_R116": "x_A", "x_R1216": "x_B"})
    known = {"A": constants.lookup("R116"), "B": constants.lookup("R1216")}
    assert "x1 looks like" in swapped_components(points, known)
    assert swapped_components(points, {"A": known["B"], "B": known["A"]}) == ""
    assert swapped_components(points, {"A": {}, "B": {}}) == ""


def test_two_exchanged_columns_of_a_ternary_are_named():
    T = [250.0, 270.0, 290.0]
    P = [flashed("R32&R125&R134a", [0.6, 0.25, 0.15], each)[0] for each in T]
    table = {"T [K]": T, "bubble pressure [Pa]": P, "x(R32)": 0.15, "x(R125)": 0.25, "x(R134a)": 0.6}
    (warning,) = warnings(pd.DataFrame(table))
    assert "R32 and R134a change places" in warning


def test_a_mistyped_fraction_is_named_with_no_model_of_the_pair():
    (warning,) = warnings(CASES / "one-mistyped-x.csv")
    assert "1 of 7" in warning
    assert "line 3 " in warning


def test_each_dew_point_is_compared_with_its_own_branch():
    points = read_dataset(CASES / "retrograde-dew.csv").points
    assert list(reference.reference_values(points)) == pytest.approx(list(points["value"]), rel=0.01)
    assert warnings(CASES / "retrograde-dew.csv") == []


def test_the_upper_branch_hides_no_wrong_unit():
    lower = pd.read_csv(CASES / "retrograde-dew.csv", comment="#").head(6)
    (warning,) = warnings(lower.rename(columns={"dew pressure [kPa]": "dew pressure [psi]"}))
    assert "too high" in warning  # although some of these now lie near the upper branch
    (warning,) = warnings(lower.rename(columns={"dew pressure [kPa]": "dew pressure [bar]"}))
    assert "kPa read as bar" in warning


def test_one_flash_serves_a_pressure_and_its_vapor(monkeypatch):
    monkeypatch.setattr(isolation, "_process", isolation._Process.OURS)  # so that the flashes can be counted
    calls = []
    flash = sources.flash
    monkeypatch.setattr(sources, "flash", lambda *arguments: calls.append(arguments) or flash(*arguments))
    P, y = isotherm("R32&R134a")
    findings(pd.DataFrame({"system": "R32+R134a", "T [K]": 260.0123, "p [Pa]": P, "x1": X, "y1": y}))
    assert len(calls) == len(X)


@needs_samples
@pytest.mark.parametrize("name", ["j.fluid.2018.02.009.xml", "je020115d.xml"])
def test_real_files_up_to_critical_points_raise_nothing(name):
    assert warnings(SAMPLES / "thermoml" / name) == []


@pytest.mark.slow
@needs_samples
def test_no_measured_pair_looks_swapped_until_it_is():
    dataset = read_dataset(SAMPLES / "tables" / "lab_bubble_points.csv")
    noticed = []
    for fluid, points in dataset.points.groupby("fluid"):
        known = {name: constants.lookup(name) for name in dataset.components(fluid)}
        assert swapped_components(points, known) == ""
        exchanged = points.assign(**{f"x_{name}": 1 - points[f"x_{name}"] for name in known})
        noticed.append(bool(swapped_components(exchanged, known)))
    assert sum(noticed) >= 41
