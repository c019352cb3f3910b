"""Thermodynamic identities, for every equation of state."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.models.cases import EQUATIONS, pairs_of, predict, values_of
from tests.problems import FOUR
from workbench.models.core.parameter import R
from workbench.models.core.properties import Side
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

pytestmark = pytest.mark.parametrize("name", EQUATIONS)
T = np.array([170.0, 230.0, 290.0, 340.0, 362.0])


def difference(function, step):
    return (8 * (function(step) - function(-step)) - function(2 * step) + function(-2 * step)) / (12 * step)


def phase(name, system, T, x, volume):
    """Each component's fugacity, and the pressure, at a volume that includes any shift."""
    model = MODELS[name]()
    isotherm, volume = model.isotherm(system, T, x), volume + model.shift(system, x, Side.LIQUID)
    eta = isotherm.b / volume
    fugacities = [z * R * T / volume * np.exp(mu) for z, mu in zip(x, isotherm.potentials(eta), strict=True)]
    return np.array(fugacities), isotherm.pressure(eta) * R * T / isotherm.b


def test_saturated_phases_have_equal_fugacities_and_pressures(name):
    values = values_of(name)
    P, density, volume = (predict(name, values, wanted, T).numbers() for wanted in FOUR[:3])
    liquid, vapor = (phase(name, System((values,)), T, (1.0,), v) for v in (1 / density, volume))
    assert (density * volume > 2).all()
    assert_allclose(liquid[0], vapor[0], rtol=1e-9)
    assert_allclose(vapor[1], P, rtol=1e-9)
    assert_allclose((liquid[1] - P) / (density * R * T), 0, atol=1e-9)


def test_clapeyron_s_equation(name):
    values = values_of(name)
    _, density, volume, heat = (predict(name, values, wanted, T).numbers() for wanted in FOUR)
    slope = difference(lambda step: predict(name, values, "vapor_pressure", T + step).numbers(), 0.02)
    assert_allclose(heat, T * (volume - 1 / density) * slope, rtol=1e-8, equal_nan=False)


def test_roots_at_the_vapor_pressure_are_the_saturated_phases(name):
    values = values_of(name)
    P = predict(name, values, "vapor_pressure", T).numbers()
    for wanted in ("liquid_density", "vapor_volume"):
        saturated = predict(name, values, wanted, T).numbers()
        assert_allclose(predict(name, values, wanted, T, P=P).numbers(), saturated, rtol=1e-9, equal_nan=False)


@pytest.mark.parametrize("volume", [1.1e-4, 5e-3])
def test_potentials_and_pressure_are_derivatives_of_the_helmholtz_energy(name, volume):
    fluids = [values_of(name, fluid) for fluid in ("R22", "R12", "R114")]
    fluids[1] |= {"Zc_star": 0.3}
    system, amounts = System(tuple(fluids), pairs_of(name, 3)), np.array([0.5, 0.3, 0.2])

    def energy(n, V):
        isotherm = MODELS[name]().isotherm(system, T, tuple(n / n.sum()))
        return n.sum() * isotherm.helmholtz(isotherm.b * n.sum() / V)

    isotherm = MODELS[name]().isotherm(system, T, tuple(amounts))
    x = isotherm.b / volume
    expected = [difference(lambda h, one=one: energy(amounts + h * one, volume), 1e-4) for one in np.eye(3)]
    assert_allclose(isotherm.potentials(x), expected, rtol=0, atol=1e-9, equal_nan=False)
    Z = 1 - difference(lambda h: energy(amounts, volume * (1 + h)), 1e-4)
    assert_allclose(isotherm.pressure(x) / x, Z, rtol=0, atol=1e-9)
    assert_allclose(isotherm.slope(x), difference(lambda h: isotherm.pressure(x + h), 1e-5), rtol=1e-7)
    assert_allclose(isotherm.curvature(x), difference(lambda h: isotherm.slope(x + h), 1e-5), rtol=1e-7)


def test_a_bubble_point_s_vapor_has_its_dew_point_there(name):
    system = System((values_of(name), values_of(name, "R114")), pairs_of(name, 2))
    warm, x = T[1:4], (0.4, 0.6)

    def at(wanted, z):
        return MODELS[name]().predict(system, Points.of(wanted, warm, x=z)).numbers()

    first = at("vapor_composition", x)
    y = first, 1 - first
    assert (first > 0.45).all()
    assert_allclose(at("dew_pressure", y), at("bubble_pressure", x), rtol=1e-9)
    liquid = phase(name, system, warm, x, 1 / at("liquid_density", x))
    assert_allclose(liquid[0], phase(name, system, warm, y, at("vapor_volume", y))[0], rtol=1e-9)
