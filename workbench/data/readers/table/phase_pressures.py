"""What the columns called liquid pressure and vapor pressure of one table are."""

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.data import names
from workbench.data.readers.table.series import Measured, Series
from workbench.errors import InputError
from workbench.text import setting

_COMPRESSED_FROM = 1.1
"""Two liquid pressures of one temperature and composition, in more than this ratio, are not both bubble points."""


def with_phase_pressures_settled(series: Series, state: str | None, where: str) -> Series:
    """A saturation table's liquid and vapor pressures are its bubble and dew pressures."""
    pressures = series.all("pressure")
    liquid = next((each for each in pressures if each.column.meaning.named_phase == "liquid"), None)
    at_saturation = [each for each in pressures if each is not liquid and each.column.meaning.saturated]
    vapor = next((each for each in at_saturation if each.column.meaning.phase != "liquid"), None)
    if vapor is None or state == "compressed":
        return series
    known = names.identity(series.fluid.name)
    is_blend = len(series.fluid.components) > 1 or (known is not None and known.pseudo_pure)
    if liquid is None:
        if not (is_blend and vapor.column.meaning.named_phase):
            return series
        if len(at_saturation) == 1:
            raise _bubble_or_dew(vapor, where)
        return _as_side(series, vapor, "vapor")
    if state is None and _is_compressed(series, liquid, vapor, is_pure=known is not None and not is_blend):
        return series
    if not is_blend and np.array_equal(liquid.values, vapor.values, equal_nan=True):
        return replace(series, measured=[each for each in series.measured if each is not liquid])
    return _as_side(_as_side(series, liquid, "liquid"), vapor, "vapor")


def _is_compressed(series: Series, liquid: Measured, vapor: Measured, *, is_pure: bool) -> bool:
    """Whether the liquid's pressure varies at one temperature and composition, or exceeds a pure fluid's vapor's."""
    if liquid.column.meaning.saturated:
        return False
    if is_pure and (liquid.values > 1.02 * vapor.values).any():
        return True
    by_state = pd.Series(liquid.values).groupby([series.T, *series.x.T])
    return bool((by_state.max() > _COMPRESSED_FROM * by_state.min()).any())


def _bubble_or_dew(pressure: Measured, where: str) -> InputError:
    bubble, dew = (setting("columns", f"{pressure.column.key}={side} pressure") for side in ("bubble", "dew"))
    return InputError(
        f"{where}: column {pressure.column.title!r} may be the blend's dew pressure, or the pressure over its liquid. "
        f"Give {dew} for the first, or {bubble} for the second."
    )


def _as_side(series: Series, pressure: Measured, side: str) -> Series:
    column = replace(pressure.column, meaning=replace(pressure.column.meaning, phase=side, saturated=True))
    return replace(
        series, measured=[replace(each, column=column) if each is pressure else each for each in series.measured]
    )
