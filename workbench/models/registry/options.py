"""A model with a step's options."""

from collections.abc import Mapping
from dataclasses import fields
from math import isfinite
from typing import Any, TypeAlias, get_type_hints

from workbench.errors import InputError, choose
from workbench.models.model import Model

Options: TypeAlias = Mapping[str, bool | float | str]


def configured(kind: type[Model], options: Options) -> Model:
    chosen = {}
    for typed, value in options.items():
        option = choose(typed, (field.name for field in fields(kind)), f"option of {kind.name}")
        chosen[option] = _validated(option, value, get_type_hints(kind)[option])
    return kind(**chosen)


def _validated(option: str, value: Any, expected: Any) -> Any:
    from pydantic import TypeAdapter, ValidationError

    try:
        value = TypeAdapter(expected).validate_python(value)
    except ValidationError as error:
        raise InputError(f"{option}: {error.errors()[0]['msg'].replace('Input', 'it')}.") from None
    if isinstance(value, float) and not (value > 0 and isfinite(value)):
        raise InputError(f"{option} must be positive.")
    return value
