"""A paper's printed tables: read and checked before the fits, and compared with our numbers after them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.dataset import LABEL, OK
from workbench.data.readers.cells import read_cells
from workbench.data.readers.headers import split_header
from workbench.data.reference.value import reason_in
from workbench.data.units import convert, quantity
from workbench.errors import InputError, choose, within
from workbench.models.core.dual import Array
from workbench.store.point_table import PointTable
from workbench.store.statistics import STATISTICS
from workbench.store.tables import ADDED, CauseKind, ToleranceKind
from workbench.store.tables import table as stored_table
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.row_filter import label_column
from workbench.study.plan.step import Plan
from workbench.study.results.step_result import StepResult
from workbench.study.rounding import checked_rounding, half_last_digit, rounding_bounds
from workbench.study.schema import Cell, Published

_INPUTS = ("points", "T_min", "T_max")
"""The quantities that describe the data. Ours were copied from the paper, so agreement shows nothing."""
_ERRORS = (None, "aapd", "max")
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
    is_added: bool = False
    """Whether it is in the row of an added fluid, of which the paper prints nothing."""
    printed_error: float = np.nan
    """For a parameter that is also compared by its curve: the AAPD that the paper prints in its row."""


def _merged(*layers: Cell | None) -> Cell:
    settings: dict[str, Any] = {}
    for layer in filter(None, layers):
        given = {key: getattr(layer, key) for key in layer.model_fields_set & Cell.model_fields.keys()}
        if "note" in given and "note" in settings:
            given["note"] = f"{settings['note']} {given['note']}"
        if given.get("rounding") and settings.get("rounding"):
            given["rounding"] = settings["rounding"] | given["rounding"]
        if given.keys() & {"cause", "suspected"}:  # either one replaces both
            settings |= {"cause": None, "suspected": None}
        settings |= given
    return Cell.model_construct(**settings)


def _as_suspected(layer: Cell) -> Cell:
    """A cause is shown only of the cell or row that names it. One for a whole table or column is suspected."""
    return layer.model_copy(update={"cause": None, "suspected": layer.cause}) if layer.cause else layer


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
        for row, by_column in table.cells.items()
        for column, how in by_column.items()
    }
    general = {column: (_as_suspected(table), _as_suspected(how)) for column, how in columns.items()}
    result = []
    for line, label in zip(cells.index, labels, strict=True):
        for column, in_general in general.items():
            text = cells.at[line, headers[column]]
            how = _merged(*in_general, rows.get(label), single.get((label, column)))
            if text or how.blank:
                with within(f"{path.name}, line {line}, column {column!r}"):
                    unit = split_header(headers[column])[1]
                    cell = PrintedCell(table.name, label, column, text=text, unit=unit, how=how, match=table.match)
                    if how.same_curve:
                        error = cells.at[line, headers[choose(how.same_curve.error, headers, f"column of {path.name}")]]
                        cell = replace(cell, printed_error=quantity(error, "") if error else np.nan)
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
    if how.tolerance is None and how.relative_tolerance is None and not (how.limit or how.rounding):
        raise InputError("state a `tolerance` or a `relative_tolerance`, or the `rounding` of the inputs.")
    plan = plans[choose(how.step, plans, "step")]
    described = plan.model.described
    resolved: dict[str, Any] = {"step": plan.step.name}
    if how.beside:
        resolved["beside"] = choose(how.beside, plans, "step")
    if how.dataset:
        resolved["dataset"] = choose(how.dataset, inputs.data, "entry of [data]")
    parameter = how.parameter or next((n for n in (cell.column, cell.row) if n in described and not how.quantity), None)
    if how.limit and (parameter or how.quantity not in _ERRORS):
        raise InputError("only an error can be a `limit`. Remove that, or set `quantity` to aapd or max.")
    if parameter:
        resolved["parameter"] = choose(parameter, described, f"parameter of {plan.model.name}")
        unit = described[resolved["parameter"]].unit
        quantity(f"1 {cell.unit or ('' if cell.column in described else unit)}", unit)
    if how.fluid or not (how.average or cell.match or cell.row in described):
        resolved["fluid"] = inputs.fluid(how.fluid or cell.row)
    if cell.match and not how.average:
        label_column(plan.everything, cell.match)
    if not parameter and not how.property and len(plan.weights) > 1:
        raise InputError(f"say which `property`: one of {', '.join(plan.weights)}.")
    resolved["property"] = how.property or next(iter(plan.weights))
    if how.rounding:
        if parameter or how.quantity in _INPUTS or how.inverted or how.set == "held_out" or plan.parameters.free:
            raise InputError("`rounding` is for the plain deviations of a step that fits nothing. Give a `tolerance`.")
        resolved["rounding"] = checked_rounding(how.rounding, plan.model, resolved["property"])
    if how.same_curve:
        if not parameter or "fluid" not in resolved:
            raise InputError("only a fluid's parameter has a curve. Remove `same_curve`.")
        scoring = choose(how.same_curve.step, plans, "step")
        if plans[scoring].parameters.free or plans[scoring].model.name != plan.model.name:
            raise InputError(f"`same_curve` needs a step that scores the printed parameters of {plan.model.name}.")
        resolved["same_curve"] = how.same_curve.model_copy(update={"step": scoring})
    match = None if how.average else cell.match
    return replace(cell, how=how.model_copy(update=resolved), match=match)


class Obtained(NamedTuple):
    value: float
    """In the printed unit."""
    note: str = ""
    """On the value, or on its absence."""
    fluids: tuple[str, ...] = ()
    """Those whose points it summarizes."""
    rounding: float = np.nan
    """The most by which the rounding of the printed inputs can have moved it."""


class CurveGap(NamedTuple):
    """How far the curve of the printed parameters lies from the refit's, at the refit's points, in %."""

    mean: float
    largest: float
    allowed: float
    """The two fits' AAPDs together. Two fits to the same data cannot be further apart on average."""


