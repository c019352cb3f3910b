"""A state that an equation of state has solved. Properties read their values off it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from workbench.models.dual import Array, Number, derivative, where
from workbench.models.properties import Side
from workbench.models.state import System

if TYPE_CHECKING:
    from workbench.models.eos.equation import EquationOfState


@dataclass(frozen=True)
class Phase:
    """A liquid or a vapor at every point, in SI molar units."""

    equation: "EquationOfState"
    system: System
    side: Side
    T: Array
    P: Number
    x: tuple[Number, ...]
    density: Number
    """Before any volume shift: the density at which the Helmholtz energy is taken."""

    @property
    def volume(self) -> Number:
        return 1 / self.density - self.equation.shift(self.system, self.x, self.side)

    def helmholtz(self, T: Number, density: Number) -> Number:
        """Return the residual Helmholtz energy over RT at this composition, for taking derivatives."""
        return self.equation.helmholtz(self.system, T, density, self.x)

    @property
    def residual_enthalpy(self) -> Number:
        """Over the ideal gas at the same temperature, and before any volume shift."""
        RT = self.equation.R * self.T
        energy = -RT * self.T * derivative(lambda T: self.helmholtz(T, self.density), self.T)
        return energy + self.P / self.density - RT

    def fraction(self, component: Array) -> Number:
        """Return the mole fraction of the component that each point names by its position."""
        result = 0.0
        for position, fraction in enumerate(self.x):
            result = where(component == position, fraction, result)
        return result


@dataclass(frozen=True)
class State:
    """Two phases in equilibrium, or one alone. A phase is worked out only when it is read."""

    P: Number
    component: Array
    phase: Callable[[Side], Phase]

    @cached_property
    def liquid(self) -> Phase:
        return self.phase(Side.LIQUID)

    @cached_property
    def vapor(self) -> Phase:
        return self.phase(Side.VAPOR)
