"""What the first runs of format 1 did not store, filled in when one is opened. Their files are never changed.

Those runs describe origins and statuses only in sentences, so this is the one place that reads a sentence.
"""

from collections.abc import Mapping
from math import isinf
from typing import Any

import pandas as pd

from workbench.data.constant import Origin
from workbench.data.dataset import OK
from workbench.data.units import quantity
from workbench.models.core.parameter import CONSTANT_UNITS
from workbench.models.core.properties import VAPOR_COMPOSITION, StateProperties
from workbench.models.registry import BUILT_IN
from workbench.store.point_table import PointTable
from workbench.store.record import as_json, model_record
from workbench.store.statistics import ranges_of, summary_of
from workbench.store.tables import AGREEMENT_COLUMNS, CauseKind, PointStatus, Role, unexplained_count

_MODELS = {model.name: model for model in BUILT_IN}
_ORIGINS = {
    "the model's default": Origin.DEFAULT,
    "estimated as": Origin.ESTIMATE,
    "computed as Pc/(rho_c R Tc)": Origin.ESTIMATE,
    "assumed:": Origin.ESTIMATE,
    "fitted in": Origin.FITTED,
    "given with --set": Origin.GIVEN,
    "set in the step": Origin.GIVEN,
    "an option of the step": Origin.GIVEN,
    "computed as": Origin.GIVEN,
    "table ": Origin.GIVEN,
}
_STATUSES = {
    "the fit failed": PointStatus.FIT_FAILED,
    "no fit:": PointStatus.NO_FIT,
    "the fit without this point failed": PointStatus.REFIT_FAILED,
    "excluded by": PointStatus.LEFT_OUT,
    "no reference value": PointStatus.LEFT_OUT,
    "the row gives no": PointStatus.LEFT_OUT,
    "the file ": PointStatus.LEFT_OUT,
    "the temperature is not above": PointStatus.LEFT_OUT,
    "the value is not positive": PointStatus.LEFT_OUT,
    "a single-phase state needs": PointStatus.LEFT_OUT,
}
_NO_CAUSE_ENDINGS = (
    "The cause is not known.",
    "No closer cause is known.",
    "No closer cause is.",
    "is not established.",
)
"""How a reason ended that gave no cause."""


def complete_record(record: dict[str, Any]) -> None:
    if "models" not in record:
        _complete_first_release(record)
    record["experiment"].setdefault("key_result", "")
    if _counts_general_causes(record):
        record["unexplained"] = None  # until its table is read
    for figure in (*record["experiment"]["plot"], *record["figures"]):
        figure.setdefault("key", False)
    # An equation of state gives the properties that were added since, too.
    for model in record["models"].values():
        if VAPOR_COMPOSITION.name in model["properties"]:
            model["properties"] = list(StateProperties())


def _complete_first_release(record: dict[str, Any]) -> None:
    record["models"] = {
        step["model"]: as_json(model_record(_MODELS[step["model"]], None)) for step in record["steps"].values()
    }
    written = {step["name"]: step for step in record["experiment"]["step"]}
    for name, step in record["steps"].items():
        settings = written.get(name) or written[name.removesuffix(" without prior")]
        step["bounds"] = _bounds(step, settings["bounds"])
        step["regress"] = settings["regress"]
    units = {
        name: parameter.unit for model in BUILT_IN for name, parameter in model().described.items()
    } | CONSTANT_UNITS
    for constants in record["fluids"].values():
        for name, constant in constants.items():
            constant |= {"origin": str(_origin(constant["source"])), "unit": units.get(name, "")}
    for figure in record["figures"]:
        if figure["kind"] == "curves":
            figure["declared"] = not figure["name"].endswith("P-x-y")


def complete_parameters(parameters: pd.DataFrame) -> None:
    if "origin" not in parameters:
        origins = parameters["source"].map(_origin).mask(parameters["role"] == Role.FITTED, Origin.FITTED)
        parameters["origin"] = origins.astype(str)


