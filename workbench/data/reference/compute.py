"""Turns a request into rows, by asking the libraries."""

from collections.abc import Iterator
from math import nan
from typing import NamedTuple

import numpy as np

from workbench.data import constants
from workbench.data.reference.request import ABOVE_SATURATION, OF_IDEAL_GAS, OF_LIQUID, OF_VAPOR, Request
from workbench.data.reference.sources import caloric
from workbench.data.reference.sources.choice import Source, saturated, source_for
from workbench.data.reference.value import Value, missing
from workbench.errors import InputError

DEFAULT_TR = (0.45, 0.97)


class Row(NamedTuple):
    """Columns of a point table, and a blend's `gap` between its bubble and dew pressure, in %."""

    fluid: str
    property: str
    T: float
    P: float
    saturated: bool
    P_sat: float
    value: float
    gap: float
    source: str
    status: str
    note: str


def compute(request: Request) -> list[Row]:
    """Rows by property, then temperature, then pressure, rounded as the frozen tables are."""
    request = request.canonical()
    source = source_for(request.fluid, request.composition)
    temperatures = _temperatures(request, source)
    rows: list[Row] = []
    for name in request.properties:
        for T in temperatures:
            rows += _isotherm(request, source, name, T)
    return rows


def without_values(request: Request, reason: str) -> list[Row]:
    """Return the saturated rows of a request over `T` that no source can answer."""
    assert request.T
    temperatures = [_rounded(T) for T in np.linspace(*request.T, request.points)]
    return [
        _row(request.fluid, name, T, nan, nan, missing(reason), is_saturated=True)
        for name in request.properties
        for T in temperatures
    ]


def _isotherm(request: Request, source: Source, name: str, T: float) -> Iterator[Row]:
    if name == OF_IDEAL_GAS:
        yield _row(request.fluid, name, T, nan, nan, caloric.of_ideal_gas(source, T), is_saturated=True)
        return
    state = saturated(source, name, T)
    P_sat = state["vapor_pressure"].number
    value = caloric.of_phase(source, name, T) if name in (*OF_LIQUID, *OF_VAPOR) else state[name]
    yield _row(request.fluid, name, T, P_sat, P_sat, value, is_saturated=True)
    if request.pressures and name in ABOVE_SATURATION:
        for P, value in _compressed(request, source, name, T, state["vapor_pressure"]):
            yield _row(request.fluid, name, T, P, P_sat, value, is_saturated=False)
    elif request.pressures and name in OF_VAPOR:
        for P, value in _superheated(request, source, name, T, state["dew_pressure"]):
            yield _row(request.fluid, name, T, P, P_sat, value, is_saturated=False)


def _temperatures(request: Request, source: Source) -> list[float]:
    if request.T:
        low, high = request.T
    else:
        low, high = (Tr * _critical(request, "Tc", "T") for Tr in request.Tr or DEFAULT_TR)
    if request.clip or not (request.T or request.Tr):
        if source.lowest > high:
            raise InputError(
                f"Reference data for {request.fluid!r} start at {source.lowest:g} K, "
                f"above the whole range asked for ({low:g} to {high:g} K). Raise the range."
            )
        low = max(low, source.lowest)
    return [_rounded(T) for T in np.linspace(low, high, request.points)]


def _compressed(request: Request, source: Source, name: str, T: float, P_sat: Value) -> Iterator[tuple[float, Value]]:
    highest = request.P_max or (request.Pr_max or nan) * _critical(request, "Pc", "P_max")
    for P in map(_rounded, np.linspace(P_sat.number, highest, request.pressures)[1:]):
        if not P_sat.source:
            yield P, P_sat
        elif highest <= P_sat.number:
            yield P, missing("the grid's highest pressure is not above the vapor pressure")
        elif name in OF_LIQUID:
            yield P, caloric.of_phase(source, name, T, P)
        else:
            yield P, source.density("liquid", T, P)


def _superheated(request: Request, source: Source, name: str, T: float, dew: Value) -> Iterator[tuple[float, Value]]:
    for P in map(_rounded, np.linspace(dew.number, 0, request.pressures, endpoint=False)[1:]):
        yield P, caloric.of_phase(source, name, T, P) if dew.source else dew


def _critical(request: Request, constant: str, instead: str) -> float:
    total = 0.0
    for fluid, fraction in request.composition or ((request.fluid, 1.0),):
        found = constants.lookup(fluid).get(constant)
        if found is None:
            raise InputError(f"Reference data for {fluid!r}: its {constant} is not known, so give {instead}.")
        total += fraction * found.value
    return total


def _row(fluid: str, name: str, T: float, P: float, P_sat: float, value: Value, *, is_saturated: bool) -> Row:
    return Row(
        fluid=fluid,
        property=name,
        T=T,
        P=_rounded(P),
        saturated=is_saturated,
        P_sat=_rounded(P_sat),
        value=_rounded(value.number),
        gap=round(value.gap, 2),
        source=value.source,
        status=value.status,
        note=value.note,
    )


def _rounded(number: float) -> float:
    return float(f"{number:.12g}")
