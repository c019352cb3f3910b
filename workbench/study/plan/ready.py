"""A planned step made ready to solve: joined with the results of earlier steps, and cut into independent fits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import nan

import numpy as np
import pandas as pd

from workbench.data.constant import Origin
from workbench.data.dataset import OK
from workbench.errors import InputError, suggestion, within
from workbench.fitting.job import Job
from workbench.fitting.methods import FitInputs
from workbench.fitting.methods.points import usable_points
from workbench.fitting.objective import Objective
from workbench.fitting.pairs.unmeasured import inseparable_pairs
from workbench.fitting.problem import SHARED, FluidData, Problem, Variable
from workbench.fitting.rows import fluid_data, interpolated_vapor_pressure, model_vapor_pressure, uncertainty_ratios
from workbench.fitting.uncertainty.resampling import assign_folds
from workbench.models.core.dual import Array
from workbench.models.core.parameter import Owner
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.models.registry import MODELS, Options, configured
from workbench.store.record import FailureReason, FitStatus
from workbench.store.stored_run import StoredRun
from workbench.study import limits
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import ParameterSet, parameters_of_run
from workbench.study.inputs.training_set import training_table
from workbench.study.plan.step import Plan
from workbench.study.plan.values import StepValues, ValueCollector, fill_in_pairs, numbers_of
from workbench.study.schema import Step


@dataclass(frozen=True)
class StepRows:
    """One fluid's rows in one step, as a table and as arrays."""

    name: str
    components: tuple[str, ...]
    plan: Plan
    frame: pd.DataFrame

    @cached_property
    def data(self) -> FluidData:
        """All the rows. A mixture's row without a composition is evaluated as NaN, and keeps its status."""
        plan = self.plan
        stated = not plan.method.fits_surrogate and plan.step.stated_uncertainties
        data = fluid_data(self.name, self.frame, self.components, weights=plan.weights, stated=stated is True)
        if stated != "ratios":
            return data
        # They are scaled over the rows as they were before any screening, of which `frame` may be only a part.
        positions = plan.positions[self.name]
        ratios = uncertainty_ratios(plan.everything.take(positions), plan.fitted()[positions])
        return replace(data, sigma=ratios[self.frame.index])

    @cached_property
    def fitted(self) -> Array:
        """The mask of the rows that enter the fit."""
        return self.plan.in_fit[self.plan.positions[self.name]] & (np.asarray(self.frame["status"]) == OK)


@dataclass(frozen=True)
class Fit:
    """Fluids that are fitted together, or one that is only evaluated or cannot be fitted."""

    fluids: tuple[str, ...]
    problem: Problem
    job: Job | None = None
    failure_reason: FailureReason | None = None


@dataclass(frozen=True)
class ReadyStep:
    """All that one step needs while it is solved. It holds copies of the rows, so it is not kept afterwards."""

    plan: Plan
    values: StepValues
    rows: dict[str, StepRows]
    fits: list[Fit]


def make_ready(
    plan: Plan, earlier: Mapping[str, ParameterSet], is_dry_run: bool = False, rows: dict[str, StepRows] | None = None
) -> ReadyStep:
    """Make a step ready. In a dry run the earlier values are placeholders, so no pair is computed from them.

    `rows` may be those of a step with the same model, rows and weights, which saves building them again.
    """
    used = used_by(plan.step, plan.inputs, earlier)
    rows = rows or _step_rows(plan, used)
    values = ValueCollector(plan, used).collect(earlier.values())
    step = ReadyStep(plan, values=values, rows=rows, fits=[])
    if is_dry_run:
        return replace(step, fits=_fits(step))
    fill_in_pairs(plan, values)
    return replace(step, fits=[_without_inseparable_pairs(step, fit) for fit in _fits(step)])


def _step_rows(plan: Plan, used: Mapping[str, ParameterSet]) -> dict[str, StepRows]:
    frames = {fluid: plan.rows(fluid) for fluid in plan.positions}
    if plan.model.needs_vapor_pressure:
        _add_vapor_pressures(frames, plan, used)
    return {name: StepRows(name, plan.inputs.components[name], plan, frame=frame) for name, frame in frames.items()}


def inherited_options(step: Step, used: Mapping[str, ParameterSet]) -> Options:
    """Return the options of the steps of the same model that a step uses."""
    of_same_model = [known for known in used.values() if known.model in MODELS[step.model].with_same_components()]
    return {key: value for known in of_same_model for key, value in known.options.items()}


