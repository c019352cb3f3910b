"""What every model is: named parameters, a range, starting values, and properties as functions of arrays."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from workbench.errors import blame_model
from workbench.models.core.dual import Array, Number, plain, where
from workbench.models.core.parameter import Owner, Pair, Parameter
from workbench.models.core.state import Points, Prediction, System, Values, in_pieces


@dataclass(frozen=True)
class Model:
    """A model. A subclass's fields are its options, which an experiment's step can set."""

    name: ClassVar[str]
    title: ClassVar[str] = ""
    reference: ClassVar[str] = ""
    caution: ClassVar[str] = ""
    """A warning that every run, prediction and export of it repeats."""
    formula: ClassVar[Sequence[str]] = ()
    """Lines of plain text in the parameters' names, which a report sets beside their values."""
    remark: ClassVar[str] = ""
    """A note for the list of models, which no run repeats."""
    parameters: ClassVar[tuple[Parameter, ...]]
    pair_parameters: ClassVar[tuple[Parameter, ...]] = ()
    customary_units: ClassVar[Mapping[str, str]] = {}
    """For parameters that the literature prints in other units than SI: those units."""

    properties: ClassVar[Collection[str]]
    """The names of the properties that it gives."""
    mixtures: ClassVar[bool] = True
    single_phase: ClassVar[bool] = False
    """Whether it gives values at a stated pressure, as well as at saturation."""
    needs_vapor_pressure: ClassVar[bool] = False
    """Whether each point must bring its vapor pressure, since the model has none of its own."""
    is_ideal_gas: ClassVar[bool] = False
    """Whether its parameters are a fluid's ideal gas, which the caloric properties of other models rest on."""

    usually_fitted: ClassVar[tuple[str, ...]] = ()
    """The parameters that are fitted by default."""
    usual_weights: ClassVar[Mapping[str, float]]
    """The properties that it is fitted to by default, with their weights."""
    fitted_up_to_Tr: ClassVar[float | None] = None
    """If warmer saturated states would spoil a fit, since the model's critical point is not the fluid's: the limit."""
    default_pair_fit: ClassVar[tuple[str, ...]] = ()
    """The pair parameters that are fitted to a blend's phase equilibrium."""
    base_model: ClassVar["type[Model] | None"] = None
    """For a variant that differs only in how it mixes: the model whose components' parameters it shares."""

    @cached_property
    def described(self) -> dict[str, Parameter]:
        """All of its parameters by name, those of pairs included."""
        return {parameter.name: parameter for parameter in (*self.parameters, *self.pair_parameters)}

    @cached_property
    def of_pairs(self) -> frozenset[str]:
        """The names of the parameters that belong to a pair."""
        return frozenset(parameter.name for parameter in self.pair_parameters)

    def __getstate__(self) -> dict[str, object]:
        """Leave out the cached tables, whose estimates are functions that pickle cannot take."""
        return {option.name: getattr(self, option.name) for option in fields(self)}

    @classmethod
    def with_same_components(cls) -> tuple[str, ...]:
        """Return the names of the models whose components' parameters serve this one as they are, its own first."""
        return (cls.name, cls.base_model.name) if cls.base_model else (cls.name,)

    def suits(self, owner: Owner, name: str) -> bool:
        """Return whether a value of this name belongs to this owner, which is a pair or a component."""
        return (name in self.of_pairs) == isinstance(owner, Pair)

    def reversed_pair(self, name: str, value: float) -> tuple[str, float]:
        """Return what a pair's parameter is called, and its value, when the two components change places."""
        return name, value

    def predict(self, system: System, points: Points) -> Prediction:
        """Return the wanted property at every point, or the reason why there is none."""
        with self.computing():
            result = in_pieces(self.evaluate, system, points)
        value = result.value
        if np.shape(plain(value)) != points.T.shape:  # a formula that does not depend on the point
            value = value + np.zeros(len(points))
        numbers = plain(value)
        unphysical = ~(np.isfinite(numbers) & ((numbers > 0) | points.signed))
        for mask, _ in result.unsolved:
            unphysical &= ~mask
        not_given = [mask for name, mask in points.masks.items() if name not in self.properties]
        refused = [
            *((mask, f"{self.name} does not give this property") for mask in not_given),
            *result.refused,
            (unphysical, "no physical value with these parameters"),
        ]
        refused = [(mask, text) for mask, text in refused if mask.any()]
        for mask, _ in refused:
            value = where(mask, np.nan, value)
        return replace(result, value=value, refused=refused)

    @contextmanager
    def computing(self) -> Iterator[None]:
        """Run the model's own code. A number that does not exist is NaN, and an exception is the model's fault."""
        try:
            with np.errstate(all="ignore"):
                yield
        except np.linalg.LinAlgError:  # caused by the data
            raise
        except Exception as error:
            blame_model(error, self.name)
            raise

    def evaluate(self, system: System, points: Points) -> Prediction:
        """Apply the model's own equations. `predict` blanks the points that this refuses."""
        raise NotImplementedError

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        """Return starting values, read off a pure fluid's data."""
        return {}

    def constraints(self, values: Values) -> list[Number]:
        """Return expressions of order one in a fluid's parameters, which a fit must keep from being positive."""
        return []

    def objection_to_component(self, name: str) -> str:
        """Return why the model cannot describe this fluid, or nothing if it can."""
        return ""

    def required(self) -> tuple[str, ...]:
        """Return the parameters that are otherwise optional, but that these options need."""
        return ()

    def objection(self, fitted: Collection[str], properties: Collection[str]) -> str:
        """Return why these properties of a pure fluid cannot determine these parameters, or nothing if they can."""
        return ""

    def diagnostics(self, system: System, lowest_T: float, was_fitted: bool) -> dict[str, Any]:
        """Return what a run records of a pure fluid's parameters, such as the model's own critical point."""
        return {}

    def foreign_parameters(self, source: "type[Model]") -> set[str]:
        """Return the parameters that `source` fits, and that have the same name but another meaning here."""
        return set()

    @property
    def has_volume_shift(self) -> bool:
        return False

    def written_out(self, mixed: bool) -> list[str]:
        """Return its formula, for a pure fluid or a mixture."""
        return [self.formula] if isinstance(self.formula, str) else list(self.formula)

    def warnings(self) -> list[str]:
        """Return what a user must know about the model, with these options."""
        return [self.caution] if self.caution else []

    def default_weights(self, fitted: Collection[str], mixed: bool) -> dict[str, float]:
        """Return the properties that these parameters are fitted to in a step that gives no weights."""
        return dict(self.usual_weights)
