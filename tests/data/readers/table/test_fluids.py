import pytest

from workbench.data.readers import FluidNeeded
from workbench.errors import InputError

TWO = "fluid,T [K],p [Pa]\nHFC-32,250,1\n,260,2\nr-125,250,3"
MASSES = {"R32": 0.05, "R125": 0.15}


def test_a_fluid_column_is_filtered_by_any_alias(read):
    dataset = read(TWO, "difluoromethane")
    assert dataset.points[["fluid", "value"]].to_numpy().tolist() == [["R32", 1], ["R32", 2]]
    assert "R125 (1 row)" in dataset.reading[-1] and "line 3" in dataset.warnings[0]
    with pytest.raises(InputError, match=r"no points of R22\. It holds R32, R125"):
        read(TWO, "R22")


def test_a_table_that_names_no_fluid(read):
    assert set(read("T [K],p [Pa]\n250,1").points["fluid"]) == {"unnamed"}
    assert set(read("T [K],p [Pa]\n250,1", "Brew 7").points["fluid"]) == {"Brew 7"}
    for text, fluids in [
        ("rhol [kg/m3]\n250,1", ()),
        ("p [Pa]\n250,1", ("R32", "R22")),
        ("p/Pa,x1\n9,1,.5", ()),
    ]:
        with pytest.raises(FluidNeeded, match="--fluid"):
            read(f"T [K],{text}", *fluids)


@pytest.mark.parametrize(
    ("header", "cells", "fluids"),
    [
        ("x_R32", "0.75", ["R125+R32"]),
        ("x1", "0.25", ["R125+R32"]),
        ("x_R32,x(R-125)", "75,25", ["R125+R32"]),
        ("w(R32)", "0.5", ["R125+R32"]),
        ("R125 [wt%]", "50", ["R125+R32"]),
        ("mole fraction R125,x_R32,x_R22", "0.25,0.75,", []),
        ("system,x1", "R32 + R125,0.75", ["R125+R32"]),
        ("fluid[0],fluid[1],fluid[2],x[0],x[1],x[2]", "R32,R125,,0.75,0.25,", ["R125+R32"]),
    ],
)
def test_compositions(read, header, cells, fluids):
    text = f"T [K],liquid density [kg/m3],{header}\n250,750,{cells}"
    dataset = read(text, *fluids, molar_mass=lambda name, stated: MASSES[name])
    assert dataset.components("R125+R32") == ("R125", "R32")
    assert list(dataset.points.loc[0, ["x_R32", "x_R125", "value"]]) == pytest.approx([0.75, 0.25, 10_000])


def test_a_mixture_may_go_by_its_own_name(read):
    mixtures = {"R32": {"methane": 0.9, "ethane": 0.1}}
    for text in ("mixture,T [K],p [Pa]\nR32,110,5\nB,110,6", "T [K],p [Pa]\n110,5"):
        points = read(text, "R32", mixtures=mixtures).points
        assert points[["fluid", "property", "x_ethane"]].to_numpy().tolist() == [["R32", "bubble_pressure", 0.1]]


def test_phase_equilibrium(read):
    text = "T/K,p/Pa,x1,x2,y1,y2\n250,5,0.1,0.9,0.25,0.75\n250,6,0.4,0.6,0,0\n250,7,,,0.7,0.3"
    points = read(text, "R32+R125").points
    assert points[["property", "component", "value", "P", "x_R32"]].to_numpy().tolist() == [
        ["bubble_pressure", "", 5, 5, 0.1],
        ["bubble_pressure", "", 6, 6, 0.4],
        ["dew_pressure", "", 7, 7, 0.7],
        ["vapor_composition", "R125", 0.75, 5, 0.1],
    ]


def test_a_column_may_tell_bubble_points_from_dew_points(read):
    points = read("kind,T/K,P/Pa,x1\nbubbleP,250,5,0.5\ndewP,250,4,0.5", "R32+R125").points
    assert list(points["property"]) == ["bubble_pressure", "dew_pressure"]


def test_a_blend_under_one_name_keeps_its_two_pressures(read):
    points = read("T/K,bubble pressure/Pa,dew pressure/Pa\n250,5,4", "R407C").points
    assert list(points["property"]) == ["bubble_pressure", "dew_pressure"]


@pytest.mark.parametrize(
    ("rest", "fluid", "message"),
    [
        ("x1,x2\n250,5,0.5,0.4", "R32+R125", "line 2.*sum to 0.9"),
        ("x1\n250,5,-0.1", "R32+R125", "line 2.*R32 is -0.1"),
        ("x1\n250,5,45", "R32+R125", r"line 2.*x1=\[%\]"),
        ("x3\n250,5,0.5", "R32+R125", "no component 3"),
        ("note\n250,5,a", "R32+R125", "no composition"),
        ("x1\n250,5,0.5", "R32+HFC-32", "R32 is given twice"),
        ("x1,fluid\n250,5,0.5,R32", "R32", "a mixture's fraction"),
    ],
)
def test_bad_compositions(read, rest, fluid, message):
    with pytest.raises(InputError, match=f"lab.csv.*{message}"):
        read(f"T/K,p/Pa,{rest}", fluid)
