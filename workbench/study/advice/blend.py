"""The step to use for a blend. More pair parameters must earn their place at points that they did not see."""

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.export.programs.coolprop import COOLPROP
from workbench.models.core.properties import (
    BUBBLE_PRESSURE,
    LIQUID_DENSITY,
    PHASE_EQUILIBRIUM,
    PROPERTIES,
    USUAL_OF_MIXTURE,
    names_where,
)
from workbench.prediction.choice import Choice
from workbench.store.queries.lookup import model_of
from workbench.store.queries.ranking import point_numbers
from workbench.store.queries.stored_fit import installed_model
from workbench.store.record import Recommendation
from workbench.store.stored_run import Run
from workbench.store.tables import select

_WORTHWHILE = 0.15
"""The share of the held-out error that more parameters must remove. It must also exceed twice its standard error."""


def blend_recommendation(run: Run, fluid: str) -> Recommendation | None:
    """Return None if no step gives the blend's phase equilibrium."""
    counts = {
        name: len(step["per_fluid"]) + len(step["shared"])
        for name, step in run.record["steps"].items()
        if fluid in step["fluids"] and BUBBLE_PRESSURE.name in model_of(run, name)["properties"]
    }
    if not counts:
        return None
    fewest = min((count for count in counts.values() if count), default=0)
    errors = _errors(run, fluid, ("fit", "score"))
    held_out = _errors(run, fluid, ("held_out",))
    plain = [step for step, count in counts.items() if count <= fewest]
    judged_on = held_out if set(plain) <= set(held_out) else errors
    plain = _best_first(plain, judged_on)
    richer = _best_first([step for step in counts if step not in plain], held_out)
    earned = [step for step in richer if _earns(held_out, step, plain[0])]
    best = next(iter(earned), plain[0])
    export = next((step for step in plain if COOLPROP.accepts(type(installed_model(run, step)))), None)

    choice = Choice(run, fluid, None)
    compared = set(select(run.summary, fluid=fluid).query("points > 0")["property"])
    steps = {}
    for name in dict.fromkeys([*(each.name for each in USUAL_OF_MIXTURE), *sorted(compared)]):
        able = choice.steps(PROPERTIES[name], saturated=True)
        if name in compared and PROPERTIES[name] not in PHASE_EQUILIBRIUM and able:
            steps[name] = able[0]
        elif name == LIQUID_DENSITY.name:
            steps[name] = next((step for step in plain if _is_shifted(run, step)), best)
        else:
            steps[name] = best
    why = _why(best, plain[0], richer, held_out, is_judged=len(judged_on.columns) > 1)
    return Recommendation(steps=steps, export=export, equations=[*plain, *richer], off_curves_pct={}, why=why)


def _errors(run: Run, fluid: str, sets: tuple[str, ...]) -> pd.DataFrame:
    """Return the sizes of the deviations in pressure, with one row a point and one column a step."""
    pressures = names_where(lambda each: each.is_pressure)
    rows = run.point_table.where(fluid=fluid, status=OK, set=sets, property=pressures).frame()
    rows = rows.assign(point=point_numbers(rows), error=rows["deviation_pct"].abs())
    return rows.groupby(["property", "point", "step"])["error"].mean().unstack("step")


def _best_first(steps: list[str], errors: pd.DataFrame) -> list[str]:
    """Only the points at which all of them have a value count."""
    means = errors[[step for step in steps if step in errors]].dropna().mean().dropna()
    return sorted(steps, key=lambda step: means.get(step, np.inf))


def _earns(held_out: pd.DataFrame, richer: str, plain: str) -> bool:
    if not {richer, plain} <= set(held_out):
        return False
    both = held_out[[plain, richer]].dropna()
    gain = both[plain] - both[richer]
    return bool(gain.mean() > max(_WORTHWHILE * both[plain].mean(), 2 * gain.sem()))


def _is_shifted(run: Run, step: str) -> bool:
    return installed_model(run, step).has_volume_shift


def _why(best: str, plain: str, richer: list[str], held_out: pd.DataFrame, is_judged: bool) -> str:
    if best != plain:
        before, after = held_out[[plain, best]].dropna().mean()
        return (
            f"{best} earns its further parameters: at pressures held out of the fit it is off by {after:.2g} %, and "
            f"{plain} by {before:.2g} %."
        )
    if not is_judged:
        return f"{best} is the usual choice for a blend without measured pressures."
    more = f" The further parameters of {' and '.join(richer)} do not clearly lower the held-out error."
    return f"{best} matches the pressures best.{more if richer else ''}"
