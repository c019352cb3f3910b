"""The recommendation that `fit` stores: a step for each property, and one to export.

A ranking shows which step interpolates best. A recommendation aims at accuracy along the whole saturation curve.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.fitting.rows import uncertainty_ratios
from workbench.models.core.properties import (
    BUBBLE_PRESSURE,
    DEFAULT_MIXTURE_PROPERTIES,
    DEFAULT_PURE_PROPERTIES,
    LIQUID_DENSITY,
    PHASE_EQUILIBRIUM,
    VAPOR_PRESSURE,
    StateProperties,
)
from workbench.models.core.state import Points
from workbench.models.eos.equation import EquationOfState
from workbench.store.fitted import FittedModel
from workbench.store.point_table import POINT
from workbench.store.record import Recommendation
from workbench.store.selection import preferred, usable_steps
from workbench.store.statistics import measured_first
from workbench.store.stored_run import StoredRun
from workbench.store.tables import as_dataset_rows, select

IMPORTANCE = {VAPOR_PRESSURE.name: 1.0, LIQUID_DENSITY.name: 0.1}
"""The weight of each saturation curve. A cycle's results depend on the vapor pressure far more than on the density."""
_NEARLY_AS_GOOD_PCT = 1.0
"""An equation within this of the best one's score may give a property that it matches better."""
_SIGNIFICANT_GAIN = 0.15
"""The share of a blend's cross-validated error that more parameters must remove, beyond twice its standard error."""


def with_recommendations(run: StoredRun, exportable: Collection[str]) -> StoredRun:
    """Store a recommendation for each main fluid. `exportable` are the steps that other programs take."""
    recommendations = {}
    for fluid in run.main_fluids:
        fits = {step: run.fitted(fluid, step) for step in run.steps_of(fluid)}
        of_pressure = [step for step in fits if BUBBLE_PRESSURE.name in run.model_of(step).properties]
        if fluid in run.mixtures and of_pressure:
            recommendations[fluid] = _for_blend(run, fluid, of_pressure, exportable)
        elif saturation := _saturation_equations(fits.values()):
            recommendations[fluid] = _from_prior(run, saturation, fits.values(), exportable)
        else:
            recommendations[fluid] = _from_points(run, fluid, fits, exportable)
    return run.with_entries(recommended=recommendations)


def _first(steps: Iterable[str], among: Collection[str]) -> str | None:
    return next((step for step in steps if step in among), None)


def _is_equation_of_state(fitted: FittedModel) -> bool:
    return isinstance(fitted.model, EquationOfState)


def _saturation_equations(fits: Iterable[FittedModel]) -> FittedModel | None:
    """Return the correlation that follows the prior's updated curves most closely, preferring one that has both."""
    errors = {
        fitted: fitted.prior.model_error
        for fitted in fits
        if fitted.prior
        and fitted.prior.covered_K
        and VAPOR_PRESSURE.name in fitted.prior.model_error
        and not _is_equation_of_state(fitted)
    }
    return min(errors, key=lambda fitted: (-len(errors[fitted]), sum(errors[fitted].values())), default=None)


def _from_prior(
    run: StoredRun, saturation: FittedModel, fits: Iterable[FittedModel], exportable: Collection[str]
) -> Recommendation:
    """Take the saturation equations for what they give, and for the rest the equation of state nearest to them."""
    prior = saturation.prior
    assert prior
    T = np.linspace(prior.covered_K[0], prior.covered_K[1], 25)
    points = Points.of(np.repeat(list(prior.model_error), len(T)).tolist(), np.tile(T, len(prior.model_error)))
    target = saturation.predict(points).numbers()
    aapd = {}
    for fitted in filter(_is_equation_of_state, fits):
        # A temperature at which an equation has no two phases counts as wholly wrong.
        deviation = np.nan_to_num(np.abs(fitted.predict(points).numbers() / target - 1), nan=1.0)
        aapd[fitted.step] = {name: 100 * float(deviation[rows].mean()) for name, rows in points.masks.items()}
    scores = {step: sum(IMPORTANCE[name] * error for name, error in errors.items()) for step, errors in aapd.items()}
    equations = sorted(scores, key=lambda step: scores[step])
    export = _first(equations, exportable)

    steps = dict.fromkeys(prior.model_error, saturation.step)
    for name in dict.fromkeys(
        [*(property.name for property in DEFAULT_PURE_PROPERTIES), *run.compared_properties(saturation.fluid)]
    ):
        able = usable_steps(run, saturation.fluid, name) if name not in steps else []
        if correlations := [step for step in able[:1] if _is_own_correlation(run, step)]:
            steps[name] = correlations[0]
        elif name not in steps and name in StateProperties() and equations:
            steps[name] = _best_equation(run, saturation.fluid, name, scores) or export or equations[0]

    why = f"{saturation.step} follows the data and, beyond them, the shapes of {prior.training_fluids} known fluids"
    if export:
        why += f"; of the equations that export, {export} stays closest to it"
    return Recommendation(
        steps=steps, export=export, equations=equations, off_curves_pct=aapd[export] if export else {}, why=f"{why}."
    )


