"""A fluid's vapor pressures and liquid densities, and the errors that a laboratory's points usually have.

Each series, which is one property from one source, has its own scatter. Its points also share an error that no
number of them can average out, and that varies slowly with temperature.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from workbench.models.core.dual import Array

_FROM_CONSTANTS = -1
_MOST_SERIES = 12
"""Beyond this many, the smallest series of a property are taken as one."""
# The scatter of a usual laboratory. A series' own scatter tells how much better or worse it is.
_PRESSURE = 1e-3
_DENSITY = 5e-4
_THERMOMETER = 0.015  # K
_GAUGE = 100.0  # Pa; whoever reports pressures below a hundred times this has a finer gauge
# The shared error is a polynomial in T, and each of its terms is this large in a usual laboratory.
_SHARED_PRESSURE = 5e-3
_SHARED_DENSITY = 1e-3
_SHARED_DEGREE = 6
_SHARED_POWER = 0.8
"""The shared error grows as this power of the scatter."""


@dataclass(frozen=True)
class Measurements:
    T: Array
    P: Array
    """Of a compressed liquid. It is NaN at saturation."""
    value: Array
    is_pressure: Array
    source: Array
    """A number for each laboratory."""

    def __len__(self) -> int:
        return len(self.T)

    def take(self, rows: Array) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in self.__dataclass_fields__})

    def with_pressure(self, T: float, P: float) -> Self:
        """Return them with a vapor pressure that follows from the constants. It is a series of its own."""
        added = {"T": T, "P": np.nan, "value": P, "is_pressure": True, "source": _FROM_CONSTANTS}
        return replace(self, **{name: np.append(getattr(self, name), value) for name, value in added.items()})

    @property
    def compressed(self) -> Array:
        return np.isfinite(self.P)

    @property
    def measured(self) -> Array:
        return self.source != _FROM_CONSTANTS

    @cached_property
    def series(self) -> list[Array]:
        """The mask of each series."""
        found = []
        for of_property in (self.is_pressure, ~self.is_pressure):
            sources, counts = np.unique(self.source[of_property], return_counts=True)
            largest = sources[np.argsort(-counts, kind="stable")[:_MOST_SERIES]]
            found += [of_property & (self.source == source) for source in largest]
            found.append(of_property & ~np.isin(self.source, largest))
        return [rows for rows in found if rows.any()]

    def usual_scatter(self, slope_in_T: Array) -> Array:
        """Return each point's relative scatter in a usual laboratory. `slope_in_T` is that of its logarithm."""
        gauge = np.zeros(len(self))
        for rows in self.series:
            gauge[rows & self.is_pressure] = min(_GAUGE, 0.01 * self.value[rows].min())
        calibration = np.where(self.is_pressure, _PRESSURE, _DENSITY)
        return np.sqrt(calibration**2 + (_THERMOMETER * slope_in_T) ** 2 + (gauge / self.value) ** 2)

    def shared_errors(self, quality: Array, whole_span: float) -> Array:
        """Return one column for each error that the points of a series share, at one standard deviation.

        `quality` is each point's scatter over the usual one. A precise series that spans nearly the whole curve, of
        `whole_span` kelvin, has nothing to gain from the prior, and so is taken at its word.
        """
        size = np.where(self.is_pressure, _SHARED_PRESSURE, _SHARED_DENSITY) * quality**_SHARED_POWER
        norms = np.sqrt(2 * np.arange(_SHARED_DEGREE + 1) + 1)
        blocks = []
        for rows in self.series:
            T = self.T[rows]
            place = (T - (T.min() + T.max()) / 2) / max(np.ptp(T) / 2, 5.0)
            uncovered = np.interp(np.ptp(T) / whole_span, [0.7, 0.9], [1.0, 0.0])
            doubt = np.maximum(uncovered, np.minimum(quality[rows], 1.0) ** 2)
            block = np.zeros((len(self), len(norms)))
            block[rows] = (
                np.polynomial.legendre.legvander(place, _SHARED_DEGREE) * norms * (size[rows] * doubt)[:, None]
            )
            blocks.append(block if self.measured[rows].any() else block[:, :1])
        return np.column_stack(blocks)
