"""The points in one fluid's rows of a table: which property each value is, and at what state."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import names
from workbench.data.dataset import OK, ReadColumn
from workbench.data.readers import phases
from workbench.data.readers.caloric.columns import ENTHALPY_ROLE, ENTROPY_ROLE
from workbench.data.readers.caloric.latent import derived_heats
from workbench.data.readers.caloric.sides import BY_PRESSURE, sides_by_pressure
from workbench.data.readers.points import NO_PHASE, fraction_columns, independent_fractions, volumetric
from workbench.data.readers.table.phase_pressures import with_phase_pressures_settled
from workbench.data.readers.table.series import Measured, Series
from workbench.data.readers.text.caloric import OF_A_PHASE
from workbench.data.readers.text.meanings import AS_THEY_STAND, CALORIC
from workbench.errors import InputError
from workbench.models.core.properties import (
    BUBBLE_PRESSURE,
    BY_PHASE,
    DEW_PRESSURE,
    HEAT_OF_VAPORIZATION,
    IDEAL_GAS_HEAT_CAPACITY,
    PROPERTIES,
    VAPOR_COMPOSITION,
    VAPOR_PRESSURE,
    Side,
)
from workbench.text import counted, setting

_FITTED_BY_PHASE = [role for role in OF_A_PHASE if role not in (ENTHALPY_ROLE, ENTROPY_ROLE)]


def _may_be_blend(name: str) -> bool:
    """A blend that goes by one name, such as R407C, has distinct bubble and dew pressures."""
    known = names.identity(name)
    return known is None or known.pseudo_pure


def _coexist(columns: Sequence[Measured]) -> bool:
    """Whether some row gives one quantity twice, which is once for each phase."""
    roles = {each.kind.role for each in columns}
    counts = (np.sum([~np.isnan(each.values) for each in columns if each.kind.role == role], axis=0) for role in roles)
    return any((count > 1).any() for count in counts)


class Observations:
    """Each block of points is indexed by its rows' positions in the series."""

    def __init__(self, series: Series, state: str | None, where: str, places: Sequence[str]) -> None:
        self.series = series = with_phase_pressures_settled(series, state, where)
        self.where = where
        self.places = places
        self.warnings: list[str] = []
        self.reading: list[str] = []
        self.read: list[ReadColumn] = []
        """Filled as the blocks are made."""
        self.blank = np.full(len(series.T), np.nan)
        pressures = series.all("pressure")
        self.plain = next((p for p in pressures if not p.column.meaning.saturated), None)
        self.at_saturation = [p for p in pressures if p.column.meaning.saturated]
        self.saturated = self._saturated(state)
        self._sides_of_densities: list[np.ndarray] = []
        """For each column of densities, the phase in each row that has one."""

    def blocks(self) -> list[pd.DataFrame]:
        blocks = [*self._pressures(), *self._densities(), *self._as_they_stand(), *self._vapor_compositions()]
        blocks += [*self._derived_heats(), *self._of_a_phase()]
        return [block for block in blocks if len(block)]

    def _saturated(self, state: str | None) -> np.ndarray:
        """The rows whose state is one of saturation."""
        series = self.series
        densities = series.all("density")
        roles = [*CALORIC, *(name for name in AS_THEY_STAND if PROPERTIES[name].at_pressure)]
        others = [each for role in roles for each in series.all(role)]
        # Densities tell more of a state than the others do, and so decide alone where there are any.
        telling = densities or others
        said = {measured.column.meaning.saturated for measured in [*telling, *series.all("temperature")]}
        if not densities and not self.plain:
            said.discard(False)  # without a pressure, "superheated" in such a header leaves out only its own points
        compressed = state == "compressed" or (state is None and False in said)
        if compressed and not self.plain and len(self.at_saturation) == 1 and state:
            self.plain = self.at_saturation.pop()
        if compressed and not (self.plain and (densities or others)):
            raise InputError(
                f"{self.where}: a compressed state needs both a pressure and a density, a heat capacity or a speed "
                f"of sound. Add the missing column, or give {setting('state', 'saturated')}."
            )
        everywhere = np.ones(len(series.T), dtype=bool)
        if compressed or state or not (self.plain and telling):
            return everywhere & (not compressed)
        if self.at_saturation:
            return np.isnan(self.plain.values)
        if True in said or _coexist(telling) or not np.isnan(series.y).all():
            return everywhere
        marked = series.says("sat", "bubble", "dew", "vle") | (series.says("liq") & series.says("gas", "vap"))
        if marked.any():
            return marked & ~series.says("unsat")
        has_pressure = np.isfinite(self.plain.values)
        density = np.fmax.reduce([self.blank, *(density.values for density in densities)])
        if (np.isfinite(density) & has_pressure).any():
            return everywhere & self._on_saturation_curve(self.plain, has_pressure, density)
        at_pressure = has_pressure & np.isfinite([self.blank, *(each.values for each in others)]).any(axis=0)
        if not at_pressure.any() or series.all(HEAT_OF_VAPORIZATION.name):
            return everywhere  # the pressures were measured apart, or stand in a saturation table
        return ~at_pressure | self._on_saturation_curve(self.plain, at_pressure, None)

    def _on_saturation_curve(self, pressure: Measured, rows: np.ndarray, density: np.ndarray | None) -> bool:
        series = self.series
        verdict = phases.on_saturation_curve(series.T, np.where(rows, pressure.values, np.nan), density, series.x)
        if verdict is None:
            raise InputError(
                f"{self.where}: too few rows to tell whether column {pressure.column.title!r} is the "
                f"saturation pressure. Give {setting('state', 'saturated')} "
                f"or {setting('state', 'compressed')}."
            )
        taken, other = ("saturated", "compressed") if verdict else ("single-phase", "saturated")
        self.warnings.append(
            f"{self.where}: the states were taken as {taken}, because T and {pressure.column.title!r} "
            f"{'lie' if verdict else 'do not lie'} on one vapor-pressure curve. "
            f"If that is wrong, give {setting('state', other)}."
        )
        return verdict

    def _block(self, rows: np.ndarray, x: np.ndarray, origin: Measured | None, **columns: Any) -> pd.DataFrame:
        fluid = self.series.fluid
        columns["status"] = np.where(np.isnan(x[:, 0]), "the row gives no composition", columns.get("status", OK))
        block = {"fluid": fluid.name, "T": self.series.T, **columns, **fraction_columns(fluid, x)}
        points = pd.DataFrame(block)[rows]
        if origin:
            column, temperature = origin.column, self.series.all("temperature")[0].column
            for name in points["property"].unique():
                self.read.append(ReadColumn(fluid.name, name, column.title, column.absolute_unit, temperature.unit))
        return points

    def _saturation_pressure(self, phase: str) -> np.ndarray:
        is_pure = len(self.series.fluid.components) == 1 and not _may_be_blend(self.series.fluid.name)
        for pressure in self.at_saturation:
            if pressure.column.meaning.phase in ("", phase) or is_pure:
                return pressure.values
        return np.where(self.saturated, self.plain.values, np.nan) if self.plain else self.blank

    def _pressures(self) -> Iterator[pd.DataFrame]:
        series = self.series
        for pressure in self.at_saturation or filter(None, [self.plain]):
            P = pressure.values
            meaning = pressure.column.meaning
            phase = "liquid" if meaning.named_phase == "liquid" and not meaning.phase else meaning.phase
            rows = ~np.isnan(P) & (self.saturated | (pressure is not self.plain))
            # Beside an isotherm of compressed states, one vapor pressure is repeated in every row.
            rows &= self.saturated | ~pd.DataFrame(np.column_stack([series.T, P, series.x])).duplicated().to_numpy()
            only_vapor = np.isnan(series.x[:, 0]) & ~np.isnan(series.y[:, 0])
            dew = np.full(len(P), phase == "vapor") if phase else only_vapor | series.says("dew")
            pure = len(series.fluid.components) == 1 and not (phase and _may_be_blend(series.fluid.name))
            yield self._block(
                rows,
                np.where(dew[:, None], series.composition("vapor"), series.x),
                pressure,
                property=VAPOR_PRESSURE.name if pure else np.where(dew, DEW_PRESSURE.name, BUBBLE_PRESSURE.name),
                value=P,
                P=P,
                P_sat=P,
                uncertainty=P * pressure.relative_uncertainty,
            )

    def _densities(self) -> Iterator[pd.DataFrame]:
        series = self.series
        for density in series.all("density"):
            phase = density.column.meaning.phase
            x, P_sat = series.composition(phase), self._saturation_pressure(phase or "liquid")
            P = np.where(self.saturated, P_sat, self.plain.values if self.plain else np.nan)
            rows = ~np.isnan(density.values)
            sides, notes = self._sides(density, P, x)
            self._sides_of_densities.append(np.where(rows, sides, ""))
            values = volumetric(density.values, density.relative_uncertainty, sides)
            yield self._block(rows, x, density, **values, P=P, P_sat=P_sat, saturated=self.saturated, note=notes)

    def _sides(self, density: Measured, P: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, Any]:
        """Each row's phase, and a note where it had to be judged."""
        series = self.series
        if density.column.meaning.phase:
            return np.full(len(P), density.column.meaning.phase), ""
        liquid, vapor = series.says("liq", "bubble"), series.says("gas", "vap", "dew")
        untold = (liquid == vapor) & ~np.isnan(density.values)
        sides = np.where(liquid, "liquid", "vapor")
        if not untold.any():
            return sides, ""
        rho_c = phases.critical_density(series.fluid.components, x, {})
        judged, basis = phases.classify(series.T, P, density.values, rho_c)
        if (judged[untold] != "liquid").any():
            self.warnings.append(
                f"{self.where}: column {density.column.title!r} names no phase, so liquid and vapor were "
                f"told apart by {basis}. If all is liquid, call it 'liquid density'."
            )
        return np.where(untold, judged, sides), np.where(untold, f"phase judged by {basis}", "")

    def _as_they_stand(self) -> Iterator[pd.DataFrame]:
        for name in AS_THEY_STAND:
            described = PROPERTIES[name]
            for measured in self.series.all(name):
                P_sat = self._saturation_pressure(described.side)
                saturated = self.saturated | (not described.at_pressure)
                rows = ~np.isnan(measured.values)
                if described is IDEAL_GAS_HEAT_CAPACITY:
                    # Beside an isotherm of single-phase states, its one value is repeated in every row.
                    facts = pd.DataFrame(np.column_stack([self.series.T, measured.values, self.series.x]))
                    rows &= self.saturated | ~facts.duplicated().to_numpy()
                    P_sat = self.blank
                yield self._block(
                    rows,
                    self.series.composition(described.side),
                    measured,
                    property=name,
                    value=measured.values,
                    uncertainty=np.abs(measured.values * measured.relative_uncertainty),
                    P=np.where(saturated, P_sat, self.plain.values if self.plain else np.nan),
                    P_sat=P_sat,
                    saturated=saturated,
                )

    def _derived_heats(self) -> Iterator[pd.DataFrame]:
        derived = derived_heats(self.series, self.saturated, self.places)
        self.reading += derived.reading
        self.warnings += [f"{self.where}: {each}" for each in derived.warnings]
        P = self._saturation_pressure("liquid")
        for heats, rows in derived.heats:
            values = {"property": HEAT_OF_VAPORIZATION.name, "value": heats.values, "uncertainty": heats.uncertainty}
            yield self._block(rows, self.series.x, heats.origin, **values, P=P, P_sat=P)

    def _of_a_phase(self) -> Iterator[pd.DataFrame]:
        """Yield the heat capacities and the speeds of sound."""
        for measured in (each for role in _FITTED_BY_PHASE for each in self.series.all(role)):
            meaning = measured.column.meaning
            saturated = self.saturated if meaning.saturated is None else np.full(len(self.blank), meaning.saturated)
            sides, notes = self._sides_without_density(measured, saturated)
            for side, described in BY_PHASE[meaning.role].items():
                # A row of unknown phase is kept among the liquid's, with that as its status.
                rows = ~np.isnan(measured.values) & ((sides == "vapor") == (side is Side.VAPOR))
                P_sat = self._saturation_pressure(side)
                yield self._block(
                    rows,
                    self.series.composition(side),
                    measured,
                    property=described.name,
                    value=measured.values,
                    uncertainty=np.abs(measured.values * measured.relative_uncertainty),
                    P=np.where(saturated, P_sat, self.plain.values if self.plain else np.nan),
                    P_sat=P_sat,
                    saturated=saturated,
                    status=np.where(sides == "", NO_PHASE, OK),
                    note=notes,
                )

    def _sides_without_density(self, measured: Measured, saturated: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's phase, or "" if nothing tells, and a note where it had to be judged."""
        series, column = self.series, measured.column
        sides = np.full(len(saturated), column.meaning.phase, dtype=object)
        notes = np.full(len(saturated), "", dtype=object)
        if column.meaning.phase:
            return sides, notes
        liquid, vapor = series.says("liq", "bubble"), series.says("gas", "vap", "dew")
        sides[liquid != vapor] = np.where(liquid, "liquid", "vapor")[liquid != vapor]

        def untold() -> np.ndarray:
            return (sides == "") & ~np.isnan(measured.values)

        def judge(rows: np.ndarray, judged: np.ndarray, basis: str) -> None:
            sides[rows] = judged
            notes[rows] = np.where(judged == "", "", f"phase judged by {basis}")
            if (judged != "").any():
                self.reading.append(f"Column {column.title!r} names no phase, so each row's was judged by {basis}.")

        for own in self._sides_of_densities:
            is_only_density = np.sum([each != "" for each in self._sides_of_densities], axis=0) == 1
            rows = untold() & is_only_density & (own != "")
            judge(rows, own[rows], "its density")
        if self.plain:
            P, P_sat = self.plain.values, self._saturation_pressure("liquid")
            rows = untold() & ~saturated & (P_sat < P)
            judge(rows, np.full(rows.sum(), "liquid"), BY_PRESSURE)
            rows = (
                untold() & ~saturated & (self._saturation_pressure("vapor") > P) & (len(series.fluid.components) == 1)
            )
            judge(rows, np.full(rows.sum(), "vapor"), BY_PRESSURE)
            rows = untold() & ~saturated
            judge(rows, sides_by_pressure(series.fluid, series.T[rows], P[rows], series.x[rows], {}), BY_PRESSURE)
        if untold().any():
            self.warnings.append(
                f"{self.where}: column {column.title!r} names no phase, and nothing else tells it in "
                f"{counted(untold().sum(), 'row')}, which cannot be used. Add a column called phase, or give "
                f"{setting('columns', f'{column.key}=liquid {column.words}')} or the like for a vapor."
            )
        return sides, notes

    def _vapor_compositions(self) -> Iterator[pd.DataFrame]:
        series = self.series
        chosen = independent_fractions(series.y) & ~np.isnan(series.x)
        P = np.fmax(self._saturation_pressure("liquid"), self._saturation_pressure("vapor"))
        for position, name in enumerate(series.fluid.components):
            if chosen[:, position].any():
                values = {"property": VAPOR_COMPOSITION.name, "component": name, "value": series.y[:, position]}
                yield self._block(chosen[:, position], series.x, None, **values, P=P, P_sat=P)
