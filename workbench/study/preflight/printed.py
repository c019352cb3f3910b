"""An experiment's printed tables, read and checked against its steps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from workbench.data.readers.cells import read_cells, split_header
from workbench.data.units import quantity
from workbench.errors import InputError, choose, within
from workbench.study.experiment.schema import Cell, Published
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.row_filter import label_column
from workbench.study.step.plan import Plan

ERRORS = (None, "aapd", "max")
"""The quantities of which less is better. The default is the AAPD."""


@dataclass(frozen=True)
class PrintedCell:
    table: str
    row: str
    column: str
    text: str
    unit: str | None
    how: Cell
    match: str | None
    """The data column in which the row's label picks points; otherwise the label is a fluid."""


def _merged(*layers: Cell | None) -> Cell:
    settings: dict[str, Any] = {}
    for layer in filter(None, layers):
        own = {key: getattr(layer, key) for key in layer.model_fields_set & Cell.model_fields.keys()}
        if "note" in own and "note" in settings:
            own["note"] = f"{settings['note']} {own['note']}"
        if own.keys() & {"cause", "suspected"}:  # either one replaces both
            settings |= {"cause": None, "suspected": None}
        settings |= own
    return Cell.model_construct(**settings)


def printed_cells(table: Published, inputs: Inputs, plans: Mapping[str, Plan]) -> list[PrintedCell]:
    file = inputs.file.read(table.file)
    path = file.path
    cells = read_cells(file)
    headers = {split_header(header)[0]: header for header in cells.columns[1:]}
    labels = cells.iloc[:, 0].tolist()
    columns = {choose(typed, headers, f"column of {path.name}"): how for typed, how in table.columns.items()}
    rows = {choose(typed, labels, f"row of {path.name}"): how for typed, how in table.rows.items()}
    single = {
        (choose(row, labels, f"row of {path.name}"), choose(column, columns, "entry of `columns`")): how
        for row, own in table.cells.items()
        for column, how in own.items()
    }
    result = []
    for line, label in zip(cells.index, labels, strict=True):
        for column, of_column in columns.items():
            text = cells.at[line, headers[column]]
            how = _merged(table, of_column, rows.get(label), single.get((label, column)))
            if text or how.blank:
                with within(f"{path.name}, line {line}, column {column!r}"):
                    cell = PrintedCell(
                        table.name, label, column, text, split_header(headers[column])[1], how, table.match
                    )
                    result.append(_checked(cell, inputs, plans))
    return result


def _checked(cell: PrintedCell, inputs: Inputs, plans: Mapping[str, Plan]) -> PrintedCell:
    """Return the cell with every name resolved, and every default filled in."""
    how = cell.how
    if cell.text:
        quantity(cell.text, "")
    if how.data is None:
        raise InputError('say whether these are the paper\'s own inputs: data = "paper" or "stand-in".')
    if how.missing:
        return cell
    if how.step is None:
        raise InputError("give the `step` that computes it, or say with `missing` why none does.")
    if how.tolerance is None and how.relative_tolerance is None and not how.limit:
        raise InputError("state a `tolerance` or a `relative_tolerance`.")
    plan = plans[choose(how.step, plans, "step")]
    described = plan.model.described
    found = {"step": plan.step.name}
    if how.beside:
        found["beside"] = choose(how.beside, plans, "step")
    if how.dataset:
        found["dataset"] = choose(how.dataset, inputs.data, "entry of [data]")
    parameter = how.parameter or next((n for n in (cell.column, cell.row) if n in described and not how.quantity), None)
    if how.limit and (parameter or how.quantity not in ERRORS):
        raise InputError("only an error can be a `limit`. Remove that, or set `quantity` to aapd or max.")
    if parameter:
        found["parameter"] = choose(parameter, described, f"parameter of {plan.model.name}")
        quantity(
            f"1 {cell.unit or ('' if cell.column in described else described[found['parameter']].unit)}",
            described[found["parameter"]].unit,
        )
    if how.fluid or not (how.average or cell.match or cell.row in described):
        found["fluid"] = inputs.fluid(how.fluid or cell.row)
    if cell.match and not how.average:
        label_column(plan.everything, cell.match)
    if not parameter and not how.property and len(plan.weights) > 1:
        raise InputError(f"say which `property`: one of {', '.join(plan.weights)}.")
    found["property"] = how.property or next(iter(plan.weights))
    match = None if how.average else cell.match
    return replace(cell, how=how.model_copy(update=found), match=match)
