import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from workbench.models.core.roots import rising_root

SHAPES = {
    "flat tails, where Newton's method diverges": lambda u: (np.arctan(u), 1 / (1 + u * u)),
    "convex": lambda u: (np.expm1(u / 10), np.exp(u / 10) / 10),
    "cubic": lambda u: (u**3 + u, 3 * u * u + 1),
}
INSIDE = st.floats(-9.9, 9.9)


@pytest.mark.parametrize("shape", SHAPES)
@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(st.lists(st.tuples(INSIDE, INSIDE, st.floats(0.1, 20)), min_size=1, max_size=6))
def test_finds_known_roots_whatever_the_neighbours(shape, cases):
    roots, starts, rates = np.transpose(cases)

    def solve(rows):
        def function(x):
            value, slope = SHAPES[shape](rates[rows] * (x - roots[rows]))
            return value, slope * rates[rows]

        return rising_root(function, -10.0, 10.0, starts[rows])

    together = solve(slice(None))
    assert_allclose(together, roots, rtol=0, atol=1e-13)
    assert together[0] == solve(slice(1))[0]


def test_a_missing_start_stays_missing():
    roots = rising_root(lambda x: (x * x - 2, 2 * x), 0.0, 5.0, np.array([np.nan, 4.0]))
    assert_allclose(roots, [np.nan, np.sqrt(2)], rtol=1e-15)
