"""The fluid of each row of a table, and each fluid's rows in SI molar units."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data import names, units
from workbench.data.composition import TOLERANCE, component_names, mole_fraction_rows
from workbench.data.readers.grid import MAX_FLUIDS, TextTable
from workbench.data.readers.headers import CALORIC, measures
from workbench.data.readers.points import reciprocal
from workbench.data.readers.request import UNNAMED, Fluid, FluidNeeded, ReadRequest
from workbench.data.readers.table.columns import TableColumn, is_relative, unread_properties
from workbench.data.units import gauge_scale, is_unit, parse
from workbench.errors import InputError
from workbench.models.core.property import Side
from workbench.text import listed, setting, words

_COMPRESSED_FROM = 1.1
"""Two liquid pressures of one temperature and composition, in more than this ratio, are not both bubble points."""


@dataclass(frozen=True)
class RowGroup:
    """Rows of one fluid, with its components in the order that the file numbers them."""

    fluid: Fluid
    rows: np.ndarray
    named: bool
    """False if only the caller says which fluid it is."""


class ParsedTable(NamedTuple):
    """A table whose columns have been understood and whose numbers have been read."""

    table: TextTable
    columns: list[TableColumn]
    values: Mapping[int, np.ndarray]
    """By the index of the column, in the file's units."""
    uncertainties: Mapping[int, TableColumn]
    """By the index of the column that each describes."""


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
    def role(self) -> str:
        return "density" if self.column.role == "volume" else self.column.role

    @property
    def quantity(self) -> tuple[object, ...]:
        """What two columns share if they give the same quantity."""
        meaning = self.column.meaning
        phase = "" if self.role == "temperature" else meaning.phase
        return self.role, phase, meaning.named_phase, self.role == "pressure" and bool(meaning.saturated)


@dataclass(frozen=True)
class FluidTable:
    """One fluid's measured columns and compositions."""

    fluid: Fluid
    measured: list[MeasuredColumn]
    x: np.ndarray
    """Mole fractions of the liquid or the whole sample, a column a component; NaN where not given."""
    y: np.ndarray
    phase_words: np.ndarray
    """The cells of the column that names the phase, in lower case."""
    warnings: list[str]
    unread: tuple[TableColumn, ...] = ()
    """The columns of numbers that may be a property of their own, yet are not read."""

    def all(self, role: str) -> list[MeasuredColumn]:
        return [measured for measured in self.measured if measured.role == role]

    @property
    def T(self) -> np.ndarray:
        return self.all("temperature")[0].values

    def phase_has(self, *words: str) -> np.ndarray:
        """Return which rows have one of the words in the column that names the phase."""
        return np.any([np.strings.find(self.phase_words, word) >= 0 for word in words], axis=0)

    def stated_sides(self) -> np.ndarray:
        """Return "liquid" or "vapor" for each row whose phase is named, and otherwise ""."""
        liquid, vapor = self.phase_has("liq", "bubble"), self.phase_has("gas", "vap", "dew")
        return np.where(liquid == vapor, "", np.where(liquid, "liquid", "vapor"))

    def composition(self, phase: str) -> np.ndarray:
        """Return a phase's mole fractions: y for a vapor where that is given, and otherwise x."""
        return np.where(np.isnan(self.y), self.x, self.y) if phase == "vapor" else self.x


def group_rows(
    table: TextTable, columns: list[TableColumn], rows: np.ndarray, request: ReadRequest, default: str
) -> tuple[list[RowGroup], list[str]]:
    """Return each fluid's rows, and warnings. `default` is the fluid that the table's sheet is named for, if any."""
    labels, warnings = _fluid_labels(table, columns, rows)
    fractions = [c for c in columns if c.named_component]
    members = defaultdict(list)
    for row, label in zip(rows.tolist(), labels, strict=True):
        present = tuple(c.meaning.subject for c in fractions if table.columns[c.index][row]) if fractions else ()
        members[label or default, present].append(row)
    if len(members) > MAX_FLUIDS:
        raise InputError(
            f"{table.grid.name} names more than the limit of {MAX_FLUIDS:,} fluids. If that column holds "
            f"something else, pass over it with {setting('columns', 'HEADER=-')}."
        )
    groups = []
    for (label, present), numbers in members.items():
        where = table.where(numbers[0])
        given = tuple(dict.fromkeys(component_names([name], where)[0] for name in present))
        if label:
            fluid = request.identify(label, where)
            if len(fluid.components) == 1 and len(given) > 1:
                fluid = Fluid(fluid.name if fluid.name not in given else "+".join(given), given)
            groups.append(RowGroup(fluid, np.array(numbers), named=True))
        else:
            groups.append(_unlabelled(table, columns, given, rows=np.array(numbers), request=request))
    return groups, warnings


