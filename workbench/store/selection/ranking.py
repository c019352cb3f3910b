"""Which of a run's steps matches a property best, judged on the same points."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.models.core.dual import Array
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.store.point_table import POINT, PointTable
from workbench.store.stored_run import StoredRun

_LEAST_COVERAGE = 0.5
"""A step with a value at less than this share of the points is no candidate, as it would narrow the comparison."""


class Ranking(NamedTuple):
    order: list[str]
    """The steps, best first."""
    errors: dict[str, float]
    """The AAPD of each candidate on the points that they share, as a mean over fluids."""


@dataclass(frozen=True)
class _StepErrors:
    """How one step did. Each array has one element for each point that counts."""

    error: Array
    held_out_error: Array
    fitted: Array
    held_out: Array
    left_out: Array
    refit_failed: Array


def rank(run: StoredRun, points: PointTable) -> Ranking:
    """Rank the steps of these rows of points.csv, which are of one property, and all saturated or all not.

    A point counts if any step used it and every candidate has a value there, even one that left it out of its fit.
    Where there are a user's own data, reference data do not count. A fit through every point comes last.
    """
    used = points.where(status=OK).without(set="held_out")
    aapd = {step: np.abs(rows["deviation_pct"]).mean() for step, rows in used.by_step().items()}
    if not aapd:
        return Ranking([], {})

    counting = used.where(data=run.measured_datasets) or used
    identities, first_rows = np.unique(counting[POINT], return_index=True)
    fluid_of_point = pd.factorize(counting["fluid"][first_rows], sort=True)[0]
    errors = {step: _step_errors(rows, identities) for step, rows in points.by_step().items() if step in aapd}
    scores = _scores(errors, fluid_of_point)
    (property,) = used.distinct("property")
    fluids = used.distinct("fluid")

    def sort_key(step: str) -> tuple[bool, bool, float]:
        settings = run.steps[step]
        freedom = [settings.degrees_of_freedom(fluid, property) for fluid in fluids if fluid in settings.fluids]
        return max(freedom, default=1) < 1, step not in scores, scores.get(step, aapd[step])

    return Ranking(sorted(aapd, key=sort_key), scores)


def _step_errors(rows: PointTable, identities: Array) -> _StepErrors:
    """`identities` are those of the points that count, in ascending order."""
    count = len(identities)
    point = np.minimum(np.searchsorted(identities, rows[POINT]), count - 1)
    counts = identities[point] == rows[POINT]
    error = np.abs(rows["deviation_pct"])
    ok, to_fit, held = rows["status"] == OK, rows["set"] == "fit", rows["set"] == "held_out"

    def has_row(mask: Array) -> Array:
        return np.bincount(point[mask & counts], minlength=count) > 0

    def mean_error(mask: Array) -> Array:
        mask = mask & counts & ~np.isnan(error)
        with np.errstate(invalid="ignore"):
            return np.bincount(point[mask], error[mask], count) / np.bincount(point[mask], None, count)

    return _StepErrors(
        error=mean_error(~held),
        held_out_error=mean_error(held),
        fitted=has_row(to_fit & ok),
        held_out=has_row(held),
        left_out=has_row(to_fit & ~ok),
        refit_failed=has_row(held & ~ok),
    )


def _scores(by_step: dict[str, _StepErrors], fluid_of_point: Array) -> dict[str, float]:
    """Return each candidate's AAPD. If every fitted step was validated, it is at points that some fit did not see."""
    coverage = {step: np.count_nonzero(~np.isnan(errors.error)) for step, errors in by_step.items()}
    by_step = {
        step: errors for step, errors in by_step.items() if coverage[step] >= _LEAST_COVERAGE * max(coverage.values())
    }
    candidates = list(by_step.values())
    shared = np.all([~np.isnan(step.error) for step in candidates], axis=0)
    sizes = {step: errors.error for step, errors in by_step.items()}

    unseen = shared & np.any([step.held_out | step.left_out for step in candidates], axis=0)
    unseen &= ~np.any([step.refit_failed for step in candidates], axis=0)
    any_validated = any(step.held_out.any() for step in candidates)
    all_validated = all(step.held_out.any() for step in candidates if step.fitted.any())
    if any_validated and all_validated and unseen.any():
        shared = unseen
        for step, errors in by_step.items():
            sizes[step] = np.where(np.isnan(errors.held_out_error), errors.error, errors.held_out_error)
    if not shared.any():
        return {}
    _, fluid, points = np.unique(fluid_of_point[shared], return_inverse=True, return_counts=True)
    return {step: float(np.mean(np.bincount(fluid, size[shared]) / points)) for step, size in sizes.items()}


def with_rankings(run: StoredRun) -> StoredRun:
    """Store every ranking that `ranked_steps` may be asked for, so that a prediction need not read the points."""
    rankings = {}
    for fluid in dict.fromkeys(run.summary["fluid"]):
        of_fluid = run.point_table.where(fluid=fluid)
        rankings[fluid] = {
            name: _by_state(run, fluid, of_fluid.where(property=name)) for name in of_fluid.distinct("property")
        }
    return run.with_entries(rankings=rankings)


def _by_state(run: StoredRun, fluid: str, points: PointTable) -> dict[str, list[str]]:
    final = points.where(step=run.final_steps(fluid).values())

    def order(rows: PointTable) -> list[str]:
        candidates = rows.where(status=OK).without(set="held_out").distinct("step")
        return rank(run, rows).order if len(candidates) > 1 else candidates

    return {"saturated": order(final.where(saturated=True)), "single_phase": order(final.where(saturated=False))}


def ranked_steps(run: StoredRun, fluid: str, property: str, saturated: bool = True) -> list[str]:
    """Return a fluid's final steps that were compared with a property, best first.

    Those that were compared in the state asked for, saturated or at a pressure, lead.
    """
    if "rankings" in run.record:
        by_state = run.record["rankings"].get(fluid, {}).get(property, {})
    else:
        by_state = _by_state(run, fluid, run.point_table.where(fluid=fluid, property=property))
    states = ("saturated", "single_phase") if saturated else ("single_phase", "saturated")
    ranked = [step for state in states for step in by_state.get(state, ())]
    if property == VAPOR_PRESSURE.name:
        # Whoever asked for --prior wants to extrapolate, which no error on the data's own points can judge.
        ranked.sort(key=lambda step: not run.steps[step].prior)
    return list(dict.fromkeys(ranked))
