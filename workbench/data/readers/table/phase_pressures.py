"""What the columns called liquid pressure and vapor pressure of one table are."""

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.data import names
from workbench.data.readers.request import State
from workbench.data.readers.table.series import Measured, Series
from workbench.data.readers.wording import setting
from workbench.errors import InputError


def with_phase_pressures_settled(series: Series, state: State | None, where: str) -> Series:
    """A saturation table's liquid and vapor pressures are its bubble and dew pressures.

    They are not where the liquid is compressed: where its pressure varies at one temperature and composition, or
    differs from the vapor pressure of a fluid that is known to be pure.
    """
    pressures = series.all("pressure")
    liquid = next((each for each in pressures if each.column.meaning.named_phase == "liquid"), None)
    vapor = next(
        (
            each
            for each in pressures
            if each is not liquid and each.column.meaning.saturated and each.column.meaning.phase != "liquid"
        ),
        None,
    )
    known = names.identity(series.fluid.name)
    is_blend = len(series.fluid.components) > 1 or (known is not None and known.pseudo_pure)
    if vapor and not liquid and is_blend and vapor.column.meaning.named_phase:
        has_bubble = any(each.column.meaning.phase == "liquid" for each in pressures)
        if has_bubble:
            return _as_side(series, vapor, "vapor")
        bubble, dew = (setting("columns", f"{vapor.column.key}={side} pressure") for side in ("bubble", "dew"))
        raise InputError(
            f"{where}: column {vapor.column.title!r} may be the blend's dew pressure, or the pressure over its liquid. "
            f"Give {dew} for the first, or {bubble} for the second."
        )
    if not (liquid and vapor) or state == "compressed":
        return series
    alike = np.allclose(liquid.values, vapor.values, rtol=0.02, equal_nan=True)
    states = pd.DataFrame(np.column_stack([series.T, series.x])[~np.isnan(liquid.values)])
    spread = (
        pd.Series(liquid.values[~np.isnan(liquid.values)])
        .groupby([states[each] for each in states])
        .agg(lambda P: P.max() / P.min())
    )
    if (
        state is None
        and not liquid.column.meaning.saturated
        and ((spread > 1.1).any() or (known and not is_blend and not alike))
    ):
        return series
    if not is_blend and np.array_equal(liquid.values, vapor.values, equal_nan=True):
        return replace(series, measured=[each for each in series.measured if each is not liquid])
    return _as_side(_as_side(series, liquid, "liquid"), vapor, "vapor")


def _as_side(series: Series, pressure: Measured, side: str) -> Series:
    column = replace(pressure.column, meaning=replace(pressure.column.meaning, phase=side, saturated=True))
    return replace(
        series, measured=[replace(each, column=column) if each is pressure else each for each in series.measured]
    )
