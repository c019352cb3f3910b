"""Multi-fluid pairs, loaded into CoolProp and teqp."""

import json
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import CoolProp.CoolProp as CP
import numpy as np
import pytest

import workbench
from workbench.errors import InputError
from workbench.models.core.parameter import R

teqp = pytest.importorskip("teqp")

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "r32-r1234ze-e.csv"
QUICK = {"models": "multifluid", "validation": "none", "report": False}
T = 280.0
MIXTURES = [
    {"R1243zf": 0.3, "R13I1": 0.7},  # CoolProp lacks it
    {"R13I1": 0.3, "R1243zf": 0.7},
    {"R32": 0.4, "R1234ze(E)": 0.6},  # CoolProp has it, with a departure function
    {"R1234ze(E)": 0.4, "R32": 0.6},
    {"R134a": 0.6, "carbon dioxide": 0.1, "R32": 0.3},
]


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    return workbench.fit(EXAMPLE, fluid="R32+R1234ze(E)", out=tmp_path_factory.mktemp("multifluid"), **QUICK)


@pytest.mark.slow
def test_coolprop_gives_our_pressures(fitted, tmp_path):
    with pytest.raises(ValueError, match="Could not match the binary pair"):
        CP.AbstractState("HEOS", "R1243zf&R13I1")
    assert CP.AbstractState("HEOS", "R32&R1234ze(E)").get_binary_interaction_double(0, 1, "Fij") != 0

    script = []
    ours = []
    for number, mixture in enumerate(MIXTURES):
        fluid = "+".join(mixture)
        run = fitted if fluid in fitted.record["final"] else workbench.fit(fluid=fluid, out=tmp_path, **QUICK)
        assert (run.parameters.query("parameter == 'betaT'")["value"] != 1).all()
        done = workbench.export_run(run, "coolprop", tmp_path / f"{number}.json")
        script += [dedent(done.cautions[1].split("\n", 1)[1]), f"state.set_mole_fractions({list(mixture.values())})"]
        script += [f"state.update(CP.QT_INPUTS, {quality}, {T}); print(state.p())" for quality in (0, 1)]
        wanted = ["bubble_pressure", "dew_pressure"]
        ours += list(workbench.predict(run, T, composition=mixture, properties=wanted)["value"])
    # A pair that is loaded stays in CoolProp for the rest of its process.
    loaded = subprocess.run([sys.executable, "-c", "\n".join(script)], capture_output=True, text=True)
    assert loaded.returncode == 0, loaded.stderr
    assert list(map(float, loaded.stdout.split())) == pytest.approx(ours, rel=1e-8)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_teqp_gives_our_pressure(fitted, tmp_path, order):
    whole = json.loads(workbench.export_run(fitted, "teqp", tmp_path).paths[0].read_text())
    whole["model"]["components"] = [whole["model"]["components"][place] for place in order]
    peer = teqp.make_model(whole)
    x = np.array([0.4, 0.6])[order]
    density = workbench.predict(fitted, T, P=2e7, composition=MIXTURES[2])["value"].item()
    assert peer.get_R(x) == pytest.approx(R, rel=1e-12)
    assert density * R * T * (1 + peer.get_Ar01(T, density, x)) == pytest.approx(2e7, rel=1e-9)


def test_the_stored_fit_gives_temperatures_and_caloric_values(fitted):
    assert fitted.summary.query("property == 'bubble_pressure'")["aapd"].item() < 0.4  # the noise is 0.2 %
    state = {"composition": MIXTURES[2]}
    P, cp = workbench.predict(fitted, 300.0, properties=["bubble_pressure", "liquid_cp"], **state)["value"]
    assert workbench.predict(fitted, P=P, properties=["bubble_temperature"], **state)["value"].item() == pytest.approx(
        300
    )
    assert cp == pytest.approx(CP.PropsSI("Cpmolar", "T", 300, "Q", 0, "R32[0.4]&R1234ze(E)[0.6]"), rel=0.02)
    end = workbench.predict(fitted, 273.15, composition={"R32": 1, "R1234ze(E)": 0}, properties=["liquid_enthalpy"])
    assert end["value"].item() == pytest.approx(2e5 * CP.PropsSI("molar_mass", "R32"), rel=1e-4)


def test_a_pair_left_at_its_default_is_named(tmp_path):
    run = workbench.fit(fluid="R32+R134a", pairs="zero", out=tmp_path, **QUICK)
    assert "R32+R134a are all 1 by default" in " ".join(workbench.export_run(run, "coolprop", tmp_path).cautions)


def test_a_pure_fluid_has_nothing_to_export(tmp_path):
    with pytest.raises(InputError, match="nothing to export for a pure fluid"):
        workbench.export_run(workbench.fit(fluid="R32", out=tmp_path, **QUICK), "coolprop", tmp_path)
