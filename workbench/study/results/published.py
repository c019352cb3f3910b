"""Printed numbers beside ours, each with a verdict."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import LABEL, OK
from workbench.data.readers.cells import read_cells, split_header
from workbench.data.units import convert, quantity
from workbench.errors import InputError
from workbench.store.tables import table as stored_table
from workbench.study.experiment.file import choose, within
from workbench.study.inputs.loading import Inputs
from workbench.study.step.plan import Plan
from workbench.study.inputs.row_filter import label_column
from workbench.study.experiment.schema import Cell, Published

UNEXPLAINED = "The cause is not known."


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
        settings |= own
    return Cell.model_construct(**settings)


def printed_cells(table: Published, inputs: Inputs, plans: Mapping[str, Plan]) -> list[PrintedCell]:
    path = inputs.file.path(table.file)
    cells = read_cells(path)
    headers, labels = {split_header(h)[0]: h for h in cells.columns[1:]}, cells.iloc[:, 0].tolist()
    columns = {choose(typed, headers, f"column of {path.name}"): how for typed, how in table.columns.items()}
    rows = {choose(typed, labels, f"row of {path.name}"): how for typed, how in table.rows.items()}
    single = {
        (choose(row, labels, f"row of {path.name}"), choose(column, columns, "entry of `columns`")): how
        for row, own in table.cells.items()
        for column, how in own.items()
    }
    result = []
    for line, label in zip(cells.index, labels, strict=True):
        for column, how in columns.items():
            text, how = (
                cells.at[line, headers[column]],
                _merged(table, how, rows.get(label), single.get((label, column))),
            )
            if text or how.blank:
                with within(f"{path.name}, line {line}, column {column!r}"):
                    cell = PrintedCell(
                        table.name, label, column, text, split_header(headers[column])[1], how, table.match
                    )
                    result.append(_checked(cell, inputs, plans))
    return result


def _checked(cell: PrintedCell, inputs: Inputs, plans: Mapping[str, Plan]) -> PrintedCell:
    """With every name resolved, and every default filled in."""
    how, found = cell.how, {}
    if cell.text:
        quantity(cell.text, "")
    if how.data is None:
        raise InputError('say whether these are the paper\'s own inputs: data = "paper" or "stand-in".')
    if how.missing:
        return cell
    if how.step is None:
        raise InputError("give the `step` that computes it, or say with `missing` why none does.")
    if how.tolerance is None and how.relative_tolerance is None:
        raise InputError("state a `tolerance` or a `relative_tolerance`.")
    plan = plans[choose(how.step, plans, "step")]
    described, found["step"] = plan.parameters.described, plan.step.name
    if how.beside:
        found["beside"] = choose(how.beside, plans, "step")
    if how.dataset:
        found["dataset"] = choose(how.dataset, inputs.data, "entry of [data]")
    parameter = how.parameter or next((n for n in (cell.column, cell.row) if n in described and not how.quantity), None)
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
    return PrintedCell(cell.table, cell.row, cell.column, cell.text, cell.unit, how.model_copy(update=found), match)


class Comparison:
    """Looks printed cells up in a run's results."""

    def __init__(self, parameters: pd.DataFrame, points: pd.DataFrame) -> None:
        self._parameters = dict(tuple(parameters.groupby(["step", "parameter"])))
        self._points = {
            key: {name: rows[name].to_numpy() for name in rows} for key, rows in points.groupby(["step", "property"])
        }

    def table(self, cells: list[PrintedCell]) -> pd.DataFrame:
        return stored_table("published", [self._row(cell) for cell in cells])

    def _row(self, cell: PrintedCell) -> dict[str, Any]:
        how = cell.how
        row = {
            "table": cell.table,
            "row": cell.row,
            "column": cell.column,
            "published": cell.text,
            "data": how.data,
        }
        value, remark = (np.nan, how.missing) if how.missing else self._obtain(cell, str(how.step))
        beside = self._obtain(cell, how.beside)[0] if how.beside and not how.missing else np.nan
        if not cell.text or np.isnan(value):
            verdict, notes = "not_computed", [None if cell.text else how.blank, remark]
        else:
            printed = quantity(cell.text, "")
            close = abs(value - printed) <= max(how.tolerance or 0, (how.relative_tolerance or 0) * abs(printed))
            smaller = not how.parameter and how.quantity in (None, "aapd", "max") and value < printed
            if how.data == "paper":
                verdict = "reproduced" if close else "differs"
            else:
                verdict = "comparable" if close or smaller else "differs"
            notes = [(how.cause or UNEXPLAINED) if verdict == "differs" else None, how.note, remark]
        reason = next(filter(None, notes)) if verdict in ("differs", "not_computed") else ""
        note = " ".join(filter(None, notes))
        return row | {"obtained": value, "beside": beside, "verdict": verdict, "note": note, "reason": reason}

    def _obtain(self, cell: PrintedCell, step: str) -> tuple[float, str]:
        """The number, in the printed unit; and what is to be said of it, or of its absence."""
        how = cell.how
        points = self._points.get((step, how.property))
        if points is None:
            return np.nan, f"Step {step!r} has no {how.property}."
        rows = np.ones(len(points["fluid"]), dtype=bool)
        for name, wanted in (("fluid", how.fluid), ("data", how.dataset)):
            rows &= True if wanted is None else points[name] == wanted
        if cell.match:
            column = next(name for name in points if name.casefold() == (LABEL + cell.match).casefold())
            rows &= points[column] == cell.row
        rows &= points["set"] == (how.set or ("fit" if (points["set"][rows] == "fit").any() else "score"))
        good = rows & (points["status"] == OK)
        absence = f"No value: {points['status'][rows][0]}." if rows.any() else f"Step {step!r} has no such points."
        if how.parameter:
            found = self._parameters.get((step, how.parameter))
            if found is not None and how.fluid:
                found = found[found["fluid"] == how.fluid]
            if found is None or found["value"].nunique() != 1:
                return np.nan, absence if not good.any() else f"Step {step!r} has no single value of it."
            value, unit = found["value"].iloc[0], found["unit"].iloc[0]
            return float(convert(value, unit, cell.unit or unit)), ""
        if not good.any():
            return np.nan, absence
        fluids, covered = points["fluid"], np.unique(points["fluid"][good])
        parts = [good & (fluids == fluid) for fluid in covered] if how.average == "fluids" else [good]
        deviation = 100 * (points["observed"] / points["calculated"] - 1) if how.inverted else points["deviation_pct"]
        value = np.mean([_statistic(how.quantity, deviation[part], points["T_K"][part]) for part in parts])
        remark = ""
        if how.quantity in ("T_min", "T_max"):
            value = convert(value, "K", cell.unit or "K")
        if how.average and (absent := sorted(set(fluids[rows]) - set(covered))):
            remark = f"Ours is without {', '.join(absent)}."
        elif not how.average and (lost := int(rows.sum() - good.sum())):
            remark = f"{lost} of the {rows.sum()} points have no value: {points['status'][rows & ~good][0]}."
        return float(value), remark


def _statistic(name: str | None, deviation: np.ndarray, T: np.ndarray) -> float:
    return {
        "aapd": np.abs(deviation).mean(),
        "bias": deviation.mean(),
        "max": np.abs(deviation).max(),
        "points": len(T),
        "T_min": T.min(),
        "T_max": T.max(),
    }[name or "aapd"]
