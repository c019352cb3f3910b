"""What was computed is what is stored, and what later steps and `predict` take."""

import hashlib

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import workbench
from tests.studies import HEAD, mean_aapd, repeats_its_points, value
from workbench.study import validate as preflight

GOOD = HEAD.replace("lab.csv", "good.csv")


def step(name, model, **keys):
    lines = "".join(f"{key} = {text}\n" for key, text in keys.items())
    return f'[[step]]\nname = "{name}"\nmodel = "{model}"\n{lines}'


def test_a_shift_does_not_leak_into_a_model_that_has_none():
    run = workbench.run("shift-leaks.toml", report=False)
    stored = run.points.query("step == 'pr' and property == 'liquid_density' and T_K == 250")["calculated"].item()
    predicted = workbench.predict(run, 250, step="pr", properties="liquid_density")["value"].item()
    assert (stored, predicted) == pytest.approx((13232, 13232), abs=1)


def test_an_estimate_does_not_replace_a_fitted_value():
    run = workbench.run("estimate-overwrites.toml", report=False)
    assert value(run, "both", "c1") == value(run, "alpha", "c1")
    assert mean_aapd(run, "both", "score", "vapor_pressure") == pytest.approx(0.12, abs=0.005)


def test_nor_does_a_default_a_looked_up_constant_or_an_estimate_replace_a_given_one(study):
    run = study(
        GOOD
        + step("given", "psrk", values="{ c1 = 0.9 }")
        + step("omega", "srk", fit='"omega"')
        + step("plain", "psrk")
        + step("other", "snml", fit='"delta"')
        + step("c1", "psrk", use='["given", "plain"]')
        + step("last", "srk", use='["omega", "other"]')
    )
    assert value(run, "c1", "c1") == 0.9
    assert value(run, "last", "omega") == value(run, "omega", "omega")


def test_a_pair_keeps_its_fitted_value_beside_a_default(blend_run, study):
    text = (
        (blend_run.path / "experiment.toml")
        .read_text()
        .replace("blend.csv", str(blend_run.path.parents[2] / "blend.csv"))
    )
    run = study(text + step("plain", "srk") + step("both", "srk", use='["kij", "plain"]'))
    assert value(run, "both", "kij") == value(run, "kij", "kij") != 0


def test_an_estimate_for_one_cubic_is_made_anew_for_another(study):
    run = study(GOOD + step("a", "psrk") + step("b", "pr-mc", use='"a"') + step("alone", "pr-mc"))
    assert value(run, "b", "c1") == value(run, "alone", "c1") != value(run, "a", "c1")


def test_a_fitted_value_that_has_lost_its_companions_is_named(study):
    run = study(
        GOOD
        + step("alpha", "psrk", fit='["c1", "c2", "c3"]')
        + step("delta", "nml", fit='"delta"')
        + step("both", "nml", use='["alpha", "delta"]')
    )
    assert list(run.record["steps"]["both"]["cautions"]) == [
        "'delta' fitted delta with other values of c1, c2, c3 than this step has"
    ]


def test_a_given_constant_that_a_used_fit_displaces_is_named(study):
    first = workbench.fit("good.csv", fluid="R134a", models="psrk", report=False)
    head = GOOD + f'[constants.R134a]\nTc = "374.5 K"\n[parameters.old]\nrun = "{first.path}"\n'
    run = study(head + step("again", "psrk", use='"old"'))
    assert value(run, "again", "Tc") == value(first, "psrk", "Tc")
    assert any("Tc that was given is not used" in text for text in run.record["steps"]["again"]["cautions"])


def test_bounds_constraints_and_correlations_reach_lmfit():
    found = workbench.run("tied.toml", report=False).lmfit_parameters()
    assert (found["c1"].min, found["c1"].max, found["c3"].expr) == (0.5, 1.5, "-2 * c2")
    assert -1 < found["c1"].correl["c2"] < 1


