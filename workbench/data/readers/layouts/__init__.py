"""From a grid of cells to plain tables: one header, and one state in each row.

`find` locates the header and the body. Each layout is then one transformation, which leaves alone a table that
does not have it.
"""

from collections.abc import Callable
from typing import TypeAlias

from workbench.data.readers.grid import TextTable
from workbench.data.readers.layouts import blocks, conditions, context, notes
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.columns import described
from workbench.data.readers.table.decimals import with_decimal_marks

Layout: TypeAlias = Callable[[TextTable, ReadRequest], list[TextTable]]

LAYOUTS: tuple[Layout, ...] = (
    context.units_as_headers,
    notes.notes_in_columns,
    blocks.side_by_side,
    context.saturation_rows,
    blocks.column_per_condition,
    conditions.under_subheadings,
    conditions.conditions_from_option,
    conditions.conditions_from_title,
    conditions.filled_down,
    context.basis_column,
    context.uncertainty_symbols,
    context.percent_signs,
    context.printed_uncertainties,
    context.pressures_f_and_g,
    context.bubble_and_dew_temperatures,
    context.caloric_columns,
    notes.gauge_in_notes,
    notes.state_in_notes,
    notes.units_in_notes,
)


def plain_tables(table: TextTable, request: ReadRequest) -> list[TextTable]:
    tables = [with_decimal_marks(described(table, request.options.columns))]
    for layout in LAYOUTS:
        tables = [part for whole in tables for part in layout(whole, request)]
    return tables
