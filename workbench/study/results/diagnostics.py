"""What a run records of each solved fit and fluid beyond its parameters and points, and what it warns of."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, compress
from typing import cast

import numpy as np
import pandas as pd

from workbench.data import names
from workbench.data.constant import Origin
from workbench.data.dataset import FRACTION, OK
from workbench.fitting.methods.vapor_pressure_prior import serves
from workbench.fitting.uncertainty.validity import UncertaintyCurve, degrees_of_freedom
from workbench.models.core.dual import Array
from workbench.models.core.parameter import Owner
from workbench.models.core.properties import BOUNDARY_PRESSURE, PROPERTIES, VAPOR_PRESSURE, names_where
from workbench.models.core.state import Points, System
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.stability import Split, split_of_mixture, split_of_pair
from workbench.store.record import (
    FailureReason,
    FitRecord,
    FitStatus,
    FitWarning,
    FluidRecord,
    Scope,
    default_pairs_warning,
    ideal_gas_record,
)
from workbench.study.inputs.training_set import objection_to_prior, with_joint_prior
from workbench.study.plan.ready import ReadyStep
from workbench.study.results.tables import ParameterRow, SolvedFit, SolvedFluid
from workbench.study.results.uncertainty import estimated_uncertainty
from workbench.text import listed

_GLIDE = (
    "it is treated as one fluid, whose one saturation pressure may lie anywhere from its dew to its bubble pressure. "
    "To match both, fit it as a mixture of its components"
)
_POOR_EXTRAPOLATION = "extrapolation to colder temperatures is poorly determined"
_POOR_AAPD_PCT = 5.0
"""In pressure. One kij leaves nine measured pairs in ten within 2 %."""
_MAX_DEVIATION_FROM_REFERENCE_PCT = 2.0
_MAX_PURE_DEVIATION_PCT = 2.0


def diagnostics(
    fluid: SolvedFluid, points: pd.DataFrame, parameters: Mapping[tuple[Owner, str], ParameterRow]
) -> tuple[FluidRecord, list[FitWarning], dict[str, UncertaintyCurve]]:
    """Return a fluid's part of run.json, its warnings and its uncertainty by property, given its points and values."""
    solved, rows, system = fluid.solved, fluid.rows, fluid.system
    problem, outcome, values = solved.problem, solved.outcome, solved.step.values
    record = FluidRecord()
    if system.pure:
        lowest_T = float(rows.frame["T"].min())
        record |= cast(FluidRecord, problem.model.diagnostics(system, lowest_T, was_fitted=bool(len(solved.x))))
    if outcome:
        record |= cast(FluidRecord, outcome.records.get(rows.name, {}))
    record |= _residual_statistics(fluid)
    if fluid.propagation:
        joint, _, uncertainty = fluid.propagation
        variables = (joint.variables[column] for column in joint.columns(rows.components))
        record["quantile"] = uncertainty.quantile
        record["covariance"] = uncertainty.covariance
        record["variables"] = [[str(variable.owner), variable.name] for variable in variables]
        record["variables"] += [[rows.name, name] for name in uncertainty.constants]

    of_values = (text for owner in problem.owners(rows.components) for text in values.warnings.get(owner, ()))
    warnings = [FitWarning(text) for text in dict.fromkeys(of_values)]
    if system.ideal:
        parts = {name: values.ideal_gases[name] for name in rows.components}
        record["ideal_gas"] = {name: ideal_gas_record(part) for name, part in parts.items()}
        warnings += [
            FitWarning(f"the ideal-gas heat capacity of {name} is {part.source}", applies=Scope.RUN_ONLY)
            for name, part in parts.items()
            if part.is_estimate
        ]

    of_uncertainty, curves = estimated_uncertainty(fluid, points, record.get("spare_points", {}))
    record |= of_uncertainty
    if system.pure:
        if _has_bubble_and_dew_pressures(fluid):
            warnings.append(FitWarning(_GLIDE))
        if fluid.fit_uncertainty:
            warnings += _extrapolation_warnings(fluid, curves.get(VAPOR_PRESSURE.name))
    else:
        if at_default := [
            str(pair)
            for pair in problem.pairs(rows.components)
            if all(parameters[pair, name].origin is Origin.DEFAULT for name in problem.model.of_pairs)
        ]:
            record["default_pairs"] = at_default
        if outcome and outcome.with_every_point:
            labels = (variable.label for variable in problem.variables)
            record["with_every_point"] = dict(zip(labels, outcome.with_every_point, strict=True))
        warnings += map(FitWarning, _pair_warnings(fluid))
        if problem.variables or fluid.held_pairs:
            warnings += map(FitWarning, _deviation_warnings(fluid, points))
    return record, warnings, curves


