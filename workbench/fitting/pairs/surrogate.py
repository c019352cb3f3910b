"""A pair's parameters in any model, from bubble points that another model has computed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from workbench.fitting.objective import Objective
from workbench.fitting.pairs.screening import screened
from workbench.fitting.problem import FluidData, Problem, Variable
from workbench.models.core.dual import Array, slopes
from workbench.models.core.model import Model
from workbench.models.core.parameter import Owner, Pair
from workbench.models.core.properties import BUBBLE_PRESSURE
from workbench.models.core.state import Points

_STIFFEST = 1e-3
"""A combination of parameters that moves the pressures less than this share of the strongest one is left as it is."""


@dataclass(frozen=True)
class PairFit:
    values: dict[str, float]
    misfit: float
    """The root mean square of ln(calculated/given) pressure."""
    slopes: Array
    """Of each point's ln P in the parameters, shaped (points, parameters)."""
    rows: Array
    """The mask of those points among the given ones."""

    def response(self, change: Array) -> Array:
        """Return how the parameters follow a change in each point's ln P."""
        norms = np.linalg.norm(self.slopes, axis=0)
        return (np.linalg.pinv(self.slopes / norms, rtol=_STIFFEST) / norms[:, None]) @ change

    def covariance(self, error: float) -> Array:
        """Return what follows if all the pressures share an error of this size, so that it does not average out."""
        inverse = self.response(np.eye(len(self.slopes)))
        return error**2 * len(self.slopes) * inverse @ inverse.T / len(self.values)


def fitted_to_pressures(
    model: Model, values: Mapping[Owner, Mapping[str, float]], pair: Pair, T: Array, x: Array, P: Array
) -> PairFit | None:
    """`x` is the first component's fraction. Return None if the model has too few of these bubble points."""
    points = Points.of(BUBBLE_PRESSURE.name, T, P=P, saturated=True, x=(x, 1 - x))
    block = FluidData(str(pair), tuple(pair), points, P, np.ones(len(T)), np.ones(len(T)))
    described = (model.described[name] for name in model.usual_pair_fit)
    variables = tuple(Variable(pair, each.name, None, each.lower, each.upper) for each in described)
    problem = Problem(model, values, variables, (block,), Objective("absolute"))
    found = screened(problem)
    kept = found.kept[0]
    prediction = problem.evaluate(found.problem.blocks[0].take(kept), found.x).prediction
    calculated = prediction.numbers()
    solved = np.isfinite(calculated)
    rows = kept.copy()
    rows[kept] = solved
    if rows.sum() <= len(variables) + 1:
        return None
    return PairFit(
        values=dict(zip(model.usual_pair_fit, found.x.tolist(), strict=True)),
        misfit=float(np.sqrt(np.mean(np.log(calculated[solved] / P[rows]) ** 2))),
        slopes=(slopes(prediction.value, len(variables), len(calculated)) / calculated).T[solved],
        rows=rows,
    )