def used_by(step: Step, inputs: Inputs, earlier: Mapping[str, ParameterSet]) -> dict[str, ParameterSet]:
    """Return the parameter sets that a step's `use` names."""
    offered = {**earlier, **inputs.sources}
    spelling = {name.casefold(): name for name in offered}
    used = {}
    for typed in step.use:
        name = typed if typed in offered else spelling.get(typed.strip().casefold())
        if name is None:
            raise InputError(
                f"use: unknown name {typed!r}. Name an earlier step or a [parameters] entry. "
                f"{suggestion(typed, offered)}"
            )
        source = offered[name]
        if isinstance(source, StoredRun):
            source = parameters_of_run(source, inputs.file.spec.parameters[name].step, step.model)
        used[name] = source
    return used


def _add_vapor_pressures(frames: dict[str, pd.DataFrame], plan: Plan, used: Mapping[str, ParameterSet]) -> None:
    """Give each row its own vapor pressure, or else an earlier step's, or else one interpolated in the data."""
    sources = {
        name: known
        for name, known in used.items()
        if known.model is not None and VAPOR_PRESSURE.name in MODELS.named(known.model).properties
    }
    by_fluid = plan.everything.groupby("fluid")
    for fluid, rows in frames.items():
        T, P, P_sat, saturated = (rows[name].to_numpy() for name in ("T", "P", "P_sat", "saturated"))
        P_sat = np.where(np.isnan(P_sat) & saturated, P, P_sat)
        notes = rows["note"].to_numpy(dtype=object, copy=True)
        if np.isnan(P_sat).any():
            candidates = {
                f"vapor pressure from {name!r}": model_vapor_pressure(
                    configured(MODELS[str(known.model)], known.options), fluid, numbers_of(known.values[fluid]), T=T
                )
                for name, known in reversed(sources.items())
                if fluid in known.values
            }
            candidates["vapor pressure interpolated"] = interpolated_vapor_pressure(by_fluid.get_group(fluid), T)
            for origin, pressure in candidates.items():
                taken = np.isnan(P_sat) & np.isfinite(pressure)
                P_sat[taken] = pressure[taken]
                notes[taken] = [f"{note}; {origin}" if note else origin for note in notes[taken]]
        if not sources and np.isnan(P_sat).all() and rows["value"].notna().any() and not saturated.all():
            raise InputError(
                f"{plan.model.name} has no vapor pressure of its own, and the data give none for {fluid}. Add "
                "vapor pressures to the data, or `use` an earlier step of a model such as psrk."
            )
        frames[fluid] = rows.assign(P_sat=P_sat, note=notes)


def _fits(step: ReadyStep) -> list[Fit]:
    """Cut a step into fits. Each fluid stands alone unless a fitted parameter joins it to others."""
    plan, values = step.plan, step.values
    parameters = plan.parameters
    whole = Problem(
        plan.model,
        {owner: numbers_of(known) for owner, known in values.by_owner.items()},
        objective=Objective(plan.step.objective, plan.step.threshold),
        formulas=parameters.formulas,
        ideal={
            name: part.with_mass(numbers_of(step.plan.inputs.fluids.constants(name)).get("molar_mass", nan))
            for name, part in values.ideal_gases.items()
        },
    )
    owners = {fluid: whole.owners(rows.components) for fluid, rows in step.rows.items()}

    def fit_of(*fluids: str, failure_reason: FailureReason | None = None) -> Fit:
        known = {owner: whole.values[owner] for fluid in fluids for owner in owners[fluid]}
        return Fit(fluids, replace(whole, values=known), failure_reason=failure_reason)

    fits = []
    fitted_owners: dict[str, list[Owner]] = {}  # by fluid: the owners of the variables that it depends on
    for fluid, rows in step.rows.items():
        blocked = [values.blocked[owner] for owner in owners[fluid] if owner in values.blocked]
        fitted = [owner for owner in owners[fluid] if parameters.fitted_for(owner)]
        if blocked:
            fits.append(fit_of(fluid, failure_reason=blocked[0]))
        elif not fitted and not parameters.shared:
            fits.append(fit_of(fluid))
        elif plan.method.needs_points and not rows.fitted.any() and (fitted or rows.frame["value"].isna().all()):
            fits.append(fit_of(fluid, failure_reason=FailureReason(FitStatus.NO_DATA, "it has no point to fit")))
        else:
            fitted_owners[fluid] = [*fitted, SHARED] if parameters.shared else fitted
    if parameters.free and not fitted_owners and not values.blocked:
        raise InputError("no point is left to fit. Check the data, `only` and `exclude`.")
    if fitted_owners:
        fitted_rows = int(plan.fitted().sum())
        fits += [_with_job(step, fit_of(*group), fitted_rows) for group in _connected_groups(fitted_owners)]
    order = {fluid: index for index, fluid in enumerate(step.rows)}
    return sorted(fits, key=lambda fit: order[fit.fluids[0]])


