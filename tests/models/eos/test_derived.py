"""What is derived from a Helmholtz energy or a mixing rule alone, compared with what is written out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.models.cases import EQUATIONS, pairs_of, values_of
from tests.own_models import SoaveByEnergy
from tests.problems import FOUR
from workbench.models.core.dual import derivative
from workbench.models.core.parameter import Parameter, R
from workbench.models.core.state import Points, System
from workbench.models.eos.cubic.alphas import Twu, peng_robinson_slope
from workbench.models.eos.cubic.isotherm import PENG_ROBINSON
from workbench.models.eos.cubic.mixing import MixingRule
from workbench.models.eos.cubic.model import Cubic, Peneloux
from workbench.models.eos.equation import EquationOfState, critical_point
from workbench.models.registry import MODELS

T = np.array([200.0, 280.0, 350.0])
MIXED = ("bubble_pressure", "dew_pressure", "vapor_composition", "liquid_density", "vapor_volume")


def assert_isotherms_agree(model, system):
    x = (0.3, 0.7)
    written, derived = model.isotherm(system, T, x), EquationOfState.isotherm(model, system, T, x)
    for eta in (0.01, 0.3, 0.8):
        for method in ("pressure", "slope", "curvature", "potentials"):
            assert_allclose(getattr(written, method)(eta), getattr(derived, method)(eta), rtol=1e-9)


@pytest.mark.parametrize("name", EQUATIONS)
def test_hand_written_derivatives_equal_the_derived_ones(name):
    assert_isotherms_agree(MODELS[name](), System((values_of(name), values_of(name, "R114")), pairs_of(name, 2)))


def test_srk_from_its_energy_alone_is_srk():
    values = values_of("srk")
    pure = System((values,))
    blend = System((values, values_of("srk", "R114")), {(0, 1): {"kij": 0.03, "kij_T": 0.0}})
    wide = values["Tc"] * np.array([0.25, 0.5, 0.9, 0.999, 0.99999])
    cases = [(pure, Points.of(wanted, wide)) for wanted in FOUR]
    cases += [(blend, Points.of(wanted, T, x=(0.4, 0.6))) for wanted in MIXED]
    cases += [(pure, Points.of(wanted, [250.0, 300, 500], P=P)) for wanted in FOUR[1:3] for P in (1e4, 1e6, 1e8)]
    for system, points in cases:
        assert_allclose(*(m().predict(system, points).numbers() for m in (SoaveByEnergy, MODELS["srk"])), rtol=1e-7)
    Tc, Pc = values["Tc"], values["Pc"]
    assert_allclose(critical_point(SoaveByEnergy(), pure, 250.0), [Tc, Pc, 3 * Pc / (R * Tc)], rtol=1e-7)


class QuadraticCovolume(MixingRule):
    pair_parameters = (Parameter("lij", default=0.0),)

    def mix(self, system, T, x, pure):
        a = (x[0] * np.sqrt(pure[0].a) + x[1] * np.sqrt(pure[1].a)) ** 2
        cross = x[0] * x[1] * (pure[0].b + pure[1].b) * system.pair(0, 1)["lij"]
        return a, x[0] * pure[0].b + x[1] * pure[1].b - cross


class Assembled(Cubic):
    name = "assembled"
    form = PENG_ROBINSON
    temperature_function = Twu(peng_robinson_slope)
    mixing_rule = QuadraticCovolume()
    volume_shift = Peneloux()


def test_a_cubic_from_new_parts():
    assert list(Assembled().described) == ["Tc", "Pc", "L", "M", "N", "Z_RA", "lij"]
    fluids = tuple(values_of("pr-twu", fluid) | {"Z_RA": 0.27} for fluid in ("R22", "R114"))
    assert_isotherms_agree(Assembled(), System(fluids, {(0, 1): {"lij": 0.05}}))
    points = Points.of("bubble_pressure", T, x=(0.3, 0.7))
    neutral = Assembled().predict(System(fluids, {(0, 1): {"lij": 0.0}}), points).numbers()
    assert_allclose(neutral, MODELS["pr-twu"]().predict(System(fluids), points).numbers(), rtol=1e-10)


@pytest.mark.parametrize(("name", "parameter"), [("pr", "omega"), ("um", "Zc_star"), ("pfmc", "s"), ("pcsaft", "m")])
@pytest.mark.parametrize(
    "points",
    [
        *(Points.of(wanted, T) for wanted in FOUR),
        Points.of("liquid_density", T, P=8e6),
        Points.of("bubble_pressure", T, x=(0.3, 0.7)),
    ],
)
def test_second_derivatives_pass_through_every_solver(name, parameter, points):
    values = values_of(name)
    others = (values_of(name, "R12"),)[: len(points.x) - 1]

    def slope(at):
        def value(moved):
            return MODELS[name]().predict(System((values | {parameter: moved}, *others)), points).value

        return derivative(value, at)

    at = values[parameter]
    expected = (slope(at * (1 + 1e-5)) - slope(at * (1 - 1e-5))) / (2e-5 * at)
    assert_allclose(derivative(slope, at), expected, rtol=1e-5, equal_nan=False)
