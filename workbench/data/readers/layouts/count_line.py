"""The line of counts with which a Fortran program's table of numbers often begins."""

from collections.abc import Sequence

import numpy as np

from workbench.data.numerals import to_float
from workbench.data.readers.grid import GridRow

_COMPARED_ROWS = 50
_MIN_ROWS = 3
_JUMP = 3
"""A step of this many times the largest one between the rows does not continue them."""


def begins_with_counts(rows: Sequence[GridRow]) -> bool:
    """Whether the first row holds only whole numbers, and cannot be a row of the table under it."""
    if len(rows) <= _MIN_ROWS:
        return False
    first = [cell for cell in rows[0].cells if cell]
    below = rows[1 : 1 + _COMPARED_ROWS]
    if not all(cell.isdecimal() and len(cell) < 12 for cell in first):
        return False
    if len(first) > max(len(row.cells) for row in below):
        return True
    if len(rows) - 1 not in map(int, first):
        return False
    if len(first) < min(row.filled for row in below):
        return True
    columns = zip(*(row.cells for row in (rows[0], *below)), strict=False)
    return any(_breaks_the_run(np.array([to_float(cell) for cell in cells])) for cells in columns)


def _breaks_the_run(values: np.ndarray) -> bool:
    """Whether the first value turns the others' direction, or lies far before them."""
    steps = np.diff(values)
    if abs(np.sign(steps[1:]).sum()) == len(steps) - 1 and steps[0] * steps[1] < 0:
        return True
    scales = [steps, np.diff(np.log(values))] if (values > 0).all() else [steps]
    return any(abs(scale[0]) > _JUMP * np.abs(scale[1:]).max() for scale in scales)