def published_table(cells: list[PrintedCell], parameters: pd.DataFrame, steps: Sequence[StepResult]) -> pd.DataFrame:
    if not cells:
        return stored_table("published", [])
    columns = [result.points for result in steps]
    labels = {name for step in columns for name in step if name.startswith(LABEL)}
    names = ["step", "fluid", "property", "data", "set", "status", "T_K", "observed", "calculated", "deviation_pct"]
    measured = [name for name, dataset in steps[0].plan.inputs.data.items() if dataset.kind != "reference"]
    points = PointTable.of_steps(columns)
    results = _Results(parameters, points.frame([*names, *sorted(labels)]), measured, steps)
    rows = [results.row(cell) for cell in cells]
    _add_chances(cells, rows)
    return stored_table("published", rows)


def _add_chances(cells: list[PrintedCell], rows: list[dict[str, Any]]) -> None:
    """Give each of our numbers the share of its column's other printed ones to which it would be comparable too."""
    columns: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
    for cell, row in zip(cells, rows, strict=True):
        how = cell.how
        if "tolerance" in row and how.data != "paper" and not (how.average or how.limit):
            columns.setdefault((cell.table, cell.column, how.parameter, how.quantity), []).append(row)
    for column in (column for column in columns.values() if len(column) > 1):
        printed = np.array([quantity(row["published"], "") for row in column])
        tolerances = np.array([row["tolerance"] for row in column])
        for position, row in enumerate(column):
            row["chance"] = np.delete(np.abs(row["obtained"] - printed) <= tolerances, position).mean()


