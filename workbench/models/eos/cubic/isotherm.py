"""The volume forms of cubics, their isotherm, and the one saturation curve that each form has.

    P = RT/(v - b) - a/((v + δ1 b)(v + δ2 b))

Reduced, it depends on Q = a/(bRT) alone (Bell and Deiters, 2021). So for fixed δ1 and δ2, one curve in Q
serves every fluid and temperature function. It is tabulated on first use by the equal-fugacity solver.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import perm
from typing import NamedTuple, Self

import numpy as np

from workbench.models.core.dual import Array, Number, implicit, plain, through, where, with_value
from workbench.models.core.property import Side
from workbench.models.core.roots import rising_root
from workbench.models.eos.solvers.isotherm import Coexistence, Isotherm, from_y, to_y

_LARGEST_S = 2.15
"""The table ends at Q = Qc exp(2.15²), about 500, where the vapor pressure is under 1e-120 Pa."""
_DEGREE = 7
_NARROWEST_LOOP = 1e-3
"""Nearer to the critical point, an inexact root's effect is lost in rounding, and the exact answer is kept."""
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class VolumeForm:
    """The denominator of the attractive term. Its critical constants follow from δ1 and δ2, exactly."""

    delta1: Number
    delta2: Number
    name: str = ""
    """What other programs call it, if they have it."""
    written: str = "(v + δ1 b)(v + δ2 b)"

    @cached_property
    def critical_eta(self) -> Number:
        p, q = np.cbrt(1 + self.delta1), np.cbrt(1 + self.delta2)
        return 1 / (1 + p * q * (p + q))

    def denominator(self, eta: Number) -> Number:
        return (1 + self.delta1 * eta) * (1 + self.delta2 * eta)

    def attraction_slope(self, eta: Number) -> Number:
        """Return the derivative of η²/denominator."""
        return eta * (2 + (self.delta1 + self.delta2) * eta) / self.denominator(eta) ** 2

    @cached_property
    def critical_Q(self) -> Number:
        eta = self.critical_eta
        return 1 / ((1 - eta) ** 2 * self.attraction_slope(eta))

    @cached_property
    def omega_b(self) -> Number:
        eta = self.critical_eta
        return eta / (1 - eta) - self.critical_Q * eta * eta / self.denominator(eta)

    @cached_property
    def omega_a(self) -> Number:
        return self.critical_Q * self.omega_b


REDLICH_KWONG = VolumeForm(1.0, 0.0, "SRK", "v (v + b)")
PENG_ROBINSON = VolumeForm(1 + 2**0.5, 1 - 2**0.5, "PR", "v² + 2bv - b²")


class CubicPartials(NamedTuple):
    """One component's partial molar coefficients. The mixture's are their mole-fraction means."""

    a: Number
    """∂(n²a)/∂n_i, over 2n."""
    b: Number
    """∂(nb)/∂n_i."""
    delta1_b: Number
    """∂(n δ1 b)/∂n_i."""
    delta2_b: Number


