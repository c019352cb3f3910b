"""Bounded least squares with the exact Jacobian: through lmfit, or for a sparse Jacobian through scipy."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.fitting.solvers.linear import MOST_EVALUATIONS, Linear, OptimizerResult, column_norms, scaled, stacked
from workbench.models.core.dual import Array

if TYPE_CHECKING:
    import lmfit

_NO_PROGRESS_POSSIBLE = (6, 7, 8)
"""MINPACK's codes for a fit that rounding allows to go no further."""


class _Scaled:
    """A problem in variables u that start at one and each have unit effect. lmfit stalls on tiny or huge ones."""

    def __init__(self, linearize: Callable[[Array], Linear], start: Array) -> None:
        first = linearize(start)
        self.linearize = linearize
        self.start = start
        self.norms = column_norms(first.jacobian)
        self.dense = isinstance(first.jacobian, np.ndarray)
        self.evaluations = 1
        self._keep(np.ones(len(start)), first)

    def to_x(self, u: Array) -> Array:
        return self.start + (u - 1) / self.norms

    def to_u(self, x: Array) -> Array:
        return 1 + (x - self.start) * self.norms

    def residuals(self, u: Array) -> Array:
        self._move_to(u)
        return self._residuals.copy()

    def jacobian(self, u: Array) -> Any:
        self._move_to(u)
        return self._jacobian.copy()

    def _move_to(self, u: Array) -> None:
        if u.tobytes() != self._place:
            self._keep(u, self.linearize(self.to_x(u)))
            self.evaluations += 1

    def _keep(self, u: Array, linear: Linear) -> None:
        self._place = u.tobytes()
        # Far from any solution a ratio can be 1e100, whose square would overflow.
        self._residuals = np.minimum(np.concatenate([linear.residuals, np.maximum(linear.penalties, 0)]), 1e30)
        active = scaled(linear.penalty_jacobian, (linear.penalties > 0)[:, None])
        self._jacobian = scaled(stacked(linear.jacobian, active), 1 / self.norms)


def least_squares(
    linearize: Callable[[Array], Linear], start: Array, bounds: tuple[Array, Array], tolerance: float = 1e-13
) -> OptimizerResult:
    """Minimize the sum of squares of the residuals and of the positive penalties."""
    problem = _Scaled(linearize, start)
    lower, upper = map(problem.to_u, bounds)
    limits = {"ftol": tolerance, "xtol": min(tolerance, 1e-8), "max_nfev": MOST_EVALUATIONS}
    minimize = _with_lmfit if problem.dense else _with_scipy
    with np.errstate(all="ignore"):
        u, converged = minimize(problem, lower, upper, limits)
    return OptimizerResult(np.clip(problem.to_x(u), *bounds), converged, problem.evaluations)


@lru_cache(maxsize=32)
def _parameters(lower: tuple[float, ...], upper: tuple[float, ...]) -> "lmfit.Parameters":
    """lmfit works on a copy, so one set serves every fit that has these bounds."""
    import lmfit

    parameters = lmfit.Parameters()
    for index, (low, high) in enumerate(zip(lower, upper, strict=True)):
        parameters.add(f"u{index}", value=1.0, min=low, max=high)
    return parameters


def _values(parameters: "lmfit.Parameters") -> Array:
    return np.array([parameter.value for parameter in parameters.values()])


def _with_lmfit(problem: _Scaled, lower: Array, upper: Array, limits: dict[str, Any]) -> tuple[Array, bool]:
    import lmfit

    def residuals(parameters: "lmfit.Parameters") -> Array:
        return problem.residuals(_values(parameters))

    def jacobian(parameters: "lmfit.Parameters") -> Array:
        return problem.jacobian(_values(parameters))

    minimizer = lmfit.Minimizer(residuals, _parameters(tuple(lower), tuple(upper)), nan_policy="propagate")
    with warnings.catch_warnings():
        # lmfit's standard errors are right only for plain squares, and are not used.
        warnings.filterwarnings("ignore", module="uncertainties")
        if np.isinf(lower).all() and np.isinf(upper).all():  # MINPACK is quicker, but takes bounds only by a warp
            result = minimizer.leastsq(Dfun=jacobian, **limits)
        else:
            result = minimizer.least_squares(jac=jacobian, gtol=1e-15, **limits)
    converged = result.success or getattr(result, "ier", None) in _NO_PROGRESS_POSSIBLE
    return _values(result.params), converged and not result.aborted


def _with_scipy(problem: _Scaled, lower: Array, upper: Array, limits: dict[str, Any]) -> tuple[Array, bool]:
    """lmfit would make the Jacobian dense, and its cost would then grow as the square of the fluids."""
    from scipy import optimize

    result = optimize.least_squares(
        problem.residuals,
        np.ones(len(lower)),
        problem.jacobian,
        (lower, upper),
        x_scale=1.0,
        gtol=1e-15,
        tr_options={"atol": 1e-12, "btol": 1e-12, "regularize": False, "maxiter": 500},
        **limits,
    )
    return result.x, result.success


def constrained_least_squares(
    linearize: Callable[[Array], Linear], start: Array, bounds: tuple[Array, Array]
) -> OptimizerResult:
    """Minimize the sum of squares with no penalty left positive, by the method of multipliers.

    A stiff penalty makes a kink along which the solver creeps. A soft one, shifted after each round by what
    it let through, reaches the same point in a few smooth fits.
    """
    shift = np.zeros(1)
    weight = 0.01

    def softened(x: Array) -> Linear:
        linear = linearize(x)
        return linear._replace(
            penalties=(linear.penalties + shift) * weight, penalty_jacobian=linear.penalty_jacobian * weight
        )

    x = start
    evaluations = 0
    last_change = np.inf
    for _ in range(20):
        result = least_squares(softened, x, bounds)
        x = result.x
        evaluations += result.evaluations
        moved = np.maximum(linearize(x).penalties + shift, 0)
        change = np.abs(moved - shift).max()
        shift = moved
        if change < 1e-5 or not result.converged:
            break
        if change > last_change / 4:
            weight *= 3
            shift = shift / 9
        last_change = change
    return OptimizerResult(x, result.converged, evaluations)
