"""Conditions in titles and notes, the pressure of a property that is not read, and forms that were refused."""

import re
from pathlib import Path

import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import workbench
from tests.data.readers import reports
from workbench import InputError
from workbench.data.readers import ReadOptions, read_dataset

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
M32, M125, M134A = reports.M32, reports.M125, reports.M134A
FRACTIONS = (CASES / "mass-note.csv").read_text().splitlines()[:-1]
DENSITIES = (CASES / "compressed-footnote.csv").read_text().splitlines()[:-1]
GAUGE = (CASES / "gauge-title.csv").read_text().splitlines()[1:]
PRESSURES = ["T [K],vapor pressure [kPa]", "260,176.84", "280,372.71", "300,702.82", "320,1216.6"]
PLACES = {
    "title": lambda lines, note: [note, *lines],
    "comment": lambda lines, note: [f"# {note}", *lines],
    "footnote": lambda lines, note: [*lines, "", note],
    "last comment": lambda lines, note: [*lines, f"# {note}"],
    "among the rows": lambda lines, note: [*lines[:3], f"# {note}", *lines[3:]],
    "beside the header": lambda lines, note: [f'{lines[0]},,"{note}"', *(f"{line},," for line in lines[1:])],
    "remark": lambda lines, note: [f"{lines[0]},remark", f'{lines[1]},"{note}"', *(f"{line}," for line in lines[2:])],
}


@pytest.fixture
def saved(tmp_path):
    def save(lines, note=None, place="footnote"):
        path = tmp_path / "lab.csv"
        path.write_text("\n".join(PLACES[place](lines, note) if note else lines) + "\n", encoding="utf-8")
        return path

    return save


def read(path, fluid, **options):
    return read_dataset(path, fluids=[fluid], options=ReadOptions(**options), molar_mass=MASSES.get(fluid))


MASSES = {"sample-1": lambda name, stated: 0.1}


def values(dataset, name):
    points = dataset.points
    return points["value"][(points["property"] == name) & (points["status"] == "ok")].tolist()


@pytest.mark.parametrize("header", ["viscosity [mPa s]", "Brechzahl", "lambda [W/(m K)]", "enthalpy [kJ/kg]"])
def test_the_pressure_of_an_unread_property_is_no_vapor_pressure(saved, header):
    lines = (CASES / "viscosity-at-pressure.csv").read_text().replace("viscosity [mPa s]", header).splitlines()
    for kept in (lines, [line.rpartition(",")[0] for line in lines[::3]]):
        checked = workbench.check(saved(kept), fluid="sample-3")
        assert checked.points.empty and any(f"at which {header!r} was measured" in text for text in checked.warnings)


def test_such_a_file_leaves_the_fit_of_another_as_it_is(here):
    settings = {"fluid": "R1234yf", "models": "pr", "report": False}
    files = [CASES / "viscosity-at-pressure.csv", CASES / "vapor-pressure-beside-it.csv"]
    both, alone = workbench.fit(files, **settings), workbench.fit(files[1], **settings)
    pd.testing.assert_frame_equal(both.parameters, alone.parameters)
    with pytest.raises(InputError, match="no points to fit"):
        workbench.fit(files[0], **settings)


def test_nor_is_it_a_bubble_pressure_or_one_from_a_title(saved):
    blend = ["T [K],p [MPa],x1,eta [uPa s]", "280,3,0.4,190", "300,3,0.4,150", "280,3,0.6,170", "300,3,0.6,130"]
    assert read(saved(blend), "R32+R134a").points.empty
    assert read(saved(["p = 5 MPa", "T [K],eta [uPa s]", "280,260", "300,205", "320,160"]), "R134a").points.empty
    with pytest.raises(InputError, match="too few rows"):
        read(saved(blend[:2]), "R32+R134a")


def test_round_pressures_that_rise_with_temperature_are_no_vapor_pressures(saved):
    lines = ["T [K],p [MPa],n", "260,1,1.25", "280,2,1.24", "300,3,1.22", "320,4,1.21", "340,5,1.19"]
    assert read(saved(lines), "sample-1").points.empty


def test_pressures_on_one_curve_are_still_read_beside_an_unread_column(saved):
    lines = ["T [K],p [kPa],sigma [mN/m]", "260,176.84,13.3", "280,372.71,10.5", "300,702.82,7.8"]
    dataset = read(saved(lines), "R134a")
    assert values(dataset, "vapor_pressure") == pytest.approx([176840, 372710, 702820])
    assert "was taken as a saturation pressure" in dataset.warnings[0]


