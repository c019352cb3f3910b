"""The steps for a blend: each component's own parameters first, and then those of its pairs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from workbench.autofit.draft import LINEAR_SUFFIX, Draft, DraftStep
from workbench.data.dataset import FRACTION
from workbench.models.core.model import Model
from workbench.models.core.properties import BUBBLE_PRESSURE, PHASE_EQUILIBRIUM, VAPOR_PRESSURE, names_where
from workbench.models.eos.cubic.wong_sandler import with_wong_sandler
from workbench.models.eos.equation import EquationOfState
from workbench.models.registry import MODELS
from workbench.models.registry.built_in import BLEND_MODEL, WITHOUT_BLEND_DATA

PURE_DATA = "pure components"
"""The name of the dataset of the components' reference data."""
_SLOPE = "kij_T"
_LEAST_SPAN_K = 10.0
"""Over fewer kelvin than this, a slope of kij in T is mostly noise."""
_POINTS_A_PARAMETER = 3


def add_blend_steps(draft: Draft, components: Sequence[str], own_pure_data: Sequence[str], is_named: bool) -> None:
    """`own_pure_data` names the datasets of single components. A blend that `is_named` has one composition."""
    chooser = _Chooser(draft, components, is_named)
    usual = [kind for kind in MODELS.values() if kind.tried_on_blends] if draft.has_files else [WITHOUT_BLEND_DATA]
    for kind in usual if draft.recommends else draft.named:
        chooser.add(kind)
    if draft.recommends:
        chooser.add_further(BLEND_MODEL)
    for kind in draft.named_linear:
        chooser.add_linear(kind)
    for kind in [BLEND_MODEL] if draft.recommends else [*draft.named, *draft.named_linear]:
        chooser.add_check(kind.base_model or kind, own_pure_data)
    if draft.has_files and not draft.points["property"].isin(names_where(lambda each: each.is_pressure)).any():
        draft.warnings.append("No pair parameter, such as kij, was fitted: that needs bubble or dew pressures.")


class _Chooser:
    def __init__(self, draft: Draft, components: Sequence[str], is_named: bool) -> None:
        self.draft = draft
        self.components = components
        self.is_named = is_named
        equilibrium = draft.points[draft.points["property"].isin([each.name for each in PHASE_EQUILIBRIUM])]
        self.equilibrium = equilibrium if draft.has_files else equilibrium[:0]
        self.states = len(self.equilibrium.drop_duplicates(["T", "P"]))
        self.span_K = np.ptp(self.equilibrium["T"]) if self.states else 0.0
        self.pairs = len(components) * (len(components) - 1) // 2

    def add(self, kind: type[Model]) -> None:
        draft = self.draft
        if not kind.mixtures:
            draft.refuse(kind, f"it has no mixing rules, so it cannot take {draft.fluid}")
        elif objection := next(filter(None, map(kind().objection_to_component, self.components)), ""):
            draft.refuse(kind, objection)
        elif (
            BUBBLE_PRESSURE.name in kind.properties
            or (draft.points["saturated"] & draft.points["property"].isin(kind.properties)).any()
        ):
            draft.add(self._step(kind), self.states)
        elif kind in draft.named:
            draft.refuse(kind, f"the data have no {kind().usual_data()}")

    def add_further(self, kind: type[Model]) -> None:
        """Try more parameters for each pair, where the points are enough to judge them."""
        compositions = self.equilibrium.filter(regex=f"^{FRACTION}").round(2).drop_duplicates()
        if self.span_K >= _LEAST_SPAN_K and self.states >= 2 * _POINTS_A_PARAMETER * self.pairs:
            self.add_linear(kind)
        variant = with_wong_sandler(kind)
        count = len(variant.usual_pair_fit) * self.pairs
        if len(compositions) >= count and self.states >= _POINTS_A_PARAMETER * count:
            self.add(variant)

    def add_linear(self, kind: type[Model]) -> None:
        draft = self.draft
        name = kind.name + LINEAR_SUFFIX
        if _SLOPE not in kind().of_pairs:
            draft.refusals[name] = "its mixing rule has no kij that varies with T"
        elif self.span_K < 1:
            draft.refusals[name] = "a kij linear in T needs bubble or dew pressures at several temperatures"
        else:
            draft.add(replace(self._step(kind), name=name, fit=(*kind.usual_pair_fit, _SLOPE)), self.states)
            if kind.name in draft.steps:  # the model's bare name must still mean a constant kij
                draft.steps[kind.name] = replace(draft.steps[kind.name], final=True)

    def add_check(self, kind: type[Model], data: Sequence[str]) -> None:
        """Score the files' vapor pressures of single components with the parameters that the blend takes."""
        if data and VAPOR_PRESSURE.name in kind.properties and kind.name not in self.draft.refusals:
            name = f"{kind.name}, pure points"
            use = self._sources(kind, self.components)
            self.draft.steps[name] = DraftStep(name, kind.name, data, properties=[VAPOR_PRESSURE.name], use=use)

    def _step(self, kind: type[Model]) -> DraftStep:
        draft = self.draft
        weights = draft.weights_for(kind, dict.fromkeys(self.equilibrium["property"], 1.0))
        weights = weights if draft.settings.weights else {}
        fit = kind.usual_pair_fit if self.states or weights else ()
        return DraftStep(
            kind.name,
            kind.name,
            draft.data,
            use=[*self._runs_with_pairs(kind), *self._sources(kind.base_model or kind, self.components)],
            fit=fit,
            weights=weights if fit else {},
            set_aside=bool(fit),
            envelope=self.is_named and issubclass(kind, EquationOfState),
        )

    def _runs_with_pairs(self, kind: type[Model]) -> list[str]:
        """Return the used runs that have one of these pairs, apart from those that are taken for a component."""
        supplying = {self.draft.last_run_with(name, kind.base_model or kind) for name in self.components}
        return [
            name
            for name, run in self.draft.runs.items()
            if (name not in supplying or kind.base_model)
            and any(
                len(set(run.components(fluid)) & set(self.components)) > 1 and kind.name in run.final_steps(fluid)
                for fluid in run.fluids
            )
        ]

    def _sources(self, kind: type[Model], components: Sequence[str]) -> list[str]:
        """Each component's parameters come from a run that is used, or else from a fit to reference data."""
        draft = self.draft
        runs = {component: draft.last_run_with(component, kind) for component in components}
        use = list(dict.fromkeys(run for run in runs.values() if run))
        others = [component for component, run in runs.items() if not run]
        if not others or not kind.usually_fitted:
            return use
        name = f"{kind.name}, pure"
        if name not in draft.steps:
            borrowed = self._sources(kind.lender, others) if kind.lender else []
            fitted, weights = kind().fit_to_curves(with_density=True)
            draft.steps[name] = DraftStep(
                name,
                kind.name,
                [PURE_DATA],
                fluids=others,
                use=borrowed,
                properties=list(weights),
                only={"Tr": [0, kind.fitted_up_to_Tr]} if kind.fitted_up_to_Tr else {},
                fit=fitted,
                weights=weights if weights != kind.usual_weights else {},
            )
            draft.from_reference += [component for component in others if component not in draft.from_reference]
        return [*use, name]
