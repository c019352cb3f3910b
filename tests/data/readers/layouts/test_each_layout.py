"""Each layout on its own: from a grid of cells to plain tables."""

import pytest

from workbench.data.readers.delimited import split_text
from workbench.data.readers.layouts import LAYOUTS, blocks, conditions, context
from workbench.data.readers.layouts.find import find_table
from workbench.data.readers.request import ReadOptions, ReadRequest
from workbench.data.readers.table.columns import described
from workbench.data.readers.table.decimals import NumberReader

SYMBOLS = {"temperature": "T", "pressure": "p", "density": "rho", "volume": "v", "uncertainty": "u", "fraction": "x"}


def table_of(text):
    return described(find_table(split_text(text, "lab.csv")), None)


def request(**given):
    return ReadRequest("lab.csv", (), ReadOptions(**given), {}, lambda name, stated: 0.1)


def plain(table):
    """The table as {what each column means: its values}, without the empty rows."""
    rows = [row for row in range(len(table.numbers)) if any(table.row(row))]
    found = {}
    for column, head in enumerate(table.heads):
        meaning = head.meaning
        words = (
            SYMBOLS.get(head.role, head.role),
            meaning.phase or meaning.named_phase,
            meaning.unit,
            meaning.basis == "mass" and "mass",
        )
        cells = (
            NumberReader(table, [column], None).values(column).tolist()
            if head.role in SYMBOLS
            else table.columns[column]
        )
        found[" ".join(filter(None, words))] = [cells[row] for row in rows if table.columns[column][row]]
    return found


def after(layout, text, **given):
    return [plain(table) for table in layout(table_of(text), request(**given))]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_plain_table_is_left_alone(layout):
    table = table_of(
        "Run 3\nfluid,T [K],t [C],p [kPa],x1,y1\nR32+R125,250,-23.15,12,0.1,0.2\nR32+R125,260,-13.15,18,,0.3"
    )
    assert layout(table, request()) == [table]


@pytest.mark.parametrize(
    "header",
    [
        "T [K],Pressure [kPa],,Density [kg/m3],\n,Liquid,Vapor,Liquid,Vapor",
        "T,Pressure,,Density,\nK,kPa,,kg/m3,\n,Liquid,Vapor,Liquid,Vapor",
        "T,Pressure,,Density,\n,Liquid,Vapor,Liquid,Vapor\nK,kPa,kPa,kg/m3,kg/m3",
        ",Liquid,Vapor,Liquid,Vapor\nT,Pressure,Pressure,Density,Density\n(K),(kPa),(kPa),(kg/m3),(kg/m3)",
        "Lab,North\n,,Pressure kPa,,Density kg/m3\nT [K],Liquid,Vapor,Liquid,Vapor",
        "T [K],Pressure [kPa],Pressure [kPa],Density [kg/m3],Density [kg/m3]\nT [K],Liquid,Vapor,Liquid,Vapor",
        "TEMP.,PRESSURE,,DENSITY,\nK,kPa,,kg/m3,\n,LIQUID,VAPOR,LIQUID,VAPOR\n,pf,pg,1/vf,1/vg",
    ],
)
def test_headers_of_several_rows(header):
    table = table_of(f"{header}\n273,568,461,1236,19.7")
    assert [(head.role, head.meaning.unit) for head in table.heads] == [
        ("temperature", "K"),
        *[("pressure", "kPa")] * 2,
        *[("density", "kg/m3")] * 2,
    ]
    assert [head.meaning.phase for head in table.heads[3:]] == ["liquid", "vapor"]
    assert (table.heads[1].meaning.named_phase, table.heads[2].meaning.saturated) == ("liquid", True)


def test_a_phase_that_spans_its_quantities():
    table = table_of(",Liquid,,Vapor,\nT [K],v [m3/kg],rho [kg/m3],v [m3/kg],rho [kg/m3]\n273,1,2,3,4")
    assert [head.meaning.phase for head in table.heads] == ["", "liquid", "liquid", "vapor", "vapor"]


def test_columns_lined_up_with_spaces_may_have_empty_cells():
    text = """
  Temp.          Density
   K             kg/m3
           Liquid    Vapor
 273.0     1236.2    19.69
 283.0               27.45
"""
    assert plain(table_of(text)) == {"T K": [273, 283], "rho liquid kg/m3": [1236.2], "rho vapor kg/m3": [19.69, 27.45]}


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("10^3 v/(m3/kg)", "10^-3 m3/kg"),
        ("10³·v [m3/kg]", "10^-3 m3/kg"),
        ("10⁻³ρ/(kg/m3)", "10^3 kg/m3"),
        ("1000 p/MPa", "10^-3 MPa"),
        ("100x1", "%"),
    ],
)
def test_a_power_of_ten_before_the_symbol_divides_the_unit(header, unit):
    assert table_of(f"T/K,{header}\n273,1").heads[1].meaning.unit == unit


