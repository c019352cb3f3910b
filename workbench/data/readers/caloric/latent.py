"""The heat of vaporization from a saturation table's enthalpies or entropies: hg - hf, or else T (sg - sf)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from workbench.data import names
from workbench.data.readers.caloric.columns import ENTHALPY_ROLE, ENTROPY_ROLE
from workbench.data.readers.table.series import Measured, Series
from workbench.models.core.properties import HEAT_OF_VAPORIZATION, Side
from workbench.text import counted, listed

_GLIDE = 0.01
"""A blend whose bubble and dew pressures are within this share of each other evaporates as a pure fluid does."""
_AGREEMENT = 0.01
"""Two heats of vaporization of one row may differ by this share, and by `_ROUNDING` times the table's largest."""
_ROUNDING = 0.002


@dataclass(frozen=True)
class Heats:
    """One way in which a table gives the heat of vaporization, in J/mol."""

    words: str
    origin: Measured
    values: np.ndarray
    uncertainty: np.ndarray


@dataclass
class Derived:
    heats: list[tuple[Heats, np.ndarray]] = field(default_factory=list)
    """Each with the rows that take their value from it."""
    reading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def derived_heats(series: Series, saturated: np.ndarray, places: Sequence[str]) -> Derived:
    """A row gives one heat of vaporization at most. One that the table states is not among those returned."""
    differences = [each for role in (ENTHALPY_ROLE, ENTROPY_ROLE) if (each := _difference(series, role))]
    derived = Derived()
    if not differences:
        return derived
    if objection := _objection(series, saturated):
        derived.warnings.append(f"no heat of vaporization was taken from {differences[0].words}: {objection}.")
        return derived
    stated = [
        Heats(f"column {each.column.title!r}", each, each.values, each.values * each.relative_uncertainty)
        for each in series.all(HEAT_OF_VAPORIZATION.name)
    ]
    lacking = saturated & np.isnan([each.values for each in stated] or [np.full(len(saturated), np.nan)]).all(axis=0)
    for heats in differences:
        rows = lacking & ~np.isnan(heats.values)
        lacking &= ~rows
        if rows.any():
            derived.heats.append((heats, rows))
            derived.reading.append(f"The heat of vaporization was taken as {heats.words}.")
        else:
            derived.reading.append(f"The heat of vaporization was only checked against {heats.words}.")
    for first, second in combinations([*stated, *differences], 2):
        derived.warnings += _disagreement(first, second, saturated, places)
    return derived


def _difference(series: Series, role: str) -> Heats | None:
    by_phase = {each.column.meaning.phase: each for each in series.all(role)}
    if not by_phase.keys() >= set(Side):
        return None
    liquid, vapor = by_phase[Side.LIQUID], by_phase[Side.VAPOR]
    words = f"{vapor.column.title!r} minus {liquid.column.title!r}"
    difference = vapor.values - liquid.values
    uncertainty = np.hypot(*(each.values * each.relative_uncertainty for each in (liquid, vapor)))
    if role == ENTROPY_ROLE:
        return Heats(f"T times ({words})", vapor, series.T * difference, series.T * uncertainty)
    return Heats(words, vapor, difference, uncertainty)


def _objection(series: Series, saturated: np.ndarray) -> str:
    """Say why the difference between the phases is no heat of vaporization, or return ""."""
    if not saturated.any():
        return "the states are not saturated"
    if len(series.fluid.components) > 1:
        return "a mixture's liquid and vapor differ in pressure or in composition"
    pressures = {each.column.meaning.phase: each.values for each in series.all("pressure")}
    if pressures.keys() >= set(Side):
        bubble, dew = pressures[Side.LIQUID], pressures[Side.VAPOR]
        has_glide = (np.abs(bubble - dew) > _GLIDE * bubble).sum() > len(bubble) / 2
        return "the blend has a glide, so its liquid and its vapor are at different pressures" if has_glide else ""
    # ASHRAE gives the zeotropes the numbers from 400, and the azeotropes those from 500.
    if re.fullmatch(r"(?i)R-?4\d\d[A-Z]?", names.find(series.fluid.name) or series.fluid.name):
        return f"{series.fluid.name} is a zeotropic blend, and no bubble and dew pressures show that its glide is small"
    return ""


def _disagreement(first: Heats, second: Heats, saturated: np.ndarray, places: Sequence[str]) -> list[str]:
    both = np.flatnonzero(saturated & np.isfinite(first.values + second.values))
    if not len(both):
        return []
    smaller = np.minimum(np.abs(first.values[both]), np.abs(second.values[both]))
    allowed = _AGREEMENT * smaller + _ROUNDING * smaller.max()
    rows = both[np.abs(first.values[both] - second.values[both]) > allowed]
    if not len(rows):
        return []
    return [
        f"the heat of vaporization from {first.words} differs by more than {100 * _AGREEMENT:g} % from {second.words} "
        f"in {counted(len(rows), 'row')} ({listed((places[row] for row in rows), 3)}). The first was used. "
        "Check those cells, and the columns' units."
    ]
