"""A stored fit handed back to lmfit: its parameters, and its objective as a function of them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import lmfit
import numpy as np

from workbench.errors import InputError
from workbench.fitting.expression import Expression
from workbench.fitting.methods.regression import equation_of
from workbench.fitting.objective import Objective
from workbench.fitting.problem import SHARED, FluidData, Problem
from workbench.fitting.rows import fluid_data
from workbench.models.core.dual import Array
from workbench.models.core.parameter import Owner, Pair
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.models.core.state import Points
from workbench.store.queries.lookup import components_of, fluid_in, owners_by_name, step_in, step_values
from workbench.store.queries.stored_fit import stored_problem, stored_rows
from workbench.store.record import FitRecord, FitStatus, StepRecord
from workbench.store.stored_run import Run
from workbench.store.tables import Role, select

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
            owner: {name: np.float64(parameters[label].value) for name, label in own.items()}
            for owner, own in self.labels.items()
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


def fluid_parameters(run: Run, fluid: str | None, model: str | None, step: str | None) -> lmfit.Parameters:
    fluid = fluid_in(run, fluid)
    step = step_in(run, fluid, model, step)
    values = step_values(run, step, [fluid])
    of_pairs: dict[Owner, dict[str, float]] = {owner: own for owner, own in values.items() if isinstance(owner, Pair)}
    return _parameters(run, step, [fluid], _labels(of_pairs or values, run.record["steps"][step]["shared"]))


def whole_problem(
    run: Run, fluid: str | None, model: str | None, step: str | None
) -> tuple[PointObjective | RegressionObjective, lmfit.Parameters]:
    fit = _chosen_fit(run, fluid, model, step)
    step = fit["step"]
    described = run.record["steps"][step]
    problem = stored_problem(run, step, fit["fluids"])
    labels = _labels(problem.values, described["shared"])
    parameters = _parameters(run, step, fit["fluids"], labels)
    if described["objective"] == "regression":
        return _regression(run, fit), parameters
    objective = Objective(described["objective"], fit["threshold"])
    # lmfit evaluates the constraints itself, so the problem has no formulas.
    whole = replace(problem, blocks=tuple(_blocks(run, fit)), objective=objective, formulas={})
    return PointObjective(whole, labels), parameters


def _chosen_fit(run: Run, fluid: str | None, model: str | None, step: str | None) -> FitRecord:
    fits = [fit for fit in run.record["convergence"] if fit["status"] == FitStatus.CONVERGED]
    candidates = [
        fit
        for fit in fits
        if step in (None, fit["step"]) and model in (None, run.record["steps"][fit["step"]]["model"])
    ]
    if fluid is None and len(candidates) == 1:  # a joint fit needs no fluid to name it
        return candidates[0]
    fluid = fluid_in(run, fluid)
    step = step_in(run, fluid, model, step)
    for fit in fits:
        if fit["step"] == step and fluid in fit["fluids"]:
            return fit
    raise InputError(f"{run.path}: step {step!r} fits nothing for {fluid}, so it has no objective. Choose another.")


def _blocks(run: Run, fit: FitRecord) -> Iterator[FluidData]:
    step = run.record["steps"][fit["step"]]
    for fluid in fit["fluids"]:
        if step.get("joint_prior"):
            yield _curves(step, fluid)
            continue
        rows = stored_rows(run, fit["step"], fluid, ["fit"])
        if len(rows):
            yield fluid_data(fluid, rows, components_of(run, fluid), step["weights"], step["stated_uncertainties"])
        if step["prior"]:
            facts = step["fluids"][fluid]
            if "curve" not in facts.get("prior", ()):
                raise _too_old(run, "the points that the prior added")
            curve = facts["prior"]["curve"]
            points = Points.of(VAPOR_PRESSURE.name, curve["T_K"])
            weight, sigma = (np.full(len(points), each) for each in (curve["weight"], curve["sigma"]))
            yield FluidData(fluid, (fluid,), points, np.array(curve["observed"]), weight, sigma)


def _curves(step: StepRecord, fluid: str) -> FluidData:
    curves = step["fluids"][fluid]["joint_prior"]["curves"]
    P = np.array(curves["P_Pa"], dtype=float)
    points = Points.of(curves["property"], curves["T_K"], P=P, P_sat=curves["P_sat_Pa"])
    weight = np.array([step["weights"][name] for name in curves["property"]])
    return FluidData(fluid, (fluid,), points, np.array(curves["observed"]), weight, np.ones(len(points)))


def _regression(run: Run, fit: FitRecord) -> RegressionObjective:
    step = run.record["steps"][fit["step"]]
    if any("regressed_on" not in step["fluids"][fluid] for fluid in fit["fluids"]):
        raise _too_old(run, "the values that were regressed")
    rows = [step["fluids"][fluid]["regressed_on"] for fluid in fit["fluids"]]
    known = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return RegressionObjective([equation_of(text) for text in step["regress"]], known, step["shared"])


def _too_old(run: Run, what: str) -> InputError:
    return InputError(f"{run.path} was stored without {what}. Run its experiment.toml again, and use that run.")


def _labels(values: Mapping[Owner, Mapping[str, float]], shared: Sequence[str]) -> Labels:
    holders = Counter(name for own in values.values() for name in own)
    suffixes: dict[Owner, str] = {}
    for owner in values:
        suffix = re.sub(r"[^A-Za-z0-9]+", "_", str(owner)).strip("_")
        suffixes[owner] = suffix if suffix and suffix not in suffixes.values() else f"{suffix}_{len(suffixes) + 1}"
    return {
        owner: {name: name if holders[name] == 1 or name in shared else f"{name}_{suffixes[owner]}" for name in own}
        for owner, own in values.items()
    }


def _parameters(run: Run, step: str, fluids: Sequence[str], labels: Labels) -> lmfit.Parameters:
    described = run.record["steps"][step]
    owners = owners_by_name(run, fluids)
    result = lmfit.Parameters()
    expressions = {}
    for row in select(run.parameters, step=step).itertuples():
        own = labels.get(owners.get(row.fluid, SHARED), {})
        if row.parameter not in own:
            continue
        label = own[row.parameter]
        result.add(label, row.value, vary=row.role == Role.FITTED)
        if row.parameter in described["formulas"]:
            expressions[label] = Expression(described["formulas"][row.parameter]).renamed(own)
        elif row.role == Role.FITTED:
            lower, upper = described["bounds"][row.parameter]
            result[label].set(min=lower, max=upper)
            result[label].stderr = None if np.isnan(row.stderr) else row.stderr
    for label, expression in expressions.items():
        result[label].expr = expression
    for fluid in fluids:
        facts = described["fluids"][fluid]
        if "covariance" in facts:
            names = [_label_of(labels, owners.get(owner, SHARED), name) for owner, name in facts["variables"]]
            _correlate(result, names, np.array(facts["covariance"], dtype=float))
    return result


def _label_of(labels: Labels, owner: Owner, name: str) -> str | None:
    return name if owner == SHARED else labels.get(owner, {}).get(name)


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
