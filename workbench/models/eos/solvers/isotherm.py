"""An equation of state at one temperature and composition, and the densities that solve it.

Density is the packing η = bρ, between 0 and 1, and pressure is π = Pb/RT. Below its ceiling an isotherm has at
most one loop, so every root has a known bracket. The iterations run in y = ln(-ln(1 - η)), which is as well
scaled for a vapor at 1e-100 Pa as for a liquid next to close packing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from workbench.models.core.dual import Array, Number, depth, implicit, plain, where, with_value
from workbench.models.core.properties import Side
from workbench.models.core.roots import rising_root

_THINNEST = -700.0
DENSEST = np.log(35.0)
_NEAR_CRITICAL = 1e-6
# Arrays of shape (2, points) hold the liquid's side, then the vapor's.
_SIDE = np.array([[1.0], [-1.0]])


def _packing(y: Array) -> tuple[Array, Array]:
    """Return η and dη/dy."""
    crowding = np.exp(y)
    eta = -np.expm1(-crowding)
    return eta, (1 - eta) * crowding


def coordinate(eta: Array) -> Array:
    return np.log(-np.log1p(-eta))


@dataclass(frozen=True)
class Coexistence:
    """Liquid and vapor of one composition. Where there is no loop, both stand at the divide."""

    pressure: Number
    packing: Callable[[Side], Number]
    """It gives a phase's packing when asked, since many callers want only the pressure."""
    gap: Number
    """Negative exactly where two phases exist."""