@pytest.mark.parametrize("named_step", ["", 'step = "joint"\n'])
def test_shared_constants_pass_from_a_stored_run_as_within_one_file(study, named_step):
    data = '[data.old]\nfluids = ["R32", "R134a"]\nreference = true\n[data.new]\nfluids = "R125"\nreference = true\n'
    joint = step("joint", "snml", data='"old"', fit='"delta"', shared='["d1", "d2"]')
    new = step("new", "snml", data='"new"', use='"joint"', fit='"delta"')
    whole = study(data + joint + new)
    first = study(data + joint)
    second = study(data + f'[parameters.joint]\nrun = "{first.path}"\n{named_step}' + new)
    for name in ("d1", "d2", "delta"):
        assert value(second, "new", name) == value(whole, "new", name)
    assert value(second, "new", "d1") == value(first, "joint", "d1", "R32")


def test_the_hash_is_of_the_bytes_that_were_fitted_though_the_file_changes_meanwhile(here, monkeypatch):
    fitted = (here / "good.csv").read_bytes()
    load = preflight.load_inputs

    def load_and_then_edit(file):
        inputs = load(file)
        (here / "good.csv").write_bytes(fitted.replace(b"703.46", b"800"))
        return inputs

    monkeypatch.setattr(preflight, "load_inputs", load_and_then_edit)
    run = workbench.run("tied.toml", report=False)
    assert 703460 in run.points["observed"].round().to_numpy()
    assert run.record["data"]["lab"]["sha256"] == hashlib.sha256(fitted).hexdigest()


FITTABLE = {
    "srk": ["omega", "Pc"],
    "pr": ["omega"],
    "psrk": ["c1", "c2", "c3"],
    "pr-mc": ["c1", "c2"],
    "vtsrk": ["omega", "Z_RA"],
    "nml": ["delta", "d1"],
    "snml": ["delta", "rho_c"],
    "rsd": ["Z_RA"],
}
SET = {"omega": 0.33, "c1": 1.0, "c2": -0.1, "delta": 0.01, "Z_RA": 0.26}


@st.composite
def chains(draw):
    steps = []
    for number in range(draw(st.integers(2, 5))):
        model = draw(st.sampled_from([*FITTABLE, "pr-twu"]))
        names = FITTABLE.get(model, [])
        fit = draw(st.lists(st.sampled_from(names), unique=True)) if names else ["L", "M", "N", "shift"]
        given_names = [name for name in names if name in SET and name not in fit and draw(st.booleans())]
        use = draw(st.lists(st.integers(0, number - 1), unique=True)) if number else []
        steps.append({"model": model, "fit": fit, "values": given_names, "use": [f"s{each}" for each in use]})
    return steps


@pytest.mark.slow
@given(chains())
@settings(max_examples=12, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
def test_points_parameters_and_predict_agree_along_any_chain_of_steps(study, chain):
    text = GOOD
    for number, each in enumerate(chain):
        values = "{ " + ", ".join(f"{name} = {SET[name]}" for name in each["values"]) + " }"
        text += step(f"s{number}", each["model"], fit=each["fit"], use=each["use"], values=values)
    run = workbench.open_run(study(text).path)
    assert np.isfinite(run.parameters["value"]).all()
    for number, each in enumerate(chain):
        name = f"s{number}"
        if not run.record["steps"][name]["fluids"]:
            assert run.failures
            continue
        repeats_its_points(run, name, "R134a")
        own = run.parameters[run.parameters["step"] == name]
        offered = run.parameters[run.parameters["step"].isin(each["use"])]
        solid = offered[offered["origin"].isin(("fitted", "given"))]
        assumed = own[own["origin"].isin(("default", "estimate"))]
        assert not set(assumed["parameter"]) & set(solid["parameter"])
        for row in own[(own["origin"] == "fitted") & (own["role"] == "fixed")].itertuples():
            assert row.value in set(solid["value"][solid["parameter"] == row.parameter])
