"""Forward-mode differentiation of numpy formulas, by dual numbers.

A model is written once, as plain arithmetic. Run on `Dual` numbers, the same lines apply the chain rule and
so give derivatives that are exact to rounding. Values are scalars or 1-D arrays over points. A numpy function that
is not in `SUPPORTED` raises a `TypeError`.
"""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Number: TypeAlias = Any
"""A float, an array over points, or a Dual of either."""

_levels = count()


class Dual:
    """A value and its derivatives, in `slope`. Duals nest: one of a lower level is a constant to one of a higher."""

    __slots__ = ("level", "slope", "value")

    def __init__(self, value: Number, slope: Number, level: int) -> None:
        self.value = value
        self.slope = slope
        self.level = level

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
        if type(power) is not Dual or power.level < self.level:
            return Dual(self.value**power, self.slope * _slope_in_base(self.value, power), self.level)
        if power.level > self.level:
            return power.__rpow__(self)
        value = self.value**power.value
        in_base = self.slope * _slope_in_base(self.value, power.value)
        return Dual(value, in_base + power.slope * _slope_in_power(self.value, value), self.level)

    def __rpow__(self, base: Number) -> "Dual":
        value = base**self.value
        return Dual(value, self.slope * _slope_in_power(base, value), self.level)

    def __neg__(self) -> "Dual":
        return Dual(-self.value, -self.slope, self.level)

    def __pos__(self) -> "Dual":
        return self

    def __abs__(self) -> "Dual":
        return self * np.sign(plain(self))

    def __sub__(self, other: Number) -> "Dual":
        if type(other) is not Dual or other.level < self.level:
            return Dual(self.value - other, self.slope, self.level)
        if other.level > self.level:
            return other.__rsub__(self)
        return Dual(self.value - other.value, self.slope - other.slope, self.level)

    def __rsub__(self, other: Number) -> "Dual":
        return Dual(other - self.value, -self.slope, self.level)

    __radd__ = __add__
    __rmul__ = __mul__

    # A comparison is of the values, as it is when the same formula runs on plain numbers.
    def __lt__(self, other: Number) -> Any:
        return plain(self) < plain(other)

    def __le__(self, other: Number) -> Any:
        return plain(self) <= plain(other)

    def __gt__(self, other: Number) -> Any:
        return plain(self) > plain(other)

    def __ge__(self, other: Number) -> Any:
        return plain(self) >= plain(other)

    def __eq__(self, other: Number) -> Any:
        return plain(self) == plain(other)

    def __ne__(self, other: Number) -> Any:
        return plain(self) != plain(other)

    def __bool__(self) -> bool:
        return bool(plain(self))

    def __float__(self) -> NoReturn:
        raise _unsupported("float(), which the math module also calls,")

    def __array__(self, *arguments: Any, **options: Any) -> NoReturn:
        raise _unsupported("Making a numpy array")

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Number, **options: Any) -> Number:
        if method != "__call__":
            raise _unsupported(f"{function.__name__}.{method}")
        if options:
            raise _unsupported(f"{function.__name__} with {' and '.join(options)}=, as in `array += x`,")
        if function in _DERIVATIVES:
            value = function(self.value)
            return Dual(value, self.slope * _DERIVATIVES[function](self.value, value), self.level)
        if function in _FORMULAS:
            return _FORMULAS[function](*(np.asarray(x) if isinstance(x, list | tuple) else x for x in inputs))
        if function in _OF_VALUES:
            return function(*map(plain, inputs))
        raise _unsupported(function.__name__)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Number:
        if function not in _ARRAY_FUNCTIONS or options or len(arguments) < 2:
            raise _unsupported(f"This call of {function.__name__}")
        return _ARRAY_FUNCTIONS[function](*arguments)


def plain(number: Number) -> Any:
    """Return the value without its derivatives."""
    while type(number) is Dual:
        number = number.value
    return number


def where(condition: Array, a: Number, b: Number) -> Number:
    """`np.where` for numbers that may be Duals."""
    level = max((number.level for number in (a, b) if type(number) is Dual), default=None)
    if level is None:
        return np.where(condition, a, b)
    a, slope_of_a = _split(a, level)
    b, slope_of_b = _split(b, level)
    return Dual(where(condition, a, b), where(condition, slope_of_a, slope_of_b), level)


def joined(numbers: Sequence[Number], counts: Sequence[int]) -> Number:
    """Concatenate numbers, which cover `counts` points each."""
    level = max((number.level for number in numbers if type(number) is Dual), default=None)
    if level is None:
        leading = np.broadcast_shapes(*(np.shape(number)[:-1] for number in numbers))
        parts = [np.broadcast_to(number, (*leading, size)) for number, size in zip(numbers, counts, strict=True)]
        return np.concatenate(parts, axis=-1)
    values, derivatives = zip(*(_split(number, level) for number in numbers), strict=True)
    return Dual(joined(values, counts), joined(derivatives, counts), level)


