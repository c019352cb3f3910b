"""The points in one fluid's rows of a table: which property each value is, and at what state."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import names
from workbench.data.dataset import OK, ReadColumn
from workbench.data.readers.headers import CALORIC, OF_A_PHASE, direct_properties
from workbench.data.readers.layouts.context import ENTHALPY_ROLE, ENTROPY_ROLE
from workbench.data.readers.points import (
    BY_PRESSURE,
    NO_PHASE,
    critical_density,
    fraction_columns,
    independent_fractions,
    on_saturation_curve,
    phases_by_density,
    sides_by_pressure,
    volumetric,
)
from workbench.data.readers.table.fluid_table import FluidTable, MeasuredColumn, with_phase_pressures_settled
from workbench.data.units import user_properties
from workbench.errors import InputError
from workbench.models.core.properties import (
    BUBBLE_PRESSURE,
    BY_PHASE,
    DEW_PRESSURE,
    HEAT_OF_VAPORIZATION,
    IDEAL_GAS_HEAT_CAPACITY,
    VAPOR_COMPOSITION,
    VAPOR_PRESSURE,
)
from workbench.models.core.property import Side
from workbench.text import counted, listed, setting

_FITTED_BY_PHASE = [role for role in OF_A_PHASE if role not in (ENTHALPY_ROLE, ENTROPY_ROLE)]

_MAX_GLIDE = 0.01
"""A blend whose bubble and dew pressures are within this share of each other evaporates as a pure fluid does."""
_MAX_HEAT_DIFFERENCE = 0.01
"""Two heats of vaporization of one row may differ by this share, and by `_HEAT_ROUNDING` times the table's largest."""
_HEAT_ROUNDING = 0.002


def _may_be_blend(name: str) -> bool:
    """Whether a single name, such as R407C, may be of a blend, with distinct bubble and dew pressures."""
    known = names.identity(name)
    return known is None or known.pseudo_pure


def _coexist(columns: Sequence[MeasuredColumn]) -> bool:
    """Whether some row gives one quantity twice, which is once for each phase."""
    roles = {measured.role for measured in columns}
    counts = (
        np.sum([~np.isnan(measured.values) for measured in columns if measured.role == role], axis=0) for role in roles
    )
    return any((count > 1).any() for count in counts)


def _are_set_values(T: np.ndarray, P: np.ndarray) -> bool:
    """Whether both are round numbers in every row. On a vapor-pressure curve, only one of them can be chosen."""
    T, P = T[(T > 0) & (P > 0)], P[(T > 0) & (P > 0)]
    two_digits = P / 10 ** (np.floor(np.log10(P)) - 1)
    is_whole = any(np.allclose(T - zero, np.round(T - zero), rtol=0) for zero in (0, 273.15))
    return is_whole and np.allclose(two_digits, 5 * np.round(two_digits / 5))