def _residual_statistics(fluid: SolvedFluid) -> FluidRecord:
    """Return the residual degrees of freedom, and whether the residuals are autocorrelated, where these apply."""
    record = FluidRecord()
    outcome = fluid.solved.outcome
    if fluid.index is None or not (outcome and outcome.uncertainty):
        return record
    problem = fluid.solved.problem
    data = problem.blocks[fluid.index]
    deviation = data.ratios(fluid.prediction.numbers()[fluid.rows.fitted]) - 1
    if not outcome.uncertainty.is_posterior:
        record["spare_points"] = degrees_of_freedom(problem, data, deviation)
    if fluid.fit_uncertainty:
        record["systematic"] = not fluid.rows.plan.method.fits_surrogate and _is_autocorrelated(data.points, deviation)
    return record


def _is_autocorrelated(points: Points, deviation: Array) -> bool:
    """Return whether neighbours in temperature deviate with the same sign, which standard errors assume they do not."""
    for of_property in points.masks.values():
        rows = of_property & np.isfinite(deviation)
        signs = np.sign(deviation[rows][np.argsort(points.T[rows], kind="stable")])
        if len(signs) >= 10 and np.mean(signs[1:] * signs[:-1]) > 2.5 / np.sqrt(len(signs)):
            return True
    return False


def _has_bubble_and_dew_pressures(fluid: SolvedFluid) -> bool:
    masks = fluid.rows.data.points.masks
    return all(
        property.name in masks and (fluid.rows.frame["status"][masks[property.name]] == OK).any()
        for property in BOUNDARY_PRESSURE.values()
    )


def _extrapolation_warnings(fluid: SolvedFluid, curve: UncertaintyCurve | None) -> Iterator[FitWarning]:
    """Warn of a fit to vapor pressures that extrapolates poorly, if a prior could help and none was tried."""
    assert fluid.index is not None and fluid.solved.outcome and fluid.solved.outcome.uncertainty
    name, plan, inputs = fluid.rows.name, fluid.rows.plan, fluid.solved.step.plan.inputs
    if fluid.solved.outcome.uncertainty.is_posterior or plan.step.baseline or not serves(type(plan.model)):
        return
    if VAPOR_PRESSURE.name not in fluid.solved.problem.blocks[fluid.index].points.masks:
        return
    if curve and not curve.extrapolates_poorly:
        return
    better = with_joint_prior(plan.model.name)
    text = f"{_POOR_EXTRAPOLATION}. The step {better} is better there"
    if all(step.name != better for step in inputs.file.spec.step):
        text += (
            f": `fit` adds it with --model {better}, or if no model is named. --prior (in a step, prior = true) also "
            "helps"
        )
        rows, identity = plan.everything[plan.column("fluid") == name], names.identity(name)
        if (identity and identity.pseudo_pure) or objection_to_prior(name, rows, inputs.fluids.constants(name)):
            text = _POOR_EXTRAPOLATION
    yield FitWarning(text, applies=Scope.BELOW_FITTED_RANGE)


def fit_record(solved: SolvedFit, failure_reason: FailureReason | None) -> FitRecord:
    """Return a fit's entry of `convergence` in run.json."""
    outcome = solved.outcome
    record = FitRecord(
        step=solved.step.plan.step.name,
        fluids=list(solved.fit.fluids),
        status=failure_reason.status if failure_reason else FitStatus.CONVERGED,
        message=failure_reason.message if failure_reason else "",
    )
    if outcome is None:
        return record
    labels = [variable.label for variable in solved.problem.variables]
    record["objective"] = outcome.objective
    record["threshold"] = outcome.threshold
    record["evaluations"] = outcome.evaluations
    record["on_constraint"] = outcome.on_constraint
    record["evidence"] = outcome.evidence
    record["on_bound"] = [labels[index] for index in outcome.on_bound]
    record["undetermined"] = [labels[index] for index in _undetermined(solved)]
    if failure_reason:
        record["last_values"] = dict(zip(labels, outcome.x, strict=True))
    return record