def _split(number: Number, level: int) -> tuple[Number, Number]:
    """Return the value and the slope at one level."""
    if type(number) is Dual and number.level == level:
        return number.value, number.slope
    return number, 0.0


def _slope_in_base(base: Number, power: Number) -> Number:
    if isinstance(power, int | float):
        return power * base ** (power - 1) if power else 0.0
    # x⁰ is 1 even at x = 0, where the general formula would multiply zero by infinity.
    return power * where((power == 0) & (base == 0), 1.0, base) ** (power - 1.0)


def _slope_in_power(base: Number, value: Number) -> Number:
    """Zero to any positive power is zero, so its slope is zero too."""
    return value * np.log(where(base == 0, 1.0, base))


def _operator(name: str) -> Callable[[Number, Number], Number]:
    """An operator as numpy calls it, with the Dual on either side."""
    forward = getattr(Dual, f"__{name}__")
    reflected = getattr(Dual, f"__r{name}__")
    return lambda a, b: forward(a, b) if type(a) is Dual else reflected(b, a)


def _clip(x: Number, low: Number, high: Number) -> Number:
    x = x if low is None else np.maximum(x, low)
    return x if high is None else np.minimum(x, high)


def _polyval(coefficients: Any, x: Number) -> Number:
    result = 0.0
    for coefficient in coefficients:
        result = result * x + coefficient
    return result


# Each function's derivative, from its argument x and its value y.
_DERIVATIVES: dict[np.ufunc, Callable[[Number, Number], Number]] = {
    np.sqrt: lambda x, y: 0.5 / y,
    np.cbrt: lambda x, y: 1 / (3 * y * y),
    np.square: lambda x, y: 2 * x,
    np.exp: lambda x, y: y,
    np.exp2: lambda x, y: y * np.log(2),
    np.expm1: lambda x, y: y + 1,
    np.log: lambda x, y: 1 / x,
    np.log2: lambda x, y: 1 / (x * np.log(2)),
    np.log10: lambda x, y: 1 / (x * np.log(10)),
    np.log1p: lambda x, y: 1 / (1 + x),
    np.sin: lambda x, y: np.cos(x),
    np.cos: lambda x, y: -np.sin(x),
    np.tan: lambda x, y: 1 + y * y,
    np.arcsin: lambda x, y: 1 / np.sqrt(1 - x * x),
    np.arccos: lambda x, y: -1 / np.sqrt(1 - x * x),
    np.arctan: lambda x, y: 1 / (1 + x * x),
    np.sinh: lambda x, y: np.cosh(x),
    np.cosh: lambda x, y: np.sinh(x),
    np.tanh: lambda x, y: 1 - y * y,
    np.arcsinh: lambda x, y: 1 / np.sqrt(x * x + 1),
    np.arccosh: lambda x, y: 1 / np.sqrt(x * x - 1),
    np.arctanh: lambda x, y: 1 / (1 - x * x),
}
_FORMULAS: dict[np.ufunc, Callable[..., Number]] = {
    np.add: _operator("add"),
    np.subtract: _operator("sub"),
    np.multiply: _operator("mul"),
    np.divide: _operator("truediv"),
    np.power: _operator("pow"),
    np.float_power: _operator("pow"),
    np.negative: lambda x: -x,
    np.positive: lambda x: x,
    np.absolute: abs,
    np.fabs: abs,
    np.reciprocal: lambda x: 1 / x,
    np.hypot: lambda a, b: np.sqrt(a * a + b * b),
    np.maximum: lambda a, b: where((plain(a) >= plain(b)) | np.isnan(a), a, b),
    np.minimum: lambda a, b: where((plain(a) <= plain(b)) | np.isnan(a), a, b),
}
# These have no derivatives.
_OF_VALUES = (
    *(np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal),
    *(np.sign, np.isnan, np.isinf, np.isfinite),
)
_ARRAY_FUNCTIONS: dict[Callable[..., Any], Callable[..., Number]] = {
    np.where: lambda condition, a, b: where(plain(condition), a, b),
    np.clip: _clip,
    np.polyval: _polyval,
}
_ALL_FUNCTIONS: tuple[Any, ...] = (*_DERIVATIVES, *_FORMULAS, *_OF_VALUES, *_ARRAY_FUNCTIONS)
SUPPORTED = tuple(function.__name__ for function in _ALL_FUNCTIONS)


def _unsupported(what: str) -> TypeError:
    return TypeError(
        f"{what} is not supported for a number that carries derivatives. A model may use + - * / **, comparisons, "
        f"Python's sum and abs, and these numpy functions without keywords: {', '.join(SUPPORTED)}."
    )


def seed(values: Sequence[Number]) -> list[Dual]:
    """Make independent variables. The slope of whatever is computed from them has one row a variable."""
    level = next(_levels)
    directions = np.eye(len(values))[:, :, None]
    return [Dual(value, direction, level) for value, direction in zip(values, directions, strict=True)]


def derivatives_of(number: Number, variables: int, points: int) -> Array:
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
