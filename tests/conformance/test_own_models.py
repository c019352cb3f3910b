"""The public conformance test passes sound models, and names the fault of each unsound one."""

import numpy as np
import pytest

import workbench
from tests.own_models import Andrade, Guggenheim, Melhem, PowerLaw, SoaveByEnergy
from workbench import Parameter
from workbench.models.core.dual import plain
from workbench.models.registry import MODELS


@pytest.mark.parametrize("model", [Melhem, Guggenheim, SoaveByEnergy, PowerLaw, Andrade])
def test_a_sound_model_passes_and_is_not_registered(model):
    before = list(MODELS)
    workbench.check_model(model)
    assert list(MODELS) == before


class NotOneAtTc(Melhem):
    def alpha(self, p, Tr):
        return 1.02 * super().alpha(p, Tr)


class InKilopascals(Guggenheim):
    parameters = (*Guggenheim.parameters, Parameter("p0", "kPa", 1.0))


class Centred(Guggenheim):
    def density(self, p, T):
        return super().density(p, T) + T - np.mean(T)


class LosesItsSlopes(Guggenheim):
    def density(self, p, T):
        return super().density({**p, "g2": plain(p["g2"])}, T)


class Negative(Guggenheim):
    def density(self, p, T):
        return -super().density(p, T)


class Redundant(Guggenheim):
    def density(self, p, T):
        return super().density({**p, "g1": p["g1"] + p["g2"], "g2": 0.0}, T)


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
        (LosesItsSlopes, "derivative in g2 disagrees"),
        (Negative, "gives no liquid_density at 217 K"),
        (Redundant, "does not recover g1, g2"),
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
