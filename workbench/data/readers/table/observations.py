"""The points in one fluid's rows of a table: which property each value is, and at what state."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import names
from workbench.data.dataset import OK, ReadColumn
from workbench.data.readers import phases
from workbench.data.readers.points import fraction_columns, independent_fractions, volumetric
from workbench.data.readers.request import State
from workbench.data.readers.table.phase_pressures import with_phase_pressures_settled
from workbench.data.readers.table.series import Measured, Series
from workbench.data.readers.text.meanings import AS_THEY_STAND
from workbench.data.readers.wording import setting
from workbench.errors import InputError
from workbench.models.properties import BUBBLE_PRESSURE, DEW_PRESSURE, PROPERTIES, VAPOR_COMPOSITION, VAPOR_PRESSURE


def _may_be_blend(name: str) -> bool:
    """A blend that goes by one name, such as R407C, has distinct bubble and dew pressures."""
    known = names.identity(name)
    return known is None or known.pseudo_pure


class Observations:
    """Each block of points is indexed by its rows' positions in the series."""

    def __init__(self, series: Series, state: State | None, where: str) -> None:
        self.series = series = with_phase_pressures_settled(series, state, where)
        self.where = where
        self.cautions: list[str] = []
        self.read: list[ReadColumn] = []
        """Filled as the blocks are made."""
        self.blank = np.full(len(series.T), np.nan)
        pressures = series.all("pressure")
        self.plain = next((p for p in pressures if not p.column.meaning.saturated), None)
        self.at_saturation = [p for p in pressures if p.column.meaning.saturated]
        self.saturated = self._saturated(state)

    def blocks(self) -> list[pd.DataFrame]:
        blocks = [*self._pressures(), *self._densities(), *self._as_they_stand(), *self._vapor_compositions()]
        return [block for block in blocks if len(block)]

    def _saturated(self, state: State | None) -> np.ndarray:
        """The rows whose state is one of saturation."""
        series = self.series
        densities = series.all("density")
        others = [each for name in AS_THEY_STAND if PROPERTIES[name].at_pressure for each in series.all(name)]
        if others and self.plain and not densities and state is None:
            self.cautions.append(
                f"{self.where}: the states were taken as single-phase, at the pressures of "
                f"{self.plain.column.title!r}. If that is wrong, give {setting('state', 'saturated')}."
            )
            state = "compressed"
        said = {measured.column.meaning.saturated for measured in [*densities, *series.all("temperature")]}
        compressed = state == "compressed" or (state is None and False in said)
        if compressed and not self.plain and len(self.at_saturation) == 1 and state:
            self.plain = self.at_saturation.pop()
        if compressed and not (self.plain and (densities or others)):
            raise InputError(
                f"{self.where}: a compressed state needs both a pressure and a density. Add the missing "
                f"column, or give {setting('state', 'saturated')}."
            )
        everywhere = np.ones(len(series.T), dtype=bool)
        if compressed or state or not (self.plain and densities):
            return everywhere & (not compressed)
        given = [~np.isnan(density.values) for density in densities]
        coexisting = len(given) > 1 and (np.sum(given, axis=0) > 1).any()
        if self.at_saturation:
            return np.isnan(self.plain.values)
        if True in said or coexisting or not np.isnan(series.y).all():
            return everywhere
        marked = series.says("sat", "bubble", "dew", "vle") | (series.says("liq") & series.says("gas", "vap"))
        if marked.any():
            return marked & ~series.says("unsat")
        density = np.fmax.reduce([density.values for density in densities])
        if not (np.isfinite(density) & np.isfinite(self.plain.values)).any():
            return everywhere  # pressures and densities were measured apart
        return self._saturated_by_shape(self.plain, density)

    def _saturated_by_shape(self, pressure: Measured, density: np.ndarray) -> np.ndarray:
        series = self.series
        verdict = phases.on_saturation_curve(series.T, pressure.values, density, series.x)
        if verdict is None:
            raise InputError(
                f"{self.where}: too few rows to tell whether column {pressure.column.title!r} is the "
                f"saturation pressure. Give {setting('state', 'saturated')} "
                f"or {setting('state', 'compressed')}."
            )
        taken, other = ("saturated", "compressed") if verdict else ("single-phase", "saturated")
        self.cautions.append(
            f"{self.where}: the states were taken as {taken}, because T and {pressure.column.title!r} "
            f"{'lie' if verdict else 'do not lie'} on one vapor-pressure curve. "
            f"If that is wrong, give {setting('state', other)}."
        )
        return np.full(len(density), verdict)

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
            self.cautions.append(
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
                yield self._block(
                    ~np.isnan(measured.values),
                    self.series.composition(described.side),
                    measured,
                    property=name,
                    value=measured.values,
                    uncertainty=np.abs(measured.values * measured.relative_uncertainty),
                    P=np.where(saturated, P_sat, self.plain.values if self.plain else np.nan),
                    P_sat=P_sat,
                    saturated=saturated,
                )

    def _vapor_compositions(self) -> Iterator[pd.DataFrame]:
        series = self.series
        chosen = independent_fractions(series.y) & ~np.isnan(series.x)
        P = np.fmax(self._saturation_pressure("liquid"), self._saturation_pressure("vapor"))
        for position, name in enumerate(series.fluid.components):
            if chosen[:, position].any():
                values = {"property": VAPOR_COMPOSITION.name, "component": name, "value": series.y[:, position]}
                yield self._block(chosen[:, position], series.x, None, **values, P=P, P_sat=P)
