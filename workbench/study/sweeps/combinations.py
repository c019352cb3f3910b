"""From a step's `sweep` to one copy of the step for each combination of its values."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from pydantic import ValidationError

from workbench.data.units import quantity
from workbench.errors import InputError, suggestion, within
from workbench.models.registry import MODELS
from workbench.study.expand import ExpandedStep
from workbench.study.schema import Step

_NOT_SWEPT = "name description caution remarks beside final optional envelope bootstrap profile sweep".split()
"""The keys that change neither a fit's parameters nor its errors. A copy goes without all but its name."""
_SETTINGS = [key for key in Step.model_fields if key not in _NOT_SWEPT]
_RANGE_ENDS = {"Tr_min": ("Tr", 0), "Tr_max": ("Tr", 1), "T_min": ("T", 0), "T_max": ("T", 1)}
_WHOLE_RANGE: dict[str, tuple[Any, Any]] = {"Tr": (0.0, 1e6), "T": ("0 K", "1e6 K")}
_SPELLING = {key.casefold(): key for key in (*Step.model_fields, *_RANGE_ENDS)}
_PERCENTAGE = re.compile(r"\s*([-+−]?\d*\.?\d+(?:[eE][-+]?\d+)?)\s*%\s*")


class Combination(NamedTuple):
    step: ExpandedStep
    """Its `labels` are the swept values."""
    factors: dict[str, float]
    """By parameter, as `fit` names one: what to multiply the step's own value by."""
    swept_parameters: list[str]

    def __str__(self) -> str:
        return described(self.step.labels)


def label(value: Any) -> str:
    """Return a swept value as text."""
    if isinstance(value, dict):
        return "; ".join(f"{key} = {label(entry)}" for key, entry in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(label, value)) or "none"
    return str(value).lower() if isinstance(value, bool) else str(value)