def test_a_quantity_in_each_row():
    table = table_of("T/K,250,260,270\np/kPa,116,177,261")
    assert plain(table) == {"T K": [250, 260, 270], "p kPa": [116, 177, 261]}
    assert table.where(0) == "lab.csv, column 2"


@pytest.mark.parametrize(
    "text",
    [
        "T/K,p/kPa,,T/K,rho [g/L]\n250,12,,255,9",
        "T/K,p/kPa,T/K,rho [g/L]\n250,12,255,9",
        "p/kPa,T/K,rho [g/L],T/K\n12,250,9,255",
    ],
)
def test_blocks_side_by_side(text):
    assert after(blocks.side_by_side, text) == [{"T K": [250], "p kPa": [12]}, {"T K": [255], "rho g/L": [9]}]


def test_a_temperature_that_is_only_repeated_starts_no_block():
    assert len(after(blocks.side_by_side, "T/K,p/kPa,T/C,rho [g/L]\n250,12,-23.15,9")) == 1


@pytest.mark.parametrize(
    "header",
    [
        "p/MPa,density at 273 K [g/L],density at 293 K [g/L]",
        "p/MPa,rho/(g/L) (273 K),rho/(g/L) (293 K)",
        "Density [g/L]\np/MPa,273 K,293 K",
        "p/MPa,T = 273 K,T = 293 K\n,rho [g/L],rho [g/L]",
        "p/MPa,rho [g/L],\n,T = 273 K,T = 293 K",
        ",T = 273 K,T = 293 K\np/MPa,rho [g/L],rho [g/L]",
        "rho [g/L]\np/MPa,T/K,\n,273,293",
        "p/MPa,rho [g/L],\nT/K,273,293",
        "rho [g/L]\np/MPa \\ T/K,273,293",
    ],
)
def test_a_column_for_each_isotherm(header):
    assert after(blocks.column_per_condition, f"{header}\n2,1301,1233\n5,1312,1248") == [
        {"T K": [273, 273], "p MPa": [2, 5], "rho g/L": [1301, 1312]},
        {"T K": [293, 293], "p MPa": [2, 5], "rho g/L": [1233, 1248]},
    ]


@pytest.mark.parametrize(
    "header",
    [
        "T/K,R32 [kPa],R125 [kPa]",
        "T/K,p_R32 [kPa],p(R125) [kPa]",
        ",R32,R125\nT/K,p/kPa,p/kPa",
        "T/K,p/kPa,\n,R32,R125",
    ],
)
def test_a_column_for_each_fluid(header):
    assert after(blocks.column_per_condition, f"{header}\n273,813,670") == [
        {"fluid": ["R32"], "T K": [273], "p kPa": [813]},
        {"fluid": ["R125"], "T K": [273], "p kPa": [670]},
    ]


@pytest.mark.parametrize(
    "text",
    [
        "p/MPa x1\nT = 273.15 K\n1 0.1\nT = 293.15 K\n2 0.2",
        "T/K = 273.15\np/MPa,x1\n1,0.1\n\nT/K = 293.15\np/MPa,x1\n2,0.2",
        "# T = 273.15 K\np/MPa,x1\n1,0.1\n# t = 20 °C\n2,0.2",
        "p/MPa;x1\nIsotherm 273,15 K;\n1;0,1\n;T = (293,15 ± 0,02) K\n2;0,2",
    ],
)
def test_subheadings(text):
    assert after(conditions.under_subheadings, text) == [
        {"T K": [273.15, 293.15], "p MPa": [1, 2], "x liquid": [0.1, 0.2]}
    ]


def test_subheadings_of_fluids_and_phases():
    (found,) = after(conditions.under_subheadings, "T/K,rho [g/L]\nR32\nLiquid\n273,1055\nVapor\n273,22\nR125\n273,42")
    assert (found["fluid"], found["phase"]) == (["R32", "R32", "R125"], ["Liquid", "Vapor", "Vapor"])


@pytest.mark.parametrize(
    "title",
    [
        "Table 3. VLE for R125 (2) + R32 (1) at T = (273.15 ± 0.02) K",
        "R32 (1) + R125 (2)\nTemperature,273.15,K",
        "# R32(1)+R125(2), 273.15 K",
    ],
)
def test_a_title(title):
    assert after(conditions.conditions_from_title, f"{title}\np/MPa,x1\n1,0.1") == [
        {"fluid": ["R32+R125"], "T K": [273.15], "p MPa": [1], "x liquid": [0.1]}
    ]


