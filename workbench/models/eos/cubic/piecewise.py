"""A smooth function from a table. scipy's splines would do, but importing them takes a quarter of a `predict`."""

from math import perm

import numpy as np

from workbench.models.core.dual import Array

_DEGREE = 7


class Piecewise:
    """Between each two nodes it is the polynomial through the eight nearest."""

    def __init__(self, x: Array, y: Array) -> None:
        self._nodes = x[:-1]
        first = np.clip(np.arange(len(x) - 1) - _DEGREE // 2, 0, len(x) - _DEGREE - 1)
        nearest = first[:, None] + np.arange(_DEGREE + 1)
        widths = np.diff(x)[:, None]
        powers = np.arange(_DEGREE + 1)
        matrix = ((x[nearest] - x[:-1, None]) / widths)[..., None] ** powers
        coefficients = np.linalg.solve(matrix, (y[nearest] - y[:-1, None])[..., None])[..., 0] / widths**powers
        coefficients[:, 0] = y[:-1]
        self._of_order = [
            np.array([perm(power, order) * coefficients[:, power] for power in range(_DEGREE, order - 1, -1)])
            for order in range(_DEGREE + 1)
        ]

    def __call__(self, x: Array, order: int = 0) -> Array:
        """Return the function, or its derivative of some order."""
        piece = np.searchsorted(self._nodes[1:], x, side="right")
        offset = x - self._nodes[piece]
        result, *others = self._of_order[order].take(piece, axis=1)
        for coefficient in others:
            result *= offset
            result += coefficient
        return result
