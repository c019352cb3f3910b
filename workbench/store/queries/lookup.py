"""Finding a fluid, a step and their values in a stored run."""

from collections.abc import Iterable, Sequence
from itertools import permutations
from math import isnan, nan

from workbench.data import names
from workbench.data.constant import Origin
from workbench.data.ideal_gas import IdealPart, bundled
from workbench.errors import InputError, suggestion
from workbench.models.core.parameter import Owner, Pair
from workbench.store.record import ModelRecord, Recommendation
from workbench.store.stored_run import Run
from workbench.store.tables import select


def fluid_in(run: Run, typed: str | None) -> str:
    """Return the run's name for a fluid. With none given, return its only fluid or its only mixture."""
    fluids = list(run.record["final"])
    if not fluids:
        raise InputError(f"{run.path}: no fit of this run succeeded, so it has no parameters to use.")
    if typed is None:
        candidates = [fluid for fluid in fluids if fluid in run.record["mixtures"]] or fluids
        if len(candidates) > 1:
            raise InputError(f"{run.path} holds {', '.join(fluids)}. Choose one with --fluid.")
        return candidates[0]
    if typed in fluids:
        return typed
    for fluid in fluids:
        if names.mixture_key(fluid) == names.mixture_key(typed):
            return fluid
    raise InputError(f"{run.path} has no result for {typed!r}. {suggestion(typed, fluids)}")


def step_in(run: Run, fluid: str, model: str | None, step: str | None) -> str:
    """Return the step named, or a model's final step, after checking that it has a result for the fluid."""
    final = run.record["final"][fluid]
    if step is not None:
        steps = [name for name, known in run.record["steps"].items() if fluid in known["fluids"]]
        if step not in steps:
            raise InputError(f"{run.path} has no step {step!r} with a result for {fluid}. {suggestion(step, steps)}")
        return step
    if model is None and len(final) > 1:
        raise InputError(f"{run.path} has several models for {fluid}. Choose from: {', '.join(final)}.")
    model = (model or next(iter(final))).casefold()
    if model not in final and fluid in run.record["steps"].get(model, {"fluids": ()})["fluids"]:
        return model  # a step such as psrk+prior, which `fit` takes as a model's name
    if model not in final:
        raise InputError(f"{run.path} has no result of {model!r} for {fluid}. It has: {', '.join(final)}.")
    return final[model]


def recommendation_for(run: Run, fluid: str) -> Recommendation | None:
    return run.record.get("recommended", {}).get(fluid)


def estimated_constants(run: Run, component: str) -> list[str]:
    """Return the names of a component's constants that were estimated from data."""
    known = run.record["fluids"].get(component, {})
    return [name for name, each in known.items() if each["origin"] == Origin.FROM_DATA]


def model_of(run: Run, step: str) -> ModelRecord:
    return run.record["models"][run.record["steps"][step]["model"]]


def components_of(run: Run, fluid: str) -> tuple[str, ...]:
    mixture = run.record["mixtures"].get(fluid)
    return tuple(mixture["components"]) if mixture else (fluid,)


def constant_of(run: Run, fluid: str, name: str) -> float:
    """Return one of a component's constants, or NaN if the run has none."""
    known = run.record["fluids"].get(fluid, {})
    return known[name]["value"] if name in known else nan


def usual_temperature(run: Run, fluid: str) -> float:
    """Return one at which a fluid or a component is likely to boil, to start a search from."""
    critical = [constant_of(run, name, "Tc") for name in components_of(run, fluid)]
    if any(map(isnan, critical)):
        own = select(run.ranges, fluid=fluid)
        return float((own if len(own) else run.ranges)["T_median_K"].median())
    return 0.7 * sum(critical) / len(critical)


def ideal_gases_of(run: Run, fluid: str, step: str = "") -> dict[str, IdealPart]:
    """Return those of a fluid's components that have one. A run from before they were stored takes the bundled ones."""
    own = run.record["steps"][step]["fluids"][fluid].get("ideal_gas") if step else None
    stored = own or run.record.get("ideal_gas")
    components = components_of(run, fluid)
    if stored is None:
        return {name: part for name in components if (part := bundled(name))}
    return {name: IdealPart(**stored[name]) for name in components if name in stored}


def owners_by_name(run: Run, fluids: Iterable[str]) -> dict[str, Owner]:
    """Return the components of these fluids, and their pairs in both orders, by the text that stores each."""
    owners: dict[str, Owner] = {}
    for fluid in fluids:
        components = components_of(run, fluid)
        owners |= {name: name for name in components}
        owners |= {str(Pair(*pair)): Pair(*pair) for pair in permutations(components, 2)}
    return owners


def step_values(run: Run, step: str, fluids: Sequence[str]) -> dict[Owner, dict[str, float]]:
    """Return every value that a step used for these fluids, by component or pair."""
    owners = owners_by_name(run, fluids)
    # A model may have no parameters for a component, and then the table has no row of it.
    values: dict[Owner, dict[str, float]] = {name: {} for fluid in fluids for name in components_of(run, fluid)}
    for row in select(run.parameters, step=step).itertuples():
        if row.fluid in owners:
            values.setdefault(owners[row.fluid], {})[row.parameter] = row.value
    return values
