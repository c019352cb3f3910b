"""The conformance test: what every model must do, whether it is built in or a user's.

Each check takes a `Trial`, and yields a sentence for every fault that it finds.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from workbench.data import constants, names
from workbench.data.units import is_si
from workbench.errors import InputError, choose
from workbench.fitting.objective import Objective
from workbench.fitting.problem import FluidData, Problem, Variable
from workbench.fitting.solve import solve
from workbench.models.core import corresponding_states
from workbench.models.core.correlation import Correlation
from workbench.models.core.dual import Array, Number, derivative, derivatives_of, seed
from workbench.models.core.model import Model
from workbench.models.core.parameter import CONSTANT_UNITS, Needed
from workbench.models.core.properties import (
    DEFAULT_MIXTURE_PROPERTIES,
    DEFAULT_PURE_PROPERTIES,
    IDEAL_GAS_HEAT_CAPACITY,
    PROPERTIES,
    Property,
    Side,
)
from workbench.models.core.state import Points, System, Values
from workbench.models.eos.equation import EquationOfState
from workbench.models.registry import MODELS
from workbench.models.registry.definitions import models_of

_TRIAL_TR = (0.58, 0.71, 0.81, 0.89)
_TRIAL_PR = {Side.LIQUID: 1.6, Side.VAPOR: 4e-4}
"""Reduced pressures at which each phase is stable, at all of those reduced temperatures."""
_PARTNERS = ("R152a", "R12")
_STEP = 1e-4
"""Of the finite differences, relative. A shorter one would show the rounding in an equation of many terms."""


@dataclass(frozen=True)
class Trial:
    """A model with plausible parameters for one fluid."""

    model: Model
    values: dict[str, float]
    constants: Mapping[str, float]
    """Of the fluid, whether the model takes them or not."""
    names: tuple[str, ...] = ()
    """Of the fluid and of two others to mix it with, for a model that looks its components up."""

    def system(
        self,
        components: Sequence[Values],
        pairs: Mapping[tuple[int, int], Values] | None = None,
        fluids: Sequence[int] | None = None,
    ) -> System:
        """Return these components as a system. `fluids` has their positions in `names`, if not in that order."""
        positions = fluids or range(len(components))
        named = tuple(self.names[position] for position in positions) if self.names else ()
        return System(tuple(components), pairs or {}, names=named)

    def other(self, factor: float) -> dict[str, float]:
        """Return the values of a second component, which differs a little, and unequally, in every one."""
        described = self.model.described
        return {
            name: float(np.clip(value * factor ** (1 / place), described[name].lower, described[name].upper))
            for place, (name, value) in enumerate(self.values.items(), 1)
        }

    def pair(self, offset: float) -> dict[str, float]:
        """Return a pair's values, moved off their neutral ones by about `offset` times their typical size."""
        return {
            parameter.name: (parameter.default or 0.0)
            + offset / (self.constants["Tc"] if parameter.unit == "1/K" else 1)
            for parameter in self.model.pair_parameters
        }

    def properties(self, mixed: bool = False) -> list[Property]:
        """Return the properties to check: a correlation's one, or the common ones that the model gives."""
        if isinstance(self.model, Correlation) and (record := self.model.defined_property()):
            return [record]
        common = DEFAULT_MIXTURE_PROPERTIES if mixed else DEFAULT_PURE_PROPERTIES
        given = [record.name for record in common if record.name in self.model.properties and not record.per_component]
        return [PROPERTIES[name] for name in given or self.model.properties]

    def states(self, x: tuple[float, ...] = (1.0,), Tr: Sequence[float] | Array = _TRIAL_TR) -> Points:
        """Return each property at each reduced temperature: saturated, and at a pressure if the model takes one."""
        records = self.properties(mixed=len(x) > 1)
        rows = [(record, np.nan) for record in records]
        if self.model.single_phase:
            rows += [
                (record, _TRIAL_PR[record.side] * self.constants["Pc"]) for record in records if record.at_pressure
            ]
        wanted, P = zip(*(row for row in rows for _ in Tr), strict=True)
        T = np.tile(Tr, len(rows)) * self.constants["Tc"]
        return Points.of(wanted, T, P=P, P_sat=corresponding_states.vapor_pressure(T, self.constants), x=x)

    def numbers(
        self,
        components: Sequence[Values],
        points: Points,
        pairs: Mapping[tuple[int, int], Values] | None = None,
        fluids: Sequence[int] | None = None,
    ) -> Array:
        return self.model.predict(self.system(components, pairs, fluids), points).numbers()


