"""Forward-mode differentiation of numpy formulas.

A model is written once, as plain arithmetic. Run on `Dual` numbers, the same lines apply the chain rule and
so give derivatives that are exact to rounding. Values are scalars or 1-D arrays over points.
"""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Number: TypeAlias = Any
"""A float, an array over points, or a Dual of either."""

_levels = count()


class Dual:
    """A value and its slopes. Duals nest: one of a lower level is a constant to one of a higher."""

    __slots__ = ("level", "slope", "value")

    def __init__(self, value: Number, slope: Number, level: int) -> None:
        self.value, self.slope, self.level = value, slope, level

    def __add__(self, other: Number) -> "Dual":
        if type(other) is not Dual or other.level < self.level:
            return Dual(self.value + other, self.slope, self.level)
        if other.level > self.level:
            return other + self
        return Dual(self.value + other.value, self.slope + other.slope, self.level)

    def __mul__(self, other: Number) -> "Dual":
        if type(other) is not Dual or other.level < self.level:
            return Dual(self.value * other, self.slope * other, self.level)
        if other.level > self.level:
            return other * self
        return Dual(self.value * other.value, self.slope * other.value + other.slope * self.value, self.level)

    def __truediv__(self, other: Number) -> "Dual":
        if type(other) is not Dual or other.level < self.level:
            return Dual(self.value / other, self.slope / other, self.level)
        if other.level > self.level:
            return other.__rtruediv__(self)
        ratio = self.value / other.value
        return Dual(ratio, (self.slope - other.slope * ratio) / other.value, self.level)

    def __rtruediv__(self, other: Number) -> "Dual":
        ratio = other / self.value
        return Dual(ratio, self.slope * (-ratio / self.value), self.level)

    def __pow__(self, power: Number) -> "Dual":
        if type(power) is Dual:
            return self._power(self, power)
        return Dual(self.value**power, self.slope * (power * self.value ** (power - 1)), self.level)

    def __rpow__(self, base: Number) -> "Dual":
        return self._power(base, self)

    def __neg__(self) -> "Dual":
        return Dual(-self.value, -self.slope, self.level)

    def __sub__(self, other: Number) -> "Dual":
        return self + -other

    def __rsub__(self, other: Number) -> "Dual":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    @staticmethod
    def _power(base: Number, power: Number) -> "Dual":
        return np.exp(power * np.log(base))

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Number) -> "Dual":
        if function in _SLOPES:
            value = function(self.value)
            return Dual(value, self.slope * _SLOPES[function](self.value, value), self.level)
        # An array stands on the left of an operator.
        return getattr(self, _REFLECTED[function])(inputs[0])


_SLOPES: dict[np.ufunc, Callable[[Number, Number], Number]] = {
    np.sqrt: lambda x, y: 0.5 / y,
    np.cbrt: lambda x, y: 1 / (3 * y * y),
    np.exp: lambda x, y: y,
    np.expm1: lambda x, y: y + 1,
    np.log: lambda x, y: 1 / x,
    np.log1p: lambda x, y: 1 / (1 + x),
}
_REFLECTED: dict[np.ufunc, str] = {
    np.add: "__radd__",
    np.subtract: "__rsub__",
    np.multiply: "__rmul__",
    np.divide: "__rtruediv__",
    np.power: "__rpow__",
}


def seed(values: Sequence[Number]) -> list[Dual]:
    """Independent variables. The slope of whatever is computed from them has one row a variable."""
    level, directions = next(_levels), np.eye(len(values))[:, :, None]
    return [Dual(value, direction, level) for value, direction in zip(values, directions, strict=True)]


def slopes(number: Number, variables: int, points: int) -> Array:
    """The derivatives of a number in its seeded variables, shaped (variables, points)."""
    result = np.zeros((variables, points))
    if type(number) is Dual:
        result[:] = number.slope
    return result


def derivative(function: Callable[[Number], Number], at: Number) -> Number:
    """The derivative of a function of one variable, itself still differentiable in any other."""
    level = next(_levels)
    result = function(Dual(at, 1.0, level))
    return result.slope if type(result) is Dual and result.level == level else 0.0 * at


def plain(number: Number) -> Any:
    """The value without its slopes."""
    while type(number) is Dual:
        number = number.value
    return number


def through(inner: Number, value: Array, slope: Callable[[], Array]) -> Number:
    """A function of `inner` that was computed on plain values; `slope` is called only if needed."""
    return Dual(value, inner.slope * slope(), inner.level) if type(inner) is Dual else value


def implicit(root: Array, residual: Number, slope: Callable[[], Array]) -> Number:
    """A root found by iteration, with the derivatives that keep its residual at zero."""
    return through(residual, root, lambda: -1 / slope())


def where(condition: Array, a: Number, b: Number) -> Number:
    """`np.where` for numbers that may be Duals."""
    level = max((number.level for number in (a, b) if type(number) is Dual), default=None)
    if level is None:
        return np.where(condition, a, b)
    (a, da), (b, db) = (
        (number.value, number.slope) if type(number) is Dual and number.level == level else (number, 0.0)
        for number in (a, b)
    )
    return Dual(where(condition, a, b), where(condition, da, db), level)


def take(number: Number, rows: Array) -> Number:
    """A number at some of its points. One that is the same at all points is returned as it is."""
    if type(number) is Dual:
        return Dual(take(number.value, rows), take(number.slope, rows), number.level)
    return number[..., rows] if np.ndim(number) and number.shape[-1] > 1 else number


def spread(number: Number, mask: Array) -> Number:
    """The inverse of `take`: a number known at the masked points, and zero at the others."""
    if type(number) is Dual:
        return Dual(spread(number.value, mask), spread(number.slope, mask), number.level)
    whole = np.zeros((*np.shape(number)[:-1], len(mask)), dtype=np.result_type(number))
    whole[..., mask] = number
    return whole
