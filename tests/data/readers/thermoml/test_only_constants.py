"""A file that states a fluid's constants and no points."""

import shutil

import pytest

import workbench
from tests.data.readers.reports import BOTH, FILES, R32, VAPOR_PRESSURE, T, data_set, report, write
from workbench.autofit.inspection import checked_together
from workbench.autofit.request import DataDescription
from workbench.errors import InputError

FLUID = "examplefluorane"
CONSTANTS, PARTNER = "critical-only.xml", "critical-only-partner.xml"
MOLAR_MASS = 0.164049  # of C4H2F6
STATED = {"Tc": 441.0, "Pc": 2.87e6, "rho_c": 500 / MOLAR_MASS, "molar_mass": MOLAR_MASS}
BY_MASS = "T [K],vapor pressure [kPa],liquid density [kg/m3]\n" + "\n".join(
    ["310,123.7,1380", "330,235,1325", "350,412,1265", "370,675,1197", "390,1050,1117", "410,1565,1015"]
)
QUICK = {"models": "psrk", "validation": None, "report": False}
either_order = pytest.mark.parametrize("order", [list, reversed])


@pytest.fixture(autouse=True)
def _files(here):
    for name in (CONSTANTS, PARTNER):
        shutil.copy(FILES / "pure" / name, here)
    (here / "mass.csv").write_text(BY_MASS)


def constants_of(run):
    return {name: run.record["fluids"][FLUID][name]["value"] for name in STATED}


def experiment(files, top="", step=""):
    entries = "".join(f'[data.{name[-3:]}{len(name)}]\nfile = "{name}"\n' for name in files)
    return f'{top}\n{entries}[[step]]\nname = "a"\nmodel = "psrk"\nfit = ["c1"]\n{step}'


@either_order
@pytest.mark.parametrize(("partner", "fluid"), [(PARTNER, None), ("mass.csv", FLUID)])
def test_fit_takes_them(order, partner, fluid):
    run = workbench.fit(list(order([CONSTANTS, partner])), fluid=fluid, **QUICK)
    assert constants_of(run) == pytest.approx(STATED, rel=1e-4) and not len(run.failures)
    again = workbench.run(run.path / "experiment.toml", out="again", report=False)
    assert constants_of(again) == constants_of(run)


@either_order
@pytest.mark.parametrize("partner", [PARTNER, "mass.csv"])
def test_an_experiment_takes_them(study, order, partner):
    run = study(experiment(order([CONSTANTS, partner]), top=f'fluids = ["{FLUID}"]'))
    assert constants_of(run) == pytest.approx(STATED, rel=1e-4) and not len(run.failures)


@either_order
def test_check_takes_them(here, order):
    paths = list(order([here / CONSTANTS, here / "mass.csv"]))
    found = dict(zip(paths, checked_together(paths, DataDescription(FLUID)), strict=True))
    densities = found[here / "mass.csv"].points.query("property == 'liquid_density'")
    assert densities["value"].max() == pytest.approx(1380 / MOLAR_MASS, rel=1e-4)
    assert "nothing to compare" not in found[here / "mass.csv"].conclusion


def test_check_shows_them(command):
    finished = command(f"check {CONSTANTS}")
    assert finished.status == 0
    assert "Tc = 441 K" in finished.out and "constants and no points" in finished.out


def test_a_report_is_drawn_and_rows_can_be_excluded():
    run = workbench.fit([CONSTANTS, PARTNER], exclude=["line=2", "T>400 K"], **QUICK | {"report": True})
    assert CONSTANTS in (run.path / "report.html").read_text(encoding="utf-8")


def test_alone_it_is_nothing_to_fit(study):
    with pytest.raises(InputError, match=r"only constants of examplefluorane.*Name a file of points"):
        workbench.fit(CONSTANTS, **QUICK)
    with pytest.raises(InputError, match="state only constants"):
        study(experiment([CONSTANTS]))


def test_constants_of_another_fluid_do_not_pass_in_silence(here, study):
    write(here / "r32.xml", report([R32], data_set([1], BOTH, VAPOR_PRESSURE, [T], [(250, 360), (273, 810)])))
    with pytest.raises(InputError, match=r"only constants of examplefluorane, and the points are of R32"):
        workbench.fit([CONSTANTS, "r32.xml"], **QUICK)
    assert f"{CONSTANTS} was not used" in " ".join(study(experiment([CONSTANTS, "r32.xml"])).record["cautions"])


def test_a_file_supplies_the_constants_of_a_blends_component(read):
    critical = data_set([1], BOTH, ("Critical temperature, K", "Liquid", None), [], [(441,), (442,)])
    dataset = read([("C4H2F6", FLUID)], critical, fluids=[f"R32+{FLUID}"])
    assert dataset.points.empty and dataset.constants[FLUID]["Tc"].value == 441
    assert dataset.reading[-1].startswith("Passed over as a further value of a constant: critical temperature")


def test_a_name_that_both_files_list_brings_them_together(here):
    text = (here / CONSTANTS).read_text(encoding="utf-8")
    renamed = text.replace("<sCommonName>", "<sCommonName>sample B</sCommonName><sCommonName>", 1)
    (here / CONSTANTS).write_text(renamed, encoding="utf-8")
    with pytest.raises(InputError, match="give --fluid a name that all the files list"):
        workbench.fit([CONSTANTS, PARTNER], **QUICK)
    run = workbench.fit([CONSTANTS, PARTNER], fluid=FLUID, **QUICK)
    assert constants_of(run) == pytest.approx(STATED, rel=1e-4)
