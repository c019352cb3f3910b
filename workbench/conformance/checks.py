"""The checks. Each yields a sentence for every fault that it finds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from workbench.conformance.specimen import Specimen
from workbench.data.units import is_si
from workbench.errors import InputError
from workbench.fitting.objective import Objective
from workbench.fitting.problem import FluidData, Problem, Variable
from workbench.fitting.solve import solve
from workbench.models.core.dual import Array, Number, derivative, seed, slopes
from workbench.models.core.parameter import CONSTANT_UNITS
from workbench.models.core.properties import PROPERTIES
from workbench.models.core.state import Points, System
from workbench.models.eos.cubic.model import Cubic
from workbench.models.eos.equation import EquationOfState

_STEP = 1e-4
"""Of the finite differences, relative. A shorter one would show the rounding in an equation of many terms."""


def _same(found: Array, expected: Array, tolerance: float) -> bool:
    return np.allclose(found, expected, rtol=tolerance, atol=0, equal_nan=True)


def units_are_si(sample: Specimen) -> Iterator[str]:
    for parameter in sample.model.described.values():
        try:
            if parameter.unit != CONSTANT_UNITS.get(parameter.name) and not is_si(parameter.unit):
                yield f"{parameter.name} is in {parameter.unit}, which is not SI. Models work in SI molar units."
        except InputError as error:
            yield f"{parameter.name}: {error}"


def usual_states_have_values(sample: Specimen) -> Iterator[str]:
    points = sample.states()
    reasons = sample.model.predict(sample.system([sample.values]), points).reasons()
    for name, rows in points.masks.items():
        for row in np.flatnonzero(rows & (reasons != ""))[:1]:
            yield f"it gives no {name} at {points.T[row]:.0f} K: {reasons[row]}. Check the formula, or `values`."


def any_state_has_a_number_or_a_reason(sample: Specimen) -> Iterator[str]:
    found = sample.model.predict(sample.system([sample.values]), sample.states(Tr=np.geomspace(0.003, 8, 40)))
    if (np.isfinite(found.numbers()) != (found.reasons() == "")).any():
        yield "some state has both a number and a reason, or neither."


def there_is_no_saturation_above_Tc(sample: Specimen) -> Iterator[str]:
    if "Tc" in sample.values:
        points = sample.states(Tr=(1.0, 1.1, 5.0))
        if np.isfinite(sample.numbers([sample.values], points)[points.saturated]).any():
            yield "it gives a saturated value at or above Tc."


def other_properties_are_refused(sample: Specimen) -> Iterator[str]:
    for name in PROPERTIES.keys() - set(sample.model.properties):
        if np.isfinite(sample.numbers([sample.values], Points.of(name, 0.7 * sample.constants["Tc"]))).any():
            yield f"it returns a number for {name}, which it does not list."


def points_are_independent(sample: Specimen) -> Iterator[str]:
    points = sample.states()
    some = np.arange(1, len(points), 3)
    if not _same(
        sample.numbers([sample.values], points.take(some)), sample.numbers([sample.values], points)[some], 1e-9
    ):
        yield "a point's value depends on the other points. Do not take a mean, a maximum or an index over T."


def _wrong_slopes(sample: Specimen, build: Callable[[Sequence[Number]], System], x: Array, points: Points) -> Array:
    """Compare exact slopes with fourth-order differences, in logarithms. Return which variables disagree."""
    count = len(points)
    scale = np.where(x == 0, 1e-3, x)
    found = sample.model.predict(build(seed(list(x))), points)
    exact = slopes(found.value, len(x), count) * scale[:, None] / found.numbers()
    # All the displaced parameter sets go in one call, each on its own copy of the points.
    steps = _STEP * scale[:, None] * np.kron(np.eye(len(x)), [-2, -1, 1, 2])
    moved = build(list(np.repeat(x[:, None] + steps, count, axis=1)))
    logs = np.log(sample.model.predict(moved, points.take(np.tile(np.arange(count), 4 * len(x)))).numbers())
    differences = np.array([1, -8, 8, -1]) @ logs.reshape(len(x), 4, count) / (12 * _STEP)
    compared = np.isfinite(differences)
    return (compared & ~np.isclose(exact, differences, rtol=1e-6, atol=1e-8)).any(axis=1)


def derivatives_match_differences(sample: Specimen) -> Iterator[str]:
    own = list(sample.values)
    pair = sample.pair(0.01)

    def pure(x: Sequence[Number]) -> System:
        return sample.system([dict(zip(own, x, strict=True))])

    def binary(x: Sequence[Number]) -> System:
        between = dict(zip(pair, x[len(own) :], strict=True))
        return sample.system([*pure(x[: len(own)]).components, sample.other(1.02)], {(0, 1): between})

    trials = [("", pure, sample.values, sample.states())]
    if sample.model.mixtures:
        trials.append((" in a mixture", binary, sample.values | pair, sample.states((0.4, 0.6), (0.71, 0.81))))
    for where, build, values, points in trials:
        if not values:
            continue
        wrong = np.array(list(values))[
            _wrong_slopes(sample, build, np.array(list(values.values()), dtype=float), points)
        ]
        if len(wrong):
            yield f"its derivative in {', '.join(wrong)}{where} disagrees with finite differences."


def mixtures_obey_their_limits(sample: Specimen) -> Iterator[str]:
    if not sample.model.mixtures:
        return
    a, b, c = sample.values, sample.other(1.02), sample.other(0.97)
    neutral = {(0, 1): sample.pair(0.0)}
    pair = {(0, 1): sample.pair(0.01)}
    points = sample.states((0.3, 0.7))
    pure = sample.numbers([a], replace(points, x=(1.0,)))
    if not _same(sample.numbers([a, a], points, neutral, fluids=(0, 0)), pure, 1e-9):
        yield "a mixture of two identical components is not the pure fluid. With no mixing rules, set mixtures = False."
    if not _same(sample.numbers([b, a], sample.states((0.0, 1.0)), pair, fluids=(1, 0)), pure, 1e-9):
        yield "a mixture that holds only one of its components is not that pure fluid."
    binary = sample.numbers([a, b], points, pair)
    if not _same(sample.numbers([b, a], sample.states((0.7, 0.3)), {(1, 0): pair[0, 1]}, fluids=(1, 0)), binary, 1e-10):
        yield "a mixture changes with the order of its components."
    three_pairs = pair | {(0, 2): sample.pair(0.02), (1, 2): sample.pair(0.03)}
    if not _same(sample.numbers([a, b, c], sample.states((0.3, 0.7, 0.0)), three_pairs), binary, 1e-10):
        yield "a mixture changes with a component that is absent."


def an_equation_of_state_is_sound(sample: Specimen) -> Iterator[str]:
    model = sample.model
    if not isinstance(model, EquationOfState):
        return
    system = sample.system([sample.values])
    T = np.array([0.7 * sample.constants["Tc"]])
    with model.computing():
        largest = model.largest_density(system, T, (1.0,))
        dilute = model.helmholtz(system, T, 1e-9 * largest, (1.0,))
        steepness = derivative(lambda density: model.helmholtz(system, T, density, (1.0,)), 1e-9 * largest)
    if not (np.abs(dilute) < 1e-5 and np.abs(1e-9 * largest * steepness) < 1e-5):
        yield "its Helmholtz energy does not vanish at zero density. Give only the residual part, over RT."
    if isinstance(model, Cubic) and not np.isclose(model.alpha(sample.values, np.ones(1)), 1.0, rtol=1e-9):
        yield "its temperature function is not 1 at Tr = 1, so its critical point is not the fluid's."


def a_fit_recovers_its_parameters(sample: Specimen, fitted: Sequence[str] = ()) -> Iterator[str]:
    model = sample.model
    names = [name for name in fitted or model.usually_fitted if name in sample.values]
    points = sample.states(Tr=np.linspace(0.58, 0.89, 9))
    observed = sample.numbers([sample.values], points)
    if not names or not np.isfinite(observed).all():
        return
    ones = np.ones(len(points))
    variables = tuple(
        Variable("fluid", name, None, model.described[name].lower, model.described[name].upper) for name in names
    )
    wrong = sample.values | {name: 1.01 * sample.values[name] or 1e-3 for name in names}
    block = FluidData("fluid", ("fluid",), points, observed, ones, ones)
    truth = np.array([sample.values[name] for name in names])
    for objective in (Objective("squares"), Objective("absolute")):
        solution = solve(Problem(model, {"fluid": wrong}, variables, (block,), objective))
        if solution.failure:
            yield f"a fit to its own values, by {objective.kind}, failed: {solution.failure}."
        elif not np.allclose(solution.x, truth, rtol=1e-6, atol=np.where(truth == 0, 1e-8, 0)):
            yield f"a fit to its own values, by {objective.kind}, does not recover {', '.join(names)}."


CHECKS: tuple[Callable[[Specimen], Iterator[str]], ...] = (
    units_are_si,
    usual_states_have_values,
    any_state_has_a_number_or_a_reason,
    there_is_no_saturation_above_Tc,
    other_properties_are_refused,
    points_are_independent,
    derivatives_match_differences,
    mixtures_obey_their_limits,
    an_equation_of_state_is_sound,
    a_fit_recovers_its_parameters,
)
