"""Which phase is stable at a given temperature and pressure."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from workbench.data.dataset import joined_notes
from workbench.fitting.rows import interpolated_vapor_pressure
from workbench.models.core.dual import Array
from workbench.models.core.properties import BUBBLE_PRESSURE, VAPOR_PRESSURE, VAPOR_VOLUME, Side
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.stability import stability
from workbench.prediction.choice import Choice
from workbench.prediction.values import vapor_pressure_of
from workbench.store.queries.lookup import constant_of
from workbench.store.tables import as_dataset_rows

METASTABLE = "metastable"
TWO_PHASES = "the mixture splits into two phases at this T and P"
_DOUBT = 0.01
"""Nearer to saturation than this, relatively, the fit's own error may decide the phase."""
_GLIDE = 0.25
"""The same for a blend that was fitted as one fluid. It covers half the gap between its bubble and dew pressures."""


@dataclass(frozen=True)
class Phases:
    """One entry a temperature."""

    liquid: Array
    """Whether the liquid, and not the vapor, is the single phase to give."""
    has_rival: Array
    """Whether the other phase would be metastable. Above the critical point there is no other."""
    splits: Array
    note: Array

    def notes_for(self, side: Side) -> Array:
        """Return what must be said of a value of this phase."""
        other = Side.VAPOR if side is Side.LIQUID else Side.LIQUID
        unstable = self.has_rival & (self.liquid != (side is Side.LIQUID))
        marks = np.where(unstable, f"{METASTABLE}: the stable phase at this T and P is the {other}", "")
        return joined_notes(np.where(self.splits, f"{METASTABLE}: {TWO_PHASES}", marks), self.note)


def phases_at(choice: Choice, T: Array, P: float, fractions: Mapping[str, float]) -> Phases:
    """The judge is the step that the user named, if it can be, or else the run's best for the saturation pressure."""
    return _of_pure(choice, T, P) if len(fractions) == 1 else _of_mixture(choice, T, P, tuple(fractions.values()))


def _of_pure(choice: Choice, T: Array, P: float) -> Phases:
    judges = choice.steps(VAPOR_PRESSURE, saturated=True) or choice.ranked(VAPOR_PRESSURE, saturated=True)
    if judges:
        saturation = vapor_pressure_of(choice, judges[0], T)
    else:
        rows = choice.run.point_table.where(fluid=choice.fluid).frame()
        saturation = interpolated_vapor_pressure(as_dataset_rows(rows), T)
    known = np.isfinite(saturation)
    supercritical = ~known & (constant_of(choice.run, choice.fluid, "Tc") <= T)
    liquid = saturation <= P
    if not known.all():
        equations = choice.steps(VAPOR_VOLUME, saturated=False)
        liquid[~known] = _of_equation(choice, equations[0], T[~known], P, (1.0,)).liquid if equations else True
    distance = np.abs(P / saturation - 1)
    if choice.is_blend_as_one_fluid():
        text = "near its saturation pressure a blend may be in two phases, which a fit as one fluid cannot tell"
        doubt = np.where(distance < _GLIDE, text, "")
    else:
        doubt = np.where(distance < _DOUBT, "within 1 % of the vapor pressure, so the phase is in doubt", "")
    note = np.where(supercritical, "above the critical temperature, so there is only one phase", doubt)
    return Phases(liquid, known, np.zeros(len(T), dtype=bool), note)


def _of_mixture(choice: Choice, T: Array, P: float, z: tuple[float, ...]) -> Phases:
    judges = choice.steps(BUBBLE_PRESSURE, saturated=True) or choice.ranked(BUBBLE_PRESSURE, saturated=True)
    if judges:
        return _of_equation(choice, judges[0], T, P, z)
    nowhere = np.zeros(len(T), dtype=bool)
    return Phases(~nowhere, nowhere, nowhere, np.full(len(T), "the run has no model that can tell the stable phase"))


def _of_equation(choice: Choice, step: str, T: Array, P: float, z: tuple[float, ...]) -> Phases:
    fit = choice.fit(step).fit
    assert isinstance(fit.problem.model, EquationOfState)
    found = stability(fit.problem.model, fit.system, T, P, z)
    return Phases(found.liquid, np.ones(len(T), dtype=bool), found.splits, np.full(len(T), ""))