@dataclass(frozen=True)
class CubicIsotherm(Isotherm):
    """The isotherm of every cubic, with its derivatives written out."""

    Q: Number
    delta1: Number
    delta2: Number
    RT: Number
    partials: list[CubicPartials]
    tabulated: bool
    """Whether δ1 and δ2 are the same plain numbers for all fluids."""

    @cached_property
    def form(self) -> VolumeForm:
        return (
            _saturation_table(self.delta1, self.delta2).form if self.tabulated else VolumeForm(self.delta1, self.delta2)
        )

    def _attraction(self, eta: Number) -> Number:
        return (np.log1p(self.delta1 * eta) - np.log1p(self.delta2 * eta)) / (self.delta1 - self.delta2)

    def helmholtz(self, eta: Number) -> Number:
        return -np.log1p(-eta) - self.Q * self._attraction(eta)

    def potentials(self, eta: Number) -> list[Number]:
        attraction = self._attraction(eta)
        density = eta / self.b
        free_volume = -np.log1p(-eta)
        # How the energy changes with each of the four coefficients.
        per_a = 2 * attraction / (self.b * self.RT)
        per_b = density / (1 - eta)
        per_delta1, per_delta2 = (
            self.Q / (self.delta1 - self.delta2) * (density / (1 + delta * eta) - attraction / self.b)
            for delta in (self.delta1, self.delta2)
        )
        return [
            free_volume
            + partial.b * per_b
            - partial.a * per_a
            - partial.delta1_b * per_delta1
            + partial.delta2_b * per_delta2
            for partial in self.partials
        ]

    def plain(self) -> Self:
        return replace(
            self,
            b=plain(self.b),
            Q=plain(self.Q),
            delta1=plain(self.delta1),
            delta2=plain(self.delta2),
            RT=plain(self.RT),
            partials=[CubicPartials(*map(plain, partial)) for partial in self.partials],
        )

    def pressure(self, eta: Number) -> Number:
        return eta / (1 - eta) - self.Q * (eta * eta / self.form.denominator(eta))

    def slope(self, eta: Number) -> Number:
        return 1 / (1 - eta) ** 2 - self.Q * self.form.attraction_slope(eta)

    def curvature(self, eta: Array) -> Array:
        u, w = self.delta1 + self.delta2, self.delta1 * self.delta2
        return 2 / (1 - eta) ** 3 - 2 * self.Q * (1 - w * eta * eta * (3 + u * eta)) / self.form.denominator(eta) ** 3

    def dividing_density(self) -> Array:
        return plain(self.form.critical_eta)

    def coexistence(self) -> Coexistence:
        if not self.tabulated:
            return super().coexistence()
        table = _saturation_table(self.delta1, self.delta2)
        ratio = self.Q / table.form.critical_Q
        log_ratio = np.log(ratio)
        loop = plain(log_ratio) > 0
        t = np.minimum(np.maximum(plain(log_ratio), 0), _LARGEST_S**2)
        pressure = np.exp(through(log_ratio, lambda order: table.log_pressure(t, order)))
        if not loop.all():
            pressure = where(loop, pressure, self.pressure(table.form.critical_eta))

        def reduced_density(side: Side) -> Number:
            root = np.sqrt(with_value(log_ratio, t))
            if not loop.all():
                root = where(loop, root, plain(root))
            s = root if side is Side.LIQUID else -root
            return np.exp(through(s, lambda order: table.log_eta(plain(s), order)))

        return Coexistence(pressure, reduced_density, 1 - ratio)


