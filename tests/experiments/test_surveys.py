import workbench
from tests.studies import every_step_is_repeated, mean_aapd
from workbench.models.registry import MODELS


def test_model_comparison_holds_every_model_to_the_same_points(tmp_path):
    run = workbench.run("model-comparison", out=tmp_path, report=False)
    assert not run.failures
    every_step_is_repeated(run)
    # The one gives no saturated property, and the other has nothing to fit to a pure fluid.
    assert set(run.summary["model"]) == set(MODELS) - {"ideal-gas", "multifluid"}
    assert (run.points["status"] == "ok").all()
    assert set(run.summary.query("set != 'held_out'")["points"]) == {28}
    # What its notes tell the reader.
    held = {
        step: mean_aapd(run, step, "held_out", "vapor_pressure")
        for step in ("pr-twu", "srk-twu", "psrk", "pr-mc", "pr", "srk", "pfmc", "pcsaft")
    }
    assert min(held, key=held.get) == "pr-twu"
    held = {
        step: mean_aapd(run, step, "held_out", "liquid_density") for step in ("svrc", "nml", "snml", "rsd", "costald")
    }
    assert sorted(held, key=held.get)[:2] == ["svrc", "nml"]
    for wanted in ("vapor_pressure", "liquid_density"):
        assert mean_aapd(run, "pcsaft", "fit", wanted) < 1
        assert mean_aapd(run, "pcsaft", "held_out", wanted) < mean_aapd(run, "pfmc", "held_out", wanted)
    for step in ("srk-twu", "pr-twu"):
        assert all(facts["inconsistent_from_K"] == {} for facts in run.record["steps"][step]["fluids"].values())


def test_new_refrigerants(tmp_path):
    run = workbench.run("new-refrigerants", out=tmp_path, report=False)
    assert not run.failures
    every_step_is_repeated(run)
    assert {"R1234yf", "R1233zd(E)", "R245fa"} <= run.record["final"].keys()
    assert mean_aapd(run, "psrk", "fit") < 0.28  # as good as the 1998 paper reports for the older fluids
    assert mean_aapd(run, "nml", "fit") < 0.42
