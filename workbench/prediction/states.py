"""The states that a user asks about, and each property there: at saturation, or in the right phase."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK, joined_notes, point_table
from workbench.models.core.dual import Array
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY, LIQUID_DENSITY, VAPOR_DENSITY
from workbench.prediction.choice import Choice
from workbench.prediction.ideal_gas import without_a_step
from workbench.prediction.phase import TWO_PHASES, Phases, phases_at
from workbench.prediction.values import first_values
from workbench.prediction.wanted import EitherPhase, Wanted, by_phase
from workbench.store.queries.lookup import ideal_gases_of


@dataclass(frozen=True)
class States:
    """Its tables have the columns of `first_values`, and `property`, `component`, `unit`, `T` and `P`, in SI."""

    choice: Choice
    T: Array
    P: float
    """NaN for saturation."""
    fractions: Mapping[str, float]

    @cached_property
    def _phases(self) -> Phases:
        return phases_at(self.choice, self.T, self.P, self.fractions)

    def _components(self, wanted: Wanted) -> list[str]:
        """Return the components that each have a value of a property, or one empty name."""
        return list(self.fractions) if wanted.property.per_component else [""]

    def tables(self, asked: Wanted | EitherPhase) -> Iterator[pd.DataFrame]:
        """Yield one for each property and component, or at a pressure one for whichever phase is stable."""
        if isinstance(asked, EitherPhase) and not np.isnan(self.P):
            yield from (self._in_stable_phase(asked, component) for component in self._components(asked.liquid))
            return
        for wanted in by_phase(asked):
            has_phase = wanted.property.at_pressure and not np.isnan(self.P)
            for component in self._components(wanted):
                yield self._in_named_phase(wanted, component) if has_phase else self.values(wanted, component)

    def values(self, wanted: Wanted, component: str = "", rows: Array | slice = slice(None)) -> pd.DataFrame:
        property = wanted.property
        saturated = bool(np.isnan(self.P))
        state = {"T": self.T, "P": self.P, "saturated": saturated, "property": property.name, "component": component}
        if len(self.fractions) > 1:
            state |= {FRACTION + name: x for name, x in self.fractions.items()}
        states = point_table(state)[rows]
        if property is IDEAL_GAS_HEAT_CAPACITY:
            found = self._of_ideal_gas(states.assign(saturated=True, P=np.nan))
        else:
            found = first_values(self.choice, self.choice.steps(property, saturated), states)
        found = found.join(states[["property", "component", "T", "P"]]).assign(unit=property.unit)
        if not wanted.reciprocal:
            return found
        half_width = found["half_width"] / found["value"] ** 2
        return found.assign(
            property=VAPOR_DENSITY, unit=LIQUID_DENSITY.unit, value=1 / found["value"], half_width=half_width
        )

    def _of_ideal_gas(self, states: pd.DataFrame) -> pd.DataFrame:
        if steps := self.choice.steps(IDEAL_GAS_HEAT_CAPACITY, saturated=True):
            return first_values(self.choice, steps, states)
        return without_a_step(ideal_gases_of(self.choice.run, self.choice.fluid), self.fractions, self.T)

    def _in_named_phase(self, wanted: Wanted, component: str, rows: Array | slice = slice(None)) -> pd.DataFrame:
        """The value is given even where its phase is not the stable one, and is then marked."""
        found = self.values(wanted, component, rows)
        marks = np.where(found["status"] == OK, self._phases.notes_for(wanted.property.side)[rows], "")
        return found.assign(note=joined_notes(marks, found["note"]))

    def _in_stable_phase(self, asked: EitherPhase, component: str) -> pd.DataFrame:
        """A mixture that splits has no value."""
        liquid = self._phases.liquid
        parts = [self._in_named_phase(asked.liquid, component, liquid)] if liquid.any() else []
        if not liquid.all() and self.choice.steps(asked.vapor.property, saturated=False):
            parts.append(self._in_named_phase(asked.vapor, component, ~liquid))
        elif not liquid.all():
            reason = "the stable phase is the vapor, and this model gives liquid densities only"
            parts.append(_without_value(self.values(asked.liquid, component, ~liquid), reason))
        found = pd.concat(parts).sort_index()
        splits = self._phases.splits
        return pd.concat([found[~splits], _without_value(found[splits], TWO_PHASES)]).sort_index()


def _without_value(found: pd.DataFrame, reason: str) -> pd.DataFrame:
    return found.assign(value=np.nan, half_width=np.nan, status=reason, note="")