def _undetermined(solved: SolvedFit) -> list[int]:
    """Return the variables that the data leave free, or whose 95 % interval is wider than they are large."""
    uncertainty = solved.outcome and solved.outcome.uncertainty
    if not uncertainty:
        return []
    indices = set(uncertainty.undetermined)
    if not uncertainty.is_posterior and not solved.step.plan.reference:
        for index, variable in enumerate(solved.problem.variables):
            size = max(abs(solved.x[index]), solved.problem.model.described[variable.name].size)
            if uncertainty.quantile * uncertainty.stderr[index] > size:
                indices.add(index)
    return sorted(indices)


def fit_warnings(solved: SolvedFit) -> Iterator[FitWarning]:
    """Yield the warnings that concern all the fluids of a converged fit."""
    problem, outcome = solved.problem, solved.outcome
    if outcome is None:
        return

    def labels(indices: list[int]) -> str:
        alone = len(problem.values) == 1
        return ", ".join(problem.variables[i].name if alone else problem.variables[i].label for i in indices)

    if outcome.failed_resamples:
        text = f"{outcome.failed_resamples} of {len(outcome.resamples)} resamples failed"
        yield FitWarning(text, applies=Scope.RUN_ONLY)
    # Surrogate data span the whole range, and the model's deviation from them is in its estimated uncertainty.
    if outcome.on_bound and not solved.step.plan.method.fits_surrogate:
        yield FitWarning(f"{labels(outcome.on_bound)} ended on a bound")
    if outcome.evidence.get("held_back_by_a_point"):
        yield FitWarning(
            "a point next to a critical point holds the fit back, since it would otherwise have no solution"
        )
    if undetermined := _undetermined(solved):
        yield FitWarning(f"the data do not determine {labels(undetermined)}", applies=Scope.OUTSIDE_FITTED_RANGE)
    if reasons := [reason for held in outcome.held_out for reason in compress(held.reasons, held.refit_failed)]:
        text = f"{len(reasons)} held-out points have no prediction, and are not in the held-out error: {reasons[0]}"
        yield FitWarning(text, applies=Scope.RUN_ONLY)
    if outcome.uncertainty and np.isnan(outcome.uncertainty.quantile):
        yield FitWarning("there are too few points beyond the number of parameters to judge the fit")
    yield from map(FitWarning, outcome.warnings)


def lasting_warnings(
    step: ReadyStep,
    fluid: str,
    *,
    owners: Sequence[Owner],
    record: FluidRecord,
    of_step: Sequence[FitWarning],
    of_inputs: Sequence[str],
) -> list[FitWarning]:
    """Return the warnings that go with a fluid's parameters to later steps, predictions and exports.

    They are those of the inputs, of this step and its model, and of the fits whose values it took. Each is a clause.
    """
    name, model, values = step.plan.step.name, step.plan.model, step.values
    warnings = [FitWarning(text.removesuffix(".")) for text in of_inputs]
    warnings += [FitWarning(f"{name} ({fluid}): {warning.text}", warning.applies) for warning in of_step]
    if pairs := record.get("default_pairs"):
        warnings.append(FitWarning(f"{name}: {default_pairs_warning(pairs, model.of_pairs)}"))
    if from_reference := [
        str(pair)
        for pair, pair_values in values.unmeasured.items()
        if pair in owners and pair_values.origin is Origin.OF_REFERENCE and not step.plan.parameters.fitted_for(pair)
    ]:
        text = f"the parameters of {', '.join(from_reference)} were fitted to CoolProp's models, not to measurements"
        warnings.append(FitWarning(text))
    for component in map(str, owners):
        if estimate := values.estimates.get(component):
            subject = f"density of {component} is" if estimate.names == ["rho_c"] else f"constants of {component} are"
            warnings.append(FitWarning(f"the critical {subject} estimated from its data, and not measured"))
    warnings += [FitWarning(f"{model.name}: {text.removesuffix('.')}") for text in model.warnings()]
    warnings += [warning for owner in owners for warning in values.inherited_warnings.get(owner, ())]
    return list({warning.text: warning for warning in warnings if warning.applies != Scope.RUN_ONLY}.values())


