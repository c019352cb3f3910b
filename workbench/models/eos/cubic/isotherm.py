"""The isotherm of every cubic, and the one saturation curve that each volume form has.

    P = RT/(v - b) - a/((v + δ1 b)(v + δ2 b))

Reduced, it depends on Q = a/(bRT) alone (Bell and Deiters, 2021). So for fixed δ1 and δ2, one curve in Q
serves every fluid and temperature function. It is tabulated on first use by the equal-fugacity solver.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np

from workbench.models.core.dual import Array, Number, plain, through, where, with_value
from workbench.models.core.properties import Side
from workbench.models.eos.cubic.forms import VolumeForm
from workbench.models.eos.cubic.piecewise import Piecewise
from workbench.models.eos.solvers.isotherm import Coexistence, Isotherm

_REACH = 2.15
"""The table ends at Q = Qc exp(2.15²), about 500, where the vapor pressure is under 1e-120 Pa."""


class Member(NamedTuple):
    """How one component enters a mixture's coefficients. Each mixture value is the mole-fraction mean of these."""

    a: Number
    """∂(n²a)/∂n_i, over 2n."""
    b: Number
    """∂(nb)/∂n_i."""
    delta1_b: Number
    """∂(n δ1 b)/∂n_i."""
    delta2_b: Number


@dataclass(frozen=True)
class CubicIsotherm(Isotherm):
    Q: Number
    delta1: Number
    delta2: Number
    RT: Number
    members: list[Member]
    tabulated: bool
    """Whether δ1 and δ2 are the same plain numbers for all fluids."""

    @cached_property
    def form(self) -> VolumeForm:
        return _table(self.delta1, self.delta2).form if self.tabulated else VolumeForm(self.delta1, self.delta2)

    def _attraction(self, eta: Number) -> Number:
        return (np.log1p(self.delta1 * eta) - np.log1p(self.delta2 * eta)) / (self.delta1 - self.delta2)

    def helmholtz(self, eta: Number) -> Number:
        return -np.log1p(-eta) - self.Q * self._attraction(eta)

    def potentials(self, eta: Number) -> list[Number]:
        attraction = self._attraction(eta)
        density = eta / self.b
        free_volume = -np.log1p(-eta)
        # How the energy changes with each of a member's four coefficients.
        per_a = 2 * attraction / (self.b * self.RT)
        per_b = density / (1 - eta)
        per_delta1, per_delta2 = (
            self.Q / (self.delta1 - self.delta2) * (density / (1 + delta * eta) - attraction / self.b)
            for delta in (self.delta1, self.delta2)
        )
        return [
            free_volume + each.b * per_b - each.a * per_a - each.delta1_b * per_delta1 + each.delta2_b * per_delta2
            for each in self.members
        ]

    def plain(self) -> Self:
        return replace(
            self,
            b=plain(self.b),
            Q=plain(self.Q),
            delta1=plain(self.delta1),
            delta2=plain(self.delta2),
            RT=plain(self.RT),
            members=[Member(*map(plain, member)) for member in self.members],
        )

    def pressure(self, eta: Number) -> Number:
        return eta / (1 - eta) - self.Q * (eta * eta / self.form.denominator(eta))

    def slope(self, eta: Number) -> Number:
        return 1 / (1 - eta) ** 2 - self.Q * self.form.attraction_slope(eta)

    def curvature(self, eta: Array) -> Array:
        u, w = self.delta1 + self.delta2, self.delta1 * self.delta2
        return 2 / (1 - eta) ** 3 - 2 * self.Q * (1 - w * eta * eta * (3 + u * eta)) / self.form.denominator(eta) ** 3

    def divide(self) -> Array:
        return plain(self.form.critical_packing)

    def coexistence(self) -> Coexistence:
        if not self.tabulated:
            return super().coexistence()
        table = _table(self.delta1, self.delta2)
        ratio = self.Q / table.form.critical_Q
        depth = np.log(ratio)
        loop = plain(depth) > 0
        t = np.minimum(np.maximum(plain(depth), 0), _REACH**2)
        pressure = np.exp(through(depth, lambda order: table.log_pressure(t, order)))
        if not loop.all():
            pressure = where(loop, pressure, self.pressure(table.form.critical_packing))

        def packing(side: Side) -> Number:
            root = np.sqrt(with_value(depth, t))
            if not loop.all():
                root = where(loop, root, plain(root))
            s = root if side is Side.LIQUID else -root
            return np.exp(through(s, lambda order: table.log_packing(plain(s), order)))

        return Coexistence(pressure, packing, 1 - ratio)


class _Table(NamedTuple):
    form: VolumeForm
    log_pressure: Piecewise
    """ln π in t = ln(Q/Qc)."""
    log_packing: Piecewise
    """ln η in s = ±√t: the liquid's for s > 0, and the vapor's below."""


@cache
def _table(delta1: float, delta2: float) -> _Table:
    """Tabulate a form's saturation curve.

    In s the two densities are one smooth curve through the critical point, so the table is as accurate
    there as elsewhere, although the solver is not.
    """
    form = VolumeForm(delta1, delta2)
    s = np.concatenate([np.linspace(0.02, 0.3, 15), np.linspace(0.31, _REACH, 300)])
    with np.errstate(all="ignore"):
        Q = form.critical_Q * np.exp(s * s)
        found = CubicIsotherm(1.0, Q, delta1, delta2, 1.0, [], tabulated=False).coexistence()
        packings = np.r_[found.packing(Side.VAPOR)[::-1], form.critical_packing, found.packing(Side.LIQUID)]
    pressure = Piecewise(np.r_[0, s * s], np.log(np.r_[form.omega_b, found.pressure]))
    packing = Piecewise(np.r_[-s[::-1], 0, s], np.log(packings))
    return _Table(form, pressure, packing)
