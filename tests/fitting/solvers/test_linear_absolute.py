import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from scipy.sparse import csr_array

from workbench.fitting.solvers.least_absolute import solve_linear, solve_linear_batch


def least_total(A, r, low, high):
    """The primal linear program, with each residual split into its positive and negative parts."""
    rows, size = A.shape
    equalities, bounds = np.hstack([A, -np.eye(rows), np.eye(rows)]), [(None, None)] * size + [(0, None)] * 2 * rows
    return linprog(np.r_[np.zeros(size), high, -low], A_eq=equalities, b_eq=-r, bounds=bounds).fun


def total(A, r, low, high, step):
    z = r + A @ step
    return np.maximum(low * z, high * z).sum()


@st.composite
def tied_problems(draw_counts):
    """Small integers and repeated rows, so that ties and dependent columns are the rule."""
    size = draw_counts(st.integers(1, 4))
    row = st.lists(st.integers(-3, 3), min_size=size + 1, max_size=size + 1)
    rows = draw_counts(st.lists(st.tuples(row, st.integers(1, 3)), min_size=size + 1, max_size=12))
    table = np.array([row for row, repeats in rows for _ in range(repeats)], dtype=float)
    low, high = -np.ones(len(table)), np.ones(len(table))
    limits = draw_counts(st.integers(0, 1))
    low[:limits], high[:limits] = 0, 50
    return table[:, 1:], table[:, 0], low, high


@pytest.mark.parametrize("storage", [np.asarray, csr_array], ids=["dense", "sparse"])
@settings(derandomize=True, deadline=None, max_examples=80, database=None)
@given(tied_problems())
def test_reaches_the_linear_program_s_minimum_with_a_certificate(storage, case):
    A, r, low, high = case
    step, multipliers = solve_linear(storage(A), r, low=low, high=high)
    least = least_total(*case)
    assert total(*case, step) == pytest.approx(least, abs=1e-7)
    assert ((multipliers >= low - 1e-8) & (multipliers <= high + 1e-8)).all()
    assert_allclose(A.T @ multipliers, 0, atol=1e-7)
    assert multipliers @ r == pytest.approx(least, abs=1e-7)


def test_ties_that_rounding_restores_do_not_make_the_simplex_cycle():
    A, ones = np.array([[0.0, 0.0]] * 2 + [[0.0, 3.0]] * 3 + [[0.0, 2.0]] * 2), np.ones(7)
    step, multipliers = solve_linear(A, np.array([0.0] * 2 + [-2.0] * 5), low=-ones, high=ones)
    assert step[1] == pytest.approx(2 / 3)  # the weighted median
    assert np.abs(multipliers).max() <= 1 + 1e-8


def test_a_batch_reaches_each_problem_s_own_minimum():
    random, ones = np.random.default_rng(0), np.ones(40)
    A, r = random.normal(size=(12, 40, 5)), random.standard_cauchy((12, 40))
    for matrix, residuals, step in zip(A, r, solve_linear_batch(A, r, low=-ones, high=ones)[0], strict=True):
        case = matrix, residuals, -ones, ones
        assert total(*case, step) == pytest.approx(least_total(*case), rel=1e-9)


def test_one_constant_is_the_median():
    ones = np.ones(5)
    assert solve_linear(ones[:, None], -np.array([1.0, 900, 3, 2, 7]), low=-ones, high=ones)[0] == pytest.approx([3])
