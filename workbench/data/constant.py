"""A value of a fluid, with where it came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum


class Origin(StrEnum):
    """Where a value came from, as code tests it. People read `Constant.source`."""

    DEFAULT = "default"
    """The model's default, for any fluid."""
    ESTIMATE = "estimate"
    """Computed by the model from the fluid's constants."""
    CONSTANT = "constant"
    """Looked up for the fluid."""
    FROM_DATA = "estimate from data"
    """A constant of the fluid, estimated from its data with the saturation prior."""
    GIVEN = "given"
    """Set by the user, in an experiment or a table."""
    FITTED = "fitted"
    OF_REFERENCE = "fit to reference"
    """A pair's parameter, fitted to CoolProp's model of that pair."""
    OF_OTHER_PAIRS = "estimate from other pairs"

    @property
    def is_assumed(self) -> bool:
        return self in (Origin.DEFAULT, Origin.ESTIMATE)


@dataclass(frozen=True)
class Constant:
    """A value in SI. The source says so if the value is estimated, or is not quite what its name says."""

    value: float
    source: str
    origin: Origin = Origin.CONSTANT
    unit: str = ""
    """Of a model's own parameter, whose name may mean something else elsewhere. A fluid constant's name tells it."""


ConstantsByFluid = Mapping[str, Mapping[str, Constant]]