def test_a_note_on_the_basis_is_quoted_and_its_fix_works():
    with pytest.raises(InputError, match="line 10 says 'Composition by mass'") as refusal:
        read(CASES / "mass-note.csv", "R125+R134a")
    dataset = read(CASES / "mass-note.csv", "R125+R134a", columns=str(refusal.value).split('"')[1])
    assert dataset.points["x_R125"][0] == pytest.approx(0.2272 / M125 / (0.2272 / M125 + 0.7728 / M134A), rel=1e-4)


@pytest.mark.parametrize("place", PLACES)
def test_a_note_counts_wherever_it_stands(saved, place):
    with pytest.raises(InputError, match="says 'Composition by mass'"):
        read(saved(FRACTIONS, "Composition by mass", place), "R125+R134a")
    with pytest.raises(InputError, match=r"says 'gauge pressures'.*--barometric"):
        read(saved(GAUGE, "gauge pressures", place), "sample-1")
    assert "says 'Fluid: R1234yf'" in read(saved(PRESSURES, "Fluid: R1234yf", place), "R134a").warnings[0]
    try:
        assert (read(saved(DENSITIES, "All data at 5 MPa", place), "R134a").points["P"] == 5e6).all()
    except InputError as refusal:
        assert "says 'All data at 5 MPa'" in str(refusal)


def test_a_note_on_another_sheet_counts(tmp_path):
    with pd.ExcelWriter(tmp_path / "lab.xlsx") as book:
        pd.read_csv(CASES / "gauge-title.csv", skiprows=1).to_excel(book, sheet_name="Data", index=False)
        pd.DataFrame({"Read me": ["Pressures are in kPa(g)"]}).to_excel(book, sheet_name="Notes", index=False)
    with pytest.raises(InputError, match="sheet 'Notes', row 2 says"):
        read(tmp_path / "lab.xlsx", "sample-1")


@pytest.mark.parametrize(
    "note",
    [
        *("wt%", "mass %", "w/w", "x and y in wt.-%", "Basis: weight", "Mass fractions, not mole fractions"),
        *("Purity 99.9 mol%; compositions by weight", "Molar mass 120 g/mol. All are mass fractions"),
        *("Zusammensetzung in Massenanteilen", "Angaben in Gew.-%", "fractions massiques", "fracción másica"),
        *("массовые доли", "质量分数", "Mass fraction of pure R125", "x: kg R125 per kg mixture"),
    ],
)
def test_other_words_for_mass_fractions(saved, note):
    with pytest.raises(InputError, match="speaks of mass fractions"):
        read(saved(FRACTIONS, note), "R125+R134a")


@pytest.mark.parametrize(
    "note", ["Purity 99.9 wt%", "Mole fractions, not mass fractions", "Samples were prepared by mass"]
)
def test_notes_that_leave_mole_fractions_alone(saved, note):
    assert read(saved(FRACTIONS, note), "R125+R134a").points["x_R125"][0] == pytest.approx(0.2272)


def test_a_footnote_gives_the_pressure(saved):
    points = read(CASES / "compressed-footnote.csv", "R134a").points
    assert (points["P"] == 5e6).all() and not points["saturated"].any() and len(points) == 7
    assert (read(saved(DENSITIES, "Measured at 2,5 MPa", "title"), "R134a").points["P"] == 2.5e6).all()
    assert (read(saved(DENSITIES, "p = 50 bar; uncertainty 0.1 %"), "R134a").points["P"] == 5e6).all()


@pytest.mark.parametrize(
    ("note", "place"),
    [
        ("Alle Messungen bei 50 bar", "footnote"),
        ("The last two rows are at 5 MPa", "footnote"),
        ("Compressed liquid", "title"),
        ("Density at 5 MPa, uncertainty 0.1 %", "title"),
        ("Pressure: 5 MPa ± 0.01 MPa", "footnote"),
        ("* at 50 bar", "footnote"),
        ("Densities from 253 K to 313 K at 5 MPa", "title"),
    ],
)
def test_a_pressure_that_cannot_be_applied_is_quoted(saved, note, place):
    path = saved(DENSITIES, note, place)
    with pytest.raises(InputError, match=re.escape(f"says '{note}'")):
        read(path, "R134a")
    assert (read(path, "R134a", at="P=5 MPa").points["P"] == 5e6).all()
    assert read(path, "R134a", state="saturated").points["saturated"].all()