def _connected_groups(owners: Mapping[str, list[Owner]]) -> list[list[str]]:
    """Return the sets of fluids that share an owner of variables, directly or through others."""
    group_of: dict[Owner, list[str]] = {}
    for fluid, of_fluid in owners.items():
        linked = {id(group_of[owner]): group_of[owner] for owner in of_fluid if owner in group_of}
        group, *others = list(linked.values()) or [[]]
        joining = [*(member for other in others for member in other), fluid]
        group += joining
        group_of |= {owner: group for member in joining for owner in owners[member]}
    return list({id(group): group for group in group_of.values()}.values())


def _with_job(step: ReadyStep, fit: Fit, fitted_rows: int) -> Fit:
    """Give a fit its variables, its points and its job. `fitted_rows` counts those of the whole step."""
    plan = step.plan
    with_points = [step.rows[fluid] for fluid in fit.fluids if step.rows[fluid].fitted.any()]
    problem = replace(
        fit.problem,
        variables=_variables(step, list(fit.problem.values)),
        blocks=tuple(rows.data.take(rows.fitted) for rows in with_points),
    )
    if plan.step.baseline and sum(usable_points(problem).values()) < len(problem.variables):
        reason = FailureReason(FitStatus.NO_DATA, f"the points are too few {plan.step.baseline}")
        return Fit(fit.fluids, problem, failure_reason=reason)
    method = plan.method.prepare(_fit_inputs(step, problem))
    folds = None
    fold_count = 0
    if validation := plan.step.validation:
        with within("validation"):
            folds = assign_folds(
                problem,
                validation.method,
                sources=[np.asarray(rows.frame["source"])[rows.fitted] for rows in with_points],
                folds=validation.folds,
                fraction=validation.fraction,
                seed=step.plan.inputs.file.spec.seed,
                one_point_suffices=method.fits_surrogate,
            )
            fold_count = len(np.unique(np.concatenate(folds)))
            limits.FOLDS.require(fold_count)
    limits.REFITTED_POINTS.require((plan.resamples + fold_count) * fitted_rows)
    estimate = step.values.estimates.get(problem.blocks[0].name) if problem.is_of_one_pure_fluid else None
    return Fit(fit.fluids, problem, Job(problem, method, folds=folds, estimate=estimate, screens=plan.step.set_aside))


def _variables(step: ReadyStep, owners: list[Owner]) -> tuple[Variable, ...]:
    parameters = step.plan.parameters

    def variable(owner: Owner, name: str, starts_from: Owner) -> Variable:
        with within("start"):
            start = parameters.assigned(parameters.start, starts_from, step.plan.inputs.fluids).get(name)
        lower, upper = parameters.bounds[name]
        if start is not None and not lower <= start <= upper:
            raise InputError(f"start: {name} = {start:g} is outside its bounds, {lower:g} to {upper:g}. Move one.")
        if start is None and (starts_from, name) in step.values.chosen:
            start = step.values.by_owner[starts_from][name].value
        return Variable(owner, name, start=start, lower=lower, upper=upper)

    shared = (
        variable(SHARED, name, next(owner for owner in owners if parameters.model.suits(owner, name)))
        for name in parameters.shared
    )
    return (*shared, *(variable(owner, name, owner) for owner in owners for name in parameters.fitted_for(owner)))


def _fit_inputs(step: ReadyStep, problem: Problem) -> FitInputs:
    plan, inputs = step.plan, step.plan.inputs
    constants = {}
    estimated: tuple[str, ...] = ()
    if problem.is_of_one_pure_fluid:
        fluid = problem.blocks[0].name
        constants = inputs.fluids.constants(fluid) | step.values.by_owner[fluid]
        if fluid in inputs.estimated:  # these stay open, so that the data do not count twice
            constants = {name: value for name, value in constants.items() if value.origin is not Origin.FROM_DATA}
            estimated = tuple(estimate.names) if (estimate := step.values.estimates.get(fluid)) else ()
    return FitInputs(
        problem=problem,
        settings={key: getattr(plan.step, key) for key in plan.method.settings},
        fit=list(map(str, plan.parameters.fitted)),
        free=plan.parameters.free,
        weights=plan.weights,
        rows=plan.everything,
        constants=numbers_of(constants),
        estimated=estimated,
        training_table=lambda run: training_table(inputs.file.stored_run(run) if isinstance(run, str) else None),
    )


def _without_inseparable_pairs(step: ReadyStep, fit: Fit) -> Fit:
    """Note the pairs that the points cannot tell apart, and hold them fixed unless their values are mere zeros."""
    if fit.job is None or not fit.problem.blocks:
        return fit
    pairs = inseparable_pairs(fit.problem, step.values.unmeasured)
    step.values.inseparable += pairs
    if not pairs or step.plan.pair_source == "zero":
        return fit
    problem = replace(fit.problem, variables=tuple(v for v in fit.problem.variables if v.owner not in pairs))
    return replace(fit, problem=problem, job=replace(fit.job, problem=problem))