def _is_own_correlation(run: StoredRun, step: str) -> bool:
    return run.model_of(step).is_correlation and run.model_of(step).provider is not None


def _best_equation(run: StoredRun, fluid: str, property: str, scores: Mapping[str, float]) -> str | None:
    """Of the equations that follow the saturation curves well, return the one that best matches another property."""
    close = [step for step, score in scores.items() if score <= min(scores.values()) + _NEARLY_AS_GOOD_PCT]
    rows = measured_first(select(run.summary, fluid=fluid, property=property))
    rows = rows[rows["step"].isin(close) & (rows["set"] != "held_out") & rows["aapd"].notna()]
    return None if rows.empty else str(rows.sort_values("aapd", kind="stable")["step"].iloc[0])


def _from_points(
    run: StoredRun, fluid: str, fits: Mapping[str, FittedModel], exportable: Collection[str]
) -> Recommendation:
    """With no prior, take the least estimated uncertainty along the curve or, where that is not known, the ranking."""
    curves = select(run.bands, fluid=fluid)
    curves = curves[curves["property"].isin(IMPORTANCE)]
    # In a geometric mean, the far ends of the curve, where every step is uncertain, do not outweigh the data's range.
    uncertainty = np.log(curves["possible_pct"]).groupby([curves["property"], curves["step"]]).mean().dropna().to_dict()

    def most_certain_first(steps: Iterable[str], property: str) -> list[str]:
        missing = _missing_the_best_points(run, fluid, property) if _is_weighted(run) else []
        return sorted(steps, key=lambda step: (step in missing, uncertainty.get((property, step), np.inf)))

    equations = [step for step in preferred(run, fluid, None) if _is_equation_of_state(fits[step])]
    equations = most_certain_first(equations, VAPOR_PRESSURE.name)
    compared = run.compared_properties(fluid)
    defaults = DEFAULT_MIXTURE_PROPERTIES if fluid in run.mixtures else DEFAULT_PURE_PROPERTIES
    steps = {}
    for name in dict.fromkeys([*(property.name for property in defaults), *compared]):
        able = usable_steps(run, fluid, name)
        if name not in compared:
            able = [*(step for step in equations if step in able), *able]
        if able:
            steps[name] = most_certain_first(able, name)[0]

    if uncertainty:
        among = "follow the weighted points" if _is_weighted(run) else "were fitted"
        why = f"Of the steps that {among}, these have the least estimated uncertainty along the saturation curve."
    else:
        why = "These steps match the data best, on the same points."
    export = _first(equations, exportable)
    return Recommendation(steps=steps, export=export, equations=equations, off_curves_pct={}, why=why)


def _missing_the_best_points(run: StoredRun, fluid: str, property: str) -> list[str]:
    """Return the steps whose weighted AAPD exceeds twice the best one's, and the points' expanded uncertainty too.

    An estimated uncertainty counts the deviations of all points alike, so it may not tell these from the others.
    """
    rows = run.point_table.where(fluid=fluid, status=OK, set="fit", property=property).frame(
        ["observed", "uncertainty"]
    )
    stated_pct = 100 * (rows["uncertainty"] / rows["observed"])[rows["uncertainty"] > 0]
    if stated_pct.empty or property not in IMPORTANCE:
        return []
    aapd = _errors(run, fluid, [property], ["fit", "score"]).mean()
    return list(aapd.index[aapd > 2 * max(aapd.min(), 1 / (1 / stated_pct).mean())])


