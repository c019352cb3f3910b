"""A state that an equation of state has solved. Properties read their values off it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from workbench.models.core import ideal_gas
from workbench.models.core.dual import Array, Number, derivative, plain, where
from workbench.models.core.properties import Side
from workbench.models.core.state import System, Values, average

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
        energy = -self._RT * self.T * derivative(lambda T: self.helmholtz(T, self.density), self.T)
        return energy + self.P / self.density - self._RT

    @cached_property
    def _RT(self) -> Number:
        return self.equation.R * self.T

    @cached_property
    def _log_Z(self) -> Number:
        return np.log(self.P / (self.density * self._RT))

    def _in_T(self, T: Number, density: Number) -> Number:
        """Return ∂(Ta)/∂T, where a is the residual Helmholtz energy over RT. That is -s/R at fixed volume."""
        return derivative(lambda T: T * self.helmholtz(T, density), T)

    def _pressure(self, T: Number, density: Number) -> Number:
        Z = 1 + density * derivative(lambda density: self.helmholtz(T, density), density)
        return Z * density * self.equation.R * T

    @cached_property
    def _stiffness(self) -> Number:
        """∂P/∂ρ at fixed T."""
        return derivative(lambda density: self._pressure(self.T, density), self.density)

    # A departure is from the ideal gas at the same T, P and composition.

    @property
    def enthalpy_departure(self) -> Number:
        return self.residual_enthalpy - self.P * self.equation.shift(self.system, self.x, self.side)

    @property
    def entropy_departure(self) -> Number:
        return self.equation.R * (self._log_Z - self._in_T(self.T, self.density))

    @cached_property
    def cv_departure(self) -> Number:
        return -self._RT * derivative(lambda T: self._in_T(T, self.density), self.T)

    @cached_property
    def cp_departure(self) -> Number:
        rise = derivative(lambda T: self._pressure(T, self.density), self.T)
        return self.cv_departure + self.T * (rise / self.density) ** 2 / self._stiffness - self.equation.R

    def fugacity_coefficient(self, component: Array) -> Number:
        """Return that of the component that each point names by its position."""
        isotherm = self.equation.isotherm(self.system, self.T, self.x)
        alone = (tuple(map(float, row)) for row in np.eye(len(self.x)))
        shifts = (self.equation.shift(self.system, x, self.side) for x in alone)
        potentials = zip(isotherm.potentials(isotherm.b * self.density), shifts, strict=True)
        logarithms = [potential - self._log_Z - shift * self.P / self._RT for potential, shift in potentials]
        return np.exp(_chosen(component, logarithms))

    # These need the ideal gas. Their zeros of enthalpy and entropy are arbitrary, until a reference state is chosen.

    def _ideal(self, formula: Callable[[Values, Number], Number]) -> Number:
        return average(self.x, (formula(p, self.T) for p in self.system.ideal)) if self.system.ideal else np.nan

    @property
    def enthalpy(self) -> Number:
        return self._ideal(ideal_gas.enthalpy) + self.enthalpy_departure

    @property
    def entropy(self) -> Number:
        mixing = sum(x * np.log(where(plain(x) > 0, x, 1.0)) for x in self.x)
        expansion = np.log(self.P / ideal_gas.STANDARD_PRESSURE)
        return self._ideal(ideal_gas.entropy) - self.equation.R * (mixing + expansion) + self.entropy_departure

    @property
    def cp(self) -> Number:
        return self._ideal(ideal_gas.heat_capacity) + self.cp_departure

    @property
    def cv(self) -> Number:
        return self._ideal(ideal_gas.heat_capacity) - self.equation.R + self.cv_departure

    @property
    def speed_of_sound(self) -> Number:
        molar_mass = self._ideal(lambda p, _: p["molar_mass"])
        return self.volume * self.density * np.sqrt(self.cp / self.cv * self._stiffness / molar_mass)

    def fraction(self, component: Array) -> Number:
        """Return the mole fraction of the component that each point names by its position."""
        return _chosen(component, self.x)


def _chosen(component: Array, values: Sequence[Number]) -> Number:
    result = 0.0
    for position, value in enumerate(values):
        result = where(component == position, value, result)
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

    def on(self, side: Side) -> Phase:
        return self.liquid if side is Side.LIQUID else self.vapor
