"""Plain `fit`, then `predict` and `export`, against reference equations that the prior is not shown."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench
from tests.benchmarks.new_fluid import DENSITY, PRESSURE, along_the_curve, fitted, reference

NARROW = np.linspace(290, 345, 12)


def measured(fluid, property, T, noise, factor=1.0):
    return T, factor * reference(fluid, property, T) * (1 + noise * np.random.default_rng(5).normal(size=len(T)))


@pytest.fixture(scope="module")
def narrow_run():
    return fitted("R134a", {PRESSURE: measured("R134a", PRESSURE, NARROW, 1e-3)})


def test_the_default_extrapolates_far_better_than_the_closest_fit(narrow_run):
    T, error, interval = along_the_curve(narrow_run, "R134a", PRESSURE, 0.98)
    plain = workbench.predict(narrow_run, T, model="psrk", properties=PRESSURE)
    assert error.mean() < min(1, 100 * np.abs(plain["value"] / reference("R134a", PRESSURE, T) - 1).mean() / 3)
    assert (error < interval).all()
    assert set(plain["step"]) == {"psrk"}
    assert "psrk+prior is better" in plain["note"].iloc[0]


def test_a_curve_without_data_says_that_it_is_inferred(narrow_run):
    row = workbench.predict(narrow_run, 250, properties=DENSITY).iloc[0]
    assert row["low"] < reference("R134a", DENSITY, np.array([250.0])).item() < row["high"]
    assert "inferred" in row["note"]


def test_the_next_measurement_narrows_the_band_more_than_one_among_the_data(narrow_run):
    advice = narrow_run.record["measure_next"]["R134a"]
    assert advice["property"] == PRESSURE
    assert advice["T_K"] < NARROW.min()

    def mean_band(T):
        run = fitted("R134a", {PRESSURE: measured("R134a", PRESSURE, np.r_[NARROW, T], 1e-3)}, models="wagner+prior")
        return along_the_curve(run, "R134a", PRESSURE, 0.98)[2].mean()

    assert mean_band(advice["T_K"]) < 0.7 * mean_band(318.0)


def test_the_answer_comes_first_and_is_what_predict_and_export_take(command):
    done = command("fit lab.csv --fluid R134a --no-report")
    run = workbench.open_run("R134a")
    advice = run.record["recommended"]["R134a"]
    lines = done.out.splitlines()
    assert len(lines) <= 22
    assert lines[1].startswith(f"Recommended: {advice['steps'][PRESSURE]} for vapor pressure")
    assert all(
        words in done.out for words in ("w1 = ", " ± ", "range of validity", "Measure next", "Next: workbench predict")
    )
    assert not any(loser in done.out + done.err for loser in ("pfmc", "svrc", "costald"))

    predicted = workbench.predict(run, 280)
    assert dict(zip(predicted["property"], predicted["step"], strict=True)) == advice["steps"]
    assert f"step {advice['export']}." in workbench.export_run(run, "teqp").cautions[0]
    assert f"recommends exporting {advice['export']}" in command("export R134a --to teqp --model srk").err
    assert command("predict R134a --model psrk+prior").status == 0


@pytest.mark.slow
def test_named_models_get_the_same_numbers_and_no_other_steps(here):
    every, named = (
        workbench.fit("lab.csv", fluid="R134a", models=m, report=False, validation=None) for m in ((), "nml")
    )
    assert list(named.record["steps"]) == ["psrk", "nml"]
    assert "recommended" not in named.record
    same = every.parameters[every.parameters["step"].isin(["psrk", "nml"])]
    assert list(same["value"]) == list(named.parameters["value"])


@pytest.mark.parametrize("model", ["nml", "costald", "pfmc", "pr"])
def test_any_model_can_be_fitted_to_the_curves(model):
    data = {name: measured("R134a", name, NARROW, 5e-4) for name in (PRESSURE, DENSITY)}
    run = fitted("R134a", data, models=f"{model} + Prior")
    assert not run.failures
    assert f"{model}+prior" in run.record["steps"]
    assert along_the_curve(run, "R134a", PRESSURE if model == "pr" else DENSITY, 0.9)[1].mean() < 2


def test_densities_alone_take_their_vapor_pressure_from_the_acentric_factor_and_contradict_nothing():
    run = fitted("R1234yf", {DENSITY: measured("R1234yf", DENSITY, NARROW, 2e-4)})
    _, error, interval = along_the_curve(run, "R1234yf", PRESSURE, 0.98)
    assert (error < interval).all()
    assert error.mean() < 1
    assert not run.record["steps"]["curves+prior"]["cautions"]


def test_wide_exact_data_are_not_bent():
    T = np.linspace(0.48, 0.985, 30) * 351.255
    data = {name: measured("R32", name, T, 0) for name in (PRESSURE, DENSITY)}
    runs = fitted("R32", data), fitted("R32", data, models="curves", objective="squares")
    for property in data:
        with_prior, without = (along_the_curve(run, "R32", property, 0.98)[1].mean() for run in runs)
        assert with_prior < without + 0.005


def test_data_that_contradict_the_prior_are_believed_with_a_warning():
    T, P = measured("R134a", PRESSURE, np.linspace(230, 350, 25), 3e-4)
    P = P * np.exp(0.06 * np.sin((T - 230) / 40))
    predicted = workbench.predict(fitted("R134a", {PRESSURE: (T, P)}), T, properties=PRESSURE)
    assert np.abs(predicted["value"] / P - 1).mean() < 0.004
    assert "contradict the prior" in predicted["note"].iloc[0]


@pytest.mark.parametrize(("fluid", "low", "high"), [("water", 330, 560), ("ethanol", 300, 460), ("helium", 2.6, 4.8)])
def test_the_prior_is_not_used_for_a_fluid_unlike_the_known_ones(fluid, low, high):
    T, P = measured(fluid, PRESSURE, np.linspace(low, high, 16), 5e-4)
    run = fitted(fluid, {PRESSURE: (T, P)})
    assert not any(step["joint_prior"] for step in run.record["steps"].values())
    assert any("unlike" in text and "not used" in text for text in run.record["cautions"])
    assert list(workbench.predict(run, T, properties=PRESSURE)["value"]) == pytest.approx(P, rel=0.01)
    with pytest.raises(workbench.InputError, match="unlike"):
        fitted(fluid, {PRESSURE: (T, P)}, models="psrk+prior")


def test_a_few_points_of_a_second_fluid_need_no_flag(command):
    rows = pd.read_csv("lab.csv").assign(fluid="R134a")
    pd.concat([rows, rows[:1].assign(fluid="propane")]).to_csv("two.csv", index=False)
    done = command("fit two.csv --model srk --no-report")
    assert "There are also 2 points of propane" in done.out
    assert list(workbench.open_run("R134a").record["final"]) == ["R134a"]


def test_a_model_of_one_s_own_may_keep_a_name_that_is_now_built_in(here):
    before = workbench.fit("lab.csv", fluid="R134a", models="curves", report=False, validation=None)
    expected = workbench.predict(before, 280)["value"]

    @workbench.register_model
    class Mine(workbench.DensityCorrelation):
        name = "curves"
        parameters = (workbench.Parameter("u", "mol/m3", 2e4), workbench.Parameter("v", "mol/m3/K", -30))

        def density(self, p, T):
            return p["u"] + p["v"] * T

    mine = workbench.fit("lab.csv", fluid="R134a", models="curves", report=False, validation=None)
    assert list(mine.parameters["parameter"]) == ["u", "v"]
    assert list(workbench.predict(before, 280)["value"]) == list(expected)
    assert json.loads(Path(mine.path / "run.json").read_text())["models"]["curves"]["provider"]
