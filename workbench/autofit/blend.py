"""The steps that `fit` writes for a blend: each component's parameters first, and then those of its pairs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from workbench.autofit.datasets import PURE_DATA
from workbench.autofit.draft import LINEAR_SUFFIX, Draft, DraftStep
from workbench.autofit.recipes import BLEND_MODEL, BLEND_MODEL_WITH_WONG_SANDLER, WITHOUT_BLEND_DATA, recipe_for
from workbench.data.dataset import FRACTION
from workbench.models.core.model import Model
from workbench.models.core.properties import BUBBLE_PRESSURE, PHASE_EQUILIBRIUM, VAPOR_PRESSURE, names_where
from workbench.models.eos.equation import EquationOfState
from workbench.models.registry import MODELS

_SLOPE = "kij_T"
_LEAST_SPAN_K = 10.0
"""Over fewer kelvin than this, a slope of kij in T is mostly noise."""
_POINTS_PER_PARAMETER = 3


def add_blend_steps(draft: Draft, components: Sequence[str], *, pure_data: Sequence[str], is_named: bool) -> None:
    """Add all of a blend's steps.

    `pure_data` names the datasets of single components. A blend that `is_named` has one composition.
    """
    steps = _BlendSteps(draft, components, is_named)
    defaults = [WITHOUT_BLEND_DATA]
    if draft.request.tables:
        defaults = [model for model in MODELS.values() if "blend" in recipe_for(model).default_for]
    for model in defaults if draft.recommends else draft.named:
        steps.add(model)
    if draft.recommends:
        steps.add_more_pair_parameters()
    for model in draft.named_linear:
        steps.add_linear(model)
    for model in [BLEND_MODEL] if draft.recommends else [*draft.named, *draft.named_linear]:
        steps.add_pure_scoring(model.base_model or model, pure_data)
    if draft.request.tables and not draft.has(*names_where(lambda record: record.is_pressure)):
        draft.warnings.append("No pair parameter, such as kij, was fitted: that needs bubble or dew pressures.")


class _BlendSteps:
    """Adds the steps, after counting the states of phase equilibrium that can determine pair parameters."""

    def __init__(self, draft: Draft, components: Sequence[str], is_named: bool) -> None:
        self.draft = draft
        self.components = components
        self.is_named = is_named
        equilibrium = draft.points[draft.points["property"].isin([record.name for record in PHASE_EQUILIBRIUM])]
        self.equilibrium = equilibrium if draft.request.tables else equilibrium[:0]
        self.states = len(self.equilibrium.drop_duplicates(["T", "P"]))
        self.span_K = np.ptp(self.equilibrium["T"]) if self.states else 0.0
        self.pairs = len(components) * (len(components) - 1) // 2

    def add(self, model: type[Model]) -> None:
        draft = self.draft
        if not model.mixtures:
            draft.refuse(model, f"it has no mixing rules, so it cannot take {draft.fluid}")
        elif objection := next(filter(None, map(model().objection_to_component, self.components)), ""):
            draft.refuse(model, objection)
        elif (
            BUBBLE_PRESSURE.name in model.properties
            or (draft.points["saturated"] & draft.points["property"].isin(model.properties)).any()
        ):
            draft.add(self._step(model), self.states)
        elif model in draft.named:
            draft.refuse(model, f"the data have no {recipe_for(model).data_needed}")

    def add_more_pair_parameters(self) -> None:
        """Try a kij linear in T, and Wong-Sandler mixing, where the points are enough to determine them."""
        compositions = self.equilibrium.filter(regex=f"^{FRACTION}").round(2).drop_duplicates()
        if self.span_K >= _LEAST_SPAN_K and self.states >= 2 * _POINTS_PER_PARAMETER * self.pairs:
            self.add_linear(BLEND_MODEL)
        count = len(BLEND_MODEL_WITH_WONG_SANDLER.default_pair_fit) * self.pairs
        if len(compositions) >= count and self.states >= _POINTS_PER_PARAMETER * count:
            self.add(BLEND_MODEL_WITH_WONG_SANDLER)

    def add_linear(self, model: type[Model]) -> None:
        draft = self.draft
        name = model.name + LINEAR_SUFFIX
        if _SLOPE not in model().of_pairs:
            draft.refusals[name] = "its mixing rule has no kij that varies with T"
        elif self.span_K < 1:
            draft.refusals[name] = "a kij linear in T needs bubble or dew pressures at several temperatures"
        else:
            draft.add(replace(self._step(model), name=name, fit=(*model.default_pair_fit, _SLOPE)), self.states)
            if model.name in draft.steps:  # the model's bare name must still mean a constant kij
                draft.steps[model.name] = replace(draft.steps[model.name], final=True)

    def add_pure_scoring(self, model: type[Model], data: Sequence[str]) -> None:
        """Score the files' vapor pressures of single components with the parameters that the blend takes."""
        if data and VAPOR_PRESSURE.name in model.properties and model.name not in self.draft.refusals:
            name = f"{model.name}, pure points"
            use = self._sources(model, self.components)
            self.draft.steps[name] = DraftStep(
                name=name, model=model.name, data=data, properties=[VAPOR_PRESSURE.name], use=use
            )

    def _step(self, model: type[Model]) -> DraftStep:
        draft = self.draft
        weights = draft.weights_for(model, dict.fromkeys(self.equilibrium["property"], 1.0)) if draft.weights else {}
        fit = model.default_pair_fit if self.states or weights else ()
        return DraftStep(
            name=model.name,
            model=model.name,
            data=draft.data,
            use=[*self._runs_with_pairs(model), *self._sources(model.base_model or model, self.components)],
            fit=fit,
            weights=weights if fit else {},
            set_aside=bool(fit),
            envelope=self.is_named and issubclass(model, EquationOfState),
        )

    def _runs_with_pairs(self, model: type[Model]) -> list[str]:
        """Return the used runs that have one of these pairs, apart from those that are taken for a component."""
        supplying = {self.draft.last_run_with(name, model.base_model or model) for name in self.components}
        return [
            name
            for name, run in self.draft.runs.items()
            if (name not in supplying or model.base_model)
            and any(
                len(set(run.components(fluid)) & set(self.components)) > 1 and model.name in run.final_steps(fluid)
                for fluid in run.fluids
            )
        ]

    def _sources(self, model: type[Model], components: Sequence[str]) -> list[str]:
        """Return where the components' parameters come from: a run that is used, or else a fit to reference data."""
        draft = self.draft
        runs = {component: draft.last_run_with(component, model) for component in components}
        use = list(dict.fromkeys(run for run in runs.values() if run))
        others = [component for component, run in runs.items() if not run]
        if not others or not model.usually_fitted:
            return use
        name = f"{model.name}, pure"
        if name not in draft.steps:
            recipe = recipe_for(model)
            sources = self._sources(recipe.parameters_from, others) if recipe.parameters_from else []
            fitted, weights = recipe.for_saturation_curves(with_density=True)
            draft.steps[name] = DraftStep(
                name=name,
                model=model.name,
                data=[PURE_DATA],
                fluids=others,
                use=sources,
                properties=list(weights),
                only={"Tr": [0, model.fitted_up_to_Tr]} if model.fitted_up_to_Tr else {},
                fit=fitted,
                weights=weights if weights != model.usual_weights else {},
            )
            draft.from_reference += [component for component in others if component not in draft.from_reference]
        return [*use, name]
