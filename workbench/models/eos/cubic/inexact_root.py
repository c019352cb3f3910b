"""A what-if: the saturation of a cubic whose solver misses the liquid root by a constant δZ.

    ln φ_liquid(Z_liquid + δZ) = ln φ_vapor(Z_vapor),    at the same T and P

ln φ is least at the true root, so the error raises the vapor pressure, by an amount that grows as (δZ/Z)². It shows
only at low pressures, where the liquid's Z is tiny. The two phases are then the exact roots at that pressure.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench.models.core.dual import Array, Number, implicit, plain, where
from workbench.models.core.property import Side
from workbench.models.core.roots import rising_root
from workbench.models.eos.cubic.isotherm import CubicIsotherm
from workbench.models.eos.solvers.isotherm import Coexistence, from_y, to_y

_NARROWEST_LOOP = 1e-3
"""Nearer to the critical point, the error's effect is lost in rounding, and the exact answer is kept."""
_TOLERANCE = 1e-7
_SIDES = (Side.LIQUID, Side.VAPOR)


class _InexactSaturation(NamedTuple):
    log_pressure: Array
    """ln π, or NaN where the error is so large that the fugacities never meet."""
    roots: Array
    """The exact roots at that pressure: the liquid's, then the vapor's."""
    slope: Array
    """The derivative of the excess in ln π."""


@dataclass(frozen=True)
class InexactRootIsotherm(CubicIsotherm):
    """A cubic's isotherm whose saturated liquid has the error δZ = `root_error`."""

    root_error: float

    def coexistence(self) -> Coexistence:
        exact = super().coexistence()
        isotherm = self.plain()
        wide = plain(exact.least_slope) < -_NARROWEST_LOOP
        start = np.where(wide, np.log(plain(exact.pressure)), np.nan)
        solution = isotherm._equal_fugacities(start, np.stack([plain(exact.reduced_density(side)) for side in _SIDES]))
        roots = dict(zip(_SIDES, solution.roots, strict=True))

        def excess(log_pressure: Number) -> Number:
            pressure = np.exp(log_pressure)
            liquid, vapor = (self._at_pressure(root, pressure, isotherm) for root in roots.values())
            return self._excess(pressure, liquid, vapor)

        pressure = np.exp(implicit(solution.log_pressure, excess, lambda: solution.slope))

        def reduced_density(side: Side) -> Number:
            return where(wide, self._at_pressure(roots[side], pressure, isotherm), exact.reduced_density(side))

        return Coexistence(where(wide, pressure, exact.pressure), reduced_density, exact.least_slope)

    def _missed(self, pressure: Number, liquid: Number) -> Number:
        """Return η at Z + δZ, where Z = π/η."""
        return 1 / (1 / liquid + self.root_error / pressure)

    def _excess(self, pressure: Number, liquid: Number, vapor: Number) -> Number:
        """Return ln φ of the vapor less that of the liquid at its missed root."""
        of_vapor, of_liquid = (
            np.log(eta) + self.helmholtz(eta) + pressure / eta for eta in (vapor, self._missed(pressure, liquid))
        )
        return of_vapor - of_liquid

    def _equal_fugacities(self, exact: Array, roots: Array) -> _InexactSaturation:
        """Search upward from the exact ln π and its two roots, as far as the vapor exists."""

        def excess_and_slope(log_pressure: Array) -> tuple[Array, Array]:
            nonlocal roots
            pressure = np.exp(log_pressure)
            roots = self._both_roots(pressure, roots)
            liquid, vapor = roots
            missed = self._missed(pressure, liquid)
            # The derivative of the missed root's volume, 1/η, in ln π.
            volume_slope = -pressure / (liquid**2 * self.slope(liquid)) - self.root_error / pressure
            slope = pressure * (1 / vapor - 1 / missed) - (pressure - self.pressure(missed)) * volume_slope
            return self._excess(pressure, liquid, vapor), slope

        highest = np.log(self.pressure(from_y(self._spinodals[1])[0]))
        solution = rising_root(excess_and_slope, exact - 1e-9, highest, exact, tolerance=_TOLERANCE)
        excess, slope = excess_and_slope(solution)
        return _InexactSaturation(np.where(np.abs(excess) < _TOLERANCE, solution, np.nan), roots, slope)

    def _both_roots(self, pressure: Array, near: Array) -> Array:
        """Return the liquid's and the vapor's η, starting from those at a nearby pressure."""
        spinodals = self._spinodals
        # A vapor that can condense is denser than the ideal gas, whose η is π.
        low = np.stack([spinodals[0], np.log(pressure) - 1])
        high = np.stack([np.full_like(pressure, self.liquid_limit()), spinodals[1]])
        return from_y(self._solve(pressure, (low, high), np.clip(to_y(near), low, high)))[0]
