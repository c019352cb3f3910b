"""The prior that a step asks for, after checking that it can serve."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench.data.constant import Constant
from workbench.errors import InputError
from workbench.fitting.methods.saturation_prior.fit import CurveFit
from workbench.fitting.methods.vapor_pressure_prior import Prior, serves
from workbench.fitting.problem import Problem
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.models.core.wagner import COEFFICIENTS
from workbench.models.registry import MODELS
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.training_set import (
    TRAITS,
    inference_for,
    is_itself,
    is_unlike,
    known_fluids,
    measurements_of,
    unlike,
    without_estimates,
)
from workbench.study.plan.parameters import Target
from workbench.study.plan.step import Plan, follows_compressed_liquid
from workbench.study.plan.values import StepValues


def vapor_pressure_prior(plan: Plan, inputs: Inputs, values: StepValues, problem: Problem) -> Prior:
    model = plan.model
    if not serves(type(model)):
        raise no_prior(model.name)
    block = problem.blocks[0]
    usual = set(plan.parameters.fitted) == {Target(None, name) for name in model.usually_fitted}
    if not (problem.is_of_one_pure_fluid and usual and VAPOR_PRESSURE.name in block.points.masks):
        names = ", ".join(model.usually_fitted)
        raise InputError(f"it serves a fit of just {names}, to the vapor pressures of one pure fluid at a time.")
    stored = inputs.file.stored_run(plan.step.prior) if isinstance(plan.step.prior, str) else None
    return prior_for(block.name, known_fluids(stored), values.by_owner[block.name])


def prior_for(fluid: str, known: pd.DataFrame, values: Mapping[str, Constant]) -> Prior:
    """Learn the prior of vapor pressure without the fluid itself."""
    Tt = values["Tt"].value if "Tt" in values else 0.0
    others = known[~is_itself(known, fluid, values)]
    usable = [name for name in TRAITS if name in values and others[name].notna().all()]
    traits = np.log(others[usable].to_numpy() / [values[name].value for name in usable])
    return Prior(others[list(COEFFICIENTS)].to_numpy(), traits, values["Tc"].value, values["Pc"].value, Tt)


def no_prior(model: str) -> InputError:
    served = ", ".join(name for name, kind in MODELS.items() if serves(kind))
    return InputError(f"{model} has no prior. These models have one, for vapor pressure: {served}.")


def curve_fit(plan: Plan, inputs: Inputs, values: StepValues, problem: Problem) -> CurveFit:
    """The curves follow from all the step's pressures and densities, whichever of them its model is fitted to."""
    if not problem.is_of_one_pure_fluid:
        raise InputError("it serves one pure fluid at a time, with no shared parameter.")
    fluid = problem.blocks[0].name
    rows = plan.everything[(plan.everything["fluid"] == fluid) & (plan.everything["set"] == "data")]
    constants = inputs.fluids.constants(fluid) | values.by_owner[fluid]
    estimate = values.estimates.get(fluid)
    # Constants that these data were to estimate stay open, so that the data do not count twice.
    estimated_here = fluid in inputs.estimated
    stored = inputs.file.stored_run(plan.step.joint_prior) if isinstance(plan.step.joint_prior, str) else None
    known = without_estimates(constants) if estimated_here else constants
    inference = inference_for(fluid, measurements_of(rows), known, stored)
    try:
        if is_unlike(fluid, inference):
            raise InputError(f"{unlike(fluid)}. Fit it without.")
    except ArithmeticError as error:
        raise InputError(f"{error}.") from None
    estimated = tuple(estimate.names) if estimate and estimated_here else ()
    return CurveFit(inference, plan.weights, follows_compressed_liquid(plan.model), estimated)
