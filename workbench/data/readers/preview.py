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
    table: TextTable, senses: Mapping[TableColumn, str], values: Mapping[int, np.ndarray], rows: Sequence[int]
) -> pd.DataFrame:
    """`senses` says what each used column was taken for."""
    shown = list(rows[:PREVIEW_ROWS])
    headers = ["place"]
    columns: list[Sequence[object]] = [[table.grid.place(table.numbers[row]) for row in shown]]
    for column, sense in senses.items():
        if column.index in values:
            headers.append(f"{sense} [{column.unit}]" if column.unit else sense)
            columns.append(values[column.index][shown].tolist())
        else:
            headers.append(sense)
            columns.append([table.columns[column.index][row] for row in shown])
    return pd.DataFrame(list(zip(*columns, strict=True)), columns=headers)


def of_points(dataset: Dataset, molar_masses: Mapping[str, float]) -> list[pd.DataFrame]:
    """For a format whose units are fixed: the first points of each fluid and property, in K, kPa and kg/m3."""
    frames = []
    for (fluid, name), own in dataset.points.groupby(["fluid", "property"], sort=False):
        rows = own.head(PREVIEW_ROWS)
        property = PROPERTIES[name]
        frame = pd.DataFrame({"place": rows["place"], "fluid": fluid, "temperature [K]": rows["T"]})
        components = dataset.components(fluid)
        mass = molar_masses.get(fluid, np.nan)
        if len(components) > 1:
            fractions = rows[[FRACTION + each for each in components]]
            frame = frame.join(fractions)
            mass = fractions.to_numpy() @ [molar_masses.get(each, np.nan) for each in components]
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
