"""A solved fluid's estimated uncertainty and ranges of validity, gathered from its fit and all its usable points."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.fitting.methods.saturation_prior import SATURATION_PROPERTIES
from workbench.fitting.methods.saturation_prior.baseline import Baseline
from workbench.fitting.methods.saturation_prior.update import Measurements
from workbench.fitting.uncertainty.misfit import Misfit, misfits
from workbench.fitting.uncertainty.validity import (
    Residuals,
    UncertaintyCurve,
    ValidityRecord,
    uncertainty_curves,
    validity_over_points,
)
from workbench.models.core.dual import Array
from workbench.models.core.properties import VAPOR_COMPOSITION
from workbench.store.record import FluidRecord
from workbench.study.inputs.training_set import bundled_inference
from workbench.study.results.tables import SolvedFluid


def estimated_uncertainty(
    fluid: SolvedFluid, points: pd.DataFrame, spare_points: dict[str, int]
) -> tuple[FluidRecord, dict[str, UncertaintyCurve]]:
    """Return a fluid's `trust` and `misfit` for run.json, and a pure fluid's uncertainty along its saturation curve.

    Usable points that were not fitted count too. `spare_points` are the fit's residual degrees of freedom.
    """
    states = fluid.rows.data.points
    deviation = points["deviation_pct"].to_numpy() / 100
    usable = points["sound"].to_numpy() & ~np.isnan(deviation)
    datasets = fluid.rows.plan.inputs.data
    is_measured = points["data"].isin([name for name in datasets if datasets[name].kind != "reference"]).to_numpy()
    if (usable & is_measured).any():  # reference values then only serve for comparison
        usable &= is_measured
    stated = np.full(len(points), np.nan)
    if fluid.rows.plan.step.stated_uncertainties:
        with np.errstate(all="ignore"):
            stated = points["uncertainty"].to_numpy() / fluid.rows.data.sizes
    curves = {}
    if not fluid.system.pure:
        usable &= points["status"].to_numpy() == OK  # screening has excluded the others
        usable &= bool(fluid.propagation) or not fluid.rows.plan.reference
    elif fluid.fit_uncertainty:
        # What a point's own stated uncertainty explains is no evidence against the model.
        unexplained = np.sign(deviation) * np.maximum(np.abs(deviation) - 2 * np.nan_to_num(stated), 0)
        curves = _curves(fluid, unexplained, usable & states.saturated)
        fitted = {name for name, rows in states.masks.items() if (rows & fluid.rows.fitted).any()}
        usable &= states.wanting(*fitted - curves.keys())
    else:
        usable[:] = False

    used_up = {
        name: int((rows & fluid.rows.fitted & usable).sum()) - spare_points[name]
        for name, rows in states.masks.items()
        if name in spare_points
    }
    calculated = points["calculated"].to_numpy()
    by_property = misfits(
        states.take(usable), calculated[usable], deviation[usable], stated=stated[usable], used_up=used_up
    )
    validity = {name: curve.validity for name, curve in curves.items()}
    validity |= {name: _validity(points[usable], name, misfit) for name, misfit in by_property.items()}
    record = FluidRecord(misfit={name: asdict(misfit) for name, misfit in by_property.items()})
    if validity or fluid.fit_uncertainty:
        record["trust"] = validity
    return record, curves


def _validity(points: pd.DataFrame, property: str, misfit: Misfit) -> ValidityRecord:
    """Return the range of validity of a property that has a misfit. A vapor composition's limit is a mole fraction."""
    rows = points[points["property"] == property]
    interval = np.nan_to_num(rows["band_pct"].to_numpy() / 100) if "band_pct" in rows else np.zeros(len(rows))
    deviation, error = rows["deviation_pct"].to_numpy() / 100, misfit.error
    if property == VAPOR_COMPOSITION.name:
        observed = rows["observed"].to_numpy()
        interval, deviation, error = interval * observed, deviation * observed, error / 4  # y (1 - y) is at most 1/4
    estimated = np.hypot(interval if len(rows) else np.zeros(1), error)
    return validity_over_points((misfit.low[0], misfit.high[0]), estimated=estimated, deviation=deviation)


def _curves(fluid: SolvedFluid, deviation: Array, usable: Array) -> dict[str, UncertaintyCurve]:
    assert fluid.index is not None and fluid.fit_uncertainty
    solved, states = fluid.solved, fluid.rows.data.points
    constants = solved.step.plan.inputs.fluids.constants(fluid.rows.name)
    data = solved.problem.blocks[fluid.index]
    baseline = _baseline(fluid) if data.points.wanting(*SATURATION_PROPERTIES).any() else None
    return uncertainty_curves(
        solved.problem,
        data,
        solved.x,
        uncertainty=fluid.fit_uncertainty,
        Tt=constants["Tt"].value if "Tt" in constants else 0.0,
        compared={name: Residuals(states.T[usable & of], deviation[usable & of]) for name, of in states.masks.items()},
        baseline=baseline,
    )


def _baseline(fluid: SolvedFluid) -> Baseline | None:
    """Return the baseline of the step's data, which all the steps that have the same data share."""
    name, plan = fluid.rows.name, fluid.rows.plan
    rows = plan.everything
    is_used = (plan.column("fluid") == name) & (plan.column("set") == "data") & rows["sound"].to_numpy()
    key = (name, plan.step.stated_uncertainties, tuple(plan.step.data), hash(np.packbits(is_used).tobytes()))
    if key not in plan.inputs.baselines:
        data = Measurements.of(rows[is_used].assign(status=OK), plan.step.stated_uncertainties)
        inference = bundled_inference(name, data, plan.inputs.fluids.constants(name))
        plan.inputs.baselines[key] = Baseline.of(inference) if len(data) else None
    return plan.inputs.baselines[key]
