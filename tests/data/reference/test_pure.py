import numpy as np
import pytest

from workbench.data.reference import Request, reference_dataset
from workbench.data.reference.request import PURE_PROPERTIES
from workbench.errors import InputError

WATER = 0.018015268  # kg/mol


def points(fluid, properties=PURE_PROPERTIES, count=1, **options):
    return reference_dataset([Request(fluid, properties, count, **options)]).points


def test_water_meets_the_iapws_95_check_values():
    dataset = reference_dataset([Request("R718", PURE_PROPERTIES, 1, T=(450, 450))])
    rows = dataset.points
    expected = [932203.564, 890.341250 / WATER, WATER / 4.81200360, (2774410.78 - 749161.585) * WATER]
    assert list(rows["value"]) == pytest.approx(expected, rel=1e-7)
    assert list(rows["P"]) == list(rows["P_sat"]) == [rows["value"][0]] * 4
    assert (dataset.kind, set(rows["fluid"])) == ("reference", {"water"})


def test_half_a_kelvin_is_extrapolated_before_the_source_changes():
    rows = points("R114", ("vapor_pressure",), 3, T=(272.15, 273.15))
    assert [source.split()[0] for source in rows["source"]] == ["chemicals", "CoolProp", "CoolProp"]
    assert ["extrapolated" in note for note in rows["note"]] == [False, True, False]


def test_the_correlations_join_the_reference_equation():
    below, above = (points("R14", T=(T, T)) for T in (119.49, 119.51))
    assert below["source"].str.contains("VDI PPDS").all()
    assert above["source"].str.contains("CoolProp").all()
    assert list(below["value"]) == pytest.approx(list(above["value"]), rel=0.02)
    assert "Clapeyron" in below["note"][2]


@pytest.mark.parametrize(
    ("fluid", "T", "reason"),
    [("R13", 91, "freezes"), ("CO2", 200, "freezes"), ("CO2", 304.2, "critical"), ("R13B1", 338, "333.15 K")],
)
def test_an_uncovered_point_keeps_its_row_and_reason(fluid, T, reason):
    (row,) = points(fluid, ("vapor_pressure",), T=(T, T)).itertuples()
    assert np.isnan(row.value)
    assert reason in row.status


def test_r13b1_has_vapor_pressure_only():
    boiling = points("R13B1", T=(215.4, 215.4))
    assert boiling["value"][0] == pytest.approx(101325, rel=0.01)
    assert boiling["status"][1:].str.contains("no source").all()
    assert points("R13B1", ("vapor_pressure",), 176, T=(158, 333))["source"].str.contains("extended").all()


def test_ranges_are_clipped_only_on_request_or_by_default():
    Tc, Tt = 304.1282, 216.592
    ends = {"default": {}, "clipped": {"Tr": (0.5, 0.97), "clip": True}, "as asked": {"Tr": (0.5, 0.97)}}
    found = [points("CO2", ("liquid_density",), 2, **options)["T"] for options in ends.values()]
    np.testing.assert_allclose(found, [[Tt, 0.97 * Tc], [Tt, 0.97 * Tc], [0.5 * Tc, 0.97 * Tc]], rtol=1e-6)


def test_a_compressed_grid_starts_at_saturation():
    rows = points("water", ("liquid_density",), T=(300, 300), pressures=3, P_max=20.0022515e6)
    assert list(rows["saturated"]) == [True, False, False]
    assert rows["P"][1] == pytest.approx((rows["P_sat"][1] + 20.0022515e6) / 2)
    assert rows["value"][2] * WATER == pytest.approx(1005.308, rel=1e-7)  # an IAPWS-95 check value


@pytest.mark.parametrize(
    ("fluid", "T", "P_max", "reason"),
    [("R114", 300, 5e7, "up to 21 MPa"), ("argon", 84, 5e7, "solid"), ("R32", 340, 1e6, "vapor pressure")],
)
def test_a_grid_stays_where_there_is_a_valid_liquid(fluid, T, P_max, reason):
    rows = points(fluid, ("liquid_density",), T=(T, T), pressures=2, P_max=P_max)
    assert rows["status"][0] == "ok"
    assert reason in rows["status"][1]


def test_a_fluid_that_only_chemicals_has():
    assert points("acetaldehyde", T=(293.3, 293.3))["value"][0] == pytest.approx(101325, rel=0.05)


@pytest.mark.parametrize(("fluid", "message"), [("R1234ze", "isomer"), ("R1233xf", "Neither CoolProp")])
def test_a_fluid_with_no_source_is_refused(fluid, message):
    with pytest.raises(InputError, match=message):
        points(fluid)
