"""Values that no fluid of this size can have at their state. No reference data are needed to tell."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.data.checks.causes import unit_errors
from workbench.data.checks.expected import CheckedProperty
from workbench.data.checks.trends import QUANTUM_BELOW
from workbench.data.dataset import FRACTION, OK
from workbench.models.core.parameter import R
from workbench.models.core.properties import (
    BUBBLE_PRESSURE,
    CP,
    CV,
    DEW_PRESSURE,
    HEAT_OF_VAPORIZATION,
    IDEAL_GAS_HEAT_CAPACITY,
    LIQUID_DENSITY,
    SPEED_OF_SOUND,
    VAPOR_PRESSURE,
    VAPOR_VOLUME,
)
from workbench.models.core.property import Property, Side

_DILUTE_BELOW = 1e6
"""Pa. Below it, every vapor's compressibility factor is under about 1.02."""
_THIN_BELOW = 5e4
"""Pa."""
_LIGHTEST_ATOMS = 3e-3
"""kg/mol. The mean mass of an atom is 3.2 g/mol in methane, and less only in hydrogen."""
_LEAST_VOLUME_OF_ATOM = 15e-6
"""m³/mol. The critical volume is 18 cm³/mol an atom in ammonia, and more in other common fluids."""
_DENSEST = 4000.0
"""kg/m³. Diiodomethane has 3300, and only metals and molten salts have more."""


@dataclass(frozen=True)
class Bound:
    """The values that points can have, in SI. An end that is NaN says nothing."""

    reason: str
    low: np.ndarray | float = -np.inf
    high: np.ndarray | float = np.inf
    of_set: bool = False
    """Whether only most points must keep to it, since one near the critical point need not."""

    def is_broken(self, values: np.ndarray) -> np.ndarray:
        outside = (values < self.low) | (values > self.high)
        return outside & (not self.of_set or outside.mean() > 0.5)


def bounds(points: pd.DataFrame, checked: CheckedProperty) -> Iterator[Bound]:
    """Yield the bounds on one property's points, the most telling first."""
    if rule := _RULES.get(checked.property.name):
        yield from rule(points, checked)
    expected, unit = checked.property.expected, checked.property.unit
    low, high = expected.possible
    yield Bound(f"no common fluid has values outside {low:g} to {high:g} {unit}", low, high, of_set=True)
    low, high = expected.limits
    yield Bound(f"no common fluid has one outside {low:g} to {high:g} {unit}", low, high)


def unit_advice(points: pd.DataFrame, checked: CheckedProperty) -> str:
    """Name the unit in which the points were read, and the one that would make them all possible, if few would."""
    if not checked.columns:
        return ""
    column, limits = checked.columns[0], list(bounds(points, checked))
    errors = unit_errors(points["value"].to_numpy(), checked.property.unit, column.unit, molar_mass=checked.molar_mass)
    meant = [
        error.meant
        for error in errors
        if np.isfinite(error.corrected).all() and not any(bound.is_broken(error.corrected).any() for bound in limits)
    ]
    hint = f": they would be possible in {' or '.join(meant)}" if 0 < len(meant) <= 2 else ""
    return f"Check the unit of column {column.title!r}, which was read in {column.unit}{hint}."


def _most_atoms(checked: CheckedProperty) -> tuple[float, str]:
    """Return the most atoms that a molecule can have, or NaN, and words for such a molecule."""
    if np.isfinite(checked.atoms):
        return checked.atoms, f"a molecule of {checked.atoms:g} atoms"
    sizes = [(max(checked.molar_mass / _LIGHTEST_ATOMS, 2), "a molecule of this molar mass")]
    if {"Tc", "Pc"} <= checked.constants.keys():
        volume = 0.27 * R * checked.constants["Tc"].value / checked.constants["Pc"].value
        sizes.append((volume / _LEAST_VOLUME_OF_ATOM, "a molecule with this critical point"))
    return min((size for size in sizes if np.isfinite(size[0])), default=(np.nan, ""))


def _ideal_gas(points: pd.DataFrame, checked: CheckedProperty) -> Iterator[Bound]:
    """With every vibration excited, cp0 is (3N - 2) R, or R/2 more in a linear molecule."""
    atoms, molecule = _most_atoms(checked)
    most = max(3 * atoms - (2 if atoms > 3 else 1.5), 2.5) * R
    # Hindered rotation and anharmonicity can add a little.
    yield Bound(f"{molecule} cannot pass {most / R:.3g} R, or {most:.4g} J/(mol K)", high=1.1 * most)
    least = (3.5 if checked.pure and checked.atoms > 2 else 2.5) * R
    yield Bound(f"translation and rotation alone give {least / R:g} R, or {least:.3g} J/(mol K)", low=0.95 * least)


def _heat_capacity(points: pd.DataFrame, checked: CheckedProperty) -> Iterator[Bound]:
    """A liquid adds a few R to what its atoms can hold. Twice that is allowed, since cp rises toward Tc."""
    atoms, molecule = _most_atoms(checked)
    most = 2 * (3 * atoms + 6) * R
    reason = f"{molecule} passes {most:.3g} J/(mol K) only close to its critical point"
    yield Bound(reason, high=most, of_set=True)
    if checked.property in CP.values():
        yield Bound("cp cannot be below cv", low=0.98 * _in_same_row(points, checked, CV[checked.property.side]))


