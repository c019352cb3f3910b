"""The P-T envelope and the temperature glide of a mixture of fixed composition."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.models.core.dual import Array
from workbench.models.core.properties import BUBBLE_PRESSURE, DEW_PRESSURE
from workbench.store.record import GlideRecord
from workbench.store.tables import select
from workbench.study.diagrams.drawing import Curve, Drawing
from workbench.study.results.step_result import StepResult

_ATMOSPHERE = 101325.0  # Pa
_FEWEST_TRACED = 4
_DRAWN = 80


def add_blend_diagrams(result: StepResult, fluid: str, traced: pd.DataFrame) -> Iterator[Drawing]:
    """Note the glide at 1 atm in the result, and yield the figures. `traced` are the fluid's rows of envelopes.csv."""
    if traced.empty:
        return
    step = result.plan.step.name
    yield _envelope(result, fluid, traced)
    bubble = _rising(traced[traced["branch"] != "dew"])
    dew = _rising(traced[traced["branch"] != "bubble"].iloc[::-1])
    if min(len(bubble), len(dew)) < _FEWEST_TRACED:
        return
    lowest = max(bubble["P_Pa"].min(), dew["P_Pa"].min())
    highest = min(bubble["P_Pa"].max(), dew["P_Pa"].max())
    # The points crowd toward the critical point, where the glide falls steeply.
    P = lowest * (highest / lowest) ** np.sin(np.linspace(0, np.pi / 2, _DRAWN))
    bubble_T = _temperatures(bubble, P)
    curves = [Curve("glide", "line", bubble_T, _temperatures(dew, P) - bubble_T)]
    if lowest <= _ATMOSPHERE <= highest:
        boils, condenses = (float(_temperatures(branch, np.array(_ATMOSPHERE))) for branch in (bubble, dew))
        result.facts[fluid]["glide"] = GlideRecord(P_Pa=_ATMOSPHERE, bubble_K=boils, dew_K=condenses)
        curves.append(Curve("at 1 atm", "marks", boils, condenses - boils))
    title = f"{fluid}, {step}: calculated glide, the dew temperature less the bubble temperature at the same pressure"
    yield Drawing(
        f"{step} {fluid} glide", title, "Bubble temperature / K", "Glide / K", curves, declared=False, step=step
    )


def _envelope(result: StepResult, fluid: str, traced: pd.DataFrame) -> Drawing:
    step = result.plan.step.name
    bubble, dew = (traced[traced["branch"].isin((branch, "critical"))] for branch in ("bubble", "dew"))
    bubble_data, dew_data = (
        select(result.plan.rows[fluid], property=each.name, status=OK) for each in (BUBBLE_PRESSURE, DEW_PRESSURE)
    )
    critical = select(traced, branch="critical")
    curves = [
        Curve("bubble", "line", bubble["T_K"], bubble["P_Pa"] / 1e6),
        Curve("bubble", "points", bubble_data["T"], bubble_data["value"] / 1e6),
        Curve("dew", "dashes", dew["T_K"], dew["P_Pa"] / 1e6),
        Curve("dew", "open points", dew_data["T"], dew_data["value"] / 1e6),
        Curve("critical point", "marks", critical["T_K"], critical["P_Pa"] / 1e6),
    ]
    title = f"{fluid}, {step}: calculated bubble (solid) and dew (dashed) lines"
    if len(bubble_data) or len(dew_data):
        title += "; the points are " + ("reference values, not measured" if result.plan.reference else "the data")
    return Drawing(f"{step} {fluid} envelope", title, "T / K", "P / MPa", curves, declared=False, step=step, log_y=True)


def _rising(branch: pd.DataFrame) -> pd.DataFrame:
    """Return a branch from its lowest pressure up to where its pressure first falls."""
    falls = np.flatnonzero(np.diff(branch["P_Pa"]) <= 0)
    return branch.iloc[: falls[0] + 1] if falls.size else branch


def _temperatures(branch: pd.DataFrame, P: Array) -> Array:
    """Interpolate 1/T in ln P, in which it is nearly straight."""
    from scipy.interpolate import PchipInterpolator

    return 1 / PchipInterpolator(np.log(branch["P_Pa"]), 1 / branch["T_K"])(np.log(P))
