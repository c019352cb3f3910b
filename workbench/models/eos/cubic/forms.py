"""The isotherm of every cubic, and the one saturation curve that each volume form has.

    P = RT/(v - b) - a/((v + δ1 b)(v + δ2 b))

Reduced, it depends on Q = a/(bRT) alone (Bell and Deiters, 2021). So for fixed δ1 and δ2, one curve in Q
serves every fluid and temperature function. It is tabulated on first use by the equal-fugacity solver.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from workbench.models.dual import Array, Number, plain, through, where
from workbench.models.eos.solvers.isotherm import Coexistence, Isotherm

_REACH = 2.15
"""The table ends at Q = Qc exp(2.15²), about 500, where the vapor pressure is under 1e-120 Pa."""


@dataclass(frozen=True)
class VolumeForm:
    """The denominator of the attractive term. Its critical constants follow from δ1 and δ2, exactly."""

    delta1: Number
    delta2: Number

    @cached_property
    def critical_packing(self) -> Number:
        p, q = np.cbrt(1 + self.delta1), np.cbrt(1 + self.delta2)
        return 1 / (1 + p * q * (p + q))

    def denominator(self, x: Number) -> Number:
        return (1 + self.delta1 * x) * (1 + self.delta2 * x)

    def attraction_slope(self, x: Number) -> Number:
        """The derivative of x²/denominator."""
        return x * (2 + (self.delta1 + self.delta2) * x) / self.denominator(x) ** 2

    @cached_property
    def critical_Q(self) -> Number:
        x = self.critical_packing
        return 1 / ((1 - x) ** 2 * self.attraction_slope(x))

    @cached_property
    def omega_b(self) -> Number:
        x = self.critical_packing
        return x / (1 - x) - self.critical_Q * x * x / self.denominator(x)

    @cached_property
    def omega_a(self) -> Number:
        return self.critical_Q * self.omega_b


REDLICH_KWONG = VolumeForm(1.0, 0.0)
PENG_ROBINSON = VolumeForm(1 + 2**0.5, 1 - 2**0.5)


@dataclass(frozen=True)
class CubicIsotherm(Isotherm):
    Q: Number
    delta1: Number
    delta2: Number
    RT: Number
    members: list[list[Number]]
    """For each component: Σ_j x_j a_ij, b_i, δ1_i b_i and δ2_i b_i."""
    tabulated: bool
    """Whether δ1 and δ2 are the same plain numbers for all fluids."""

    @cached_property
    def form(self) -> VolumeForm:
        return _table(self.delta1, self.delta2)[0] if self.tabulated else VolumeForm(self.delta1, self.delta2)

    def _attraction(self, x: Number) -> Number:
        return (np.log1p(self.delta1 * x) - np.log1p(self.delta2 * x)) / (self.delta1 - self.delta2)

    def helmholtz(self, x: Number) -> Number:
        return -np.log1p(-x) - self.Q * self._attraction(x)

    def potentials(self, x: Number) -> list[Number]:
        L, density, width = self._attraction(x), x / self.b, self.delta1 - self.delta2
        free, repulsion, cohesion = -np.log1p(-x), density / (1 - x), 2 * L / (self.b * self.RT)
        first, second = (self.Q / width * (density / (1 + d * x) - L / self.b) for d in (self.delta1, self.delta2))
        return [free + b * repulsion - a * cohesion - e1 * first + e2 * second for a, b, e1, e2 in self.members]

    def pressure(self, x: Number) -> Number:
        return x / (1 - x) - self.Q * (x * x / self.form.denominator(x))

    def slope(self, x: Number) -> Number:
        return 1 / (1 - x) ** 2 - self.Q * self.form.attraction_slope(x)

    def curvature(self, x: Array) -> Array:
        u, w = self.delta1 + self.delta2, self.delta1 * self.delta2
        return 2 / (1 - x) ** 3 - 2 * self.Q * (1 - w * x * x * (3 + u * x)) / self.form.denominator(x) ** 3

    def divide(self) -> Array:
        return plain(self.form.critical_packing)

    def coexistence(self, densities: bool = True) -> Coexistence:
        if not self.tabulated:
            return super().coexistence()
        form, log_pressure, log_packing = _table(self.delta1, self.delta2)
        ratio = self.Q / form.critical_Q
        depth = np.log(ratio)
        loop = plain(depth) > 0
        t = np.minimum(np.maximum(plain(depth), 0), _REACH**2)
        pressure = np.exp(through(depth, log_pressure(t), lambda: log_pressure(t, 1)))
        if not loop.all():
            pressure = where(loop, pressure, self.pressure(form.critical_packing))
        if not densities:
            return Coexistence(pressure, None, None, 1 - ratio)

        def phase(s: Array) -> Number:
            return np.exp(through(depth, log_packing(s), lambda: np.where(loop, log_packing(s, 1) / (2 * s), 0)))

        return Coexistence(pressure, phase(np.sqrt(t)), phase(-np.sqrt(t)), 1 - ratio)


@cache
def _table(delta1: float, delta2: float) -> tuple[VolumeForm, Any, Any]:
    """Splines of ln π in t = ln(Q/Qc), and of ln x in s = ±√t: the liquid's for s > 0, the vapor's below.

    In s the two densities are one smooth curve through the critical point, so the spline is as accurate
    there as elsewhere, although the solver is not.
    """
    from scipy.interpolate import PPoly, make_interp_spline

    form = VolumeForm(delta1, delta2)
    s = np.concatenate([np.linspace(0.02, 0.3, 15), np.linspace(0.31, _REACH, 300)])
    with np.errstate(all="ignore"):
        Q = form.critical_Q * np.exp(s * s)
        found = CubicIsotherm(1.0, Q, delta1, delta2, 1.0, [], tabulated=False).coexistence()
    pressure = make_interp_spline(np.r_[0, s * s], np.log(np.r_[form.omega_b, found.pressure]), k=7)
    packings = np.r_[found.vapor[::-1], form.critical_packing, found.liquid]
    packing = make_interp_spline(np.r_[-s[::-1], 0, s], np.log(packings), k=7)
    return form, PPoly.from_spline(pressure), PPoly.from_spline(packing)
