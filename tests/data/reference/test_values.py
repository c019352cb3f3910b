import numpy as np
import pytest

from workbench.data.dataset import point_table
from workbench.data.reference import reference_values

WATER = 0.018015268  # kg/mol


def water(name, T, P=np.nan):
    return {"fluid": "water", "property": name, "T": T, "P": P, "saturated": bool(np.isnan(P))}


def test_each_state_of_water_meets_the_iapws_95_check_values():
    rows = [
        water("vapor_pressure", 275),
        water("liquid_density", 625),
        water("liquid_density", 500, 10.0003858e6),
        water("vapor_volume", 500, 0.999938125e6),
        water("liquid_density", 900, 20.0000690e6),
    ]
    expected = [698.451167, 567.090385 / WATER, 838.025 / WATER, WATER / 4.532, 52.615 / WATER]
    assert list(reference_values(point_table(rows))) == pytest.approx(expected, rel=1e-6)


def test_a_nearly_ideal_mixture_follows_raoults_law():
    state = {"fluid": "butanes", "T": 300, "x_butane": 0.5, "x_isobutane": 0.5}
    rows = [
        {"fluid": "butane", "property": "vapor_pressure", "T": 300},
        {"fluid": "isobutane", "property": "vapor_pressure", "T": 300},
        state | {"property": "bubble_pressure"},
        state | {"property": "vapor_composition", "component": "butane"},
        state | {"property": "vapor_volume", "saturated": False, "P": 1000},
    ]
    butane, isobutane, *mixed = reference_values(point_table(rows))
    ideal = [(butane + isobutane) / 2, butane / (butane + isobutane), 8.314462 * 300 / 1000]
    assert mixed == pytest.approx(ideal, rel=0.03)


def test_rows_with_no_reference_are_nan_and_leave_the_others_alone():
    rows = [
        water("vapor_pressure", 700),
        water("vapor_pressure", -5),
        water("vapor_pressure", np.nan),
        water("viscosity", 300),
        water("liquid_density", 300, -1.0),
        water("vapor_volume", 300, 1e7),
        water("liquid_density", 300) | {"saturated": False},
        water("vapor_pressure", 300) | {"fluid": "R1234ze"},
        water("bubble_pressure", 300) | {"x_R13B1": 0.5, "x_R32": 0.5},
        water("vapor_pressure", 373.124),
    ]
    *absent, boiling = reference_values(point_table(rows))
    assert np.isnan(absent).all()
    assert boiling == pytest.approx(101325, rel=1e-4)
