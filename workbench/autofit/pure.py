"""Which models suit a pure fluid's data, and in what order. Each model says what it is fitted to and borrows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.autofit.curves import add_curve_steps, lacking_for
from workbench.autofit.draft import Draft, DraftStep
from workbench.data.constant import Constant, Origin
from workbench.errors import InputError
from workbench.fitting.rows import points_of
from workbench.models.core.model import Model, UsualFit
from workbench.models.core.parameter import OMEGA
from workbench.models.core.properties import (
    IDEAL_GAS_HEAT_CAPACITY,
    PROPERTIES,
    USUAL_OF_MIXTURE,
    USUAL_OF_PURE,
    VAPOR_PRESSURE,
)
from workbench.models.correlations.ideal_gas import IdealGas
from workbench.models.correlations.riedel import Riedel
from workbench.models.correlations.wagner import Wagner
from workbench.models.registry import MODELS
from workbench.models.registry.built_in import ACENTRIC_MODEL
from workbench.study.inputs.critical import NoEstimate
from workbench.study.inputs.fluids import missing_constants
from workbench.text import counted

_NARROW_TR = 0.1
_USUALLY_FITTED = {each.name for each in (*USUAL_OF_PURE, *USUAL_OF_MIXTURE, IDEAL_GAS_HEAT_CAPACITY)}
_CELSIUS_ZERO = 273.15


def add_pure_steps(draft: Draft, known: Mapping[str, Constant], unestimated: NoEstimate | None) -> None:
    """Add the steps that are fitted to the points. `unestimated` says why any critical constants are still lacking."""
    if lacking := [name for name in ("Tc", "Pc") if name not in known]:
        _require_something_possible(draft, lacking, unestimated)
    chooser = _Chooser(draft, known)
    if chooser.rows.empty and len(draft.points):
        raise InputError(_all_above_critical(draft.points, known["Tc"]))
    for name, own in chooser.rows.groupby("property"):
        if np.ptp(own["Tr"]) < _NARROW_TR and "Tc" in known and name in _USUALLY_FITTED:
            draft.narrow.append(
                f"The {PROPERTIES[str(name)].words} data span only Tr = {own['Tr'].min():.2f} to "
                f"{own['Tr'].max():.2f}: too narrow a range to tell a model's parameters apart, or to extrapolate from."
            )
    chooser.add(IdealGas)  # the others need it for their heat capacities
    for kind in _usual_models(known) if draft.recommends else draft.named:
        chooser.add(kind)
    add_curve_steps(draft, known)
    if draft.recommends and not any(step.joint_prior for step in draft.steps.values()):
        chooser.add(Riedel if lacking else Wagner)


def _require_something_possible(draft: Draft, lacking: list[str], unestimated: NoEstimate | None) -> None:
    """Some models need no critical point."""
    present = set(draft.points["property"])
    if present == set(IdealGas.properties):
        return
    if draft.recommends:
        is_possible = VAPOR_PRESSURE.name in present
    else:
        is_possible = not all(lacking_for(kind, {}) for kind in (*draft.named, *draft.named_with_prior))
    if not is_possible:
        raise missing_constants(draft.fluid, lacking, str(unestimated or ""))
    draft.warnings += [str(unestimated)] if unestimated else []


def _usual_models(known: Mapping[str, Constant]) -> list[type[Model]]:
    usual = [kind for kind in MODELS.values() if kind.usually_fitted and kind.tried_on_pure_fluids]
    return usual if {"Tc", "Pc"} <= known.keys() else [kind for kind in usual if not lacking_for(kind, known)]


def _all_above_critical(points: pd.DataFrame, Tc: Constant) -> str:
    states = points.drop_duplicates(["place", "T"])
    lie = "The one point lies" if len(states) == 1 else f"All {len(states)} points lie"
    text = f"{lie} at or above Tc = {Tc.value:g} K, where there is no saturation."
    if Tc.origin is Origin.GIVEN and points["T"].max() < Tc.value + _CELSIUS_ZERO:
        return f'{text} Is Tc in °C? If so, give --set "Tc={Tc.value:g} C".'
    return f"{text} They start at {points['T'].min():g} K: check Tc, the fluid, and the unit of the temperatures."


class _Chooser:
    def __init__(self, draft: Draft, known: Mapping[str, Constant]) -> None:
        self.draft = draft
        self.known = known
        Tc = known["Tc"].value if "Tc" in known else np.inf
        rows = draft.points.assign(Tr=draft.points["T"] / Tc)
        self.rows = rows[(rows["Tr"] < 1) | ~rows["saturated"] | rows["property"].isin(IdealGas.properties)]
        self.points = points_of(self.rows, (draft.fluid,))

    def add(self, kind: type[Model]) -> None:
        """Add a model's step, after that of any model that it borrows from; or say why it has none."""
        draft = self.draft
        if kind.name in draft.steps or kind.name in draft.refusals or MODELS[kind.name] is not kind:
            return
        model = kind()
        usual = model.usual_fit(self.points, self.rows["Tr"].to_numpy(), draft.settings.prior)
        usual = self._as_weighted(kind, usual) if usual.parameters else usual
        own = self.rows[usual.rows]
        if own.empty:
            if kind in draft.named:
                hot = len(draft.points) > len(self.rows)
                draft.refuse(kind, f"the data have no {model.usual_data()}{' below Tc' if hot else ''}")
            return
        prior = draft.settings.prior and kind.takes_prior and VAPOR_PRESSURE.name in usual.weights
        temperatures = own["T"].round(1).nunique()
        on_isotherms = kind.needs_vapor_pressure and not own["saturated"].all()
        on_isotherms |= bool(draft.settings.weights) and not own["saturated"].all()
        states = len(own) if on_isotherms else temperatures * len(usual.weights)
        count = len(usual.parameters)
        if objection := model.objection(usual.parameters, usual.weights):
            draft.refuse(kind, objection)
        elif not prior and (states <= count or (count > 3 and temperatures < 3)):
            have = f"{counted(len(own), 'point')} at {counted(temperatures, 'temperature')}"
            draft.refuse(kind, f"{have} {'is' if len(own) == 1 else 'are'} too few for {counted(count, 'parameter')}")
        elif (use := self._what_it_uses(kind, usual)) is not None:
            weights = usual.weights if usual.parameters else {}
            step = DraftStep(
                kind.name,
                kind.name,
                draft.data,
                only=_only(usual),
                use=use,
                fit=usual.parameters,
                weights=weights,
                prior=prior,
            )
            draft.add(step, states if temperatures >= 5 else 0)

    def _as_weighted(self, kind: type[Model], usual: UsualFit) -> UsualFit:
        """Take in all the points of a property that the user gives a weight and that the model usually leaves."""
        weights = self.draft.weights_for(kind, usual.weights)
        added = self.points.wanting(*(weights.keys() - usual.weights.keys()))
        if usual.saturated_only and not self.points.saturated[added].all():
            return UsualFit(usual.parameters, weights, self.points.wanting(*weights))
        return replace(usual, weights=weights, rows=(usual.rows & self.points.wanting(*weights)) | added)

    def _what_it_uses(self, kind: type[Model], usual: UsualFit) -> list[str] | None:
        """Return the steps or runs that a model takes values from, or None if it must go without some."""
        lacking = [name for name in lacking_for(kind, self.known) if name not in usual.parameters]
        lender = kind.lender or (ACENTRIC_MODEL if OMEGA.name in lacking else None)
        use = self._borrow(lender, kind.needs_vapor_pressure) if lender else []
        if use and OMEGA.name in lacking:
            lacking.remove(OMEGA.name)
        if lacking and kind in self.draft.named:
            self.draft.refuse(kind, str(missing_constants(self.draft.fluid, lacking)))
            return None
        if lacking:
            self.draft.refuse(kind, f"it needs {' and '.join(lacking)}, which --set can give")
            return None
        if kind.borrowed and not use and kind not in self.draft.named:
            has_pressures = VAPOR_PRESSURE.name in self.points.masks
            why = "which was not fitted" if has_pressures else "which needs vapor pressures"
            self.draft.refuse(
                kind, f"it borrows {', '.join(kind.borrowed)} from {lender.name if lender else 'a cubic'}, {why}"
            )
            return None
        return use

    def _borrow(self, lender: type[Model], needs_vapor_pressure: bool) -> list[str]:
        """Return the step or run to borrow from. Failing both, a vapor pressure comes from the acentric factor."""
        draft = self.draft
        for kind in (lender, ACENTRIC_MODEL) if needs_vapor_pressure else (lender,):
            if VAPOR_PRESSURE.name in self.points.masks:
                self.add(kind)
            if kind.name in draft.steps and draft.steps[kind.name].fit:
                return [kind.name]
            if run := draft.last_run_with(draft.fluid, kind):
                return [run]
        if not needs_vapor_pressure or OMEGA.name not in self.known:
            return []
        name = ACENTRIC_MODEL.name
        if name not in draft.steps:
            draft.add(DraftStep(name, name, draft.data, "Not fitted: it supplies a vapor pressure from omega."), 0)
        return [name]


def _only(usual: UsualFit) -> dict[str, Any]:
    state = {"state": "saturated"} if usual.saturated_only else {}
    return {**state, "Tr": [0, usual.highest_Tr]} if usual.highest_Tr else dict(state)
