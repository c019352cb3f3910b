"""The `Job` of one fit, after checking that its points can serve it."""

from collections import Counter

import numpy as np

from workbench.errors import InputError, within
from workbench.fitting.job import Job
from workbench.fitting.methods.regression import equation_of
from workbench.fitting.problem import Problem
from workbench.fitting.uncertainty.validation import assign_folds
from workbench.study import limits
from workbench.study.inputs.loading import Inputs
from workbench.study.plan.priors import curve_fit, vapor_pressure_prior
from workbench.study.plan.step import Plan
from workbench.study.plan.values import StepValues
from workbench.text import counted


def point_job(plan: Plan, inputs: Inputs, values: StepValues, problem: Problem) -> Job:
    step = plan.step
    if not step.joint_prior:
        _check_enough(plan, problem)
    folds = None
    refits = step.bootstrap
    if how := step.validation:
        sources = [plan.to_fit[block.name]["source"].to_numpy() for block in problem.blocks]
        with within("validation"):
            folds = assign_folds(
                problem,
                how.method,
                sources,
                folds=how.folds,
                fraction=how.fraction,
                seed=inputs.file.spec.seed,
                with_prior=bool(step.joint_prior),
            )
            refits += len(np.unique(np.concatenate(folds)))
            limits.FOLDS.require(refits - step.bootstrap)
    limits.REFITTED_POINTS.require(refits * sum(map(len, plan.to_fit.values())))
    with within("prior"):
        prior = vapor_pressure_prior(plan, inputs, values, problem) if step.prior else None
    with within("joint_prior"):
        curves = curve_fit(plan, inputs, values, problem) if step.joint_prior else None
    estimate = values.estimates.get(problem.blocks[0].name) if problem.is_of_one_pure_fluid else None
    return Job(
        problem,
        step.stated_uncertainties,
        step.profile,
        folds,
        prior,
        curves=curves,
        estimate=estimate,
        screens=step.set_aside,
    )


def regression_job(plan: Plan, problem: Problem) -> Job:
    shared = plan.parameters.shared
    with within("regress"):
        equations = tuple(map(equation_of, plan.step.regress))
        named = set().union(*(equation.names for equation in equations))
        for owner, known in problem.values.items():
            if unknown := sorted(named - known.keys() - set(shared)):
                raise InputError(f"{owner} has no value for {unknown[0]}. Take it from an earlier step with `use`.")
        if absent := [name for name in shared if name not in named]:
            raise InputError(f"no equation has {absent[0]}. Take it out of `shared`.")
        if len(equations) * len(problem.values) < len(problem.variables):
            raise InputError(f"{len(problem.values)} fluids are too few for {len(problem.variables)} constants.")
    return Job(problem, equations=equations)


def usable_points(problem: Problem) -> dict[str, int]:
    """Count each fluid's points, without those of a pure fluid that are saturated at or above its Tc."""
    counts = {}
    for block in problem.blocks:
        Tc = problem.values[block.components[0]].get("Tc", np.inf) if len(block.components) == 1 else np.inf
        counts[block.name] = int(np.count_nonzero((Tc > block.points.T) | ~block.points.saturated))
    return counts


def _check_enough(plan: Plan, problem: Problem) -> None:
    def check(who: str, points: int, variables: int) -> None:
        if points < variables and not (plan.step.prior and points):
            raise InputError(
                f"{who} has {counted(points, 'usable point')} (not left out, and below Tc) for "
                f"{counted(variables, 'parameter')}. Add points, or fit fewer parameters."
            )

    counts = usable_points(problem)
    check(" and ".join(counts) or "the step", sum(counts.values()), len(problem.variables))
    own_variables = Counter(variable.owner for variable in problem.variables)
    for block in problem.blocks:
        if len(block.components) == 1:
            check(block.name, counts[block.name], own_variables[block.name])
            if objection := plan.model.objection(plan.parameters.free, block.points.masks):
                raise InputError(f"{block.name}: {objection}.")
