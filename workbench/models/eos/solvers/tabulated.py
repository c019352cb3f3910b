"""An isotherm tabulated on a grid of reduced densities: where its branches lie, and starting values for the solvers.

Tables have one row for each reduced density and one column for each point. The symbols are those of `isotherm.py`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from workbench.models.core.dual import Array

LARGEST_ETA = 1 - 1e-9
"""The largest reduced density at which an equation is evaluated."""
_GAS = (1e-5, 1e-3, 0.004, 0.012, 0.025, 0.04)
COARSE_GRID = np.r_[_GAS, np.geomspace(0.06, 0.36, 13), np.linspace(0.41, 0.96, 12), 0.995, LARGEST_ETA]
FINE_GRID = np.r_[np.geomspace(1e-7, 8e-4, 24), np.geomspace(1e-3, 0.018, 24), np.geomspace(0.02, LARGEST_ETA, 200)]
"""From 0.02 up, its densities are 2 % apart."""
_CLEAR_SLOPE = 0.02
"""An isotherm whose least dπ/dη is further from zero than this is clear of the critical point."""


def _first(mask: Array) -> Array:
    """Return the first row that is true in each column, or else the number of rows."""
    return np.where(mask.any(axis=0), mask.argmax(axis=0), len(mask))


def _at(table: Array, rows: Array) -> Array:
    return table[rows, np.arange(table.shape[1])]


class _Branches(NamedTuple):
    """Rows of the table. What an isotherm lacks is at the last row."""

    vapor_end: Array
    liquid_start: Array
    liquid_end: Array
    """Where the pressure turns down again at high density. An isotherm with no loop may do so too."""


@dataclass(frozen=True)
class TabulatedIsotherm:
    """The vapor is the branch that rises from zero density. The liquid is the next one that has not been rejected."""

    grid: Array
    helmholtz: Array
    pressure: Array
    rejected_up_to: Array | int = 0
    """The row at which the last rejected branch ends."""

    def reject_liquid(self, mask: Array) -> Self:
        """Return the table in which these points take their next rising branch for the liquid."""
        return replace(self, rejected_up_to=np.where(mask, self._branches.liquid_end, self.rejected_up_to))

    @cached_property
    def _rows(self) -> Array:
        return np.arange(len(self.grid))[:, None]

    @cached_property
    def _derivatives(self) -> Array:
        """dπ/dη between each row and the next."""
        return np.diff(self.pressure, axis=0) / np.diff(self.grid)[:, None]

    @cached_property
    def _branches(self) -> _Branches:
        rising, rows, last = self._derivatives > 0, self._rows[:-1], len(self._derivatives)
        maximum = _first(~rising)
        # A first maximum with Z > 1 is taken for the end of a supercritical fluid's branch, unless that is rejected.
        is_spinodal = (_at(self.pressure, maximum) <= self.grid[maximum]) | (self.rejected_up_to > 0)
        start = _first(rising & is_spinodal & (np.maximum(maximum, self.rejected_up_to) < rows))
        end = np.where(is_spinodal, _first(~rising & (start < rows)), maximum)
        return _Branches(np.where(is_spinodal, maximum, last), start, end)

    @cached_property
    def has_loop(self) -> Array:
        return self._branches.vapor_end < len(self._derivatives)

    @cached_property
    def has_liquid(self) -> Array:
        return self._branches.liquid_start < len(self._derivatives)

    @property
    def lacks_liquid(self) -> Array:
        """Whether the vapor's branch ends, and no liquid follows."""
        return self.has_loop & ~self.has_liquid

    @cached_property
    def _row_of_least_slope(self) -> Array:
        """It is sought below the liquid's branch, or with no loop as far as Z < 1."""
        stop = self._branches.liquid_start
        if not self.has_loop.all():
            stop = np.where(self.has_loop, stop, _first(~(self.pressure < self.grid[:, None])))
        return np.where(stop > self._rows[:-1], self._derivatives, np.inf).argmin(axis=0)

    @cached_property
    def least_slope(self) -> Array:
        return _at(self._derivatives, self._row_of_least_slope)

    @cached_property
    def has_clear_loop(self) -> Array:
        return (self.least_slope < -_CLEAR_SLOPE) & self.has_liquid

    @property
    def is_simple(self) -> Array:
        """Whether the isotherm has at most one inflection and is clear of the critical point, as a cubic's is."""
        bends = np.diff(self._derivatives, axis=0)
        bends_back = ((bends < 0) & (_first(bends > 0) < self._rows[:-2])).any(axis=0)
        return ~(bends_back | (np.abs(self.least_slope) < _CLEAR_SLOPE))

    def _midpoint(self, rows: Array) -> Array:
        return 0.5 * (self.grid[rows + 1] + self.grid[rows])

    @cached_property
    def steepest_fall(self) -> Array:
        """The reduced density at which the slope is least."""
        return self._midpoint(self._row_of_least_slope)

    def inside_spinodals(self, inside: Array) -> Array:
        """Return an unstable reduced density next to the liquid's branch, and one next to the vapor's, in two rows.

        Where there is only one loop, both are `inside`.
        """
        vapor_end, liquid_start, _ = self._branches
        if not np.any(self.rejected_up_to):
            return np.stack([inside, inside])
        rows = self._rows[:-1]
        last_fall = (rows >= self.rejected_up_to) & (rows < liquid_start)
        first_fall = rows < _first((self._derivatives > 0) & (rows > vapor_end))
        steepest = np.stack(
            [np.where(fall, self._derivatives, np.inf).argmin(axis=0) for fall in (last_fall, first_fall)]
        )
        return np.where(self.rejected_up_to > 0, self._midpoint(steepest), inside)

    @property
    def spinodals(self) -> Array:
        """The reduced densities nearest to the liquid's spinodal and the vapor's, in two rows."""
        return self.grid[np.stack([self._branches.liquid_start, self._branches.vapor_end])]

    @cached_property
    def liquid_limit(self) -> Array:
        """The reduced density at which the liquid's branch ends, or 1 if it never does."""
        end = self._branches.liquid_end
        return np.where(end < len(self._derivatives), self.grid[end], 1.0)

    @property
    def dense_branch(self) -> tuple[Array, Array]:
        """Where the liquid's branch, or the dense part of a supercritical one that turns down, begins and ends.

        It begins at NaN if there is neither.
        """
        end = self.liquid_limit
        return np.where(self.has_liquid, self.spinodals[0], np.where(end < 1, 0.3 * end, np.nan)), end

    def inflection(self) -> tuple[Array, Array, Array]:
        """Return reduced densities below, near and above the least slope. `near` is NaN if the slope only grows."""
        bends = np.diff(self._derivatives, axis=0)
        row = np.minimum(self._row_of_least_slope, len(bends) - 1)
        before = np.maximum(row - 1, 0)
        share = _at(bends, before) / (_at(bends, before) - _at(bends, row))
        near = self.grid[row] + share * (self.grid[row + 1] - self.grid[row])
        return self.grid[before], np.where(row > 0, near, np.nan), self.grid[row + 2]

    def estimate_saturation(self) -> Array:
        """Return rough reduced densities of the liquid and the vapor, in two rows, where the loop is clear."""
        vapor_end, liquid_start, liquid_end = self._branches
        highest, lowest = _at(self.pressure, vapor_end), _at(self.pressure, liquid_start)
        # A liquid that exists at zero pressure has a fugacity just below the vapor pressure.
        energy = self.helmholtz + np.log(self.grid)[:, None]
        is_liquid = (liquid_start <= self._rows) & (liquid_end >= self._rows)
        fugacity = np.exp(np.where(is_liquid, energy, np.inf).min(axis=0) - 1)
        middle = 0.5 * (lowest + highest)
        pressure = np.where(lowest > 0, middle, np.maximum(middle, np.minimum(fugacity, 0.9 * np.abs(highest))))

        def crossing(after: Array | int) -> Array:
            row = np.clip(_first((self.pressure > pressure) & (after < self._rows)), 1, len(self._derivatives)) - 1
            return self.grid[row] + (pressure - _at(self.pressure, row)) / _at(self._derivatives, row)

        return np.stack([crossing(liquid_start), np.where(pressure < self.grid[1], pressure, crossing(0))])
