"""The steps that `fit` writes for a pure fluid: fits to its points, and then fits to the saturation prior's curves."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.autofit import recipes
from workbench.autofit.draft import Draft, DraftStep
from workbench.autofit.recipes import FitChoice, PureData, Recipe, recipe_for
from workbench.data import names
from workbench.data.constant import Constant, Origin
from workbench.errors import InputError
from workbench.fitting.methods import vapor_pressure_prior
from workbench.fitting.methods.saturation_prior import SATURATION_PROPERTIES as WITH_CURVES
from workbench.fitting.methods.saturation_prior.training_set import CONSTANTS
from workbench.fitting.rows import points_of
from workbench.models.core.correlation import Correlation
from workbench.models.core.model import Model
from workbench.models.core.parameter import OMEGA
from workbench.models.core.properties import (
    BOUNDARY_PRESSURE,
    DEFAULT_MIXTURE_PROPERTIES,
    DEFAULT_PURE_PROPERTIES,
    IDEAL_GAS_HEAT_CAPACITY,
    LIQUID_DENSITY,
    PROPERTIES,
    VAPOR_PRESSURE,
    names_where,
)
from workbench.models.eos.equation import EquationOfState
from workbench.models.registry import MODELS
from workbench.study.inputs.fluids import Fluids, missing_constants
from workbench.study.inputs.training_set import NoEstimate, estimate_constants, objection_to_prior, with_joint_prior
from workbench.text import counted

_NARROW_TR = 0.1
"""Data that span less than this in Tr get a warning."""
_FITTED_BY_DEFAULT = {
    record.name for record in (*DEFAULT_PURE_PROPERTIES, *DEFAULT_MIXTURE_PROPERTIES, IDEAL_GAS_HEAT_CAPACITY)
}
_CELSIUS_ZERO = 273.15


def add_pure_steps(draft: Draft, fluids: Fluids) -> None:
    """Add all of a pure fluid's steps, after estimating the critical constants that the wanted models lack."""
    forced = draft.request.estimate_critical
    given = fluids.constants(draft.fluid)
    named = [*draft.named, *draft.named_with_prior]
    lacking = {name for model in named for name in recipe_for(model).missing_constants(given)}
    unestimated = None
    if forced or draft.recommends or lacking & set(CONSTANTS):
        unestimated = estimate_constants(
            fluids, draft.fluid, draft.points, forced, stated_uncertainties=draft.weights_by_uncertainty
        )
    known = draft.known = fluids.constants(draft.fluid)
    if missing := [name for name in ("Tc", "Pc") if name not in known]:
        _require_a_model_without(missing, draft, unestimated)
    steps = _PointSteps(draft)
    if steps.rows.empty and len(draft.points):
        raise InputError(_all_above_critical(draft.points, known["Tc"]))
    if "Tc" in known:
        _warn_of_narrow_ranges(draft, steps.rows)
    steps.add(recipes.IDEAL_GAS_MODEL)
    for model in _default_models(draft) if draft.recommends else draft.named:
        steps.add(model)
    _add_curve_steps(draft)
    if draft.recommends and not any(step.joint_prior for step in draft.steps.values()):
        steps.add(_first_possible(recipes.VAPOR_PRESSURE_EQUATIONS, known))


def _is_possible(model: type[Model], known: Mapping[str, Constant]) -> bool:
    return not recipe_for(model).missing_constants(known)


def _first_possible(models: tuple[type[Model], ...], known: Mapping[str, Constant]) -> type[Model]:
    return next(model for model in models if _is_possible(model, known))


def _default_models(draft: Draft) -> list[type[Model]]:
    """Return the models to try. Without a critical point, those that need it go without a note.

    A correlation of another property than vapor pressure or density stays, since no other model could replace it.
    """
    models = [model for model in MODELS.values() if model.usually_fitted and "pure" in recipe_for(model).default_for]
    if {"Tc", "Pc"} <= draft.known.keys():
        return models
    others = [m for m in models if issubclass(m, Correlation) and set(WITH_CURVES).isdisjoint(m.properties)]
    return [model for model in models if _is_possible(model, draft.known) or model in others]


