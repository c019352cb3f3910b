"""A stored step as a model that can compute again."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.errors import InputError
from workbench.fitting.expression import Expression
from workbench.fitting.problem import SHARED, Problem, Variable
from workbench.fitting.rows import points_of
from workbench.fitting.uncertainty.validity import FluidUncertainty
from workbench.models.core.dual import Array
from workbench.models.core.model import Model
from workbench.models.core.parameter import Needed
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.models.core.state import System
from workbench.models.registry import MODELS, configured
from workbench.models.registry.built_in import BUILT_IN
from workbench.store.queries.lookup import (
    components_of,
    constant_of,
    ideal_gases_of,
    model_of,
    owners_by_name,
    step_values,
)
from workbench.store.stored_run import Run
from workbench.store.tables import as_dataset_rows

_COMPARED = 30
"""Stored points that a user's own model must repeat before it is believed to be the one that was fitted."""


@dataclass(frozen=True)
class StoredFit:
    """One fluid in one step."""

    problem: Problem
    """Its variables are those that have a stored covariance."""
    x: Array
    components: tuple[str, ...]
    uncertainty: FluidUncertainty | None

    @property
    def system(self) -> System:
        return self.problem.system(self.components, self.x)


def stored_fit(run: Run, step: str, fluid: str) -> StoredFit:
    problem = stored_problem(run, step, [fluid])
    components = components_of(run, fluid)
    facts = run.record["steps"][step]["fluids"][fluid]
    if "covariance" not in facts:
        return StoredFit(problem, np.empty(0), components, None)
    owners = owners_by_name(run, [fluid]) | {SHARED: SHARED}
    variables = tuple(Variable(owners[owner], name) for owner, name in facts["variables"])
    x = [
        next(
            own[each.name]
            for owner, own in problem.values.items()
            if each.owner in (owner, SHARED) and each.name in own
        )
        for each in variables
    ]
    model_error = facts["joint_prior"]["model_error"] if "joint_prior" in facts else {}
    if "prior" in facts:
        model_error = {VAPOR_PRESSURE.name: facts["prior"]["model_error"]}
    uncertainty = FluidUncertainty(facts["quantile"] or np.nan, facts["covariance"], model_error=model_error)
    return StoredFit(replace(problem, variables=variables), np.array(x), components, uncertainty)


def stored_problem(run: Run, step: str, fluids: Sequence[str]) -> Problem:
    """Return a step's model with the values of these fluids, and with no variables or points."""
    model = installed_model(run, step)
    options = {option.name for option in fields(model)}
    values = {
        owner: {name: value for name, value in own.items() if name not in options}
        for owner, own in step_values(run, step, fluids).items()
    }
    formulas = {name: Expression(text) for name, text in run.record["steps"][step]["formulas"].items()}
    parts = {name: part for fluid in fluids for name, part in ideal_gases_of(run, fluid, step).items()}
    ideal = {name: part.with_mass(constant_of(run, name, "molar_mass")) for name, part in parts.items()}
    problem = Problem(model, values, formulas=formulas, ideal=ideal)
    if model_of(run, step)["provider"] and not all(_repeats(run, step, fluid, problem) for fluid in fluids):
        raise InputError(
            f"{run.path}: the model {model.name!r} has changed since this run, and no longer gives its stored "
            "values. Fit again, or go back to the model as it was."
        )
    return problem


def installed_model(run: Run, step: str) -> Model:
    described = run.record["steps"][step]
    name = described["model"]
    provider = model_of(run, step)["provider"]
    # A user's model may have a built-in one's name.
    if provider is None and (built_in := [kind for kind in BUILT_IN if kind.name == name]):
        return configured(built_in[0], described["options"])
    if name in MODELS and MODELS[name] not in BUILT_IN:
        return configured(MODELS[name], described["options"])
    if provider is None:
        fix = "Upgrade refrigerant-workbench."
    elif provider["package"]:
        fix = f"Install the plug-in {provider['package']}; the run used its version {provider['version']}."
    else:
        fix = (
            f"It came from the class {provider['definition']} of a script or notebook. In Python, pass that class "
            "to workbench.register_model first; for the command line, install it as a plug-in."
        )
    raise InputError(f"{run.path}: step {step!r} needs the model {name!r}, which is not installed. {fix}")


def stored_rows(run: Run, step: str, fluid: str, sets: Sequence[str]) -> pd.DataFrame:
    """Return a step's points that have a value, in the columns of a dataset."""
    return as_dataset_rows(run.point_table.where(step=step, fluid=fluid, status=OK, set=sets).frame())


def _repeats(run: Run, step: str, fluid: str, problem: Problem) -> bool:
    components = components_of(run, fluid)
    needed = {each.name for each in problem.model.parameters if each.needed is Needed.ALWAYS}
    if any(needed - problem.values[name].keys() for name in components):
        return False
    rows = stored_rows(run, step, fluid, ("fit", "score"))
    if rows.empty:
        return True
    rows = rows.iloc[np.unique(np.linspace(0, len(rows) - 1, _COMPARED).round().astype(int))]
    found = problem.model.predict(problem.system(components, np.empty(0)), points_of(rows, components))
    return np.allclose(found.numbers(), rows["calculated"], rtol=1e-7, atol=0)
