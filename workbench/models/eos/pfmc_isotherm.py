"""The isotherm of PFMC.

    Z = 1 - s - (s/η) ln(1 - η) - Σ_i c_i t_i η/(1 + t_i η)

with c_i = y_i b_i/b_H and 1 + t_i = Σ_j y_j b_j θ_ij/b. For a pure fluid, c = b/b_H and t = θ - 1.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from workbench.models.core.dual import Array, Number, plain
from workbench.models.core.roots import rising_root
from workbench.models.eos.solvers.isotherm import Isotherm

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

    def _repulsion(self, eta: Number) -> Number:
        return 1 + (1 / eta - 1) * np.log1p(-eta)

    def helmholtz(self, eta: Number) -> Number:
        return self.s * self._repulsion(eta) - sum(c * np.log1p(t * eta) for c, t in self.terms)

    def potentials(self, eta: Number) -> list[Number]:
        per_s = self._repulsion(eta)
        per_log_b = -self.s * (1 + np.log1p(-eta) / eta)
        shares = [c * eta / (self.b * (1 + t * eta)) for c, t in self.terms]
        return [
            partial_s * per_s
            + partial_b / self.b * per_log_b
            - b / B_H * np.log1p(t * eta)
            - sum(share * (b * theta - partial_b) for share, theta in zip(shares, thetas, strict=True))
            for (b, partial_b, partial_s, thetas), (_, t) in zip(self.members, self.terms, strict=True)
        ]

    def pressure(self, eta: Number) -> Number:
        result = eta - self.s * (eta + np.log1p(-eta))
        for c, t in self.terms:
            t_eta = t * eta
            result = result - c * t_eta * eta / (1 + t_eta)
        return result

    def slope(self, eta: Number) -> Number:
        result = 1 + self.s * eta / (1 - eta)
        for c, t in self.terms:
            result = result - c * (1 - 1 / (1 + t * eta) ** 2)
        return result

    def curvature(self, eta: Array) -> Array:
        return self.s / (1 - eta) ** 2 - sum(2 * c * t / (1 + t * eta) ** 3 for c, t in self.terms)

    def divide(self) -> Array:
        """Return the inflection, found in -ln(1 - η); or a small packing where the isotherm has none."""
        bare = self.plain()

        def excess(crowding: Array) -> tuple[Array, Array]:
            eta = -np.expm1(-crowding)
            pulls = [(2 * c * t / (1 + t * eta) ** 3, t / (1 + t * eta)) for c, t in bare.terms]
            pull = sum(part for part, _ in pulls)
            steepness = 3 * (1 - eta) * sum(part * rate for part, rate in pulls) / pull
            return 2 * crowding - np.log(pull / bare.s), 2 + steepness

        limit = 0.5 * np.log(sum(2 * c * t for c, t in bare.terms) / bare.s)
        crowding = rising_root(excess, 0.0, limit, np.where(limit > 0, 0.2 * limit, np.nan))
        return -np.expm1(-np.where(crowding > 1e-3, crowding, 1e-3))
