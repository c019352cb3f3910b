"""From a grid of cells to plain tables: one header, and one state in each row.

`find` locates the header and the body. Each layout is then one transformation, which leaves alone a table that
does not have it.
"""

from collections.abc import Callable
from typing import TypeAlias

from workbench.data.readers.caloric.columns import caloric_columns
from workbench.data.readers.layouts.basis import by_basis
from workbench.data.readers.layouts.blocks import side_by_side
from workbench.data.readers.layouts.filled_down import given_once
from workbench.data.readers.layouts.glide import bubble_and_dew_temperatures, pressures_f_and_g
from workbench.data.readers.layouts.signs import percent_signs, printed_uncertainties
from workbench.data.readers.layouts.subheadings import under_subheadings
from workbench.data.readers.layouts.titles import from_option, from_title
from workbench.data.readers.layouts.wide import one_column_each
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.decimals import with_marks
from workbench.data.readers.table.spec import described
from workbench.data.readers.table.table import Table

Layout: TypeAlias = Callable[[Table, ReadRequest], list[Table]]

LAYOUTS: tuple[Layout, ...] = (
    side_by_side,
    one_column_each,
    under_subheadings,
    from_option,
    from_title,
    given_once,
    by_basis,
    percent_signs,
    printed_uncertainties,
    pressures_f_and_g,
    bubble_and_dew_temperatures,
    caloric_columns,
)


def plain_tables(table: Table, request: ReadRequest) -> list[Table]:
    tables = [with_marks(described(table, request.columns))]
    for layout in LAYOUTS:
        tables = [part for each in tables for part in layout(each, request)]
    return tables
