"""The isotherm of an equation that gives only its Helmholtz energy.

A call of the energy costs about the same for one density as for hundreds, and three times as much for each order of
derivative. So the solvers ask for many densities at once, and for the first derivative alone. That makes the pressure,
and so every root, exact. The higher derivatives, which only guide the iterations, are finite differences of it.

An isotherm may have rising branches that are no phase: between the vapor and the liquid, as a multiparameter equation
has, or beyond the liquid, as PC-SAFT has when cold. Neither their order nor their Gibbs energy tells them from the
liquid, but heating does. At constant density a dense liquid stays stiffer than an ideal gas as it is
heated, while a state between the spinodals must become unstable before it leaves the two-phase region. The liquid is
the first branch beyond the vapor that passes this test.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import factorial
from typing import NamedTuple, Self

import numpy as np

from workbench.models.core.dual import (
    Array,
    Number,
    depth,
    plain,
    spread,
    take,
    value_and_derivative,
    with_value,
)
from workbench.models.core.property import Side
from workbench.models.core.roots import rising_root
from workbench.models.core.state import System
from workbench.models.eos.solvers.isotherm import LARGEST_Y, NEAR_CRITICAL, Coexistence, Isotherm, to_y
from workbench.models.eos.solvers.tabulated import COARSE_GRID, FINE_GRID, LARGEST_ETA, TabulatedIsotherm

_DILUTE = 1e-3
"""The reduced density of a dilute gas. It is the dividing density of an isotherm whose slope only grows."""
_MOST_AT_ONCE = 20_000
"""States in one call of the energy. It bounds the memory that a formula's intermediate values take."""
_HEATING = 1.05 ** np.arange(37)
"""Multiples of T, for the test of a liquid. They reach the critical temperature from Tr = 0.18."""
_ALONG_BRANCH = np.array([[0.1], [0.3], [0.6], [0.9]])
"""Where a branch is tested, as fractions of its length in ln η."""
_OFFSETS = np.arange(-2.0, 3.0)
_STEP = 1e-3
_DIFFERENCES = np.linalg.inv([[offset**n / factorial(n) for n in range(5)] for offset in _OFFSETS])[1:4]
"""The weights of the pressures at those offsets that give its first three derivatives."""
_MOST_STEPS = 10
_TOLERANCE = 1e-5
"""For the last step in ln η. The error that is left is of the order of its cube."""


class _LocalDerivatives(NamedTuple):
    """The isotherm at one reduced density: the energy, the pressure, and the pressure's derivatives in η."""

    helmholtz: Array
    pressure: Array
    slope: Array
    curvature: Array
    third: Array


class _SaturatedRoots(NamedTuple):
    """A saturated state on plain numbers. `eta` and `slope` have the liquid's row, and then the vapor's."""

    pressure: Array
    eta: Array
    slope: Array


