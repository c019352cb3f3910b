"""Observed points of fluids and mixtures, in SI, with where they came from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from workbench.data.constant import ConstantsByFluid

OK = "ok"
FRACTION = "x_"
"""Prefix of a column of mole fractions: `x_R32`. Empty for a pure fluid, and where a mixture lacks it."""
LABEL = "column:"
"""Prefix of any other column of the user's file, kept as text so that rows can be chosen by it."""

NO_LINE = -1

# One row is one observed value. Each column stands with its default.
COLUMNS: dict[str, Any] = {
    "fluid": "",  # a pure fluid's name, a mixture's own name, or its components' joined by "+"
    "property": "",
    "T": np.nan,  # K
    "P": np.nan,  # Pa; the observed pressure of the state, where the row gives one
    "saturated": True,  # False for a single-phase state, which needs P
    "P_sat": np.nan,  # Pa; the vapor pressure at T, where the data give one
    "value": np.nan,  # Pa, mol/m³, m³/mol, J/mol or a mole fraction
    "uncertainty": np.nan,  # standard (k = 1), in the unit of the value
    "component": "",  # whose vapor mole fraction a vapor_composition row holds
    "source": "",
    "status": OK,  # or why the row has no usable value
    "note": "",
    "place": "",  # where it stands in its file, such as "line 12"
    "line": NO_LINE,  # the number in its place: the line of a text, the row of a sheet, or the point of a set
}


def point_table(rows: pd.DataFrame | Mapping[str, Any] | Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """Return the rows with every column of `COLUMNS`, in that order, followed by their other columns."""
    given = pd.DataFrame(rows).reset_index(drop=True)
    # Built at once, since a prediction makes many small tables, and setting columns one by one is slow.
    columns = {name: _filled(given[name], default) if name in given else default for name, default in COLUMNS.items()}
    return pd.DataFrame(columns | {name: given[name] for name in given if name not in COLUMNS}, given.index)


def _filled(column: pd.Series, default: Any) -> pd.Series:
    return (column.where(column.notna(), default) if column.hasnans else column).astype(type(default))


@dataclass(frozen=True)
class ReadColumn:
    """The column of a table that gave one property of one fluid, with the units in which it was read."""

    fluid: str
    property: str
    title: str
    unit: str
    temperature_unit: str


@dataclass(frozen=True)
class PassedText:
    """A title, a comment or a note that was not read, or not all of it."""

    place: str
    quoted: str
    subjects: tuple[str, ...]
    """Which of units, the basis, the pressure and the fluid it speaks of."""
    is_foreign: bool = False
    """Whether it is in a script whose words are not known."""

    @property
    def may_matter(self) -> bool:
        return bool(self.subjects) or self.is_foreign


@dataclass(frozen=True)
class Dataset:
    """Points in SI molar units, as `point_table` lays them out."""

    points: pd.DataFrame
    origin: str
    """The file's name, or the library that computed the values."""
    kind: Literal["measured", "reference", "unstated"] = "unstated"
    citation: str = ""
    reading: tuple[str, ...] = ()
    """How the file was read: its layout, each column's meaning and unit, what was passed over."""
    warnings: tuple[str, ...] = ()
    """What was inferred or adjusted, which every run repeats to its user."""
    constants: ConstantsByFluid = field(default_factory=dict)
    """Constants that the file itself states, by fluid."""
    fluid_warnings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Warnings that bear on one fluid only, by fluid. Fluids may share a sentence."""
    read_columns: tuple[ReadColumn, ...] = ()
    """Empty where the format fixes the units, as ThermoML does."""
    previews: tuple[pd.DataFrame, ...] = ()
    """The first rows of each of its tables, as they were understood, in the file's own units."""
    unread_columns: tuple[str, ...] = ()
    """The titles of columns that hold numbers, yet were neither read nor passed over at the user's wish."""
    passed_text: tuple[PassedText, ...] = ()

    def components(self, fluid: str) -> tuple[str, ...]:
        """Return the components of one of the dataset's fluids: itself alone, if it is pure."""
        rows = self.points[self.points["fluid"] == fluid]
        present = (name for name in rows if name.startswith(FRACTION) and rows[name].notna().any())
        return tuple(name.removeprefix(FRACTION) for name in present) or (fluid,)


def joined_notes(*columns: Iterable[str]) -> np.ndarray:
    """Join the notes that several columns have for each point."""
    return np.array(["; ".join(filter(None, notes)) for notes in zip(*columns, strict=True)], dtype=object)
