"""Which of a mixture's pairs its data can tell apart, and what the others' uncertainty does to the fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from workbench.fitting.objective import Objective
from workbench.fitting.pairs.unmeasured import PairValues
from workbench.fitting.problem import FluidData, Problem, Variable
from workbench.fitting.solve import starting_point
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE
from workbench.models.core.dual import Array
from workbench.models.core.parameter import Pair

_OWN_SHARE = 0.2
"""The least part of a pair's effect on the points that the other pairs must be unable to mimic.

With less, an error of the model or the data of 1 % of a pressure can move the pair as if it were one of 5 %.
"""
_TRACE = 0.03
"""A pair whose effect is a smaller share than this of the strongest pair's is hardly in the mixtures at all."""


def inseparable_pairs(problem: Problem, unmeasured: Mapping[Pair, PairValues]) -> list[Pair]:
    """Return the fitted pairs that the points cannot fix. Those whose present values matter most are fixed first."""
    leading: dict[Pair, int] = {}
    for index, variable in enumerate(problem.variables):
        if isinstance(variable.owner, Pair):
            leading.setdefault(variable.owner, index)
    if len(leading) < 2 or problem.sparse:
        return []
    jacobian = replace(problem, objective=Objective("logarithmic")).linearize(starting_point(problem)).jacobian
    effects = {pair: jacobian[:, index] for pair, index in leading.items()}
    sizes = {pair: float(np.linalg.norm(effect)) for pair, effect in effects.items()}
    doubts = {pair: np.sqrt(unmeasured[pair].covariance[0, 0]) if pair in unmeasured else 1.0 for pair in effects}
    floor = {pair: _OWN_SHARE * max(size, _TRACE / _OWN_SHARE * max(sizes.values())) for pair, size in sizes.items()}
    # At one composition the pairs' effects differ only through the model's form, which is too weak a handle.
    for _ in range(sum(map(_compositions, problem.blocks))):
        free = [pair for pair, effect in effects.items() if np.linalg.norm(effect) > floor[pair]]
        if not free:
            break
        taken = effects.pop(max(free, key=lambda pair: doubts[pair] * np.linalg.norm(effects[pair])))
        effects = {pair: effect - taken * (taken @ effect) / (taken @ taken) for pair, effect in effects.items()}
    return list(effects) if len(effects) < len(leading) else []


def _compositions(block: FluidData) -> int:
    fractions = np.column_stack(np.broadcast_arrays(*block.points.x, block.points.T)[:-1])
    return len(np.unique(fractions.round(2), axis=0))


def with_unmeasured(
    problem: Problem, x: Array, components: tuple[str, ...], held: Mapping[Pair, PairValues]
) -> tuple[Problem, Array]:
    """Return one mixture's problem with its own variables alone, followed by the parameters of these pairs."""
    columns = problem.columns(components)
    further = [Variable(pair, name) for pair, own in held.items() for name in own.values]
    variables = (*(problem.variables[column] for column in columns), *further)
    values = [problem.values[each.owner][each.name] for each in further]
    return replace(problem, variables=variables, blocks=()), np.r_[x[columns], values]


def joint_covariance(
    widened: Problem, x: Array, block: FluidData | None, of_fit: Array, quantile: float, held: Mapping[Pair, PairValues]
) -> Array:
    """Return that of the variables of `with_unmeasured`. The fitted ones follow each change of a pair that is held."""
    from scipy.linalg import block_diag

    # These errors are normal, whereas a band multiplies all by the fit's own quantile.
    of_held = block_diag(*(own.covariance for own in held.values())) * (NORMAL_QUANTILE / quantile) ** 2
    fitted = len(of_fit)
    following = np.zeros((fitted, len(of_held)))
    if fitted and block:
        linear, columns = replace(widened, objective=Objective("logarithmic")).linearize_block(block, x)
        jacobian = linear.jacobian[:, np.argsort(columns)]
        following = -np.linalg.lstsq(jacobian[:, :fitted], jacobian[:, fitted:])[0]
    response = np.vstack([following, np.eye(len(of_held))])
    return np.pad(of_fit, (0, len(of_held))) + response @ of_held @ response.T
