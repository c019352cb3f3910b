"""How far one pure fluid's fit can be trusted in each of its saturated properties."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.fitting.methods.vapor_pressure_prior import serves
from workbench.fitting.problem import Problem
from workbench.fitting.uncertainty.validity import FluidUncertainty, Residuals, ValidityRecord, trust_curve
from workbench.models.core.dual import Array
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.training_set import objection_to_prior, with_joint_prior
from workbench.study.plan.step import Plan, PriorUse

_POOR = "extrapolation to colder temperatures is poorly determined"
_POOR_EXTRAPOLATION_PCT = 2.0


@dataclass(frozen=True)
class FluidTrust:
    reach: dict[str, ValidityRecord]
    """By property. One whose points give no evidence is absent."""
    bands: list[pd.DataFrame]
    """Rows of bands.csv."""
    caution: str
    """Of a fit that extrapolates poorly where a prior would not."""


def trust_of(
    plan: Plan,
    inputs: Inputs,
    problem: Problem,
    index: int,
    x: Array,
    uncertainty: FluidUncertainty,
    points: pd.DataFrame,
) -> FluidTrust:
    """`index` is the fluid's block in the problem, and `points` are all its rows of points.csv in this step."""
    block = problem.blocks[index]
    constants = inputs.fluids.constants(block.name)
    Tt = constants["Tt"].value if "Tt" in constants else 0.0
    T, deviation, properties = (points[name].to_numpy() for name in ("T_K", "deviation_pct", "property"))
    sound = points["sound"].to_numpy() & points["saturated"].to_numpy() & ~np.isnan(deviation)
    reach = {}
    bands = []
    for property in block.points.masks:
        own = sound & (properties == property)
        witnesses = Residuals(T[own], deviation[own] / 100)
        if curve := trust_curve(problem, block, x, uncertainty, property, Tt, witnesses):
            widths = {"band_pct": 100 * curve.confidence_interval, "possible_pct": 100 * curve.possible}
            labels = {"fluid": block.name, "property": property}
            bands.append(pd.DataFrame({**labels, "T_K": curve.T, "calculated": curve.calculated, **widths}))
            reach[property] = curve.reach
    could_take_prior = serves(type(plan.model)) and plan.prior_use is PriorUse.NONE and not plan.step.joint_prior
    poor = VAPOR_PRESSURE.name in block.points.masks and _extrapolates_poorly(reach.get(VAPOR_PRESSURE.name))
    return FluidTrust(reach, bands, _suggested_fix(plan, inputs, block.name) if could_take_prior and poor else "")


def _suggested_fix(plan: Plan, inputs: Inputs, fluid: str) -> str:
    better = with_joint_prior(plan.model.name)
    if any(step.name == better for step in inputs.file.spec.step):
        return f"{_POOR}. The step {better} is better there"
    rows = plan.everything[plan.everything["fluid"] == fluid]
    if objection_to_prior(fluid, rows, inputs.fluids.constants(fluid)):
        return _POOR
    return (
        f"{_POOR}. The step {better} is better there: `fit` adds it with --model {better}, or if no model is named. "
        "--prior (in a step, prior = true) also helps"
    )


def _extrapolates_poorly(reach: ValidityRecord | None) -> bool:
    if reach is None:
        return True
    extrapolates = reach["coldest_K"] < reach["data_K"][0]
    return extrapolates and reach["coldest_pct"] > max(_POOR_EXTRAPOLATION_PCT, reach["limit_pct"])
