"""Printed numbers beside ours, each with a verdict."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import LABEL, OK
from workbench.data.units import convert, quantity
from workbench.store.tables import table as stored_table
from workbench.study.preflight.printed import PrintedCell

UNEXPLAINED = "The cause is not known."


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
            verdict = "not_computed"
            notes = [None if cell.text else how.blank, remark]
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
        """Return our number in the printed unit, and a remark on it or on its absence."""
        how = cell.how
        points = self._points.get((step, how.property))
        if points is None:
            return np.nan, f"Step {step!r} has no {how.property}."
        rows = np.ones(len(points["fluid"]), dtype=bool)
        for name, wanted in (("fluid", how.fluid), ("data", how.dataset)):
            if wanted is not None:
                rows &= points[name] == wanted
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
            value = found["value"].iloc[0]
            unit = found["unit"].iloc[0]
            return float(convert(value, unit, cell.unit or unit)), ""
        if not good.any():
            return np.nan, absence
        fluids = points["fluid"]
        covered = np.unique(fluids[good])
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
