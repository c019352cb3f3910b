"""Exports, loaded into the real programs."""

import csv
import json
import re
import runpy
import textwrap

import numpy as np
import pytest
from CoolProp import CoolProp

import workbench
from tests.studies import HEAD, KIJ, write_lab
from workbench.export.programs import TARGETS
from workbench.models.core.parameter import R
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
    cubics = () if target.name == "feos" else EXPORTABLE
    others = ("pcsaft",) if target.name in ("teqp", "clapeyron", "feos") else ()
    mixtures = ("multifluid",) if target.name in ("coolprop", "teqp") else ()
    assert tuple(target.models) == (*cubics, *others, *mixtures)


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
    teqp = pytest.importorskip("teqp")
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


def printed_code(done):
    (note,) = (text for text in done.cautions if text.startswith("Load it"))
    return textwrap.dedent(note.partition("\n")[2])


def stated_percent(done, words):
    (note,) = (text for text in done.cautions if words in text)
    size, way = re.search(re.escape(words) + r".*? ([\d.]+) % (higher|lower)", note).groups()
    return float(size) if way == "higher" else -float(size)


def test_the_printed_call_gives_coolprop_the_shift_and_the_note_gives_its_size(cubics, tmp_path):
    done = workbench.export_run(cubics, "coolprop", tmp_path / "it's here.json", model="pr-twu")
    scope = {}
    exec(printed_code(done), scope)
    cold = 0.7 * cubics.record["fluids"]["R134a"]["Tc"]["value"]
    ours = workbench.predict(cubics, cold, P=1e6, model="pr-twu")["value"].item()
    scope["state"].specify_phase(CoolProp.iphase_liquid)
    scope["state"].update(CoolProp.PT_INPUTS, 1e6, cold)
    assert scope["state"].rhomolar() == pytest.approx(ours, rel=1e-9)
    unshifted = CoolProp.PropsSI("Dmolar", "T", cold, "P", 1e6, "PR::R134A_PR_TWU")
    assert 100 * (unshifted / ours - 1) == pytest.approx(stated_percent(done, "liquid density at Tr = 0.7"), rel=0.05)


def test_the_stated_difference_for_a_supercritical_component_is_the_one_that_coolprop_shows(here):
    (here / "vle.csv").write_text("T [K],bubble pressure [MPa],x_nitrogen\n270,2.6,0.04\n270,4.9,0.08\n270,7.3,0.12")
    run = workbench.fit("vle.csv", fluid="nitrogen+propane", models="psrk", report=False)
    done = workbench.export_run(run, "coolprop")
    scope = {}
    exec(printed_code(done), scope)
    warm = 0.75 * run.record["fluids"]["propane"]["Tc"]["value"]
    scope["state"].set_mole_fractions([0.05, 0.95])
    scope["state"].update(CoolProp.QT_INPUTS, 0, warm)
    blend = {"nitrogen": 0.05, "propane": 0.95}
    ours = workbench.predict(run, warm, composition=blend, properties="bubble_pressure")["value"].item()
    assert 100 * (scope["state"].p() / ours - 1) == pytest.approx(stated_percent(done, "bubble pressure of"), rel=0.05)


def test_the_stated_difference_of_a_rounded_constant(study):
    run = study(HEAD + '[[step]]\nname = "a"\nmodel = "srk"\noptions = { omega_a = 0.4275, omega_b = 0.0866 }\n')
    done = workbench.export_run(run, "thermo")
    cold = 0.6 * run.record["fluids"]["R134a"]["Tc"]["value"]
    theirs = runpy.run_path(done.paths[0])["pure"]("R134a", cold, 1e5).Psat(cold, polish=True)
    gap = 100 * abs(theirs / workbench.predict(run, cold, properties="vapor_pressure")["value"].item() - 1)
    assert any(f"differ by up to {gap:.2g} %" in text for text in done.cautions)


def test_clapeyron_gets_every_pair_and_a_call_that_names_every_location(here):
    (here / "three.toml").write_text(
        'fluids = ["CO2", "propane", "R32"]\n[data.r]\nreference = true\n'
        '[[step]]\nname = "a"\nmodel = "pr-twu"\nfit = ["L", "M", "N", "shift"]\n'
    )
    done = workbench.export_run(workbench.run("three.toml", report=False), "clapeyron", "cost$.csv")
    pairs = list(csv.reader(done.paths[1].read_text().splitlines()))[3:]
    assert pairs == [["carbon dioxide", "propane", "0.0"], ["carbon dioxide", "R32", "0.0"], ["propane", "R32", "0.0"]]
    like = json.dumps(str(here / "cost$.csv")).replace("$", "\\$")
    code = printed_code(done)
    assert 'PR(["carbon dioxide", "propane", "R32"];' in code
    for words in ("alpha = TwuAlpha", f"alpha_userlocations = [{like}]", f"translation_userlocations = [{like}]"):
        assert words in code
    assert "-unlike.csv" in code


def test_a_shift_of_the_liquid_alone_is_noted(study):
    run = study(HEAD + '[[step]]\nname = "a"\nmodel = "vtsrk"\noptions = { shift_vapor = false }\n')
    assert any("liquid's volume alone" in text for text in workbench.export_run(run, "thermo").cautions)


def test_fluids_whose_names_differ_only_in_signs_stay_apart_in_coolprop(study, here):
    (here / "two.csv").write_text("fluid,T [K],vapor pressure [kPa]\nmine (1),300,700\nmine-1,300,800")
    constants = 'Tc = "374 K"\nPc = "4 MPa"\nomega = 0.3\nmolar_mass = "100 g/mol"\n'
    run = study(
        f'[constants."mine (1)"]\n{constants}[constants."mine-1"]\n{constants}'
        '[data.two]\nfile = "two.csv"\n[[step]]\nname = "a"\nmodel = "srk"\n'
    )
    first, second = json.loads(workbench.export_run(run, "coolprop").paths[0].read_text())
    assert first["name"] != second["name"]


def test_the_list_of_models_says_how_psrk_mixes(command):
    assert "not by PSRK's group contributions" in command("list models").out


def test_a_model_that_the_target_lacks_is_refused(cubics, tmp_path):
    with pytest.raises(workbench.InputError, match="coolprop has no nml"):
        workbench.export_run(cubics, "coolprop", tmp_path, model="nml")
    assert not list(tmp_path.iterdir())