@pytest.mark.parametrize(
    "note",
    [
        *("Critical point: 374.2 K, 4.059 MPa", "Standard uncertainties: u(T) = 0.01 K, u(p) = 2 kPa"),
        *("Boils at 247 K at 101.325 kPa", "Pc = 4.059 MPa", "Transducer range 0 to 10 MPa"),
    ],
)
def test_other_pressures_in_a_note_leave_the_states_saturated(saved, note):
    dataset = read(saved(DENSITIES, note), "R134a")
    assert dataset.points["saturated"].all() and not dataset.warnings


def test_a_gauge_title_asks_for_the_barometric_pressure():
    path = CASES / "gauge-title.csv"
    with pytest.raises(InputError, match=r"line 1 says 'Pressures are gauge readings'.*--barometric"):
        read(path, "sample-1")
    assert values(read(path, "sample-1", barometric="100 kPa"), "vapor_pressure")[0] == pytest.approx(1774.2e3)
    assert values(read(path, "sample-1", columns="2=[kPa abs]"), "vapor_pressure")[0] == pytest.approx(1674.2e3)


@pytest.mark.parametrize(
    "note",
    [
        "Pressure (gauge)",
        "p in kPag",
        "Values above atmospheric",
        "Alle Drücke als Überdruck",
        "presión manométrica",
        "Pressure = gauge",
        "Drücke in bar(ü)",
        "All pressures are gauge. Temperatures are absolute.",
        "Add 101.3 kPa to get absolute pressure",
    ],
)
def test_other_words_for_gauge_pressures(saved, note):
    with pytest.raises(InputError, match="--barometric"):
        read(saved(GAUGE, note), "sample-1")


@pytest.mark.parametrize(
    "note",
    ["Measured with a Bourdon pressure gauge", "Absolute, not gauge pressures", "Gauge readings converted to absolute"],
)
def test_notes_that_leave_pressures_absolute(saved, note):
    assert values(read(saved(GAUGE, note), "sample-1"), "vapor_pressure")[0] == pytest.approx(1674.2e3)


def test_a_barometric_pressure_without_effect_is_named(saved):
    assert "was not added" in read(saved(PRESSURES), "R134a", barometric="100 kPa").warnings[0]


def test_a_title_that_names_another_fluid(saved):
    checked = workbench.check(CASES / "other-fluid.csv", fluid="R134a")
    assert "line 1 says 'Fluid: R1234yf', but the points were taken as R134a" in checked.warnings[0]
    assert workbench.check(CASES / "other-fluid.csv", fluid="R1234yf").conclusion == "Nothing looks wrong."
    for note in ("Vapor pressure of HFO-1234yf", "Dampfdruck von R 1234yf", "Refrigerant: sample 7", "R513A, run 2"):
        assert "were taken as R134a" in read(saved(PRESSURES, note, "title"), "R134a").warnings[0]
    for note in (
        "1,1,1,2-tetrafluoroethane",
        "R134a and R1234yf",
        "In a water bath",
        "Calibrated with propane",
        "Table F12",
    ):
        assert not read(saved(PRESSURES, note, "title"), "R134a").warnings


def test_a_blend_is_not_its_component_and_an_open_number_is_either_isomer(saved):
    assert "were taken as R32" in read(saved(PRESSURES, "R410A", "title"), "R32").warnings[0]
    assert not read(saved(PRESSURES, "R1234ze", "title"), "R1234ze(E)").warnings


def test_a_note_that_gives_another_unit(saved):
    (warning,) = read(saved(PRESSURES, "Pressures in psia"), "R134a").warnings
    assert "says 'Pressures in psia'" in warning and "was read in kPa" in warning
    assert not read(saved(PRESSURES, "T in K, p in kPa"), "R134a").warnings


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    ("note", "may_matter"),
    [
        ("Einheiten siehe Blatt 2", True),
        ("Druck korrigiert", True),
        ("единицы СИ", True),
        ("Measured by A. Ames", False),
    ],
)
def test_text_that_is_passed_over_is_shown(saved, place, note, may_matter):
    checked = workbench.check(saved(PRESSURES, note, place), fluid="R134a")
    assert any(note in line for line in checked.reading) and not checked.warnings
    assert ("Nothing looks wrong" in checked.conclusion) != may_matter


