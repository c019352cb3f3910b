"""The columns of a table: each one's meaning, unit and uncertainty, from its header or the `columns` option."""

import re
from dataclasses import dataclass, replace

from workbench.data import units
from workbench.data.readers.grid import TextTable
from workbench.data.readers.headers import OF_A_PHASE, Meaning, meaning_of, measures, role_of_unit, split_header
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.decimals import mostly_numbers
from workbench.data.units import case_doubt, gauge_scale, is_unit, user_properties
from workbench.errors import InputError
from workbench.models.core.properties import PROPERTIES
from workbench.text import listed, setting, words

_EXAMPLE_UNITS = {
    "temperature": "K, °C or °F",
    "pressure": "Pa, kPa, MPa, bar or psia",
    "density": "kg/m3, mol/m3 or mol/L",
    "volume": "m3/kg or cm3/mol",
}

_ACCOMPANIES = re.compile(
    r"(?i)^(?:u_?[rc]? ?\(|[δΔ] ?[ptxy]|100\b|(?:no|nr|id|run|set|series|point|index|year|ref)\b)"
    r"|(?<![a-z])(?:dev|err|unc|resid|ard)"
)
_ENTRY_END = re.compile(r"[,;](?![^\[\]()]*[\])])")


class NoPoints(InputError):
    """The table has no temperature, or nothing measured at it."""


@dataclass(frozen=True)
class TableColumn:
    """A column of a table of points, with its settled meaning."""

    index: int
    title: str
    meaning: Meaning
    key: str = ""
    """What stands for it in the `columns` option."""

    @property
    def role(self) -> str:
        return self.meaning.role

    @property
    def words(self) -> str:
        return words(self.role)

    @property
    def unit(self) -> str:
        return self.meaning.unit or ""

    @property
    def named_component(self) -> str:
        """The component of a fraction, if it goes by its name and not by a number."""
        return self.meaning.subject if self.role == "fraction" and not self.meaning.subject.isdecimal() else ""

    @property
    def absolute_unit(self) -> str:
        """Its unit, or for a gauge unit the absolute one of the same size."""
        return gauge_scale(self.unit) or self.unit


def table_columns(table: TextTable, request: ReadRequest) -> list[TableColumn]:
    if not table.numbers or not any(map(mostly_numbers, table.columns)):
        raise NoPoints(
            f"{table.grid.name} has no rows of numbers. It needs a header such as 'T [K], p [kPa]', "
            "and a row under it for each point."
        )
    columns = [
        TableColumn(index, table.title(index), head.meaning if any(table.columns[index]) else Meaning(), key=head.key)
        for index, head in enumerate(table.heads)
    ]
    _require_points(table, columns)
    _require_units(table, columns)
    for column in columns:
        if column.role in measures():
            _check_unit(table, column, request)
    # Only the first column that names the fluid, the source or the phase counts. Others are mere labels.
    repeated = [index for role in ("fluid", "source", "phase") for index in table.having(role)[1:]]
    return [replace(column, meaning=Meaning()) if column.index in repeated else column for column in columns]


def column_warnings(table: TextTable, columns: list[TableColumn]) -> list[str]:
    """Warn of a unit in doubt, and of a column passed over although it may be the only one of its quantity."""
    warnings = []
    for column in columns:
        where = table.where_column(column.index)
        if column.role != "label" and (doubt := case_doubt(column.unit)):
            warnings.append(f"{where}: the unit {doubt}.")
        for role in _possible_roles(column, columns):
            fix = table.columns_option(f"{column.key}={role}")
            warnings.append(f"{where} was not recognized. If it is the measured {role}, give {fix}.")
    return warnings


def unread_titles(table: TextTable, columns: list[TableColumn], unused: list[TableColumn]) -> list[str]:
    """Return the titles of those unused columns that hold numbers, unless the user has said what they are."""
    return [
        column.title
        for column in unused
        if not table.heads[column.index].described and not _has_specific_warning(column, columns)
        if column.role in ("label", "uncertainty")
        if mostly_numbers(table.columns[column.index]) and not _counts_rows(table, column)
    ]


def unread_properties(table: TextTable, columns: list[TableColumn]) -> tuple[TableColumn, ...]:
    """Return the unread columns of numbers, but for those that plainly only accompany a temperature and a pressure."""
    return tuple(
        column
        for column in columns
        if column.role == "label" or (column.role == "uncertainty" and not _is_of_pressure_or_none(column))
        if mostly_numbers(table.columns[column.index]) and not _counts_rows(table, column)
        if role_of_unit(column.unit) not in ("temperature", "pressure") and not _ACCOMPANIES.search(column.title)
    )


