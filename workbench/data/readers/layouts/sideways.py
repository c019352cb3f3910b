"""Temperatures or pressures that run along a row. These two rearrange the grid, before its header is looked for."""

from dataclasses import replace
from itertools import pairwise, zip_longest

from workbench.data.readers.formats.grid import Grid, Row
from workbench.data.readers.text.meanings import MEASURES, STATE_ROLES, meaning_of
from workbench.data.readers.text.printed import holds_number

_SEARCHED = 30


def _runs_along(row: Row) -> bool:
    """Whether the row is one header and then numbers."""
    numbers = [cell for cell in row.cells[1:] if cell]
    return len(numbers) > 1 and all(map(holds_number, numbers)) and not holds_number(row.cells[0])


def transposed(grid: Grid) -> Grid:
    """Turn a table that has a quantity in each row. Its points are then counted by their columns."""
    rows = [row for row in grid.rows[:_SEARCHED] if any(row.cells)]
    along = [row for row in rows if _runs_along(row)]
    roles = [meaning_of(row.cells[0]).role for row in along]
    others = [row for row in grid.rows if row not in along and any(map(holds_number, row.cells))][:1] if along else []
    if others or roles.count("temperature") != 1 or len(set(roles) & set(MEASURES)) < 2:
        return grid
    turned = zip_longest(*(row.cells for row in along), fillvalue="")
    numbered = [Row(number, list(cells)) for number, cells in enumerate(turned, 1)]
    return replace(grid, rows=numbered, form=f"{grid.form}, with a quantity in each row", is_turned=True)


def values_over_columns(grid: Grid) -> Grid:
    """Spell out a row such as "T/K, 273.15, 293.15", or with "p/MPa \\ T/K" in its corner, that heads the numbers."""
    rows = [row for row in grid.rows[:_SEARCHED] if any(row.cells)]
    for row, below in pairwise(rows):
        if holds_number(row.cells[0]):
            break
        down, _, along = (part.strip() for part in row.cells[0].rpartition("\\"))
        if _runs_along(row) and holds_number(below.cells[0]) and meaning_of(along).role in STATE_ROLES:
            spelt = Row(row.number, [down, *(f"{along} = {cell}" if cell else "" for cell in row.cells[1:])])
            return replace(grid, rows=[spelt if each is row else each for each in grid.rows])
    return grid
