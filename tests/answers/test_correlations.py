"""A correlation is never passed off as a reference equation."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench
from tests.problems import known_values
from workbench.data import constants
from workbench.data.dataset import point_table
from workbench.data.reference import Request, reference_dataset, reference_values
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS
from workbench.paths import DATASETS
from workbench.study.experiment_file import load_experiment
from workbench.study.inputs.loading import collect_warnings, load_inputs


def vapor_pressures(fluid, T):
    return reference_values(point_table({"fluid": fluid, "property": "vapor_pressure", "T": T}))


def test_r1216_is_at_the_level_of_its_measurements(command):
    assert 324e3 < vapor_pressures("R1216", [273.15])[0] < 334e3
    done = command("check r1216-vapor-pressure.csv --fluid R1216")
    assert not done.err and "a correlation" in done.out and "10.1021/je900596d" in done.out


def test_r1216_does_not_fall_back_on_the_handbook_below_its_range():
    assert np.isnan(vapor_pressures("R1216", [240.0])).all()


def test_the_omega_of_r1216_suits_its_curve():
    known = {name: each.value for name, each in constants.lookup("R1216").items()}
    T = np.array([255.0, 300.0])
    by_omega = MODELS["srk"]().predict(System((known_values("srk", "R1216"),)), Points.of("vapor_pressure", T)).value
    assert by_omega == pytest.approx(vapor_pressures("R1216", T), rel=0.02)
    assert vapor_pressures("R1216", [known["Tc"] - 0.1])[0] == pytest.approx(known["Pc"], rel=0.005)


@pytest.mark.parametrize(
    ("fluid", "words"), [("R1216", "10.1021/je900703f"), ("R13B1", "handbook"), ("R30", "handbook")]
)
def test_a_fit_to_a_correlation_says_so(fluid, words):
    run = workbench.fit(fluid=fluid, models="psrk", validation=None, report=False)
    assert any("not on a reference equation" in each and words in each for each in run.record["cautions"])


def test_the_warning_covers_only_the_fluids_and_temperatures_that_rest_on_a_correlation():
    requests = [Request(fluid, ("vapor_pressure",), T=(233.0, 293.0), points=4) for fluid in ("R114", "R134a")]
    ((fluid, (warning,)),) = reference_dataset(requests).fluid_warnings.items()
    assert fluid == "R114"
    assert warning.startswith("R114 rests on handbook correlations from 233 to 253 K")


def test_each_fluid_gets_its_own_warnings_and_those_of_its_files(here):
    (here / "two.csv").write_text("fluid,T [K],psat [kPa],extra\nR32,273.15,8131,0.4\nR125,273.15,670.5,0.7\n")
    (here / "study.toml").write_text(
        '[data.own]\nfile = "two.csv"\ncheck = true\n'
        '[data.book]\nfluids = ["R13B1"]\nreference = { properties = ["vapor_pressure"] }\n'
        '[[step]]\nname = "srk"\nmodel = "srk"\n'
    )
    inputs = load_inputs(load_experiment(Path("study.toml")))
    found = collect_warnings(inputs).by_fluid
    assert {fluid: len(own) for fluid, own in found.items()} == {"R32": 2, "R125": 1, "R13B1": 1}
    assert sorted(collect_warnings(inputs).sentences) == sorted({each for own in found.values() for each in own})


def test_two_warnings_about_one_fluid_say_which_dataset_each_is_about(here):
    recipe = '{{ properties = ["vapor_pressure"], T = ["{} K", "293 K"], points = 4 }}'
    data = '[data.{}]\nfluids = ["R114"]\nreference = ' + recipe + "\n"

    def warnings(second_start):
        text = data.format("a", 233) + data.format("b", second_start) + '[[step]]\nname = "s"\nmodel = "srk"\n'
        (here / "study.toml").write_text(text)
        return collect_warnings(load_inputs(load_experiment(Path("study.toml")))).sentences

    first, second = warnings(203)
    assert first.startswith("In the dataset 'a': R114 rests on handbook correlations from 233 to 253 K")
    assert second.startswith("In the dataset 'b': R114 rests on handbook correlations from 203 to 263 K")
    (shared,) = warnings(233)
    assert shared.startswith("R114 rests on")


@pytest.mark.parametrize(
    ("fluid", "factor", "warned"), [("R13B1", 1.06, False), ("R13B1", 1.2, True), ("R22", 1.06, True)]
)
def test_a_handbook_is_allowed_more_room_than_an_equation(fluid, factor, warned):
    T = np.linspace(230, 320, 8)
    frame = pd.DataFrame({"T [K]": T, "psat [Pa]": factor * vapor_pressures(fluid, T)})
    assert bool(workbench.check(frame, fluid=fluid).warnings) == warned


def test_a_refuted_correlation_is_not_used_and_a_poor_one_gives_its_error():
    assert np.isnan(vapor_pressures("RE143a", [220.0])).all()
    (warning,) = reference_dataset([Request("R13", ("vapor_pressure",), T=(93.0, 120.0), points=3)]).fluid_warnings[
        "R13"
    ]
    assert "far from its vapor pressure" in warning


def test_the_correlation_of_r13b1_agrees_with_the_printed_coefficients():
    printed = pd.read_csv(DATASETS / "nml-1998" / "table3.csv", comment="#", index_col="fluid").loc["R13B1"]
    values = known_values("psrk", "R13B1") | {name: float(printed[name]) for name in ("c1", "c2", "c3")}
    T = np.linspace(178, 333, 30)
    by_paper = MODELS["psrk"]().predict(System((values,)), Points.of("vapor_pressure", T)).value
    gap = np.mean(np.abs(by_paper / vapor_pressures("R13B1", T) - 1))
    assert gap < 0.01
