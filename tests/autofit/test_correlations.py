"""`fit` with a user's `Correlation`. The data are made from known parameters, which the fits must recover."""

import numpy as np
import pandas as pd
import pytest

import workbench
from tests.own_models import Andrade, PowerLaw
from workbench import Parameter

T = np.linspace(230, 350, 13)
TC = {"Tc": "374.21 K"}
TENSIONS = pd.DataFrame({"T [K]": T, "sigma [N/m]": 0.058 * (1 - T / 374.21) ** 1.24})

pytestmark = pytest.mark.usefixtures("here")


class Antoine(workbench.Correlation):
    name = "antoine"
    property = "vapor_pressure"
    parameters = (Parameter("A"), Parameter("B", "K"), Parameter("C", "K"))

    def value(self, p, T, P):
        return np.exp(p["A"] - p["B"] / (T + p["C"]))


class Line(workbench.Correlation):
    name = "line"
    property = PowerLaw.property
    parameters = (Parameter("a", "N/m", default=0.0), Parameter("b", "N/m/K", default=0.0))

    def value(self, p, T, P):
        return p["a"] + p["b"] * T


def fit(model, data, **settings):
    workbench.register_model(model)
    return workbench.fit(data, report=False, **settings)


def fitted(run, step):
    rows = run.parameters.query("step == @step and role == 'fitted'")
    return dict(zip(rows["parameter"], rows["value"], strict=True))


@pytest.mark.parametrize("models", [(), "power-law"])
@pytest.mark.parametrize("fluid", ["R134a", "sample 1"])
def test_a_file_of_only_the_users_property_is_fitted(models, fluid):
    run = fit(PowerLaw, TENSIONS, fluid=fluid, constants=TC, models=models)
    assert list(run.summary["step"].unique()) == ["power-law"]
    assert fitted(run, "power-law") == pytest.approx({"sigma0": 0.058, "n": 1.24})
    assert run.record["cautions"] == []


@pytest.mark.parametrize("models", [(), "power-law"])
def test_only_the_constant_that_it_needs_is_asked_for(models):
    with pytest.raises(workbench.InputError, match="sample 1 lacks Tc, which no source knows"):
        fit(PowerLaw, TENSIONS, fluid="sample 1", models=models)


def test_points_above_the_critical_temperature_are_named_as_the_cause():
    with pytest.raises(workbench.InputError, match="no surface tension values below Tc"):
        fit(PowerLaw, TENSIONS, fluid="sample 1", constants={"Tc": "101 K"})


@pytest.mark.parametrize("models", [(), "andrade"])
def test_isotherms_of_an_unknown_fluid_are_fitted_with_no_constants(models):
    T, P = (grid.ravel() for grid in np.meshgrid([260.0, 300.0], [3e6, 6e6, 1e7, 2e7]))
    data = pd.DataFrame({"T [K]": T, "P [Pa]": P, "eta [Pa s]": np.exp(-11.8 + 980 / T + 1.4e-8 * P)})
    run = fit(Andrade, data, fluid="sample 1", models=models)
    assert fitted(run, "andrade") == pytest.approx({"A": -11.8, "B": 980, "C": 1.4e-8})


def test_a_formula_of_pressure_asks_for_pressures():
    with pytest.raises(workbench.InputError, match="the data have no viscosity values with a pressure"):
        fit(Andrade, pd.DataFrame({"T [K]": T, "eta [Pa s]": np.exp(-11.8 + 980 / T)}), fluid="R134a")


def test_parameters_with_no_defaults_are_found():
    data = pd.DataFrame({"T [K]": T, "vapor pressure [Pa]": np.exp(21.3 - 2090 / (T - 33))})
    run = fit(Antoine, data, fluid="sample 1", models="antoine")
    assert fitted(run, "antoine") == pytest.approx({"A": 21.3, "B": 2090, "C": -33})


def test_defaults_that_give_no_physical_value_serve_as_a_start():
    run = fit(Line, pd.DataFrame({"T [K]": T, "sigma [N/m]": 0.05 - 1.3e-4 * T}), fluid="sample 1")
    assert fitted(run, "line") == pytest.approx({"a": 0.05, "b": -1.3e-4})


def test_beside_other_properties_the_default_steps_stay_as_they_are():
    lab = pd.read_csv("lab.csv")
    without = workbench.fit(lab, fluid="R134a", report=False, validation=None)
    lab["sigma [N/m]"] = 0.058 * (1 - lab["T [K]"] / 374.21) ** 1.24
    run = fit(PowerLaw, lab, fluid="R134a", validation=None)
    assert fitted(run, "power-law") == pytest.approx({"sigma0": 0.058, "n": 1.24}, rel=1e-3)
    others = run.parameters.query("step != 'power-law'")
    assert list(others["step"]) == list(without.parameters["step"])
    assert list(others["value"]) == pytest.approx(list(without.parameters["value"]), rel=1e-9, nan_ok=True)


@pytest.mark.slow
def test_worker_processes_give_the_same_bootstrap_intervals():
    noisy = TENSIONS * np.column_stack([np.ones(len(T)), np.random.default_rng(1).normal(1, 0.005, len(T))])
    one, two = (fit(PowerLaw, noisy, fluid="R134a", bootstrap=300, jobs=jobs, force=True).intervals for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two)
    n = two.query("parameter == 'n' and method == 'bootstrap'").iloc[0]
    assert n["low"] < 1.24 < n["high"]
