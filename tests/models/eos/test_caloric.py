"""Enthalpies, entropies, heat capacities and speeds of sound, for every equation of state."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import thermo
from numpy.testing import assert_allclose

from tests.benchmarks.caloric import caloric_deviations
from tests.models.cases import EQUATIONS, pairs_of, values_of
from workbench.models.core.parameter import R
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

_THETAS = {"theta1": 400.0, "theta2": 1000.0, "theta3": 2000.0}
IDEAL = (
    {"c0": 4.0, "n1": 1.5, "n2": 4.0, "n3": 2.0, "molar_mass": 0.0865, **_THETAS},
    {"c0": 5.0, "n1": 7.0, "n2": 8.0, "n3": 1.0, "molar_mass": 0.171, **_THETAS},
)
STATES = {"liquid": ([230.0, 320.0], [2e6, 6e6]), "vapor": ([300.0, 345.0], [1e5, 6e5])}
_STEPS = np.array([-2.0, -1.0, 1.0, 2.0])
_WEIGHTS = np.array([1, -8, 8, -1]) / 12
every_equation = pytest.mark.parametrize("name", EQUATIONS)


@dataclass(frozen=True)
class Fluid:
    name: str
    x: tuple[float, ...]

    @property
    def system(self):
        count = len(self.x)
        components = tuple(values_of(self.name, fluid) for fluid in ("R22", "R114")[:count])
        return System(components, pairs_of(self.name, count), IDEAL[:count])

    def get(self, wanted, T, P=np.nan, component=0):
        T, P = np.broadcast_arrays(T, P)
        points = Points.of(wanted, T.ravel(), P=P.ravel(), x=self.x, component=component)
        result = MODELS[self.name]().predict(self.system, points).numbers().reshape(T.shape)
        assert np.isfinite(result).all()
        return result

    def volume(self, side, T, P=np.nan):
        return 1 / self.get("liquid_density", T, P) if side == "liquid" else self.get("vapor_volume", T, P)


def difference(function, at):
    step = 3e-4 * at
    return _WEIGHTS @ function(at + _STEPS[:, None] * step) / step


@every_equation
@pytest.mark.parametrize("side", STATES)
@pytest.mark.parametrize("x", [(1.0,), (0.6, 0.4)], ids=["pure", "mixed"])
def test_identities_in_one_phase(name, side, x):
    fluid = Fluid(name, x)
    T, P = map(np.array, STATES[side])

    def get(stem, T=T, P=P, **more):
        return fluid.volume(side, T, P) if stem == "volume" else fluid.get(f"{side}_{stem}", T, P, **more)

    def in_T(stem):
        return difference(lambda T: get(stem, T=T), T)

    def in_P(stem):
        return difference(lambda P: get(stem, P=P), P)

    v, cp, cv = get("volume"), get("cp"), get("cv")
    expansion, compression = in_T("volume"), in_P("volume")
    assert_allclose(in_T("enthalpy"), cp, rtol=1e-8)
    assert_allclose(T * in_T("entropy"), cp, rtol=1e-8)
    assert_allclose(in_P("entropy"), -expansion, rtol=1e-7)
    assert_allclose(in_P("enthalpy") + T * expansion, v, rtol=1e-7)
    assert_allclose(cp - cv, -T * expansion**2 / compression, rtol=1e-7)
    molar_mass = np.dot(x, [p["molar_mass"] for p in fluid.system.ideal])
    assert_allclose(get("speed_of_sound") ** 2, -(v**2) * cp / cv / compression / molar_mass, rtol=1e-7)
    log_phi = sum(z * np.log(get("fugacity_coefficient", component=i)) for i, z in enumerate(x))
    assert_allclose(get("enthalpy_departure") - T * get("entropy_departure"), R * T * log_phi, rtol=1e-9)


@every_equation
def test_saturated_phases_have_one_gibbs_energy_and_differ_by_the_heat_of_vaporization(name):
    fluid = Fluid(name, (1.0,))
    T = np.array([200.0, 280.0, 350.0])
    heat = fluid.get("heat_of_vaporization", T)
    assert_allclose(fluid.get("vapor_enthalpy", T) - fluid.get("liquid_enthalpy", T), heat, rtol=1e-9)
    assert_allclose(fluid.get("vapor_entropy", T) - fluid.get("liquid_entropy", T), heat / T, rtol=1e-9)
    assert_allclose(*(fluid.get(f"{side}_fugacity_coefficient", T) for side in STATES), rtol=1e-9)


@every_equation
def test_at_a_bubble_point_each_component_has_one_fugacity(name):
    liquid = Fluid(name, (0.6, 0.4))
    (P,), (y,) = (liquid.get(wanted, [280.0]) for wanted in ("bubble_pressure", "vapor_composition"))
    vapor = replace(liquid, x=(y, 1 - y))
    for i in range(2):
        of_liquid = liquid.x[i] * liquid.get("liquid_fugacity_coefficient", [280.0], component=i)
        assert_allclose(vapor.x[i] * vapor.get("vapor_fugacity_coefficient", [280.0], P, i), of_liquid, rtol=1e-9)


@every_equation
def test_a_thin_mixture_is_an_ideal_gas(name):
    fluid = Fluid(name, (0.6, 0.4))
    T, P = np.array([300.0]), 1e-3
    cp0 = MODELS["ideal-gas"]().predict(System(IDEAL), Points.of("ideal_gas_heat_capacity", T, x=fluid.x)).numbers()
    assert_allclose(fluid.get("vapor_cp", T, P), cp0, rtol=1e-8)
    assert_allclose(fluid.get("vapor_cv", T, P), cp0 - R, rtol=1e-8)
    alone = [replace(fluid, x=x).get("vapor_entropy", T, P)[0] for x in ((1.0, 0.0), (0.0, 1.0))]
    assert_allclose(fluid.get("vapor_entropy", T, P), np.dot(fluid.x, alone - R * np.log(fluid.x)), rtol=1e-8)


def thermo_state(name, system, x, T, P):
    each = system.each
    given = {"Tcs": each("Tc"), "Pcs": each("Pc"), "zs": list(x), "T": T, "P": P}
    kij = system.pair(0, 1).get("kij", 0.0)
    given["kijs"] = (kij * (1 - np.eye(len(x)))).tolist()
    if name in ("srk", "pr"):
        return {"srk": thermo.SRKMIX, "pr": thermo.PRMIX}[name](omegas=each("omega"), **given)
    peer_class = {"srk-twu": thermo.SRKMIXTranslatedConsistent, "pr-twu": thermo.PRMIXTranslatedConsistent}[name]
    alphas = list(zip(each("L"), each("M"), each("N"), strict=True))
    return peer_class(omegas=[0.0] * len(x), cs=each("shift"), alpha_coeffs=alphas, **given)


@pytest.mark.parametrize("name", ["srk", "pr", "srk-twu", "pr-twu"])
@pytest.mark.parametrize("side", STATES)
@pytest.mark.parametrize("x", [(1.0,), (0.6, 0.4)], ids=["pure", "mixed"])
def test_the_cubics_departures_agree_with_thermo(name, side, x):
    system = replace(Fluid(name, x).system, pairs={(0, 1): {"kij": 0.03, "kij_T": 0.0}} if len(x) > 1 else {})
    keys = {"enthalpy": "H", "entropy": "S", "cp": "Cp", "cv": "Cv"}
    wanted = [*(f"{side}_{stem}_departure" for stem in keys), f"{side}_fugacity_coefficient"]
    for T, P in zip(*STATES[side], strict=True):
        peer = thermo_state(name, system, x, T, P)
        phase = side[0] if side == "liquid" else "g"
        expected = [*(getattr(peer, f"{key}_dep_{phase}") for key in keys.values()), getattr(peer, f"phis_{phase}")[0]]
        result = MODELS[name]().predict(system, Points.of(wanted, np.full(5, T), P=P, x=x))
        assert_allclose(result.numbers(), expected, rtol=1e-9)


@pytest.mark.parametrize("name", ["pr-twu", "pfmc", "pcsaft"])
def test_what_is_far_from_coolprop_carries_a_note(name):
    poor = {wanted for wanted, result in caloric_deviations(name, "R134a").items() if np.abs(result).max() > 12}
    assert poor
    for wanted in poor:
        (note,) = MODELS[name]().predict(Fluid(name, (1.0,)).system, Points.of(wanted, 280.0)).remarks()
        assert "can be far off" in note
        assert ";" not in note
    sound = MODELS[name]().predict(Fluid(name, (1.0,)).system, Points.of("vapor_speed_of_sound", 280.0))
    assert sound.remarks().tolist() == [""]
