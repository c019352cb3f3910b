"""The isotherms or isobars at which a binary is drawn, each with the data that lie on it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.models.core.dual import Array
from workbench.models.core.properties import BUBBLE_PRESSURE, DEW_PRESSURE, PHASE_EQUILIBRIUM, VAPOR_COMPOSITION

_MOST_SECTIONS = 5
_WITHOUT_DATA = 3
_FULL = 3
"""The compositions that make an isotherm or an isobar."""
_SAME_T = 0.3  # K
_SAME_LOG_P = 0.01  # about what 0.3 K does to a vapor pressure


@dataclass(frozen=True)
class Section:
    T: float
    """K. Of an isobar, it is the mean of its data."""
    P: float
    """Pa. It is NaN for an isotherm."""
    states: pd.DataFrame
    """Its data: T, P, and the first component's x and y. A row of a pressure has only one of those two."""

    @property
    def is_isobar(self) -> bool:
        return not np.isnan(self.P)

    @property
    def name(self) -> str:
        return f"{self.P / 1e6:.4g} MPa" if self.is_isobar else f"{self.T:.1f} K"


def sections_of(rows: pd.DataFrame, first: str) -> list[Section]:
    """Return isobars if the data were taken along them, and otherwise isotherms. `first` is the first component."""
    rows = rows[rows["property"].isin([each.name for each in PHASE_EQUILIBRIUM])]
    states = _states(rows[rows["status"] == OK], first)
    if states.empty:
        T = rows["T"][rows["T"] > 0]
        if T.empty:
            return []
        spread = np.unique(np.linspace(T.min(), T.max(), _WITHOUT_DATA).round(2))
        return [Section(each, np.nan, states) for each in spread]
    isotherms = _groups(states, states["T"].to_numpy(), _SAME_T)
    with_P = states[states["P"] > 0]
    isobars = _groups(with_P, np.log(with_P["P"].to_numpy()), _SAME_LOG_P)
    # Near an azeotrope both T and P are nearly constant, but only the one that was held repeats itself.
    as_isobars = (_rows_on_full(isobars), -states["P"].nunique())
    as_isotherms = (_rows_on_full(isotherms), -states["T"].nunique())
    if _rows_on_full(isobars) > len(states) / 2 and as_isobars > as_isotherms:
        return [Section(own["T"].mean(), own["P"].mean(), own) for own in _chosen(isobars)]
    return [Section(own["T"].mean(), np.nan, own) for own in _chosen(isotherms)]


def _states(rows: pd.DataFrame, first: str) -> pd.DataFrame:
    fraction = rows[FRACTION + first]
    is_dew = rows["property"] == DEW_PRESSURE.name
    is_vapor = rows["property"] == VAPOR_COMPOSITION.name
    vapor = rows["value"].where(rows["component"] == first, 1 - rows["value"])
    return pd.DataFrame(
        {
            "T": rows["T"],
            "P": rows["P"].where(is_vapor, rows["value"]),
            "x": fraction.mask(is_dew),
            "y": fraction.where(is_dew, vapor).mask(rows["property"] == BUBBLE_PRESSURE.name),
        }
    )


def _groups(states: pd.DataFrame, level: Array, width: float) -> list[pd.DataFrame]:
    """Part the states wherever the level jumps by `width`, and before a group would grow to twice that."""
    groups: list[list[int]] = []
    for row in np.argsort(level, kind="stable"):
        if groups and level[row] - level[groups[-1][-1]] <= width and level[row] - level[groups[-1][0]] <= 2 * width:
            groups[-1].append(row)
        else:
            groups.append([row])
    return [states.iloc[rows] for rows in groups]


def _compositions(states: pd.DataFrame) -> int:
    return max(states["x"].nunique(), states["y"][states["x"].isna()].nunique())


def _rows_on_full(groups: list[pd.DataFrame]) -> int:
    return sum(len(own) for own in groups if len(own) >= _FULL and _compositions(own) >= _FULL)


def _chosen(groups: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Return the best-filled groups, spread over the range."""
    counts = [_compositions(own) for own in groups]
    full = [own for own, count in zip(groups, counts, strict=True) if count >= min(_FULL, max(counts))]
    return [full[i] for i in np.unique(np.linspace(0, len(full) - 1, _MOST_SECTIONS).round().astype(int))]
