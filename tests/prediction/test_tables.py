"""The saturation table and the P-h diagram."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from matplotlib.figure import Figure

import workbench
from workbench import InputError


@pytest.fixture(scope="module")
def r134a(tmp_path_factory):
    return workbench.fit(fluid="R134a", models=["pr-twu", "nml"], validation="none", out=tmp_path_factory.mktemp("t"))


def test_the_table_is_near_the_reference(r134a):
    table = workbench.saturation_table(r134a)
    assert (table["T [°C]"] % 5 == 0).all()
    row = table.set_index("T [°C]").loc[20].drop("note")
    reference = [PropsSI("P", "T", 293.15, "Q", 0, "R134a") / 1e3]
    reference += [
        PropsSI(name, "T", 293.15, "Q", Q, "R134a") / size
        for name, size in (("D", 1), ("H", 1e3), ("S", 1e3))
        for Q in (0, 1)
    ]
    assert list(row) == pytest.approx(reference, rel=0.03)
    assert "From nml: liquid density." in table.attrs["notes"]


def test_inch_pound_units(r134a):
    si, ip = (workbench.saturation_table(r134a, "68 F", units=units).iloc[0] for units in ("si", "IP"))
    assert ip["T [°F]"] == 68
    assert ip["vapor pressure [psia]"] == pytest.approx(si["vapor pressure [kPa]"] / 6.894757)
    assert ip["liquid density [lb/ft3]"] == pytest.approx(si["liquid density [kg/m3]"] / 16.018463)
    assert ip["vapor enthalpy [Btu/lb]"] == pytest.approx(si["vapor enthalpy [kJ/kg]"] / 2.326)
    assert ip["vapor entropy [Btu/(lb °F)]"] == pytest.approx(si["vapor entropy [kJ/(kg K)]"] / 4.1868)


def test_a_row_without_values_says_why(r134a):
    assert list(workbench.saturation_table(r134a, [300, 400])["note"]) == ["", "at or above the critical temperature"]


def test_files(r134a, command, here):
    table = workbench.saturation_table(r134a, ["0 C", "20 C"])
    for ending in ("csv", "xlsx", "tex", "md"):
        assert command(f'table {r134a.path} -T "0 C:20 C:2" -o t.{ending}').status == 0
    numbers = table.drop(columns="note").to_numpy()
    assert pd.read_csv("t.csv", comment="#").drop(columns="note").to_numpy() == pytest.approx(numbers)
    sheet = list(openpyxl.load_workbook("t.xlsx").active.values)
    assert np.array([row[:8] for row in sheet[2:4]]) == pytest.approx(numbers)
    latex = (here / "t.tex").read_text()
    assert latex.isascii() and "& 200.00 &" in latex and "reference state IIR" in latex
    assert "end the name in one of" in command(f"table {r134a.path} -o t.docx").err
    assert "part of the stored run" in command(f"table {r134a.path} -o {r134a.path / 'points.csv'}").err
    assert "200.00" in command(f"table {r134a.path}").out


def test_a_blend_has_two_pressures(blend_run):
    table = workbench.saturation_table(blend_run, 280, composition={"R32": 0.2, "R125": 0.8})
    assert table["bubble pressure [kPa]"].item() > table["dew pressure [kPa]"].item()
    assert "20 mol % R32" in table.attrs["title"]


def test_the_diagram_passes_through_predicted_states(r134a):
    ax = workbench.plot_ph_diagram(r134a, ax=Figure().add_subplot())
    assert (ax.get_yscale(), ax.get_xlabel()) == ("log", "h / (kJ/kg)")
    dome = ax.lines[0].get_xydata()
    assert dome[:, 1].max() == pytest.approx(4059.3, rel=2e-3)
    row = workbench.saturation_table(r134a, "40 C").iloc[0]
    corner = row["vapor enthalpy [kJ/kg]"], row["vapor pressure [kPa]"]
    assert any(np.isclose(line.get_xydata(), corner, rtol=1e-7).all(axis=1).any() for line in ax.lines[1:])


def test_an_isentrope_keeps_its_entropy(r134a):
    ax = workbench.plot_ph_diagram(r134a, ax=Figure().add_subplot())
    h, P = next(line for line in ax.lines[::-1] if np.isfinite(line.get_xdata()[20])).get_xydata()[20]
    T = np.linspace(260, 440, 181)
    rows = workbench.predict(
        r134a, T, P=1e3 * P, properties=["vapor_enthalpy", "vapor_entropy"], units=["kJ/kg", "kJ/kg/K"]
    )
    entropy = np.interp(h, *rows["value"].to_numpy().reshape(2, -1))
    assert f"{round(entropy, 3):g}" in [text.get_text() for text in ax.texts]


def test_the_report_has_the_diagram_where_it_can(r134a, tmp_path):
    assert "Log P-h diagram of R134a" in (r134a.path / "report.html").read_text()
    correlation = workbench.fit(fluid="R134a", models="rsd", out=tmp_path)
    assert "P-h diagram" not in (correlation.path / "report.html").read_text()
    with pytest.raises(InputError, match="vapor_enthalpy"):
        workbench.plot_ph_diagram(correlation)
