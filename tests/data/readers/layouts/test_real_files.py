"""Files as journals, makers and REFPROP lay them out. Their numbers are synthetic: CoolProp's, or invented."""

import io
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import workbench
from tests.studies import value

FILES = {path.name: path for path in (Path(__file__).parents[3] / "fixtures" / "files").rglob("*.*")}
SATURATED = ("liquid_density", "vapor_volume")
BOTH = ("bubble_pressure", "dew_pressure")


def checked(name, fluid="R134a", **how):
    return workbench.check(FILES[name], fluid=fluid, **how)


def counts(found):
    assert set(found.points["status"]) == {"ok"}
    return found.points["property"].value_counts().to_dict()


@pytest.mark.parametrize(
    ("name", "fluid", "properties", "rows"),
    [
        ("maker-r407c.csv", "R407C", (*BOTH, *SATURATED), 10),
        ("spanning-header.csv", "R407C", (*BOTH, *SATURATED), 9),
        ("bubble-dew-short-header.csv", "R407C", BOTH, 4),
        ("bubble-dew-temperature.csv", "R407C", (*BOTH, *SATURATED), 8),
        ("refprop-pure.csv", "R134a", ("vapor_pressure", *SATURATED), 6),
        ("two-row-header.csv", "R134a", ("vapor_pressure", *SATURATED, "heat_of_vaporization"), 6),
        ("two-row-header.xlsx", "R134a", ("vapor_pressure", *SATURATED), 6),
        ("stacked-header.txt", "R134a", ("vapor_pressure", *SATURATED, "heat_of_vaporization"), 8),
        ("power-header.csv", "R134a", ("vapor_pressure", "liquid_density"), 6),
        ("two-blocks.csv", "R134a", ("vapor_pressure", "liquid_density"), 6),
        ("persian-digits.csv", "R134a", ("vapor_pressure", "liquid_density"), 6),
        ("megagrams.csv", "R134a", ("liquid_density",), 3),
        ("superscript-footnote.csv", "R134a", ("vapor_pressure",), 6),
        ("plus-minus.csv", "R134a", ("vapor_pressure",), 6),
        ("formula-elsewhere.xlsx", "R134a", ("vapor_pressure",), 4),
    ],
)
def test_saturation_tables_give_coolprops_values(name, fluid, properties, rows):
    found = checked(name, fluid)
    assert counts(found) == dict.fromkeys(properties, rows)
    for point in found.points.itertuples():
        quality = 1 if point.property in ("dew_pressure", "vapor_volume") else 0
        P, density = (PropsSI(what, "T", point.T, "Q", quality, fluid) for what in ("P", "Dmolar"))
        heat = PropsSI("Hmolar", "T", point.T, "Q", 1, fluid) - PropsSI("Hmolar", "T", point.T, "Q", 0, fluid)
        by_name = {"liquid_density": density, "vapor_volume": 1 / density, "heat_of_vaporization": heat}
        expected = by_name.get(point.property, P)
        assert point.saturated
        assert point.value == pytest.approx(expected, rel=0.01)
        assert pd.isna(point.P) or pytest.approx(P, rel=0.01) == point.P


@pytest.mark.parametrize("name", ["refprop-blend.csv", "basis-column.csv"])
def test_a_blend_gets_the_right_kij(here, name):
    run = workbench.fit(FILES[name], fluid="R32+R1234yf", models="pr-mc", validation=None, report=False)
    assert value(run, "pr-mc", "kij") == pytest.approx(0.042, abs=0.004)


def test_isotherms_under_subheadings_and_in_a_title():
    for name, fluid, temperatures in (
        ("isotherm-subheadings.txt", "R32+R134a", [273.15, 273.15, 293.15, 293.15]),
        ("isotherm-in-title.txt", "R32+R1234yf", [273.15] * 3),
    ):
        assert list(checked(name, fluid).points.query("property == 'bubble_pressure'")["T"]) == temperatures
    assert checked("isotherm-in-title.txt", "R1234yf+R32").points["x_R32"][0] == 0.1959


def test_workbooks_as_they_look():
    assert list(checked("merged-T.xlsx").points["T"]) == [273.15] * 3 + [283.15] * 3
    assert checked("percent-uncertainty.xlsx").points["uncertainty"][0] == pytest.approx(884)
    assert checked("percent-composition.xlsx", None).points["x_R32"][1] == pytest.approx(0.41)
    for name, cell in (("array-formula.xlsx", "B3"), ("formula-placeholder.xlsx", "A2")):
        with pytest.raises(workbench.InputError, match=f"cell {cell}: the formula was not calculated"):
            checked(name)


def test_printed_uncertainties():
    assert list(checked("plus-minus.csv").points["uncertainty"]) == pytest.approx([500] * 6)


