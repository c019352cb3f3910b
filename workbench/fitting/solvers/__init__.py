"""Minimizers, and what they take and return. They see residuals and Jacobians, and know no model."""

from typing import Any, NamedTuple

import numpy as np

from workbench.fitting.outcome import Evidence
from workbench.models.core.dual import Array

MAX_EVALUATIONS = 600


class PriorRows(NamedTuple):
    """The whitened residuals of a Gaussian prior, which are squared under every objective."""

    residuals: Array
    jacobian: Array


class Linearization(NamedTuple):
    """Residuals, and penalties that count only where positive, each with its Jacobian."""

    residuals: Array
    jacobian: Any  # dense, or a scipy sparse array when many fluids are fitted together
    penalties: Array
    penalty_jacobian: Any
    prior: PriorRows | None = None

    def scales(self) -> Array:
        """Return each variable's effect on the residuals, the prior's included."""
        return column_norms(self.jacobian if self.prior is None else stacked(self.jacobian, self.prior.jacobian))

    def prior_loss(self) -> float:
        return 0.0 if self.prior is None else float(self.prior.residuals @ self.prior.residuals)


class OptimizerResult(NamedTuple):
    """Where a minimizer stopped."""

    x: Array
    converged: bool
    evaluations: int
    linear: Linearization | None = None
    """At x, if the minimizer has it."""
    evidence: Evidence = {}
    vanishing_rows: Array | None = None
    """Of a sum of absolute values. Their multipliers, between -1 and 1, balance the gradient of the other rows."""


def column_norms(jacobian: Any) -> Array:
    """Return the norm of each column of a dense or sparse matrix, with 1 in place of 0."""
    norms = np.sqrt(np.asarray((jacobian * jacobian).sum(axis=0)))
    return np.where(norms > 0, norms, 1.0)


def scaled(jacobian: Any, factors: Array) -> Any:
    """Multiply a dense or sparse matrix by an array that broadcasts over it."""
    return jacobian * factors if isinstance(jacobian, np.ndarray) else jacobian.multiply(factors).tocsr()


def stacked(*parts: Any) -> Any:
    """Join the rows of dense or of sparse matrices."""
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    from scipy.sparse import vstack

    return vstack(parts, format="csr")