@dataclass(frozen=True)
class Isotherm:
    """Subclasses give the formulas, and inherit the solvers."""

    b: Number  # m³/mol

    def helmholtz(self, eta: Number) -> Number:
        """Return the residual Helmholtz energy over RT."""
        raise NotImplementedError

    def potentials(self, eta: Number) -> list[Number]:
        """Return each component's residual chemical potential over RT, at constant T and V: ln φ + ln Z."""
        raise NotImplementedError

    def pressure(self, eta: Number) -> Number:
        raise NotImplementedError

    def slope(self, eta: Number) -> Number:
        """Return dπ/dη."""
        raise NotImplementedError

    def curvature(self, eta: Array) -> Array:
        """Return d²π/dη²."""
        raise NotImplementedError

    def divide(self) -> Array:
        """Return a packing that parts liquid from vapor. It lies inside the loop whenever there is one."""
        raise NotImplementedError

    def plain(self) -> Self:
        """Return the isotherm without derivatives."""
        raise NotImplementedError

    def pressure_and_slope(self, eta: Array) -> tuple[Array, Array]:
        """Return both, on plain numbers. This and the next two let a subclass share their work."""
        return self.pressure(eta), self.slope(eta)

    def slope_and_curvature(self, eta: Array) -> tuple[Array, Array]:
        return self.slope(eta), self.curvature(eta)

    def pressure_and_potentials(self, eta: Number) -> tuple[Number, list[Number]]:
        return self.pressure(eta), self.potentials(eta)

    def is_phase(self, eta: Array) -> Array:
        """Return whether a liquid or a vapor can have this packing, on plain numbers."""
        return self.slope(eta) > 0

    def ceiling(self) -> Array | float:
        """Return the y at which the liquid's branch ends."""
        return DENSEST

    def reaches(self, pressure: Array | float) -> Array | bool:
        """Return whether the densest liquid has at least this pressure. It has, if pressure diverges at η = 1."""
        return True

    @cached_property
    def _middle(self) -> Array:
        eta = self.divide()
        return np.broadcast_to(eta, np.shape(self.slope(eta)))

    @cached_property
    def _gap(self) -> Array:
        return self.slope(self._middle)

    @cached_property
    def _spinodals(self) -> Array:
        """The y at which the liquid's branch begins and the vapor's ends. With no loop, both are the divide."""
        middle = coordinate(self._middle)
        gap = self._gap

        def slope(y: Array) -> tuple[Array, Array]:
            eta, rate = _packing(y)
            steepness, curvature = self.slope_and_curvature(eta)
            return _SIDE * steepness, _SIDE * curvature * rate

        low, high = np.stack([middle, middle - 30]), np.stack([np.full_like(middle, self.ceiling()), middle])
        return np.where(gap < 0, rising_root(slope, low, high, self._near_spinodals(), 1e-6), middle)

    def _near_spinodals(self) -> Array:
        """Return the y from which to seek them, or NaN where there is no loop."""
        middle = coordinate(self._middle)
        return np.minimum(middle + _SIDE * np.log1p(np.sqrt(-self._gap)), self._highest_start(middle))

    def _highest_start(self, above: Array) -> Array:
        """Keep clear of a ceiling at which the isotherm turns down again."""
        ceiling = self.ceiling()
        return np.where(ceiling < DENSEST, 0.5 * (above + ceiling), DENSEST)

    def _solve(self, target: Array | float, low: Array | float, high: Array | float, start: Array) -> Array:
        def excess(y: Array) -> tuple[Array, Array]:
            eta, rate = _packing(y)
            pressure, slope = self.pressure_and_slope(eta)
            return pressure - target, slope * rate

        return rising_root(excess, low, high, start)

    def _liquid(self, target: Array | float) -> Array:
        edge = self._spinodals[0]
        exists = (self.pressure(_packing(edge)[0]) < target) & self.reaches(target)
        start = np.where(exists, np.minimum(edge + 0.4, self._highest_start(edge)), np.nan)
        return self._solve(target, edge, self.ceiling(), start)

    def _vapor(self, target: Array) -> Array:
        edge = self._spinodals[1]
        exists = self.pressure(_packing(edge)[0]) > target
        start = np.where(exists, np.minimum(np.log(target), edge - 0.1), np.nan)
        return self._solve(target, _THINNEST, edge, start)

    def root(self, pressure: Number, side: Side) -> Number:
        """Return the packing of a stable or metastable phase at a pressure, or NaN where that phase has no root."""
        bare = self.plain()
        y = bare._liquid(plain(pressure)) if side is Side.LIQUID else bare._vapor(plain(pressure))
        return self._at_pressure(_packing(y)[0], pressure, bare)

    def _at_pressure(self, packing: Array, pressure: Number, bare: Self) -> Number:
        """Give a root that was found on the `bare` isotherm its derivatives."""
        return implicit(packing, lambda eta: self.pressure(eta) - pressure, lambda: bare.slope(packing))

    def coexistence(self) -> Coexistence:
        """Solve for equal pressure and equal fugacity."""
        bare = self.plain()
        found, liquid, vapor = bare._equal_areas()

        def mean_pressure(liquid: Number, vapor: Number) -> Number:
            work = self.helmholtz(liquid) - self.helmholtz(vapor) + np.log(liquid / vapor)
            return with_value(work / (1 / vapor - 1 / liquid), found)

        # Maxwell's rule is stationary in both densities, so only higher derivatives need theirs.
        pressure = mean_pressure(liquid, vapor)
        for _ in range(depth(pressure) - 1):
            pressure = mean_pressure(*(self._at_pressure(eta, pressure, bare) for eta in (liquid, vapor)))
        middle = bare._middle
        gap = self.slope(middle)
        loop = plain(gap) < 0
        pressure = where(loop, pressure, self.pressure(middle))

        def packing(side: Side) -> Number:
            return where(loop, self._at_pressure(liquid if side is Side.LIQUID else vapor, pressure, bare), middle)

        return Coexistence(pressure, packing, gap)

    def _equal_areas(self) -> tuple[Array, Array, Array]:
        """Return π and the liquid's and the vapor's packing, by Newton's method in ln π on the two fugacities."""
        edges = self._spinodals
        ends = _packing(edges)[0]
        lowest, highest = self.pressure(ends)
        gap = self._gap
        # Next to the critical point the loop is a cubic, whose equal areas lie √3 times as far apart as
        # its turning points. That is the answer where iteration would drown in rounding, and a start beyond.
        near = ends.mean(axis=0) + np.sqrt(3) * (ends - ends.mean(axis=0))
        # A liquid that exists at zero pressure has a fugacity just below the vapor pressure.
        cold = self._liquid(0.0)
        eta = _packing(cold)[0]
        floor = np.where(lowest > 0, np.log(lowest), np.log(eta) + self.helmholtz(eta) - 1)
        start = np.where(lowest > 0, np.log(0.5 * (lowest + highest)), floor)
        is_wide = gap < -_NEAR_CRITICAL
        start = np.where(is_wide, start, np.nan)

        low = np.stack([edges[0], np.full_like(gap, _THINNEST)])
        high = np.stack([np.full_like(gap, self.ceiling()), edges[1]])
        y = np.where(lowest > 0, edges.mean(axis=0) + np.sqrt(3) * (edges - edges.mean(axis=0)), [cold, floor])
        y = np.where(np.isnan(start), np.nan, np.clip(y, low, high))

        def excess(log_pressure: Array) -> tuple[Array, Array]:
            nonlocal y
            pressure = np.exp(log_pressure)
            y = self._solve(pressure, low, high, y)
            eta = _packing(y)[0]
            potential = np.log(eta) + self.helmholtz(eta) + pressure / eta
            return potential[1] - potential[0], pressure * (1 / eta[1] - 1 / eta[0])

        pressure = np.exp(rising_root(excess, floor - 1e-9, np.log(highest), start, 1e-7))
        liquid, vapor = np.where(is_wide, _packing(self._solve(pressure, low, high, y))[0], near)
        return np.where(is_wide, pressure, 0.5 * (lowest + highest)), liquid, vapor
