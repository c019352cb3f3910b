"""Whether a binary's mole fractions are really those of its other component."""

from collections.abc import Mapping
from math import ceil

import numpy as np
import pandas as pd

from workbench.data.checks import raoult
from workbench.data.checks.expected import log_ratios
from workbench.data.constant import Constant
from workbench.data.dataset import FRACTION, OK
from workbench.models.core.properties import BUBBLE_PRESSURE, DEW_PRESSURE, PHASE_EQUILIBRIUM, VAPOR_PRESSURE

_MOST_POINTS = 600
_FEWEST_POINTS = 3
_IMPROVEMENT = 3
"""A swap must divide the misfit by this, as any suggested cause must."""
_PLAUSIBLE = 0.2
"""The largest misfit that a swap may leave."""


def swapped_components(points: pd.DataFrame, constants: Mapping[str, Mapping[str, Constant]]) -> str:
    """Return a warning with its cure, or "". `constants` are those of the fluid's components, in their order."""
    if len(constants) != 2:
        return ""
    first, second = constants
    equilibrium = points["property"].isin([each.name for each in PHASE_EQUILIBRIUM])
    rows = points[equilibrium & (points["status"] == OK) & points[FRACTION + first].between(0, 1)]
    if len(rows) < _FEWEST_POINTS:
        return ""
    if len(rows) > _MOST_POINTS:
        rows = rows.sort_values("property", kind="stable").iloc[:: ceil(len(rows) / _MOST_POINTS)]
    pure = raoult.vapor_pressures(rows["T"].to_numpy(), constants)
    rows = rows[pure.known]
    pure = pure.take(pure.known)
    if len(rows) < _FEWEST_POINTS:
        return ""

    has_x = (rows["property"] != DEW_PRESSURE.name).any()
    has_y = (rows["property"] != BUBBLE_PRESSURE.name).any()
    swaps = [("x",), ("y",), ("x", "y")] if has_x and has_y else [("x",) if has_x else ("y",)]
    after = {swap: _misfit(rows, first, pure, swap) for swap in swaps}
    best = min(after, key=after.__getitem__)
    # A misfit that the vapor pressures' own error could cause shows nothing.
    expected = VAPOR_PRESSURE.expected
    least = expected.of_set if pure.exact.mean() > 0.5 else expected.of_correlation
    if after[best] > _PLAUSIBLE or _misfit(rows, first, pure, ()) < max(least, _IMPROVEMENT * after[best]):
        return ""
    return _warning(best, first, second, whole=best == swaps[-1])


def _misfit(rows: pd.DataFrame, first: str, pure: raoult.VaporPressures, swapped: tuple[str, ...]) -> float:
    """Return the least misfit, in ln P and in y, once the `swapped` fractions are given to the other component."""
    by_property = []
    for name, places in rows.groupby("property").indices.items():
        own = rows.iloc[places]
        values = own["value"].to_numpy()
        fraction = own[FRACTION + first].to_numpy()
        if name == DEW_PRESSURE.name:
            y = 1 - fraction if "y" in swapped else fraction
            deviations = log_ratios(values, raoult.dew_pressures(y, pure.take(places)))
        else:
            P, y = raoult.bubble_points(1 - fraction if "x" in swapped else fraction, pure.take(places))
            if name == BUBBLE_PRESSURE.name:
                deviations = log_ratios(values, P)
            else:
                stated = np.where(own["component"] == first, values, 1 - values)
                deviations = (1 - stated if "y" in swapped else stated) - y
        by_property.append(len(own) * raoult.misfits(deviations))
    return float(np.sum(by_property, axis=0).min() / len(rows))


def _warning(swapped: tuple[str, ...], first: str, second: str, whole: bool) -> str:
    """`whole` tells whether every fraction in the file is swapped."""
    symbols = " and ".join(f"{symbol}1" for symbol in swapped)
    titles = " and ".join(f"{symbol}({second})" for symbol in swapped)
    verb, columns = ("looks", "column") if len(swapped) == 1 else ("look", "columns")
    fix = f"name the {columns} {titles}"
    if whole:
        fix += f", or give the components in the other order, as {second}+{first}"
    return (
        f"{symbols} {verb} like the other component's: the points suit the two components' vapor pressures only if "
        f"what was read as the fraction of {first} is that of {second}. If so, {fix}."
    )
