"""Taking derivatives with dual numbers, and carrying them through tables and iterations."""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from workbench.models.core.dual.number import Array, Dual, Number

_levels = count()


def seed(values: Sequence[Number]) -> list[Dual]:
    """Make independent variables. The slope of whatever is computed from them has one row a variable."""
    level = next(_levels)
    directions = np.eye(len(values))[:, :, None]
    return [Dual(value, direction, level) for value, direction in zip(values, directions, strict=True)]


def slopes(number: Number, variables: int, points: int) -> Array:
    """Return the derivatives of a number in its seeded variables, shaped (variables, points)."""
    result = np.zeros((variables, points))
    if type(number) is Dual:
        result[:] = number.slope
    return result


def derivative(function: Callable[[Number], Number], at: Number) -> Number:
    """Return the derivative of a function of one variable. It is itself still differentiable."""
    return value_and_derivative(function, at)[1]


def value_and_derivative(function: Callable[[Number], Number], at: Number) -> tuple[Number, Number]:
    """Return both from one call of the function."""
    level = next(_levels)
    result = function(Dual(at, 1.0, level))
    return (result.value, result.slope) if type(result) is Dual and result.level == level else (result, 0.0 * at)


def depth(*numbers: Number) -> int:
    """Return the highest order of derivative that these numbers carry: 0 for plain ones."""
    levels = set()
    waiting = list(numbers)
    while waiting:
        number = waiting.pop()
        if type(number) is Dual:
            levels.add(number.level)
            waiting += [number.value, number.slope]
    return len(levels)


def with_value(number: Number, value: Array) -> Number:
    """Return a number that has this one's derivatives and another value."""
    if type(number) is not Dual:
        return value
    return Dual(with_value(number.value, value), number.slope, number.level)


def through(inner: Number, derivatives: Callable[[int], Array], order: int = 0) -> Number:
    """Apply a function that takes only plain numbers, such as a spline.

    `derivatives(n)` is its derivative of order n at the value of `inner`, and is called only as far as needed.
    """
    if type(inner) is not Dual:
        return derivatives(order)
    slope = inner.slope * through(inner.value, derivatives, order + 1)
    return Dual(through(inner.value, derivatives, order), slope, inner.level)


def implicit(root: Array, residual: Callable[[Number], Number], slope: Callable[[], Array]) -> Number:
    """Give a root that was found on plain numbers the derivatives that keep its residual at zero.

    `slope` returns the residual's plain derivative at the root. Each Newton step with it makes one more order
    of derivative exact.
    """
    excess = residual(root)
    orders = depth(excess)
    if not orders:
        return root
    gain = -1 / slope()
    result = with_value(excess * gain, root)
    for _ in range(orders - 1):
        result = with_value(result + residual(result) * gain, root)
    return result


def take(number: Number, rows: Array | slice) -> Number:
    """Return a number at some of its points. One that is the same at all points is returned as it is."""
    if type(number) is Dual:
        return Dual(take(number.value, rows), take(number.slope, rows), number.level)
    return number[..., rows] if np.ndim(number) and number.shape[-1] > 1 else number


def spread(number: Number, mask: Array) -> Number:
    """Undo `take`: return a number that is known at the masked points, and zero at the others."""
    if type(number) is Dual:
        return Dual(spread(number.value, mask), spread(number.slope, mask), number.level)
    whole = np.zeros((*np.shape(number)[:-1], len(mask)), dtype=np.result_type(number))
    whole[..., mask] = number
    return whole
