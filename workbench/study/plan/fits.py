"""A step cut into independent fits. Fluids stand alone unless a fitted parameter joins them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import nan

from workbench.errors import InputError, within
from workbench.fitting.job import Job
from workbench.fitting.objective import Objective
from workbench.fitting.problem import SHARED, Problem, Variable
from workbench.fitting.rows import fluid_data
from workbench.models.core.parameter import Owner
from workbench.store.record import FailureReason, FitStatus
from workbench.study.inputs.loading import Inputs
from workbench.study.plan.jobs import point_job, regression_job, usable_points
from workbench.study.plan.step import Plan, PriorUse
from workbench.study.plan.values import StepValues


@dataclass(frozen=True)
class Fit:
    """Fluids that are fitted together, or one that is only evaluated or cannot be fitted."""

    fluids: tuple[str, ...]
    problem: Problem
    job: Job | None = None
    failure_reason: FailureReason | None = None


def fits_of(plan: Plan, inputs: Inputs, values: StepValues) -> list[Fit]:
    step = plan.step
    parameters = plan.parameters
    numbers = {owner: {name: each.value for name, each in own.items()} for owner, own in values.by_owner.items()}
    objective = Objective(step.objective, step.threshold)
    ideal = {name: part.with_mass(_molar_mass(inputs, name)) for name, part in values.ideal_gases.items()}
    whole = Problem(plan.model, numbers, objective=objective, formulas=parameters.formulas, ideal=ideal)
    owners = {fluid: whole.owners(inputs.components[fluid]) for fluid in plan.rows}

    def restricted(fluids: list[str]) -> Problem:
        return replace(whole, values={owner: numbers[owner] for fluid in fluids for owner in owners[fluid]})

    fits = []
    moving: dict[str, list[Owner]] = {}  # by fluid: the owners of the variables that it depends on
    for fluid in plan.rows:
        blocked = [values.blocked[owner] for owner in owners[fluid] if owner in values.blocked]
        fitted = [owner for owner in owners[fluid] if parameters.fitted_for(owner)]
        if blocked:
            fits.append(Fit((fluid,), restricted([fluid]), failure_reason=blocked[0]))
        elif not fitted and not parameters.shared:
            fits.append(Fit((fluid,), restricted([fluid])))
        elif plan.to_fit[fluid].empty and not step.regress and (fitted or plan.rows[fluid]["value"].isna().all()):
            fits.append(
                Fit(
                    (fluid,),
                    restricted([fluid]),
                    failure_reason=FailureReason(FitStatus.NO_DATA, "it has no point to fit"),
                )
            )
        else:
            moving[fluid] = [*fitted, SHARED] if parameters.shared else fitted
    if parameters.free and not moving and not values.blocked:
        raise InputError("no point is left to fit. Check the data, `only` and `exclude`.")
    fits += [_joint_fit(plan, inputs, values, group, restricted(group)) for group in _groups(moving)]
    order = {fluid: index for index, fluid in enumerate(plan.rows)}
    return sorted(fits, key=lambda fit: order[fit.fluids[0]])


def _molar_mass(inputs: Inputs, component: str) -> float:
    known = inputs.fluids.constants(component)
    return known["molar_mass"].value if "molar_mass" in known else nan


def _groups(owners: Mapping[str, list[Owner]]) -> list[list[str]]:
    """Return the sets of fluids that share an owner of variables, directly or through others."""
    group_of: dict[Owner, list[str]] = {}
    for fluid, own in owners.items():
        linked = {id(group_of[owner]): group_of[owner] for owner in own if owner in group_of}
        group, *others = list(linked.values()) or [[]]
        joining = [*(member for other in others for member in other), fluid]
        group += joining
        group_of |= {owner: group for member in joining for owner in owners[member]}
    return list({id(group): group for group in group_of.values()}.values())


def _joint_fit(plan: Plan, inputs: Inputs, values: StepValues, fluids: list[str], problem: Problem) -> Fit:
    problem = replace(problem, variables=_variables(plan, inputs, values, list(problem.values)))
    if plan.step.regress:
        return Fit(tuple(fluids), problem, regression_job(plan, problem))
    blocks = tuple(
        fluid_data(fluid, plan.to_fit[fluid], inputs.components[fluid], plan.weights, plan.step.stated_uncertainties)
        for fluid in fluids
        if len(plan.to_fit[fluid])
    )
    problem = replace(problem, blocks=blocks)
    if plan.prior_use is PriorUse.TWIN_WITHOUT and sum(usable_points(problem).values()) < len(problem.variables):
        return Fit(
            tuple(fluids),
            problem,
            failure_reason=FailureReason(FitStatus.NO_DATA, "the points are too few without the prior"),
        )
    return Fit(tuple(fluids), problem, point_job(plan, inputs, values, problem))


def _variables(plan: Plan, inputs: Inputs, values: StepValues, owners: list[Owner]) -> tuple[Variable, ...]:
    parameters = plan.parameters

    def variable(owner: Owner, name: str, starts_from: Owner) -> Variable:
        with within("start"):
            start = parameters.assigned(parameters.start, starts_from, inputs.fluids).get(name)
        lower, upper = parameters.bounds[name]
        if start is not None and not lower <= start <= upper:
            raise InputError(f"start: {name} = {start:g} is outside its bounds, {lower:g} to {upper:g}. Move one.")
        if start is None and (starts_from, name) in values.chosen:
            start = values.by_owner[starts_from][name].value
        return Variable(owner, name, start, lower, upper)

    shared = (
        variable(SHARED, name, next(owner for owner in owners if plan.model.suits(owner, name)))
        for name in parameters.shared
    )
    own = (variable(owner, name, owner) for owner in owners for name in parameters.fitted_for(owner))
    return (*shared, *own)
