"""The isotherm of an equation that gives only its Helmholtz energy. Dual numbers supply every derivative."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from workbench.models.dual import Array, Number, derivative, plain
from workbench.models.eos.solvers.isotherm import Isotherm
from workbench.models.roots import rising_root
from workbench.models.state import System

_SCAN = np.r_[np.geomspace(1e-3, 0.08, 8), np.linspace(0.12, 0.92, 17)]
"""The packings among which the isotherm's flattest point is first sought."""
_DENSEST = 1 - 1e-9


@dataclass(frozen=True)
class HelmholtzIsotherm(Isotherm):
    energy: Callable[[System, Number, Number, tuple[Number, ...]], Number]
    """The residual Helmholtz energy over RT, from the system, T, the molar density and the mole fractions."""
    system: System
    T: Number
    fractions: tuple[Number, ...]

    def helmholtz(self, eta: Number) -> Number:
        return self.energy(self.system, self.T, eta / self.b, self.fractions)

    def potentials(self, eta: Number) -> list[Number]:
        density = eta / self.b

        def with_more(position: int, added: Number) -> Number:
            """The energy of one mole, after more of one component has been put into the same volume."""
            total = 1 + added
            amounts = (n + added if other == position else n for other, n in enumerate(self.fractions))
            return total * self.energy(self.system, self.T, density * total, tuple(n / total for n in amounts))

        return [derivative(partial(with_more, position), 0.0) for position in range(len(self.fractions))]

    def pressure(self, eta: Number) -> Number:
        return eta + eta * (eta * derivative(self.helmholtz, eta))

    def slope(self, eta: Number) -> Number:
        return derivative(self.pressure, eta)

    def curvature(self, eta: Array) -> Array:
        return derivative(self.slope, eta)

    def plain(self) -> Self:
        fractions = tuple(map(plain, self.fractions))
        return replace(self, b=plain(self.b), system=self.system.plain(), T=plain(self.T), fractions=fractions)

    def divide(self) -> Array:
        """Return the first inflection, or a small packing where the isotherm only steepens."""
        bare = self.plain()
        curvatures = np.array([np.atleast_1d(bare.curvature(eta)) for eta in _SCAN])
        above = np.argmax(curvatures > 0, axis=0)
        below = np.maximum(above - 1, 0)
        points = np.arange(len(above))
        low, high = _SCAN[below], _SCAN[above]
        steepness = (curvatures[above, points] - curvatures[below, points]) / (high - low)
        start = low - curvatures[below, points] / steepness
        inflection = rising_root(lambda eta: (bare.curvature(eta), steepness), low, high, start)
        return np.where(above > 0, inflection, _SCAN[0])

    def reaches(self, pressure: Array | float) -> Array | bool:
        return np.logical_not(self.pressure(_DENSEST) < pressure)
