"""The isotherm of an equation that gives only its Helmholtz energy.

A call of the energy costs about the same for one density as for hundreds, and three times as much for each order of
derivative. So the solvers ask for many densities at once, and for the first derivative alone. That makes the pressure,
and so every root, exact. The slopes that steer them there are differences of it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import factorial
from typing import NamedTuple, Self

import numpy as np

from workbench.models.core.dual import Array, Number, depth, derivative, plain, take, value_and_derivative, with_value
from workbench.models.core.properties import Side
from workbench.models.core.roots import rising_root
from workbench.models.core.state import System
from workbench.models.eos.solvers.isotherm import DENSEST, Coexistence, Isotherm, coordinate
from workbench.models.eos.solvers.scan import FULL, PACKINGS, Scan

_THIN = 1e-3
_MOST_AT_ONCE = 20_000
"""Densities in one call of a scan. It bounds the memory that a formula's intermediate values take."""
_OFFSETS = np.arange(-2.0, 3.0)
_STEP = 1e-3
_DIFFERENCES = np.linalg.inv([[offset**n / factorial(n) for n in range(5)] for offset in _OFFSETS])[1:4]
"""The weights of the pressures at those offsets that give its first three derivatives."""
_MOST_STEPS = 10
_SETTLED = 1e-5
"""The error that is left after a step is of the order of its cube."""


class _Local(NamedTuple):
    """The isotherm at a packing: the energy, the pressure, and the pressure's derivatives in the packing."""

    helmholtz: Array
    pressure: Array
    slope: Array
    curvature: Array
    third: Array


class _Saturated(NamedTuple):
    """`packings` and `slopes` have the liquid's row, and then the vapor's."""

    pressure: Array
    packings: Array
    slopes: Array