@pytest.mark.parametrize(
    "title",
    ["Tc = 374.2 K, Pc = 4.06 MPa", "Critical pressure 4.06 MPa", "Reference: T = 273 K, p = 0.1 MPa", "u(p) = 2 kPa"],
)
def test_a_title_about_something_else(title):
    assert after(conditions.conditions_from_title, f"{title}\nT/K,rho [g/L]\n273,1295") == [
        {"T K": [273], "rho g/L": [1295]}
    ]


def test_a_title_does_not_replace_a_column_that_was_not_recognized():
    assert "T K" not in after(conditions.conditions_from_title, "Measured at 295 K\nbath [K],p/kPa\n273,292")[0]


def test_isobars_beside_a_vapor_pressure():
    first, _ = after(blocks.column_per_condition, "T/K,psat/kPa,rho [g/L],\n,,p = 5 MPa,p = 9 MPa\n273,292,1312,1325")
    assert first == {"p MPa": [5], "T K": [273], "p kPa": [292], "rho g/L": [1312]}


def test_the_option():
    assert after(
        conditions.conditions_from_option, "rho [g/L],source\n1295,A", at="t=0 C; P=1.234 MPa, w_R32=40 %"
    ) == [{"T C": [0], "p MPa": [1.234], "x liquid % mass": [40], "rho g/L": [1295], "source": ["A"]}]


def test_a_value_on_its_groups_first_row_only():
    text = "T/K,p/MPa,rho [g/L],source\n273,2,1301,A\n,5,1312,\n293,2,1233,B\n,5,1248,"
    (found,) = after(conditions.filled_down, text)
    assert (found["T K"], found["source"]) == ([273, 273, 293, 293], ["A", "A", "B", "B"])
    assert after(conditions.filled_down, "T/K,p/MPa\n273,2\n〃,5")[0]["T K"] == [273, 273]


@pytest.mark.parametrize(
    "text", ["T/K,p/MPa,rho [g/L]\n273,2,1301\n,5,1312\n293,2,1233\n303,5,1211", "T/K,p/kPa\n273,292\n,415"]
)
def test_a_value_that_is_missing_is_not_made_up(text):
    assert after(conditions.filled_down, text) == [plain(table_of(text))]


def test_a_column_of_bases():
    first, second = after(context.basis_column, "T/K,x1,basis\n273,0.1,mole\n283,20,wt%")
    assert (first["x liquid"], second["x liquid % mass"]) == ([0.1], [20])


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("x1 [%]", "41%|2", {"x liquid %": [41, 2]}),
        ("x1", "41%|2 %", {"x liquid %": [41, 2]}),
        ("x1", "41%|0.02", {"x liquid": [0.41, 0.02]}),
    ],
)
def test_percent_signs(header, cells, expected):
    rows = "".join(f"\n273,{cell}" for cell in cells.split("|"))
    assert after(context.percent_signs, f"T/K,{header}{rows}") == [{"T K": [273, 273], **expected}]


@pytest.mark.parametrize(
    "text",
    [
        "T/K,p/MPa\n273,0.2500(5)",
        "T/K p/MPa\n273 0.25 ± 0.0005",
        "T/K;p/MPa\n273;0,25 +/- 0,2 %",
        "T/K,p/MPa\n273,(2.5 ± 0.005) × 10⁻¹",
        "T/K,p/MPa\n273,2.500(5)e-1",
        "T/K,p/MPa\n273,0.25 (0.0005)",
        "T/K,p/MPa,±\n273,0.25,0.0005",
        "T/K,p/MPa,\n273,0.25,± 0.0005",
        "T/K,p/MPa,,\n273,0.25,±,0.0005",
    ],
)
def test_uncertainties_as_printed(text):
    assert after(context.printed_uncertainties, text) == [{"T K": [273], "p MPa": [0.25], "u MPa": [0.0005]}]


def test_a_bubble_and_a_dew_temperature():
    assert after(
        context.bubble_and_dew_temperatures, "p/kPa,Bubble (C),Dew (C),rho_l [g/L],rho_v [g/L]\n100,-44,-37,1381,4.6"
    ) == [
        {"p liquid kPa": [100], "T liquid C": [-44], "rho liquid g/L": [1381]},
        {"p vapor kPa": [100], "T vapor C": [-37], "rho vapor g/L": [4.6]},
    ]


def test_p_g_is_the_vapors_only_beside_p_f():
    assert list(after(context.pressures_f_and_g, "T/K,p_f [kPa],p_g [kPa]\n273,568,461")[0]) == [
        "T K",
        "p liquid kPa",
        "p vapor kPa",
    ]
    assert list(after(context.pressures_f_and_g, "T/K,p_g [kPa]\n273,461")[0]) == ["T K", "label kPa"]
