"""The estimated uncertainty holds the truth, which is CoolProp's, where a confidence interval does not."""

from pathlib import Path

import CoolProp.CoolProp as CoolProp
import numpy as np
import pandas as pd
import pytest

import workbench
from tests.benchmarks import simulated, uncertainty

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
QUICK = {"report": False, "validation": None}


def assert_holds(rows, truth):
    assert (rows["low"] <= truth).all() and (truth <= rows["high"]).all(), rows[["step", "T", "value", "low", "high"]]
    assert list(rows["high"] - rows["value"]) == pytest.approx(list(rows["uncertainty"]))


def test_a_model_that_misses_the_critical_point_claims_nothing_near_it(here):
    run = workbench.fit(CASES / "trust-r410a.csv", fluid="R410A", **QUICK)
    T = np.array([250, 320, 330, 337, 342])
    truth = CoolProp.PropsSI("Dmass", "T", T, "Q", 0, "R410A")
    for step in (None, "pcsaft", "pfmc", "pr-twu", "rsd"):
        rows = workbench.predict(run, T, step=step, properties="liquid_density", units="kg/m3")
        assert_holds(rows, truth)
    best = workbench.predict(run, T, properties="liquid_density", units="kg/m3")
    assert best["valid_to"][0] < 337 and best["uncertainty"][0] < 0.01 * truth[0]
    assert not any("+prior" in text for step in run.steps.values() for text in step.cautions)


def test_an_absolute_error_of_the_gauge_is_allowed_for(here):
    run = workbench.fit(CASES / "pressure-offset.csv", fluid="sample-5", constants={"formula": "C3H2ClF3"}, **QUICK)
    T = np.array([225, 240, 260, 340])
    truth = CoolProp.PropsSI("P", "T", T, "Q", 0, "R1233zd(E)")
    rows = workbench.predict(run, T, properties="vapor_pressure")
    assert truth[1] == pytest.approx(8897, rel=1e-3)
    assert_holds(rows, truth)
    assert rows["valid_from"][0] > 260 and rows["uncertainty"][3] < 0.015 * truth[3]


@pytest.mark.slow
def test_a_blend_s_uncertainty_includes_the_misfit_of_its_model(here):
    run = workbench.fit(CASES / "band-co2-r1234yf.csv", fluid="CO2+R1234yf", report=False)
    state = {"composition": {"CO2": 0.2, "R1234yf": 0.8}, "properties": "dew_pressure"}
    for step in (None, "pr", "pr-mc+kt", "pr-mc+ws"):
        assert_holds(workbench.predict(run, 250, step=step, **state), 164.18e3)


def test_data_that_contradict_the_prior_widen_the_uncertainty(here):
    """Air in the cell adds a partial pressure, which no pure fluid's curve can follow."""
    T = np.linspace(250, 330, 25)
    true = CoolProp.PropsSI("P", "T", T, "Q", 0, "R245fa")
    widths = []
    for air in (0.0, 1500.0):
        table = pd.DataFrame({"T [K]": T, "vapor pressure [Pa]": np.round(true + air * T / 290, -1)})
        run = workbench.fit(table, fluid="R245fa", models="wagner+prior", **QUICK)
        rows = workbench.predict(run, T, properties="vapor_pressure")
        assert_holds(rows, true)
        widths.append(rows["uncertainty"][0])
    assert widths[1] > 3 * widths[0]


@pytest.mark.parametrize("with_compressed", [False, True])
def test_a_compressed_liquid_is_less_certain_than_the_saturated_one_that_was_fitted(here, with_compressed):
    T = np.linspace(240, 330, 15)
    columns = {"vapor pressure [Pa]": "P", "liquid density [mol/m3]": "Dmolar"}
    table = {header: CoolProp.PropsSI(name, "T", T, "Q", 0, "R125") for header, name in columns.items()}
    tables = [pd.DataFrame({"T [K]": T} | table)]
    if with_compressed:  # which an equation of state leaves out of its fit
        densities = CoolProp.PropsSI("Dmolar", "T", T[:8], "P", 1e7, "R125")
        tables.append(pd.DataFrame({"T [K]": T[:8], "P [Pa]": 1e7, "liquid density [mol/m3]": densities}))
    run = workbench.fit(tables, fluid="R125", models="pfmc", **QUICK)
    rows = workbench.predict(run, T[:10], P=2e7, properties="liquid_density")
    assert_holds(rows, CoolProp.PropsSI("Dmolar", "T", T[:10], "P", 2e7, "R125"))
    assert rows["valid_from"].isna().all()


