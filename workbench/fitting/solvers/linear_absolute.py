"""Linear least absolute deviations, solved exactly.

The problem is to minimize Σ max(low_i z_i, high_i z_i) over d, where z = r + A d. A data row has (-1, 1); a
one-sided limit has (0, its weight). At the minimum there are multipliers in [low, high] with Aᵀλ = 0.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from workbench.models.core.dual import Array

_SLACK = 1e-9


@lru_cache(maxsize=4)
def _irregular(count: int) -> Array:
    return 1e-13 * np.sin(1.0 + np.arange(count) ** 2)


def _offsets(A: Array) -> Array:
    """Return a tiny number for each row. They break ties, as repeated points cause."""
    return np.abs(A).sum(axis=-1) * _irregular(A.shape[-2])


def descend_vertices(A: Array, r: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Return the steps and multipliers of many small dense problems at once: A is (problems, rows, variables).

    From a vertex, where as many rows vanish as there are variables, release the row whose multiplier is
    furthest out of range, and go along that edge as far as the sum falls (Barrodale and Roberts's idea).
    """
    count, rows, size = A.shape
    # Weightless rows d_j = 0 make a first vertex.
    A = np.concatenate([A, np.eye(size)[None].repeat(count, axis=0)], axis=1)
    r = np.concatenate([r + _offsets(A[:, :rows]), np.zeros((count, size))], axis=1)
    low, high = (np.concatenate([end, np.zeros(size)]) for end in (low, high))
    width = high - low
    basis = (rows + np.arange(size))[None].repeat(count, axis=0)
    steps, multipliers = np.zeros((count, size)), np.zeros((count, rows + size))
    index = np.arange(count)
    for _ in range(50 * size + 100):
        each = np.arange(len(index))
        vertex = each[:, None], basis
        inverse = np.linalg.inv(A[vertex])
        step = -(inverse @ r[vertex][..., None])
        z = r + (A @ step)[..., 0]
        above = z > 0
        pull = np.where(above, high, low)
        pull[vertex] = 0
        basic = -(pull[:, None] @ A @ inverse)[:, 0]
        pull[vertex] = basic
        steps[index], multipliers[index] = step[..., 0], pull
        over = basic - high[basis]
        excess = np.maximum(over, low[basis] - basic)
        released = excess.argmax(axis=1)
        fall = excess[each, released]
        if not (fall > _SLACK).any():
            break
        sign = np.where(over[each, released] > 0, 1.0, -1.0)
        rate = (A @ (inverse[each, :, released] * sign[:, None])[..., None])[..., 0]
        rate[vertex] = 0
        speed = np.abs(rate)
        crossing = (above != (rate > 0)) & (speed > 1e-11 * speed.max(axis=1, keepdims=True))
        order = np.argsort(np.divide(np.abs(z), speed, out=np.full_like(z, np.inf), where=crossing), axis=1)
        stops = np.cumsum(np.where(crossing, speed * width, 0.0)[each[:, None], order], axis=1) >= fall[:, None]
        basis[each, released] = order[each, stops.argmax(axis=1)]
        going = (fall > _SLACK) & stops[:, -1]
        if not going.all():
            A, r, basis, index = (part[going] for part in (A, r, basis, index))
    return steps, multipliers[:, :rows]


def _descend_one(A: Array, r: Array, low: Array, high: Array, first: Array | None) -> tuple[Array, Array]:
    """Do as `descend_vertices` for one problem, in half the time. `first` names the rows of a vertex to start from."""
    rows, size = A.shape
    r, low, high = (np.concatenate([part, np.zeros(size)]) for part in (r + _offsets(A), low, high))
    A = np.concatenate([A, np.eye(size)])
    width = high - low
    basis = rows + np.arange(size) if first is None else first.copy()
    for _ in range(50 * size + 100):
        inverse = np.linalg.inv(A[basis])
        step = -(inverse @ r[basis])
        z = r + A @ step
        above = z > 0
        pull = np.where(above, high, low)
        pull[basis] = 0
        pull[basis] = basic = -(pull @ A @ inverse)
        over = basic - high[basis]
        excess = np.maximum(over, low[basis] - basic)
        released = excess.argmax()
        if not excess[released] > _SLACK:
            break
        rate = A @ (inverse[:, released] if over[released] > 0 else -inverse[:, released])
        rate[basis] = 0
        speed = np.abs(rate)
        (crossing,) = ((above != (rate > 0)) & (speed > 1e-11 * speed.max())).nonzero()
        order = crossing[(np.abs(z[crossing]) / speed[crossing]).argsort()]
        stop = (speed[order] * width[order]).cumsum().searchsorted(excess[released])
        if stop == len(order):
            break
        basis[released] = order[stop]
    return step, pull[:rows]


def solve_linear(A: Any, r: Array, low: Array, high: Array, first: Array | None = None) -> tuple[Array, Array]:
    """Return the step and multipliers of one problem. A sparse one goes, in its dual form, to HiGHS."""
    if isinstance(A, np.ndarray):
        usable = first is not None and len(first) == A.shape[1] and abs(np.linalg.det(A[first])) > 1e-14
        return _descend_one(A, r, low, high, first if usable else None)
    from scipy.optimize import linprog

    # HiGHS's tolerances are absolute, so the residuals are made large beside them.
    unit = 1e-3 * (np.median(np.abs(r[low < 0])) or 1.0)
    result = linprog(-r / unit, A_eq=A.T, b_eq=np.zeros(A.shape[1]), bounds=np.column_stack([low, high]))
    if not result.success:
        return np.zeros(A.shape[1]), np.where(r > 0, high, low)
    return result.eqlin.marginals * unit, result.x