def _pair_warnings(mixture: SolvedFluid) -> Iterator[str]:
    problem = mixture.solved.problem
    held = mixture.held_pairs
    if estimated := [str(pair) for pair, values in held.items() if values.origin is Origin.OF_OTHER_PAIRS]:
        yield f"the parameters of {', '.join(estimated)} are only estimated from other pairs"
    for pair, values in held.items():
        if values.why_rough:
            yield f"the estimate for {pair} is rough, since {values.why_rough}"
    all_pairs = list(problem.pairs(mixture.rows.components))
    if pairs := [pair for pair in mixture.solved.step.values.inseparable if pair in all_pairs]:
        cause = f"the data cannot tell {', '.join(map(str, pairs))} from the other pairs"
        if any(variable.owner in pairs for variable in problem.variables):
            yield (
                f"{cause}, so the values for {', '.join(map(str, all_pairs))} hold only near the compositions of the "
                "data. Add other compositions, or hold pairs in place with --pairs reference (in an experiment, "
                'pairs = "reference")'
            )
        else:
            yield f"{cause}, so {'it was' if len(pairs) == 1 else 'they were'} held in place and not fitted"


def _deviation_warnings(mixture: SolvedFluid, points: pd.DataFrame) -> Iterator[str]:
    is_pressure = points["property"].isin(names_where(lambda property: property.is_pressure))
    pressures = points[is_pressure & points["deviation_pct"].notna()]
    for name, rows in pressures[pressures["status"] == OK].groupby("property", sort=False):
        deviation = rows["deviation_pct"].abs()
        words = PROPERTIES[str(name)].words
        if (rows["set"] == "fit").any() and deviation.mean() > _POOR_AAPD_PCT:
            yield (
                f"the fit is poor, with an AAPD of {deviation.mean():.2g} % in {words}. Check the units and the order "
                "of the components, or try a model with more pair parameters"
            )
        elif mixture.rows.plan.reference and deviation.max() > _MAX_DEVIATION_FROM_REFERENCE_PCT:
            yield f"its {words} deviates by up to {deviation.max():.2g} % from CoolProp's model of this blend"
    for component in mixture.rows.components:
        pure = pressures[pressures.reindex(columns=[FRACTION + component]).iloc[:, 0] >= 1]
        if (median := pure["deviation_pct"].abs().median()) > _MAX_PURE_DEVIATION_PCT:
            yield (
                f"the points of pure {component} ({listed(dict.fromkeys(pure['place']), 3)}) deviate by {median:.2g} % "
                "from its own fit, which no pair parameter can mend"
            )


def liquid_split_warnings(step: ReadyStep, fluid: str, system: System) -> Iterator[str]:
    """Warn if the model has a mixture's liquid split in two within its rows' temperatures.

    A step that only scores given parameters is not tested, unless its experiment ranks models for use.
    """
    model = step.plan.model
    if system.pure or not isinstance(model, EquationOfState):
        return
    if not (step.plan.inputs.file.spec.rank or model.of_pairs.intersection(step.plan.parameters.free)):
        return
    rows, components = step.rows[fluid].frame, step.rows[fluid].components
    usable = rows["status"] == OK
    T = rows["T"][usable if usable.any() else rows["T"] > 0]
    if T.empty:
        return
    if fractions := step.plan.inputs.fluids.mixtures.get(fluid):
        z = tuple(fractions.get(name, 0.0) for name in components)
        if split := split_of_mixture(model, system, z, coldest=T.min(), warmest=T.max()):
            yield _split_warning("its liquid is", split)
        return
    for i, j in combinations(range(len(components)), 2):
        if split := split_of_pair(model, system, (i, j), coldest=T.min(), warmest=T.max()):
            yield _split_warning(f"some mixtures of {components[i]} and {components[j]} are", split)


def _split_warning(subject: str, split: Split) -> str:
    where = f"below about {split.below:.0f} K"
    if split.above is not None:
        where = f"from about {split.above:.0f} to {split.below:.0f} K"
    return (
        f"by this model, {subject} likely to split into two liquids {where}. The values given there are those of "
        "one liquid, which may not exist"
    )
