"""A fluid with no critical constants."""

import json
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest

import workbench
from tests.benchmarks.new_fluid import DENSITY, PRESSURE, along_the_curve, fitted, reference, subcritical_data
from tests.studies import SAMPLES, needs_samples
from workbench.data import constants
from workbench.data.dataset import point_table
from workbench.data.formulas import molar_mass_of
from workbench.data.reference import reference_values

TRUTH = {name: constant.value for name, constant in constants.lookup("R1234yf").items()}
DATA = subcritical_data("R1234yf", seed=7)
FORMULA = {"formula": "CF3CF=CH2"}


@pytest.fixture(scope="module")
def run():
    return fitted("sample 7", DATA, constants=FORMULA)


def estimates(run):
    return run.intervals.query("method == 'estimate'").drop_duplicates("parameter").set_index("parameter")


def test_the_intervals_hold_the_truth_and_every_model_runs(run):
    result = estimates(run)
    for name, widest in (("Tc", 0.02), ("Pc", 0.12), ("rho_c", 0.12)):
        assert result["low"][name] < TRUTH[name] < result["high"][name] < result["low"][name] * (1 + widest)
    assert not run.failures
    assert {"psrk", "pr-twu", "pfmc", "nml", "costald", "rsd"} <= run.record["final"]["sample 7"].keys()


def test_the_fluid_is_left_out_of_the_prior_under_any_name_and_its_constants_go_unused(run):
    forced = fitted("R1234yf", DATA, estimate_critical=True)
    known = forced.record["fluids"]["R1234yf"]
    assert [name for name, entry in known.items() if entry["origin"] != "estimate from data"] == ["molar_mass"]
    assert known["Tc"]["value"] == pytest.approx(run.record["fluids"]["sample 7"]["Tc"]["value"], rel=1e-5)
    assert along_the_curve(forced, "R1234yf", PRESSURE, 0.95)[1].mean() < 0.9
    assert along_the_curve(forced, "R1234yf", DENSITY, 0.95)[1].mean() < 0.25


@pytest.mark.slow
def test_their_uncertainty_is_in_the_bands(run):
    given = {"Tc": f"{TRUTH['Tc']} K", "Pc": f"{TRUTH['Pc']} Pa", "rho_c": f"{TRUTH['rho_c']} mol/m3", **FORMULA}
    with_constants = fitted("sample 7", DATA, constants=given)
    for step in ("curves+prior", "rsd"):
        wide, narrow = (workbench.predict(fit, 355, step=step, properties=DENSITY) for fit in (run, with_constants))
        assert (wide["high"] - wide["low"]).item() > 1.5 * (narrow["high"] - narrow["low"]).item()


@pytest.mark.parametrize("to", ["coolprop", "thermo", "teqp", "clapeyron", "markdown"])
def test_every_export_says_that_they_are_estimates(run, to, tmp_path):
    done = workbench.export_run(run, to, tmp_path)
    text = done.paths[0].read_text()
    assert "estimated from data" in text
    assert any("estimated from its data" in warning for warning in done.cautions)
    if to == "teqp":
        teqp = pytest.importorskip("teqp")
        assert teqp.make_model(json.loads(text)).get_R(np.ones(1)) == pytest.approx(8.314462618)


def test_so_do_the_terminal_the_report_a_prediction_and_a_later_run(command):
    done = command("fit lab.csv --fluid sample --model srk --set formula=C2H2F4")
    assert "Estimated from the data, not measured: Tc = " in done.out
    assert "Estimated from the data, not measured" in (workbench.open_run("sample").path / "report.html").read_text()
    assert "estimated from its data" in workbench.predict("sample", 280)["note"].iloc[0]
    assert "not measured: Tc = " in command("fit lab.csv --fluid sample --model pr --use sample --no-report").out
    again = workbench.run(workbench.open_run("sample").path / "experiment.toml", report=False)
    assert workbench.diff("sample", again).empty


def test_compressed_densities_serve_too(tmp_path):
    T, P = (grid.ravel() for grid in np.meshgrid(np.linspace(255, 325, 5), [3e6, 6e6, 9e6]))
    density = reference_values(
        point_table({"fluid": "R1234yf", "property": DENSITY, "T": T, "P": P, "saturated": False})
    )
    tables = [
        pd.DataFrame({"T [K]": T, "P [Pa]": P, "liquid density [mol/m3]": density}),
        pd.DataFrame({"T [K]": DATA[PRESSURE][0], "vapor pressure [Pa]": DATA[PRESSURE][1]}),
    ]
    run = workbench.fit(tables, fluid="R1234yf", estimate_critical=True, out=tmp_path, report=False, validation=None)
    assert run.record["fluids"]["R1234yf"]["Tc"]["value"] == pytest.approx(TRUTH["Tc"], rel=0.005)
    result = workbench.predict(run, T[0], P=P[0])
    assert (result["step"].item(), result["value"].item()) == ("curves-tait+prior", pytest.approx(density[0], rel=1e-3))