def test_a_blend_has_a_range_of_validity_only_at_the_compositions_of_its_data(blend_run):
    first, second = blend_run.components(blend_run.main_fluids[0])
    inside, outside = (
        workbench.predict(blend_run, 290, composition={first: x, second: 1 - x}, properties="bubble_pressure").iloc[0]
        for x in (0.5, 0.001)
    )
    assert inside["valid_from"] < 290 < inside["valid_to"]
    assert np.isnan(outside["valid_from"]) and outside["extrapolated"]
    assert "range of validity" in outside["note"] and "range of validity" not in inside["note"]


@pytest.mark.slow
def test_it_holds_over_some_simulated_sets_of_the_benchmark():
    states = uncertainty.all_states(list(simulated.cases(simulated.SCORING))[::10], jobs=1)
    valid = states[states["valid"]]
    assert (valid.groupby(["state", "property"])["held"].mean() >= uncertainty.TARGET).all()
    assert valid.query("recommended and property == 'vapor_pressure'")["uncertainty"].median() < 1


def test_a_blend_is_no_more_certain_than_its_data_say_they_are(here):
    lab = simulated.blend_set("R32+R1234yf", "wide", "", np.random.default_rng(5))
    (table,) = lab.tables
    table["bubble pressure [Pa]"] *= 1.03
    table["u(bubble pressure) [Pa]"] = 0.02 * table["bubble pressure [Pa]"]
    run = workbench.fit(table, fluid=lab.fluid, models="pr-mc+ws", stated_uncertainties=True, **QUICK)
    truth = lab.truth.query("property == 'bubble_pressure' and x == 0.5")
    rows = workbench.predict(run, truth["T"], composition={"R32": 0.5, "R1234yf": 0.5}, properties="bubble_pressure")
    assert_holds(rows, truth["value"].to_numpy())


def test_a_pure_fluid_is_no_more_certain_than_its_data_say_they_are(here):
    T = np.linspace(280, 380, 11)
    true = CoolProp.PropsSI("P", "T", T, "Q", 0, "R1233zd(E)")
    table = pd.DataFrame({"T [K]": T, "vapor pressure [Pa]": 1.02 * true, "u(vapor pressure) [Pa]": 0.015 * true})
    assert_holds(workbench.predict(workbench.fit(table, fluid="new", **QUICK), T, properties="vapor_pressure"), true)


def test_a_poor_laboratory_that_says_so_does_not_spoil_a_good_one(here):
    T = np.r_[np.linspace(300, 360, 11), np.linspace(270, 410, 15)]
    is_poor = np.arange(len(T)) >= 11
    true = CoolProp.PropsSI("P", "T", T, "Q", 0, "R245fa")
    P = true * (
        1 + np.where(is_poor, 0.015, 0) + np.where(is_poor, 3e-3, 2e-4) * np.random.default_rng(2).normal(size=26)
    )
    table = {"T [K]": T, "vapor pressure [Pa]": P, "u(vapor pressure) [Pa]": np.where(is_poor, 0.01, 5e-4) * P}
    run = workbench.fit(pd.DataFrame(table | {"source": np.where(is_poor, "B", "A")}), fluid="R245fa", **QUICK)
    rows = workbench.predict(run, 370, properties="vapor_pressure")
    assert_holds(rows, CoolProp.PropsSI("P", "T", 370, "Q", 0, "R245fa"))
    assert rows["uncertainty"].item() < 0.007 * rows["value"].item()