class _Results:
    """Looks printed cells up in a run's results."""

    def __init__(
        self, parameters: pd.DataFrame, points: pd.DataFrame, measured: list[str], steps: Sequence[StepResult]
    ) -> None:
        self._steps = {result.plan.step.name: result for result in steps}
        self._bounds: dict[tuple[Any, ...], Array] = {}
        self._measured = measured
        self._parameters = dict(tuple(parameters.groupby(["step", "parameter"])))
        self._points = {
            key: {name: rows[name].to_numpy() for name in rows} for key, rows in points.groupby(["step", "property"])
        }

    def row(self, cell: PrintedCell) -> dict[str, Any]:
        how = cell.how
        ours = Obtained(np.nan, how.missing) if how.missing else self._obtain(cell, str(how.step))
        row: dict[str, Any] = {"table": cell.table, "row": cell.row, "column": cell.column, "published": cell.text}
        row["printed_unit"] = cell.unit or ""
        row |= {"data": how.data, "obtained": ours.value, "beside": self._of_baseline(cell, ours)}
        if cell.is_added:
            return row | {"verdict": ADDED, "note": " ".join(filter(None, [how.note, ours.note])), "reason": ""}
        if not cell.text or np.isnan(ours.value):
            notes = list(filter(None, [None if cell.text else how.blank, ours.note]))
            return row | {"verdict": "not_computed", "note": " ".join(notes), "reason": notes[0]}
        tolerance, kind = _tolerance(cell, ours)
        verdict = _verdict(how, printed=quantity(cell.text, ""), ours=ours.value, tolerance=tolerance)
        if (how.parameter or how.quantity not in _INPUTS) and (tolerance or not how.limit):
            row |= {"tolerance": tolerance, "tolerance_kind": kind.value}
        reason = ""
        if gap := self._curve_gap(cell):
            row |= {"mean_gap": gap.mean, "largest_gap": gap.largest}
            if verdict == "differs" and gap.mean <= gap.allowed:
                verdict = "same_curve"
                ours = ours._replace(
                    note=f"The two curves are {gap.mean:.2f} % apart on average, and {gap.largest:.2f} % at most."
                )
        if verdict == "differs":
            row["cause_kind"], reason = _explanation(how)
        note = " ".join(filter(None, [reason, how.note, ours.note]))
        return row | {"verdict": verdict, "note": note, "reason": reason}

    def _curve_gap(self, cell: PrintedCell) -> CurveGap | None:
        """Return None unless the other step has the printed value, and a result at just the refit's points."""
        how = cell.how
        if not how.same_curve:
            return None
        scored = self._obtain(cell, how.same_curve.step).value
        if not abs(scored - quantity(cell.text, "")) <= half_last_digit(cell.text):
            return None
        ours, theirs = (self._points.get((step, how.property)) for step in (how.step, how.same_curve.step))
        if ours is None or theirs is None:
            return None
        fitted = (ours["fluid"] == how.fluid) & (ours["status"] == OK) & (ours["set"] == "fit")
        same = (theirs["fluid"] == how.fluid) & (theirs["status"] == OK) & np.isin(theirs["data"], ours["data"][fitted])
        if not (fitted.any() and np.array_equal(ours["T_K"][fitted], theirs["T_K"][same])):
            return None
        gaps = 100 * np.abs(theirs["calculated"][same] / ours["calculated"][fitted] - 1)
        return CurveGap(gaps.mean(), gaps.max(), cell.printed_error + np.abs(ours["deviation_pct"][fitted]).mean())

    def _rounding_bounds(self, how: Cell) -> Array:
        """Return a bound for each of the step's points of the property."""
        rounding = how.rounding or {}
        key = (how.step, how.property, *rounding.items())
        if key not in self._bounds:
            result = self._steps[str(how.step)]
            points = PointTable.of_steps([result.points]).where(property=str(how.property)).frame()
            self._bounds[key] = rounding_bounds(result, points, rounding)
        return self._bounds[key]

    def _of_baseline(self, cell: PrintedCell, ours: Obtained) -> float:
        """Return the baseline step's number. An average over other fluids than ours would mislead, and is left out."""
        if cell.how.missing or not cell.how.beside:
            return np.nan
        theirs = self._obtain(cell, cell.how.beside)
        return np.nan if cell.how.average and theirs.fluids != ours.fluids else theirs.value

    def _obtain(self, cell: PrintedCell, step: str) -> Obtained:
        how = cell.how
        points = self._points.get((step, how.property))
        if points is None:
            return Obtained(np.nan, f"Step {step!r} has no {how.property}.")
        rows = np.ones(len(points["fluid"]), dtype=bool)
        for name, wanted in (("fluid", how.fluid), ("data", how.dataset)):
            if wanted is not None:
                rows &= points[name] == wanted
        if cell.match:
            column = next(name for name in points if name.casefold() == (LABEL + cell.match).casefold())
            rows &= points[column] == cell.row
        rows &= points["set"] == (how.set or ("fit" if (points["set"][rows] == "fit").any() else "score"))
        measured = rows & np.isin(points["data"], self._measured)
        is_mixed = measured.any() and (rows != measured).any()
        rows = measured if is_mixed else rows
        good = rows & (points["status"] == OK)
        absence = f"Step {step!r} has no such points."
        if rows.any():
            absence = f"No value: {reason_in(points['status'][rows][0])}."
        if how.parameter:
            values = self._parameters.get((step, how.parameter))
            if values is not None and how.fluid:
                values = values[values["fluid"] == how.fluid]
            if values is None or values["value"].nunique() != 1:
                return Obtained(np.nan, absence if not good.any() else f"Step {step!r} has no single value of it.")
            value = values["value"].iloc[0]
            unit = values["unit"].iloc[0]
            return Obtained(float(convert(value, unit, cell.unit or unit)))
        if not good.any():
            return Obtained(np.nan, absence)
        fluids = points["fluid"]
        covered = np.unique(fluids[good])
        parts = [good & (fluids == fluid) for fluid in covered] if how.average == "fluids" else [good]
        deviation = 100 * (points["observed"] / points["calculated"] - 1) if how.inverted else points["deviation_pct"]
        statistic = STATISTICS[{"T_min": "T_min_K", "T_max": "T_max_K"}.get(how.quantity or "", how.quantity or "aapd")]
        value = np.mean([statistic({"deviation_pct": deviation[part], "T_K": points["T_K"][part]}) for part in parts])
        note = ""
        if how.quantity in ("T_min", "T_max"):
            value = convert(value, "K", cell.unit or "K")
        if how.average and (absent := sorted(set(fluids[rows]) - set(covered))):
            note = f"Ours is without {', '.join(absent)}."
        elif not how.average and (lost := int(rows.sum() - good.sum())):
            note = f"{lost} of the {rows.sum()} points have no value: {reason_in(points['status'][rows & ~good][0])}."
        if is_mixed:
            note = f"Ours is without the reference values. {note}".strip()
        rounding = np.nan
        if how.rounding and step == how.step:
            combined = np.max if how.quantity == "max" else np.mean
            rounding = float(np.mean([combined(self._rounding_bounds(how)[part]) for part in parts]))
        return Obtained(float(value), note, tuple(covered), rounding)


