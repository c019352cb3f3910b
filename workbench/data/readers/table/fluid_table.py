"""One fluid's rows of a table, in SI molar units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data import names, units
from workbench.data.readers.grid import TextTable
from workbench.data.readers.headers import CALORIC, measures
from workbench.data.readers.points import reciprocal
from workbench.data.readers.request import UNNAMED, Fluid, FluidNeeded, ReadRequest
from workbench.data.readers.table.columns import TableColumn, is_relative
from workbench.data.readers.table.fluids import FluidRows, compositions
from workbench.data.units import gauge_scale
from workbench.errors import InputError
from workbench.text import setting

_COMPRESSED_FROM = 1.1
"""Two liquid pressures of one temperature and composition, in more than this ratio, are not both bubble points."""


class QuantityKey(NamedTuple):
    """What two columns share if they give the same thing."""

    role: str
    phase: str
    named_phase: str
    saturated_pressure: bool


class _Compositions(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    warnings: list[str]


@dataclass(frozen=True)
class MeasuredColumn:
    """A column in SI. A volume has become a density."""

    column: TableColumn
    values: np.ndarray
    relative_uncertainty: np.ndarray

    @property
    def uncertainty(self) -> np.ndarray:
        return np.abs(self.values * self.relative_uncertainty)

    @property
    def quantity(self) -> QuantityKey:
        role = "density" if self.column.role == "volume" else self.column.role
        meaning = self.column.meaning
        phase = "" if role == "temperature" else meaning.phase
        return QuantityKey(role, phase, meaning.named_phase, role == "pressure" and bool(meaning.saturated))


@dataclass(frozen=True)
class FluidTable:
    fluid: Fluid
    measured: list[MeasuredColumn]
    x: np.ndarray
    """Mole fractions of the liquid or the whole sample, a column a component; NaN where not given."""
    y: np.ndarray
    phase_words: np.ndarray
    """The cells of the column that names the phase, in lower case."""
    warnings: list[str]

    def all(self, role: str) -> list[MeasuredColumn]:
        return [measured for measured in self.measured if measured.quantity.role == role]

    @property
    def T(self) -> np.ndarray:
        return self.all("temperature")[0].values

    def phase_has(self, *words: str) -> np.ndarray:
        """The rows whose phase holds one of the words."""
        return np.any([np.strings.find(self.phase_words, word) >= 0 for word in words], axis=0)

    def composition(self, phase: str) -> np.ndarray:
        """A vapor has the composition y where that is given; anything else has x."""
        return np.where(np.isnan(self.y), self.x, self.y) if phase == "vapor" else self.x


def read_fluid_table(
    table: TextTable,
    columns: list[TableColumn],
    values: Mapping[int, np.ndarray],
    uncertainties: Mapping[int, TableColumn],
    group: FluidRows,
    request: ReadRequest,
) -> FluidTable:
    def molar_mass(name: str) -> float:
        if name == UNNAMED:
            raise FluidNeeded(
                f"{table.grid.name} does not name its fluid, whose molar mass its units need. "
                f"Give {setting('fluid', 'NAME')}."
            )
        return request.molar_mass(name, {})

    fluid, rows = group.fluid, group.rows
    x, y, warnings = _phase_compositions(table, columns, values, group, request, molar_mass)

    def in_si(column: TableColumn, owner: TableColumn) -> np.ndarray:
        mass = None
        if units.needs_molar_mass(column.absolute_unit, measures()[owner.role]):
            first, second = (y, x) if owner.meaning.phase == "vapor" else (x, y)
            fractions = np.where(np.isnan(first), second, first)
            masses = np.array([molar_mass(name) for name in fluid.components])
            # A row with no composition is never used, but needs a value to be kept.
            mass = np.nan_to_num(fractions @ masses, nan=masses.mean())
        unit, si_unit = column.absolute_unit, measures()[owner.role]
        zero = 0.0 if column is owner else units.convert(0.0, unit, si_unit, mass)  # an uncertainty in °C is a step
        return units.convert(values[column.index][rows], unit, si_unit, mass) - zero

    measured: list[MeasuredColumn] = []
    ambiguous: set[QuantityKey] = set()
    for column in (column for column in columns if column.role in measures()):
        converted = in_si(column, column)
        relative = np.full(len(rows), np.nan)
        if uncertainty := uncertainties.get(column.index):
            if is_relative(uncertainty, column):
                relative = units.convert(values[uncertainty.index][rows], uncertainty.unit, "")
            else:
                relative = in_si(uncertainty, column) * reciprocal(converted)
            relative = relative / uncertainty.meaning.coverage
        if gauge_scale(column.unit) and request.barometric_pressure is not None:
            absolute = converted + request.barometric_pressure
            relative = relative * converted * reciprocal(absolute)
            converted = absolute
            relative = np.abs(relative)
        new = MeasuredColumn(column, reciprocal(converted) if column.role == "volume" else converted, relative)
        twin = next((old for old in measured if old.quantity == new.quantity), None)
        if twin is None:
            measured.append(new)
        elif conflict := _conflict(table, twin, new):
            has_others = any(each.role in measures().keys() - {"temperature", "pressure", *CALORIC} for each in columns)
            if column.role not in CALORIC or not has_others:
                raise InputError(conflict)
            warnings.append(f"{conflict} Neither was read.")
            ambiguous.add(new.quantity)
    measured = [each for each in measured if each.quantity not in ambiguous]
    named = [table.columns[column.index] for column in columns if column.role == "phase"]
    words = [named[0][row][:40].casefold() for row in rows] if named else [""] * len(rows)
    return FluidTable(fluid, measured, x, y, np.array(words, dtype=str), warnings)


def _phase_compositions(
    table: TextTable,
    columns: list[TableColumn],
    values: Mapping[int, np.ndarray],
    group: FluidRows,
    request: ReadRequest,
    molar_mass: Callable[[str], float],
) -> _Compositions:
    fluid, count = group.fluid, len(group.rows)
    fractions = [column for column in columns if column.role == "fraction"]
    if len(fluid.components) == 1:
        for column in fractions:
            given = np.nan_to_num(values[column.index][group.rows])
            for row in group.rows[~np.isin(given, (0, 1, 100))][:1]:
                raise InputError(
                    f"{table.where(row, column.index)}: this is a mixture's fraction, but {fluid.name} names "
                    "no components. Write the fluid like R32+R125, or pass over the column with "
                    f"{table.columns_option(f'{column.key}=-')}."
                )
        return _Compositions(np.ones((count, 1)), np.full((count, 1), np.nan), [])
    (x, of_x), (y, of_y) = (
        compositions(table, [c for c in fractions if c.meaning.phase == phase], values, group, molar_mass)
        for phase in ("liquid", "vapor")
    )
    if fluid.name in request.mixtures and np.isnan(x).all():
        x[:] = [request.mixtures[fluid.name].get(name, 0.0) for name in fluid.components]
    elif not fractions:
        raise InputError(
            f"{table.grid.name} gives no composition for {fluid.name}. Add a column such as "
            f"x_{fluid.components[0]} (mole fraction) or w_{fluid.components[0]} (mass fraction), "
            f"or give one for all its rows, as in {setting('at', f'x_{fluid.components[0]}=VALUE')}."
        )
    return _Compositions(x, y, of_x + of_y)


def _conflict(table: TextTable, first: MeasuredColumn, second: MeasuredColumn) -> str:
    """A second column of one quantity may repeat the first in another unit, and nothing else. Say so if it does not."""
    given = ~np.isnan(second.values)
    tolerance = 0.001 if first.column.role == "temperature" else 0.02
    same = np.isclose(first.values[given], second.values[given], rtol=tolerance, atol=0)
    if np.isnan(first.values[given]).any() or same.sum() < 0.8 * given.sum():
        if first.quantity.role == "temperature":
            fix = "If each belongs to a block of its own, leave an empty column between the blocks"
            fix += ". If one is the bubble and one the dew temperature, call them so"
        else:
            fix = "Put one under the other, say what each holds, or pass over one with "
            fix += table.columns_option(f"{second.column.key}=-")
        return (
            f"{table.grid.name}: columns {first.column.title!r} and {second.column.title!r} give different "
            f"values of the {first.quantity.role.replace('_', ' ')}. {fix}."
        )
    return ""


def with_phase_pressures_settled(data: FluidTable, state: str | None, where: str) -> FluidTable:
    """A saturation table's liquid and vapor pressures are its bubble and dew pressures."""
    pressures = data.all("pressure")
    liquid = next((each for each in pressures if each.column.meaning.named_phase == "liquid"), None)
    at_saturation = [each for each in pressures if each is not liquid and each.column.meaning.saturated]
    vapor = next((each for each in at_saturation if each.column.meaning.phase != "liquid"), None)
    if vapor is None or state == "compressed":
        return data
    known = names.identity(data.fluid.name)
    is_blend = len(data.fluid.components) > 1 or (known is not None and known.pseudo_pure)
    if liquid is None:
        if not (is_blend and vapor.column.meaning.named_phase):
            return data
        if len(at_saturation) == 1:
            raise _bubble_or_dew(vapor, where)
        return _as_side(data, vapor, "vapor")
    if state is None and _is_compressed(data, liquid, vapor, is_pure=known is not None and not is_blend):
        return data
    if not is_blend and np.array_equal(liquid.values, vapor.values, equal_nan=True):
        return replace(data, measured=[each for each in data.measured if each is not liquid])
    return _as_side(_as_side(data, liquid, "liquid"), vapor, "vapor")


def _is_compressed(data: FluidTable, liquid: MeasuredColumn, vapor: MeasuredColumn, *, is_pure: bool) -> bool:
    """Whether the liquid's pressure varies at one temperature and composition, or exceeds a pure fluid's vapor's."""
    if liquid.column.meaning.saturated:
        return False
    if is_pure and (liquid.values > 1.02 * vapor.values).any():
        return True
    by_state = pd.Series(liquid.values).groupby([data.T, *data.x.T])
    return bool((by_state.max() > _COMPRESSED_FROM * by_state.min()).any())


def _bubble_or_dew(pressure: MeasuredColumn, where: str) -> InputError:
    bubble, dew = (setting("columns", f"{pressure.column.key}={side} pressure") for side in ("bubble", "dew"))
    return InputError(
        f"{where}: column {pressure.column.title!r} may be the blend's dew pressure, or the pressure over its liquid. "
        f"Give {dew} for the first, or {bubble} for the second."
    )


def _as_side(data: FluidTable, pressure: MeasuredColumn, side: str) -> FluidTable:
    column = replace(pressure.column, meaning=replace(pressure.column.meaning, phase=side, saturated=True))
    return replace(
        data, measured=[replace(each, column=column) if each is pressure else each for each in data.measured]
    )