def _in_same_row(points: pd.DataFrame, checked: CheckedProperty, other: Property) -> np.ndarray:
    """Return another property's value in each point's row of the file, at the same state, or NaN."""
    keys = ["place", "T", *(name for name in points if name.startswith(FRACTION))]
    partners = _usable(checked, other).drop_duplicates(keys)
    return points[keys].merge(partners[[*keys, "value"]], how="left", on=keys)["value"].to_numpy(dtype=float)


def _usable(checked: CheckedProperty, other: Property) -> pd.DataFrame:
    rows = checked.all_points
    return rows[(rows["property"] == other.name) & (rows["status"] == OK)]


def _ideal_volume(points: pd.DataFrame) -> np.ndarray:
    return (R * points["T"] / points["P"].where(points["P"] > 0)).to_numpy()


def _is_dilute(points: pd.DataFrame) -> np.ndarray:
    return (points["saturated"] | (points["P"] < _DILUTE_BELOW)).to_numpy()


def _liquid_density(points: pd.DataFrame, checked: CheckedProperty) -> Iterator[Bound]:
    yield Bound(f"no common liquid is denser than {_DENSEST:g} kg/m3", high=_DENSEST / checked.molar_mass)
    if checked.pure:
        # At the critical point Z is about 0.3, and along the liquid's side it only falls.
        least = np.where(points["saturated"], 1 / (0.5 * _ideal_volume(points)), np.nan)
        yield Bound("at the row's pressure, that is the density of a vapor", low=least)


def _vapor_volume(points: pd.DataFrame, checked: CheckedProperty) -> Iterator[Bound]:
    ideal = np.where(_is_dilute(points) & (checked.pure | ~points["saturated"]), _ideal_volume(points), np.nan)
    # A blend's table may give only its bubble pressure, and a very thin gas is weighed with a large relative error.
    most = np.select([points["saturated"], points["P"] > _THIN_BELOW], [2.5, 1.15], np.nan) * ideal
    yield Bound("a vapor at the row's pressure takes no more room than an ideal gas", high=most)
    yield Bound("at the row's pressure, that is the volume of a liquid", low=0.15 * ideal)


def _heat_of_vaporization(points: pd.DataFrame, checked: CheckedProperty) -> Iterator[Bound]:
    """By Clapeyron's equation, the heat is -R d ln P / d(1/T) times the difference in Z, which is below 1."""
    T = points["T"].to_numpy()
    pressures = _usable(checked, VAPOR_PRESSURE).sort_values("T")
    inverse, logs = 1 / pressures["T"].to_numpy(), np.log(pressures["value"].to_numpy())
    half = len(logs) // 2
    gaps = inverse[:half] - inverse[len(logs) - half :]
    if half and gaps.min() > 0.01 * inverse.max():
        heat = R * float(np.median((logs[len(logs) - half :] - logs[:half]) / gaps))
        P = np.exp(np.interp(1 / T, inverse[::-1], logs[::-1], left=np.inf))
        reason = f"by Clapeyron's equation, the vapor pressures allow about {heat:.0f} J/mol, and less only toward Tc"
        is_far_from_critical = (P < 0.3 * _DILUTE_BELOW) & (T > QUANTUM_BELOW)
        if heat > 0:
            yield Bound(reason, low=np.where(is_far_from_critical, 0.4 * heat, np.nan), high=1.6 * heat)
    # A liquid at its triple point has at most about 35 RT.
    yield Bound("a liquid with so large a heat would have no measurable vapor pressure", high=60 * R * T)


def _vapor_speed_of_sound(points: pd.DataFrame, checked: CheckedProperty) -> Iterator[Bound]:
    monatomic = np.sqrt(5 / 3 * R * points["T"].to_numpy() / checked.molar_mass)
    most = np.where(_is_dilute(points) & checked.pure, 1.15 * monatomic, np.nan)
    yield Bound("sound is no faster in a vapor than in a monatomic ideal gas of its molar mass", high=most)


def _dew_pressure(points: pd.DataFrame, checked: CheckedProperty) -> Iterator[Bound]:
    bubble = _in_same_row(points, checked, BUBBLE_PRESSURE)
    yield Bound("a dew pressure cannot be above the bubble pressure of its row", high=1.02 * bubble)


_RULES: dict[str, Callable[[pd.DataFrame, CheckedProperty], Iterator[Bound]]] = {
    IDEAL_GAS_HEAT_CAPACITY.name: _ideal_gas,
    **{record.name: _heat_capacity for record in (*CP.values(), *CV.values())},
    LIQUID_DENSITY.name: _liquid_density,
    VAPOR_VOLUME.name: _vapor_volume,
    HEAT_OF_VAPORIZATION.name: _heat_of_vaporization,
    SPEED_OF_SOUND[Side.VAPOR].name: _vapor_speed_of_sound,
    DEW_PRESSURE.name: _dew_pressure,
}
