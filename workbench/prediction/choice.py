"""Which step of a run gives each property."""

from collections.abc import Sequence

from workbench.errors import InputError, choose
from workbench.models.properties import PROPERTIES, USUAL_OF_MIXTURE, USUAL_OF_PURE, Property, Side, names_where
from workbench.models.registry import cannot_give
from workbench.store.lookup import model_of, ranked_steps
from workbench.store.run import Run


def property_named(typed: str) -> Property:
    return PROPERTIES[choose(typed.strip().replace("-", "_").replace(" ", "_"), PROPERTIES, "property")]


def steps_by_property(
    run: Run, fluid: str, chosen: str | None, wanted: Sequence[Property], at_pressure: bool
) -> dict[str, str]:
    """With none wanted, the usual properties are taken, as far as the run or the chosen step has them."""
    if at_pressure and not all(each.at_pressure for each in wanted):
        possible = " and ".join(names_where(lambda each: each.at_pressure))
        raise InputError(f"At a given pressure there are {possible} only. Leave out P.")
    usual: Sequence[Property] = USUAL_OF_MIXTURE if fluid in run.record["mixtures"] else USUAL_OF_PURE
    if at_pressure:
        usual = tuple(each for each in usual if each.at_pressure and each.side is Side.LIQUID)
    who = run.record["steps"][chosen]["model"] if chosen else "this run"
    steps = {}
    for each in wanted or usual:
        candidates = [chosen] if chosen else ranked_for(run, fluid, each, at_pressure)
        able = [step for step in candidates if each.name in model_of(run, step)["properties"]]
        if able:
            steps[each.name] = able[0]
        elif wanted:
            raise cannot_give(who, each.name)
    if not steps:
        raise cannot_give(who, usual[0].name)
    return steps


def ranked_for(run: Run, fluid: str, property: Property, at_pressure: bool) -> list[str]:
    """Return the final steps that give a property, best first.

    Those that were meant for it lead. After them come the others by how they match the other properties, so that
    an equation which gives the pressure well also gives the rest.
    """
    steps = run.record["steps"]
    meant = [step for step in ranked_steps(run, fluid, property.name) if property.name in steps[step]["weights"]]
    others = [step for name in PROPERTIES for step in ranked_steps(run, fluid, name)]
    ranked = dict.fromkeys([*meant, *others, *run.record["final"][fluid].values()])
    return [
        step
        for step in ranked
        if property.name in model_of(run, step)["properties"]
        and (model_of(run, step)["single_phase"] or not at_pressure)
    ]
