"""What it does to a pure fluid's fit that some of its constants are only estimates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.fitting.objective import Objective
from workbench.fitting.problem import Problem, Variable
from workbench.fitting.solve import Solution
from workbench.fitting.solvers.linear import column_norms
from workbench.models.core.dual import Array


@dataclass(frozen=True)
class InConstants:
    """A fit near its minimum, taken as one by least squares."""

    inverse: Array
    """How the variables follow a change in the residuals. Those on a bound stay there."""
    in_constants: Array
    """The residuals' slopes in the constants."""
    scale: Array
    """What each deviation is multiplied by to make it a residual."""


def with_constants(problem: Problem, fluid: str, x: Array, names: Sequence[str]) -> tuple[Problem, Array]:
    """Return the problem with some of a fluid's constants as further variables, and the values of all."""
    if not names:
        return problem, x
    variables = (*problem.variables, *(Variable(fluid, name) for name in names))
    return replace(problem, variables=variables), np.r_[x, [problem.values[fluid][name] for name in names]]


def linearized_in_constants(solution: Solution, names: Sequence[str]) -> InConstants:
    (block,) = solution.fitted.blocks
    if solution.fitted.objective.kind == "absolute":  # there a weight multiplies the deviation, and not its square
        block = replace(block, weight=block.weight**2)
    squares = replace(solution.fitted, blocks=(block,), objective=Objective("squares"))
    problem, x = with_constants(squares, block.name, solution.x, names)
    linear, columns = problem.linearize_block(block, x)
    jacobian = linear.jacobian[:, np.argsort(columns)]
    own = jacobian[:, : len(solution.x)].copy()
    own[:, list(solution.on_bound)] = 0
    norms = column_norms(own)
    inverse = np.linalg.pinv(own / norms, rtol=1e-9) / norms[:, None]
    return InConstants(inverse, jacobian[:, len(solution.x) :], np.sqrt(block.weight) / block.sigma)


def widened(covariance: Array, solution: Solution, names: Sequence[str], of_constants: Array) -> Array:
    """Return the covariance of the variables and then the constants. The fit follows each change of a constant."""
    linear = linearized_in_constants(solution, names)
    response = np.concatenate([-linear.inverse @ linear.in_constants, np.eye(len(names))])
    return np.pad(covariance, (0, len(names))) + response @ of_constants @ response.T