def _fluid_labels(table: TextTable, columns: list[TableColumn], rows: np.ndarray) -> tuple[list[str], list[str]]:
    naming = [c for c in columns if c.role == "component"] or [c for c in columns if c.role == "fluid"]
    if not naming:
        return [""] * len(rows), []
    labels, filled_in, last = [], [], ""
    wanted = set(rows.tolist())
    for row, cells in enumerate(zip(*(table.columns[column.index] for column in naming), strict=True)):
        last = "+".join(filter(None, cells)) or last
        if row in wanted:
            if not last:
                raise InputError(f"{table.where(row, naming[0].index)} is empty. Write the fluid's name there.")
            if last.casefold() in ("total", "sum", "mean", "average"):
                raise InputError(f"{table.where(row)} sums up other rows. Delete it, or begin it with #.")
            labels.append(last)
            if not any(cells):
                filled_in.append(table.place(row))
    warning = f"{table.grid.name}: a row that names no fluid was given the one above it ({listed(filled_in, 3)})."
    return labels, [warning] if filled_in else []


def _unlabelled(
    table: TextTable, columns: list[TableColumn], given: tuple[str, ...], rows: np.ndarray, request: ReadRequest
) -> RowGroup:
    """Identify the fluid of rows that name none, but may have the fractions of the components in `given`."""
    wanted = request.wanted
    fitting = [fluid for fluid in wanted if len(fluid.components) > 1 and set(given) <= set(fluid.components)]
    exact = [fluid for fluid in fitting if len(fluid.components) == len(given)]
    if given and len(exact or fitting) == 1:
        return RowGroup((exact or fitting)[0], rows, named=True)
    # A column may be of a named component that these rows leave empty.
    named = (component_names([column.named_component], "") for column in columns if column.named_component)
    if len(given) > 1 or (given and any(component != given for component in named)):
        return RowGroup(Fluid.of(given), rows, named=True)
    if any(column.role == "fraction" for column in columns):
        if len(fitting) == 1:
            return RowGroup(fitting[0], rows, named=False)
        first = given[0] if given else "NAME"
        raise FluidNeeded(
            f"{table.grid.name} gives compositions but does not name every component. Name them, in the "
            f"order of the file's numbering, as in {setting('fluid', first + '+NAME')}; "
            f"or pass over a column that is no composition with {setting('columns', 'HEADER=-')}."
        )
    if len(wanted) > 1:
        raise FluidNeeded(
            f"{table.grid.name} does not say which of {listed(fluid.name for fluid in wanted)} it holds. "
            f"Add a column called fluid, or name only that one with {setting('fluid', 'NAME')}."
        )
    return RowGroup(wanted[0] if wanted else Fluid.of([UNNAMED]), rows, named=False)


def read_fluid_table(parsed: ParsedTable, group: RowGroup, request: ReadRequest) -> FluidTable:
    """Convert one fluid's rows to SI molar units."""
    table, columns, values, uncertainties = parsed
    fluid, rows = group.fluid, group.rows
    x, y, warnings = _phase_compositions(parsed, group, request)

    def in_si(column: TableColumn, owner: TableColumn) -> np.ndarray:
        mass = None
        if units.needs_molar_mass(column.absolute_unit, measures()[owner.role]):
            first, second = (y, x) if owner.meaning.phase == "vapor" else (x, y)
            fractions = np.where(np.isnan(first), second, first)
            masses = np.array([request.molar_mass(name) for name in fluid.components])
            # A row with no composition is never used, but needs a value to be kept.
            mass = np.nan_to_num(fractions @ masses, nan=masses.mean())
        unit, si_unit = column.absolute_unit, measures()[owner.role]
        # An uncertainty in °C is a difference, to which no 273.15 is added.
        zero = 0.0 if column is owner else units.convert(0.0, unit, si_unit, molar_mass=mass)
        return units.convert(values[column.index][rows], unit, si_unit, molar_mass=mass) - zero

    measured: list[MeasuredColumn] = []
    ambiguous = set()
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
            relative = np.abs(relative * converted * reciprocal(absolute))
            converted = absolute
        new = MeasuredColumn(column, reciprocal(converted) if column.role == "volume" else converted, relative)
        twin = next((old for old in measured if old.quantity == new.quantity), None)
        if twin is None:
            measured.append(new)
        elif conflict := _conflict(table, twin, new):
            has_others = table.having(*measures().keys() - {"temperature", "pressure", *CALORIC})
            if column.role not in CALORIC or not has_others:
                raise InputError(conflict)
            warnings.append(f"{conflict} Neither was read.")
            ambiguous.add(new.quantity)
    measured = [other for other in measured if other.quantity not in ambiguous]
    named = [table.columns[column.index] for column in columns if column.role == "phase"]
    phases = [named[0][row][:40].casefold() for row in rows] if named else [""] * len(rows)
    phase_words, unread = np.array(phases, dtype=str), unread_properties(table, columns)
    return FluidTable(fluid, measured, x, y=y, phase_words=phase_words, warnings=warnings, unread=unread)