class Observations:
    """Turns one fluid's columns into blocks of points, each indexed by its rows' positions in the `FluidTable`."""

    def __init__(self, data: FluidTable, state: str | None, where: str, places: Sequence[str]) -> None:
        self.data = data = with_phase_pressures_settled(data, state, where)
        self.where = where
        self.places = places
        self.warnings: list[str] = []
        self.reading: list[str] = []
        self.read: list[ReadColumn] = []
        """Filled as the blocks are made."""
        self.all_nan = np.full(len(data.T), np.nan)
        pressures = data.all("pressure")
        self.state_pressure = next((p for p in pressures if not p.column.meaning.saturated), None)
        self.saturation_pressures = [p for p in pressures if p.column.meaning.saturated]
        self.saturated = self._saturated(state)
        self._sides_of_densities: list[np.ndarray] = []
        """For each column of densities, the phase in each row that has one."""

    def blocks(self) -> list[pd.DataFrame]:
        blocks = [*self._pressures(), *self._densities(), *self._direct_properties(), *self._vapor_compositions()]
        blocks += [*self._derived_heats(), *self._of_a_phase()]
        return [block for block in blocks if len(block)]

    def _warn(self, sentence: str) -> None:
        self.warnings.append(f"{self.where}: {sentence}")

    def _saturated(self, state: str | None) -> np.ndarray:
        """Return which rows are saturated states."""
        data = self.data
        densities = data.all("density")
        roles = [*CALORIC, *(property_.name for property_ in direct_properties() if property_.at_pressure)]
        others = [measured for role in roles for measured in data.all(role)]
        # Densities tell more of a state than the others do, and so decide alone where there are any.
        deciding = densities or others
        stated = {measured.column.meaning.saturated for measured in [*deciding, *data.all("temperature")]}
        if not densities and not self.state_pressure:
            stated.discard(False)  # without a pressure, "superheated" in such a header leaves out only its own points
        compressed = state == "compressed" or (state is None and False in stated)
        if compressed and not self.state_pressure and len(self.saturation_pressures) == 1 and state:
            self.state_pressure = self.saturation_pressures.pop()
        if compressed and not (self.state_pressure and (densities or others)):
            raise InputError(
                f"{self.where}: a compressed state needs both a pressure and a density, a heat capacity or a speed "
                f"of sound. Add the missing column, or give {setting('state', 'saturated')}."
            )
        everywhere = np.ones(len(data.T), dtype=bool)
        if self.state_pressure and data.unread and not (state or deciding or self.saturation_pressures):
            return self._beside_unread_property(self.state_pressure)
        if compressed or state or not (self.state_pressure and deciding):
            return everywhere & (not compressed)
        if self.saturation_pressures:
            return np.isnan(self.state_pressure.values)
        if True in stated or _coexist(deciding) or not np.isnan(data.y).all():
            return everywhere
        if (marked := self._marked_saturated()) is not None:
            return marked
        has_pressure = np.isfinite(self.state_pressure.values)
        density = np.fmax.reduce([self.all_nan, *(density.values for density in densities)])
        if (np.isfinite(density) & has_pressure).any():
            return everywhere & self._on_saturation_curve(self.state_pressure, has_pressure, density)
        at_pressure = has_pressure & np.isfinite([self.all_nan, *(measured.values for measured in others)]).any(axis=0)
        of_users = {property_.name: property_.at_pressure for property_ in user_properties()}
        of_saturation = [HEAT_OF_VAPORIZATION.name, *(name for name in of_users if not of_users[name])]
        if not at_pressure.any() or any(map(data.all, of_saturation)):
            return everywhere  # the pressures were measured apart, or stand in a saturation table
        if all(measured.column.role in of_users for measured in others):
            return ~has_pressure  # a user's property says itself that it is measured at a pressure
        return ~at_pressure | self._on_saturation_curve(self.state_pressure, at_pressure, None)

    def _marked_saturated(self) -> np.ndarray | None:
        """Return the rows that the column of phases calls saturated, or None if it says so of none."""
        data = self.data
        marked = data.phase_has("sat", "bubble", "dew", "vle") | (data.phase_has("liq") & data.phase_has("gas", "vap"))
        return marked & ~data.phase_has("unsat") if marked.any() else None

    def _beside_unread_property(self, pressure: MeasuredColumn) -> np.ndarray:
        """Return the saturated rows, where a plain pressure may be only that at which an unread column was measured."""
        data = self.data
        everywhere = np.ones(len(data.T), dtype=bool)
        if not np.isnan(data.y).all() or data.all(HEAT_OF_VAPORIZATION.name):
            return everywhere
        if (marked := self._marked_saturated()) is not None:
            return marked
        title, unread = repr(pressure.column.title), listed((repr(column.title) for column in data.unread), 3)
        fix = setting("state", "saturated")
        on_curve = on_saturation_curve(data.T, pressure.values, None, x=data.x)
        if on_curve and _are_set_values(data.T, pressure.values):
            on_curve = False
        if on_curve is None and any(column.unit for column in data.unread):
            raise InputError(
                f"{self.where}: column {title} may be a saturation pressure, or only the pressure at which {unread} "
                f"was measured, and too few rows tell. For the first, give {fix}; otherwise leave the file out."
            )
        if on_curve is False:
            self._warn(
                f"column {title} gives no points: it does not lie on one vapor-pressure curve, so it was taken as the "
                f"pressure at which {unread} was measured. If it is a saturation pressure, give {fix}."
            )
            return ~everywhere
        self._warn(
            f"column {title} was taken as a saturation pressure. If it is only the pressure at which {unread} was "
            f"measured, leave the file out; if it is right, {fix} confirms it."
        )
        return everywhere

    def _on_saturation_curve(self, pressure: MeasuredColumn, rows: np.ndarray, density: np.ndarray | None) -> bool:
        data = self.data
        is_saturated = on_saturation_curve(data.T, np.where(rows, pressure.values, np.nan), density, x=data.x)
        if is_saturated is None:
            raise InputError(
                f"{self.where}: too few rows to tell whether column {pressure.column.title!r} is the "
                f"saturation pressure. Give {setting('state', 'saturated')} "
                f"or {setting('state', 'compressed')}."
            )
        if not (is_saturated or pressure.column.key):  # one pressure that is stated for many rows leaves no doubt
            return False
        taken, other = ("saturated", "compressed") if is_saturated else ("single-phase", "saturated")
        self._warn(
            f"the states were taken as {taken}, because T and {pressure.column.title!r} "
            f"{'lie' if is_saturated else 'do not lie'} on one vapor-pressure curve. "
            f"If that is wrong, give {setting('state', other)}."
        )
        return is_saturated

    def _block(self, rows: np.ndarray, x: np.ndarray, origin: MeasuredColumn | None, **columns: Any) -> pd.DataFrame:
        fluid = self.data.fluid
        columns["status"] = np.where(np.isnan(x[:, 0]), "the row gives no composition", columns.get("status", OK))
        block = {"fluid": fluid.name, "T": self.data.T, **columns, **fraction_columns(fluid, x)}
        points = pd.DataFrame(block)[rows]
        if origin:
            column, temperature = origin.column, self.data.all("temperature")[0].column
            units = {"unit": column.absolute_unit, "temperature_unit": temperature.unit}
            self.read += [ReadColumn(fluid.name, name, column.title, **units) for name in points["property"].unique()]
        return points

    def _saturation_pressure(self, phase: str) -> np.ndarray:
        is_pure = len(self.data.fluid.components) == 1 and not _may_be_blend(self.data.fluid.name)
        for pressure in self.saturation_pressures:
            if pressure.column.meaning.phase in ("", phase) or is_pure:
                return pressure.values
        return np.where(self.saturated, self.state_pressure.values, np.nan) if self.state_pressure else self.all_nan

    def _state_columns(self, side: str, saturated: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns of the point table that give the state of one phase."""
        P_sat = self._saturation_pressure(side)
        P = np.where(saturated, P_sat, self.state_pressure.values if self.state_pressure else np.nan)
        return {"P": P, "P_sat": P_sat, "saturated": saturated}

    def _pressures(self) -> Iterator[pd.DataFrame]:
        data = self.data
        for pressure in self.saturation_pressures or filter(None, [self.state_pressure]):
            P = pressure.values
            meaning = pressure.column.meaning
            phase = "liquid" if meaning.named_phase == "liquid" and not meaning.phase else meaning.phase
            rows = ~np.isnan(P) & (self.saturated | (pressure is not self.state_pressure))
            # Beside an isotherm of compressed states, one vapor pressure is repeated in every row.
            rows &= self.saturated | ~self._repeats(P)
            only_vapor = np.isnan(data.x[:, 0]) & ~np.isnan(data.y[:, 0])
            dew = np.full(len(P), phase == "vapor") if phase else only_vapor | data.phase_has("dew")
            pure = len(data.fluid.components) == 1 and not (phase and _may_be_blend(data.fluid.name))
            yield self._block(
                rows,
                np.where(dew[:, None], data.composition("vapor"), data.x),
                pressure,
                property=VAPOR_PRESSURE.name if pure else np.where(dew, DEW_PRESSURE.name, BUBBLE_PRESSURE.name),
                value=P,
                P=P,
                P_sat=P,
                uncertainty=P * pressure.relative_uncertainty,
            )

    def _densities(self) -> Iterator[pd.DataFrame]:
        for density in self.data.all("density"):
            phase = density.column.meaning.phase
            x, state = self.data.composition(phase), self._state_columns(phase or "liquid", self.saturated)
            rows = ~np.isnan(density.values)
            sides, notes = self._sides(density, state["P"], x)
            self._sides_of_densities.append(np.where(rows, sides, ""))
            values = volumetric(density.values, density.relative_uncertainty, sides)
            yield self._block(rows, x, density, **values, **state, note=notes)

    def _sides(self, density: MeasuredColumn, P: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, Any]:
        """Return each row's phase, and a note where it had to be judged."""
        data = self.data
        if density.column.meaning.phase:
            return np.full(len(P), density.column.meaning.phase), ""
        sides = data.stated_sides()
        unstated = (sides == "") & ~np.isnan(density.values)
        if not unstated.any():
            return sides, ""
        rho_c = critical_density(data.fluid, x, {})
        judged, basis = phases_by_density(data.T, P, density.values, rho_c=rho_c)
        if (judged[unstated] != "liquid").any():
            self._warn(
                f"column {density.column.title!r} names no phase, so liquid and vapor were "
                f"told apart by {basis}. If all is liquid, call it 'liquid density'."
            )
        return np.where(unstated, judged, sides), np.where(unstated, f"phase judged by {basis}", "")

    def _direct_properties(self) -> Iterator[pd.DataFrame]:
        """Yield the heats of vaporization, the ideal gas's heat capacities, and users' properties."""
        for property_ in direct_properties():
            for measured in self.data.all(property_.name):
                state = self._state_columns(property_.side, self.saturated | (not property_.at_pressure))
                rows = ~np.isnan(measured.values)
                if property_ is IDEAL_GAS_HEAT_CAPACITY:
                    # Beside an isotherm of single-phase states, its one value is repeated in every row.
                    rows &= self.saturated | ~self._repeats(measured.values)
                    state |= {"P": self.all_nan, "P_sat": self.all_nan}
                values = {"property": property_.name, "value": measured.values, "uncertainty": measured.uncertainty}
                yield self._block(rows, self.data.composition(property_.side), measured, **values, **state)

    def _repeats(self, values: np.ndarray) -> np.ndarray:
        """Return which rows repeat an earlier row's temperature, composition and value."""
        return pd.DataFrame(np.column_stack([self.data.T, values, self.data.x])).duplicated().to_numpy()

    def _derived_heats(self) -> Iterator[pd.DataFrame]:
        """Yield the heat of vaporization as hg - hf, or else T (sg - sf), in the rows that do not state it."""
        data = self.data
        differences = [heats for role in (ENTHALPY_ROLE, ENTROPY_ROLE) if (heats := _phase_difference(data, role))]
        if not differences:
            return
        if reason := _why_no_heat(data, self.saturated):
            self._warn(f"no heat of vaporization was taken from {differences[0].words}: {reason}.")
            return
        stated = [
            LatentHeats(f"column {source.column.title!r}", source, source.values, uncertainty=source.uncertainty)
            for source in data.all(HEAT_OF_VAPORIZATION.name)
        ]
        lacking = self.saturated & np.isnan([self.all_nan, *(heats.values for heats in stated)]).all(axis=0)
        P = self._saturation_pressure("liquid")
        for heats in differences:
            rows = lacking & ~np.isnan(heats.values)
            lacking &= ~rows
            use = "taken as" if rows.any() else "only checked against"
            self.reading.append(f"The heat of vaporization was {use} {heats.words}.")
            values = {"property": HEAT_OF_VAPORIZATION.name, "value": heats.values, "uncertainty": heats.uncertainty}
            yield self._block(rows, data.x, heats.origin, **values, P=P, P_sat=P)
        for first, second in combinations([*stated, *differences], 2):
            self._compare_heats(first, second)

    def _compare_heats(self, first: "LatentHeats", second: "LatentHeats") -> None:
        both = np.flatnonzero(self.saturated & np.isfinite(first.values + second.values))
        smaller = np.minimum(np.abs(first.values[both]), np.abs(second.values[both]))
        allowed = _MAX_HEAT_DIFFERENCE * smaller + _HEAT_ROUNDING * smaller.max(initial=0)
        if places := [self.places[row] for row in both[np.abs(first.values[both] - second.values[both]) > allowed]]:
            self._warn(
                f"the heat of vaporization from {first.words} differs by more than {100 * _MAX_HEAT_DIFFERENCE:g} % "
                f"from {second.words} in {counted(len(places), 'row')} ({listed(places, 3)}). "
                "The first was used. Check those cells, and the columns' units."
            )

    def _of_a_phase(self) -> Iterator[pd.DataFrame]:
        """Yield the heat capacities and the speeds of sound."""
        for measured in (column for role in _FITTED_BY_PHASE for column in self.data.all(role)):
            meaning = measured.column.meaning
            saturated = self.saturated if meaning.saturated is None else np.full(len(self.all_nan), meaning.saturated)
            sides, notes = self._sides_without_density(measured, saturated)
            for side, described in BY_PHASE[meaning.role].items():
                # A row of unknown phase is kept among the liquid's, with that as its status.
                rows = ~np.isnan(measured.values) & ((sides == "vapor") == (side is Side.VAPOR))
                yield self._block(
                    rows,
                    self.data.composition(side),
                    measured,
                    property=described.name,
                    value=measured.values,
                    uncertainty=measured.uncertainty,
                    status=np.where(sides == "", NO_PHASE, OK),
                    note=notes,
                    **self._state_columns(side, saturated),
                )

    def _sides_without_density(self, measured: MeasuredColumn, saturated: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's phase, or "" if nothing tells, and a note where it had to be judged."""
        data, column = self.data, measured.column
        notes = np.full(len(saturated), "", dtype=object)
        if column.meaning.phase:
            return np.full(len(saturated), column.meaning.phase), notes
        sides = data.stated_sides()

        def unstated() -> np.ndarray:
            return (sides == "") & ~np.isnan(measured.values)

        def judge(rows: np.ndarray, judged: np.ndarray, basis: str) -> None:
            sides[rows] = judged
            notes[rows] = np.where(judged == "", "", f"phase judged by {basis}")
            if (judged != "").any():
                self.reading.append(f"Column {column.title!r} names no phase, so each row's was judged by {basis}.")

        for of_density in self._sides_of_densities:
            is_only_density = np.sum([of_column != "" for of_column in self._sides_of_densities], axis=0) == 1
            rows = unstated() & is_only_density & (of_density != "")
            judge(rows, of_density[rows], "its density")
        if self.state_pressure:
            P, P_sat = self.state_pressure.values, self._saturation_pressure("liquid")
            rows = unstated() & ~saturated & (P_sat < P)
            judge(rows, np.full(rows.sum(), "liquid"), BY_PRESSURE)
            is_pure = len(data.fluid.components) == 1
            rows = unstated() & ~saturated & (self._saturation_pressure("vapor") > P) & is_pure
            judge(rows, np.full(rows.sum(), "vapor"), BY_PRESSURE)
            rows = unstated() & ~saturated
            judge(rows, sides_by_pressure(data.fluid, data.T[rows], P[rows], x=data.x[rows], stated={}), BY_PRESSURE)
        if unstated().any():
            self._warn(
                f"column {column.title!r} names no phase, and nothing else tells it in "
                f"{counted(unstated().sum(), 'row')}, which cannot be used. Add a column called phase, or give "
                f"{setting('columns', f'{column.key}=liquid {column.words}')} or the like for a vapor."
            )
        return sides, notes

    def _vapor_compositions(self) -> Iterator[pd.DataFrame]:
        data = self.data
        chosen = independent_fractions(data.y) & ~np.isnan(data.x)
        P = np.fmax(self._saturation_pressure("liquid"), self._saturation_pressure("vapor"))
        for position, name in enumerate(data.fluid.components):
            if chosen[:, position].any():
                values = {"property": VAPOR_COMPOSITION.name, "component": name, "value": data.y[:, position]}
                yield self._block(chosen[:, position], data.x, None, **values, P=P, P_sat=P)


@dataclass(frozen=True)
class LatentHeats:
    """One way in which a table gives the heat of vaporization, in J/mol."""

    words: str
    origin: MeasuredColumn
    values: np.ndarray
    uncertainty: np.ndarray


def _phase_difference(data: FluidTable, role: str) -> LatentHeats | None:
    by_phase = {measured.column.meaning.phase: measured for measured in data.all(role)}
    if not by_phase.keys() >= set(Side):
        return None
    liquid, vapor = by_phase[Side.LIQUID], by_phase[Side.VAPOR]
    words = f"{vapor.column.title!r} minus {liquid.column.title!r}"
    difference = vapor.values - liquid.values
    uncertainty = np.hypot(*(measured.uncertainty for measured in (liquid, vapor)))
    if role == ENTROPY_ROLE:
        return LatentHeats(f"T times ({words})", vapor, data.T * difference, uncertainty=data.T * uncertainty)
    return LatentHeats(words, vapor, difference, uncertainty=uncertainty)


def _why_no_heat(data: FluidTable, saturated: np.ndarray) -> str:
    """Say why the difference between the phases is no heat of vaporization, or return ""."""
    if not saturated.any():
        return "the states are not saturated"
    if len(data.fluid.components) > 1:
        return "a mixture's liquid and vapor differ in pressure or in composition"
    pressures = {pressure.column.meaning.phase: pressure.values for pressure in data.all("pressure")}
    if pressures.keys() >= set(Side):
        bubble, dew = pressures[Side.LIQUID], pressures[Side.VAPOR]
        has_glide = (np.abs(bubble - dew) > _MAX_GLIDE * bubble).sum() > len(bubble) / 2
        return "the blend has a glide, so its liquid and its vapor are at different pressures" if has_glide else ""
    # ASHRAE gives the zeotropes the numbers from 400, and the azeotropes those from 500.
    if re.fullmatch(r"(?i)R-?4\d\d[A-Z]?", names.find(data.fluid.name) or data.fluid.name):
        return f"{data.fluid.name} is a zeotropic blend, and no bubble and dew pressures show that its glide is small"
    return ""
