import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.data.readers.reports import (
    BOTH,
    DENSITY,
    M32,
    M125,
    R32,
    R125,
    VAPOR_PRESSURE,
    P,
    T,
    X,
    Y,
    data_set,
    report,
    rows,
    write,
)
from workbench.data.readers import read_dataset
from workbench.errors import InputError


def test_a_pure_fluid(read):
    expanded = {"CombinedUncertainty": {"nCombExpandUncertValue": 3}}
    standard = {"PropUncertainty": {"nStdUncertValue": M32}}
    fluid = "Fluid (supercritical or subcritical phases)"
    dataset = read(
        [R32],
        data_set([1], BOTH, VAPOR_PRESSURE, [T], [(250, 360)], uncertainty=expanded),
        data_set([1], BOTH, DENSITY, [T], [(250, 1e4 * M32)], uncertainty=standard),
        data_set([1], ["Liquid"], ("Specific volume, m3/kg", "Liquid", None), [T, P], [(250, 900, 1e-3)]),
        data_set([1], [fluid], ("Amount density, mol/m3", fluid, None), [P], [(99, 40), (9e3, 2e4)], [(T, 300)]),
        data_set([1], BOTH, ("Critical pressure, kPa", "Liquid", None), [], [(5800,)]),
        data_set([1], ["Crystal", "Gas"], VAPOR_PRESSURE, [T], [(100, 1e-6)]),
        data_set([1], ["Gas"], ("Speed of sound, m/s", "Gas", None), [T, P], [(300, 99, 240)]),
        data_set([1], ["Gas"], ("Viscosity, Pa*s", "Gas", None), [T, P], [(300, 99, 1e-5)]),
    )
    nan = float("nan")
    assert rows(dataset, "property", "saturated", "T", "P", "value", "uncertainty") == [
        ["vapor_pressure", True, 250, 3.6e5, 3.6e5, 1500],
        ["liquid_density", True, 250, 3.6e5, 1e4, 1],
        ["liquid_density", False, 250, 9e5, 1000 / M32, nan],
        ["vapor_volume", False, 300, 9.9e4, 1 / 40, nan],
        ["liquid_density", False, 300, 9e6, 2e4, nan],
        ["vapor_speed_of_sound", False, 300, 9.9e4, 240, nan],
    ]
    assert dataset.kind == "measured"
    assert set(dataset.points["source"]) == {"Ames and Brühl 2031, doi:10.0000/invented"}
    stated = {name: constant.value for name, constant in dataset.constants["R32"].items()}
    assert stated == pytest.approx({"Pc": 5.8e6, "molar_mass": M32}, rel=1e-4)
    assert "viscosity" in dataset.reading[-1] and "crystal" in dataset.reading[-1]


def test_pressure_and_vapor_composition_are_joined(read):
    dataset = read(
        [R32, R125],
        data_set([1, 2], BOTH, VAPOR_PRESSURE, [X], [(0.2, 700), (0.6, 800)], [(T, 273)]),
        data_set([2, 1], BOTH, Y, [T, X], [(273, 0.6, 0.7), (273, 0.2, 0.25)]),
        fluids=["R125+R32"],
    )
    assert dataset.components("R125+R32") == ("R125", "R32")
    assert rows(dataset, "property", "component", "value", "P", "x_R32") == [
        ["bubble_pressure", "", 7e5, 7e5, 0.2],
        ["bubble_pressure", "", 8e5, 8e5, 0.6],
        ["vapor_composition", "R32", 0.7, 8e5, 0.6],
        ["vapor_composition", "R125", 0.75, 7e5, 0.2],
    ]


def test_compositions_measured_at_set_pressures(read):
    dataset = read(
        [R32, R125],
        data_set([1, 2], BOTH, X, [T, P], [(273, 700, 0.6)]),
        data_set([1, 2], BOTH, Y, [T, P], [(273, 700, 0.7), (273, 750, 0.9)]),
    )
    assert rows(dataset, "property", "value", "x_R32") == [
        ["bubble_pressure", 7e5, 0.6],
        ["vapor_composition", 0.7, 0.6],
        ["dew_pressure", 7.5e5, 0.9],
    ]


def test_mass_fractions(read):
    half = [(("Mass fraction", "Liquid", 1), 0.5)]
    dataset = read([R32, R125], data_set([1, 2], BOTH, DENSITY, [T], [(273, 1000)], half))
    assert rows(dataset, "x_R32", "value") == [[M125 / (M32 + M125), 500 / M32 + 500 / M125]]


def test_an_unknown_compound_answers_to_any_of_its_names(read):
    compounds = [R32, ("C5H3F7", "inventene", "HFO-1999zz")]
    sets = [data_set([number], BOTH, VAPOR_PRESSURE, [T], [(250, number)]) for number in (1, 2)]
    for name in ("R1999zz", "Inventene"):
        assert rows(read(compounds, *sets, fluids=[name]), "fluid", "value") == [[name, 2000]]
    with pytest.raises(InputError, match="It holds R32, inventene"):
        read(compounds, *sets, fluids=["R22"])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (data_set([1], BOTH, VAPOR_PRESSURE, [T], [(250, "high")]), "set 1, point 1: nPropValue is 'high'"),
        (data_set([3], BOTH, VAPOR_PRESSURE, [T], [(250, 1)]), "set 1: its components"),
        (data_set([1], ["Gas"], ("Viscosity, Pa*s", "Gas", None), [T], [(250, 1)]), "only viscosity"),
    ],
)
def test_refusals(read, data, message):
    with pytest.raises(InputError, match=message):
        read([R32], data)


def slots(tree):
    """Every (container, key) of a tree."""
    for key in range(len(tree)) if isinstance(tree, list) else tree if isinstance(tree, dict) else ():
        yield tree, key
        yield from slots(tree[key])


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.integers(0, 500), st.sampled_from([None, {}, [], "", "x", -1, 0, 2, 1e300, [[1]], "Gas"]))
def test_a_damaged_report_is_read_or_refused_by_name(tmp_path, index, damage):
    tree = report(
        [R32, R125],
        data_set([1, 2], BOTH, VAPOR_PRESSURE, [X], [(0.2, 700)], [(T, 273)]),
        data_set([1, 2], BOTH, Y, [T, X], [(273, 0.2, 0.25)]),
        data_set([1, 2], ["Fluid"], ("Mass density, kg/m3", "Fluid", None), [T, P, X], [(273, 900, 0.2, 1e3)]),
        data_set([1], BOTH, ("Critical density, kg/m3", "Liquid", None), [], [(420,)]),
    )
    places = list(slots(tree))
    container, key = places[index % len(places)]
    container[key] = damage
    try:
        points = read_dataset(write(tmp_path / "a.json", tree)).points
    except InputError as error:
        assert "a.json" in str(error)
    else:
        assert (points.loc[points["status"] == "ok", ["T", "value"]] > 0).all(axis=None)