def complete_published(published: pd.DataFrame, record: dict[str, Any]) -> None:
    if "cause_kind" not in published:
        kinds = published["reason"].map(_cause_kind).astype(str)
        published["cause_kind"] = kinds.where(published["verdict"] == "differs", "")
    for column in AGREEMENT_COLUMNS:
        if column not in published:
            published[column] = "" if column == "tolerance_kind" else float("nan")
    if _counts_general_causes(record):
        named = {
            (table["name"], how.get("cause"))
            for table in record["experiment"]["published"]
            for by_name in (table["rows"], *table["cells"].values())
            for how in by_name.values()
        }
        is_general = pd.Series([key not in named for key in zip(published["table"], published["reason"], strict=True)])
        is_general &= published["cause_kind"] == CauseKind.SHOWN
        published.loc[is_general, "cause_kind"] = CauseKind.SUSPECTED.value
        record["unexplained"] = unexplained_count(published)


def _counts_general_causes(record: Mapping[str, Any]) -> bool:
    """Whether it is from when a cause for a whole table or column counted as shown, and has one."""
    layers = (how for table in record["experiment"]["published"] for how in (table, *table["columns"].values()))
    return "computed_texts" not in record and any(how.get("cause") for how in layers)


def completed_summary(summary: pd.DataFrame, points: PointTable, kinds: Mapping[str, str]) -> pd.DataFrame:
    """Part the rows that pooled measured and reference points. `kinds` are by dataset."""
    if "reference" in summary:
        return summary
    measured = _measured(kinds)
    if len(measured) in (0, len(kinds)):
        return summary.assign(reference=not measured)
    keys = ["step", "fluid", "property", "set"]
    parted = summary_of(points, measured)
    objective = parted[keys].merge(summary, how="left", on=keys)["objective"]
    return parted.assign(objective=objective.mask(parted.duplicated(keys, keep=False)))


def completed_ranges(ranges: pd.DataFrame | None, points: PointTable, kinds: Mapping[str, str]) -> pd.DataFrame:
    if ranges is not None and "reference" in ranges:
        return ranges
    measured = _measured(kinds)
    if ranges is not None and len(measured) in (0, len(kinds)):
        return ranges.assign(reference=not measured)
    return ranges_of(points, measured)


def _measured(kinds: Mapping[str, str]) -> list[str]:
    return [name for name, kind in kinds.items() if kind != "reference"]


def _cause_kind(reason: str) -> CauseKind:
    return CauseKind.UNKNOWN if reason.endswith(_NO_CAUSE_ENDINGS) else CauseKind.SHOWN


def completed_points(points: pd.DataFrame) -> pd.DataFrame:
    if "status_kind" in points:
        return points
    kinds = {text: str(_status(text)) for text in points["status"].unique()}
    return points.assign(status_kind=points["status"].map(kinds))


def _origin(source: str) -> Origin:
    return next((origin for start, origin in _ORIGINS.items() if source.startswith(start)), Origin.CONSTANT)


def _status(text: str) -> PointStatus:
    if text == OK:
        return PointStatus.OK
    return next((kind for start, kind in _STATUSES.items() if text.startswith(start)), PointStatus.NO_SOLUTION)


def _bounds(step: dict[str, Any], written: dict[str, list[Any]]) -> dict[str, list[float | None]]:
    described = _MODELS[step["model"]]().described
    given = {name.strip().casefold(): ends for name, ends in written.items()}
    bounds = {}
    for name in (*(label.rpartition(".")[2] for label in step["per_fluid"]), *step["shared"]):
        parameter = described[name]
        if ends := written.get(name) or given.get(name.casefold()):
            bounds[name] = [None if end is None else quantity(end, parameter.unit) for end in ends]
        else:
            bounds[name] = [None if isinf(end) else end for end in (parameter.lower, parameter.upper)]
    return bounds
