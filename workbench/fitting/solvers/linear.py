"""What the minimizers take and return, and the few operations that serve dense and sparse Jacobians alike."""

from typing import Any, NamedTuple

import numpy as np

from workbench.models.core.dual import Array

MOST_EVALUATIONS = 600


class Linear(NamedTuple):
    """Residuals, and penalties that count only where positive, each with its Jacobian."""

    residuals: Array
    jacobian: Any  # dense, or a scipy sparse array when many fluids are fitted together
    penalties: Array
    penalty_jacobian: Any


class Certificate(NamedTuple):
    """The proof that a sum of absolute values is at a minimum."""

    vanishing_rows: Array
    multipliers: Array
    """Of those rows. Between -1 and 1, they balance the gradient of the others."""
    scaled_gradient: float
    possible_decrease: float


class OptimizerResult(NamedTuple):
    """Where a minimizer stopped."""

    x: Array
    converged: bool
    evaluations: int
    linear: Linear | None = None
    """At x, if the minimizer has it."""
    certificate: Certificate | None = None
    at_cliff: bool = False
    """Whether a step further would leave a point with no solution."""


def column_norms(jacobian: Any) -> Array:
    """Return each variable's effect on the residuals, which is its natural scale. It is one where there is none."""
    norms = np.sqrt(np.asarray((jacobian * jacobian).sum(axis=0)))
    return np.where(norms > 0, norms, 1.0)


def scaled(jacobian: Any, factors: Array) -> Any:
    """Multiply a dense or sparse matrix by an array that broadcasts over it."""
    return jacobian * factors if isinstance(jacobian, np.ndarray) else jacobian.multiply(factors).tocsr()


def stacked(*parts: Any) -> Any:
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    from scipy.sparse import vstack

    return vstack(parts, format="csr")
