"""A multi-fluid mixture at one temperature and composition, and the densities that solve it.

Between its spinodals a reference equation swings through further loops, whose rising parts look like phases and are
none. So no root is bracketed here. Each is approached in short steps from its own side, as far as the first spinodal.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from workbench.models.core.dual import Array, Number, depth, derivative, plain, take
from workbench.models.core.properties import Side
from workbench.models.core.roots import rising_root
from workbench.models.core.state import System, average
from workbench.models.eos.helmholtz.reducing import Reducing, reducing_temperature, reducing_volume
from workbench.models.eos.helmholtz.reference_equation import Derivatives, derivatives, reference_equation
from workbench.models.eos.solvers.isotherm import Isotherm

DENSEST_DELTA = 6.0
"""The reduced density at a packing of one. A liquid at its triple point has about 3.3."""
_LONGEST_STEP = 0.1
"""In δ. The unstable stretch next to a spinodal is wider than this, wherever a false loop lies behind it."""
_THIN = 0.01
"""The greatest δ from which a vapor is approached."""
_CLEARLY_VAPOR = 0.1
"""A δ below the false loops."""
_MIDDLE = 1.0001
"""The δ that parts liquid from vapor. At exactly 1 the critical terms of carbon dioxide and water are singular."""
_MOST_STEPS = 80


@dataclass(frozen=True)
class MultiFluidIsotherm(Isotherm):
    system: System
    T: Number
    x: tuple[Number, ...]
    temperature: Reducing
    volume: Reducing

    @classmethod
    def of(cls, system: System, T: Number, x: tuple[Number, ...]) -> Self:
        volume = reducing_volume(system, x)
        return cls(volume.value / DENSEST_DELTA, system, T, x, reducing_temperature(system, x), volume)

    @cached_property
    def tau(self) -> Number:
        return self.temperature.value / self.T

    def _components(self, eta: Number) -> list[Derivatives]:
        delta = DENSEST_DELTA * eta
        return [derivatives(reference_equation(name), self.tau, delta) for name in self.system.names]

    def _mixed(self, components: list[Derivatives], m: int, n: int) -> Number:
        return average(self.x, (each(m, n) for each in components))

    def helmholtz(self, eta: Number) -> Number:
        return self._mixed(self._components(eta), 0, 0)

    def pressure(self, eta: Number) -> Number:
        return eta * (1 + self._mixed(self._components(eta), 0, 1))

    def slope(self, eta: Number) -> Number:
        return self.pressure_and_slope(eta)[1]

    def pressure_and_slope(self, eta: Number) -> tuple[Number, Number]:
        components = self._components(eta)
        A01 = self._mixed(components, 0, 1)
        return eta * (1 + A01), 1 + 2 * A01 + self._mixed(components, 0, 2)

    def curvature(self, eta: Array) -> Array:
        return derivative(self.slope, eta)

    def potentials(self, eta: Number) -> list[Number]:
        return self.pressure_and_potentials(eta)[1]

    def pressure_and_potentials(self, eta: Number) -> tuple[Number, list[Number]]:
        components = self._components(eta)
        A01, A10 = self._mixed(components, 0, 1), self._mixed(components, 1, 0)
        potentials = [
            own(0, 0) + A01 * (1 + of_volume) + A10 * of_temperature
            for own, of_volume, of_temperature in zip(
                components, self.volume.rates, self.temperature.rates, strict=True
            )
        ]
        return eta * (1 + A01), potentials

    def plain(self) -> Self:
        if not depth(self.b, self.tau, *self.x):
            return self
        return self.of(self.system.plain(), plain(self.T), tuple(map(plain, self.x)))

    def divide(self) -> Array:
        """Return the inflection next to the reducing density. It parts the phases only near the critical point."""
        bare = self.plain()
        middle = np.full(np.shape(bare.tau), _MIDDLE / DENSEST_DELTA)

        def curvature(eta: Array) -> tuple[Array, Array]:
            return bare.curvature(eta), derivative(bare.curvature, eta)

        return rising_root(curvature, 0.7 * middle, 1.3 * middle, middle, 1e-7)

    def root(self, pressure: Number, side: Side) -> Number:
        """A liquid is denser than the reducing density and a vapor thinner, which also holds where there is no loop."""
        bare = self.plain()
        target, tau = np.broadcast_arrays(np.atleast_1d(plain(pressure)), bare.tau)
        if side is Side.LIQUID:
            delta = _approach(bare._at_rows, target, _dense_start(tau), _MIDDLE, DENSEST_DELTA)
        else:
            delta = _approach(bare._at_rows, target, np.minimum(DENSEST_DELTA * target, _THIN), 0.0, _MIDDLE)
        return self._at_pressure(delta / DENSEST_DELTA, pressure, bare)

    def is_phase(self, eta: Array) -> Array:
        """Where a false loop could lie, a state must also be the root that its own side leads to."""
        pressure, slope = self.pressure_and_slope(eta)
        rising = slope > 0
        delta = DENSEST_DELTA * eta
        doubtful = {
            Side.LIQUID: (delta >= _MIDDLE) & (delta < 0.8 * _dense_start(self.tau)),
            Side.VAPOR: (delta < _MIDDLE) & (delta > _CLEARLY_VAPOR),
        }
        result = rising.copy()
        for side, mask in doubtful.items():
            if (rows := np.flatnonzero(mask & rising)).size:
                result[rows] = np.isclose(self._at_rows(rows).root(pressure[rows], side), eta[rows], rtol=1e-6)
        return result

    def _at_rows(self, rows: Array) -> Self:
        return self.of(self.system.take(rows), take(self.T, rows), tuple(take(x, rows) for x in self.x))


def _dense_start(tau: Array) -> Array:
    """Return a δ on the liquid's branch: somewhat above the saturated one of Guggenheim's corresponding states."""
    theta = np.maximum(1 - 1 / tau, 0.02)
    return 1.15 * (1 + 0.75 * theta + 1.75 * np.cbrt(theta))


def _approach(
    isotherm_at: Callable[[Array], MultiFluidIsotherm], target: Array, start: Array, low: float, high: float
) -> Array:
    """Return the δ of each pressure by Newton's method, or NaN if a spinodal or a limit comes first."""
    found = np.full(len(start), np.nan)
    rows = np.arange(len(start))
    delta = start
    isotherm = isotherm_at(rows)
    for _ in range(_MOST_STEPS):
        pressure, slope = isotherm.pressure_and_slope(delta / DENSEST_DELTA)
        step = DENSEST_DELTA * (target[rows] - pressure) / slope
        leaves = np.where(step < 0, delta <= low, delta >= high)
        on_branch = (slope > 0) & np.isfinite(step) & ~leaves
        short = np.clip(step, -np.minimum(_LONGEST_STEP, 0.5 * delta), np.minimum(_LONGEST_STEP, delta))
        delta = np.clip(delta + short, low, high)
        settled = on_branch & (np.abs(step) < 1e-9 * delta)
        found[rows[settled]] = delta[settled]
        going = on_branch & ~settled
        if not going.any():
            break
        if not going.all():
            rows, delta = rows[going], delta[going]
            isotherm = isotherm_at(rows)
    return found