def test_a_guessed_code_page_is_shown_and_can_be_set():
    found = checked("cp1251.csv")
    assert found.points["source"][0] == "Серия 1"
    assert any("guessed to be cp1251" in text and "--encoding" in text for text in found.warnings)
    assert checked("cp1251.csv", encoding="cp1251").warnings == ()
    assert checked("cp1251.csv", encoding="cp1252").points["source"][0] == "Ñåðèÿ 1"


def test_a_gauge_chart_is_read_once_the_barometric_pressure_is_given(command):
    fit = f"fit {shlex.quote(str(FILES['gauge-chart.csv']))} --fluid R410A --model srk --no-report"
    refused = command(fit)
    assert refused.status == 2
    assert command(f"{fit} {offered(refused.err)[0]}").status == 0
    run = workbench.open_run("R410A")
    assert run.points["observed"][0] == pytest.approx(26.3 * 6894.757 + 101325)
    assert workbench.run(run.path / "experiment.toml", report=False).points["observed"][0] == run.points["observed"][0]
    with pytest.raises(workbench.InputError, match="Check its unit"):
        checked("gauge-chart.csv", "R410A", barometric="1013 kPa")


def offered(message):
    return re.findall(r'--[a-z]+ (?:"[^"]*"|\w+)(?= \(in an experiment)', message)


BLEND = "R32+R125"
CURES = [
    ("p/MPa,x1\n0.7,0.1", BLEND, 0, {"VALUE UNIT": "0 C"}, {"T": 273.15}),
    ("VLE from 273 to 293 K\np/MPa,x1\n0.7,0.1", BLEND, 0, {"VALUE UNIT": "283 K"}, {"T": 283}),
    ("VLE at 280 K\np/MPa,x1\n0.7,0.1", BLEND, 0, {"VALUE UNIT": "283 K"}, {"T": 283}),
    ("T/K,bubble pressure [MPa]\n273,0.7", BLEND, 0, {"VALUE": "0.4"}, {"x_R32": 0.4}),
    ("p = 5 MPa\nT/K,rho_l [mol/L]\n273,12.9\n293,12.2", "R134a", 0, {"VALUE UNIT": "6 MPa"}, {"P": 6e6}),
    ("p = 5 MPa\nT/K,rho_l [mol/L]\n273,12.9\n293,12.2", "R134a", 1, {}, {"saturated": True}),
    ("At 5 MPa and 10 MPa\nT/K,rho_l [mol/L]\n273,12.9\n293,12.2", "R134a", 0, {"VALUE UNIT": "5 MPa"}, {"P": 5e6}),
    (
        "p/MPa,273 K,293 K\n2,12.8,12.1\n5,12.9,12.2",
        "R134a",
        0,
        {"QUANTITY [UNIT]": "liquid density [mol/L]"},
        {"T": 273, "value": 12800},
    ),
    (
        "p/MPa,T/K,\n,273,293\n2,12.8,12.1\n5,12.9,12.2",
        "R134a",
        0,
        {"QUANTITY [UNIT]": "liquid density [mol/L]"},
        {"T": 273, "P": 2e6},
    ),
    ("T/K,Vapor Phase Pressure (MPa),x_R32\n273,0.7,0.5", BLEND, 0, {}, {"property": "dew_pressure"}),
    ("T/K,Vapor Phase Pressure (MPa),x_R32\n273,0.7,0.5", BLEND, 1, {}, {"property": "bubble_pressure"}),
    ("In mass fractions\nT/K,p/MPa,x1,y1\n273,0.7,0.5,0.6", BLEND, 0, {}, {"x_R32": 0.6976}),
    ("In mass fractions\nT/K,p/MPa,x1,y1\n273,0.7,0.5,0.6", BLEND, 1, {}, {"x_R32": 0.5}),
    ("T/K,p/MPa,w1,basis\n273,0.7,0.5,mole", BLEND, 0, {}, {"x_R32": 0.6976}),
    ("T/K,psat/kPa,psat/kPa\n273,292,300\n283,415,500", "R134a", 0, {}, {"value": 292e3}),
    ("T/K,psat/kPa,,T/K,rho_l\n273,292,,278,12.5", "R134a", 0, {"UNIT": "mol/L"}, {"value": 292e3}),
    ("T/K,p/MPa,x1\n273,0.7(1),45", BLEND, 0, {}, {"x_R32": 0.45}),
    ("T/K,gauge pressure [bar]\n273,1.9", "R134a", 0, {}, {"value": 291325}),
    ("T/K,psat/kPa,k [mW/m/K]\n273,292,200", "R134a", None, {}, {"value": 292e3}),
]


