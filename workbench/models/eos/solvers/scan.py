"""An isotherm tabulated at fixed packings: where its loop lies, and where to start looking for its two phases.

Arrays have one row for each packing and one column for each point. The symbols are those of `isotherm.py`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.models.core.dual import Array

FULL = 1 - 1e-9
"""The densest packing at which an equation is evaluated."""
_GAS = (1e-5, 1e-3, 0.004, 0.012, 0.025, 0.04)
PACKINGS = np.r_[_GAS, np.geomspace(0.06, 0.36, 13), np.linspace(0.41, 0.96, 12), 0.995, FULL]
_ROWS = np.arange(len(PACKINGS))[:, None]
_WIDTHS = np.diff(PACKINGS)[:, None]
_MIDDLES = 0.5 * (PACKINGS[1:] + PACKINGS[:-1])
_CLEAR = -0.02
"""A loop that falls more steeply than this is well away from the critical point."""


def _first(mask: Array) -> Array:
    """Return the first row that is true in each column, or else the number of rows."""
    return np.where(mask.any(axis=0), mask.argmax(axis=0), len(mask))


def _at(table: Array, rows: Array) -> Array:
    return table[rows, np.arange(table.shape[1])]


@dataclass(frozen=True)
class Scan:
    helmholtz: Array
    pressure: Array

    @cached_property
    def _slopes(self) -> Array:
        """Between each row and the next."""
        return np.diff(self.pressure, axis=0) / _WIDTHS

    @cached_property
    def _turns(self) -> tuple[Array, Array, Array]:
        """The rows at which the vapor's branch ends, and the liquid's begins and ends. With no loop, all are last."""
        rising = self._slopes > 0
        peak = _first(~rising)
        trough = _first(rising & (peak < _ROWS[:-1]))
        return peak, trough, _first(~rising & (trough < _ROWS[:-1]))

    @cached_property
    def _steepest(self) -> Array:
        return np.where(self._turns[1] > _ROWS[:-1], self._slopes, np.inf).argmin(axis=0)

    @property
    def gap(self) -> Array:
        """The least slope of the first loop, roughly."""
        return _at(self._slopes, self._steepest)

    @property
    def has_clear_loop(self) -> Array:
        return (self.gap < _CLEAR) & (self._turns[1] < len(_WIDTHS))

    @property
    def inside_loop(self) -> Array:
        """A packing at which a clear loop falls."""
        return _MIDDLES[self._steepest]

    @property
    def spinodals(self) -> Array:
        """The packings nearest to where a clear loop's liquid begins and its vapor ends, in two rows."""
        peak, trough, _ = self._turns
        return PACKINGS[np.stack([trough, peak])]

    @property
    def ceiling(self) -> Array:
        """The packing at which a second, unphysical loop begins, or 1 if there is none."""
        end = self._turns[2]
        return np.where(end < len(_WIDTHS), PACKINGS[end], 1.0)

    def inflection(self) -> tuple[Array, Array, Array]:
        """Return packings below, near and above the first inflection. They are NaN if the isotherm only steepens."""
        bends = np.diff(self._slopes, axis=0)
        row = (bends > 0).argmax(axis=0)
        before = np.maximum(row - 1, 0)
        share = _at(bends, before) / (_at(bends, before) - _at(bends, row))
        near = PACKINGS[row] + share * _WIDTHS[row, 0]
        return PACKINGS[before], np.where(row > 0, near, np.nan), PACKINGS[row + 2]

    def coexisting(self) -> Array:
        """Return rough packings of the liquid and the vapor, in two rows, for isotherms that have a clear loop."""
        peak, trough, end = self._turns
        highest, lowest = _at(self.pressure, peak), _at(self.pressure, trough)
        # A liquid that exists at zero pressure has a fugacity just below the vapor pressure.
        energy = self.helmholtz + np.log(PACKINGS)[:, None]
        fugacity = np.exp(np.where((trough <= _ROWS) & (end >= _ROWS), energy, np.inf).min(axis=0) - 1)
        middle = 0.5 * (lowest + highest)
        pressure = np.where(lowest > 0, middle, np.maximum(middle, np.minimum(fugacity, 0.9 * np.abs(highest))))

        def crossing(after: Array | int) -> Array:
            row = np.clip(_first((self.pressure > pressure) & (after < _ROWS)), 1, len(_WIDTHS)) - 1
            return PACKINGS[row] + (pressure - _at(self.pressure, row)) / _at(self._slopes, row)

        return np.stack([crossing(trough), np.where(pressure < PACKINGS[1], pressure, crossing(0))])
