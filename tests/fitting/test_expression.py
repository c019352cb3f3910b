import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbench.errors import InputError
from workbench.fitting.expression import Expression
from workbench.models.core.dual import derivatives_of, plain, seed


@pytest.mark.parametrize(
    "text",
    [
        *("", "1 +", "a = 1", "a; b", "'text'", "1j", "None", "a.real", "a[0]", "[a, b]", "lambda: 1", "(a := 1)"),
        *("a if b else 1", "a < b", "a and b", "a ^ 2", "a // 2", "a % 2", "~a", "print(a)", "__import__('math')"),
        *("sqrt(a, b)", "sqrt(x=a)", "min(*a, b)", "sqrt(a.real)", "1" + "+1" * 300, "9" * 350),
    ],
    ids=lambda text: text[:20],
)
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(InputError, match="not plain arithmetic"):
        Expression(text)


@pytest.mark.parametrize(
    ("text", "value", "gradient"),
    [
        ("-a + 3 * b - a / b", 0, [-1.5, 4]),
        ("a ** b", 16, [8, 16 * np.log(4)]),
        ("2 ** b * +sqrt(a)", 8, [1, 8 * np.log(2)]),
        ("exp(b) * log(a)", np.e**2 * np.log(4), [np.e**2 / 4, np.e**2 * np.log(4)]),
        ("log10(25 * a)", 2, [1 / (4 * np.log(10)), 0]),
        ("abs(b - a)", 2, [1, -1]),
        ("min(a, b) + 10 * max(a, 3)", 42, [10, 1]),
        ("pi * a + R", 4 * np.pi + 8.31446261815324, [np.pi, 0]),
    ],
)
def test_values_and_derivatives(text, value, gradient):
    found = Expression(text)(dict(zip("ab", seed([4.0, 2.0]), strict=True)))
    assert_allclose(plain(found), value, rtol=1e-13)
    assert_allclose(derivatives_of(found, 2, 1)[:, 0], gradient, rtol=1e-13)


def test_names_are_the_parameters_only():
    assert Expression(" sqrt(Tc) * R / Pc + pi").names == {"Tc", "Pc"}


@pytest.mark.parametrize("text", ["9 ** 9 ** 9", "1 / a", "sqrt(a - 1)"])
def test_impossible_arithmetic_gives_no_finite_number_and_no_exception(text):
    assert not np.isfinite(Expression(text)({"a": 0}))