@pytest.mark.parametrize(("text", "fluid", "which", "blanks", "first_point"), CURES)
def test_each_suggested_fix_that_is_offered_gives_the_right_points(
    command, here, text, fluid, which, blanks, first_point
):
    (here / "t.csv").write_text(text)
    message = command(f"check t.csv --fluid {fluid}").err
    if which is None:
        assert "'k [mW/m/K]' were not read" in message
        fix = '--columns "k=-"'
    else:
        fix = offered(message)[which]
    for blank, filled in blanks.items():
        fix = fix.replace(blank, filled)
    flag, setting = shlex.split(fix)
    assert command(f"check t.csv --fluid {fluid} {fix}").status == 0
    found = workbench.check("t.csv", fluid=fluid, **{flag[2:]: setting})
    assert not any("not read" in each for each in found.warnings)
    for name, expected in first_point.items():
        assert found.points[name][0] == (expected if isinstance(expected, str) else pytest.approx(expected, rel=1e-4))


@pytest.mark.parametrize(
    ("text", "message", "corrected"),
    [
        (
            "p/MPa,x1\n0.6,0.1\nT = 283 K\n0.9,0.1",
            "line 2 stands under no subheading",
            "p/MPa,x1\nT = 273 K\n0.6,0.1\nT = 283 K\n0.9,0.1",
        ),
        ("p/MPa,x1\nT = 273\n0.6,0.1", "has no unit", "p/MPa,x1\nT = 273 K\n0.6,0.1"),
        ("T/K,T/K,p/MPa,x1\n273,279,0.6,0.1", "bubble and one the dew", "bubble T/K,dew T/K,p/MPa,x1\n273,279,0.6,0.1"),
        ("T/K,p/MPa,x1,basis\n273,0.6,0.1,vol", "Write mass or mole", "T/K,p/MPa,x1,basis\n273,0.6,0.1,mole"),
    ],
)
def test_each_edit_that_is_asked_for_gives_the_right_points(read, text, message, corrected):
    with pytest.raises(workbench.InputError, match=message):
        read(text, BLEND)
    assert list(read(corrected, BLEND).points.iloc[0][["T", "value", "x_R32"]]) == pytest.approx([273, 6e5, 0.1])


def test_a_compressed_liquids_pressure_beside_the_vapor_pressure_is_no_bubble_pressure(read):
    text = "T/K,liquid pressure [MPa],vapor pressure [MPa],rho_l [mol/L]\n273,2,0.29,12.8\n273,5,0.29,12.9"
    for fluid in ("R134a", "R407C"):
        assert list(read(text, fluid).points["saturated"]) == [True, False, False]


def test_a_column_of_numbers_that_an_experiment_does_not_use_gets_a_warning(study, tmp_path):
    (tmp_path / "t.csv").write_text("T [K],psat [kPa],Viscosity [Pa s]\n260,176.8,3.2e-4\n280,372.7,2.4e-4")
    run = study(
        f'[data.a]\nfluid = "R134a"\nfile = "{(tmp_path / "t.csv").as_posix()}"\n[[step]]\nname = "a"\nmodel = "srk"\n'
    )
    assert any("Viscosity" in text for text in run.record["cautions"])


def test_check_shows_the_first_rows_in_the_files_units(command):
    shown = command(f"check {shlex.quote(str(FILES['spanning-header.csv']))} --fluid R407C").out
    assert re.search(r"line 4 +-40 +17\.44 +12\.43 +85\.5 +4\.0515", shown)
    (first,) = checked("spanning-header.csv", "R407C").previews
    assert list(first.columns[1:4]) == ["temperature [°F]", "bubble pressure [psia]", "dew pressure [psia]"]


@pytest.mark.slow
def test_a_table_can_be_piped_in(command, here, monkeypatch):
    content = (here / "lab.csv").read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert "line 2" in command("check - --fluid R134a").out
    words = [
        sys.executable,
        "-m",
        "workbench",
        "fit",
        "/dev/stdin",
        "--fluid",
        "R134a",
        "--model",
        "srk",
        "--no-report",
    ]
    subprocess.run(words, input=content, check=True, capture_output=True)
    run = workbench.open_run("R134a")
    again = workbench.run(run.path / "experiment.toml", report=False)
    assert value(again, "srk", "omega") == value(run, "srk", "omega")
    assert len(run.points.query("set == 'fit'")) == 20


def test_the_documented_layouts_are_read(read):
    page = (Path(__file__).parents[4] / "docs" / "data" / "layouts.md").read_text(encoding="utf-8")
    tables = re.findall(r"```csv\n(.*?)```", page, re.DOTALL)
    fluids = ["R407C", "R32+R134a", "R134a", "R134a", "R134a"]
    found = [read(text, fluid).points for text, fluid in zip(tables, fluids, strict=True)]
    assert [(len(points), points["T"].nunique()) for points in found] == [(8, 2), (4, 2), (4, 4), (4, 2), (4, 2)]
    assert all(set(points["status"]) == {"ok"} for points in found)
