"""What a fit minimizes."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from workbench.models.core.dual import Array

ObjectiveName: TypeAlias = Literal["absolute", "squares", "logarithmic", "huber"]

FORMULAS: dict[str, str] = {
    "absolute": "the sum of absolute relative deviations",
    "squares": "the sum of squared relative deviations",
    "logarithmic": "the sum of squared logarithms of calculated/observed",
    "huber": "Huber's loss of the relative deviations",
}


@dataclass(frozen=True)
class Objective:
    """A weighted sum over points of a loss of their deviations."""

    kind: ObjectiveName
    threshold: float | None = None
    """For Huber's loss: the deviation beyond which the loss grows linearly. None until it is taken from the data."""

    def residuals(self, ratio: Array, *, weight: Array, sigma: Array, absolute: Array) -> tuple[Array, Array]:
        """Return the residuals of `ratio`, which is one plus the deviation, and their derivatives in it.

        The objective is the sum of their squares, or for "absolute" of their absolute values. The mask `absolute`
        marks the points whose deviation is not relative: a logarithm means nothing there, so they stay as they are.
        """
        scale = (weight if self.kind == "absolute" else np.sqrt(weight)) / sigma
        if self.kind == "logarithmic":
            # Continued as a straight line near zero, which a trial's heat of vaporization can reach.
            floor = np.maximum(ratio, 1e-12)
            logarithm = np.where(absolute, ratio - 1, np.log(floor) + np.minimum(ratio - floor, 0))
            return scale * logarithm, scale / np.where(absolute | (ratio <= 1e-12), 1, floor)
        deviation = ratio - 1
        if self.kind == "huber" and self.threshold is not None:
            k = self.threshold * sigma
            size = np.abs(deviation)
            huber = np.sqrt(k * (2 * np.maximum(size, k) - k))
            return scale * np.sign(deviation) * np.minimum(size, huber), scale * k / huber
        return scale * deviation, scale

    def total(self, residuals: Array) -> Array:
        """Return the objective, summed over the last axis."""
        return np.abs(residuals).sum(axis=-1) if self.kind == "absolute" else (residuals**2).sum(axis=-1)
