"""The multi-fluid model, against CoolProp's own evaluation of the same equations."""

import CoolProp.CoolProp as CP
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from workbench.models.core.dual import derivatives_of, seed
from workbench.models.core.state import Points, System
from workbench.models.eos.equation import critical_point
from workbench.models.eos.helmholtz.library import coolprop_name
from workbench.models.eos.helmholtz.multifluid import MultiFluid
from workbench.paths import DATASETS

pytest.importorskip("teqp")

MODEL = MultiFluid()
PAIR = {"betaT": 1.02, "gammaT": 0.96, "betaV": 0.99, "gammaV": 1.03}


def system_of(names, pairs=None):
    return System(tuple({} for _ in names), pairs or {}, names=tuple(names))


def peer_of(names, pairs, x):
    """Only this one state gets the parameters."""
    state = CP.AbstractState("HEOS", "&".join(map(coolprop_name, names)))
    for (i, j), values in pairs.items():
        for name, value in (values | {"Fij": 0.0}).items():
            state.set_binary_interaction_double(i, j, name, value)
    state.set_mole_fractions(x)
    return state


def test_every_bundled_fluid_finds_its_own_equation_or_none():
    table = pd.read_csv(DATASETS / "fluids" / "names.csv", keep_default_na=False)
    expected = ["" if name.endswith(".mix") else name for name in table["coolprop"]]
    assert [coolprop_name(name) or "" for name in table["name"]] == expected


@pytest.mark.parametrize(
    ("name", "words"), [("R1216", "no equation for R1216"), ("R502", "no equation"), ("R410A", "as one fluid")]
)
def test_a_component_without_an_equation_is_objected_to(name, words):
    assert words in MODEL.objection_to_component(name)
    result = MODEL.predict(system_of(["R32", name]), Points.of("bubble_pressure", 280.0, x=(0.5, 0.5)))
    assert words in result.reasons()[0]
    assert not MODEL.objection_to_component("carbon dioxide")


@pytest.mark.parametrize(
    ("names", "x"), [(("carbon dioxide", "propane"), (0.3, 0.7)), (("R32", "R125", "R134a"), (0.3, 0.2, 0.5))]
)
def test_saturated_and_single_phase_values_are_coolprops(names, x):
    pairs = {(i, j): PAIR | {"betaT": 1 + 0.01 * (i + j)} for j in range(len(x)) for i in range(j)}
    system, peer = system_of(names, pairs), peer_of(names, pairs, x)

    def ours(*wanted, **state):
        return MODEL.predict(system, Points.of(wanted, [270.0] * len(wanted), x=x, **state)).numbers()

    peer.update(CP.QT_INPUTS, 0, 270.0)
    theirs = [peer.p(), peer.rhomolar(), peer.mole_fractions_vapor()[0]]
    assert_allclose(ours("bubble_pressure", "liquid_density", "vapor_composition"), theirs, rtol=1e-7)
    peer.update(CP.QT_INPUTS, 1, 270.0)
    assert_allclose(ours("dew_pressure", "vapor_volume"), [peer.p(), 1 / peer.rhomolar()], rtol=1e-7)

    peer.specify_phase(CP.iphase_liquid)
    peer.update(CP.PT_INPUTS, 2e7, 270.0)
    theirs = [peer.rhomolar(), peer.hmolar_residual(), peer.cpmolar() - peer.cp0molar(), peer.fugacity_coefficient(0)]
    wanted = ("liquid_density", "liquid_enthalpy_departure", "liquid_cp_departure", "liquid_fugacity_coefficient")
    assert_allclose(ours(*wanted, P=2e7), theirs, rtol=1e-7)
    peer.specify_phase(CP.iphase_gas)
    peer.update(CP.PT_INPUTS, 1e5, 270.0)
    assert_allclose(ours("vapor_volume", P=1e5), 1 / peer.rhomolar(), rtol=1e-8)


@pytest.mark.parametrize("wanted", ["bubble_pressure", "dew_pressure"])
def test_the_ends_are_the_pure_fluids(wanted):
    x = np.array([1.0, 0.0])
    system = system_of(["ammonia", "water", "R32"], {(0, 1): PAIR})
    result = MODEL.predict(system, Points.of(wanted, [350.0, 350.0], x=(x, 1 - x, 0.0))).numbers()
    # A mixture has one gas constant, where each pure equation has that of its year.
    pure = [
        CP.PropsSI("P", "T", 350, "Q", 0, name) * MODEL.R / CP.PropsSI("gas_constant", name)
        for name in system.names[:2]
    ]
    assert_allclose(result, pure, rtol=1e-9)


