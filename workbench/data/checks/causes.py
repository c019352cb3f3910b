"""Mistakes, such as a wrong unit, that would explain why a whole set of points is far from the expected values.

A mistake is suggested only if the way the column was read makes it possible, and undoing it makes the points agree.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from workbench.data import constants, names, units
from workbench.data.checks.expected import Basis, CheckedProperty, ExpectedValues, estimate, log_ratios, median_size
from workbench.data.constant import Origin
from workbench.data.dataset import FRACTION
from workbench.data.units import GAS_CONSTANT
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.text import and_list

# Each family's units convert into one another.
_COMMON_UNITS = (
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

_ATMOSPHERE = 101325.0  # Pa
_MIN_EXPLAINED_SHARE = 0.75
"""The share of the compared points that a cause must bring into agreement."""
_MAX_EXCHANGED_COMPONENTS = 4
"""With more components than this, some exchange would fit by chance."""


@dataclass(frozen=True)
class UnitError:
    """Numbers that were meant in one unit and read in another."""

    meant: str
    read: str
    corrected: np.ndarray
    """In SI. NaN if it takes a molar mass that is unknown."""


def unit_errors(values: np.ndarray, si_unit: str, read: str, molar_mass: float = np.nan) -> Iterator[UnitError]:
    """Yield a unit error for each other common unit. `values` are in `si_unit`, and were read in `read`."""
    family = next((group for group in _COMMON_UNITS if read and units.convertible(read, group[0])), ())
    if not family:
        return
    # A density may have been read from a column of volumes, and the reverse.
    reciprocal = not units.convertible(read, si_unit)
    if reciprocal and si_unit not in _RECIPROCAL:  # a heat of vaporization that was derived from entropies
        return
    stored_unit = _RECIPROCAL[si_unit] if reciprocal else si_unit

    def inverted(numbers: np.ndarray) -> np.ndarray:
        return 1 / np.where(numbers != 0, numbers, np.nan) if reciprocal else numbers

    written = units.convert(inverted(values), stored_unit, read, molar_mass=molar_mass)
    probes = np.array([0.0, 1.0])
    shown = next((unit for unit in family if np.allclose(units.convert(probes, unit, read, np.nan), probes)), read)
    for meant in family:
        if meant != shown:
            yield UnitError(meant, shown, inverted(units.convert(written, meant, stored_unit, molar_mass=molar_mass)))


def likely_cause(expected: ExpectedValues, checked: CheckedProperty) -> str:
    """Return a sentence with the likeliest mistake and a suggested fix, or "" if none fits."""
    return (
        _gauge(expected, checked)
        or _unit(expected, checked)
        or _exchanged_fractions(expected.points, checked, expected.gap)
        or temperature_unit_error(expected.points, checked, expected.gap)
        or _other_fluid(expected.points, checked)
    )


def _misfit(corrected: np.ndarray, expected: ExpectedValues, checked: CheckedProperty, gap: float) -> float:
    """Return the typical deviation that a correction leaves, or infinity if it does not explain the gap."""
    ratios = log_ratios(corrected, expected.values)
    compared = np.isfinite(ratios)
    # A gap that only just fits an estimate's wide tolerance could be closed by chance.
    close = [checked.tolerance(basis) / (2 if basis is Basis.ESTIMATE else 1) for basis in expected.bases[compared]]
    if 2 * compared.sum() <= len(ratios) or np.mean(np.abs(ratios[compared]) < np.log1p(close)) < _MIN_EXPLAINED_SHARE:
        return np.inf
    return median_size(ratios) if median_size(ratios) < gap / 3 else np.inf


def may_be_gauge(checked: CheckedProperty) -> bool:
    unsaid = [not units.is_marked_absolute(f"{column.title} {column.unit}") for column in checked.columns]
    return checked.property.is_pressure and any(unsaid)


def _gauge(expected: ExpectedValues, checked: CheckedProperty) -> str:
    corrected = expected.points["value"].to_numpy() + _ATMOSPHERE
    if may_be_gauge(checked) and np.isfinite(_misfit(corrected, expected, checked, gap=expected.gap)):
        return "They agree once 1 atm is added, so they look like gauge pressures: add the barometric pressure."
    return ""


def _unit(expected: ExpectedValues, checked: CheckedProperty) -> str:
    values = expected.points["value"].to_numpy()
    misfits = {
        f"{error.meant} read as {error.read}": _misfit(error.corrected, expected, checked, gap=expected.gap)
        for unit in dict.fromkeys(column.unit for column in checked.columns)
        for error in unit_errors(values, checked.property.unit, unit, molar_mass=checked.molar_mass)
    }
    best = min(misfits.values(), default=np.inf)
    if not np.isfinite(best):
        return ""
    likeliest = [error for error, misfit in misfits.items() if misfit <= best + 1e-9]
    return f"That is what a wrong unit would give ({', or '.join(likeliest)}): check the column's unit."


def close_boiling_exchange(expected: ExpectedValues, checked: CheckedProperty) -> str:
    """Warn of swapped components that boil so close together that the set stays within its limit."""
    gap = expected.gap
    if checked.pure or not checked.property.is_pressure or not VAPOR_PRESSURE.expected.set_tolerance < gap < np.inf:
        return ""
    if fix := _exchanged_fractions(expected.points, checked, gap):
        percent = 100 * np.expm1(gap)
        return f"the {checked.property.plural} typically deviate by {percent:.2g} % from their reference. {fix}"
    return ""


def _exchanged_fractions(points: pd.DataFrame, checked: CheckedProperty, gap: float) -> str:
    """Try each two components' fractions in one another's place, against the mixture's reference equation."""
    if len(checked.components) > _MAX_EXCHANGED_COMPONENTS or checked.property.per_component:
        return ""
    sample = points.iloc[:: len(points) // 12 + 1]
    observed = sample["value"].to_numpy()
    misfits = {}
    for one, other in combinations(checked.components, 2):
        exchanged = sample.rename(columns={FRACTION + one: FRACTION + other, FRACTION + other: FRACTION + one})
        misfits[f"{one} and {other}"] = _misfit(observed, checked.expected(exchanged), checked, gap=gap)
    if not np.isfinite(min(misfits.values(), default=np.inf)):
        return ""
    return (
        f"They agree if the fractions of {min(misfits, key=misfits.__getitem__)} change places, so each looks like "
        "the other component's: check the order of the components, and the titles of their columns."
    )


def temperature_unit_error(points: pd.DataFrame, checked: CheckedProperty, gap: float = np.inf) -> str:
    sample = points.iloc[:: len(points) // 12 + 1]
    misfits = {}
    for unit in dict.fromkeys(column.temperature_unit for column in checked.columns):
        for error in unit_errors(sample["T"].to_numpy(), "K", unit):
            if (error.corrected > 0).all():
                expected = checked.expected(sample.assign(T=error.corrected))
                misfit = _misfit(sample["value"].to_numpy(), expected, checked, gap=gap)
                misfits[f"in {error.meant} but read as {error.read}"] = misfit
    if not np.isfinite(min(misfits.values(), default=np.inf)):
        return ""
    return f"They agree if the temperatures are {min(misfits, key=misfits.__getitem__)}: check that column's unit."


def _other_fluid(points: pd.DataFrame, checked: CheckedProperty) -> str:
    sample = points.iloc[:: len(points) // 30 + 1]
    T, observed = sample["T"].to_numpy(), sample["value"].to_numpy()
    # Some fluid's curve passes near any one point.
    if checked.property is not VAPOR_PRESSURE or len(np.unique(T.round())) < 3:
        return ""
    known = {fluid.name: constants.lookup(fluid.name) for fluid in names.known() if fluid.name != checked.fluid}
    rough = {name: median_size(log_ratios(observed, estimate(VAPOR_PRESSURE, T, known[name]))) for name in known}
    misfits = {}
    for name in sorted(rough, key=rough.__getitem__)[:6]:
        other = replace(checked, fluid=name, constants={})
        misfits[name] = _misfit(observed, other.expected(sample.assign(fluid=name)), other, gap=np.inf)
    best = min(misfits, key=misfits.__getitem__)
    return f"They match {best}, so this may be the wrong fluid: check its name." if misfits[best] < 0.01 else ""


def what_to_check(checked: CheckedProperty, basis: Basis, log_ratio: float) -> str:
    """Return the advice for a gap that no one mistake explains. It lists only what could bear on these points."""
    suspects = ["the units"] if checked.columns else []
    suspects.append("the fluid" if checked.pure else "the composition")
    molar_units = ("mol/m3", "m3/mol", "J/mol", "J/mol/K")
    by_mass = any(units.needs_molar_mass(column.unit, molar) for column in checked.columns for molar in molar_units)
    if by_mass or not (checked.columns or checked.property.is_pressure):
        suspects.append("the molar mass")
    if basis is Basis.ESTIMATE:
        used = ("Tc", "Pc", "omega", "molar_mass") if by_mass else ("Tc", "Pc", "omega")
        given = [name for name in used if name in checked.constants and checked.constants[name].origin is Origin.GIVEN]
        suspects.append(f"the given {', '.join(given)}" if given else "the critical constants")
    advice = f"Check {and_list(suspects)}."
    if basis is Basis.CORRELATION and abs(log_ratio) < np.log(3):
        advice += " The correlation may itself be at fault."
    elif not checked.pure and abs(log_ratio) < np.log(2):
        advice += " The mixture model may itself be at fault."
    return advice