def described(labels: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {label(value)}" for key, value in labels.items())


def combinations(step: ExpandedStep, weights: Mapping[str, float]) -> Iterator[Combination]:
    """Yield the copies of a step, with the last key changing fastest. `weights` are those that the step has."""
    sweep = step.sweep or {}
    written = step.model_dump(include={"name", *_SETTINGS}, exclude_defaults=True)
    # A whole setting comes before any part of it, and the model before its parameters.
    keys = sorted(sweep, key=lambda key: _SPELLING.get(key.casefold()) not in _SETTINGS)
    if any(key.casefold().startswith("weights.") for key in keys):
        written.setdefault("weights", dict(weights))
    for values in product(*sweep.values()):
        labels = dict(zip(sweep, values, strict=True))
        copy = _Copy(_as_written(written))
        for key in keys:
            with within(key):
                copy.change(key, _as_written(labels[key]))
        with within(described(labels)):
            changed = ExpandedStep.model_construct(**vars(copy.validated()), written_name=step.name, labels=labels)
        yield Combination(changed, copy.factors, copy.parameters)


def _as_written(value: Any) -> Any:
    """Return a deep copy with lists for tuples, as a file has them."""
    if isinstance(value, dict):
        return {key: _as_written(entry) for key, entry in value.items()}
    return list(map(_as_written, value)) if isinstance(value, list | tuple) else value


def _factor(value: Any) -> float | None:
    """Return 1.005 for "+0.5 %", and None for anything but a percentage."""
    match = _PERCENTAGE.fullmatch(value) if isinstance(value, str) else None
    return 1 + float(match[1].replace("−", "-")) / 100 if match else None


def _absolute(value: Any, own: Any) -> Any:
    """Return a setting's swept value. A percentage changes the step's `own`."""
    factor = _factor(value)
    if factor is None:
        return value
    if isinstance(own, bool) or not isinstance(own, int | float):
        raise InputError(f"{value!r} changes the step's own number, and it has none here. Give the values themselves.")
    return own * factor


class _Copy:
    """A step's keys as a file gives them, while a combination's values are put in."""

    def __init__(self, keys: dict[str, Any]) -> None:
        self.keys = keys
        self.factors: dict[str, float] = {}
        self.parameters: list[str] = []
        self._changed: set[str] = set()

    def change(self, key: str, value: Any) -> None:
        first, _, part = key.partition(".")
        setting = _SPELLING.get(first.casefold())
        if setting in _NOT_SWEPT:
            raise InputError("it changes neither the parameters nor the errors, so it cannot be swept. Remove it.")
        if setting is None or (setting == "values" and part):
            self._set_parameter(part if setting else key, value)
        elif setting in _RANGE_ENDS:
            self._set_range_end(*_RANGE_ENDS[setting], value)
        elif part:
            self._set_part(setting, part, value)
        else:
            self.keys[setting] = _absolute(value, self.keys.get(setting))
            self._changed.add(setting)

    def validated(self) -> Step:
        keys = self.keys
        if "objective" in self._changed and str(keys["objective"]).strip().casefold() != "huber":
            keys.pop("threshold", None)
        if "model" in self._changed and "fit" not in self._changed:
            model = MODELS[keys["model"]]
            known = {parameter.name.casefold() for parameter in (*model.parameters, *model.pair_parameters)}
            kept = [typed for typed in keys.get("fit", []) if typed.rpartition(".")[2].casefold() in known]
            if kept != keys.get("fit", []):
                keys["fit"] = [*model.usually_fitted, *kept]
        try:
            return Step.model_validate(keys)
        except ValidationError as error:
            first = error.errors()[0]
            message = first["msg"].removeprefix("Value error, ").replace("Input", "it", 1).removesuffix(".")
            raise InputError(f"{first['loc'][0]}: {message}{'' if message.endswith('?') else '.'}") from None

    def _set_part(self, setting: str, part: str, value: Any) -> None:
        table = self.keys.setdefault(setting, {})
        if not isinstance(table, dict):
            raise InputError(f"`{setting}` is no table, so it has no {part!r}. Sweep `{setting}` itself.")
        own = next((name for name in table if name.casefold() == part.casefold()), part)
        table[own] = _absolute(value, table.get(own))

    def _set_range_end(self, variable: str, end: int, value: Any) -> None:
        if self.keys.get("score") and not self.keys.get("data"):
            raise InputError("a range chooses among the rows of `data`, and this step has only `score`.")
        only = self.keys.setdefault("only", {})
        ranges = only.get(variable) if isinstance(only, dict) else None
        if not isinstance(only, dict) or (ranges and (len(ranges) != 1 or not isinstance(ranges[0], list))):
            raise InputError(f"`only` has no single range of {variable} to change. Sweep only.{variable} instead.")
        ends = list(ranges[0] if ranges else _WHOLE_RANGE[variable])
        unit = "K" if variable == "T" else ""
        if _factor(value) is not None:
            is_own = ends[end] != _WHOLE_RANGE[variable][end]
            value = _absolute(value, quantity(ends[end], unit) if is_own else None)
            value = f"{value!r} K" if unit else value
        ends[end] = value
        only[variable] = [ends]

    def _set_parameter(self, typed: str, value: Any) -> None:
        model = MODELS[self.keys["model"]]
        names = [parameter.name for parameter in (*model.parameters, *model.pair_parameters)]
        name = typed.rpartition(".")[2]
        if name.casefold() not in map(str.casefold, names):
            hint = suggestion(name, [*names, *_RANGE_ENDS, *_SETTINGS])
            raise InputError(f"this is neither a key of a step nor a parameter of {model.name}. {hint}")
        self.parameters.append(typed)
        if (factor := _factor(value)) is not None:
            self.factors[typed] = factor
        elif isinstance(value, str) and value.lstrip().startswith("+"):
            raise InputError(f'{value!r} looks like a change. Give a change in per cent, as "+0.5 %", or the value.')
        elif isinstance(value, bool) or not isinstance(value, int | float | str):
            raise InputError(f"{label(value)} is no value of a parameter. Give a number, with its unit if it has one.")
        else:
            values = self.keys.setdefault("values", {})
            if not isinstance(values, dict):
                raise InputError("`values` must be a table.")
            values.pop(typed, None)  # the last entry of a parameter wins
            values[typed] = value
