"""The isotherm of PFMC.

    Z = 1 - s - (s/x) ln(1 - x) - Σ_i c_i t_i x/(1 + t_i x)

with c_i = y_i b_i/b_H and 1 + t_i = Σ_j y_j b_j θ_ij/b. For a pure fluid, c = b/b_H and t = θ - 1.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from workbench.models.dual import Array, Number, plain
from workbench.models.eos.solvers.isotherm import Isotherm
from workbench.models.roots import rising_root

B_H = 0.3048**3 / 453.59237 / 12
"""The volume of a hole: 1/12 ft³/lbmol, in m³/mol."""


class Term(NamedTuple):
    """One component's attractive term."""

    c: Number
    t: Number


class Member(NamedTuple):
    """How one component enters a mixture's coefficients."""

    b: Number
    partial_b: Number
    """∂(nb)/∂n_i."""
    partial_s: Number
    thetas: list[Number]
    """θ_ij with every component j."""


@dataclass(frozen=True)
class PfmcIsotherm(Isotherm):
    s: Number
    terms: list[Term]
    members: list[Member]

    def plain(self) -> Self:
        return replace(
            self,
            b=plain(self.b),
            s=plain(self.s),
            terms=[Term(plain(c), plain(t)) for c, t in self.terms],
            members=[
                Member(plain(each.b), plain(each.partial_b), plain(each.partial_s), list(map(plain, each.thetas)))
                for each in self.members
            ],
        )

    def _repulsion(self, x: Number) -> Number:
        return 1 + (1 / x - 1) * np.log1p(-x)

    def helmholtz(self, x: Number) -> Number:
        return self.s * self._repulsion(x) - sum(c * np.log1p(t * x) for c, t in self.terms)

    def potentials(self, x: Number) -> list[Number]:
        per_s = self._repulsion(x)
        per_log_b = -self.s * (1 + np.log1p(-x) / x)
        shares = [c * x / (self.b * (1 + t * x)) for c, t in self.terms]
        return [
            partial_s * per_s
            + partial_b / self.b * per_log_b
            - b / B_H * np.log1p(t * x)
            - sum(share * (b * theta - partial_b) for share, theta in zip(shares, thetas, strict=True))
            for (b, partial_b, partial_s, thetas), (_, t) in zip(self.members, self.terms, strict=True)
        ]

    def pressure(self, x: Number) -> Number:
        result = x - self.s * (x + np.log1p(-x))
        for c, t in self.terms:
            tx = t * x
            result = result - c * tx * x / (1 + tx)
        return result

    def slope(self, x: Number) -> Number:
        result = 1 + self.s * x / (1 - x)
        for c, t in self.terms:
            result = result - c * (1 - 1 / (1 + t * x) ** 2)
        return result

    def curvature(self, x: Array) -> Array:
        return self.s / (1 - x) ** 2 - sum(2 * c * t / (1 + t * x) ** 3 for c, t in self.terms)

    def divide(self) -> Array:
        """Return the inflection, found in η = -ln(1 - x); or a small packing where the isotherm has none."""
        bare = self.plain()

        def excess(eta: Array) -> tuple[Array, Array]:
            x = -np.expm1(-eta)
            pulls = [(2 * c * t / (1 + t * x) ** 3, t / (1 + t * x)) for c, t in bare.terms]
            pull = sum(part for part, _ in pulls)
            steepness = 3 * (1 - x) * sum(part * rate for part, rate in pulls) / pull
            return 2 * eta - np.log(pull / bare.s), 2 + steepness

        limit = 0.5 * np.log(sum(2 * c * t for c, t in bare.terms) / bare.s)
        eta = rising_root(excess, 0.0, limit, np.where(limit > 0, 0.2 * limit, np.nan))
        return -np.expm1(-np.where(eta > 1e-3, eta, 1e-3))