def _tolerance(cell: PrintedCell, ours: Obtained) -> tuple[float, ToleranceKind]:
    """Return the widest of the cell's tolerances, in the printed unit."""
    how = cell.how
    stated = []
    if how.tolerance is not None:
        stated.append((how.tolerance, ToleranceKind.ABSOLUTE))
    if how.relative_tolerance is not None:
        stated.append((how.relative_tolerance * abs(quantity(cell.text, "")), ToleranceKind.RELATIVE))
    if how.rounding:
        stated.append((ours.rounding + half_last_digit(cell.text), ToleranceKind.ROUNDING))
    return max(stated, key=itemgetter(0), default=(0.0, ToleranceKind.ABSOLUTE))


def _verdict(how: Cell, *, printed: float, ours: float, tolerance: float) -> str:
    close = abs(ours - printed) <= tolerance
    if not how.parameter and how.quantity in _INPUTS:
        return "input" if close else "differs"
    smaller_error = not how.parameter and how.quantity in _ERRORS and ours < printed
    if close or (how.limit and smaller_error):
        return "reproduced" if how.data == "paper" else "comparable"
    return "smaller" if smaller_error and how.data != "paper" else "differs"


def _explanation(how: Cell) -> tuple[str, str]:
    """Return how well it is known why a number differs, and the sentence that says why."""
    if how.cause:
        return CauseKind.SHOWN.value, how.cause
    if how.suspected:
        return CauseKind.SUSPECTED.value, f"Suspected, but not shown: {how.suspected}"
    return CauseKind.UNKNOWN.value, "The cause is not known."