@dataclass(frozen=True)
class HelmholtzIsotherm(Isotherm):
    energy: Callable[[System, Number, Number, tuple[Number, ...]], Number]
    """The residual Helmholtz energy over RT, from the system, T, the molar density and the mole fractions."""
    system: System
    T: Number
    fractions: tuple[Number, ...]

    def helmholtz(self, eta: Number) -> Number:
        return self.energy(self.system, self.T, eta / self.b, self.fractions)

    def _helmholtz_and_pressure(self, eta: Number) -> tuple[Number, Number]:
        energy, rise = value_and_derivative(self.helmholtz, eta)
        return energy, eta + eta * (eta * rise)

    def pressure(self, eta: Number) -> Number:
        return self._helmholtz_and_pressure(eta)[1]

    def slope(self, eta: Number) -> Number:
        return derivative(self.pressure, eta)

    def curvature(self, eta: Array) -> Array:
        return derivative(self.slope, eta)

    def potentials(self, eta: Number) -> list[Number]:
        return self.pressure_and_potentials(eta)[1]

    def pressure_and_potentials(self, eta: Number) -> tuple[Number, list[Number]]:
        """Each component is added to its own copy of the points, so that one call gives all the potentials."""
        components = len(self.fractions)
        (count,) = np.broadcast_shapes((self._count,), np.shape(plain(eta)))
        rows = np.tile(np.arange(count), components)
        copies = self._take(rows)
        density = take(eta, rows) / copies.b
        receives = np.repeat(np.eye(components), count, axis=1)

        def with_more(added: Number) -> Number:
            """The energy of one mole, after more of one component has been put into the same volume."""
            total = 1 + added
            fractions = tuple((n + added * own) / total for n, own in zip(copies.fractions, receives, strict=True))
            return total * self.energy(copies.system, copies.T, density * total, fractions)

        energy, rise = value_and_derivative(with_more, 0.0)
        potentials = [take(rise, own) for own in np.arange(len(rows)).reshape(components, count)]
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

    def _changed(self, system: System, change: Callable[[Number], Number]) -> Self:
        fractions = tuple(map(change, self.fractions))
        return replace(self, b=change(self.b), system=system, T=change(self.T), fractions=fractions)

    def _take(self, rows: Array) -> Self:
        return self._changed(self.system.take(rows), lambda number: take(number, rows))

    @cached_property
    def _bare(self) -> Self:
        return self._changed(self.system.plain(), plain)

    def plain(self) -> Self:
        # The same object is returned each time, so that its scan is made once.
        return self._bare if depth(*self._inputs) else self

    def _local(self, eta: Array) -> _Local:
        eta = eta + np.zeros(self._count)
        step = _STEP * eta * (1 - eta)
        energy, pressure = self._helmholtz_and_pressure(eta + np.multiply.outer(_OFFSETS, step))
        first, second, third = (_DIFFERENCES @ (pressure - pressure[2]).reshape(5, -1)).reshape(3, *eta.shape)
        return _Local(energy[2], pressure[2], first / step, second / step / step, third / step / step / step)

    def pressure_and_slope(self, eta: Array) -> tuple[Array, Array]:
        local = self._local(eta)
        return local.pressure, local.slope

    def slope_and_curvature(self, eta: Array) -> tuple[Array, Array]:
        local = self._local(eta)
        return local.slope, local.curvature

    @cached_property
    def _scan(self) -> Scan:
        tables = np.empty((2, len(PACKINGS), self._count))
        at_once = max(1, _MOST_AT_ONCE // max(self._count, 1))
        for first in range(0, len(PACKINGS), at_once):
            rows = slice(first, first + at_once)
            tables[0, rows], tables[1, rows] = self._helmholtz_and_pressure(PACKINGS[rows, None])
        return Scan(*tables)

    def divide(self) -> Array:
        """Outside a clear loop, return the first inflection, or a small packing where the isotherm only steepens."""
        bare = self.plain()
        scan = bare._scan
        if scan.has_clear_loop.all():
            return scan.inside_loop

        def curvature(eta: Array) -> tuple[Array, Array]:
            local = bare._local(eta)
            return local.curvature, local.third

        low, near, high = scan.inflection()
        inflection = rising_root(curvature, low, high, np.where(scan.has_clear_loop, np.nan, near), 1e-6)
        return np.where(scan.has_clear_loop, scan.inside_loop, np.where(np.isnan(near), _THIN, inflection))

    def _near_spinodals(self) -> Array:
        return np.where(self._scan.has_clear_loop, coordinate(self._scan.spinodals), super()._near_spinodals())

    def ceiling(self) -> Array:
        return np.minimum(coordinate(self._scan.ceiling), DENSEST)

    def reaches(self, pressure: Array | float) -> Array | bool:
        return np.logical_not(self.pressure(np.minimum(self._scan.ceiling, FULL)) < pressure)

    def coexistence(self) -> Coexistence:
        """Take a short way if every loop is clear. Otherwise the bracketing solver finds the same answer."""
        bare = self.plain()
        orders = depth(*self._inputs)
        found = bare._saturated() if orders <= 1 else None
        if found is None:
            return super().coexistence()
        pressure, (liquid, vapor) = found.pressure, found.packings
        if orders:
            pressure, liquid, vapor = self._with_derivatives(found)
        # So far from the critical point no step of a fit turns on the gap, which therefore carries no derivatives.
        return Coexistence(pressure, lambda side: liquid if side is Side.LIQUID else vapor, bare._scan.gap)

    def _saturated(self) -> _Saturated | None:
        """Solve for both packings at once, from the scan's estimate. Return None if any point fails."""
        scan = self._scan
        if not scan.has_clear_loop.all():
            return None
        eta = scan.coexisting()
        for _ in range(_MOST_STEPS):
            local = self._local(eta)
            step, pressure = _towards_equilibrium(eta, local)
            moved = eta * np.exp(step)
            is_apart = (moved[1] < scan.inside_loop) & (scan.inside_loop < moved[0]) & (moved[0] < scan.ceiling)
            if not (is_apart & (local.slope > 0)).all():
                return None
            if (np.abs(step) < _SETTLED).all():
                return _Saturated(pressure, moved, local.slope + local.curvature * (moved - eta))
            eta = moved
        return None

    def _with_derivatives(self, found: _Saturated) -> tuple[Number, Number, Number]:
        """Return the pressure and the two packings, with their first derivatives from one call at the solution."""
        count = self._count
        both = self._take(np.tile(np.arange(count), 2))._helmholtz_and_pressure(found.packings.ravel())
        rows = np.arange(2 * count).reshape(2, count)
        energies, pressures = ([take(number, own) for own in rows] for number in both)
        # Maxwell's rule is stationary in both packings.
        work = (energies[0] - energies[1]) / (1 / found.packings[1] - 1 / found.packings[0])
        pressure = with_value(work, found.pressure)
        liquid, vapor = (
            with_value((pressure - own) / slope, packing)
            for own, slope, packing in zip(pressures, found.slopes, found.packings, strict=True)
        )
        return pressure, liquid, vapor


def _towards_equilibrium(eta: Array, local: _Local) -> tuple[Array, Array]:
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
