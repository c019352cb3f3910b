"""The cautions that travel with a step's results for one fluid."""

from collections.abc import Sequence

from workbench.data.constant import Origin
from workbench.models.core.parameter import Owner
from workbench.store.record import FitWarning, FluidRecord, Scope, default_pairs_warning
from workbench.study.plan.ready import ReadyStep


def inherited_warnings(
    ready: ReadyStep,
    fluid: str,
    owners: Sequence[Owner],
    facts: FluidRecord,
    of_fit: Sequence[FitWarning],
    of_run: Sequence[str],
) -> list[FitWarning]:
    """Gather those of the run, of this fit and its model, and of the fits whose values it took. Each is a clause."""
    name = ready.plan.step.name
    found = [FitWarning(text.removesuffix(".")) for text in of_run]
    found += [FitWarning(f"{name} ({fluid}): {each.text}", each.applies) for each in of_fit]
    if pairs := facts.get("default_pairs"):
        text = default_pairs_warning(pairs, ready.plan.model.of_pairs)
        found.append(FitWarning(f"{name}: {text}"))
    of_reference = [
        str(pair)
        for pair, own in ready.values.unmeasured.items()
        if pair in owners and own.origin is Origin.OF_REFERENCE and not ready.plan.parameters.fitted_for(pair)
    ]
    if of_reference:
        text = f"the parameters of {', '.join(of_reference)} were fitted to CoolProp's models, not to measurements"
        found.append(FitWarning(text))
    for component in map(str, owners):
        if estimate := ready.values.estimates.get(component):
            found.append(FitWarning(_only_estimated(component, estimate.names)))
    model = ready.plan.model
    found += [FitWarning(f"{model.name}: {text.removesuffix('.')}") for text in model.warnings()]
    found += [each for owner in owners for each in ready.values.inherited.get(owner, ())]
    return list({each.text: each for each in found if each.applies != Scope.RUN_ONLY}.values())


def _only_estimated(component: str, names: Sequence[str]) -> str:
    if names == ["rho_c"]:
        return f"the critical density of {component} is estimated from its data, and not measured"
    return f"the critical constants of {component} are estimated from its data, and not measured"
