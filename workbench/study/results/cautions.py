"""The cautions that travel with a step's results for one fluid."""

from collections.abc import Sequence

from workbench.data.constant import Origin
from workbench.models.parameter import Owner
from workbench.store.queries.cautions import default_pairs_caution
from workbench.store.record import Bearing, Caution, FluidRecord
from workbench.study.step.ready import ReadyStep


def travelling_cautions(
    ready: ReadyStep,
    fluid: str,
    owners: Sequence[Owner],
    facts: FluidRecord,
    of_fit: Sequence[Caution],
    of_run: Sequence[str],
) -> list[Caution]:
    """Gather those of the run, of this fit and its model, and of the fits whose values it took. Each is a clause."""
    name = ready.plan.step.name
    found = [Caution(text=text.removesuffix("."), bearing=Bearing.ALL) for text in of_run]
    found += [Caution(text=f"{name} ({fluid}): {each['text']}", bearing=each["bearing"]) for each in of_fit]
    if pairs := facts.get("default_pairs"):
        text = default_pairs_caution(pairs, ready.plan.model.of_pairs)
        found.append(Caution(text=f"{name}: {text}", bearing=Bearing.ALL))
    of_reference = [
        str(pair)
        for pair, own in ready.values.unmeasured.items()
        if pair in owners and own.origin is Origin.OF_REFERENCE and not ready.plan.parameters.fitted_for(pair)
    ]
    if of_reference:
        text = f"the parameters of {', '.join(of_reference)} were fitted to CoolProp's models, not to measurements"
        found.append(Caution(text=text, bearing=Bearing.ALL))
    for component in map(str, owners):
        if estimate := ready.values.estimates.get(component):
            found.append(Caution(text=_only_estimated(component, estimate.names), bearing=Bearing.ALL))
    model = ready.plan.model
    found += [Caution(text=f"{model.name}: {text.removesuffix('.')}", bearing=Bearing.ALL) for text in model.cautions()]
    found += [each for owner in owners for each in ready.values.inherited.get(owner, ())]
    return list({each["text"]: each for each in found if each["bearing"] != Bearing.NONE}.values())


def _only_estimated(component: str, names: Sequence[str]) -> str:
    if names == ["rho_c"]:
        return f"the critical density of {component} is estimated from its data, and not measured"
    return f"the critical constants of {component} are estimated from its data, and not measured"
