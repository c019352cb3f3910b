"""The states that a user asks about, and each property there: at saturation, or in the right phase."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK, joined_notes, point_table
from workbench.models.dual import Array
from workbench.models.properties import LIQUID_DENSITY, VAPOR_DENSITY, VAPOR_VOLUME
from workbench.prediction.choice import Choice, Wanted
from workbench.prediction.phase import TWO_PHASES, Phases, phases_at
from workbench.prediction.values import first_values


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

    def components(self, wanted: Wanted) -> list[str]:
        """Return the components that each have a value of a property, or one empty name."""
        return list(self.fractions) if wanted.property.per_component else [""]

    def values(self, wanted: Wanted, component: str = "", rows: Array | slice = slice(None)) -> pd.DataFrame:
        property = wanted.property
        saturated = bool(np.isnan(self.P))
        state = {"T": self.T, "P": self.P, "saturated": saturated, "property": property.name, "component": component}
        if len(self.fractions) > 1:
            state |= {FRACTION + name: x for name, x in self.fractions.items()}
        states = point_table(state)[rows]
        found = first_values(self.choice, self.choice.steps(property, saturated), states)
        found = found.join(states[["property", "component", "T", "P"]]).assign(unit=property.unit)
        if not wanted.reciprocal:
            return found
        half_width = found["half_width"] / found["value"] ** 2
        return found.assign(
            property=VAPOR_DENSITY, unit=LIQUID_DENSITY.unit, value=1 / found["value"], half_width=half_width
        )

    def in_named_phase(self, wanted: Wanted, rows: Array | slice = slice(None)) -> pd.DataFrame:
        """The value is given even where its phase is not the stable one, and is then marked."""
        found = self.values(wanted, rows=rows)
        marks = np.where(found["status"] == OK, self._phases.notes_for(wanted.property.side)[rows], "")
        return found.assign(note=joined_notes(marks, found["note"]))

    def in_stable_phase(self) -> pd.DataFrame:
        """Return the density of the liquid or of the vapor, whichever is stable. A mixture that splits has none."""
        liquid = self._phases.liquid
        parts = [self.in_named_phase(Wanted(LIQUID_DENSITY), liquid)] if liquid.any() else []
        if not liquid.all() and self.choice.steps(VAPOR_VOLUME, saturated=False):
            parts.append(self.in_named_phase(Wanted(VAPOR_VOLUME, reciprocal=True), ~liquid))
        elif not liquid.all():
            reason = "the stable phase is the vapor, and this model gives liquid densities only"
            parts.append(_without_value(self.values(Wanted(LIQUID_DENSITY), rows=~liquid), reason))
        found = pd.concat(parts).sort_index()
        splits = self._phases.splits
        return pd.concat([found[~splits], _without_value(found[splits], TWO_PHASES)]).sort_index()


def _without_value(found: pd.DataFrame, reason: str) -> pd.DataFrame:
    return found.assign(value=np.nan, half_width=np.nan, status=reason, note="")
