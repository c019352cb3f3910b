"""An experiment's `reference` table, as requests for reference data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from workbench.data import names
from workbench.data.composition import mole_fractions
from workbench.data.dataset import FRACTION
from workbench.data.encoding import File
from workbench.data.readers.cells import read_by_fluid, with_unit
from workbench.data.readers.headers import split_header
from workbench.data.reference import Request
from workbench.data.reference.compute import DEFAULT_TR
from workbench.data.units import quantity
from workbench.errors import InputError, within
from workbench.study import limits
from workbench.study.inputs.fluids import Fluids
from workbench.study.schema import Reference

_GRID_UNITS = {"points": "", "T_min": "K", "T_max": "K", "Tr_min": "", "Tr_max": "", "P_max": "Pa", "Pr_max": ""}
_RICH = 0.9
_GRID_NAMES = {name.casefold(): name for name in _GRID_UNITS}


def requests(recipe: Reference, wanted: Sequence[str], fluids: Fluids, grid: File | None) -> list[Request]:
    """Return one request for each fluid or, with a grid file, for each of its rows that is wanted."""
    common: dict[str, Any] = {
        "points": recipe.points,
        "T": recipe.T and tuple(quantity(end, "K") for end in recipe.T),
        "Tr": recipe.Tr,
        "clip": recipe.clip,
        "pressures": recipe.pressures,
        "P_max": None if recipe.P_max is None else quantity(recipe.P_max, "Pa"),
        "Pr_max": recipe.Pr_max,
    }
    rows = _grid_rows(grid, fluids) if grid else [(fluid, {}) for fluid in wanted]
    if not rows:
        raise InputError('say which fluids: fluids = ["R134a"], here or at the top of the file.')
    result = []
    for fluid, of_row in rows:
        if wanted and fluid not in wanted:
            continue
        settings: dict[str, Any] = common | {"composition": tuple(fluids.mixtures.get(fluid, {}).items())} | of_row
        is_open = len(names.parts(fluid)) > 1 and not settings["composition"]
        for composition in _spread(names.parts(fluid)) if is_open else [settings["composition"]]:
            defaults = Request.default_properties(mixed=bool(composition), compressed=bool(recipe.pressures))
            settings["composition"] = composition
            request = Request(fluid, tuple(recipe.properties) or defaults, **settings)
            result.append(_in_kelvin(request, fluids) if recipe.optional and composition else request)
    limits.REFERENCE_VALUES.require(sum(request.size for request in result))
    if not result:
        raise InputError(f"the grid has no row for {', '.join(wanted)}. Add one.")
    return result


def _spread(components: Sequence[str]) -> list[tuple[tuple[str, float], ...]]:
    """Return compositions that span an open mixture: the even one, and one that is rich in each component."""
    even = tuple((name, 1 / len(components)) for name in components)
    others = (1 - _RICH) / (len(components) - 1)
    return [even, *(tuple((name, _RICH if name == rich else others) for name in components) for rich in components)]


def _in_kelvin(request: Request, fluids: Fluids) -> Request:
    """The experiment may know a component's Tc where no source of reference data does."""
    if request.T:
        return request
    Tc = sum(x * fluids.value(name, "Tc") for name, x in request.composition)
    low, high = request.Tr or DEFAULT_TR
    return replace(request, Tr=None, T=(round(low * Tc), round(high * Tc)))


def _grid_rows(grid: File, fluids: Fluids) -> list[tuple[str, dict[str, Any]]]:
    path = grid.path
    rows = []
    for line, row in read_by_fluid(grid).iterrows():
        numbers = {}
        fractions = {}
        for header, text in row.iloc[1:].items():
            typed, unit = split_header(header)
            name = _GRID_NAMES.get(typed.casefold().replace(" ", "_"))
            with within(f"{path.name}, line {line}, column {header!r}"):
                if text and name:
                    numbers[name] = quantity(with_unit(text, unit), _GRID_UNITS[name])
                elif text and header.casefold().startswith(FRACTION):
                    fractions[typed[len(FRACTION) :]] = quantity(with_unit(text, unit), "")
        if not numbers:  # such as a table's row of averages
            continue
        of_row: dict[str, Any] = {name: numbers[name] for name in ("P_max", "Pr_max") if name in numbers}
        if "points" in numbers:
            with within(f"{path.name}, line {line}"):
                limits.TEMPERATURES.require(numbers["points"])
                if not numbers["points"].is_integer():
                    raise InputError(f"{numbers['points']:g} points are no whole number. Correct it.")
            of_row["points"] = int(numbers["points"])
        for name in ("T", "Tr"):
            if ends := [numbers[end] for end in (f"{name}_min", f"{name}_max") if end in numbers]:
                if len(ends) < 2:
                    raise InputError(f"{path.name}, line {line}: give both {name}_min and {name}_max.")
                of_row |= {"T": None, "Tr": None, name: tuple(ends)}
        if fractions:
            composition, warning = mole_fractions(fractions, "mole", fluids.molar_mass, f"{path.name}, line {line}")
            of_row["composition"] = tuple(composition.items())
            fluids.warnings += [warning] if warning else []
        rows.append((row.iloc[0] if fractions else fluids.name(row.iloc[0]), of_row))
    return rows
