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
from workbench.models.eos.solvers.isotherm import Coexistence, to_y

_NARROWEST_LOOP = 1e-3
"""Nearer to the critical point, the error's effect is lost in rounding, and the exact answer is kept."""
_TOLERANCE = 1e-7
_SIDES = (Side.LIQUID, Side.VAPOR)


class _Solution(NamedTuple):
    log_pressure: Array
    """ln π, or NaN where the error is so large that the fugacities never meet."""
    packings: Array
    """The exact roots at that pressure: the liquid's, then the vapor's."""
    slope: Array
    """The derivative of the excess in ln π."""


def _packing_at(y: Array) -> Array:
    """Undo `coordinate`."""
    return -np.expm1(-np.exp(y))


@dataclass(frozen=True)
class InexactRootIsotherm(CubicIsotherm):
    root_error: float

    def coexistence(self) -> Coexistence:
        exact = super().coexistence()
        plain_isotherm = self.plain()
        wide = plain(exact.least_slope) < -_NARROWEST_LOOP
        start = np.where(wide, np.log(plain(exact.pressure)), np.nan)
        found = plain_isotherm._equal_fugacities(
            start, np.stack([plain(exact.reduced_density(side)) for side in _SIDES])
        )
        roots = dict(zip(_SIDES, found.packings, strict=True))

        def excess(log_pressure: Number) -> Number:
            pressure = np.exp(log_pressure)
            liquid, vapor = (self._at_pressure(root, pressure, plain_isotherm) for root in roots.values())
            return self._excess(pressure, liquid, vapor)

        pressure = np.exp(implicit(found.log_pressure, excess, lambda: found.slope))

        def reduced_density(side: Side) -> Number:
            return where(wide, self._at_pressure(roots[side], pressure, plain_isotherm), exact.reduced_density(side))

        return Coexistence(where(wide, pressure, exact.pressure), reduced_density, exact.least_slope)

    def _missed(self, pressure: Number, liquid: Number) -> Number:
        """Return the packing at Z + δZ, where Z = π/η."""
        return 1 / (1 / liquid + self.root_error / pressure)

    def _excess(self, pressure: Number, liquid: Number, vapor: Number) -> Number:
        """Return ln φ of the vapor less that of the liquid at its missed root."""
        of_vapor, of_liquid = (
            np.log(eta) + self.helmholtz(eta) + pressure / eta for eta in (vapor, self._missed(pressure, liquid))
        )
        return of_vapor - of_liquid

    def _equal_fugacities(self, exact: Array, packings: Array) -> _Solution:
        """Search upward from the exact ln π and its two packings, as far as the vapor exists."""

        def excess_and_slope(log_pressure: Array) -> tuple[Array, Array]:
            nonlocal packings
            pressure = np.exp(log_pressure)
            packings = self._both_roots(pressure, packings)
            liquid, vapor = packings
            missed = self._missed(pressure, liquid)
            # The derivative of the missed root's volume, 1/η, in ln π.
            swelling = -pressure / (liquid**2 * self.slope(liquid)) - self.root_error / pressure
            slope = pressure * (1 / vapor - 1 / missed) - (pressure - self.pressure(missed)) * swelling
            return self._excess(pressure, liquid, vapor), slope

        highest = np.log(self.pressure(_packing_at(self._spinodals[1])))
        found = rising_root(excess_and_slope, exact - 1e-9, highest, exact, _TOLERANCE)
        excess, slope = excess_and_slope(found)
        return _Solution(np.where(np.abs(excess) < _TOLERANCE, found, np.nan), packings, slope)

    def _both_roots(self, pressure: Array, near: Array) -> Array:
        """Return the liquid's and the vapor's packing, starting from those at a nearby pressure."""
        edges = self._spinodals
        # A vapor that can condense is denser than the ideal gas, whose packing is π.
        low = np.stack([edges[0], np.log(pressure) - 1])
        high = np.stack([np.full_like(pressure, self.liquid_limit()), edges[1]])
        return _packing_at(self._solve(pressure, (low, high), np.clip(to_y(near), low, high)))
