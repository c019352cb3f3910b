"""A step cut into independent fits: fluids stand alone unless a fitted parameter joins them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.fitting.expression import Expression
from workbench.fitting.job import Job
from workbench.fitting.objective import Objective
from workbench.fitting.prior import Prior
from workbench.fitting.problem import SHARED, Block, Problem, Variable
from workbench.fitting.rows import block_of, interpolated_vapor_pressure
from workbench.fitting.uncertainty.validation import assign_folds
from workbench.models import MODELS
from workbench.models.state import Points, System
from workbench.study.experiment.file import within
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import Known
from workbench.study.step.parameters import EVERY, configured
from workbench.study.step.plan import WITHOUT_PRIOR, Plan
from workbench.study.step.priors import known_fluids, no_prior, prior_for
from workbench.study.step.values import Gathered


@dataclass(frozen=True)
class Unit:
    """Fluids that are fitted together, or one that is only evaluated or cannot be fitted."""

    fluids: tuple[str, ...]
    problem: Problem
    job: Job | None = None
    obstacle: tuple[str, str] | None = None
    """If there can be no result: the status, "failed" or "no data", and why."""


def with_vapor_pressures(plan: Plan, used: Mapping[str, Known]) -> Plan:
    """For a model that has none: the row's own, else an earlier step's, else the data's interpolated."""
    if not plan.model.needs_vapor_pressure:
        return plan
    givers = {n: k for n, k in used.items() if k.model and "vapor_pressure" in MODELS[k.model].properties}
    filled, by_fluid = {}, plan.everything.groupby("fluid")
    for fluid, rows in plan.rows.items():
        T, offers = rows["T"].to_numpy(), []
        for name, known in reversed(givers.items()):
            if fluid in known.values:
                system = System(({key: c.value for key, c in known.values[fluid].items()},))
                found = configured(str(known.model), known.options).predict(system, Points.of("vapor_pressure", T))
                offers.append((found.numbers(), f"vapor pressure from {name!r}"))
        offers.append((interpolated_vapor_pressure(by_fluid.get_group(fluid), T), "vapor pressure interpolated"))
        rows = rows.assign(P_sat=rows["P_sat"].fillna(rows["P"].where(rows["saturated"])))
        for pressure, origin in offers:
            taken = rows["P_sat"].isna() & np.isfinite(pressure)
            notes = rows["note"].mask(taken, (rows["note"] + "; " + origin).str.removeprefix("; "))
            rows = rows.assign(P_sat=rows["P_sat"].mask(taken, pressure), note=notes)
        if not givers and rows["P_sat"].isna().all() and rows["value"].notna().any() and not rows["saturated"].all():
            raise InputError(
                f"{plan.model.name} has no vapor pressure of its own, and the data give none for {fluid}. Add "
                "vapor pressures to the data, or `use` an earlier step of a model such as psrk."
            )
        filled[fluid] = rows
    return replace(plan, rows=filled)


def _variable(plan: Plan, inputs: Inputs, gathered: Gathered, owner: str, name: str, holder: str) -> Variable:
    """`holder` is the component or pair whose start a shared variable takes."""
    parameters = plan.parameters
    with within("start"):
        start = parameters.assigned(parameters.start, holder, inputs.fluids).get(name)
    lower, upper = parameters.bounds[name]
    if start is not None and not lower <= start <= upper:
        raise InputError(f"start: {name} = {start:g} is outside its bounds, {lower:g} to {upper:g}. Move one.")
    if start is None and (holder, name) in gathered.chosen:
        start = gathered.values[holder][name].value
    return Variable(owner, name, start, lower, upper)


def _groups(owners: Mapping[str, list[str]]) -> list[list[str]]:
    """Fluids that share an owner of variables, directly or through others."""
    groups: dict[str, list[str]] = {}
    for fluid, own in owners.items():
        linked = list({id(groups[owner]): groups[owner] for owner in own if owner in groups}.values())
        group = linked[0] if linked else []
        group += [*(member for other in linked[1:] for member in other), fluid]
        merged = group if len(linked) > 1 else [fluid]
        groups |= {owner: group for member in merged for owner in owners[member]}
    return list({id(group): group for group in groups.values()}.values())


def units_of(plan: Plan, inputs: Inputs, gathered: Gathered) -> list[Unit]:
    step, parameters = plan.step, plan.parameters
    values = {owner: {name: c.value for name, c in known.items()} for owner, known in gathered.values.items()}
    bare = Problem(plan.model, values, (), (), Objective(step.objective, step.threshold), parameters.formulas)
    units, holders, moving = [], {}, {}
    for fluid in plan.rows:
        components = inputs.components[fluid]
        holders[fluid] = [*components, *(owner for _, owner in bare.pairs(components))]
        alone = replace(bare, values={owner: values[owner] for owner in holders[fluid]})
        owners = [
            owner
            for owner in holders[fluid]
            if any(
                parameters.of_pair(name) == ("+" in owner) and parameters.is_fitted(owner, name)
                for _, name in parameters.fitted
            )
        ]
        if blocked := next((gathered.blocked[owner] for owner in holders[fluid] if owner in gathered.blocked), None):
            units.append(Unit((fluid,), alone, obstacle=(blocked[1], f"step {blocked[0]!r} has no result for it")))
        elif not owners and not parameters.shared:
            units.append(Unit((fluid,), alone))
        elif plan.to_fit[fluid].empty and not step.regress and (owners or plan.rows[fluid]["value"].isna().all()):
            units.append(Unit((fluid,), alone, obstacle=("no data", "it has no point to fit")))
        else:
            moving[fluid] = owners + [SHARED] * bool(parameters.shared)
    for group in _groups(moving):
        own = list(dict.fromkeys(owner for fluid in group for owner in holders[fluid]))
        variables = [
            _variable(
                plan,
                inputs,
                gathered,
                SHARED,
                name,
                next(o for o in own if ("+" in o) == parameters.of_pair(name)),
            )
            for name in parameters.shared
        ] + [
            _variable(plan, inputs, gathered, owner, name, owner)
            for owner in own
            for name in dict.fromkeys(name for _, name in parameters.fitted)
            if parameters.of_pair(name) == ("+" in owner) and parameters.is_fitted(owner, name)
        ]
        problem = replace(bare, values={owner: values[owner] for owner in own}, variables=tuple(variables))
        units.append(_unit(plan, inputs, gathered, group, problem))
    if parameters.free and not moving and not gathered.blocked:
        raise InputError("no point is left to fit. Check the data, `only` and `exclude`.")
    order = {fluid: index for index, fluid in enumerate(plan.rows)}
    return sorted(units, key=lambda unit: order[unit.fluids[0]])


