"""The columns of a table of points, each with a meaning and a unit that fits it."""

from dataclasses import dataclass, replace

from workbench.data import units
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.decimals import mostly_numbers
from workbench.data.readers.table.table import Table
from workbench.data.readers.text.caloric import OF_A_PHASE
from workbench.data.readers.text.meanings import AS_THEY_STAND, MEASURES, Meaning
from workbench.data.unit_spelling import case_doubt, gauge_scale
from workbench.errors import InputError
from workbench.text import listed, setting

_USUAL = {
    "temperature": "K, °C or °F",
    "pressure": "Pa, kPa, MPa, bar or psia",
    "density": "kg/m3, mol/m3 or mol/L",
    "volume": "m3/kg or cm3/mol",
    **{name: column.usual_units for name, column in AS_THEY_STAND.items()},
    **{role: each.column.usual_units for role, each in OF_A_PHASE.items() if each.column},
}


class NoPoints(InputError):
    """The table has no temperature, or nothing measured at it."""


@dataclass(frozen=True)
class Column:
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
        return self.role.replace("_", " ")

    @property
    def unit(self) -> str:
        return self.meaning.unit or ""

    @property
    def absolute_unit(self) -> str:
        """The size of its unit, whether or not it counts from the barometric pressure."""
        return gauge_scale(self.unit) or self.unit


def understand(table: Table, request: ReadRequest) -> list[Column]:
    spec = request.columns
    if not table.numbers or not any(map(mostly_numbers, table.columns)):
        raise NoPoints(
            f"{table.grid.name} has no rows of numbers. It needs a header such as 'T [K], p [kPa]', "
            "and a row under it for each point."
        )
    columns = [
        Column(index, table.title(index), head.meaning if any(table.columns[index]) else Meaning(), head.key)
        for index, head in enumerate(table.heads)
    ]
    _require_points(table, columns)
    _require_units(table, columns, spec)
    for column in columns:
        if column.role in MEASURES:
            _check_unit(table, column, request)
    return [_first_of_its_role(column, columns) for column in columns]


def column_warnings(table: Table, columns: list[Column], spec: str | None) -> list[str]:
    """Warn of a unit in doubt, and of a column passed over although it may be the only one of its kind."""
    warnings = []
    for column in columns:
        where = f"{table.grid.name}, column {column.title!r}"
        if column.role != "label" and (doubt := case_doubt(column.unit)):
            warnings.append(f"{where}: the unit {doubt}.")
        for role in _possible_roles(column, columns):
            fix = amended(spec, [f"{column.key}={role}"])
            warnings.append(f"{where} was not recognized. If it is the measured {role}, give {fix}.")
    return warnings


def unread_titles(table: Table, columns: list[Column], unused: list[Column]) -> list[str]:
    """Return the titles of those unused columns that hold numbers, unless the user has said what they are."""
    return [
        column.title
        for column in unused
        if not table.heads[column.index].described and not _has_own_warning(column, columns)
        if column.role in ("label", "uncertainty")
        if mostly_numbers(table.columns[column.index]) and not _counts_rows(table, column)
    ]


def _has_own_warning(column: Column, columns: list[Column]) -> bool:
    """Whether the reader already names the column, and gives the cure."""
    if column.role == "uncertainty":
        return column.meaning.unit is None and column.meaning.subject in ("", *(other.role for other in columns))
    return bool(_possible_roles(column, columns))


def _possible_roles(column: Column, columns: list[Column]) -> list[str]:
    """Return the roles that no column has, and that an unrecognized column's unit would suit."""
    lacking = [role for role in ("pressure", "density") if all(other.role != role for other in columns)]
    return [role for role in lacking if column.role == "label" and _is_unit_of(column.unit, role)]


def _counts_rows(table: Table, column: Column) -> bool:
    cells = list(table.columns[column.index])
    return not column.unit and any(cells == [str(start + row) for row in range(len(cells))] for start in (0, 1))


def _is_unit_of(unit: str, role: str) -> bool:
    try:
        return bool(unit) and units.convertible(gauge_scale(unit) or unit, MEASURES[role])
    except InputError:
        return False


def amended(spec: str | None, entries: list[str]) -> str:
    """The option that adds entries to the description already given."""
    return setting("columns", ", ".join([spec.strip().rstrip(",;"), *entries] if spec else entries))


def _first_of_its_role(column: Column, columns: list[Column]) -> Column:
    """Of two columns that could name the fluid, the source or the phase, the second is only a label."""
    first = next(other for other in columns if other.role == column.role)
    repeated = column.role in ("fluid", "source", "phase") and first is not column
    return replace(column, meaning=Meaning()) if repeated else column


def _require_points(table: Table, columns: list[Column]) -> None:
    roles = {column.role for column in columns} & set(MEASURES)
    if "temperature" in roles and len(roles) > 1:
        return
    if "temperature" in roles and table.passed_over:
        raise NoPoints(" ".join([*table.passed_over, "The table has no other measured column."]))
    if any(table.headers):
        measured = "a pressure, density, volume, heat of vaporization, heat capacity or speed of sound"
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


def _require_units(table: Table, columns: list[Column], spec: str | None) -> None:
    bare = [column for column in columns if MEASURES.get(column.role) and not column.unit]
    if bare:
        fix = amended(spec, [f"{column.key}=[UNIT]" for column in bare])
        usual = "; ".join(dict.fromkeys(f"{column.words} {_USUAL[column.role]}" for column in bare))
        titles = listed(repr(column.title) for column in bare)
        raise InputError(
            f"{table.grid.name}: no unit is given for column {titles}. "
            f"Write it in the header, in brackets, or give {fix} with each UNIT filled in ({usual})."
        )


def _check_unit(table: Table, column: Column, request: ReadRequest) -> None:
    spec = request.columns
    where = f"{table.grid.name}, column {column.title!r}"
    fix = amended(spec, [f"{column.key}=[UNIT]"])
    if column.role == "pressure" and gauge_scale(column.unit) and request.barometric is None:
        raise InputError(
            f"{where} holds gauge pressures. Give the barometric pressure at the time of measurement. For a chart at "
            f"sea level that is {setting('barometric', '101.325 kPa')}."
        )
    if _is_unit_of(column.unit, column.role):
        return
    raise InputError(
        f"{where}: {column.unit!r} is not a known unit of {column.words}. Correct the header, or give {fix} "
        f"with a UNIT such as {_USUAL[column.role]}, or with - for [UNIT] to pass over the column."
    )