def test_a_pure_fluid_has_its_critical_point():
    result = critical_point(MODEL, system_of(["propane"]), 250.0)
    assert_allclose(result, [CP.PropsSI(key, "propane") for key in ("Tcrit", "pcrit", "rhomolar_critical")], rtol=1e-4)


def test_a_reversed_pair_is_the_same_mixture():
    points = Points.of(["bubble_pressure", "liquid_density"], [280.0, 280.0], x=(0.3, 0.7))
    turned = dict(MODEL.reversed_pair(name, value) for name, value in PAIR.items())
    forward, backward, unturned = (
        MODEL.predict(system_of(["R32", "R1234yf"], pairs), points).numbers()
        for pairs in ({(0, 1): PAIR}, {(1, 0): turned}, {(1, 0): PAIR})
    )
    assert_allclose(backward, forward, rtol=1e-11)
    assert (np.abs(unturned / forward - 1) > 1e-3).all()


def test_slopes_in_the_pair_parameters_are_exact():
    wanted = ["bubble_pressure", "dew_pressure", "vapor_composition", "liquid_density", "liquid_cp_departure"]
    points = Points.of(wanted, np.full(len(wanted), 280.0), x=(0.4, 0.6))

    def values(numbers):
        pairs = {(0, 1): dict(zip(PAIR, numbers, strict=True))}
        return MODEL.predict(system_of(["R32", "propane"], pairs), points).value

    at = np.array(list(PAIR.values()))
    differences = [(values(at + step) - values(at - step)) / 2e-5 for step in 1e-5 * np.eye(len(at))]
    assert_allclose(derivatives_of(values(seed(list(at))), len(at), len(wanted)), differences, rtol=1e-5)


def test_a_dew_point_is_on_the_branch_of_its_measured_pressure():
    system = system_of(["methane", "propane"])
    points = Points.of("dew_pressure", [280.0] * 3, P=[np.nan, 4e6, 1e7], saturated=True, x=(0.78, 0.22))
    unmeasured, lower, upper = MODEL.predict(system, points).numbers()
    assert lower == pytest.approx(unmeasured, rel=1e-9)
    assert upper > 1.5 * lower


def test_no_phase_is_taken_from_an_inner_loop():
    """At 250 K the equation of R134a rises through these pressures again, between its spinodals."""
    system = system_of(["R134a"])
    P = np.geomspace(1e6, 1e8, 12)
    vapor = MODEL.predict(system, Points.of("vapor_volume", np.full(12, 250.0), P=P))
    assert set(vapor.reasons()) == {"no vapor root at this T and P"}

    isotherm = MODEL.isotherm(system, 250.0, (1.0,))
    eta = np.linspace(1500.0, 10000.0, 60) * isotherm.b
    assert (isotherm.slope(eta) > 0).any()
    assert not isotherm.is_phase(eta).any()
    assert isotherm.is_phase(np.array([50.0, 13400.0]) * isotherm.b).all()


def test_a_supercritical_fluid_has_exactly_one_root():
    P = np.linspace(7e6, 11e6, 200)
    liquid, vapor = (
        MODEL.predict(system_of(["carbon dioxide"]), Points.of(wanted, np.full(200, 310.0), P=P)).numbers()
        for wanted in ("liquid_density", "vapor_volume")
    )
    assert (np.isnan(liquid) != np.isnan(vapor)).all()
    assert_allclose(np.fmax(liquid, 1 / vapor), CP.PropsSI("Dmolar", "T", 310.0, "P", P, "CO2"), rtol=1e-4)


def test_states_beyond_the_equations_have_a_reason_or_a_note():
    points = Points.of("bubble_pressure", [60.0, 145.0, 280.0, 400.0], x=(0.5, 0.5))
    result = MODEL.predict(system_of(["R32", "R134a"]), points)
    assert np.isfinite(result.numbers()).tolist() == [False, True, True, False]
    assert "far below" in result.reasons()[0]
    assert "no bubble point" in result.reasons()[3]
    assert ["outside the range" in note for note in result.remarks()] == [False, True, False, False]