def _unit(plan: Plan, inputs: Inputs, gathered: Gathered, group: list[str], problem: Problem) -> Unit:
    step = plan.step
    if step.regress:
        return Unit(tuple(group), problem, Job(problem, equations=_equations(plan, problem)))
    rows = {fluid: plan.to_fit[fluid] for fluid in group if len(plan.to_fit[fluid])}
    blocks = (
        block_of(f, own, inputs.components[f], plan.weights, step.stated_uncertainties) for f, own in rows.items()
    )
    problem = replace(problem, blocks=tuple(blocks))
    if step.name.endswith(WITHOUT_PRIOR) and sum(_usable(problem, b) for b in problem.blocks) < len(problem.variables):
        return Unit(tuple(group), problem, obstacle=("no data", "the points are too few without the prior"))
    _check_enough(plan, problem)
    folds = None
    if step.validation:
        sources = [own["source"].to_numpy() for own in rows.values()]
        with within("validation"):
            method, count, fraction = step.validation.method, step.validation.folds, step.validation.fraction
            folds = assign_folds(problem, method, sources, folds=count, fraction=fraction, seed=inputs.file.spec.seed)
    with within("prior"):
        prior = _prior(plan, inputs, gathered, problem) if step.prior else None
    return Unit(tuple(group), problem, Job(problem, step.stated_uncertainties, step.profile, folds, prior))


def _usable(problem: Problem, block: Block) -> int:
    """Points that are not plainly out of reach."""
    Tc = problem.values[block.components[0]].get("Tc", np.inf) if len(block.components) == 1 else np.inf
    return int(((Tc > block.points.T) | ~block.points.saturated).sum())


def _check_enough(plan: Plan, problem: Problem) -> None:
    counts = {block.name: _usable(problem, block) for block in problem.blocks}
    needs = [(" and ".join(counts) or "the step", sum(counts.values()), len(problem.variables))]
    own = pd.Series([variable.owner for variable in problem.variables]).value_counts()
    needs += [(b.name, counts[b.name], own.get(b.name, 0)) for b in problem.blocks if len(b.components) == 1]
    for fluid, points, variables in needs:
        if points < variables and not (plan.step.prior and points):
            raise InputError(
                f"{fluid} has {points} usable point{'s' * (points != 1)} (not left out, and below Tc) for "
                f"{variables} parameters. Add points, or fit fewer parameters."
            )
    for block in (block for block in problem.blocks if len(block.components) == 1):
        if objection := plan.model.objection(plan.parameters.free, block.points.masks):
            raise InputError(f"{block.name}: {objection}.")


def _prior(plan: Plan, inputs: Inputs, gathered: Gathered, problem: Problem) -> Prior:
    (block, *others), fitted = problem.blocks, plan.parameters.fitted
    if not plan.model.takes_prior:
        raise no_prior(plan.model.name)
    usual = {(EVERY, name) for name in plan.model.usually_fitted}
    if others or len(block.components) > 1 or "vapor_pressure" not in block.points.masks or set(fitted) != usual:
        names = ", ".join(plan.model.usually_fitted)
        raise InputError(f"it serves a fit of just {names}, to the vapor pressures of one pure fluid at a time.")
    stored = inputs.file.path(plan.step.prior) if isinstance(plan.step.prior, str) else None
    return prior_for(block.name, known_fluids(stored), gathered.values[block.name])


def _equations(plan: Plan, problem: Problem) -> tuple[Expression, ...]:
    equations = []
    with within("regress"):
        for text in plan.step.regress:
            left, equals, right = text.partition("=")
            if not equals:
                raise InputError(f"{text!r} is no equation. Write it as left = right.")
            equations.append(Expression(f"({left}) - ({right})"))
        named = set().union(*(equation.names for equation in equations))
        for owner, known in problem.values.items():
            if unknown := sorted(named - known.keys() - set(plan.parameters.shared)):
                raise InputError(f"{owner} has no value for {unknown[0]}. Take it from an earlier step with `use`.")
        if absent := [name for name in plan.parameters.shared if name not in named]:
            raise InputError(f"no equation has {absent[0]}. Take it out of `shared`.")
        if len(equations) * len(problem.values) < len(problem.variables):
            raise InputError(f"{len(problem.values)} fluids are too few for {len(problem.variables)} constants.")
    return tuple(equations)
