"""Reference data for requests: read from the frozen tables where they have them, and otherwise computed.

The frozen tables are files, so that results neither wait for CoolProp nor change with its version.
"""

import csv
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from math import isnan, nan
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data import constants
from workbench.data.bundled import write_rows
from workbench.data.dataset import FRACTION, Dataset, point_table
from workbench.data.reference.request import ABOVE_SATURATION, OF_IDEAL_GAS, OF_LIQUID, OF_VAPOR, Request
from workbench.data.reference.sources import ReferenceSource, caloric_value, ideal_gas_cp, saturated, source_for
from workbench.data.reference.value import ReferenceValue, SourceKind, missing
from workbench.errors import InputError
from workbench.isolation import isolated
from workbench.models.core.property import Side
from workbench.paths import DATASETS

DEFAULT_TR = (0.45, 0.97)

FOLDER = DATASETS / "reference"

_KNOWN_FAULTS = {"R13": "Where the equation takes over, they are far from its vapor pressure and its latent heat."}
"""What `maintenance.compare_correlations` shows of correlations that stay in use for want of better ones."""


class ReferenceRow(NamedTuple):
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


def reference_dataset(requests: Sequence[Request], optional: bool = False) -> Dataset:
    """Return the requests' points, in order. A point that no source covers keeps its row, with the reason.

    If the requests are `optional`, so do all the points of a mixture that CoolProp cannot model.
    """
    rows: list[ReferenceRow] = []
    fractions: list[dict[str, float]] = []
    for request in requests:
        of_request = _frozen_or_computed(request, optional)
        rows += of_request
        fractions += [{FRACTION + name: float(x) for name, x in request.canonical().composition}] * len(of_request)
    table = pd.DataFrame(rows, columns=ReferenceRow._fields).join(pd.DataFrame(fractions))
    libraries = sorted({source.partition(" (")[0] for source in table["source"].unique() if source})
    warnings = {fluid: tuple(_surrogate_warnings(fluid, rows)) for fluid, rows in table.groupby("fluid", sort=False)}
    return Dataset(
        point_table(table.drop(columns="gap")),
        origin=" and ".join(libraries) or "CoolProp and chemicals",
        kind="reference",
        fluid_warnings={fluid: sentences for fluid, sentences in warnings.items() if sentences},
    )


def _frozen_or_computed(request: Request, optional: bool) -> list[ReferenceRow]:
    try:
        return frozen_rows(request) or compute(request)
    except InputError:
        if not (optional and request.composition):
            raise
        assert request.T
        temperatures = [_rounded(T) for T in np.linspace(*request.T, request.points)]
        value = missing("CoolProp has no model of this mixture")
        return [_row(request.fluid, name, value, T=T) for name in request.properties for T in temperatures]


def compute(request: Request) -> list[ReferenceRow]:
    """Compute rows by property, then temperature, then pressure, rounded as the frozen tables are."""
    return _computed(request.canonical())


@isolated
def _computed(request: Request) -> list[ReferenceRow]:
    source = source_for(request.fluid, request.composition)
    temperatures = _temperatures(request, source)
    return [row for name in request.properties for T in temperatures for row in _isotherm(request, source, name, T=T)]


def _isotherm(request: Request, source: ReferenceSource, name: str, T: float) -> Iterator[ReferenceRow]:
    if name == OF_IDEAL_GAS:
        yield _row(request.fluid, name, ideal_gas_cp(source, T), T=T)
        return
    state = saturated(source, name, T)
    P_sat = state["vapor_pressure"].number
    value = caloric_value(source, name, T) if name in (*OF_LIQUID, *OF_VAPOR) else state[name]
    yield _row(request.fluid, name, value, T=T, P_sat=P_sat)
    if request.pressures and name in ABOVE_SATURATION:
        highest = request.P_max or (request.Pr_max or nan) * _critical(request, "Pc", "P_max")
        for P in map(_rounded, np.linspace(P_sat, highest, request.pressures)[1:]):
            if not state["vapor_pressure"].source:
                value = state["vapor_pressure"]
            elif highest <= P_sat:
                value = missing("the grid's highest pressure is not above the vapor pressure")
            else:
                value = caloric_value(source, name, T, P=P) if name in OF_LIQUID else source.density(Side.LIQUID, T, P)
            yield _row(request.fluid, name, value, T=T, P_sat=P_sat, P=P)
    elif request.pressures and name in OF_VAPOR:
        dew = state["dew_pressure"]
        for P in map(_rounded, np.linspace(dew.number, 0, request.pressures, endpoint=False)[1:]):
            value = caloric_value(source, name, T, P=P) if dew.source else dew
            yield _row(request.fluid, name, value, T=T, P_sat=P_sat, P=P)


