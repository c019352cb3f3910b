"""Which fluids of a run are exported to a program, and from which steps."""

from collections.abc import Sequence

from workbench.errors import InputError
from workbench.export.target import Target
from workbench.models.eos.equation import EquationOfState
from workbench.models.model import Model
from workbench.models.properties import names_where
from workbench.models.registry import MODELS
from workbench.store.queries.lookup import fluid_in, recommendation_for, step_in
from workbench.store.queries.ranking import ranked_steps
from workbench.store.run import Run


def _best_model(run: Run, target: Target, fluids: Sequence[str]) -> str | None:
    """Of the target's models that all the fluids have, return the one that ranks best on their pressures."""
    final = run.record["final"]
    pressures = names_where(lambda each: each.is_pressure)
    places = dict.fromkeys(target.models, 0)
    for fluid in fluids:
        ranked = [*(step for name in pressures for step in ranked_steps(run, fluid, name)), *final[fluid].values()]
        places = {model: n + ranked.index(final[fluid][model]) for model, n in places.items() if model in final[fluid]}
    return min(places, key=lambda model: places[model], default=None)


def _chosen_fluids(run: Run, fluid: str | None, model: str | None, step: str | None) -> list[str]:
    """With no fluid named, a run of several pure fluids gives all those that have the step or the model."""
    final = run.record["final"]
    if fluid is not None or len(final) < 2 or run.record["mixtures"]:
        return [fluid_in(run, fluid)]
    if step in run.record["steps"]:
        return list(run.record["steps"][str(step)]["fluids"]) or list(final)
    return [name for name in final if model and model.casefold() in final[name]] or list(final)


def chosen_steps(run: Run, target: Target, fluid: str | None, model: str | None, step: str | None) -> dict[str, str]:
    """Return the step to export for each fluid."""
    fluids = _chosen_fluids(run, fluid, model, step)
    if not (model or step) and len(fluids) == 1 and (advice := recommendation_for(run, fluids[0])):
        taken = [name for name in advice["equations"] if run.record["steps"][name]["model"] in target.models]
        step = advice["export"] if advice["export"] in taken else next(iter(taken), None)
    model = model or (None if step else _best_model(run, target, fluids))
    if model or step:
        chosen = {each: step_in(run, each, model, step) for each in fluids}
        offered = {run.record["steps"][name]["model"] for name in chosen.values()}
        if offered <= set(target.models):
            return chosen
    else:
        offered = {name for each in fluids for name in run.record["final"][each]}
    has_equation = any(issubclass(MODELS.get(name, Model), EquationOfState) for name in offered)
    if not has_equation and any("Tc" not in run.record["fluids"].get(each, {"Tc": None}) for each in fluids):
        raise InputError(
            f"{fluids[0]} has no critical point in this run, so there is no equation of state to export. Fit it again "
            'with a few liquid densities, or with --set "Tc=..." and --set "Pc=..."; or export tables with --to excel.'
        )
    lacking = " or ".join(sorted(offered - set(target.models))) or "model that all these fluids share"
    raise InputError(
        f"{target.name} has no {lacking}. It takes {', '.join(target.models)}: choose one with --model, or export "
        "tables with --to excel."
    )
