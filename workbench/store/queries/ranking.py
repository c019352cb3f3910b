"""Which of a run's steps matches a property best, judged on the same points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.models.core.dual import Array
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.store.points.columns import known_values
from workbench.store.points.table import PointTable, StepRows
from workbench.store.record import Ranking
from workbench.store.stored_run import Run

_IDENTITY = ["data", "fluid", "place", "T_K", "P_Pa", "component", "observed"]
_ENOUGH = 0.5
"""A step with a value at less than this share of the points does not compete, so that it cannot narrow the contest."""


@dataclass(frozen=True)
class Contest:
    order: list[str]
    """The steps, best first."""
    errors: dict[str, float]
    """The AAPD of each step that competed, on the shared points, as a mean over fluids."""


def point_numbers(rows: pd.DataFrame) -> pd.Series:
    """Number rows of points.csv, which are of one property, so that a point has the same number in every step."""
    keys = [*_IDENTITY, *(name for name in rows if name.startswith(FRACTION))]
    return rows.groupby(keys, dropna=False).ngroup()


@dataclass(frozen=True)
class _Entry:
    """How one step did. Each array has one element for each point that counts."""

    error: Array
    held_out_error: Array
    fitted: Array
    held_out: Array
    left_out: Array
    refit_failed: Array


def contest(run: Run, points: PointTable) -> Contest:
    """Rank the steps of these rows of points.csv, which are of one property, and all saturated or all not.

    A point counts if any step used it and every competing step has a value there, even one that left it out of its
    fit. Where there are a user's own data, reference data do not count. A fit through every point comes last.
    """
    used = points.where(status=OK).without(set="held_out")
    own_errors = {each.step: np.abs(known_values(each["deviation_pct"])).mean() for each in used.steps}
    if not own_errors:
        return Contest([], {})
    keys = [*_IDENTITY, *(name for name in points.names if name.startswith(FRACTION))]
    of_user = used.where(data=[name for name, data in run.record["data"].items() if data["kind"] != "reference"])
    counted, fluid_of_point = _distinct_points(of_user.steps or used.steps, keys)
    entries = {each.step: _entry(each, keys, counted) for each in points.steps if each.step in own_errors}
    scores = _scores(entries, fluid_of_point)
    property = used.steps[0]["property"][0]
    fluids = {labels["fluid"] for each in used.steps for labels, _ in each.groups(["fluid"])}

    def place(step: str) -> tuple[bool, bool, float]:
        facts = run.record["steps"][step]["fluids"]
        spare = [own.get("spare_points", {}).get(property, 1) for fluid, own in facts.items() if fluid in fluids]
        return max(spare, default=1) < 1, step not in scores, scores.get(step, own_errors[step])

    return Contest(sorted(own_errors, key=place), scores)


def _distinct_points(steps: Sequence[StepRows], keys: list[str]) -> tuple[Array, Array]:
    """Return the identities of the points, in ascending order, and a number for the fluid of each."""
    points, first = np.unique(np.concatenate([each.identities(keys) for each in steps]), return_index=True)
    fluids = np.concatenate([each.identities(["fluid"]) for each in steps])[first]
    return points, np.unique(fluids, return_inverse=True)[1]


def _entry(rows: StepRows, keys: list[str], counted: Array) -> _Entry:
    identities = rows.identities(keys)
    point = np.minimum(np.searchsorted(counted, identities), len(counted) - 1)
    counts = counted[point] == identities
    error = np.abs(rows["deviation_pct"])
    ok = rows.holds("status", OK)
    to_fit = rows.holds("set", "fit")
    held = rows.holds("set", "held_out")

    def has_row(mask: Array) -> Array:
        return np.bincount(point[mask & counts], minlength=len(counted)) > 0

    def mean_error(mask: Array) -> Array:
        mask = mask & counts & ~np.isnan(error)
        with np.errstate(invalid="ignore"):
            return np.bincount(point[mask], error[mask], len(counted)) / np.bincount(point[mask], None, len(counted))

    return _Entry(
        error=mean_error(~held),
        held_out_error=mean_error(held),
        fitted=has_row(to_fit & ok),
        held_out=has_row(held),
        left_out=has_row(to_fit & ~ok),
        refit_failed=has_row(held & ~ok),
    )


def _scores(entries: dict[str, _Entry], fluid_of_point: Array) -> dict[str, float]:
    """If every fitted step was validated, held-out errors are taken, at the points that some fit did not see."""
    values = {step: np.count_nonzero(~np.isnan(entry.error)) for step, entry in entries.items()}
    competing = {step: entry for step, entry in entries.items() if values[step] >= _ENOUGH * max(values.values())}
    rivals = list(competing.values())
    shared = np.all([~np.isnan(each.error) for each in rivals], axis=0)
    errors = {step: entry.error for step, entry in competing.items()}
    unseen = shared & np.any([each.held_out | each.left_out for each in rivals], axis=0)
    unseen &= ~np.any([each.refit_failed for each in rivals], axis=0)
    any_validated = any(each.held_out.any() for each in rivals)
    all_validated = all(each.held_out.any() for each in rivals if each.fitted.any())
    if any_validated and all_validated and unseen.any():
        shared = unseen
        for step, entry in competing.items():
            errors[step] = np.where(np.isnan(entry.held_out_error), entry.error, entry.held_out_error)
    if not shared.any():
        return {}
    _, fluid, points = np.unique(fluid_of_point[shared], return_inverse=True, return_counts=True)
    return {step: float(np.mean(np.bincount(fluid, error[shared]) / points)) for step, error in errors.items()}


def rankings(run: Run) -> dict[str, dict[str, Ranking]]:
    """Hold every contest that `ranked_steps` may be asked about, so that the run can store the results."""
    compared: dict[tuple[str, str], list[StepRows]] = {}
    for step in run.point_table.steps:
        for labels, rows in step.groups(["fluid", "property"]):
            compared.setdefault((labels["fluid"], labels["property"]), []).append(rows)
    found: dict[str, dict[str, Ranking]] = {}
    for (fluid, property), steps in compared.items():
        found.setdefault(fluid, {})[property] = _ranking(run, fluid, PointTable(steps, run.point_table.names))
    return found


def _ranking(run: Run, fluid: str, rows: PointTable) -> Ranking:
    final = rows.where(step=list(run.record["final"].get(fluid, {}).values()))

    def order(alike: PointTable) -> list[str]:
        entered = [each.step for each in alike.where(status=OK).without(set="held_out").steps]
        return contest(run, alike).order if len(entered) > 1 else entered

    return Ranking(saturated=order(final.where(saturated=True)), single_phase=order(final.where(saturated=False)))


def ranked_steps(run: Run, fluid: str, property: str, saturated: bool = True) -> list[str]:
    """Return a fluid's final steps that were compared with a property, best first.

    Those that were compared in the state asked for, saturated or at a pressure, lead.
    """
    if "rankings" in run.record:
        found = run.record["rankings"].get(fluid, {}).get(property, Ranking(saturated=[], single_phase=[]))
    else:
        found = _ranking(run, fluid, run.point_table.where(fluid=fluid, property=property))
    ranked = found["saturated"] + found["single_phase"] if saturated else found["single_phase"] + found["saturated"]
    if property == VAPOR_PRESSURE.name:
        # Whoever asked for the prior wants to extrapolate, which no error on the data's own points can judge.
        ranked = sorted(ranked, key=lambda step: not run.record["steps"][step]["prior"])
    return list(dict.fromkeys(ranked))
