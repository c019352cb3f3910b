"""Vapor pressures for the points of a model that has none of its own."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.errors import InputError
from workbench.fitting.rows import interpolated_vapor_pressure
from workbench.models.core.dual import Array
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS, configured
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.step import Plan


def with_vapor_pressures(plan: Plan, used: Mapping[str, ParameterSet]) -> Plan:
    """Give each row its own vapor pressure, or else an earlier step's, or else one interpolated in the data."""
    if not plan.model.needs_vapor_pressure:
        return plan
    givers = {name: known for name, known in used.items() if _gives_vapor_pressure(known)}
    by_fluid = plan.everything.groupby("fluid")
    filled = {}
    for fluid, rows in plan.rows.items():
        T = rows["T"].to_numpy()
        rows = rows.assign(P_sat=rows["P_sat"].fillna(rows["P"].where(rows["saturated"])))
        for name, known in reversed(givers.items()):
            if fluid in known.values:
                rows = _filled(rows, _calculated(known, fluid, T), f"vapor pressure from {name!r}")
        rows = _filled(rows, interpolated_vapor_pressure(by_fluid.get_group(fluid), T), "vapor pressure interpolated")
        if not givers and rows["P_sat"].isna().all() and rows["value"].notna().any() and not rows["saturated"].all():
            raise InputError(
                f"{plan.model.name} has no vapor pressure of its own, and the data give none for {fluid}. Add "
                "vapor pressures to the data, or `use` an earlier step of a model such as psrk."
            )
        filled[fluid] = rows
    return replace(plan, rows=filled)


def _gives_vapor_pressure(known: ParameterSet) -> bool:
    return known.model is not None and VAPOR_PRESSURE.name in MODELS.named(known.model).properties


def _calculated(known: ParameterSet, fluid: str, T: Array) -> Array:
    model = configured(MODELS[str(known.model)], known.options)
    values = {name: each.value for name, each in known.values[fluid].items() if name in model.described}
    return model.predict(System((values,)), Points.of(VAPOR_PRESSURE.name, T)).numbers()


def _filled(rows: pd.DataFrame, pressure: Array, origin: str) -> pd.DataFrame:
    taken = rows["P_sat"].isna() & np.isfinite(pressure)
    notes = rows["note"].mask(taken, (rows["note"] + "; " + origin).str.removeprefix("; "))
    return rows.assign(P_sat=rows["P_sat"].mask(taken, pressure), note=notes)
