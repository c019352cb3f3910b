"""Reference states, the ideal gas's sources, and saturation at a pressure."""

import sys

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import workbench
from tests.studies import write_lab
from workbench import InputError
from workbench.data.ideal_gas import from_structure

CONSTANTS = {"Tc": "374.21 K", "Pc": "4.0593 MPa", "molar_mass": "102.032 g/mol"}
BY_MASS = ["kJ/kg", "kJ/kg/K"]
LIQUID = ["liquid_enthalpy", "liquid_entropy"]


def known(fluid, out):
    return workbench.fit(fluid=fluid, models="pr-twu", validation="none", out=out, report=False)


def new_fluid(folder, *others, **constants):
    write_lab(folder / "lab.csv")
    files = [folder / "lab.csv", *others]
    return workbench.fit(files, fluid="X", constants=CONSTANTS | constants, models="pr-twu", out=folder, report=False)


def cp0(fluid, T):
    return PropsSI("Cp0molar", "T", T, "Dmolar", 1e-6, fluid)


@pytest.fixture(scope="module")
def r134a(tmp_path_factory):
    return known("R134a", tmp_path_factory.mktemp("r134a"))


@pytest.mark.parametrize(("state", "T", "expected"), [(None, "0 C", [200, 1]), ("ashrae", "-40 C", [0, 0])])
def test_reference_states(r134a, state, T, expected):
    rows = workbench.predict(r134a, T, properties=LIQUID, units=BY_MASS, reference_state=state)
    assert list(rows["value"]) == pytest.approx(expected, abs=1e-8)
    assert rows["note"].str.contains(f"reference state {(state or 'IIR').upper()}").all()


def test_the_normal_boiling_point_as_a_reference_state(r134a):
    rows = workbench.predict(r134a, P="1 atm", properties=["bubble_temperature", *LIQUID], reference_state="NBP")
    T, h, s = rows["value"]
    assert (T, h, s) == (pytest.approx(247.08, abs=0.1), pytest.approx(0, abs=1e-5), pytest.approx(0, abs=1e-7))


def test_a_state_without_a_liquid_is_refused_if_named_and_else_replaced(tmp_path):
    run = known("methane", tmp_path)
    with pytest.raises(InputError, match=r"no saturated liquid at 0 °C\. Choose NBP"):
        workbench.predict(run, 120, properties=LIQUID, reference_state="IIR")
    with pytest.raises(InputError, match="no saturated liquid at -40 °C"):
        workbench.export_run(run, "coolprop", tmp_path, reference_state="ASHRAE")
    note = workbench.predict(run, 120, properties=LIQUID)["note"].iloc[0]
    assert "reference state NBP" in note and "since methane has no saturated liquid at 0 °C" in note


def test_a_frozen_fluid_has_no_liquid_either(tmp_path):
    with pytest.raises(InputError, match="no saturated liquid at 1 atm"):
        workbench.predict(known("CO2", tmp_path), 250, properties=LIQUID, reference_state="NBP")


def test_values_are_near_the_reference(r134a):
    rows = workbench.predict(
        r134a, 320, P=1e5, properties=["enthalpy", "entropy", "cp", "speed_of_sound"], units=BY_MASS
    )
    reference = [PropsSI(name, "T", 320, "P", 1e5, "R134a") for name in "HSCA"]
    assert list(rows["value"] * [1e3, 1e3, 1e3, 1]) == pytest.approx(reference, rel=0.03)


@pytest.mark.parametrize("fluid", ["R32", "R1234yf", "R1233zd(E)", "propane", "CO2"])
def test_the_bundled_ideal_gas(fluid, tmp_path):
    T = np.array([220.0, 300.0, 450.0])
    rows = workbench.predict(known(fluid, tmp_path), T, properties="cp0")
    assert list(rows["value"]) == pytest.approx(cp0(fluid, T), rel=1e-4)
    assert rows["note"].str.contains("CoolProp").all()


def test_without_an_ideal_gas_the_departure_is_given_and_the_cure_named(tmp_path):
    rows = workbench.predict(new_fluid(tmp_path), 300, properties="liquid_enthalpy").set_index("property")
    assert np.isnan(rows.loc["liquid_enthalpy", "value"])
    assert "smiles" in rows.loc["liquid_enthalpy", "status"]
    departure = PropsSI("Hmolar_residual", "T", 300, "Q", 0, "R134a")
    assert rows.loc["liquid_enthalpy_departure", "value"] == pytest.approx(departure, rel=0.02)


def test_an_estimate_from_the_structure_says_so(tmp_path):
    run = new_fluid(tmp_path, smiles="FCC(F)(F)F")
    rows = workbench.predict(run, 300, properties=["cp0", "vapor_enthalpy"])
    assert rows["value"].iloc[0] == pytest.approx(cp0("R134a", 300), rel=0.06)
    assert rows["note"].str.contains("estimated by Joback's groups .* not measured").all()
    assert "estimated by a group method" in workbench.export_run(run, "coolprop", tmp_path).paths[0].read_text()


@pytest.mark.parametrize("smiles", ["C(F", "CC.O", "not a molecule", "C" * 300, "[He]"])
def test_a_bad_structure_is_refused(smiles, tmp_path):
    with pytest.raises(InputError, match=r"SMILES|do not cover"):
        new_fluid(tmp_path, smiles=smiles)


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdkit", None)
    with pytest.raises(InputError, match=r"refrigerant-workbench\[structure\]"):
        from_structure("CCCF")


def test_the_user_s_own_table_is_fitted(tmp_path):
    rows = (f"{T},{1.1 * cp0('R134a', T):.6g}\n" for T in range(220, 461, 20))
    (tmp_path / "cp0.csv").write_text("T [K],ideal gas heat capacity [J/(mol K)]\n" + "".join(rows))
    run = new_fluid(tmp_path, tmp_path / "cp0.csv")
    found = workbench.predict(run, 310, P=1.0, properties=["cp0", "cp"])["value"]
    assert list(found) == pytest.approx([1.1 * cp0("R134a", 310)] * 2, rel=2e-3)


def test_a_pure_fluid_boils_at_one_temperature(r134a):
    bubble, dew = workbench.predict(r134a, P="10 bar", properties=["bubble_temperature", "dew_temperature"])["value"]
    assert bubble == dew
    assert workbench.predict(r134a, bubble, properties="vapor_pressure")["value"].item() == pytest.approx(1e6, rel=1e-9)
    assert "above the critical" in workbench.predict(r134a, P="50 bar", properties="dew_temperature")["status"].item()
    with pytest.raises(InputError, match="needs a pressure"):
        workbench.predict(r134a, 300, properties="dew_temperature")


def test_a_blend_boils_over_a_range(blend_run):
    blend = {"composition": {"R32": 0.2, "R125": 0.8}}
    ends = workbench.predict(blend_run, P=1e6, properties=["bubble_temperature", "dew_temperature"], **blend)["value"]
    assert ends[1] > ends[0]
    for T, name in zip(ends, ("bubble_pressure", "dew_pressure"), strict=True):
        assert workbench.predict(blend_run, T, properties=name, **blend)["value"].item() == pytest.approx(1e6, rel=1e-8)
