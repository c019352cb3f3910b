"""The bundled experiments that compare models, against what their notes and the manual tell the reader."""

import pytest

from tests.experiments.claims import bundled_run, doc_line, note, says
from tests.studies import mean_aapd
from workbench.models.registry import MODELS

PRESSURE = "vapor_pressure"
DENSITY = "liquid_density"


@pytest.mark.slow
def test_model_comparison_holds_every_model_to_the_same_points(tmp_path):
    run = bundled_run("model-comparison", tmp_path)
    # The first gives no saturated property, the second is `curves` there, and the third is the reference itself.
    assert set(run.summary["model"]) == set(MODELS) - {"ideal-gas", "curves-tait", "multifluid"}
    assert (run.points["status"] == "ok").all()
    saturated = run.summary[run.summary["property"].isin([PRESSURE, DENSITY])]
    assert set(saturated.query("set != 'held_out'")["points"]) == {28}

    def held(step, wanted):
        return mean_aapd(run, step, "held_out", wanted)

    def scored(step, wanted):
        return mean_aapd(run, step, "score", wanted)

    equations = ("pr-twu", "srk-twu", "psrk", "pr-mc", "pr", "srk", "pfmc", "pcsaft")
    assert min(equations, key=lambda step: held(step, PRESSURE)) == "pr-twu"
    correlations = ("svrc", "nml", "snml", "rsd", "costald")
    assert sorted(correlations, key=lambda step: held(step, DENSITY))[:2] == ["svrc", "nml"]
    for wanted in (PRESSURE, DENSITY):
        assert mean_aapd(run, "pcsaft", "fit", wanted) < 1
        assert held("pcsaft", wanted) < held("pfmc", wanted)
        fitted = saturated.query("property == @wanted and set == 'fit'").groupby("step")["aapd"].mean()
        assert fitted["curves"] < fitted.drop(["curves", "curves+prior", "wagner"], errors="ignore").min()
    for step in ("srk-twu", "pr-twu"):
        assert all(facts["inconsistent_from_K"] == {} for facts in run.record["steps"][step]["fluids"].values())

    best = held("pr-twu", PRESSURE), held("curves", PRESSURE), held("curves", DENSITY)
    says(run.record["experiment"]["key_result"], *best)
    assert "pr-twu extrapolates vapor pressure best" in run.record["experiment"]["key_result"]
    says(note(run, "If saturated values"), held("pressure-curve", PRESSURE))
    says(note(run, "On points as wide"), held("curves+prior", PRESSURE), held("curves+prior", DENSITY))
    heats = [scored(step, "heat_of_vaporization") for step in ("pr-twu", "pcsaft")]
    capacities = [scored(step, "liquid_cp") for step in ("pcsaft", "pr-twu")]
    sound = run.summary.query("property == 'liquid_speed_of_sound'").groupby("step")["aapd"].mean()
    says(note(run, "Among the caloric"), *heats, *capacities, sound.min())
    for step in ("curves", "curves+prior", "pr-twu", "pcsaft", "pr-mc", "pr", "psrk", "pfmc"):
        errors = [mean_aapd(run, step, which, PRESSURE) for which in ("fit", "held_out")]
        says(doc_line(f"| Vapor pressure | `{step}` |"), *errors)
    for step in ("svrc", "curves", "nml", "rsd", "costald", "pcsaft", "pr-twu"):
        errors = [mean_aapd(run, step, which, DENSITY) for which in ("fit", "held_out")]
        says(doc_line(f"| Liquid density | `{step}` |"), *errors)


@pytest.mark.slow
def test_new_refrigerants(tmp_path):
    run = bundled_run("new-refrigerants", tmp_path)
    assert {"R1234yf", "R1233zd(E)", "R245fa"} <= run.record["final"].keys()
    assert mean_aapd(run, "psrk", "fit") < 0.28  # as good as the 1998 paper reports for the older fluids
    assert mean_aapd(run, "nml", "fit") < 0.42

    def both(step):
        return [mean_aapd(run, step, "fit", wanted) for wanted in (PRESSURE, DENSITY)]

    papers = mean_aapd(run, "psrk", "fit"), mean_aapd(run, "nml", "fit")
    says(run.record["experiment"]["key_result"], len(run.record["final"]), *papers)
    says(doc_line("| `psrk`; `nml` |"), *papers)
    says(note(run, "To export a cubic"), *both("pr-twu"), mean_aapd(run, "pr-twu", "score", "heat_of_vaporization"))
    says(note(run, "For both properties"), 0.95, *both("pcsaft"))
    says(note(run, "For saturated values"), *both("curves"))
    compressed = [mean_aapd(run, step, "fit") for step in ("curves-tait", "hsds")]
    says(note(run, "For the compressed liquid"), *compressed, mean_aapd(run, "hsds-general", "score"))
    for step in ("pr-twu", "pcsaft", "curves"):
        says(doc_line(f"| `{step}` |"), *both(step))
