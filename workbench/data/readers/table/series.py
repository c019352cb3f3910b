"""One fluid's rows of a table, in SI molar units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench.data import units
from workbench.data.readers.points import reciprocal
from workbench.data.readers.request import UNNAMED, Fluid, FluidNeeded, ReadRequest
from workbench.data.readers.table.columns import Column, amended
from workbench.data.readers.table.fractions import compositions
from workbench.data.readers.table.groups import Group
from workbench.data.readers.table.table import Table
from workbench.data.readers.table.uncertainties import is_relative
from workbench.data.readers.text.meanings import CALORIC, MEASURES
from workbench.data.unit_spelling import gauge_scale
from workbench.errors import InputError
from workbench.text import setting


class Kind(NamedTuple):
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
class Measured:
    """A column in SI. A volume has become a density."""

    column: Column
    values: np.ndarray
    relative_uncertainty: np.ndarray

    @property
    def kind(self) -> Kind:
        role = "density" if self.column.role == "volume" else self.column.role
        meaning = self.column.meaning
        phase = "" if role == "temperature" else meaning.phase
        return Kind(role, phase, meaning.named_phase, role == "pressure" and bool(meaning.saturated))


@dataclass(frozen=True)
class Series:
    fluid: Fluid
    measured: list[Measured]
    x: np.ndarray
    """Mole fractions of the liquid or the whole sample, a column a component; NaN where not given."""
    y: np.ndarray
    phase_words: np.ndarray
    """The cells of the column that names the phase, in lower case."""
    warnings: list[str]

    def all(self, role: str) -> list[Measured]:
        return [measured for measured in self.measured if measured.kind.role == role]

    @property
    def T(self) -> np.ndarray:
        return self.all("temperature")[0].values

    def says(self, *words: str) -> np.ndarray:
        """The rows whose phase holds one of the words."""
        return np.any([np.strings.find(self.phase_words, word) >= 0 for word in words], axis=0)

    def composition(self, phase: str) -> np.ndarray:
        """A vapor has the composition y where that is given; anything else has x."""
        return np.where(np.isnan(self.y), self.x, self.y) if phase == "vapor" else self.x


def read_series(
    table: Table,
    columns: list[Column],
    values: Mapping[int, np.ndarray],
    uncertainties: Mapping[int, Column],
    group: Group,
    request: ReadRequest,
) -> Series:
    def molar_mass(name: str) -> float:
        if name == UNNAMED:
            raise FluidNeeded(
                f"{table.grid.name} does not name its fluid, whose molar mass its units need. "
                f"Give {setting('fluid', 'NAME')}."
            )
        return request.molar_mass(name, {})

    fluid, rows = group.fluid, group.rows
    x, y, warnings = _phase_compositions(table, columns, values, group, request, molar_mass)

    def in_si(column: Column, owner: Column) -> np.ndarray:
        mass = None
        if units.needs_molar_mass(column.absolute_unit, MEASURES[owner.role]):
            first, second = (y, x) if owner.meaning.phase == "vapor" else (x, y)
            fractions = np.where(np.isnan(first), second, first)
            masses = np.array([molar_mass(name) for name in fluid.components])
            # A row with no composition is never used, but needs a value to be kept.
            mass = np.nan_to_num(fractions @ masses, nan=masses.mean())
        return units.convert(values[column.index][rows], column.absolute_unit, MEASURES[owner.role], mass)

    measured: list[Measured] = []
    ambiguous: set[Kind] = set()
    for column in (column for column in columns if column.role in MEASURES):
        converted = in_si(column, column)
        relative = np.full(len(rows), np.nan)
        if spread := uncertainties.get(column.index):
            if is_relative(spread.absolute_unit):
                relative = units.convert(values[spread.index][rows], spread.unit, "")
            else:
                relative = in_si(spread, column) * reciprocal(converted)
            relative = relative / spread.meaning.coverage
        if gauge_scale(column.unit) and request.barometric is not None:
            absolute = converted + request.barometric
            relative = relative * converted * reciprocal(absolute)
            converted = absolute
            relative = np.abs(relative)
        new = Measured(column, reciprocal(converted) if column.role == "volume" else converted, relative)
        twin = next((old for old in measured if old.kind == new.kind), None)
        if twin is None:
            measured.append(new)
        elif conflict := _conflict(table, twin, new, request.columns):
            has_others = any(each.role in MEASURES.keys() - {"temperature", "pressure", *CALORIC} for each in columns)
            if column.role not in CALORIC or not has_others:
                raise InputError(conflict)
            warnings.append(f"{conflict} Neither was read.")
            ambiguous.add(new.kind)
    measured = [each for each in measured if each.kind not in ambiguous]
    named = [table.columns[column.index] for column in columns if column.role == "phase"]
    words = [named[0][row][:40].casefold() for row in rows] if named else [""] * len(rows)
    return Series(fluid, measured, x, y, np.array(words, dtype=str), warnings)


def _phase_compositions(
    table: Table,
    columns: list[Column],
    values: Mapping[int, np.ndarray],
    group: Group,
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
                    f"{amended(request.columns, [f'{column.key}=-'])}."
                )
        return _Compositions(np.ones((count, 1)), np.full((count, 1), np.nan), [])
    (x, of_x), (y, of_y) = (
        compositions(
            table,
            [c for c in fractions if c.meaning.phase == phase],
            values,
            group,
            molar_mass,
            request.columns,
        )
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


def _conflict(table: Table, first: Measured, second: Measured, spec: str | None) -> str:
    """A second column of one quantity may repeat the first in another unit, and nothing else. Say so if it does not."""
    given = ~np.isnan(second.values)
    tolerance = 0.001 if first.column.role == "temperature" else 0.02
    same = np.isclose(first.values[given], second.values[given], rtol=tolerance, atol=0)
    if np.isnan(first.values[given]).any() or same.sum() < 0.8 * given.sum():
        if first.kind.role == "temperature":
            fix = "If each belongs to a block of its own, leave an empty column between the blocks"
            fix += ". If one is the bubble and one the dew temperature, call them so"
        else:
            fix = "Put one under the other, say what each holds, or pass over one with "
            fix += amended(spec, [f"{second.column.key}=-"])
        return (
            f"{table.grid.name}: columns {first.column.title!r} and {second.column.title!r} give different "
            f"values of the {first.kind.role.replace('_', ' ')}. {fix}."
        )
    return ""