def _temperatures(request: Request, source: ReferenceSource) -> list[float]:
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


def _critical(request: Request, constant: str, instead: str) -> float:
    total = 0.0
    for fluid, fraction in request.composition or ((request.fluid, 1.0),):
        known = constants.lookup(fluid).get(constant)
        if known is None:
            raise InputError(f"Reference data for {fluid!r}: its {constant} is not known, so give {instead}.")
        total += fraction * known.value
    return total


def _row(
    fluid: str, name: str, value: ReferenceValue, *, T: float, P_sat: float = nan, P: float | None = None
) -> ReferenceRow:
    """Return the row of a saturated state or, given P, of a single phase."""
    return ReferenceRow(
        fluid=fluid,
        property=name,
        T=T,
        P=_rounded(P_sat if P is None else P),
        saturated=P is None,
        P_sat=_rounded(P_sat),
        value=_rounded(value.number),
        gap=round(value.gap, 2),
        source=value.source,
        status=value.status,
        note=value.note,
    )


def _rounded(number: float) -> float:
    return float(f"{number:.12g}")


def freeze(name: str, requests: Iterable[Request]) -> Path:
    """Compute the requests afresh, and write them to datasets/reference/<name>.csv."""
    unique = {request.key(): request for request in requests}
    lines = [[key, *map(_text, row)] for key, request in unique.items() for row in compute(request)]
    FOLDER.mkdir(parents=True, exist_ok=True)
    path = FOLDER / f"{name}.csv"
    draft = path.with_suffix(".partial")
    write_rows(draft, ("request", *ReferenceRow._fields), lines)
    return draft.replace(path)


def frozen_rows(request: Request) -> list[ReferenceRow] | None:
    """Return the rows of exactly this request, if any table holds them."""
    key = request.key()
    for path in sorted(FOLDER.glob("*.csv")):
        status = path.stat()
        if lines := _lines_by_request(path, status.st_mtime_ns, status.st_size).get(key):
            return [_parsed(cells) for cells in csv.reader(lines)]
    return None


@lru_cache(maxsize=64)
def _lines_by_request(path: Path, modified: int, size: int) -> dict[str, list[str]]:
    """Return a frozen table's lines by request. `modified` and `size` make the cache see a rewritten file."""
    lines: dict[str, list[str]] = {}
    for line in path.read_text(encoding="utf-8").splitlines():
        key, _, rest = line.partition(",")
        lines.setdefault(key, []).append(rest)
    return lines


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(int(cell))
    if isinstance(cell, float):
        return "" if isnan(cell) else f"{cell:.12g}"
    return str(cell)


def _parsed(cells: list[str]) -> ReferenceRow:
    fluid, name, *numbers, source, status, note = cells
    T, P, saturated, P_sat, value, gap = (float(number or "nan") for number in numbers)
    return ReferenceRow._make((fluid, name, T, P, bool(saturated), P_sat, value, gap, source, status, note))


def _surrogate_warnings(fluid: str, rows: pd.DataFrame) -> Iterator[str]:
    if rows["gap"].notna().any():
        yield (
            f"{fluid} is a blend treated as a pure fluid, at the mean of its bubble and dew pressures. "
            f"These differ by up to {rows['gap'].max():.1f} %, and its reference data are only a rough substitute."
        )
    rows = rows[rows["source"] != ""]
    source_kinds = rows["source"].map(SourceKind.of)
    if (handbook := rows[source_kinds == SourceKind.CORRELATION]).size:
        fault = _KNOWN_FAULTS.get(fluid, "Their error is not known, and is likely largest at low pressures.")
        span = _temperature_span(handbook)
        yield f"{fluid} rests on handbook correlations {span}, not on a reference equation. {fault}"
    if (fitted := rows[source_kinds == SourceKind.FITTED]).size:
        source = fitted["source"].iloc[0]
        yield f"{fluid} rests on a correlation {_temperature_span(fitted)}, not on a reference equation: {source}."


def _temperature_span(rows: pd.DataFrame) -> str:
    low, high = rows["T"].min(), rows["T"].max()
    return f"at {low:.5g} K" if low == high else f"from {low:.5g} to {high:.5g} K"
