"""The methods by which parameters follow from data.

To add one, derive it from `Method` in a file here, give it a key in study/schema.py and docs/experiments.md, and
list it in study/plan/step.py for `method_of`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import pandas as pd

from workbench.errors import InputError
from workbench.fitting.outcome import Uncertainty
from workbench.fitting.problem import Problem
from workbench.fitting.solve import Solution
from workbench.models.core.model import Model


@dataclass(frozen=True)
class FitInputs:
    """What a step knows of one of its fits, for a method to prepare itself from."""

    problem: Problem
    settings: Mapping[str, Any]
    """The step's values of the keys that the method honors."""
    fit: Sequence[str]
    """The parameters that are fitted for each fluid apart, as the step names them."""
    free: Sequence[str]
    """The names of all the fitted parameters, shared ones included."""
    weights: Mapping[str, float]
    rows: pd.DataFrame
    """All the rows of the step's datasets, of every fluid and property. `set` is "data" or "score"."""
    constants: Mapping[str, float]
    """Of a single pure fluid: all its constants but those that were estimated from these same data."""
    estimated: tuple[str, ...]
    """The constants that the model takes and that were estimated from these same data."""
    training_table: Callable[[bool | str], pd.DataFrame]
    """Returns the fluids to learn a prior from: for True the bundled ones, and for a path those of a stored run."""


class Assessment(NamedTuple):
    """What a method can tell of a converged fit."""

    uncertainty: Uncertainty | None
    records: dict[str, dict[str, Any]]
    """By fluid: the keys to add to its record in run.json."""
    warnings: list[str]
    """Each is a clause."""


class Method(ABC):
    """How parameters follow from data. The class serves to plan a step, and an instance to solve one of its fits.

    An instance is sent to other processes, so it holds only data.
    """

    key: ClassVar[str]
    """The key of a step that selects it."""
    title: ClassVar[str]
    """What messages call it, such as "a regression"."""
    settings: ClassVar[frozenset[str]]
    """The keys of a step that it honors. Another method's key gets a warning."""
    refused_settings: ClassVar[frozenset[str]] = frozenset()
    """The keys that are an error with it."""
    needs_points: ClassVar[bool] = True
    """Whether it takes the step's points at all."""
    fits_surrogate: ClassVar[bool] = False
    """Whether the model is fitted to computed values that follow from the points, and not to the points themselves."""

    @classmethod
    def takes_single_phase(cls, model: Model) -> bool:
        """Return whether points away from saturation count as fitted."""
        return True

    @classmethod
    def default_weights(
        cls, model: Model, free: Sequence[str], *, present: Sequence[str], mixed: bool
    ) -> dict[str, float]:
        """Return the weight of each property in a step that gives none. `present` are the data's properties."""
        defaults = model.default_weights(free, mixed)
        weights = {name: weight for name, weight in defaults.items() if name in present}
        if not weights and free and cls.needs_points:
            raise InputError(
                f"{model.name} is usually fitted to {' or '.join(defaults)}, and the data have "
                f"{', '.join(present) or 'nothing'}. Say what to fit with `weights`."
            )
        return weights or dict.fromkeys(present, 1.0)

    @classmethod
    def check_weights(cls, weights: Mapping[str, float], present: Sequence[str]) -> None:
        """Raise an `InputError` unless it can fit the properties that have these weights, none of which is zero."""
        if absent := [name for name in weights if name not in present]:
            raise InputError(f"weights: the data have no {absent[0]}. They have {', '.join(present) or 'nothing'}.")
        if not weights:
            raise InputError("weights: all are zero. Make one positive.")

    @classmethod
    @abstractmethod
    def prepare(cls, inputs: FitInputs) -> Self:
        """Return the method for one fit, or raise an `InputError` that says why it cannot serve."""

    @abstractmethod
    def solve(self, problem: Problem, start: Solution | None = None) -> Solution:
        """Find the variables. For a fold of a cross-validation, `start` is the fit to all the points."""

    @abstractmethod
    def assess(self, problem: Problem, solution: Solution) -> Assessment:
        """Return the uncertainty of a converged fit, with whatever else is to be stored or warned of."""

    def for_fold(self, whole: Problem, fold: Problem) -> Self:
        """Return the method as it would be had it only ever seen a fold's points."""
        return self
