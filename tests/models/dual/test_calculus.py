import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbench.models.core.dual import derivative, derivatives_of, implicit, plain, seed, spread, take, through, where

X, Y = np.array([0.3, 1.1, 2.7]), np.array([1.9, 0.4, 0.8])
FORMULAS = {
    "arithmetic": lambda x, y: (x + y) * (x - 2 * y) / (y + 3) - x / 4,
    "reflected": lambda x, y: (1 - x) + 2 / y + (1 + -x) * 3**y,
    "array on the left": lambda x, y: (Y + x) * (Y - y) + Y / x + Y * y + Y**x,
    "powers": lambda x, y: x**2.5 + x**y + y**-2,
    "exponentials": lambda x, y: np.exp(x) * np.expm1(y) + np.log(x) * np.log1p(y) + np.sqrt(x * y),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_slopes_equal_the_complex_step(name):
    formula = FORMULAS[name]
    result = formula(*seed([X, Y]))
    assert_allclose(plain(result), formula(X, Y), rtol=1e-13)
    expected = [formula(X + 1e-30j, Y).imag * 1e30, formula(X, Y + 1e-30j).imag * 1e30]
    assert_allclose(derivatives_of(result, 2, 3), expected, rtol=1e-12)


def test_the_cube_root_of_a_negative_number_is_real():
    assert derivative(np.cbrt, -8.0) == pytest.approx(1 / 12)


def test_third_derivative():
    result = derivative(lambda a: derivative(lambda b: derivative(lambda c: c * np.exp(2 * c), b), a), X)
    assert_allclose(result, (12 + 8 * X) * np.exp(2 * X), rtol=1e-14)


def test_nested_variables_are_not_confused():
    assert derivative(lambda x: x * derivative(lambda y: x + y, 1.0), 1.0) == 1
    assert derivative(lambda x: derivative(lambda y: x * x, 2.0), 3.0) == 0


def test_a_derivative_stays_differentiable_in_parameters():
    a, b = seed([2.0, 0.5])
    result = derivative(lambda T: a / T + np.exp(b * T), X)
    assert_allclose(derivatives_of(result, 2, 3), [-1 / X**2, (1 + 0.5 * X) * np.exp(0.5 * X)], rtol=1e-14)


def test_where_takes_slopes_from_the_chosen_side_only():
    x, y = seed([X, Y])
    assert_allclose(derivatives_of(where(X > 1, x * y, 7.0), 2, 3), [[0, 0.4, 0.8], [0, 1.1, 2.7]])
    assert_allclose(derivatives_of(where(X > 1, x, y * np.array([1, np.nan, np.nan])), 2, 3), [[0, 1, 1], [1, 0, 0]])


def test_spread_puts_back_what_take_took():
    x, y = seed([X, Y])
    result = spread(take(x * y, X > 1), X > 1)
    assert_allclose(plain(result), [0, 0.44, 2.16])
    assert_allclose(derivatives_of(result, 2, 3), [[0, 0.4, 0.8], [0, 1.1, 2.7]])


def test_an_implicit_root_has_the_explicit_one_s_slope():
    (a,), root = seed([X]), np.sqrt(X)
    assert_allclose(derivatives_of(implicit(root, lambda x: x**2 - a, lambda: 2 * root), 1, 3)[0], 0.5 / root)


def test_an_implicit_root_has_its_higher_derivatives_too():
    def cube_root(a):
        root = np.cbrt(plain(a))
        return implicit(root, lambda x: x**3 - a, lambda: 3 * root**2)

    def second(a):
        return derivative(lambda b: derivative(cube_root, b), a)

    assert_allclose(second(X), -2 / 9 * X ** (-5 / 3), rtol=1e-13)
    assert_allclose(derivative(second, X), 10 / 27 * X ** (-8 / 3), rtol=1e-13)


def test_a_tabulated_function_has_its_higher_derivatives_too():
    def sine_of_square(a):
        return through(a * a, lambda order: np.sin(plain(a) ** 2 + order * np.pi / 2))

    result = derivative(lambda a: derivative(sine_of_square, a), X)
    assert_allclose(result, 2 * np.cos(X**2) - 4 * X**2 * np.sin(X**2), rtol=1e-13)
