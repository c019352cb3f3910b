"""What a step found about a mixture: the points that it set aside, its pairs without data, and how well it fits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.data.constant import Origin
from workbench.data.dataset import FRACTION, OK
from workbench.fitting.outcome import Outcome
from workbench.fitting.pairs.separation import joint_covariance, with_unmeasured
from workbench.fitting.pairs.unmeasured import PairValues
from workbench.fitting.problem import FluidData, Problem
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE
from workbench.fitting.uncertainty.validity import FluidUncertainty, confidence_interval
from workbench.models.core.dual import Array
from workbench.models.core.parameter import Pair
from workbench.models.core.properties import PROPERTIES, names_where
from workbench.store.record import FluidRecord
from workbench.study.plan.ready import ReadyStep
from workbench.study.results.scoring import SET_ASIDE
from workbench.text import listed

_POOR_PCT = 5.0
"""One kij leaves nine measured pairs in ten within 2 %."""
_OFF_REFERENCE_PCT = 2.0
_PURE_OFF_PCT = 2.0


def without_points_set_aside(ready: ReadyStep, outcomes: Sequence[Outcome | None]) -> ReadyStep:
    """Return the step as if those points had been excluded from the start, each with its reason."""
    rows = dict(ready.plan.rows)
    fits = []
    for fit, outcome in zip(ready.fits, outcomes, strict=True):
        if not (fit.job and outcome and outcome.set_aside):
            fits.append(fit)
            continue
        for block, reasons in zip(fit.problem.blocks, outcome.set_aside, strict=True):
            rows[block.name] = rows[block.name].copy()
            statuses = [SET_ASIDE.get(reason, OK) for reason in reasons]
            rows[block.name].loc[ready.plan.to_fit[block.name].index, "status"] = statuses
        job = fit.job.without(outcome.set_aside)
        fits.append(replace(fit, problem=job.problem, job=job))
    if all(new is old for new, old in zip(fits, ready.fits, strict=True)):
        return ready
    return replace(ready, plan=replace(ready.plan, rows=rows), fits=fits)


def held_pairs(ready: ReadyStep, problem: Problem, components: Sequence[str]) -> dict[Pair, PairValues]:
    """Return the pairs that keep the values of CoolProp's model, or of an estimate."""
    if problem.model.of_pairs & {*ready.plan.parameters.shared, *problem.formulas}:
        return {}
    moved = {variable.owner for variable in problem.variables}
    unmeasured = ready.values.unmeasured
    return {pair: unmeasured[pair] for pair in problem.pairs(components) if pair in unmeasured and pair not in moved}


def add_held_pairs(
    facts: FluidRecord, problem: Problem, x: Array, every_row: FluidData, held: dict[Pair, PairValues]
) -> Array:
    """Join the held pairs' uncertainty to that of the fit in `facts`, and return each row's band."""
    components = every_row.components
    widened, values = with_unmeasured(problem, x, components, held)
    fitted = len(problem.columns(components))
    of_fit = np.array(facts.get("covariance", np.zeros((fitted, fitted))))
    quantile = facts.get("quantile") or NORMAL_QUANTILE
    block = next((each for each in problem.blocks if each.name == every_row.name), None)
    covariance = joint_covariance(widened, values, block, of_fit, quantile, held)
    order = widened.columns(components)  # as a band takes them
    facts["quantile"] = quantile
    facts["covariance"] = covariance[np.ix_(order, order)].tolist()
    facts["variables"] = [[str(widened.variables[index].owner), widened.variables[index].name] for index in order]
    return confidence_interval(
        widened, components, every_row.points, values, FluidUncertainty(quantile, facts["covariance"])
    )


def pair_warnings(ready: ReadyStep, problem: Problem, components: Sequence[str]) -> Iterator[str]:
    held = held_pairs(ready, problem, components)
    if estimated := [str(pair) for pair, own in held.items() if own.origin is Origin.OF_OTHER_PAIRS]:
        yield f"the parameters of {', '.join(estimated)} are only estimated from other pairs"
    yield from (f"the estimate for {pair} is rough, since {own.doubt}" for pair, own in held.items() if own.doubt)
    own_pairs = list(problem.pairs(components))
    if pairs := [pair for pair in ready.values.inseparable if pair in own_pairs]:
        problem_words = f"the data cannot tell {', '.join(map(str, pairs))} from the other pairs"
        if any(variable.owner in pairs for variable in problem.variables):
            every = ", ".join(map(str, own_pairs))
            yield (
                f"{problem_words}, so the values for {every} hold only near the compositions of the data. Add other "
                'compositions, or hold pairs in place with --pairs reference (in an experiment, pairs = "reference")'
            )
        else:
            yield f"{problem_words}, so {'it was' if len(pairs) == 1 else 'they were'} held in place and not fitted"


def fit_warnings(points: pd.DataFrame, components: Sequence[str], of_reference: bool) -> Iterator[str]:
    """`points` are one mixture's rows of points.csv in one step."""
    pressures = points[points["property"].isin(names_where(lambda each: each.is_pressure))]
    pressures = pressures[pressures["deviation_pct"].notna()]
    usable = pressures[pressures["status"] == OK]
    for name, own in usable.groupby("property", sort=False):
        off = own["deviation_pct"].abs()
        words = PROPERTIES[str(name)].words
        if (own["set"] == "fit").any() and off.mean() > _POOR_PCT:
            yield (
                f"the fit is poor, at {off.mean():.2g} % off in {words} on average. Check the units and the order "
                "of the components, or try a model with more pair parameters"
            )
        elif of_reference and off.max() > _OFF_REFERENCE_PCT:
            yield f"its {words} is up to {off.max():.2g} % off CoolProp's model of this blend"
    for component in components:
        pure = pressures[pressures.reindex(columns=[FRACTION + component]).iloc[:, 0] >= 1]
        if (off := pure["deviation_pct"].abs().median()) > _PURE_OFF_PCT:
            yield (
                f"the points of pure {component} ({listed(dict.fromkeys(pure['place']), 3)}) are {off:.2g} % off "
                "its own fit, which no pair parameter can mend"
            )
