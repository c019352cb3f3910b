"""Enthalpies, entropies, heat capacities and speeds of sound of an export, in the real programs."""

import json
import runpy

import numpy as np
import pytest
from CoolProp import CoolProp as CP

import workbench
from tests.benchmarks import cycle
from tests.studies import write_lab
from workbench.models.core.parameter import R

CALORIC = ["enthalpy", "entropy", "cp", "speed_of_sound"]
STATES = {"liquid": (260.0, 2e6), "gas": (330.0, 2e5)}
BLEND = {"R32": 0.4, "R125": 0.6}


@pytest.fixture(scope="module")
def pure(tmp_path_factory):
    models = ["pr-twu", "psrk", "pr", "vtsrk"]
    return workbench.fit(
        fluid="R134a", models=models, validation="none", out=tmp_path_factory.mktemp("c"), report=False
    )


def ours(run, T, P, **choice):
    return pytest.approx(list(workbench.predict(run, T, P=P, properties=CALORIC, **choice)["value"]), rel=1e-8)


def in_coolprop(state, T, P):
    state.update(CP.PT_INPUTS, P, T)
    return [state.hmolar(), state.smolar(), state.cpmolar(), state.speed_sound()]


@pytest.mark.parametrize("reference_state", ["IIR", "ASHRAE", "NBP"])
@pytest.mark.parametrize("model", ["pr-twu", "psrk", "pr", "vtsrk"])
def test_coolprop(pure, model, reference_state, tmp_path):
    choice = {"model": model, "reference_state": reference_state}
    state = cycle.loaded(pure, tmp_path, **choice)
    for T, P in STATES.values():
        assert in_coolprop(state, T, P) == ours(pure, T, P, **choice)


def test_coolprop_above_the_critical_point(pure, tmp_path):
    assert in_coolprop(cycle.loaded(pure, tmp_path, model="pr-twu"), 420, 6e6) == ours(pure, 420, 6e6, model="pr-twu")


@pytest.mark.parametrize("phase", STATES)
def test_a_mixture_in_coolprop(blend_run, phase, tmp_path):
    state = cycle.loaded(blend_run, tmp_path)
    state.set_mole_fractions(list(BLEND.values()))
    state.specify_phase(CP.iphase_liquid if phase == "liquid" else CP.iphase_gas)
    assert in_coolprop(state, *STATES[phase]) == ours(blend_run, *STATES[phase], composition=BLEND)


@pytest.mark.parametrize("phase", STATES)
def test_thermo(pure, blend_run, phase, tmp_path):
    T, P = STATES[phase]
    for run, choice, zs in ((pure, {"model": "vtsrk"}, {"R134a": 1}), (blend_run, {}, BLEND)):
        module = runpy.run_path(workbench.export_run(run, "thermo", tmp_path, **choice).paths[0])
        state = module["phase"](phase, T, P, list(zs.values()))
        found = workbench.predict(run, T, P=P, properties=CALORIC[:3], composition=zs, **choice)["value"]
        assert [state.H_reactive(), state.S_reactive(), state.Cp()] == pytest.approx(list(found), rel=1e-8)


@pytest.mark.parametrize("phase", STATES)
def test_teqp(blend_run, phase, tmp_path):
    T, P = STATES[phase]
    whole = json.loads(workbench.export_run(blend_run, "teqp", tmp_path).paths[0].read_text())
    teqp = pytest.importorskip("teqp")
    parts = teqp.make_model(whole), teqp.make_model(whole["ideal_gas"])
    wanted = ["density", "enthalpy", "entropy", "cv"]
    density, *expected = workbench.predict(blend_run, T, P=P, properties=wanted, composition=BLEND)["value"]
    z = np.array(list(BLEND.values()))
    a00, a10, a01, a20 = (
        sum(part.get_Arxy(i, j, T, density, z) for part in parts) for i, j in ((0, 0), (1, 0), (0, 1), (2, 0))
    )
    assert [R * T * (a10 + a01), R * (a10 - a00), -R * a20] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("fluid", ["R134a", "R1234yf", "propane"])
def test_a_cycle_is_close_to_the_reference(fluid, tmp_path):
    off = cycle.worst_errors(fluid, tmp_path)
    assert off.cop < 1 and off.capacity < 1.5 and off.discharge < 1


@pytest.mark.parametrize("fluid", ["R32", "CO2", "R1233zd(E)", "RC318", "ammonia"])
def test_flashes_find_their_states(fluid, tmp_path):
    assert cycle.flashes_of(fluid, tmp_path) == []


@pytest.mark.parametrize("target", ["coolprop", "thermo", "teqp"])
def test_no_ideal_gas_is_warned_of(pure, target, tmp_path):
    write_lab(tmp_path / "lab.csv")
    constants = {"Tc": "374.21 K", "Pc": "4.0593 MPa", "molar_mass": "102.03 g/mol"}
    new = workbench.fit(tmp_path / "lab.csv", fluid="X", constants=constants, models="pr", out=tmp_path, report=False)
    for run, is_warned in ((new, True), (pure, False)):
        said = " ".join(workbench.export_run(run, target, tmp_path, model="pr").cautions)
        assert ("every caloric value will be wrong" in said) == is_warned