def _is_of_pressure_or_none(uncertainty: TableColumn) -> bool:
    """Whether an uncertainty can be a pressure's or a relative one. In mN/m, sigma is a surface tension."""
    return any(units.is_unit_of(uncertainty.absolute_unit, unit) for unit in ("Pa", ""))


def _has_specific_warning(column: TableColumn, columns: list[TableColumn]) -> bool:
    """Whether the reader already names the column, and suggests a fix."""
    if column.role == "uncertainty":
        return column.meaning.unit is None and column.meaning.subject in ("", *(other.role for other in columns))
    return bool(_possible_roles(column, columns))


def _possible_roles(column: TableColumn, columns: list[TableColumn]) -> list[str]:
    """Return the roles that no column has, and that an unrecognized column's unit would suit."""
    lacking = [role for role in ("pressure", "density") if all(other.role != role for other in columns)]
    return [
        role for role in lacking if column.role == "label" and units.is_unit_of(column.absolute_unit, measures()[role])
    ]


def _counts_rows(table: TextTable, column: TableColumn) -> bool:
    cells = list(table.columns[column.index])
    return not column.unit and any(cells == [str(start + row) for row in range(len(cells))] for start in (0, 1))


def _require_points(table: TextTable, columns: list[TableColumn]) -> None:
    roles = {column.role for column in columns} & set(measures())
    if "temperature" in roles and len(roles) > 1:
        return
    if "temperature" in roles and table.passed_over:
        raise NoPoints(" ".join([*table.passed_over, "The table has no other measured column."]))
    if any(table.headers):
        of_users = "".join(f"{property_.words}, " for property_ in user_properties())
        measured = f"a pressure, density, volume, {of_users}heat of vaporization, heat capacity or speed of sound"
        lacking = measured if "temperature" in roles else "temperature"
        problem = f"has no column that is recognized as {lacking} among {listed(map(repr, table.headers))}"
    else:
        problem = f"has {len(columns)} columns and no header"
    if any(table.headers) and roles and "temperature" not in roles:
        problem += f". If all its rows are at one temperature, give {setting('at', 'T=VALUE UNIT')}. Otherwise say"
    else:
        problem += ". Say"
    example = ["T [UNIT]", "vapor pressure [UNIT]", "liquid density [UNIT]"][: max(2, len(columns))]
    raise NoPoints(
        f"{table.grid.name} {problem} what the columns hold, in their order, with each one's own unit "
        f"and - for one to pass over, as in {setting('columns', ', '.join(example))}."
    )


def _example_units(role: str) -> str:
    if role in _EXAMPLE_UNITS:
        return _EXAMPLE_UNITS[role]
    column = (OF_A_PHASE.get(role) or PROPERTIES[role]).column
    return (column and column.default_units) or "1"


def _require_units(table: TextTable, columns: list[TableColumn]) -> None:
    bare = [column for column in columns if measures().get(column.role) and not column.unit]
    if bare:
        fix = table.columns_option(*(f"{column.key}=[UNIT]" for column in bare))
        examples = "; ".join(dict.fromkeys(f"{column.words} {_example_units(column.role)}" for column in bare))
        titles = listed(repr(column.title) for column in bare)
        raise InputError(
            f"{table.grid.name}: no unit is given for column {titles}. "
            f"Write it in the header, in brackets, or give {fix} with each UNIT filled in ({examples})."
        )


def _check_unit(table: TextTable, column: TableColumn, request: ReadRequest) -> None:
    where = table.where_column(column.index)
    fix = table.columns_option(f"{column.key}=[UNIT]")
    if column.role == "pressure" and gauge_scale(column.unit) and request.barometric_pressure is None:
        raise InputError(
            f"{where} holds gauge pressures. Give the barometric pressure at the time of measurement. For a chart at "
            f"sea level that is {setting('barometric', '101.325 kPa')}."
        )
    if units.is_unit_of(column.absolute_unit, measures()[column.role]):
        return
    raise InputError(
        f"{where}: {column.unit!r} is not a known unit of {column.words}. Correct the header, or give {fix} "
        f"with a UNIT such as {_example_units(column.role)}, or with - for [UNIT] to pass over the column."
    )


