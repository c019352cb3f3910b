"""Bounded least squares with the exact Jacobian: through lmfit, or for a sparse Jacobian through scipy."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.fitting.solvers import MAX_EVALUATIONS, Linearization, OptimizerResult, scaled, stacked
from workbench.models.core.dual import Array

if TYPE_CHECKING:
    import lmfit

_NO_PROGRESS_POSSIBLE = (6, 7, 8)
"""MINPACK's codes for a fit that rounding allows to go no further."""


class _ScaledProblem:
    """A problem in variables u that start at one and each have unit effect. lmfit stalls on tiny or huge ones."""

    def __init__(self, linearize: Callable[[Array], Linearization], start: Array) -> None:
        first = linearize(start)
        self.linearize = linearize
        self.start = start
        self.norms = first.scales()
        self.dense = isinstance(first.jacobian, np.ndarray)
        self.evaluations = 1
        self._store(np.ones(len(start)), first)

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
        if u.tobytes() != self._position:
            self._store(u, self.linearize(self.to_x(u)))
            self.evaluations += 1

    def _store(self, u: Array, linear: Linearization) -> None:
        self._position = u.tobytes()
        residuals = [linear.residuals, np.maximum(linear.penalties, 0)]
        jacobians = [linear.jacobian, scaled(linear.penalty_jacobian, (linear.penalties > 0)[:, None])]
        if linear.prior:
            residuals.append(linear.prior.residuals)
            jacobians.append(linear.prior.jacobian)
        # Far from any solution a ratio can be 1e100, whose square would overflow.
        self._residuals = np.minimum(np.concatenate(residuals), 1e30)
        self._jacobian = scaled(stacked(*jacobians), 1 / self.norms)


def least_squares(
    linearize: Callable[[Array], Linearization], start: Array, bounds: tuple[Array, Array], *, tolerance: float = 1e-13
) -> OptimizerResult:
    """Minimize the sum of squares of the residuals, the positive penalties and the prior's rows."""
    problem = _ScaledProblem(linearize, start)
    lower, upper = map(problem.to_u, bounds)
    minimize = _with_lmfit if problem.dense else _with_scipy
    with np.errstate(all="ignore"):
        u, converged = minimize(
            problem, lower, upper, ftol=tolerance, xtol=min(tolerance, 1e-8), max_nfev=MAX_EVALUATIONS
        )
    return OptimizerResult(np.clip(problem.to_x(u), *bounds), converged, problem.evaluations)


@lru_cache(maxsize=32)
def _parameters(lower: tuple[float, ...], upper: tuple[float, ...]) -> "lmfit.Parameters":
    """Return lmfit's parameters with these bounds. lmfit works on a copy, so they can be cached."""
    import lmfit

    parameters = lmfit.Parameters()
    for index, (low, high) in enumerate(zip(lower, upper, strict=True)):
        parameters.add(f"u{index}", value=1.0, min=low, max=high)
    return parameters


def _values(parameters: "lmfit.Parameters") -> Array:
    return np.array([parameter.value for parameter in parameters.values()])


def _with_lmfit(problem: _ScaledProblem, lower: Array, upper: Array, **limits: Any) -> tuple[Array, bool]:
    import lmfit

    def jacobian(parameters: "lmfit.Parameters") -> Array:
        return problem.jacobian(_values(parameters))

    start = _parameters(tuple(lower), tuple(upper))
    minimizer = lmfit.Minimizer(lambda trial: problem.residuals(_values(trial)), start, nan_policy="propagate")
    with warnings.catch_warnings():
        # lmfit's standard errors are right only for plain squares, and are not used.
        warnings.filterwarnings("ignore", module="uncertainties")
        if np.isinf(lower).all() and np.isinf(upper).all():  # MINPACK is quicker, but has no true bounds
            result = minimizer.leastsq(Dfun=jacobian, **limits)
        else:
            result = minimizer.least_squares(jac=jacobian, gtol=1e-15, **limits)
    converged = result.success or getattr(result, "ier", None) in _NO_PROGRESS_POSSIBLE
    return _values(result.params), converged and not result.aborted


def _with_scipy(problem: _ScaledProblem, lower: Array, upper: Array, **limits: Any) -> tuple[Array, bool]:
    """Minimize with a sparse Jacobian, which lmfit would make dense at a cost of the square of the fluids."""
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
    linearize: Callable[[Array], Linearization], start: Array, bounds: tuple[Array, Array]
) -> OptimizerResult:
    """Minimize the sum of squares with no penalty left positive, by the method of multipliers.

    A stiff penalty makes a kink along which the solver converges slowly. A soft one, shifted after each round by
    the remaining violation, reaches the same point in a few smooth fits.
    """
    shift = np.zeros(1)
    weight = 0.01

    def softened(x: Array) -> Linearization:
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
        new_shift = np.maximum(linearize(x).penalties + shift, 0)
        change = np.abs(new_shift - shift).max()
        shift = new_shift
        if change < 1e-5 or not result.converged:
            break
        if change > last_change / 4:
            weight *= 3
            shift = shift / 9
        last_change = change
    return OptimizerResult(x, result.converged, evaluations)