def _trial_of(model: Model, fluid: str, given: Mapping[str, float]) -> Trial:
    """Take each value from the user, or else from the fluid's constants, or else from its default or estimate."""
    canonical = names.canonical(fluid)
    if objection := model.objection_to_component(canonical):
        raise InputError(f"{objection.removesuffix('.')}.")
    known = {name: constant.value for name, constant in constants.lookup(canonical).items()}
    known |= {choose(name, model.described, f"parameter of {model.name}"): value for name, value in given.items()}
    values = {}
    for parameter in model.parameters:
        if parameter.name in known:
            values[parameter.name] = known[parameter.name]
        elif parameter.default is not None:
            values[parameter.name] = parameter.default
        elif parameter.estimate:
            values[parameter.name] = parameter.estimate(known | values)
        elif parameter.needed is not Needed.IF_KNOWN:
            raise InputError(
                f"{model.name} has no value of {parameter.name} to be checked with. Give one that suits {fluid}, as "
                f'in values={{"{parameter.name}": ...}}.'
            )
    return Trial(model=model, values=values, constants=known, names=(canonical, *_PARTNERS))


def _same(actual: Array, expected: Array, tolerance: float) -> bool:
    return np.allclose(actual, expected, rtol=tolerance, atol=0, equal_nan=True)


def units_are_si(trial: Trial) -> Iterator[str]:
    units = [(parameter.name, parameter.unit) for parameter in trial.model.described.values()]
    for name, unit in (*units, *((record.name, record.unit) for record in trial.properties())):
        try:
            if unit != CONSTANT_UNITS.get(name) and not is_si(unit):
                yield f"{name} is in {unit}, which is not SI. Models work in SI molar units."
        except InputError as error:
            yield f"{name}: {error}"


def ordinary_states_have_values(trial: Trial) -> Iterator[str]:
    points = trial.states()
    reasons = trial.model.predict(trial.system([trial.values]), points).reasons()
    for name, rows in points.masks.items():
        for row in np.flatnonzero(rows & (reasons != ""))[:1]:
            yield f"it gives no {name} at {points.T[row]:.0f} K: {reasons[row]}. Check the formula, or `values`."


def any_state_has_a_number_or_a_reason(trial: Trial) -> Iterator[str]:
    prediction = trial.model.predict(trial.system([trial.values]), trial.states(Tr=np.geomspace(0.003, 8, 40)))
    if (np.isfinite(prediction.numbers()) != (prediction.reasons() == "")).any():
        yield "some state has both a number and a reason, or neither."


def there_is_no_saturation_above_Tc(trial: Trial) -> Iterator[str]:
    if "Tc" in trial.values and IDEAL_GAS_HEAT_CAPACITY not in trial.properties():
        points = trial.states(Tr=(1.0, 1.1, 5.0))
        if np.isfinite(trial.numbers([trial.values], points)[points.saturated]).any():
            yield "it gives a saturated value at or above Tc."


def other_properties_are_refused(trial: Trial) -> Iterator[str]:
    for name in PROPERTIES.keys() - set(trial.model.properties):
        if np.isfinite(trial.numbers([trial.values], Points.of(name, 0.7 * trial.constants["Tc"]))).any():
            yield f"it returns a number for {name}, which it does not list."


def points_are_independent(trial: Trial) -> Iterator[str]:
    points = trial.states()
    some = np.arange(1, len(points), 3)
    if not _same(trial.numbers([trial.values], points.take(some)), trial.numbers([trial.values], points)[some], 1e-9):
        yield "a point's value depends on the other points. Do not take a mean, a maximum or an index over T."