def pair_uncertainties(table: TextTable, columns: list[TableColumn]) -> tuple[dict[int, TableColumn], list[str]]:
    """Return the columns of uncertainties by the index of the column that each describes, and warnings."""
    measured = [column for column in columns if column.role in measures() and column.role != "temperature"]
    pairs: dict[int, TableColumn] = {}
    warnings = []
    for column in (column for column in columns if column.role == "uncertainty"):
        meaning, where = column.meaning, table.where_column(column.index)
        unit = column.absolute_unit
        is_unitless = units.is_unit_of(unit, "")
        fitting = [
            other
            for other in measured
            if meaning.subject in ("", other.role) and meaning.phase in ("", other.meaning.phase)
            if other.index not in pairs and (is_unitless or units.is_unit_of(unit, measures()[other.role]))
        ]
        if not fitting:
            continue
        # An uncertainty usually follows its value.
        owner = min(fitting, key=lambda other: (other.index > column.index, abs(other.index - column.index)))
        if meaning.unit is None and measures()[owner.role]:
            warnings.append(
                f"{where} has no unit, so it was not used. If it holds standard uncertainties in "
                f"{owner.unit}, give {table.columns_option(f'{column.key}=uncertainty [{owner.unit}]')}; "
                "[%] makes them relative."
            )
            continue
        pairs[owner.index] = column
        if meaning.coverage != 1:
            unit = column.unit or "-"
            warnings.append(
                f"{where} was taken as an expanded uncertainty (k = 2) and halved. If it is a standard one, "
                f"give {table.columns_option(f'{column.key}=uncertainty [{unit}]')}."
            )
    return pairs, warnings


def is_relative(uncertainty: TableColumn, owner: TableColumn) -> bool:
    """Whether a column of uncertainties holds fractions of the values, and not differences in their unit."""
    if measures()[owner.role]:
        return units.is_unit_of(uncertainty.absolute_unit, "")
    return uncertainty.meaning.is_relative or ("%" in uncertainty.unit and "%" not in owner.unit)


def described(table: TextTable, spec: str | None) -> TextTable:
    """Give each column its meaning: what the `columns` option says of it, or else what its header does.

    The option's entries are separated by commas. Each is written as a header would be, and goes either by position
    (`T [K], -, vapor pressure [Pa]`) or by header or column number (`P=bubble pressure [bar], 1=[K]`).
    """
    table = replace(table, heads=[replace(head, meaning=meaning_of(head.text)) for head in table.heads], spec=spec)
    what = f"{table.grid.name}: --columns (in an experiment: columns)"
    spec = (spec or "").strip()
    entries = [entry.strip() for entry in _ENTRY_END.split(spec.rstrip(",;")[:5000])] if spec else []
    given = dict(enumerate(entry for entry in entries if "=" not in entry))
    if len(given) > len(table.headers):
        raise InputError(f"{what} describes {len(given)} columns, but there are {len(table.headers)}.")
    for key, _, entry in (entry.rpartition("=") for entry in entries if "=" in entry):
        given[_column_by_key(table, key.strip(), what)] = entry.strip()
    for column, entry in given.items():
        table = table.with_meaning(column, _meaning_of_entry(entry, table.heads[column].meaning, what), described=True)
    return table


def _column_by_key(table: TextTable, key: str, what: str) -> int:
    names = [split_header(header)[0] for header in table.headers]
    for fold in (str, str.casefold):
        for spellings in (table.headers, names):
            matches = [column for column, text in enumerate(spellings) if text and fold(text) == fold(key)]
            if len(matches) == 1:
                return matches[0]
    if key.isdecimal() and len(key) < 5 and 1 <= int(key) <= len(names):
        return int(key) - 1
    choices = listed(f"{column} {header!r}" for column, header in enumerate(table.headers, 1))
    raise InputError(f"{what}: {key!r} is not one column. Use a number or a header from: {choices}.")


def _meaning_of_entry(entry: str, of_header: Meaning, what: str) -> Meaning:
    if entry in ("", "-", "_"):
        return Meaning()
    unit = entry.removeprefix("[").removesuffix("]").strip()
    si_unit = measures().get(of_header.role)
    if si_unit and units.is_unit_of(unit, si_unit) and (entry.startswith("[") or is_unit(unit)):
        return replace(of_header, unit=unit)  # [K] and [cP] are units, even where k or cp could name a property
    meaning = meaning_of(entry)
    if meaning.role == "label" and of_header.unit:  # a symbol such as h_f is known only by its unit
        meaning = meaning_of(f"{entry} [{of_header.unit}]")
    if meaning.role != "label":
        return meaning if meaning.unit is not None else replace(meaning, unit=of_header.unit)
    if of_header.role != "label" and (entry.startswith("[") or is_unit(unit)):
        return replace(of_header, unit=unit)
    of_users = "".join(f"{property_.words}, " for property_ in user_properties())
    raise InputError(
        f"{what}: {entry!r} does not say what the column holds. Write T, P, vapor pressure, bubble pressure, "
        f"dew pressure, liquid density, liquid volume, vapor density, vapor volume, {of_users}heat of vaporization, "
        "cp0 or uncertainty; or liquid or vapor before cp, cv, speed of sound, enthalpy or entropy; "
        "each with its [unit]; or x1, y1, w1, x_R32, fluid, source or phase; or - for none."
    )
