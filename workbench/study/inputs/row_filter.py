"""Leaving rows out by source, temperature, line or a column's value. They stay in the table, marked."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, LABEL, NO_LINE, OK
from workbench.data.units import quantity
from workbench.errors import InputError, choose, suggestion
from workbench.models.core.dual import Array
from workbench.study.inputs.fluids import Fluids
from workbench.study.schema import Quantity, Rows


def label_column(points: pd.DataFrame, typed: str) -> pd.Series:
    """Return one of the file's other columns, as text."""
    labels = {name.removeprefix(LABEL): name for name in points if name.startswith(LABEL)}
    labels |= {name: name for name in ("source", "fluid", "property") if name not in map(str.casefold, labels)}
    return points[labels[choose(typed, labels, "column of these data")]].fillna("")


def _matching(column: pd.Series, wanted: Sequence[object], what: str) -> Array:
    """Find the cells that equal a wanted value in any letter case or, if none does, those that contain it."""
    cells = column.astype(str).str.strip().str.casefold()
    matches = np.zeros(len(column), dtype=bool)
    for value in wanted:
        text = str(value).strip().casefold()
        rows = cells == text
        if not isinstance(value, str):
            rows |= pd.to_numeric(cells, errors="coerce") == value
        elif not rows.any() and text:
            rows = cells.str.contains(text, regex=False)
        if not rows.any():
            raise InputError(f"no row has {what} {value!r}. {suggestion(str(value), column.unique())}")
        matches |= rows.to_numpy()
    return matches


def reduced_temperature(points: pd.DataFrame, fluids: Fluids) -> Array:
    """Return T/Tc. A mixture's Tc is the mole-fraction mean."""
    Tc = np.zeros(len(points))
    for name in (name for name in points if name.startswith(FRACTION) and points[name].notna().any()):
        Tc += points[name].fillna(0).to_numpy() * fluids.value(name.removeprefix(FRACTION), "Tc")
    pure = Tc == 0
    Tc[pure] = points["fluid"][pure].map({f: fluids.value(f, "Tc") for f in points["fluid"][pure].unique()})
    return points["T"].to_numpy() / Tc


def _between(values: Array, ranges: Sequence[tuple[Quantity, Quantity]], unit: str) -> Array:
    inside = np.zeros(len(values), dtype=bool)
    for ends in ranges:
        low, high = (quantity(end, unit) for end in ends)
        if low > high:
            raise InputError(f"the range {list(ends)} runs backwards. Put the lower end first.")
        inside |= (values >= low * (1 - 1e-9)) & (values <= high * (1 + 1e-9))
    return inside


def _criteria(points: pd.DataFrame, rows: Rows, fluids: Fluids) -> Iterator[tuple[Array, str]]:
    if rows.sources:
        yield _matching(points["source"], rows.sources, "the source"), "source"
    if rows.T:
        yield _between(points["T"].to_numpy(), rows.T, "K"), "temperature"
    if rows.Tr:
        yield _between(reduced_temperature(points, fluids), rows.Tr, ""), "temperature"
    for name, wanted in rows.columns.items():
        yield _matching(label_column(points, name), wanted, f"{name} ="), f"the column {name}"
    if rows.state:
        yield points["saturated"].to_numpy() == (rows.state == "saturated"), "state"
    if rows.lines:
        lines = points["line"].astype(str).mask(points["line"] == NO_LINE, "")
        yield _matching(lines, rows.lines, "the line number"), "line"


def leave_out(points: pd.DataFrame, fluids: Fluids, only: Rows | None, exclude: Rows | None) -> pd.DataFrame:
    """Mark the rows that miss any criterion of `only`, or meet any of `exclude`."""
    status = points["status"].to_numpy(dtype=object, copy=True)
    for rows, wanted in ((only, True), (exclude, False)):
        if rows is None:
            continue
        for mask, why in _criteria(points, rows, fluids):
            status[(mask != wanted) & (status == OK)] = f"excluded by {why}"
    return points.assign(status=status)