@dataclass(frozen=True)
class HelmholtzIsotherm(Isotherm):
    energy: Callable[[System, Number, Number, tuple[Number, ...]], Number]
    """The residual Helmholtz energy over RT, from the system, T, the molar density and the mole fractions."""
    system: System
    T: Number
    fractions: tuple[Number, ...]
    inner_loops: bool
    """Whether there may be further loops between the vapor and the liquid."""

    def helmholtz(self, eta: Number) -> Number:
        return self.energy(self.system, self.T, eta / self.b, self.fractions)

    def _helmholtz_and_pressure(self, eta: Number) -> tuple[Number, Number]:
        energy, gradient = value_and_derivative(self.helmholtz, eta)
        return energy, eta + eta * (eta * gradient)

    def pressure(self, eta: Number) -> Number:
        return self._helmholtz_and_pressure(eta)[1]

    def potentials(self, eta: Number) -> list[Number]:
        return self.pressure_and_potentials(eta)[1]

    def pressure_and_potentials(self, eta: Number) -> tuple[Number, list[Number]]:
        """Return both from one call, in which each component is added to its own copy of the points."""
        components = len(self.fractions)
        (count,) = np.broadcast_shapes((self._count,), np.shape(plain(eta)))
        rows = np.tile(np.arange(count), components)
        copies = self._take(rows)
        density = take(eta, rows) / copies.b
        receives = np.repeat(np.eye(components), count, axis=1)

        def with_more(added: Number) -> Number:
            """The energy of one mole, after more of one component has been put into the same volume."""
            total = 1 + added
            fractions = tuple((n + added * share) / total for n, share in zip(copies.fractions, receives, strict=True))
            return total * self.energy(copies.system, copies.T, density * total, fractions)

        energy, gradient = value_and_derivative(with_more, 0.0)
        potentials = [take(gradient, copy) for copy in np.arange(len(rows)).reshape(components, count)]
        mean = sum(n * potential for n, potential in zip(self.fractions, potentials, strict=True))
        return eta * (1 + mean - take(energy, np.arange(count))), potentials

    @cached_property
    def _inputs(self) -> list[Number]:
        owners = (*self.system.components, *self.system.pairs.values())
        return [self.b, self.T, *self.fractions, *(value for values in owners for value in values.values())]

    @cached_property
    def _count(self) -> int:
        """The number of points."""
        return np.broadcast_shapes((1,), *{np.shape(plain(number)) for number in self._inputs})[0]

    def _mapped(self, system: System, change: Callable[[Number], Number]) -> Self:
        fractions = tuple(map(change, self.fractions))
        return replace(self, b=change(self.b), system=system, T=change(self.T), fractions=fractions)

    def _take(self, rows: Array) -> Self:
        return self._mapped(self.system.take(rows), lambda number: take(number, rows))

    @cached_property
    def _plain_isotherm(self) -> Self:
        return self._mapped(self.system.plain(), plain)

    def plain(self) -> Self:
        # The same object is returned each time, so that it is tabulated once.
        return self._plain_isotherm if depth(*self._inputs) else self

    def _local(self, eta: Array) -> _LocalDerivatives:
        eta = eta + np.zeros(self._count)
        step = _STEP * eta * (1 - eta)
        energy, pressure = self._helmholtz_and_pressure(eta + np.multiply.outer(_OFFSETS, step))
        first, second, third = (_DIFFERENCES @ (pressure - pressure[2]).reshape(5, -1)).reshape(3, *eta.shape)
        return _LocalDerivatives(energy[2], pressure[2], first / step, second / step / step, third / step / step / step)

    def pressure_and_slope(self, eta: Array) -> tuple[Array, Array]:
        local = self._local(eta)
        return local.pressure, local.slope

    def slope_and_curvature(self, eta: Array) -> tuple[Array, Array]:
        local = self._local(eta)
        return local.slope, local.curvature

    def _in_batches(self, count: int, states_per_point: int = 1) -> Iterator[slice]:
        """Split rows into batches that one call of the energy can take."""
        size = max(1, _MOST_AT_ONCE // max(self._count * states_per_point, 1))
        return (slice(first, first + size) for first in range(0, count, size))

    def _tabulate(self, grid: Array) -> TabulatedIsotherm:
        helmholtz, pressure = np.empty((2, len(grid), self._count))
        for rows in self._in_batches(len(grid)):
            helmholtz[rows], pressure[rows] = self._helmholtz_and_pressure(grid[rows, None])
        return TabulatedIsotherm(grid, helmholtz, pressure)

    @cached_property
    def _table(self) -> TabulatedIsotherm:
        table = self._tabulate(COARSE_GRID)
        if not self.inner_loops or table.is_simple.all():
            return table
        table = self._tabulate(FINE_GRID)
        rejected = np.ones(self._count, dtype=bool)
        while True:
            start, end = table.dense_branch
            untested = rejected & np.isfinite(start)
            if not (points := np.flatnonzero(untested)).size:
                return table
            samples = (start * (end / start) ** _ALONG_BRANCH)[:, points]
            rejected = spread(~self._take(points)._stays_stiff_when_heated(samples).any(axis=0), untested)
            table = table.reject_liquid(rejected)

    def _stays_stiff_when_heated(self, eta: Array) -> Array:
        """Return whether ∂P/∂ρ exceeds RT at these densities at every higher T, up to the Boyle temperature.

        Hotter than that, a multiparameter equation may turn down even at a liquid's density.
        """
        is_stiff = np.ones(eta.shape, dtype=bool)
        for rows in self._in_batches(len(_HEATING), states_per_point=len(eta)):
            heated = replace(self, T=self.T * _HEATING[rows, None, None])
            below_boyle = heated.helmholtz(_DILUTE) < 0
            is_stiff &= ~(below_boyle & (heated.slope(eta[None]) < 1)).any(axis=0)
        return is_stiff

    def dividing_density(self) -> Array:
        """Return where the slope is least: roughly in a clear loop, and otherwise exactly."""
        isotherm = self.plain()
        table = isotherm._table
        is_rough = table.has_clear_loop | table.lacks_liquid
        if is_rough.all():
            return table.steepest_fall

        def curvature(eta: Array) -> tuple[Array, Array]:
            local = isotherm._local(eta)
            return local.curvature, local.third

        low, near, high = table.inflection()
        inflection = rising_root(curvature, low, high, np.where(is_rough, np.nan, near), tolerance=1e-6)
        return np.where(is_rough, table.steepest_fall, np.where(np.isnan(near), _DILUTE, inflection))

    def _inside_spinodals(self) -> Array:
        return self._table.inside_spinodals(self._dividing_density)

    def _near_spinodals(self) -> Array:
        is_known = self._table.has_clear_loop | (self._table.rejected_up_to > 0)
        return np.where(is_known, to_y(self._table.spinodals), super()._near_spinodals())

    def liquid_limit(self) -> Array:
        return np.minimum(to_y(self._table.liquid_limit), LARGEST_Y)

    def liquid_reaches(self, pressure: Array | float) -> Array:
        table = self._table
        falls_short = self.pressure(np.minimum(table.liquid_limit, LARGEST_ETA)) < pressure
        return ~(falls_short | table.lacks_liquid)

    def is_phase(self, eta: Array) -> Array:
        rising = super().is_phase(eta)
        if not self.inner_loops:
            return rising
        table = self._table
        near_liquid, near_vapor = table.inside_spinodals(table.steepest_fall)
        is_outer = ~table.has_loop | (eta < near_vapor) | (table.has_liquid & (eta > near_liquid))
        return rising & is_outer & (eta < table.liquid_limit)

    def coexistence(self) -> Coexistence:
        """Solve for both densities at once if every loop is clear. The slower bracketing solver takes other cases."""
        isotherm = self.plain()
        orders = depth(*self._inputs)
        saturated = isotherm._saturated() if orders <= 1 else None
        if saturated is None:
            return super().coexistence()
        pressure, (liquid, vapor) = saturated.pressure, saturated.eta
        if orders:
            pressure, liquid, vapor = self._with_derivatives(saturated)
        # So far from the critical point the least slope never constrains a fit, so it needs no derivatives.
        return Coexistence(pressure, lambda side: liquid if side is Side.LIQUID else vapor, isotherm._table.least_slope)

    def _equal_areas(self) -> tuple[Array, Array, Array]:
        """Return NaN where the vapor's and the liquid's branch have no equilibrium. With one loop they always have."""
        pressure, liquid, vapor = super()._equal_areas()
        if not self.inner_loops:
            return pressure, liquid, vapor
        eta = np.stack([liquid, vapor])
        step, _ = _towards_equilibrium(eta, self._local(eta))
        is_shallow = (self._least_slope >= -NEAR_CRITICAL) & (self._table.rejected_up_to == 0)
        is_solved = (is_shallow | (np.abs(step) < _TOLERANCE).all(axis=0)) & ~self._table.lacks_liquid
        pressure, liquid, vapor = np.where(is_solved, [pressure, liquid, vapor], np.nan)
        return pressure, liquid, vapor

    def _saturated(self) -> _SaturatedRoots | None:
        """Solve for both densities at once, from the table's estimate. Return None if any point fails."""
        table = self._table
        if not table.has_clear_loop.all():
            return None
        near_liquid, near_vapor = table.inside_spinodals(table.steepest_fall)
        limit = table.liquid_limit
        eta = table.estimate_saturation()
        for _ in range(_MOST_STEPS):
            local = self._local(eta)
            step, pressure = _towards_equilibrium(eta, local)
            moved = eta * np.exp(step)
            on_branches = (moved[1] < near_vapor) & (near_liquid < moved[0]) & (moved[0] < limit)
            if not (on_branches & (local.slope > 0)).all():
                return None
            if (np.abs(step) < _TOLERANCE).all():
                return _SaturatedRoots(pressure, moved, local.slope + local.curvature * (moved - eta))
            eta = moved
        return None

    def _with_derivatives(self, saturated: _SaturatedRoots) -> tuple[Number, Number, Number]:
        """Return the pressure and the two densities, with their first derivatives from one call at the solution."""
        count = self._count
        both = self._take(np.tile(np.arange(count), 2))._helmholtz_and_pressure(saturated.eta.ravel())
        rows_by_phase = np.arange(2 * count).reshape(2, count)
        energies, pressures = ([take(number, rows) for rows in rows_by_phase] for number in both)
        # Maxwell's rule is stationary in both densities.
        work = (energies[0] - energies[1]) / (1 / saturated.eta[1] - 1 / saturated.eta[0])
        pressure = with_value(work, saturated.pressure)
        liquid, vapor = (
            with_value((pressure - of_phase) / slope, eta)
            for of_phase, slope, eta in zip(pressures, saturated.slope, saturated.eta, strict=True)
        )
        return pressure, liquid, vapor


def _towards_equilibrium(eta: Array, local: _LocalDerivatives) -> tuple[Array, Array]:
    """Return the steps in ln η of the liquid and the vapor, and the pressure that both will then have.

    This is Chebyshev's method: Newton's step is taken again, allowing for the curvature along it.
    """

    def newton(potential: Array, pressure: Array) -> tuple[Array, Array]:
        excess = potential[0] - potential[1]
        rise = (eta[0] * excess - pressure[0] + pressure[1]) / (eta[0] - eta[1])  # of the vapor's potential
        return np.stack([rise - excess, rise]) / local.slope, pressure[1] + eta[1] * rise

    potential = np.log(eta) + local.helmholtz + local.pressure / eta
    half_square = 0.5 * newton(potential, local.pressure)[0] ** 2
    bend = eta * local.curvature
    return newton(potential + bend * half_square, local.pressure + eta * (local.slope + bend) * half_square)
