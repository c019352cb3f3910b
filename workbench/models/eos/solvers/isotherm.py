"""An equation of state at one temperature and composition, and the densities that solve it.

The variables are the reduced density η = bρ, between 0 and 1, and the reduced pressure π = Pb/RT. The vapor's branch
runs from zero density to its spinodal, and the liquid's from its spinodal to `liquid_limit`, so every root has a known
bracket. The iterations run in y = ln(-ln(1 - η)), which is as well scaled for a vapor at 1e-100 Pa as for a liquid
next to η = 1.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from workbench.models.core.dual import Array, Number, depth, derivative, implicit, plain, where, with_value
from workbench.models.core.property import Side
from workbench.models.core.roots import rising_root

# Beyond these, floating point cannot tell η from 0 or 1.
_SMALLEST_Y = -700.0
LARGEST_Y = np.log(35.0)
NEAR_CRITICAL = 1e-6
"""A loop whose least dπ/dη is nearer to zero than this is too shallow for an iteration to resolve."""
# Arrays of shape (2, points) hold the liquid's side, then the vapor's.
_SIDE = np.array([[1.0], [-1.0]])


def from_y(y: Array) -> tuple[Array, Array]:
    """Return η and dη/dy."""
    exp_y = np.exp(y)
    eta = -np.expm1(-exp_y)
    return eta, (1 - eta) * exp_y


def to_y(eta: Array) -> Array:
    return np.log(-np.log1p(-eta))


@dataclass(frozen=True)
class Coexistence:
    """Saturated liquid and vapor of one composition. Where there is no loop, both have the dividing density."""

    pressure: Number
    reduced_density: Callable[[Side], Number]
    """A function, since many callers want only the pressure."""
    least_slope: Number
    """The least dπ/dη, or a number of its sign. It is negative exactly where two phases exist."""


@dataclass(frozen=True)
class Isotherm:
    """Pressure as a function of density, at every point. Subclasses give the formulas, and inherit the solvers."""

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
        return derivative(self.pressure, eta)

    def curvature(self, eta: Array) -> Array:
        """Return d²π/dη²."""
        return derivative(self.slope, eta)

    def dividing_density(self) -> Array:
        """Return a reduced density between vapor and liquid. The isotherm falls there, if it has a loop."""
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
        """Return whether a liquid or a vapor can have this reduced density, on plain numbers."""
        return self.slope(eta) > 0

    def liquid_limit(self) -> Array | float:
        """Return the y at which the liquid's branch ends."""
        return LARGEST_Y

    def liquid_reaches(self, pressure: Array | float) -> Array | bool:
        """Return whether the densest liquid has at least this pressure. It has, if pressure diverges at η = 1."""
        return True

    @cached_property
    def _dividing_density(self) -> Array:
        eta = self.dividing_density()
        return np.broadcast_to(eta, np.shape(self.slope(eta)))

    @cached_property
    def _least_slope(self) -> Array:
        return self.slope(self._dividing_density)

    @cached_property
    def _spinodals(self) -> Array:
        """The y of the liquid's spinodal and of the vapor's. With no loop, both are the same."""
        middle = to_y(self._dividing_density)

        def slope(y: Array) -> tuple[Array, Array]:
            eta, rate = from_y(y)
            steepness, curvature = self.slope_and_curvature(eta)
            return _SIDE * steepness, _SIDE * curvature * rate

        near_liquid, near_vapor = map(to_y, self._inside_spinodals())
        low = np.stack([near_liquid, near_vapor - 30])
        high = np.stack([np.full_like(middle, self.liquid_limit()), near_vapor])
        spinodals = rising_root(slope, low, high, self._near_spinodals(), tolerance=1e-6)
        return np.where(self._least_slope < 0, spinodals, middle)

    def _inside_spinodals(self) -> Iterable[Array]:
        """Return an unstable reduced density next to the liquid's branch, and one next to the vapor's."""
        return self._dividing_density, self._dividing_density

    def _near_spinodals(self) -> Array:
        """Return starting values of y for the spinodals, or NaN where there is no loop."""
        middle = to_y(self._dividing_density)
        return np.minimum(middle + _SIDE * np.log1p(np.sqrt(-self._least_slope)), self._highest_start(middle))

    def _highest_start(self, above: Array) -> Array:
        """Return the largest starting y, which stays clear of where the isotherm turns down again."""
        limit = self.liquid_limit()
        return np.where(limit < LARGEST_Y, 0.5 * (above + limit), LARGEST_Y)

    def _solve(self, target: Array | float, bracket: tuple[Array | float, Array | float], start: Array) -> Array:
        """Return the y at which π is the target."""

        def excess(y: Array) -> tuple[Array, Array]:
            eta, rate = from_y(y)
            pressure, slope = self.pressure_and_slope(eta)
            return pressure - target, slope * rate

        return rising_root(excess, *bracket, start)

    def _liquid(self, target: Array | float) -> Array:
        spinodal = self._spinodals[0]
        exists = (self.pressure(from_y(spinodal)[0]) < target) & self.liquid_reaches(target)
        start = np.where(exists, np.minimum(spinodal + 0.4, self._highest_start(spinodal)), np.nan)
        return self._solve(target, (spinodal, self.liquid_limit()), start)

    def _vapor(self, target: Array) -> Array:
        spinodal = self._spinodals[1]
        exists = self.pressure(from_y(spinodal)[0]) > target
        start = np.where(exists, np.minimum(np.log(target), spinodal - 0.1), np.nan)
        return self._solve(target, (_SMALLEST_Y, spinodal), start)

    def root(self, pressure: Number, side: Side) -> Number:
        """Return η of a stable or metastable phase at a reduced pressure, or NaN where that phase has no root."""
        plain_isotherm = self.plain()
        solve = plain_isotherm._liquid if side is Side.LIQUID else plain_isotherm._vapor
        y = solve(plain(pressure))
        return self._at_pressure(from_y(y)[0], pressure, plain_isotherm)

    def _at_pressure(self, root: Array, pressure: Number, plain_isotherm: Self) -> Number:
        """Give a root that was found on the plain isotherm its derivatives."""
        return implicit(root, lambda eta: self.pressure(eta) - pressure, lambda: plain_isotherm.slope(root))

    def coexistence(self) -> Coexistence:
        """Solve for equal pressure and equal fugacity."""
        plain_isotherm = self.plain()
        plain_pressure, liquid, vapor = plain_isotherm._equal_areas()

        def mean_pressure(liquid: Number, vapor: Number) -> Number:
            work = self.helmholtz(liquid) - self.helmholtz(vapor) + np.log(liquid / vapor)
            return with_value(work / (1 / vapor - 1 / liquid), plain_pressure)

        # Maxwell's rule is stationary in both densities, so only higher derivatives need theirs.
        pressure = mean_pressure(liquid, vapor)
        for _ in range(depth(pressure) - 1):
            pressure = mean_pressure(*(self._at_pressure(eta, pressure, plain_isotherm) for eta in (liquid, vapor)))
        middle = plain_isotherm._dividing_density
        least_slope = self.slope(middle)
        loop = plain(least_slope) < 0
        pressure = where(loop, pressure, self.pressure(middle))

        def reduced_density(side: Side) -> Number:
            root = liquid if side is Side.LIQUID else vapor
            return where(loop, self._at_pressure(root, pressure, plain_isotherm), middle)

        return Coexistence(pressure, reduced_density, least_slope)

    def _equal_areas(self) -> tuple[Array, Array, Array]:
        """Return π and the liquid's and the vapor's η, by Newton's method in ln π on the two fugacities."""
        spinodals = self._spinodals
        ends = from_y(spinodals)[0]
        lowest, highest = self.pressure(ends)
        least_slope = self._least_slope
        # Next to the critical point the loop is a cubic, whose equal areas lie √3 times as far apart as
        # its turning points. That is the answer where rounding would spoil an iteration, and elsewhere a start.
        near = ends.mean(axis=0) + np.sqrt(3) * (ends - ends.mean(axis=0))
        # A liquid that exists at zero pressure has a fugacity just below the vapor pressure.
        at_zero_pressure = self._liquid(0.0)
        eta = from_y(at_zero_pressure)[0]
        floor = np.where(lowest > 0, np.log(lowest), np.log(eta) + self.helmholtz(eta) - 1)
        start = np.where(lowest > 0, np.log(0.5 * (lowest + highest)), floor)
        is_wide = least_slope < -NEAR_CRITICAL
        start = np.where(is_wide, start, np.nan)

        low = np.stack([spinodals[0], np.full_like(least_slope, _SMALLEST_Y)])
        high = np.stack([np.full_like(least_slope, self.liquid_limit()), spinodals[1]])
        y = np.where(
            lowest > 0,
            spinodals.mean(axis=0) + np.sqrt(3) * (spinodals - spinodals.mean(axis=0)),
            [at_zero_pressure, floor],
        )
        y = np.where(np.isnan(start), np.nan, np.clip(y, low, high))

        def excess(log_pressure: Array) -> tuple[Array, Array]:
            nonlocal y
            pressure = np.exp(log_pressure)
            y = self._solve(pressure, (low, high), y)
            eta = from_y(y)[0]
            potential = np.log(eta) + self.helmholtz(eta) + pressure / eta
            return potential[1] - potential[0], pressure * (1 / eta[1] - 1 / eta[0])

        pressure = np.exp(rising_root(excess, floor - 1e-9, np.log(highest), start, tolerance=1e-7))
        liquid, vapor = np.where(is_wide, from_y(self._solve(pressure, (low, high), y))[0], near)
        return np.where(is_wide, pressure, 0.5 * (lowest + highest)), liquid, vapor