def _for_blend(run: StoredRun, fluid: str, candidates: Sequence[str], exportable: Collection[str]) -> Recommendation:
    """Take the fewest pair parameters, unless more of them lower the cross-validated error significantly."""
    counts = {step: run.steps[step].parameter_count for step in candidates}
    fewest = min((count for count in counts.values() if count), default=0)
    held_out = _pressure_errors(run, fluid, ["held_out"])
    simple = [step for step, count in counts.items() if count <= fewest]
    judged_on = held_out if set(simple) <= set(held_out) else _pressure_errors(run, fluid, ["fit", "score"])
    simple = _best_first(simple, judged_on)
    richer = _best_first([step for step in counts if step not in simple], held_out)
    best = next((step for step in richer if _is_significantly_better(held_out, step, simple[0])), simple[0])

    compared = set(select(run.summary, fluid=fluid).query("points > 0")["property"])
    steps = {}
    for name in dict.fromkeys([*(property.name for property in DEFAULT_MIXTURE_PROPERTIES), *sorted(compared)]):
        able = usable_steps(run, fluid, name)
        if name in compared and run.property_named(name) not in PHASE_EQUILIBRIUM and able:
            steps[name] = able[0]
        elif name == LIQUID_DENSITY.name:
            steps[name] = next((step for step in simple if run.fitted(fluid, step).model.has_volume_shift), best)
        else:
            steps[name] = best

    if best != simple[0]:
        before, after = held_out[[simple[0], best]].dropna().mean()
        why = (
            f"The further parameters of {best} lower the {'weighted ' if _is_weighted(run) else ''}cross-validated "
            "AAPD in pressure significantly: to "
            f"{after:.2g} %, from {before:.2g} % by {simple[0]}."
        )
    elif len(judged_on.columns) < 2:
        why = f"{best} is the default for a blend without measured pressures."
    else:
        why = f"{best} matches the pressures best."
        if richer:
            why += f" The further parameters of {' and '.join(richer)} do not clearly lower the cross-validated error."
    export = _first(simple, exportable)
    return Recommendation(steps=steps, export=export, equations=[*simple, *richer], off_curves_pct={}, why=why)


def _pressure_errors(run: StoredRun, fluid: str, sets: Sequence[str]) -> pd.DataFrame:
    pressures = [name for name in run.compared_properties(fluid) if run.property_named(name).is_pressure]
    return _errors(run, fluid, pressures, sets)


def _errors(run: StoredRun, fluid: str, properties: Sequence[str], sets: Sequence[str]) -> pd.DataFrame:
    """Return the absolute deviations, with one row a point and one column a step.

    If the steps weight the points by their stated uncertainties, so does their comparison.
    """
    points = run.point_table.where(fluid=fluid, status=OK, set=sets, property=properties)
    points = points.where(data=run.measured_datasets) or points
    rows = points.frame([POINT, "step", "deviation_pct", "property", "observed", "uncertainty", "data", "source"])
    errors = rows["deviation_pct"].abs()
    if _is_weighted(run):
        errors /= uncertainty_ratios(as_dataset_rows(rows), np.ones(len(rows), dtype=bool))
    return errors.groupby([rows[POINT], rows["step"]]).mean().unstack("step")


def _is_weighted(run: StoredRun) -> bool:
    return any(step.stated_uncertainties == "ratios" for step in run.steps.values())


def _best_first(steps: list[str], errors: pd.DataFrame) -> list[str]:
    """Sort steps by their AAPD on the points at which all of them have a value."""
    means = errors[[step for step in steps if step in errors]].dropna().mean().dropna()
    return sorted(steps, key=lambda step: means.get(step, np.inf))


def _is_significantly_better(held_out: pd.DataFrame, richer: str, simple: str) -> bool:
    if not {richer, simple} <= set(held_out):
        return False
    both = held_out[[simple, richer]].dropna()
    gain = both[simple] - both[richer]
    return bool(gain.mean() > max(_SIGNIFICANT_GAIN * both[simple].mean(), 2 * gain.sem()))
