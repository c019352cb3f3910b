"""Each property at the states that a user asks about: at given temperatures, or at saturation at a given pressure."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK, joined_notes, point_table
from workbench.models.core.dual import Array
from workbench.models.core.properties import (
    BOUNDARY_PRESSURE,
    IDEAL_GAS_HEAT_CAPACITY,
    LIQUID_DENSITY,
    VAPOR_DENSITY,
    VAPOR_PRESSURE,
)
from workbench.models.core.property import Property, Side
from workbench.models.core.roots import Crossing, temperature_at
from workbench.prediction.phase import TWO_PHASES, Phases, phases_at
from workbench.prediction.query import Query
from workbench.prediction.values import NO_VALUE, WIDTHS, first_values, stored_ideal_gas
from workbench.prediction.wanted import GLIDE, Asked, EitherPhase, SaturationTemperature, Wanted, by_phase

_NO_SATURATION = "there is no saturation at this pressure, which may be above the critical one"


@dataclass(frozen=True)
class AtTemperatures:
    """Its tables have the columns of `first_values`, and `property`, `component`, `unit`, `T` and `P`, in SI."""

    query: Query
    T: Array
    P: float = np.nan
    """NaN for saturation."""

    @cached_property
    def _phases(self) -> Phases:
        return phases_at(self.query, self.T, self.P)

    def _components(self, wanted: Wanted) -> list[str]:
        """Return the components that each have a value of a property, or one empty name."""
        return list(self.query.fractions) if wanted.property.per_component else [""]

    def tables(self, asked: Wanted | EitherPhase) -> Iterator[pd.DataFrame]:
        """Yield a table for each property and component, or at a pressure one for whichever phase is stable."""
        if isinstance(asked, EitherPhase) and not np.isnan(self.P):
            yield from (self._in_stable_phase(asked, component) for component in self._components(asked.liquid))
            return
        for wanted in by_phase(asked):
            has_phase = wanted.property.is_built_in and wanted.property.at_pressure and not np.isnan(self.P)
            for component in self._components(wanted):
                yield self._in_named_phase(wanted, component) if has_phase else self._values(wanted, component)

    def _values(self, wanted: Wanted, component: str, rows: Array | slice = slice(None)) -> pd.DataFrame:
        query, property = self.query, wanted.property
        saturated = bool(np.isnan(self.P))
        state = {"T": self.T, "P": self.P, "saturated": saturated, "property": property.name, "component": component}
        if len(query.fractions) > 1:
            state |= {FRACTION + name: x for name, x in query.fractions.items()}
        states = point_table(state)[rows]
        if property is not IDEAL_GAS_HEAT_CAPACITY:
            table = first_values(query, query.steps(property, saturated), states)
        elif steps := query.steps(property):
            table = first_values(query, steps, states.assign(saturated=True, P=np.nan))
        else:
            table = stored_ideal_gas(query, self.T)
        table = table.join(states[["property", "component", "T", "P"]]).assign(unit=property.unit)
        if not wanted.reciprocal:
            return table
        widths = {name: table[name] / table["value"] ** 2 for name in WIDTHS}
        return table.assign(property=VAPOR_DENSITY, unit=LIQUID_DENSITY.unit, value=1 / table["value"], **widths)

    def _in_named_phase(self, wanted: Wanted, component: str, rows: Array | slice = slice(None)) -> pd.DataFrame:
        """Give the value even where its phase is not the stable one, and mark it there."""
        table = self._values(wanted, component, rows)
        marks = np.where(table["status"] == OK, self._phases.notes_for(wanted.property.side)[rows], "")
        return table.assign(note=joined_notes(marks, table["note"]))

    def _in_stable_phase(self, asked: EitherPhase, component: str) -> pd.DataFrame:
        """Give the stable phase's value. A mixture that splits has none."""
        liquid = self._phases.liquid
        parts = [self._in_named_phase(asked.liquid, component, liquid)] if liquid.any() else []
        if not liquid.all() and self.query.steps(asked.vapor.property, saturated=False):
            parts.append(self._in_named_phase(asked.vapor, component, ~liquid))
        elif not liquid.all():
            reason = "the stable phase is the vapor, and this model gives liquid densities only"
            parts.append(_without_value(self._values(asked.liquid, component, ~liquid), reason))
        table = pd.concat(parts).sort_index()
        splits = self._phases.splits
        return pd.concat([table[~splits], _without_value(table[splits], TWO_PHASES)]).sort_index()


def _without_value(table: pd.DataFrame, reason: str) -> pd.DataFrame:
    return table.assign(**NO_VALUE, status=reason, note="")


@dataclass(frozen=True)
class SaturatedAtPressure:
    """The bubble and dew temperatures, and other properties there. Its tables are those above, with one row each."""

    query: Query
    P: float
    _crossings: dict[str, Crossing | None] = field(default_factory=dict)

    def tables(self, asked: Asked) -> Iterator[pd.DataFrame]:
        if isinstance(asked, SaturationTemperature):
            yield self._temperature(asked.side).assign(property=asked.name) if asked.side else self._glide()
            return
        self.query.require((wanted.property for wanted in by_phase(asked)), saturated=True)
        for wanted in by_phase(asked):
            yield from self._at_boundary(wanted.property.side, wanted)

    def _pressure_of(self, side: Side) -> Property:
        is_pure = len(self.query.fractions) == 1 and not self.query.run.is_pseudo_pure(self.query.fluid)
        return VAPOR_PRESSURE if is_pure else BOUNDARY_PRESSURE[side]

    @cached_property
    def _typical_T(self) -> float:
        return self.query.run.typical_temperature(self.query.fluid)

    def _crossing(self, side: Side) -> Crossing | None:
        property = self._pressure_of(side)
        if property.name not in self._crossings:
            self.query.require([property], saturated=True)
            fitted = self.query.fitted(self.query.steps(property)[0])
            pressure = partial(fitted.values_at, property.name, x=self.query.x)
            self._crossings[property.name] = temperature_at(pressure, self.P, self._typical_T)
        return self._crossings[property.name]

    def _at_boundary(self, side: Side, wanted: Wanted) -> Iterator[pd.DataFrame]:
        crossing = self._crossing(side)
        for table in AtTemperatures(self.query, np.array([crossing.T if crossing else self._typical_T])).tables(wanted):
            yield (table if crossing else _without_value(table, _NO_SATURATION).assign(T=np.nan)).assign(P=self.P)

    def _glide(self) -> pd.DataFrame:
        """Give the glide no uncertainty, since the errors of both temperatures are largely the same."""
        bubble, dew = (self._temperature(side) for side in Side)
        table = bubble if bubble["status"].item() != OK else dew
        glide = dew["value"].item() - bubble["value"].item()
        return table.assign(property=GLIDE.name, T=bubble["T"].item(), **NO_VALUE | {"value": glide})

    def _temperature(self, side: Side) -> pd.DataFrame:
        """The slope of the curve turns the pressure's uncertainty into the temperature's."""
        (table,) = self._at_boundary(side, Wanted(self._pressure_of(side)))
        crossing = self._crossing(side)
        widths = {name: table[name] / (self.P * crossing.steepness) if crossing else np.nan for name in WIDTHS}
        return table.assign(unit="K", value=table["T"].where(table["status"] == OK), **widths)
