"""A stored fit handed back to lmfit: its parameters, and its objective as a function of them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import lmfit
import numpy as np

from workbench.errors import InputError
from workbench.fitting.expression import Expression
from workbench.fitting.methods.regression import equation_of
from workbench.fitting.objective import Objective
from workbench.fitting.problem import SHARED, FluidData, Problem
from workbench.fitting.rows import fluid_data, uncertainty_ratios
from workbench.models.core.dual import Array
from workbench.models.core.parameter import Owner, Pair
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.models.core.state import Points
from workbench.store.fitted import FittedModel
from workbench.store.record import FitRecord
from workbench.store.selection import named_fluid, named_step
from workbench.store.stored_run import StoredRun
from workbench.store.tables import PointStatus, Role, as_dataset_rows, select

Labels: TypeAlias = Mapping[Owner, Mapping[str, str]]
"""By owner and then parameter: its name among lmfit's parameters."""


@dataclass(frozen=True)
class PointObjective:
    """One residual for each point, whose squares sum to the step's objective.

    lmfit's least-squares methods ignore `reduce_fcn`, so a sum of absolute values is given as square roots. A
    penalty for breaking the model's constraints is shared among the points, since a row of its own would count
    as one more degree of freedom.
    """

    problem: Problem
    labels: Labels

    def __call__(self, parameters: lmfit.Parameters) -> Array:
        values = {
            owner: {name: np.float64(parameters[label].value) for name, label in by_name.items()}
            for owner, by_name in self.labels.items()
        }
        linear = replace(self.problem, values=values).linearize(np.empty(0))
        objective = self.problem.objective
        penalty = objective.total(np.maximum(linear.penalties, 0)) / len(linear.residuals)
        return np.copysign(np.sqrt(objective.total(linear.residuals[:, None]) + penalty), linear.residuals)


@dataclass(frozen=True)
class RegressionObjective:
    """One residual for each equation of `regress` and each fluid."""

    equations: Sequence[Expression]
    known: Mapping[str, Array]
    """The values that the equations name, each over the fluids."""
    shared: Sequence[str]

    def __call__(self, parameters: lmfit.Parameters) -> Array:
        values = {**self.known, **{name: parameters[name].value for name in self.shared}}
        return np.concatenate([np.atleast_1d(equation(values)) for equation in self.equations])


def fluid_parameters(run: StoredRun, fluid: str | None, model: str | None, step: str | None) -> lmfit.Parameters:
    """Return a pure fluid's parameters, or those of a mixture's pairs."""
    fluid = named_fluid(run, fluid)
    fitted = run.fitted(fluid, named_step(run, fluid, model, step))
    of_pairs: dict[Owner, dict[str, float]] = {o: values for o, values in fitted.values.items() if isinstance(o, Pair)}
    return _parameters(run, [fitted], _labels(of_pairs or fitted.values, fitted.settings.shared))


def whole_problem(
    run: StoredRun, fluid: str | None, model: str | None, step: str | None
) -> tuple[PointObjective | RegressionObjective, lmfit.Parameters]:
    """Return one fit's objective, and the parameters of all the fluids in it."""
    fit = _chosen_fit(run, fluid, model, step)
    settings = run.steps[fit["step"]]
    fits = [run.fitted(name, fit["step"]) for name in fit["fluids"]]
    values = {owner: by_name for fitted in fits for owner, by_name in fitted.problem.values.items()}
    values = dict(sorted(values.items(), key=lambda item: isinstance(item[0], Pair)))
    labels = _labels(values, settings.shared)
    parameters = _parameters(run, fits, labels)
    if settings.objective == "regression":
        return _regression(fits), parameters
    # lmfit evaluates the constraints itself, so the problem has no formulas.
    problem = Problem(
        fits[0].model,
        values,
        blocks=tuple(data for fitted in fits for data in _fitted_data(fitted)),
        objective=Objective(settings.objective, fit["threshold"]),
        ideal={name: ideal for fitted in fits for name, ideal in fitted.problem.ideal.items()},
    )
    return PointObjective(problem, labels), parameters


def _chosen_fit(run: StoredRun, fluid: str | None, model: str | None, step: str | None) -> FitRecord:
    steps = [name for name, settings in run.steps.items() if step in (None, name) and model in (None, settings.model)]
    candidates = [fit for name in steps for fit in run.converged_fits(name)]
    if fluid is None and len(candidates) == 1:  # a joint fit needs no fluid to name it
        return candidates[0]

    fluid = named_fluid(run, fluid)
    step = named_step(run, fluid, model, step)
    for fit in run.converged_fits(step):
        if fluid in fit["fluids"]:
            return fit
    raise InputError(f"{run.path}: step {step!r} fits nothing for {fluid}, so it has no objective. Choose another.")