def _sensitivities(trial: Trial, seeded: System, variables: int, points: Points) -> Array:
    """Return the exact derivatives of the deviations in the seeded variables, one row a variable."""
    prediction = trial.model.predict(seeded, points)
    return derivatives_of(prediction.value, variables, len(points)) / points.sizes(prediction.numbers())


def _scales(x: Array, sensitivities: Array) -> Array:
    """Return each variable's value, or for a zero a change that is small and moves no point by over 10 %."""
    largest = np.nan_to_num(np.abs(sensitivities)).max(axis=1)
    return np.where(x == 0, 0.1 / np.maximum(largest, 100.0), x)


def _wrong_derivatives(trial: Trial, build: Callable[[Sequence[Number]], System], x: Array, points: Points) -> Array:
    """Return which variables' exact derivatives disagree with fourth-order differences."""
    count = len(points)
    sensitivities = _sensitivities(trial, build(seed(list(x))), len(x), points)
    scale = _scales(x, sensitivities)[:, None]
    # All the displaced parameter sets go in one call, each on its own copy of the points.
    steps = _STEP * scale * np.kron(np.eye(len(x)), [-2, -1, 1, 2])
    copies = points.take(np.tile(np.arange(count), 4 * len(x)))
    moved = trial.model.predict(build(list(np.repeat(x[:, None] + steps, count, axis=1))), copies).numbers()
    with np.errstate(all="ignore"):
        deviations = np.where(copies.absolute, moved / copies.sizes(moved), np.log(moved))
    differences = np.array([1, -8, 8, -1]) @ deviations.reshape(len(x), 4, count) / (12 * _STEP)
    agrees = np.isclose(sensitivities * scale, differences, rtol=1e-6, atol=1e-8)
    return (np.isfinite(differences) & ~agrees).any(axis=1)


def derivatives_match_differences(trial: Trial) -> Iterator[str]:
    names = list(trial.values)
    pair = trial.pair(0.01)

    def pure(x: Sequence[Number]) -> System:
        return trial.system([dict(zip(names, x, strict=True))])

    def binary(x: Sequence[Number]) -> System:
        between = dict(zip(pair, x[len(names) :], strict=True))
        return trial.system([*pure(x[: len(names)]).components, trial.other(1.02)], {(0, 1): between})

    cases = [("", pure, trial.values, trial.states())]
    if trial.model.mixtures:
        cases.append((" in a mixture", binary, trial.values | pair, trial.states((0.4, 0.6), (0.71, 0.81))))
    for where, build, values, points in cases:
        x = np.array(list(values.values()), dtype=float)
        if values and (wrong := list(compress(values, _wrong_derivatives(trial, build, x=x, points=points)))):
            yield f"its derivative in {', '.join(wrong)}{where} disagrees with finite differences."


def mixtures_obey_their_limits(trial: Trial) -> Iterator[str]:
    if not trial.model.mixtures:
        return
    a, b, c = trial.values, trial.other(1.02), trial.other(0.97)
    neutral = {(0, 1): trial.pair(0.0)}
    pair = {(0, 1): trial.pair(0.01)}
    points = trial.states((0.3, 0.7))
    pure = trial.numbers([a], replace(points, x=(1.0,)))
    if not _same(trial.numbers([a, a], points, neutral, fluids=(0, 0)), pure, 1e-9):
        yield "a mixture of two identical components is not the pure fluid. With no mixing rules, set mixtures = False."
    if not _same(trial.numbers([b, a], trial.states((0.0, 1.0)), pair, fluids=(1, 0)), pure, 1e-9):
        yield "a mixture that holds only one of its components is not that pure fluid."
    binary = trial.numbers([a, b], points, pair)
    if not _same(trial.numbers([b, a], trial.states((0.7, 0.3)), {(1, 0): pair[0, 1]}, fluids=(1, 0)), binary, 1e-10):
        yield "a mixture changes with the order of its components."
    three_pairs = pair | {(0, 2): trial.pair(0.02), (1, 2): trial.pair(0.03)}
    if not _same(trial.numbers([a, b, c], trial.states((0.3, 0.7, 0.0)), three_pairs), binary, 1e-10):
        yield "a mixture changes with a component that is absent."


