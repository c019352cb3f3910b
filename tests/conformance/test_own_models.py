"""The public conformance test passes sound models, and names the fault of each unsound one."""

import numpy as np
import pytest

import workbench
from tests.own_models import Andrade, Guggenheim, Melhem, PowerLaw, SoaveByEnergy
from workbench import Parameter, Property
from workbench.models.core.dual import plain
from workbench.models.core.properties import PROPERTIES
from workbench.models.registry import MODELS


class Virial(workbench.Correlation):
    name = "virial"
    property = Property("second_virial", unit="m3/mol", positive=False, scale=1e-4)
    parameters = (Parameter("b", "m3/mol", 2e-4), Parameter("a", "m3*K2/mol", -60.0))

    def value(self, p, T, P):
        return p["b"] + p["a"] / T**2


class LinearInPressure(Andrade):
    property = "liquid_density"
    at_pressure = True

    def value(self, p, T, P):
        return (p["A"] * T + 30 * p["B"]) * (1 + p["C"] * P)


@pytest.mark.parametrize("model", [Melhem, Guggenheim, SoaveByEnergy, PowerLaw, Andrade, Virial, LinearInPressure])
def test_a_sound_model_passes_and_is_not_registered(model):
    before = [*MODELS, *PROPERTIES]
    workbench.check_model(model)
    assert before == [*MODELS, *PROPERTIES]


class NotOneAtTc(Melhem):
    def alpha(self, p, Tr):
        return 1.02 * super().alpha(p, Tr)


class InKilopascals(Guggenheim):
    parameters = (*Guggenheim.parameters, Parameter("p0", "kPa", 1.0))


class Centred(Guggenheim):
    def density(self, p, T):
        return super().density(p, T) + T - np.mean(T)


class LosesItsDerivatives(Guggenheim):
    def density(self, p, T):
        return super().density({**p, "g2": plain(p["g2"])}, T)


class Negative(Guggenheim):
    def density(self, p, T):
        return -super().density(p, T)


class Redundant(Guggenheim):
    def density(self, p, T):
        return super().density({**p, "g1": p["g1"] + p["g2"], "g2": 0.0}, T)


class NegativeWithoutDerivative(Virial):
    def value(self, p, T, P):
        return super().value({**p, "a": plain(p["a"])}, T, P)


class InBars(PowerLaw):
    property = Property("bulk_modulus", unit="bar")


class UsesPressureUnannounced(LinearInPressure):
    at_pressure = False


class WithIdealPart(SoaveByEnergy):
    def helmholtz(self, system, T, density, x):
        return super().helmholtz(system, T, density, x) + 1


class FirstComponentOnly(SoaveByEnergy):
    def largest_density(self, system, T, x):
        return super().largest_density(system, T, (1.0, *[0.0] * (len(x) - 1)))


@pytest.mark.parametrize(
    ("model", "fault"),
    [
        (NotOneAtTc, "not 1 at Tr = 1"),
        (InKilopascals, "p0 is in kPa, which is not SI"),
        (Centred, "depends on the other points"),
        (LosesItsDerivatives, "derivative in g2 disagrees"),
        (Negative, "gives no liquid_density at 217 K"),
        (Redundant, "does not recover g1, g2"),
        (NegativeWithoutDerivative, "derivative in a disagrees"),
        (InBars, "bulk_modulus is in bar, which is not SI"),
        (UsesPressureUnannounced, "needs at_pressure = True"),
        (WithIdealPart, "does not vanish at zero density"),
        (FirstComponentOnly, "changes with the order of its components"),
    ],
)
def test_each_fault_is_named(model, fault):
    with pytest.raises(AssertionError, match=fault):
        workbench.check_model(model)


def test_a_parameter_with_no_value_is_asked_for():
    with pytest.raises(workbench.InputError, match="no value of L to be checked with"):
        workbench.check_model("pr-twu")