def _fitted_data(fitted: FittedModel) -> Iterator[FluidData]:
    """Yield the points that were fitted: the measured ones, those that a prior supplied, or both."""
    settings = fitted.settings
    data = partial(FluidData, fitted.fluid, fitted.components)
    if saturation := fitted.diagnostics.get("joint_prior"):
        curves = saturation["curves"]
        P = np.array(curves["P_Pa"], dtype=float)
        points = Points.of(curves["property"], curves["T_K"], P=P, P_sat=curves["P_sat_Pa"])
        weight = np.array([settings.weights[name] for name in curves["property"]])
        yield data(points, observed=np.array(curves["observed"]), weight=weight, sigma=np.ones(len(points)))
        return
    if len(rows := fitted.stored_rows("fit")):
        stated = settings.stated_uncertainties
        measured = fluid_data(fitted.fluid, rows, fitted.components, weights=settings.weights, stated=stated is True)
        yield replace(measured, sigma=_stored_ratios(fitted)) if stated == "ratios" else measured
    if settings.prior:
        if "curve" not in fitted.diagnostics.get("prior", ()):
            raise _too_old(fitted, "the points that the prior added")
        curve = fitted.diagnostics["prior"]["curve"]
        points = Points.of(VAPOR_PRESSURE.name, curve["T_K"])
        weight, sigma = (np.full(len(points), value) for value in (curve["weight"], curve["sigma"]))
        yield data(points, observed=np.array(curve["observed"]), weight=weight, sigma=sigma)


def _stored_ratios(fitted: FittedModel) -> Array:
    """Return the sigmas of the fitted points that have a value. They were scaled before any point was screened out."""
    offered = fitted.tables.points.where(step=fitted.step, fluid=fitted.fluid, set="fit")
    rows = as_dataset_rows(offered.without(status_kind=PointStatus.LEFT_OUT).frame())
    return uncertainty_ratios(rows, np.ones(len(rows), dtype=bool))[np.asarray(rows["status_kind"] == PointStatus.OK)]


def _regression(fits: Sequence[FittedModel]) -> RegressionObjective:
    if any("regressed_on" not in fitted.diagnostics for fitted in fits):
        raise _too_old(fits[0], "the values that were regressed")
    rows = [fitted.diagnostics["regressed_on"] for fitted in fits]
    known = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    settings = fits[0].settings
    return RegressionObjective([equation_of(text) for text in settings.regress], known, settings.shared)


def _too_old(fitted: FittedModel, what: str) -> InputError:
    return InputError(f"{fitted.run_path} was stored without {what}. Run its experiment.toml again, and use that run.")


def _labels(values: Mapping[Owner, Mapping[str, float]], shared: Sequence[str]) -> Labels:
    holders = Counter(name for by_name in values.values() for name in by_name)
    suffixes: dict[Owner, str] = {}
    for owner in values:
        suffix = re.sub(r"[^A-Za-z0-9]+", "_", str(owner)).strip("_")
        suffixes[owner] = suffix if suffix and suffix not in suffixes.values() else f"{suffix}_{len(suffixes) + 1}"
    return {
        owner: {name: name if holders[name] == 1 or name in shared else f"{name}_{suffixes[owner]}" for name in by_name}
        for owner, by_name in values.items()
    }


def _parameters(run: StoredRun, fits: Sequence[FittedModel], labels: Labels) -> lmfit.Parameters:
    """Return the labelled parameters of one step, with their bounds, constraints, standard errors and correlations."""
    settings = fits[0].settings
    owners = {name: owner for fitted in fits for name, owner in fitted.owners.items()}
    parameters = lmfit.Parameters()
    expressions = {}
    for row in select(run.parameters, step=fits[0].step).itertuples():
        by_name = labels.get(owners.get(row.fluid, SHARED), {})
        if row.parameter not in by_name:
            continue
        label = by_name[row.parameter]
        parameters.add(label, row.value, vary=row.role == Role.FITTED)
        if row.parameter in settings.formulas:
            expressions[label] = Expression(settings.formulas[row.parameter]).renamed(by_name)
        elif row.role == Role.FITTED:
            lower, upper = settings.bounds[row.parameter]
            parameters[label].set(min=lower, max=upper)
            parameters[label].stderr = None if np.isnan(row.stderr) else row.stderr
    for label, expression in expressions.items():
        parameters[label].expr = expression

    for fitted in fits:
        names = [v.name if v.owner == SHARED else labels.get(v.owner, {}).get(v.name) for v in fitted.variables]
        _correlate(parameters, names, fitted.covariance)
    return parameters


def _correlate(parameters: lmfit.Parameters, names: Sequence[str | None], covariance: Array) -> None:
    errors = np.sqrt(np.abs(np.diag(covariance)))
    known = [
        (index, name)
        for index, name in enumerate(names)
        if name in parameters and parameters[name].vary and errors[index] > 0
    ]
    for i, name in known:
        others = {other: float(covariance[i, j] / (errors[i] * errors[j])) for j, other in known if j != i}
        parameters[name].correl = (parameters[name].correl or {}) | others
