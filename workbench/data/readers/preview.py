"""The first rows of a file as they were understood, in its own units, so that a misreading can be seen."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, Dataset
from workbench.models.core.properties import LIQUID_DENSITY, PROPERTIES, VAPOR_VOLUME

PREVIEW_ROWS = 4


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