def _require_a_model_without(missing: list[str], draft: Draft, unestimated: NoEstimate | None) -> None:
    """Ask for the missing critical constants, unless some model can be fitted without them."""
    present = set(draft.points["property"])
    if present == {IDEAL_GAS_HEAT_CAPACITY.name}:
        return
    wanted: list[type[Model]]
    if draft.recommends:
        defaults = _default_models(draft)
        wanted = [model for model in defaults if issubclass(model, Correlation) and present & set(model.properties)]
        can_go_on = VAPOR_PRESSURE.name in present or any(_is_possible(model, draft.known) for model in wanted)
    else:
        wanted = [*draft.named, *draft.named_with_prior]
        can_go_on = any(_is_possible(model, draft.known if issubclass(model, Correlation) else {}) for model in wanted)
    is_about_saturation = draft.has(*WITH_CURVES)
    if not can_go_on:
        if wanted and issubclass(wanted[0], Correlation) and not is_about_saturation:
            raise missing_constants(draft.fluid, recipe_for(wanted[0]).missing_constants(draft.known))
        raise missing_constants(draft.fluid, missing, str(unestimated or ""))
    if unestimated and is_about_saturation:
        draft.warnings.append(str(unestimated))


def _all_above_critical(points: pd.DataFrame, Tc: Constant) -> str:
    states = points.drop_duplicates(["place", "T"])
    lie = "The one point lies" if len(states) == 1 else f"All {len(states)} points lie"
    text = f"{lie} at or above Tc = {Tc.value:g} K, where there is no saturation."
    if Tc.origin is Origin.GIVEN and points["T"].max() < Tc.value + _CELSIUS_ZERO:
        return f'{text} Is Tc in °C? If so, give --set "Tc={Tc.value:g} C".'
    return f"{text} They start at {points['T'].min():g} K: check Tc, the fluid, and the unit of the temperatures."


def _warn_of_narrow_ranges(draft: Draft, rows: pd.DataFrame) -> None:
    for name, Tr in rows.groupby("property")["Tr"]:
        if np.ptp(Tr) < _NARROW_TR and name in _FITTED_BY_DEFAULT:
            draft.narrow.append(
                f"The {PROPERTIES[str(name)].words} data span only Tr = {Tr.min():.2f} to {Tr.max():.2f}: too narrow "
                "a range to tell a model's parameters apart, or to extrapolate from."
            )


def _count_states(rows: pd.DataFrame) -> int:
    """Count each property's distinct states: by temperature at saturation, and also by pressure away from it."""
    states = {"property": rows["property"], "T": rows["T"].round(1), "P": rows["P"].mask(rows["saturated"])}
    return len(pd.DataFrame(states).drop_duplicates())


