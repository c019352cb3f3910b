"""What every model is: named parameters, a range, starting values, and properties as functions of arrays."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import ClassVar, Literal

import numpy as np

from workbench.models.dual import Array, Number, plain, where
from workbench.models.state import Points, Prediction, System, Values


@dataclass(frozen=True)
class Parameter:
    """A named number of a model, in SI."""

    name: str
    unit: str = ""
    default: float | None = None
    estimate: tuple[Callable[[Values], float], str] | None = None
    """A formula over the fluid's other values, for when nothing gives this one, and its description."""
    lower: float = -inf
    upper: float = inf
    needed: Literal["always", "for mixtures", "if known"] = "always"
    size: float = 0.0
    """How much it differs between fluids, for one that may well be near zero."""


TC = Parameter("Tc", "K", lower=0)
PC = Parameter("Pc", "Pa", lower=0)
RHO_C = Parameter("rho_c", "mol/m3", lower=0)
MOLAR_MASS = Parameter("molar_mass", "kg/mol", lower=0)
OMEGA = Parameter("omega", size=0.1)


@dataclass(frozen=True)
class Model:
    """A model. A subclass's fields are its options, which an experiment's step can set."""

    name: ClassVar[str]
    title: ClassVar[str]
    reference: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    pair_parameters: ClassVar[tuple[Parameter, ...]] = ()
    properties: ClassVar[tuple[str, ...]]
    usually_fitted: ClassVar[tuple[str, ...]] = ()
    usual_weights: ClassVar[Mapping[str, float]]
    """The properties that it is usually fitted to."""
    mixtures: ClassVar[bool] = True
    needs_vapor_pressure: ClassVar[bool] = False
    takes_prior: ClassVar[bool] = False
    caution: ClassVar[str] = ""
    """What a user must know before relying on it."""

    def predict(self, system: System, points: Points) -> Prediction:
        """The wanted property at every point, or the reason why there is none."""
        with np.errstate(all="ignore"):
            result = self.evaluate(system, points)
            value = plain(result.value)
            senseless = ~((value > 0) & (value < inf))
        for mask, _ in result.unsolved:
            senseless &= ~mask
        foreign = points.wanting(*(points.masks.keys() - set(self.properties)))
        refused = [
            (foreign, f"{self.name} does not give this property"),
            *result.refused,
            (senseless, "no physical value with these parameters"),
        ]
        refused = [(mask, text) for mask, text in refused if mask.any()]
        value = result.value
        for mask, _ in refused:
            value = where(mask, np.nan, value)
        return replace(result, value=value, refused=refused)

    def evaluate(self, system: System, points: Points) -> Prediction:
        """The model's own equations. `predict` blanks the points that this refuses."""
        raise NotImplementedError

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        """Starting values, read off a pure fluid's data."""
        return {}

    def constraints(self, values: Values) -> list[Number]:
        """Expressions of order one in a fluid's parameters, which a fit must keep from being positive."""
        return []

    def required(self) -> tuple[str, ...]:
        """Parameters that are otherwise optional, but that these options need."""
        return ()

    def objection(self, fitted: Collection[str], properties: Collection[str]) -> str:
        """Why these properties of a pure fluid cannot determine these parameters, if they cannot."""
        return ""

    def cautions(self) -> list[str]:
        """What a user must know about the model, with these options."""
        return [self.caution] if self.caution else []
