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


@cache
def _minimizer() -> type:
    from lmfit import Minimizer

    class Bare(Minimizer):
        def _calculate_uncertainties_correlations(self) -> None:
            """Skipped: its cost grows as the square of the variables, and it is right only for squares."""

    return Bare


def least_squares(
    linearize: Callable[[Array], Linear], start: Array, bounds: tuple[Array, Array], tolerance: float = 1e-13
) -> Descent:
    """Minimize the sum of squares of the residuals and of the positive penalties."""
    from lmfit import Parameters

    first = linearize(start)
    # lmfit is given variables that each have unit effect on the residuals: it stalls on tiny or huge ones.
    norms = column_norms(first.jacobian)
    last, evaluations = ((start * norms).tobytes(), first), 1

    def at(point: Any) -> Linear:
        nonlocal last, evaluations
        u = np.array([parameter.value for parameter in point.values()])
        if u.tobytes() != last[0]:
            last, evaluations = (u.tobytes(), linearize(u / norms)), evaluations + 1
        return last[1]

    def residuals(point: Any) -> Array:
        linear = at(point)
        # Far from any solution a ratio can be 1e100, whose square would overflow.
        return np.clip(np.concatenate([linear.residuals, np.maximum(linear.penalties, 0)]), -1e30, 1e30)

    def jacobian(point: Any) -> Any:
        linear = at(point)
        active = scaled(linear.penalty_jacobian, (linear.penalties > 0)[:, None])
        return scaled(stacked(linear.jacobian, active), 1 / norms)

    parameters = Parameters()
    for index, (value, lower, upper) in enumerate(zip(start * norms, *(b * norms for b in bounds), strict=True)):
        parameters.add(f"u{index}", value=value, min=lower, max=upper)
    dense = isinstance(first.jacobian, np.ndarray)
    inner = {} if dense else {"tr_options": {"atol": 1e-13, "btol": 1e-13, "regularize": False, "maxiter": 2000}}
    with np.errstate(all="ignore"):
        result = _minimizer()(residuals, parameters).least_squares(
            jac=jacobian, ftol=tolerance, xtol=tolerance, gtol=1e-15, max_nfev=MOST_EVALUATIONS, **inner
        )
    x = np.clip(np.array([parameter.value for parameter in result.params.values()]) / norms, *bounds)
    return Descent(x, bool(result.success and not result.aborted), evaluations, {})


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
