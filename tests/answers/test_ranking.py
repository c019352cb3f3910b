"""Models compete on the same points, and one that falls out stops no other."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import workbench
from tests.studies import HEAD
from workbench.report.error_tables import results

GOOD = HEAD.replace("lab.csv", "good.csv")


@pytest.mark.parametrize("validation", ["k-fold", "cold-end", None])
def test_a_model_does_not_win_by_leaving_out_the_hard_points(validation):
    models = ["pfmc", "pr-mc", "psrk"]
    run = workbench.fit("ranking-unequal-points.csv", fluid="R134a", models=models, validation=validation, report=False)
    (row,) = workbench.predict(run, 365, properties="vapor_pressure").itertuples()
    assert row.value == pytest.approx(3369e3, rel=0.005)
    table = results(run).query("property == 'vapor pressure'")
    assert table["step"].iloc[0] == row.step
    assert table["shared"].is_monotonic_increasing


def test_saturated_and_compressed_points_are_ranked_apart_and_a_refusal_passes_to_the_next(here):
    frames = [pd.read_csv("good.csv"), pd.read_csv("ranking-unequal-points.csv", comment="#").iloc[15:, [0, 2, 3]]]
    run = workbench.fit(frames, fluid="R134a", models=["svrc", "hsds", "pr-twu"], report=False)
    table = results(run)
    assert {"liquid density, saturated", "liquid density, single phase"} <= set(table["property"])
    for heading, P in (("saturated", None), ("single phase", 5e6)):
        best = table[table["property"] == f"liquid density, {heading}"]["step"].iloc[0]
        assert workbench.predict(run, 300, P=P, properties="liquid_density")["step"].item() == best
    cold, warm = workbench.predict(run, [300, 365], P=5e6).itertuples()
    assert (cold.step, warm.step, warm.status) == ("hsds", "pr-twu", "ok")
    assert "taken from pr-twu, since hsds has no value here (above Tr = 0.95" in warm.note
    assert np.isnan(workbench.predict(run, 365, P=5e6, model="hsds")["value"].item())


def test_a_step_that_was_scored_on_reference_data_alone_does_not_beat_one_on_the_users(study):
    steps = '[[step]]\nname = "{}"\nmodel = "{}"\ndata = "{}"\nfit = {}\n'
    run = study(
        GOOD
        + "[data.exact]\nreference = true\n"
        + steps.format("own", "srk", "lab", ["omega"])
        + steps.format("other", "pr-mc", "exact", ["c1", "c2", "c3"])
    )
    assert workbench.predict(run, 300, properties="vapor_pressure")["step"].item() == "own"


def test_a_model_that_cannot_be_validated_is_fitted_all_the_same(command):
    pd.read_csv("seven-isotherms.csv", comment="#").iloc[[0, 2, 4, 6, 8, 10, 12, 14]].to_csv("few.csv", index=False)
    done = command("fit few.csv --fluid R134a --no-report --verbose")
    assert done.status == 0
    assert "hsds has no held-out error" in done.err
    sets = workbench.open_run("R134a").summary.groupby("step")["set"].agg(set)
    assert (sets["hsds"], sets["hbt"]) == ({"fit"}, {"fit", "held_out"})


def test_a_named_model_that_cannot_be_fitted_stops_the_command_only_if_it_is_the_last(command):
    done = command("fit good.csv --fluid R134a --model hsds --model psrk --no-report")
    assert done.status == 0
    assert "hsds was not fitted: the data have no compressed liquid densities" in done.err
    assert command("fit good.csv --fluid R134a --model hsds").status == 2


def test_an_optional_step_is_passed_over_with_those_that_use_it(study):
    step = '[[step]]\nname = "{}"\nmodel = "{}"\noptional = true\nfit = {}\n'
    lost = step.format("a", "psrk", ["c1", "c2", "c3"]) + 'only = { T = ["250 K", "260 K"] }\n'
    run = study(GOOD + lost + step.format("b", "nml", ["delta"]) + 'use = "a"\n' + step.format("c", "srk", ["omega"]))
    assert list(run.record["steps"]) == ["c"]
    assert [text[:17] for text in run.record["cautions"]] == ["a was not fitted:", "b was not fitted:"]
    with pytest.raises(workbench.InputError, match="2 usable points"):
        study(GOOD + lost)


@pytest.mark.parametrize(("temperatures", "pressures"), [(1, 9), (3, 3), (5, 2), (6, 4), (9, 1)])
def test_no_small_grid_of_isotherms_stops_fit(temperatures, pressures):
    T, P = (each.ravel() for each in np.meshgrid(np.linspace(260, 320, temperatures), np.linspace(3e6, 9e6, pressures)))
    frame = pd.DataFrame({"T [K]": T, "p [Pa]": P, "liquid density [kg/m3]": PropsSI("D", "T", T, "P", P, "R134a")})
    run = workbench.fit(frame, fluid="R134a", state="compressed", report=False)
    assert workbench.predict(run, 260, P=3e6, units="kg/m3")["value"].item() == pytest.approx(
        frame.iloc[0, 2], rel=5e-3
    )
