"""Which of a run's steps matches a property best, judged on the same points."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.models.properties import VAPOR_PRESSURE
from workbench.store.run import Run
from workbench.store.tables import select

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


def contest(run: Run, rows: pd.DataFrame) -> Contest:
    """Rank the steps of these rows of points.csv, which are of one property, and all saturated or all not.

    A point counts if any step used it and every competing step has a value there, even one that left it out of its
    fit. Where there are a user's own data, reference data do not count. A fit through every point comes last.
    """
    rows = rows.assign(point=point_numbers(rows), error=rows["deviation_pct"].abs())
    used = rows[(rows["status"] == OK) & (rows["set"] != "held_out")]
    own_errors = used.groupby("step", sort=False)["error"].mean()
    of_user = used["data"].map(lambda name: run.record["data"][name]["kind"] != "reference").astype(bool)
    counted = used[of_user] if of_user.any() else used
    rows = rows[rows["point"].isin(counted["point"]) & rows["step"].isin(own_errors.index)]
    if rows.empty:
        return Contest([], {})
    errors = _by_point(rows[rows["set"] != "held_out"])
    errors = errors.loc[:, errors.count() >= _ENOUGH * errors.count().max()]
    errors = _where_unseen(errors.dropna(), rows[rows["step"].isin(errors.columns)])
    scores = errors.groupby("fluid").mean().mean().dropna().to_dict()
    property = rows["property"].iloc[0]

    def place(step: str) -> tuple[bool, bool, float]:
        facts = run.record["steps"][step]["fluids"]
        spare = [
            facts[fluid].get("spare_points", {}).get(property, 1) for fluid in used["fluid"].unique() if fluid in facts
        ]
        return max(spare, default=1) < 1, step not in scores, scores.get(step, own_errors[step])

    return Contest(sorted(own_errors.index, key=place), scores)


def _by_point(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the errors with one row a point and one column a step."""
    return rows.groupby(["fluid", "point", "step"], sort=False)["error"].mean().unstack("step")


def _where_unseen(errors: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """If every fitted step was validated, put in its held-out errors, and keep the points that some fit did not see."""
    seen = rows[(rows["set"] == "fit") & (rows["status"] == OK)]
    held = rows[rows["set"] == "held_out"]
    if held.empty or not set(seen["step"]) <= set(held["step"]):
        return errors
    left_out = rows[(rows["set"] == "fit") & (rows["status"] != OK)]
    failed = held[held["status"] != OK]
    point = errors.index.get_level_values("point")
    kept = errors[(point.isin(held["point"]) | point.isin(left_out["point"])) & ~point.isin(failed["point"])]
    return _by_point(held).reindex_like(kept).fillna(kept) if len(kept) else errors


def ranked_steps(run: Run, fluid: str, property: str, saturated: bool = True) -> list[str]:
    """Return a fluid's final steps that were compared with a property, best first.

    Those that were compared in the state asked for, saturated or at a pressure, lead.
    """
    rows = select(run.points, fluid=fluid, property=property)
    rows = rows[rows["step"].isin(run.record["final"].get(fluid, {}).values())]
    states = (rows[rows["saturated"] == state] for state in (saturated, not saturated))
    ranked: Sequence[str] = [step for own in states if len(own) for step in contest(run, own).order]
    if property == VAPOR_PRESSURE.name:
        # Whoever asked for the prior wants to extrapolate, which no error on the data's own points can judge.
        ranked = sorted(ranked, key=lambda step: not run.record["steps"][step]["prior"])
    return list(dict.fromkeys(ranked))
