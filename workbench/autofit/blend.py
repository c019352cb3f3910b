"""The steps for a blend: each component's own parameters first, and then those of its pairs."""

from collections.abc import Sequence

from workbench.autofit.draft import Draft, DraftStep
from workbench.models.eos.equation import EquationOfState
from workbench.models.model import Model
from workbench.models.properties import PHASE_EQUILIBRIUM, names_where
from workbench.models.registry import MODELS

PURE_DATA = "pure components"
"""The name of the dataset of the components' reference data."""


def add_blend_steps(draft: Draft, components: Sequence[str]) -> None:
    points = draft.points
    equilibrium = points[points["property"].isin([each.name for each in PHASE_EQUILIBRIUM])]
    states = len(equilibrium.drop_duplicates(["T", "P"]))
    for kind in draft.named or [kind for kind in MODELS.values() if kind.tried_on_blends]:
        if not kind.mixtures:
            draft.refuse(kind, f"it has no mixing rules, so it cannot take {draft.fluid}")
        elif (
            issubclass(kind, EquationOfState) or (points["saturated"] & points["property"].isin(kind.properties)).any()
        ):
            use = _sources_of_components(draft, kind, components)
            fit = kind.usual_pair_fit if states else ()
            weights = draft.weights_for(kind, dict.fromkeys(equilibrium["property"], 1.0))
            if draft.settings.weights and weights:
                step = DraftStep(kind.name, kind.name, draft.data, use=use, fit=kind.usual_pair_fit, weights=weights)
            else:
                step = DraftStep(kind.name, kind.name, draft.data, use=use, fit=fit)
            draft.add(step, states)
        elif kind in draft.named:
            draft.refuse(kind, f"the data have no {kind().usual_data()}")
    if not points["property"].isin(names_where(lambda each: each.is_pressure)).any():
        draft.cautions.append("kij was not fitted: that needs bubble or dew pressures.")


def _sources_of_components(draft: Draft, kind: type[Model], components: Sequence[str]) -> list[str]:
    """Each component's parameters come from a run that is used, or else from a fit to reference data."""
    runs = {component: draft.last_run_with(component, kind) for component in components}
    use = list(dict.fromkeys(run for run in runs.values() if run))
    others = [component for component, run in runs.items() if not run]
    if not others or not kind.usually_fitted:
        return use
    name = f"{kind.name}, pure"
    if name not in draft.steps:
        borrowed = _sources_of_components(draft, kind.lender, others) if kind.lender else []
        draft.steps[name] = DraftStep(
            name,
            kind.name,
            [PURE_DATA],
            fluids=others,
            use=borrowed,
            properties=list(kind.usual_weights),
            fit=kind.usually_fitted,
        )
        draft.from_reference += [component for component in others if component not in draft.from_reference]
    return [*use, name]
