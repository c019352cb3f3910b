"""What numbers would be, had they been meant in another unit than the one in which they were read."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from workbench.data import units
from workbench.data.unit_spelling import GAS_CONSTANT

# Each family's units convert into one another.
_USUAL_UNITS = (
    ("K", "°C", "°F", "°R"),
    ("kPa", "MPa", "bar", "Pa", "psia", "mmHg"),
    ("kg/m3", "g/cm3", "mol/m3", "mol/L", "lb/ft3"),
    ("m3/kg", "L/kg", "m3/mol", "L/mol", "cm3/mol", "ft3/lb"),
    ("kJ/kg", "J/kg", "kJ/mol", "J/mol", "Btu/lb"),
    ("kJ/(kg K)", "J/(kg K)", "J/(mol K)", "kJ/(mol K)", "Btu/(lb °F)", "cal/(mol K)", GAS_CONSTANT),
    ("m/s", "ft/s"),
    ("g/mol", "kg/mol"),
)
_RECIPROCAL = {"mol/m3": "m3/mol", "m3/mol": "mol/m3"}


@dataclass(frozen=True)
class UnitError:
    meant: str
    read: str
    corrected: np.ndarray
    """In SI. NaN if it takes a molar mass that is unknown."""


def slips(values: np.ndarray, si_unit: str, read: str, molar_mass: float = np.nan) -> Iterator[UnitError]:
    """Yield a slip for each other usual unit. `values` are in `si_unit`, and came from numbers read in `read`."""
    family = next((each for each in _USUAL_UNITS if read and units.convertible(read, each[0])), ())
    if not family:
        return
    # A density may have been read from a column of volumes, and the reverse.
    reciprocal = not units.convertible(read, si_unit)
    if reciprocal and si_unit not in _RECIPROCAL:  # a heat of vaporization that was derived from entropies
        return
    stored_unit = _RECIPROCAL[si_unit] if reciprocal else si_unit

    def turned(numbers: np.ndarray) -> np.ndarray:
        return 1 / np.where(numbers != 0, numbers, np.nan) if reciprocal else numbers

    written = units.convert(turned(values), stored_unit, read, molar_mass)
    shown = next((unit for unit in family if _same(unit, read)), read)
    for meant in family:
        if meant != shown:
            yield UnitError(meant, shown, turned(units.convert(written, meant, stored_unit, molar_mass)))


def _same(first: str, second: str) -> bool:
    probes = np.array([0.0, 1.0])
    return bool(np.allclose(units.convert(probes, first, second, np.nan), probes))
