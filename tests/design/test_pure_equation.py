"""A pure fluid's equation that is written outside the package enters the multi-fluid model like one of CoolProp's."""

from dataclasses import dataclass
from functools import partial

import CoolProp.CoolProp as CoolProp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.problems import block
from workbench.fitting.objective import Objective
from workbench.fitting.problem import Problem, Variable
from workbench.fitting.solve import solve
from workbench.models.core.dual import derivative, derivatives_of, seed
from workbench.models.core.parameter import Parameter
from workbench.models.core.state import Points, System
from workbench.models.eos.helmholtz.library import reference_equation
from workbench.models.eos.helmholtz.multifluid import MultiFluid

# R1234yf by E. W. Lemmon and R. Akasaka, Int. J. Thermophys. 43 (2022) 119, as CoolProp 8.1 lists it.
POWER_TERMS = (  # n, t, d, l
    (0.0340387, 1.0, 4, 0),
    (1.912859, 0.222, 1, 0),
    (-2.1984719881617, 0.61, 1, 0),
    (-0.8147645305033, 1.122, 2, 0),
    (0.2288282, 0.5, 3, 0),
    (-1.65436, 2.14, 1, 2),
    (-1.446628, 2.284, 3, 2),
    (0.5961722, 1.05, 2, 1),
    (-0.6148209, 2.33, 2, 2),
    (-0.0180069, 0.778, 7, 1),
)
GAUSSIAN_TERMS = (  # n, t, η, ε, β, γ; d is 1
    (0.2845275, 1.0, 28.1, 0.96, 1016.0, 1.061),
    (-0.3050809, 2.0, 28.0, 0.96, 1000.0, 1.062),
    (2.198935, 1.236, 1.307, 0.853, 1.16, 1.3),
    (-0.4270329, 1.6, 1.96, 1.15, 1.2, 1.04),
    (-0.4015581, 1.85, 1.25, 1.3, 1.26, 1.0),
    (0.1179587, 0.7, 1.0, 1.5, 1.6, 1.14),
    (-0.3141002, 1.75, 2.2, 0.762, 0.87, 1.1),
)
PUBLISHED = {"reducing_T": 367.85, "reducing_density": 4180.0, "n1": POWER_TERMS[0][0]}


@dataclass(frozen=True)
class R1234yf:
    reducing_T: float
    reducing_density: float
    n1: float
    T_range = (121.6, 410.0)

    def energy(self, tau, delta):
        total = 0.0
        for n, t, d, power in ((self.n1, *POWER_TERMS[0][1:]), *POWER_TERMS[1:]):
            total = total + n * tau**t * delta**d * (np.exp(-(delta**power)) if power else 1.0)
        for n, t, eta, epsilon, beta, gamma in GAUSSIAN_TERMS:
            total = total + n * tau**t * delta * np.exp(-eta * (delta - epsilon) ** 2 - beta * (tau - gamma) ** 2)
        return total

    def derivatives(self, tau, delta):
        def differentiated(m, n, tau, delta):
            if m:
                return derivative(lambda tau: differentiated(m - 1, n, tau, delta), tau)
            return derivative(partial(differentiated, 0, n - 1, tau), delta) if n else self.energy(tau, delta)

        return lambda m, n: tau**m * delta**n * differentiated(m, n, tau, delta)


class WithOwnR1234yf(MultiFluid):
    parameters = tuple(Parameter(name, default=value) for name, value in PUBLISHED.items())

    def equations(self, system):
        components = zip(system.names, system.components, strict=True)
        return [R1234yf(**values) if name == "mine" else reference_equation(name) for name, values in components]

    def objection_to_component(self, name):
        return "" if name == "mine" else super().objection_to_component(name)


def pure(values, points):
    return WithOwnR1234yf().predict(System((values,), names=("mine",)), points)


def saturated(key, T):
    return CoolProp.PropsSI(key, "T", T, "Q", 0, "R1234yf")


def test_published_terms_give_coolprop_s_vapor_pressures():
    T = np.r_[np.linspace(121.6, 360, 25), 365.0, 0.999 * 367.85]
    assert_allclose(pure(PUBLISHED, Points.of("vapor_pressure", T)).numbers(), saturated("P", T), rtol=1e-6)


@pytest.mark.parametrize(("wanted", "quality"), [("bubble_pressure", 0), ("dew_pressure", 1)])
def test_they_mix_with_the_library_s_r32(wanted, quality):
    pytest.importorskip("teqp")
    pair = {"betaT": 1.01, "gammaT": 0.95, "betaV": 0.99, "gammaV": 1.02}
    T, x = np.array([230.0, 280.0, 320.0]), (0.4, 0.6)
    peer = CoolProp.AbstractState("HEOS", "R1234yf&R32")
    for name, value in (pair | {"Fij": 0.0}).items():
        peer.set_binary_interaction_double(0, 1, name, value)
    peer.set_mole_fractions(x)
    expected = []
    for temperature in T:
        peer.update(CoolProp.QT_INPUTS, quality, temperature)
        expected.append(peer.p())
    system = System((PUBLISHED, {}), {(0, 1): pair}, names=("mine", "R32"))
    assert_allclose(WithOwnR1234yf().predict(system, Points.of(wanted, T, x=x)).numbers(), expected, rtol=1e-6)


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_parameter_may_carry_derivatives_and_differ_from_point_to_point(name):
    wanted = ["vapor_pressure", "liquid_density", "liquid_density", "vapor_volume"]
    points = Points.of(wanted, [250.0, 300.0, 280.0, 320.0], P=[np.nan, np.nan, 5e6, 5e5])
    values = PUBLISHED[name] * np.array([1.0, 1.002, 0.998, 1.004])
    together = pure(PUBLISHED | {name: seed([values])[0]}, points)

    def one_by_one(values):
        return np.ravel([pure(PUBLISHED | {name: v}, points.take([i])).numbers() for i, v in enumerate(values)])

    step = 1e-5 * values
    assert_allclose(together.numbers(), one_by_one(values), rtol=1e-9, equal_nan=False)
    differences = (one_by_one(values + step) - one_by_one(values - step)) / (2 * step)
    assert_allclose(derivatives_of(together.value, 1, 4)[0], differences, rtol=1e-5)


def test_a_fit_recovers_the_reducing_state_and_a_coefficient():
    T = np.linspace(240, 340, 4)
    points = Points.of(np.repeat(["vapor_pressure", "liquid_density"], len(T)), np.tile(T, 2))
    data = block("mine", points, np.r_[saturated("P", T), saturated("Dmolar", T)])
    start = {name: 1.02 * value for name, value in PUBLISHED.items()}
    variables = tuple(Variable("mine", name) for name in PUBLISHED)
    solution = solve(Problem(WithOwnR1234yf(), {"mine": start}, variables, (data,), Objective("squares")))
    assert_allclose(solution.x, list(PUBLISHED.values()), rtol=1e-6)
