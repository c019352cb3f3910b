"""One linear update of the prior by the data, averaged over what is not known about either.

Three things are left open, and the data weigh each possibility by how well it predicts them: how large the errors
are that a laboratory's points share, whether the constants that are given are exact, and whether the fluid is
further from the known ones than they are from each other. So data that contradict the prior widen it.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from workbench.fitting.methods.saturation_prior.training_set import Equations
from workbench.models.core.dual import Array
from workbench.models.core.state import pieces_of

_WIDENINGS = {0.35: 0.35, 0.7: 0.35, 1.4: 0.25, 3.0: 0.045, 8.0: 0.0045, 30.0: 4e-4, 150.0: 1e-4}
"""Of the prior's standard deviations, with the chance of each before any data. Most fluids are more usual than the
average one, and a few are far less so."""
_SHARED = {0.3: 0.25, 1.0: 0.5, 3.0: 0.25}
"""The shared errors, in units of what a series' scatter suggests."""
_INEXACTNESS = {1e-3: 0.8, 1.0: 0.2}
"""Of the given constants, in units of a handbook's usual error."""
_LOOSE = 30.0
_FREEDOM = 5
"""Of Student's t for the scatter, under which a point far from the curve loses its weight."""
_LEAST_QUALITY = 0.02


@dataclass(frozen=True)
class Beliefs:
    """What is believed before the data, as equations in the step from the present unknowns."""

    shape: Equations
    scale: Equations
    constants: Equations
    """Those that are given, in units of a handbook's usual error."""


@dataclass(frozen=True)
class Linearized:
    """The data's logarithms, near the present unknowns."""

    jacobian: Array
    residual: Array
    """Observed less calculated."""
    usual_scatter: Array
    form_error: Array
    """What the curves' own forms cannot follow. It adds to the scatter."""
    series: list[Array]


@dataclass(frozen=True)
class Scatter:
    quality: Array
    """At each point: its series' scatter over the usual one."""
    weight: Array
    """The reciprocal of each point's variance."""


@dataclass(frozen=True)
class Update:
    step: Array
    covariance: Array
    widening: float
    """How much wider than the known fluids' spread the prior had to be, as a geometric mean."""


def scatter_of(data: Linearized, beliefs: Beliefs) -> Scatter:
    """Find each series' scatter about curves that are all but free, so that a strange fluid does not look noisy."""
    loose = [Equations(beliefs.shape.matrix / _LOOSE, beliefs.shape.target / _LOOSE), beliefs.scale, beliefs.constants]
    precision = sum(each.matrix.T @ each.matrix for each in loose)
    pull = sum(each.matrix.T @ each.target for each in loose)
    quality = np.ones(len(data.residual))
    left = data.residual.copy()
    for rows in data.series:
        left[rows] -= np.median(left[rows])
    for _ in range(12):
        variance = (quality * data.usual_scatter) ** 2 + data.form_error**2
        weight = (_FREEDOM + 1) / (_FREEDOM * variance + left**2)
        weighted = data.jacobian * weight[:, None]
        covariance = np.linalg.inv(precision + data.jacobian.T @ weighted)
        left = data.residual - data.jacobian @ (covariance @ (pull + weighted.T @ data.residual))
        spare = 1 - ((data.jacobian @ covariance) * weighted).sum(axis=1)
        for rows in data.series:
            count = max(spare[rows].sum(), 1e-6)
            seen = quality[rows][0] * np.sqrt((weight * left**2)[rows].sum() / count)
            # With few points to spare, it stays near that of a usual laboratory.
            quality[rows] = max(seen, _LEAST_QUALITY) ** (count / (count + 1.5))
    return Scatter(quality, weight)


def updated(data: Linearized, weight: Array, shared_errors: Array, beliefs: Beliefs) -> Update:
    """Return the mean and covariance of the step, over all the possibilities."""
    size = data.jacobian.shape[1]
    # The data enter through their triangular factor, so that each possibility costs little however many they are.
    triangle = np.empty((0, size + shared_errors.shape[1] + 1))
    for piece in pieces_of(len(weight)):
        design = np.column_stack([data.jacobian[piece], shared_errors[piece], data.residual[piece]])
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, design * np.sqrt(weight[piece])[:, None]]), mode="r"))
    shared = shared_errors.shape[1]

    def padded(equations: Equations) -> Array:
        return np.column_stack([equations.matrix, np.zeros((len(equations.target), shared)), equations.target])

    of_shared = np.column_stack([np.zeros((shared, size)), np.eye(shared), np.zeros(shared)])
    scaled = (padded(beliefs.shape), of_shared, padded(beliefs.constants))
    fixed = np.concatenate([triangle, padded(beliefs.scale)])
    options = (_WIDENINGS, _SHARED, _INEXACTNESS)
    cases = list(product(*options))
    stacked = [np.concatenate([fixed, *(rows / by for rows, by in zip(scaled, case, strict=True))]) for case in cases]
    factors = np.asarray(np.linalg.qr(np.array(stacked), mode="r"))
    roots = np.linalg.inv(factors[:, :-1, :-1])[:, :size]
    steps = (roots @ factors[:, :-1, -1:])[..., 0]

    log_chances = np.log([[option[by] for option, by in zip(options, case, strict=True)] for case in cases]).sum(axis=1)
    log_chances -= np.log(cases) @ [len(rows) for rows in scaled]
    diagonals = np.abs(np.diagonal(factors, axis1=1, axis2=2))
    log_chances -= np.log(diagonals[:, :-1]).sum(axis=1) + diagonals[:, -1] ** 2 / 2
    chances = np.exp(log_chances - log_chances.max())
    chances /= chances.sum()
    step = chances @ steps
    apart = steps - step
    covariance = np.einsum("c,cik,cjk->ij", chances, roots, roots) + (apart.T * chances) @ apart
    return Update(step, covariance, float(np.exp(chances @ np.log(cases)[:, 0])))
