"""The first rows of a file as they were understood, in its own units, so that a misreading can be seen."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, Dataset
from workbench.data.readers.grid import TextTable
from workbench.data.readers.table.columns import TableColumn
from workbench.models.core.properties import LIQUID_DENSITY, PROPERTIES, VAPOR_VOLUME

PREVIEW_ROWS = 4


def of_table(
    table: TextTable, taken_for: Mapping[TableColumn, str], values: Mapping[int, np.ndarray], rows: Sequence[int]
) -> pd.DataFrame:
    """Return a table's first rows. `taken_for` says what each used column was taken for."""
    shown = list(rows[:PREVIEW_ROWS])
    headers = ["place"]
    columns: list[Sequence[object]] = [[table.place(row) for row in shown]]
    for column, words in taken_for.items():
        if column.index in values:
            headers.append(f"{words} [{column.unit}]" if column.unit else words)
            columns.append(values[column.index][shown].tolist())
        else:
            headers.append(words)
            columns.append([table.columns[column.index][row] for row in shown])
    return pd.DataFrame(list(zip(*columns, strict=True)), columns=headers)


def of_points(dataset: Dataset, molar_masses: Mapping[str, float]) -> list[pd.DataFrame]:
    """Return the first points of each fluid and property in K, kPa and kg/m3, for a format with fixed units."""
    frames = []
    for (fluid, name), points in dataset.points.groupby(["fluid", "property"], sort=False):
        rows = points.head(PREVIEW_ROWS)
        property = PROPERTIES[name]
        frame = pd.DataFrame({"place": rows["place"], "fluid": fluid, "temperature [K]": rows["T"]})
        components = dataset.components(fluid)
        mass = molar_masses.get(fluid, np.nan)
        if len(components) > 1:
            fractions = rows[[FRACTION + component for component in components]]
            frame = frame.join(fractions)
            mass = fractions.to_numpy() @ [molar_masses.get(component, np.nan) for component in components]
        if not property.is_pressure and rows["P"].notna().any():
            frame["pressure [kPa]"] = rows["P"] / 1e3
        if property.is_pressure:
            frame[f"{property.words} [kPa]"] = rows["value"] / 1e3
        elif property in (LIQUID_DENSITY, VAPOR_VOLUME) and np.isfinite(mass).all():
            density = rows["value"] if property is LIQUID_DENSITY else 1 / rows["value"]
            frame[f"{property.side} density [kg/m3]"] = density * mass
        elif property.per_component:
            frame["of"] = rows["component"]
            frame[property.words] = rows["value"]
        else:
            frame[f"{property.words} [{property.unit or '-'}]"] = rows["value"]
        frames.append(frame)
    return frames