def test_fit_quotes_such_text_too(command, saved):
    saved(PRESSURES, "Druck korrigiert")
    assert "line 7, 'Druck korrigiert'" in command("fit lab.csv --fluid R134a --model pr").out


def test_units_without_a_slash(saved):
    dataset = read(CASES / "squeezed-units.csv", "R32")
    assert values(dataset, "liquid_density")[0] * M32 == pytest.approx(1160.3, rel=1e-5)
    assert M32 / values(dataset, "vapor_volume")[0] == pytest.approx(6.7367, rel=1e-5)
    assert values(dataset, "heat_of_vaporization")[0] == pytest.approx(18764)
    header = "T_K,rho_l [gcm-3],vg_m3kg,cp_liq_kJkgK,w_liq_ms,hfg (kJkg-1)"
    dataset = read(saved([header, "240,1.1603,0.14844,1.62,905,360.7"]), "R32")
    expected = [1160.3 / M32, 0.14844 * M32, 360.7e3 * M32, 1620 * M32, 905]
    assert dataset.points["value"].tolist() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("mark", ["Sat.", "sat", "Saturated", "Tsat"])
def test_the_saturation_row_of_a_superheated_table(saved, mark):
    dataset = read(saved((CASES / "superheated-sat-row.csv").read_text().replace("Sat.", mark).splitlines()), "R22")
    points = dataset.points
    expected = 1 / PropsSI("Dmolar", "T", points["T"].to_numpy(), "P", points["P"].to_numpy(), "R22")
    assert len(points) == 8 and values(dataset, "vapor_volume") == pytest.approx(expected, rel=1e-4)
    (warning,) = dataset.warnings
    assert "passed over (line 2)" in warning


def test_units_as_headers(saved):
    pressures = values(read(CASES / "units-as-headers.csv", "R22"), "vapor_pressure")
    assert len(pressures) == 9 and pressures[3] == pytest.approx(497990)
    dataset = read(saved(["[°F];(psia)", "32;72.2", "50;98.8"]), "R22")
    assert dataset.points["T"].tolist() == pytest.approx([273.15, 283.15])


def test_fractions_that_are_counted_from_zero(saved):
    points = read(CASES / "indexed-fractions.csv", "R32+R134a").points
    assert points["x_R32"][points["property"] == "bubble_pressure"].tolist() == pytest.approx([0.2, 0.4, 0.6, 0.8])
    points = read(saved(["T / K,p / Pa,x[R32] / mass frac.", "283.15,8e5,0.4"]), "R32+R134a").points
    assert points["x_R32"][0] == pytest.approx(0.4 / M32 / (0.4 / M32 + 0.6 / M134A), rel=1e-4)


@pytest.mark.parametrize("first", ["6 1 4711", "6 1", "1 6", "6 4711"])
@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_a_line_of_counts_is_passed_over_and_named(saved, first, separator):
    lines = [first, *(CASES / "count-line.txt").read_text().splitlines()[1:]]
    path = saved([line.replace(" ", separator) for line in lines])
    dataset = read(path, "R32", columns="T [K], vapor pressure [kPa]")
    assert dataset.points["T"].tolist() == [230, 250, 270, 290, 310, 330]
    assert "line 1 holds numbers" in dataset.warnings[0]


def test_a_first_row_of_whole_numbers_is_a_point(saved):
    lines = ["5 350", "10 415", "15 488", "20 572", "25 665", "30 770"]
    assert len(read(saved(lines), "R134a", columns="T [C], vapor pressure [kPa]").points) == 6


@pytest.mark.parametrize("name", ["Molar heat capacity at constant volume, J/K/mol", "Speed of sound, m/s"])
def test_a_mixture_whose_phase_is_judged_by_its_dew_pressure(tmp_path, name):
    """The equimolar mixture's dew and bubble pressures at 280 K are 0.55 and 0.69 MPa."""
    variables = [(label, "Fluid", compound) for label, _, compound in (reports.T, reports.P, reports.X)]
    rows = [[280, 450, 0.5, 150], [280, 620, 0.5, 150], [280, 900, 0.5, 150]]
    measured = reports.data_set([1, 2], ["Fluid"], (name, "Fluid", None), variables, rows)
    path = reports.write(tmp_path / "fluid.xml", reports.report([reports.R32, reports.R134A], measured))
    points = workbench.check(path).points
    assert points["status"].eq("ok").tolist() == [True, False, True]
    assert [text.partition("_")[0] for text in points["property"][::2]] == ["vapor", "liquid"]
