"""From a grid of cells to plain tables: one header, and one state in each row.

`find` locates the header and the body. Each layout is then one transformation, which leaves alone a table that
does not have it.
"""

from collections.abc import Callable
from typing import TypeAlias

from workbench.data.readers.grid import TextTable
from workbench.data.readers.layouts.blocks import column_per_condition, side_by_side
from workbench.data.readers.layouts.conditions import (
    conditions_from_option,
    conditions_from_title,
    filled_down,
    under_subheadings,
)
from workbench.data.readers.layouts.context import (
    basis_column,
    bubble_and_dew_temperatures,
    caloric_columns,
    pressures_f_and_g,
    uncertainty_symbols,
)
from workbench.data.readers.layouts.signs import percent_signs, printed_uncertainties
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.columns import described
from workbench.data.readers.table.decimals import with_decimal_marks

Layout: TypeAlias = Callable[[TextTable, ReadRequest], list[TextTable]]

LAYOUTS: tuple[Layout, ...] = (
    side_by_side,
    column_per_condition,
    under_subheadings,
    conditions_from_option,
    conditions_from_title,
    filled_down,
    basis_column,
    uncertainty_symbols,
    percent_signs,
    printed_uncertainties,
    pressures_f_and_g,
    bubble_and_dew_temperatures,
    caloric_columns,
)


def plain_tables(table: TextTable, request: ReadRequest) -> list[TextTable]:
    tables = [with_decimal_marks(described(table, request.options.columns))]
    for layout in LAYOUTS:
        tables = [part for whole in tables for part in layout(whole, request)]
    return tables