def _phase_compositions(
    parsed: ParsedTable, group: RowGroup, request: ReadRequest
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Return the mole fractions x and y, and warnings."""
    table, columns, values, _ = parsed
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
        return np.ones((count, 1)), np.full((count, 1), np.nan), []
    (x, of_x), (y, of_y) = (_mole_fractions(parsed, group, request, phase=side) for side in Side)
    if fluid.name in request.mixtures and np.isnan(x).all():
        x[:] = [request.mixtures[fluid.name].get(name, 0.0) for name in fluid.components]
    elif not fractions:
        raise InputError(
            f"{table.grid.name} gives no composition for {fluid.name}. Add a column such as "
            f"x_{fluid.components[0]} (mole fraction) or w_{fluid.components[0]} (mass fraction), "
            f"or give one for all its rows, as in {setting('at', f'x_{fluid.components[0]}=VALUE')}."
        )
    return x, y, of_x + of_y


def _mole_fractions(
    parsed: ParsedTable, group: RowGroup, request: ReadRequest, *, phase: str
) -> tuple[np.ndarray, list[str]]:
    """Return one phase's mole fractions, a column a component, and warnings. NaN in a row that gives none."""
    table, columns, values, _ = parsed
    columns = [column for column in columns if column.role == "fraction" and column.meaning.phase == phase]
    components = group.fluid.components
    result = np.full((len(group.rows), len(components)), np.nan)
    lowest = min((int(c.meaning.subject) for c in columns if c.meaning.subject.isdecimal()), default=1)
    columns = [column for column in columns if not np.isnan(values[column.index][group.rows]).all()]
    # Journals often print both bases side by side.
    columns = [column for column in columns if column.meaning.basis == "mole"] or columns
    if not columns:
        return result, []
    given, warnings = result.copy(), []
    for column in columns:
        position = _component_position(table, column, components, first=min(lowest, 1))
        if not np.isnan(given[:, position]).all():
            raise InputError(
                f"{table.where_column(column.index)}: {components[position]} is given twice. "
                f"Pass over one column with {table.columns_option(f'{column.key}=-')}."
            )
        percent = "%" in column.unit or "pct" in column.unit.casefold()
        exponent = parse(column.unit).exponent if is_unit(column.unit) else 0  # of a header such as "10³ x1"
        given[:, position] = values[column.index][group.rows] / (100 if percent else 10**-exponent)
        if not group.named and column.meaning.phase == "liquid" and not column.named_component:
            warnings.append(
                f"{table.grid.name}: column {column.title!r} was taken as the fraction of "
                f"{components[position]}, by the order of the names in {group.fluid.name}."
            )
    missing = np.isnan(given)
    sums = np.nansum(given, axis=1)
    # Zero for every component is a common way to write that the phase was not sampled.
    stated = ~missing.all(axis=1) & (missing.any(axis=1) | (np.nan_to_num(given) != 0).any(axis=1))
    by_difference = missing & (missing.sum(axis=1) == 1)[:, None] & (sums <= 1 + TOLERANCE)[:, None]
    given = np.where(by_difference, np.maximum(1 - sums, 0)[:, None], np.nan_to_num(given))
    for row in np.flatnonzero(missing.any(axis=1) & (sums > 1 + TOLERANCE) & (len(columns) == 1))[:1]:
        if missing.all(axis=0).sum() == 1:
            raise InputError(
                f"{table.where(group.rows[row], columns[0].index)}: a fraction of {sums[row]:g} is above 1. "
                f"If the column is in percent, give {table.columns_option(f'{columns[0].key}=[%]')}."
            )
    rows, basis = group.rows[stated], columns[0].meaning.basis
    result[stated], warning = mole_fraction_rows(
        given[stated], components, basis, molar_mass=request.molar_mass, what=lambda row: table.where(rows[row])
    )
    return result, [*warnings, *filter(None, [warning])]


def _component_position(table: TextTable, column: TableColumn, components: tuple[str, ...], first: int) -> int:
    subject = column.meaning.subject
    if column.named_component:
        name = (names.find(subject) or subject).casefold()
        for position, component in enumerate(components):
            if component.casefold() == name:
                return position
    elif (position := int(subject or first) - first) < len(components):
        return position
    raise InputError(
        f"{table.where_column(column.index)}: {'+'.join(components)} has no component {subject}. "
        f"Name every component, as in {setting('fluid', 'R32+R125+R134a')}, "
        f"or pass over the column with {table.columns_option(f'{column.key}=-')}."
    )


def _conflict(table: TextTable, first: MeasuredColumn, second: MeasuredColumn) -> str:
    """Describe how two columns of one quantity differ, or return "" if one repeats the other in another unit."""
    given = ~np.isnan(second.values)
    tolerance = 0.001 if first.column.role == "temperature" else 0.02
    same = np.isclose(first.values[given], second.values[given], rtol=tolerance, atol=0)
    if np.isnan(first.values[given]).any() or same.sum() < 0.8 * given.sum():
        if first.role == "temperature":
            fix = "If each belongs to a block of its own, leave an empty column between the blocks"
            fix += ". If one is the bubble and one the dew temperature, call them so"
        else:
            fix = "Put one under the other, say what each holds, or pass over one with "
            fix += table.columns_option(f"{second.column.key}=-")
        return (
            f"{table.grid.name}: columns {first.column.title!r} and {second.column.title!r} give different "
            f"values of the {words(first.role)}. {fix}."
        )
    return ""


def with_phase_pressures_settled(data: FluidTable, state: str | None, where: str) -> FluidTable:
    """Read a saturation table's liquid and vapor pressures as its bubble and dew pressures."""
    pressures = data.all("pressure")
    liquid = next((other for other in pressures if other.column.meaning.named_phase == "liquid"), None)
    at_saturation = [other for other in pressures if other is not liquid and other.column.meaning.saturated]
    vapor = next((other for other in at_saturation if other.column.meaning.phase != "liquid"), None)
    if vapor is None or state == "compressed":
        return data
    known = names.identity(data.fluid.name)
    is_blend = len(data.fluid.components) > 1 or (known is not None and known.pseudo_pure)
    if liquid is None:
        if not (is_blend and vapor.column.meaning.named_phase):
            return data
        if len(at_saturation) == 1:
            bubble, dew = (setting("columns", f"{vapor.column.key}={side} pressure") for side in ("bubble", "dew"))
            raise InputError(
                f"{where}: column {vapor.column.title!r} may be the blend's dew pressure, or the pressure over its "
                f"liquid. Give {dew} for the first, or {bubble} for the second."
            )
        return _as_side(data, vapor, "vapor")
    if state is None and _is_compressed(data, liquid, vapor, is_pure=known is not None and not is_blend):
        return data
    if not is_blend and np.array_equal(liquid.values, vapor.values, equal_nan=True):
        return replace(data, measured=[other for other in data.measured if other is not liquid])
    return _as_side(_as_side(data, liquid, "liquid"), vapor, "vapor")


def _is_compressed(data: FluidTable, liquid: MeasuredColumn, vapor: MeasuredColumn, *, is_pure: bool) -> bool:
    """Whether the liquid's pressure varies at one temperature and composition, or exceeds a pure fluid's vapor's."""
    if liquid.column.meaning.saturated:
        return False
    if is_pure and (liquid.values > 1.02 * vapor.values).any():
        return True
    by_state = pd.Series(liquid.values).groupby([data.T, *data.x.T])
    return bool((by_state.max() > _COMPRESSED_FROM * by_state.min()).any())


def _as_side(data: FluidTable, pressure: MeasuredColumn, side: str) -> FluidTable:
    column = replace(pressure.column, meaning=replace(pressure.column.meaning, phase=side, saturated=True))
    measured = [replace(other, column=column) if other is pressure else other for other in data.measured]
    return replace(data, measured=measured)