def an_equation_of_state_is_sound(trial: Trial) -> Iterator[str]:
    model = trial.model
    if not isinstance(model, EquationOfState):
        return
    system = trial.system([trial.values])
    T = np.array([0.7 * trial.constants["Tc"]])
    with model.computing():
        largest = model.largest_density(system, T, (1.0,))
        dilute = model.helmholtz(system, T, 1e-9 * largest, (1.0,))
        slope = derivative(lambda density: model.helmholtz(system, T, density, (1.0,)), 1e-9 * largest)
    if not (np.abs(dilute) < 1e-5 and np.abs(1e-9 * largest * slope) < 1e-5):
        yield "its Helmholtz energy does not vanish at zero density. Give only the residual part, over RT."
    function = getattr(model, "temperature_function", None)
    if function and not np.isclose(function.alpha(trial.values, np.ones(1)), 1.0, rtol=1e-9):
        yield "its temperature function is not 1 at Tr = 1, so its critical point is not the fluid's."


def a_fit_recovers_its_parameters(trial: Trial, fitted: Sequence[str] = ()) -> Iterator[str]:
    model = trial.model
    names = [name for name in fitted or model.usually_fitted if name in trial.values]
    points = trial.states(Tr=np.linspace(0.58, 0.89, 9))
    observed = trial.numbers([trial.values], points)
    if not names or not np.isfinite(observed).all():
        return
    ones = np.ones(len(points))
    variables = tuple(
        Variable("fluid", name, None, model.described[name].lower, model.described[name].upper) for name in names
    )
    truth = np.array([trial.values[name] for name in names], dtype=float)
    system = trial.system([trial.values | dict(zip(names, seed(list(truth)), strict=True))])
    starts = np.where(truth == 0, _scales(truth, _sensitivities(trial, system, len(names), points)), 1.01 * truth)
    wrong = trial.values | dict(zip(names, starts.tolist(), strict=True))
    block = FluidData("fluid", ("fluid",), points, observed, ones, ones)
    for objective in (Objective("squares"), Objective("absolute")):
        solution = solve(Problem(model, {"fluid": wrong}, variables, (block,), objective))
        if solution.failure:
            yield f"a fit to its own values, by {objective.kind}, failed: {solution.failure}."
        elif not np.allclose(solution.x, truth, rtol=1e-6, atol=np.where(truth == 0, 1e-8, 0)):
            yield f"a fit to its own values, by {objective.kind}, does not recover {', '.join(names)}."


CHECKS: tuple[Callable[[Trial], Iterator[str]], ...] = (
    units_are_si,
    ordinary_states_have_values,
    any_state_has_a_number_or_a_reason,
    there_is_no_saturation_above_Tc,
    other_properties_are_refused,
    points_are_independent,
    derivatives_match_differences,
    mixtures_obey_their_limits,
    an_equation_of_state_is_sound,
    a_fit_recovers_its_parameters,
)


def check_model(model: type | str, *, fluid: str = "R134a", values: Mapping[str, float] | None = None) -> None:
    """Put a model through the conformance test that the built-in ones pass.

    It checks the units, the refusals, the derivatives in every parameter, the rules that mixtures must obey, the
    thermodynamic identities of an equation of state, and that a fit recovers the model's own parameters.

    Args:
        model: A class as `register_model` takes it, or the name of a registered model. It is not registered.
        fluid: The known fluid whose constants and temperatures to test at.
        values: Parameters that suit that fluid, in SI. Each one that has no default or estimate needs a value.

    Raises:
        AssertionError: A check failed. The message lists every one that did.
        InputError: The class lacks a method or an attribute, or a parameter has no value.

    Example:
        >>> import workbench
        >>> workbench.check_model("pr-twu", values={"L": 0.3, "M": 0.85, "N": 2.0})
    """
    classes = [MODELS.named(model)] if isinstance(model, str) else models_of(model)
    faults = []
    for model_class in classes:
        trial = _trial_of(model_class(), fluid, values or {})
        faults += [f"{model_class.name}: {fault}" for check in CHECKS for fault in check(trial)]
    if faults:
        raise AssertionError("\n".join(["The model fails the conformance test.", *faults]))
