"""Which phase is stable at a given temperature and pressure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.data.dataset import joined_notes
from workbench.fitting.rows import interpolated_vapor_pressure
from workbench.models.core.dual import Array
from workbench.models.core.properties import BUBBLE_PRESSURE, VAPOR_PRESSURE, VAPOR_VOLUME
from workbench.models.core.property import Side
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.stability import stability
from workbench.prediction.query import Query
from workbench.store.selection import preferred
from workbench.store.tables import as_dataset_rows

METASTABLE = "metastable"
TWO_PHASES = "the mixture splits into two phases at this T and P"
_NEAR_SATURATION = 0.01
"""Nearer to saturation than this, relatively, the fit's own error may decide the phase."""
_NEAR_GLIDE = 0.25
"""The same for a blend that was fitted as one fluid. It covers half the gap between its bubble and dew pressures."""


@dataclass(frozen=True)
class Phases:
    """The stable phase at each temperature."""

    liquid: Array
    """Whether the liquid, and not the vapor, is the single phase to give."""
    has_other_phase: Array
    """Whether the other phase would be metastable. Above the critical point there is no other."""
    splits: Array
    note: Array

    def notes_for(self, side: Side) -> Array:
        """Return the notes on a value of this phase."""
        other = Side.VAPOR if side is Side.LIQUID else Side.LIQUID
        unstable = self.has_other_phase & (self.liquid != (side is Side.LIQUID))
        marks = np.where(unstable, f"{METASTABLE}: the stable phase at this T and P is the {other}", "")
        return joined_notes(np.where(self.splits, f"{METASTABLE}: {TWO_PHASES}", marks), self.note)


def phases_at(query: Query, T: Array, P: float) -> Phases:
    """Tell the phase by the step that the user named, if that can, or else by the preferred saturation pressure."""
    is_pure = len(query.fractions) == 1
    pressure = VAPOR_PRESSURE if is_pure else BUBBLE_PRESSURE
    steps = query.steps(pressure) or preferred(query.run, query.fluid, pressure.name)
    if is_pure:
        return _of_pure(query, steps, T, P)
    if steps:
        return _of_equation(query, steps[0], T, P)
    nowhere = np.zeros(len(T), dtype=bool)
    note = np.full(len(T), "the run has no model that can tell the stable phase")
    return Phases(liquid=~nowhere, has_other_phase=nowhere, splits=nowhere, note=note)


def _of_pure(query: Query, steps: Sequence[str], T: Array, P: float) -> Phases:
    run = query.run
    if steps:
        saturation = query.fitted(steps[0]).values_at(VAPOR_PRESSURE.name, T)
    else:
        saturation = interpolated_vapor_pressure(as_dataset_rows(run.point_table.where(fluid=query.fluid).frame()), T)
    known = np.isfinite(saturation)
    supercritical = ~known & (run.constant(query.fluid, "Tc") <= T)
    liquid = saturation <= P
    if not known.all():
        equations = [
            step for step in query.steps(VAPOR_VOLUME, saturated=False) if not run.model_of(step).is_correlation
        ]
        liquid[~known] = _of_equation(query, equations[0], T[~known], P).liquid if equations else True

    distance = np.abs(P / saturation - 1)
    if run.is_pseudo_pure(query.fluid):
        text = "near its saturation pressure a blend may be in two phases, which a fit as one fluid cannot tell"
        doubt = np.where(distance < _NEAR_GLIDE, text, "")
    else:
        doubt = np.where(distance < _NEAR_SATURATION, "within 1 % of the vapor pressure, so the phase is in doubt", "")
    note = np.where(supercritical, "above the critical temperature, so there is only one phase", doubt)
    return Phases(liquid=liquid, has_other_phase=known, splits=np.zeros(len(T), dtype=bool), note=note)


def _of_equation(query: Query, step: str, T: Array, P: float) -> Phases:
    fitted = query.fitted(step)
    assert isinstance(fitted.model, EquationOfState)
    stable = stability(fitted.model, fitted.system, T=T, P=P, z=query.x)
    everywhere = np.ones(len(T), dtype=bool)
    return Phases(liquid=stable.liquid, has_other_phase=everywhere, splits=stable.splits, note=np.full(len(T), ""))
