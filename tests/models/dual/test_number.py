"""Every numpy function is right on a dual number, or raises a TypeError."""

import math
import operator

import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbench.models.core.dual import SUPPORTED, derivative, derivatives_of, plain, seed

X, Y = np.array([0.3, 0.55, 0.8]), np.array([1.9, 0.4, 0.7])
UFUNCS = sorted(
    {function for function in vars(np).values() if isinstance(function, np.ufunc)},
    key=lambda function: function.__name__,
)


def difference(function, at, step=1e-5):
    values = [np.asarray(function(at + k * step), dtype=float) for k in (-2, -1, 1, 2)]
    return (values[0] - 8 * values[1] + 8 * values[2] - values[3]) / (12 * step)


def calls_of(function):
    """Each way in which one or two duals can reach it, as a function of one variable."""
    if function.nin == 1:
        return [lambda x: function(x + 1 if function is np.arccosh else x)]
    return [
        lambda x: function(x, 2),
        lambda x: function(2.5, x),
        lambda x: function(x, Y),
        lambda x: function(list(Y), x),
        lambda x: function(x, x * x + 0.2),
    ]


@pytest.mark.parametrize("function", UFUNCS, ids=lambda function: function.__name__)
def test_every_ufunc(function):
    for call in calls_of(function):
        (x,) = seed([X])
        if function.__name__ not in SUPPORTED:
            with pytest.raises(TypeError, match="sqrt, cbrt" if function.nin < 3 else None):
                call(x)
            continue
        assert_allclose(plain(call(x)), call(X), rtol=1e-14)
        assert_allclose(derivatives_of(call(x), 1, 3)[0], difference(call, X), rtol=1e-8, atol=1e-9)
        second = derivative(lambda a, call=call: derivative(call, a), X)
        assert_allclose(second, difference(lambda a, call=call: derivative(call, a), X), rtol=1e-7, atol=1e-9)


def test_the_square_of_three():
    (x,) = seed([3.0])
    result = np.power(x, 2)
    assert (plain(result), derivatives_of(result, 1, 1).item()) == (9, 6)


@pytest.mark.parametrize(
    "call",
    [
        lambda x: np.where(x > 0.5, x * x, 1 - x),
        lambda x: np.clip(x, 0.4, 0.7),
        lambda x: np.clip(Y, None, x),
        lambda x: np.polyval([2, -1, 3], x),
        lambda x: abs(0.5 - x),
        lambda x: sum([x, 2 * x]),
    ],
)
def test_the_other_functions_that_are_supported(call):
    result = call(*seed([X]))
    assert_allclose(plain(result), call(X), rtol=1e-14)
    assert_allclose(derivatives_of(result, 1, 3)[0], difference(call, X), atol=1e-9)


@pytest.mark.parametrize(
    "call",
    [
        np.sum,
        np.mean,
        np.max,
        np.round,
        np.asarray,
        np.zeros_like,
        np.add.reduce,
        math.exp,
        float,
        lambda x: np.array([x, x]),
        lambda x: np.dot(x, X),
        lambda x: np.stack([x, x]),
        lambda x: np.interp(x, [0, 1], [1, 2]),
        lambda x: np.sqrt(x, out=np.empty(3)),
        lambda x: operator.iadd(np.ones(3), x),
    ],
)
def test_anything_else_lists_what_is_supported(call):
    with pytest.raises(TypeError, match=r"not supported.*sqrt, cbrt.*where"):
        call(*seed([X]))


def test_comparisons_are_of_the_values():
    x, y = seed([X, Y])
    for compare in (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne):
        assert list(compare(x, y)) == list(compare(X, Y))
        assert list(compare(0.55, x)) == list(compare(0.55, X))


def test_powers_at_zero_and_below():
    base, power = seed([np.array([0.0, 2.0]), np.array([1.5, 0.0])])
    assert_allclose(derivatives_of(base**power, 2, 2), [[0, 0], [0, np.log(2)]])
    assert derivative(lambda x: x**0, np.zeros(1)) == 0
    with np.errstate(invalid="ignore"):
        assert plain(np.array([-2.0]) ** seed([2.0])[0]) == 4