class _PointSteps:
    """Adds the steps that are fitted to the points themselves."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        Tc = draft.known["Tc"].value if "Tc" in draft.known else np.inf
        rows = draft.points.assign(Tr=draft.points["T"] / Tc)
        at_any_T = names_where(lambda record: record is IDEAL_GAS_HEAT_CAPACITY or not record.is_built_in)
        self.rows = rows[(rows["Tr"] < 1) | ~rows["saturated"] | rows["property"].isin(at_any_T)]
        self.points = points_of(self.rows, (draft.fluid,))
        self.data = PureData(self.points, self.rows["Tr"].to_numpy(), with_prior=draft.request.prior)

    def add(self, model: type[Model]) -> None:
        """Add a model's step, after that of any model that it takes parameters from; or say why it has none."""
        draft = self.draft
        if model.name in draft.steps or model.name in draft.refusals or MODELS[model.name] is not model:
            return
        recipe = recipe_for(model)
        choice = recipe.choose(model, self.data)
        choice = self._with_user_weights(model, choice) if choice.parameters else choice
        rows = self.rows[choice.rows]
        if rows.empty:
            self._refuse_for_lack_of_points(recipe)
            return
        prior = draft.request.prior and vapor_pressure_prior.serves(model) and VAPOR_PRESSURE.name in choice.weights
        temperatures = rows["T"].round(1).nunique()
        states = _count_states(rows)
        count = len(choice.parameters)
        # A user's formula may be meant for one isotherm. The built-in ones with many parameters are not.
        is_of_T_and_P = issubclass(model, Correlation) and model.single_phase
        too_few_temperatures = count > 3 and temperatures < 3 and not is_of_T_and_P
        if objection := model().objection(choice.parameters, choice.weights):
            draft.refuse(model, objection)
        elif not prior and states <= count:
            have = f"{counted(len(rows), 'point')} at {counted(temperatures, 'temperature')}"
            draft.refuse(model, f"{have} {'is' if len(rows) == 1 else 'are'} too few for {counted(count, 'parameter')}")
        elif not prior and too_few_temperatures:
            have = counted(temperatures, "temperature")
            draft.refuse(
                model, f"its {count} parameters need points at 3 or more temperatures, and these are at {have}"
            )
        elif (use := self._sources(recipe, choice)) is not None:
            step = DraftStep(
                name=model.name,
                model=model.name,
                data=draft.data,
                only=choice.only,
                use=use,
                fit=choice.parameters,
                weights=choice.weights if choice.parameters else {},
                prior=prior,
            )
            draft.add(step, states if temperatures >= 5 else 0)

    def _refuse_for_lack_of_points(self, recipe: Recipe) -> None:
        """Say so if the user named the model, or if the data have its property but no built-in model gives it."""
        draft, model = self.draft, recipe.model
        user_rows = self.points.wanting(*model.properties) & self.points.where_property(lambda p: not p.is_built_in)
        if model in draft.named or user_rows.any():
            has_hot_rows = len(draft.points) > len(self.rows) or (self.data.Tr[user_rows] >= 1).any()
            draft.refuse(model, f"the data have no {recipe.data_needed}{' below Tc' if has_hot_rows else ''}")

    def _with_user_weights(self, model: type[Model], choice: FitChoice) -> FitChoice:
        """Add the points of a property that the user gives a weight, where the recipe leaves out some that suit.

        A weight brings in no model that has no points without it, unless the user names that model or the data have
        neither vapor pressures nor liquid densities.
        """
        points = self.points
        weights = self.draft.weights_for(model, choice.weights)
        if self.draft.has(*WITH_CURVES) and not (choice.rows.any() or model in self.draft.named):
            return choice
        further = weights.keys() - choice.weights.keys()
        if not issubclass(model, EquationOfState):  # its recipe has taken all that suit it of its usual properties
            weights = {name: weight for name, weight in weights.items() if name not in further & {*model.usual_weights}}
        added = points.wanting(*(further & weights.keys())) & (points.saturated | model.single_phase)
        if "state" in choice.only and not points.saturated[added].all():
            only = {key: limit for key, limit in choice.only.items() if key != "state"}
            choice = replace(choice, only=only, rows=points.wanting(*weights))
        rows = (choice.rows & points.wanting(*weights)) | added
        if "Tr" in choice.only:
            rows &= self.data.Tr <= choice.only["Tr"][1]
        weights = {name: weight for name, weight in weights.items() if (rows & points.wanting(name)).any()}
        parameters = recipe_for(model).determined_by(choice.parameters, weights)
        return replace(choice, parameters=parameters, weights=weights, rows=rows)

    def _sources(self, recipe: Recipe, choice: FitChoice) -> list[str] | None:
        """Return the steps or runs that a model takes values from. If it lacks some, refuse it and return None."""
        draft, model = self.draft, recipe.model
        missing = [name for name in recipe.missing_constants(draft.known) if name not in choice.parameters]
        source = recipe.parameters_from or (recipes.ACENTRIC_MODEL if OMEGA.name in missing else None)
        use = self._fit_of(source, model.needs_vapor_pressure) if source else []
        if use and OMEGA.name in missing:
            missing.remove(OMEGA.name)
        if missing and model in draft.named:
            draft.refuse(model, str(missing_constants(draft.fluid, missing)))
        elif missing:
            draft.refuse(model, f"it needs {' and '.join(missing)}, which --set can give")
        elif source and recipe.must_take and not use and model not in draft.named:
            why = "was not fitted" if VAPOR_PRESSURE.name in self.points.masks else "needs vapor pressures"
            draft.refuse(model, f"it takes {', '.join(recipe.must_take)} from {source.name}, which {why}")
        else:
            return use
        return None

    def _fit_of(self, source: type[Model], needs_vapor_pressure: bool) -> list[str]:
        """Return the step or run that fits a source model. Failing both, a vapor pressure comes from omega."""
        draft = self.draft
        for model in (source, recipes.ACENTRIC_MODEL) if needs_vapor_pressure else (source,):
            if VAPOR_PRESSURE.name in self.points.masks:
                self.add(model)
            if model.name in draft.steps and draft.steps[model.name].fit:
                return [model.name]
            if run := draft.last_run_with(draft.fluid, model):
                return [run]
        if not needs_vapor_pressure or OMEGA.name not in draft.known:
            return []
        name = recipes.ACENTRIC_MODEL.name
        if name not in draft.steps:
            description = "Not fitted: it supplies a vapor pressure from omega."
            draft.add(DraftStep(name=name, model=name, data=draft.data, description=description), states=0)
        return [name]


