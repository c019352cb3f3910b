import CoolProp.CoolProp as CoolProp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.models.cases import values_of
from tests.problems import block, known_values, problem
from workbench.fitting.solve import solve
from workbench.models.core import ideal_gas
from workbench.models.core.dual import derivative
from workbench.models.core.parameter import R
from workbench.models.core.state import Points

VALUES = values_of("ideal-gas")


def test_enthalpy_and_entropy_are_the_integrals_of_the_heat_capacity():
    T = np.geomspace(20, 3000, 9)
    cp = ideal_gas.heat_capacity(VALUES, T)
    assert_allclose(derivative(lambda T: ideal_gas.enthalpy(VALUES, T), T), cp, rtol=1e-12)
    assert_allclose(T * derivative(lambda T: ideal_gas.entropy(VALUES, T), T), cp, rtol=1e-12)


def test_the_vibrations_freeze_in_the_cold_and_are_classical_in_the_heat():
    every = VALUES["c0"] + sum(VALUES[name] for name in ideal_gas.AMPLITUDES)
    assert_allclose(ideal_gas.heat_capacity(VALUES, np.array([0.1, 1e8])) / R, [VALUES["c0"], every], rtol=1e-9)


@pytest.mark.parametrize("fluid", ["R32", "R134a", "propane"])
def test_its_default_fit_follows_a_reference_equation(fluid):
    T = np.linspace(200, 500, 16)
    observed = CoolProp.PropsSI("Cp0molar", "T", T, "Dmolar", 1e-3, fluid)
    data = block(fluid, Points.of("ideal_gas_heat_capacity", T), observed)
    solution = solve(problem("ideal-gas", known_values("ideal-gas", fluid), data))
    assert not solution.failure
    assert_allclose(solution.fitted.predict(data, solution.x).numbers(), observed, rtol=0.01)