def test_vapor_pressures_alone_give_a_curve_and_no_critical_point(command):
    pd.DataFrame({"T [K]": DATA[PRESSURE][0], "vapor pressure [Pa]": DATA[PRESSURE][1]}).to_csv("p.csv", index=False)
    done = command("fit p.csv --fluid sample --no-report")
    assert done.status == 0
    assert "A few liquid densities would" in done.err
    assert "Tc = " not in done.out
    assert "Tc" not in workbench.open_run("sample").record["fluids"]["sample"]
    T = np.linspace(220, 345, 9)
    assert list(workbench.predict("sample", T)["value"]) == pytest.approx(reference("R1234yf", PRESSURE, T), rel=0.02)
    refused = command("export sample --to coolprop")
    assert refused.status == 2
    assert "liquid densities" in refused.err


def test_nothing_is_estimated_for_a_fluid_unlike_the_known_ones():
    run = fitted("water", subcritical_data("water", seed=1), estimate_critical=True)
    assert list(run.record["fluids"]["water"]) == ["molar_mass"]
    assert any("unlike" in text for text in run.record["cautions"])


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ('--fluid R134a --estimate-critical --set "Tc=374 K"', "Leave out one or the other"),
        ("--fluid sample", "formula=C3H2F4"),
        ("--fluid sample --set formula=c2h2f4", "capital"),
        ('--fluid sample --set formula=C2H2F4 --set "molar_mass=114 g/mol"', "not the given molar mass"),
    ],
)
def test_bad_input(command, words, expected):
    done = command(f"fit lab.csv {words}")
    assert done.status == 2
    assert expected in done.err


@pytest.mark.parametrize("formula", ["C3H2F4", "CF3CF=CH2", "CF₃–CF=CH₂", " CH2 (CF2)2 "])
def test_a_formula_as_it_is_written(formula):
    assert molar_mass_of(formula) == pytest.approx(0.11404, abs=1e-5)


@needs_samples
@pytest.mark.slow
def test_real_files_of_new_fluids(command):
    assert command(f"fit {SAMPLES}/thermoml/acs.jced.6b00980.xml --no-report").status == 0
    result = estimates(workbench.open_run("R1354mzy-E"))
    assert result["low"]["Tc"] < 424.7 < result["high"]["Tc"]  # its measured critical temperature
    fit = f"fit {SAMPLES}/thermoml/je400407z.xml --fluid R1233xf --no-report"
    assert command(fit).status == 0
    points = workbench.open_run("R1233xf").points.query("set == 'fit'")
    assert ((points["calculated"] - points["observed"]).abs() / points["uncertainty"]).median() < 2
    assert command(f"{fit} --no-stated-uncertainties").status == 0
    assert workbench.open_run("R1233xf").summary.query("set == 'fit'")["aapd"].item() < 0.5


@pytest.mark.parametrize("fluid", ["R1336mzz(Z)", "R245fa", "R32"])
def test_vapor_pressures_up_to_the_critical_point_bound_it_from_below(fluid):
    Tc = constants.lookup(fluid)["Tc"].value
    random = np.random.default_rng(3)
    measured = {}
    for property, Tr, noise in ((PRESSURE, (0.73, 0.999), 8e-3), (DENSITY, (0.65, 0.85), 2e-3)):
        T = Tc * np.linspace(*Tr, 25)
        measured[property] = T, reference(fluid, property, T) * (1 + noise * random.normal(size=len(T)))
    result = estimates(fitted(fluid, measured, estimate_critical=True, models="curves+prior"))
    assert result["low"]["Tc"] < Tc < result["high"]["Tc"]
    assert 0.999 * Tc < (result["low"]["Tc"] + result["high"]["Tc"]) / 2 < 1.01 * Tc


@needs_samples
@pytest.mark.slow
def test_two_laboratories_with_points_around_the_critical_point():
    files = [SAMPLES / "thermoml" / f"acs.jced.{name}.xml" for name in ("6b00169", "8b00713")]
    with TemporaryDirectory() as out:
        run = workbench.fit(files, fluid="R1336mzz(Z)", estimate_critical=True, out=out, report=False, validation=None)
        assert run.constant("R1336mzz(Z)", "Tc") == pytest.approx(444.5, abs=1.5)
        assert run.recommendations["R1336mzz(Z)"].steps[DENSITY] == "curves-tait+prior"
