"""Rows of a dataset as the arrays that models and solvers take."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.fitting.problem import FluidData
from workbench.models.core.dual import Array
from workbench.models.core.model import Model
from workbench.models.core.properties import PROPERTIES, VAPOR_PRESSURE
from workbench.models.core.property import Property
from workbench.models.core.state import Points, System


def points_of(
    rows: pd.DataFrame, components: tuple[str, ...], unregistered: Mapping[str, Property] | None = None
) -> Points:
    """Return the states of one fluid's rows, each with its property, which may be an `unregistered` one of a run."""
    x: list[Array | float] = [1.0]
    component: Array | int = 0
    if len(components) > 1:
        columns = rows.reindex(columns=[FRACTION + name for name in components])
        x = list(columns.fillna(0.0).to_numpy(dtype=float).T)
        component = np.array([components.index(name) if name else 0 for name in rows["component"]], dtype=int)
    return Points.of(
        [unregistered.get(name, name) for name in rows["property"]] if unregistered else rows["property"].tolist(),
        rows["T"].to_numpy(),
        P=rows["P"].to_numpy(),
        saturated=rows["saturated"].to_numpy(),
        P_sat=rows["P_sat"].to_numpy(),
        component=component,
        x=x,
    )


def fluid_data(
    name: str, rows: pd.DataFrame, components: tuple[str, ...], weights: Mapping[str, float], stated: bool
) -> FluidData:
    """Return one fluid's rows as the data of a fit.

    A property with no weight gets NaN. With `stated`, each row's stated uncertainty is its sigma.
    """
    points = points_of(rows, components)
    observed = rows["value"].to_numpy()
    weight = np.full(len(points), np.nan)
    for property, mask in points.masks.items():
        weight[mask] = weights.get(property, np.nan)
    with np.errstate(all="ignore"):
        sigma = rows["uncertainty"].to_numpy() / points.sizes(observed) if stated else np.ones(len(rows))
    return FluidData(name, components, points, observed=observed, weight=weight, sigma=sigma)


def uncertainty_ratios(rows: pd.DataFrame, fitted: Array) -> Array:
    """Return a sigma for each of one fluid's rows, in proportion to its stated relative uncertainty.

    The mean of 1/sigma is one over each property's `fitted` rows, so the properties keep their weights. A row that
    states none takes the median of its source, or else that of the least certain source.
    """
    sigma = np.ones(len(rows))
    value, uncertainty = (rows[name].to_numpy(dtype=float) for name in ("value", "uncertainty"))
    source = rows.groupby(["data", "source"], sort=False, dropna=False).ngroup().to_numpy()
    for name in pd.unique(rows["property"][fitted & (uncertainty > 0)]):
        of_property = np.asarray(rows["property"] == name)
        with np.errstate(all="ignore"):
            relative = uncertainty / (PROPERTIES[name].scale or np.abs(value))
        stating = of_property & (relative > 0) & np.isfinite(relative)
        typical = pd.Series(relative[stating & fitted]).groupby(source[stating & fitted]).median()
        if len(typical):
            relative = np.where(stating, relative, typical.reindex(source, fill_value=typical.max()))
            sigma[of_property] = relative[of_property] * np.mean(1 / relative[of_property & fitted])
    return sigma


def model_vapor_pressure(model: Model, fluid: str, values: Mapping[str, float], *, T: Array | float) -> Array:
    declared = {name: value for name, value in values.items() if name in model.described}
    return model.predict(System((declared,), names=(fluid,)), Points.of(VAPOR_PRESSURE.name, T)).numbers()


def interpolated_vapor_pressure(rows: pd.DataFrame, T: Array) -> Array:
    """Interpolate ln P in 1/T through a fluid's measured vapor pressures. It is NaN more than 0.5 K beyond them."""
    pressure = rows["value"].where(rows["property"] == VAPOR_PRESSURE.name, rows["P_sat"])
    usable = (rows["status"] == OK) & (pressure > 0)
    curve = np.log(pressure[usable]).groupby(-1 / rows["T"][usable]).median()
    if curve.empty:
        return np.full(len(T), np.nan)
    inside = (-1 / curve.index[0] - 0.5 <= T) & (-1 / curve.index[-1] + 0.5 >= T)
    return np.where(inside, np.exp(np.interp(-1 / T, curve.index, curve)), np.nan)