def _add_curve_steps(draft: Draft) -> None:
    """Add the fits to the saturation prior's curves: those named with "+prior", or else the default ones."""
    if not (draft.recommends or draft.named_with_prior or draft.request.prior):
        return
    identity = names.identity(draft.fluid)
    if draft.has(*(record.name for record in BOUNDARY_PRESSURE.values())) or (identity and identity.pseudo_pure):
        objection = f"{draft.fluid} is a blend, and the prior is of pure fluids"
    else:
        objection = objection_to_prior(draft.fluid, draft.points, draft.known)
        if objection and draft.has(*WITH_CURVES):
            if draft.request.prior:
                draft.warnings.append(f"{objection}, so --prior may mislead. Rely on the fit without it.")
            elif draft.recommends and not any(objection in text for text in draft.warnings):
                draft.warnings.append(f"{objection}, so the prior is not used. Do not rely on values beyond the data.")
    for model in _default_curve_models(draft) if draft.recommends else draft.named_with_prior:
        if not objection:
            _add_curve_step(draft, model)
        elif not draft.recommends:
            draft.refuse(model, objection, with_prior=True)


def _has_compressed_liquid(draft: Draft) -> bool:
    return bool(((draft.points["property"] == LIQUID_DENSITY.name) & ~draft.points["saturated"]).any())


def _default_curve_models(draft: Draft) -> list[type[Model]]:
    """Return the fullest saturation equations that the constants allow, and then the equations of state."""
    fullest = recipes.SATURATION_EQUATIONS_WITH_TAIT if _has_compressed_liquid(draft) else recipes.SATURATION_EQUATIONS
    models = [_first_possible((fullest, *recipes.VAPOR_PRESSURE_EQUATIONS), draft.known)]
    if draft.has(VAPOR_PRESSURE.name):
        models += [m for m in MODELS.values() if vapor_pressure_prior.serves(m) and "pure" in recipe_for(m).default_for]
        if draft.has(LIQUID_DENSITY.name) and models[0] is fullest:
            models.append(recipes.MODEL_FOR_DENSITY_CURVE)
    elif not {"Tc", "Pc"} <= draft.known.keys():
        return []
    return [model for model in models if MODELS[model.name] is model and _is_possible(model, draft.known)]


def _add_curve_step(draft: Draft, model: type[Model]) -> None:
    name = with_joint_prior(model.name)
    if name in draft.steps or name in draft.refusals:
        return
    recipe = recipe_for(model)
    if missing := recipe.missing_constants(draft.known):
        draft.refuse(model, str(missing_constants(draft.fluid, missing)), with_prior=True)
        return
    with_density = draft.has(LIQUID_DENSITY.name) or "rho_c" in draft.known
    parameters, weights = recipe.for_saturation_curves(with_density)
    weights = {name: weight for name, weight in weights.items() if name in WITH_CURVES}
    parameters = recipe.determined_by(parameters, weights, compressed=_has_compressed_liquid(draft))
    if not parameters or not weights:
        draft.refuse(model, "it has nothing to fit to vapor pressures or liquid densities", with_prior=True)
        return
    is_density_guessed = LIQUID_DENSITY.name in weights and not with_density
    if is_density_guessed and (objection := model().objection(parameters, weights.keys() - {LIQUID_DENSITY.name})):
        draft.refuse(model, objection, with_prior=True)
        return
    use = []
    if source := recipe.parameters_from:
        _add_curve_step(draft, source)
        use = [with_joint_prior(source.name)] if with_joint_prior(source.name) in draft.steps else []
    step = DraftStep(
        name=name,
        model=model.name,
        data=draft.data,
        use=use,
        fit=parameters,
        weights=weights,
        # Saturation equations are to reproduce the curves. For a stiffer model the objective is the user's choice.
        objective="squares" if recipe.is_saturation_equation else "",
        joint_prior=True,
    )
    draft.add(step, draft.points["T"][draft.points["property"].isin(weights)].round(1).nunique())
