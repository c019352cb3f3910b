"""Which column of a table each column of uncertainties belongs to."""

from workbench.data import units
from workbench.data.readers.table.columns import Column, amended
from workbench.data.readers.table.table import Table
from workbench.data.readers.text.meanings import MEASURES
from workbench.errors import InputError


def pair_uncertainties(table: Table, columns: list[Column], spec: str | None) -> tuple[dict[int, Column], list[str]]:
    """The uncertainty column by the index of the column that it describes, and cautions."""
    measured = [column for column in columns if column.role in MEASURES and column.role != "temperature"]
    pairs: dict[int, Column] = {}
    warnings = []
    for column in (column for column in columns if column.role == "uncertainty"):
        meaning, where = column.meaning, f"{table.grid.name}, column {column.title!r}"
        fitting = [
            other
            for other in measured
            if meaning.subject in ("", other.role) and meaning.phase in ("", other.meaning.phase)
            if other.index not in pairs and (meaning.unit is None or _fits(column.absolute_unit, other))
        ]
        if not fitting:
            continue
        # An uncertainty usually follows its value.
        owner = min(fitting, key=lambda other: (other.index > column.index, abs(other.index - column.index)))
        key = column.key
        if meaning.unit is None:
            warnings.append(
                f"{where} has no unit, so it was not used. If it holds standard uncertainties in "
                f"{owner.unit}, give {amended(spec, [f'{key}=uncertainty [{owner.unit}]'])}; "
                "[%] makes them relative."
            )
            continue
        pairs[owner.index] = column
        if meaning.coverage != 1:
            unit = column.unit or "-"
            warnings.append(
                f"{where} was taken as an expanded uncertainty (k = 2) and halved. If it is a standard one, "
                f"give {amended(spec, [f'{key}=uncertainty [{unit}]'])}."
            )
    return pairs, warnings


def is_relative(unit: str) -> bool:
    return units.convertible(unit, "")


def _fits(unit: str, owner: Column) -> bool:
    try:
        return is_relative(unit) or units.convertible(unit, MEASURES[owner.role])
    except InputError:
        return False