class _PiecewisePolynomial:
    """A smooth function from a table: between two nodes, the polynomial through the eight nearest.

    scipy's splines would do, but importing them takes a quarter of the time of a `predict`.
    """

    def __init__(self, x: Array, y: Array) -> None:
        self._nodes = x[:-1]
        first = np.clip(np.arange(len(x) - 1) - _DEGREE // 2, 0, len(x) - _DEGREE - 1)
        nearest = first[:, None] + np.arange(_DEGREE + 1)
        widths = np.diff(x)[:, None]
        powers = np.arange(_DEGREE + 1)
        matrix = ((x[nearest] - x[:-1, None]) / widths)[..., None] ** powers
        coefficients = np.linalg.solve(matrix, (y[nearest] - y[:-1, None])[..., None])[..., 0] / widths**powers
        coefficients[:, 0] = y[:-1]
        self._of_order = [
            np.array([perm(power, order) * coefficients[:, power] for power in range(_DEGREE, order - 1, -1)])
            for order in range(_DEGREE + 1)
        ]

    def __call__(self, x: Array, order: int = 0) -> Array:
        """Return the function, or its derivative of some order."""
        piece = np.searchsorted(self._nodes[1:], x, side="right")
        offset = x - self._nodes[piece]
        result, *others = self._of_order[order].take(piece, axis=1)
        for coefficient in others:
            result *= offset
            result += coefficient
        return result


class _SaturationTable(NamedTuple):
    form: VolumeForm
    log_pressure: _PiecewisePolynomial
    """ln π in t = ln(Q/Qc)."""
    log_eta: _PiecewisePolynomial
    """ln η in s = ±√t: the liquid's for s > 0, and the vapor's below."""


@cache
def _saturation_table(delta1: float, delta2: float) -> _SaturationTable:
    """Tabulate a form's saturation curve.

    In s the two densities are one smooth curve through the critical point, so the table is as accurate
    there as elsewhere, although the solver is not.
    """
    form = VolumeForm(delta1, delta2)
    s = np.concatenate([np.linspace(0.02, 0.3, 15), np.linspace(0.31, _LARGEST_S, 300)])
    with np.errstate(all="ignore"):
        Q = form.critical_Q * np.exp(s * s)
        isotherm = CubicIsotherm(b=1.0, Q=Q, delta1=delta1, delta2=delta2, RT=1.0, partials=[], tabulated=False)
        saturation = isotherm.coexistence()
        eta = np.r_[
            saturation.reduced_density(Side.VAPOR)[::-1], form.critical_eta, saturation.reduced_density(Side.LIQUID)
        ]
    log_pressure = _PiecewisePolynomial(np.r_[0, s * s], np.log(np.r_[form.omega_b, saturation.pressure]))
    log_eta = _PiecewisePolynomial(np.r_[-s[::-1], 0, s], np.log(eta))
    return _SaturationTable(form, log_pressure, log_eta)


class _InexactSaturation(NamedTuple):
    log_pressure: Array
    """ln π, or NaN where the error is so large that the fugacities never meet."""
    roots: Array
    """The exact roots at that pressure: the liquid's, then the vapor's."""
    slope: Array
    """The derivative of the excess in ln π."""


@dataclass(frozen=True)
class InexactRootIsotherm(CubicIsotherm):
    """A what-if: the saturation of a cubic whose solver misses the liquid root by a constant δZ = `root_error`.

        ln φ_liquid(Z_liquid + δZ) = ln φ_vapor(Z_vapor),    at the same T and P

    ln φ is least at the true root, so the error raises the vapor pressure, by an amount that grows as (δZ/Z)². It shows
    only at low pressures, where the liquid's Z is tiny. The two phases are then the exact roots at that pressure.
    """

    root_error: float

    def coexistence(self) -> Coexistence:
        exact = super().coexistence()
        isotherm = self.plain()
        wide = plain(exact.least_slope) < -_NARROWEST_LOOP
        start = np.where(wide, np.log(plain(exact.pressure)), np.nan)
        solution = isotherm._equal_fugacities(start, np.stack([plain(exact.reduced_density(side)) for side in Side]))
        roots = dict(zip(Side, solution.roots, strict=True))

        def excess(log_pressure: Number) -> Number:
            pressure = np.exp(log_pressure)
            liquid, vapor = (self._at_pressure(root, pressure, isotherm) for root in roots.values())
            return self._excess(pressure, liquid, vapor)

        pressure = np.exp(implicit(solution.log_pressure, excess, lambda: solution.slope))

        def reduced_density(side: Side) -> Number:
            return where(wide, self._at_pressure(roots[side], pressure, isotherm), exact.reduced_density(side))

        return Coexistence(where(wide, pressure, exact.pressure), reduced_density, exact.least_slope)

    def _missed(self, pressure: Number, liquid: Number) -> Number:
        """Return η at Z + δZ, where Z = π/η."""
        return 1 / (1 / liquid + self.root_error / pressure)

    def _excess(self, pressure: Number, liquid: Number, vapor: Number) -> Number:
        """Return ln φ of the vapor less that of the liquid at its missed root."""
        of_vapor, of_liquid = (
            np.log(eta) + self.helmholtz(eta) + pressure / eta for eta in (vapor, self._missed(pressure, liquid))
        )
        return of_vapor - of_liquid

    def _equal_fugacities(self, exact: Array, roots: Array) -> _InexactSaturation:
        """Search upward from the exact ln π and its two roots, as far as the vapor exists."""

        def excess_and_slope(log_pressure: Array) -> tuple[Array, Array]:
            nonlocal roots
            pressure = np.exp(log_pressure)
            roots = self._both_roots(pressure, roots)
            liquid, vapor = roots
            missed = self._missed(pressure, liquid)
            # The derivative of the missed root's volume, 1/η, in ln π.
            volume_slope = -pressure / (liquid**2 * self.slope(liquid)) - self.root_error / pressure
            slope = pressure * (1 / vapor - 1 / missed) - (pressure - self.pressure(missed)) * volume_slope
            return self._excess(pressure, liquid, vapor), slope

        highest = np.log(self.pressure(from_y(self._spinodals[1])[0]))
        solution = rising_root(excess_and_slope, exact - 1e-9, highest, exact, tolerance=_TOLERANCE)
        excess, slope = excess_and_slope(solution)
        return _InexactSaturation(np.where(np.abs(excess) < _TOLERANCE, solution, np.nan), roots, slope)

    def _both_roots(self, pressure: Array, near: Array) -> Array:
        """Return the liquid's and the vapor's η, starting from those at a nearby pressure."""
        spinodals = self._spinodals
        # A vapor that can condense is denser than the ideal gas, whose η is π.
        low = np.stack([spinodals[0], np.log(pressure) - 1])
        high = np.stack([np.full_like(pressure, self.liquid_limit()), spinodals[1]])
        return from_y(self._solve(pressure, (low, high), np.clip(to_y(near), low, high)))[0]
