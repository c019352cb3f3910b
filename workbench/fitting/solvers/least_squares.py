"""Bounded least squares through lmfit, with the exact Jacobian."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from workbench.fitting.problem import Linear, column_norms, scaled, stacked
from workbench.models.dual import Array

MOST_EVALUATIONS = 600


class Descent(NamedTuple):
    """Where a solver stopped."""

    x: Array
    converged: bool
    evaluations: int
    evidence: dict[str, Any]
    linear: Linear | None = None
    """At x, if the solver has it."""


@cache
def _lmfit() -> tuple[type, type]:
    """lmfit's two classes, without work that would take longer than a whole fit."""
    import lmfit

    unused = lmfit.Parameters()._asteval

    class Minimizer(lmfit.Minimizer):
        def _calculate_uncertainties_correlations(self) -> None:
            """Its cost grows as the square of the variables, and it is right only for squares."""

        def _jacobian(self, u: Array, apply_bounds_transformation: bool = False) -> Any:
            """lmfit's own makes a sparse Jacobian dense."""
            return self.jacfcn(u)

    class Parameters(lmfit.Parameters):
        def __init__(self) -> None:
            """One interpreter serves all, since these have no expressions for it to evaluate."""
            self._asteval = unused

        def __deepcopy__(self, memo: object) -> "Parameters":
            """Each set serves one fit, so lmfit need not protect it."""
            return self

    return Minimizer, Parameters


def _operator(matrix: Any) -> Any:
    """A sparse Jacobian that will not be made dense, as lmfit would do for a covariance that is not used."""
    from scipy.sparse.linalg import LinearOperator

    def times(columns: Array) -> Array:
        if columns.shape[1] == matrix.shape[1]:
            raise np.linalg.LinAlgError  # lmfit then does without
        return matrix @ columns

    return LinearOperator(matrix.shape, matrix.dot, matrix.T.dot, times, float)


def least_squares(
    linearize: Callable[[Array], Linear], start: Array, bounds: tuple[Array, Array], tolerance: float = 1e-13
) -> Descent:
    """Minimize the sum of squares of the residuals and of the positive penalties."""
    Minimizer, Parameters = _lmfit()
    first = linearize(start)
    # lmfit stalls on tiny or huge variables, so its own start at one and each have unit effect on the residuals.
    norms = column_norms(first.jacobian)
    dense = isinstance(first.jacobian, np.ndarray)

    def padded(linear: Linear) -> tuple[Array, Any]:
        # Far from any solution a ratio can be 1e100, whose square would overflow.
        values = np.minimum(np.concatenate([linear.residuals, np.maximum(linear.penalties, 0)]), 1e30)
        active = scaled(linear.penalty_jacobian, (linear.penalties > 0)[:, None])
        whole = scaled(stacked(linear.jacobian, active), 1 / norms)
        return values, whole if dense else _operator(whole)

    last, evaluations = (np.ones(len(start)).tobytes(), padded(first)), 1

    def at(u: Array) -> tuple[Array, Any]:
        nonlocal last, evaluations
        if u.tobytes() != last[0]:
            last, evaluations = (u.tobytes(), padded(linearize(start + (u - 1) / norms))), evaluations + 1
        return last[1]

    def variables(point: Any) -> Array:
        return np.array([parameter.value for parameter in point.values()])

    def jacobian(u: Array) -> Any:
        return at(u)[1].copy() if dense else at(u)[1]

    parameters = Parameters()
    for index, (lower, upper) in enumerate(zip(*(1 + (bound - start) * norms for bound in bounds), strict=True)):
        parameters.add(f"u{index}", value=1.0, min=lower, max=upper)
    minimizer = Minimizer(lambda point: at(variables(point))[0].copy(), parameters, nan_policy="propagate")
    common = {"ftol": tolerance, "xtol": min(tolerance, 1e-8), "max_nfev": MOST_EVALUATIONS}
    with np.errstate(all="ignore"):
        if dense and np.isinf(bounds).all():  # MINPACK is the quicker, but lmfit can bound it only by a warp
            result = minimizer.leastsq(Dfun=jacobian, **common)
        else:
            inner = {} if dense else {"atol": 1e-12, "btol": 1e-12, "regularize": False, "maxiter": 500}
            result = minimizer.least_squares(jac=jacobian, gtol=1e-15, tr_options=inner, **common)
    x = np.clip(start + (variables(result.params) - 1) / norms, *bounds)
    # MINPACK's codes 6 to 8 say that rounding allows no further progress.
    return Descent(
        x, (result.success or getattr(result, "ier", 0) in (6, 7, 8)) and not result.aborted, evaluations, {}
    )


def constrained_least_squares(
    linearize: Callable[[Array], Linear], start: Array, bounds: tuple[Array, Array]
) -> Descent:
    """Least squares with no penalty left positive, by the method of multipliers.

    A stiff penalty makes a kink along which the solver creeps. A soft one, shifted after each round by what
    it let through, reaches the same point in a few smooth fits.
    """
    x, shift, weight, evaluations, before = start, np.zeros(1), 0.01, 0, np.inf

    def softened(x: Array) -> Linear:
        linear = linearize(x)
        penalties, slopes = (linear.penalties + shift) * weight, linear.penalty_jacobian * weight
        return linear._replace(penalties=penalties, penalty_jacobian=slopes)

    for _ in range(20):
        result = least_squares(softened, x, bounds)
        x, evaluations = result.x, evaluations + result.evaluations
        moved = np.maximum(linearize(x).penalties + shift, 0)
        change, shift = np.abs(moved - shift).max(), moved
        if change < 1e-5 or not result.converged:
            break
        if change > before / 4:
            weight, shift = 3 * weight, shift / 9
        before = change
    return Descent(x, result.converged, evaluations, {})
