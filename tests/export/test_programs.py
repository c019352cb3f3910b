"""Exports, loaded into the real programs."""

import csv
import json
import runpy

import numpy as np
import pytest
import teqp
from CoolProp import CoolProp

import workbench
from tests.studies import HEAD, KIJ, write_lab
from workbench.export.programs import TARGETS
from workbench.models.parameter import R
from workbench.models.registry import MODELS

EXPORTABLE = ("psrk", "pr-mc", "srk", "pr", "srk-twu", "pr-twu", "vtsrk")
T = [200.0, 280.0, 370.0]


@pytest.fixture(scope="module")
def cubics(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cubics")
    write_lab(folder / "lab.csv")
    fits = {name: list(MODELS[name].usually_fitted) for name in (*EXPORTABLE, "nml")}
    for name in ("srk-twu", "pr-twu"):
        fits[name].append("shift")
    (folder / "c.toml").write_text(
        HEAD + "".join(f'[[step]]\nname = "{m}"\nmodel = "{m}"\nfit = {fit}\n' for m, fit in fits.items())
    )
    return workbench.run(folder / "c.toml", out=folder, report=False)


@pytest.mark.parametrize("target", TARGETS.values(), ids=list(TARGETS))
def test_what_each_target_accepts(target):
    assert tuple(target.models) == EXPORTABLE


def ours(run, model, property="vapor_pressure"):
    return pytest.approx(list(workbench.predict(run, T, model=model, properties=property)["value"]), rel=1e-9)


@pytest.mark.parametrize("model", EXPORTABLE)
def test_coolprop(cubics, model, tmp_path):
    text, form = (
        workbench.export_run(cubics, "coolprop", tmp_path, model=model).paths[0].read_text(),
        "PR" if model[:2] == "pr" else "SRK",
    )
    CoolProp.add_fluids_as_JSON(form, text)
    assert [CoolProp.PropsSI("P", "T", each, "Q", 0, f"{form}::{json.loads(text)[0]['name']}") for each in T] == ours(
        cubics, model
    )


@pytest.mark.parametrize("model", EXPORTABLE)
def test_thermo(cubics, model, tmp_path):
    pure = runpy.run_path(workbench.export_run(cubics, "thermo", tmp_path, model=model).paths[0])["pure"]
    pressures = [pure("R134a", each, 1e5).Psat(each, polish=True) for each in T]
    assert pressures == ours(cubics, model)
    assert [1 / pure("R134a", each, P).V_l for each, P in zip(T, pressures, strict=True)] == ours(
        cubics, model, "liquid_density"
    )


@pytest.mark.parametrize("model", EXPORTABLE)
def test_teqp(cubics, model, tmp_path):
    done = workbench.export_run(cubics, "teqp", tmp_path, model=model)
    peer = teqp.make_model(json.loads(done.paths[0].read_text()))
    vapors = [peer.superanc_rhoLV(each)[1] for each in T]
    assert [v * R * t * (1 + peer.get_Ar01(t, v, np.ones(1))) for t, v in zip(T, vapors, strict=True)] == ours(
        cubics, model
    )
    assert any("keeps c2 and c3" in text for text in done.cautions) == (model in ("psrk", "pr-mc"))
    assert any("no volume shift" in text for text in done.cautions) == ("twu" in model or model == "vtsrk")


def test_a_blend_keeps_its_kij(blend_run, tmp_path):
    state = workbench.predict(
        blend_run, 280, composition={"R32": 0.4, "R125": 0.6}, properties=["bubble_pressure", "vapor_composition"]
    )
    P, *y = state["value"]
    mixture = runpy.run_path(workbench.export_run(blend_run, "thermo", tmp_path).paths[0])["mixture"]
    assert mixture(280, P, [0.4, 0.6]).fugacities_l == pytest.approx(mixture(280, P, y).fugacities_g, rel=1e-9)
    assert json.loads(workbench.export_run(blend_run, "teqp", tmp_path).paths[0].read_text())["model"]["kmat"][1][
        0
    ] == pytest.approx(KIJ)
    assert any(
        "set_binary_interaction_double(0, 1" in text
        for text in workbench.export_run(blend_run, "coolprop", tmp_path).cautions
    )
    like, unlike = (
        list(csv.reader(path.read_text().splitlines()))
        for path in workbench.export_run(blend_run, "clapeyron", tmp_path).paths
    )
    assert (like[0], "Like" in like[1][0], like[2][:4]) == (
        ["Clapeyron Database File"],
        True,
        ["species", "Tc", "Pc", "Mw"],
    )
    assert (float(like[3][3]), float(unlike[3][2])) == pytest.approx((52.024, KIJ))


def test_a_model_that_the_target_lacks_is_refused(cubics, tmp_path):
    with pytest.raises(workbench.InputError, match="coolprop has no nml"):
        workbench.export_run(cubics, "coolprop", tmp_path, model="nml")
    assert not list(tmp_path.iterdir())
