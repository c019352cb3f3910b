"""Parameters From Molecule Contribution: the PFGC equation with each molecule taken as one group.

    e = E0 + E1 (r - 1) + E2 (r² - 1),  r = 283.2 K/T          θ_ij = exp(-(pij + qij T/1000 K) (e_i + e_j)/2T)
    b = ΣΣ y_i y_j √(b_i b_j) kij        s = ΣΣ y_i y_j √(s_i s_j) lij
    Z = 1 - s - (s/η) ln(1 - η) - Σ_i c_i t_i η/(1 + t_i η)

Here η = bρ, c_i = y_i b_i/b_H and 1 + t_i = Σ_j y_j b_j θ_ij/b. For a pure fluid, c = b/b_H and t = θ - 1.
Energies are E/R, in K. kij, lij and pij multiply, so their neutral value is 1.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from workbench.models.core.dual import Array, Number, plain, seed
from workbench.models.core.parameter import Needed, Parameter
from workbench.models.core.roots import rising_root
from workbench.models.core.state import Points, System, Values, average
from workbench.models.eos.equation import AnalyticEquation, unreliable
from workbench.models.eos.solvers.isotherm import Isotherm

_T_REF = 283.2
_NEUTRAL = {"kij": 1.0, "lij": 1.0, "pij": 1.0, "qij": 0.0}
B_H = 0.3048**3 / 453.59237 / 12
"""The volume of a hole: 1/12 ft³/lbmol, in m³/mol."""


class _AttractiveTerm(NamedTuple):
    """One component's attractive term."""

    c: Number
    t: Number


class _PfmcPartials(NamedTuple):
    """One component's covolume, and the derivatives of the mixture's coefficients in its amount."""

    b: Number
    partial_b: Number
    """∂(nb)/∂n_i."""
    partial_s: Number
    thetas: list[Number]
    """θ_ij with every component j."""


@dataclass(frozen=True)
class PfmcIsotherm(Isotherm):
    """The isotherm of PFMC, with its derivatives written out."""

    s: Number
    terms: list[_AttractiveTerm]
    partials: list[_PfmcPartials]

    def plain(self) -> Self:
        return replace(
            self,
            b=plain(self.b),
            s=plain(self.s),
            terms=[_AttractiveTerm(plain(c), plain(t)) for c, t in self.terms],
            partials=[
                _PfmcPartials(plain(b), plain(partial_b), plain(partial_s), thetas=list(map(plain, thetas)))
                for b, partial_b, partial_s, thetas in self.partials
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
            for (b, partial_b, partial_s, thetas), (_, t) in zip(self.partials, self.terms, strict=True)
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

    def dividing_density(self) -> Array:
        """Return the inflection, which is solved for in u = -ln(1 - η), or a small η where the isotherm has none."""
        isotherm = self.plain()

        def excess(u: Array) -> tuple[Array, Array]:
            eta = -np.expm1(-u)
            attractions = [(2 * c * t / (1 + t * eta) ** 3, t / (1 + t * eta)) for c, t in isotherm.terms]
            attraction = sum(part for part, _ in attractions)
            steepness = 3 * (1 - eta) * sum(part * rate for part, rate in attractions) / attraction
            return 2 * u - np.log(attraction / isotherm.s), 2 + steepness

        limit = 0.5 * np.log(sum(2 * c * t for c, t in isotherm.terms) / isotherm.s)
        u = rising_root(excess, 0.0, limit, np.where(limit > 0, 0.2 * limit, np.nan))
        return -np.expm1(-np.where(u > 1e-3, u, 1e-3))


def _energy_terms(T: Number) -> tuple[Number, Number]:
    r = _T_REF / T
    return r - 1, r * r - 1


class _CrossValues(NamedTuple):
    """The values between two components."""

    b: Number
    s: Number
    theta: Number


class Pfmc(AnalyticEquation):
    name = "pfmc"
    title = "Parameters From Molecule Contribution"
    formula = (
        "Z = 1 - s - (s/x) ln(1 - x) - (b/b_H) x t/(1 + x t),   x = bρ,   b_H = 1/12 ft³/lbmol",
        "t = exp(-e/T) - 1,   e = E0 + E1 (r - 1) + E2 (r² - 1),   r = 283.2 K/T",
    )
    reference = "Moshfeghian, McQuiston and Maddox 1992"
    caution = (
        "Its critical point lies above the fluid's, and its energy polynomial must not be extrapolated far. "
        "For mixtures it is the consistent form derived from the printed Z, and needs fitted pair parameters."
    )
    parameters = (
        Parameter("b", "m3/mol", lower=1.05 * B_H),
        Parameter("s", lower=0.01, upper=500.0),
        *(Parameter(name, "K") for name in ("E0", "E1", "E2")),
        Parameter("Tc", "K", needed=Needed.IF_KNOWN),  # only to leave out rows above the real critical point
    )
    pair_parameters = tuple(Parameter(name, default=value) for name, value in _NEUTRAL.items())
    usually_fitted = ("b", "s", "E0", "E1", "E2")
    default_pair_fit = ("kij",)
    usual_weights = {"vapor_pressure": 2.0, "liquid_density": 1.0, "vapor_volume": 1.0, "heat_of_vaporization": 1.0}
    inner_loops = False
    customary_units = {"b": "ft3/lbmol", "E0": "degR", "E1": "degR", "E2": "degR"}
    # The sizes are those of docs/benchmarks.md.
    poor_at = unreliable("PFMC", "liquid_speed_of_sound", "liquid_cv", "vapor_cp")

    def isotherm(self, system: System, T: Number, x: tuple[Number, ...]) -> PfmcIsotherm:
        fluids = system.components
        linear, square = _energy_terms(T)
        log_thetas = [(p["E0"] + p["E1"] * linear + p["E2"] * square) / -T for p in fluids]

        def cross(i: int, j: int) -> _CrossValues:
            p, q = fluids[i], fluids[j]
            if i == j:
                return _CrossValues(p["b"], p["s"], np.exp(log_thetas[i]))
            pair = system.pair(i, j) or _NEUTRAL
            log_theta = (pair["pij"] + pair["qij"] * T / 1000) * (log_thetas[i] + log_thetas[j]) / 2
            return _CrossValues(
                np.sqrt(p["b"] * q["b"]) * pair["kij"], np.sqrt(p["s"] * q["s"]) * pair["lij"], np.exp(log_theta)
            )

        rows = [[cross(i, j) for j in range(len(x))] for i in range(len(x))]
        b_rows = [average(x, (value.b for value in row)) for row in rows]
        s_rows = [average(x, (value.s for value in row)) for row in rows]
        thetas = [[value.theta for value in row] for row in rows]
        b = average(x, b_rows)
        s = average(x, s_rows)
        volumes = [y * p["b"] for y, p in zip(x, fluids, strict=True)]
        terms = [
            _AttractiveTerm(volume / B_H, average(volumes, row) / b - 1)
            for volume, row in zip(volumes, thetas, strict=True)
        ]
        partials = [
            _PfmcPartials(b=p["b"], partial_b=2 * b_row - b, partial_s=2 * s_row - s, thetas=row)
            for p, b_row, s_row, row in zip(fluids, b_rows, s_rows, thetas, strict=True)
        ]
        return PfmcIsotherm(b, s, terms=terms, partials=partials)

    def objection(self, fitted: Collection[str], properties: Collection[str]) -> str:
        if {"b", "s"} & set(fitted) and set(properties) == {"vapor_pressure"}:
            return "vapor pressure alone cannot determine PFMC's parameters. Adding liquid density is enough"
        if set(self.usually_fitted) <= set(fitted) and "vapor_pressure" not in properties:
            return "PFMC's parameters need vapor pressure as well as liquid density"
        return ""

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        """Over a grid of b and s, match the vapor pressure at three temperatures; keep the best pair."""
        boiling = points.wanting("vapor_pressure")
        dense = points.wanting("liquid_density")
        if len(np.unique(points.T[boiling])) < 2:
            return {}
        inverse_T = np.linspace(1 / points.T[boiling].max(), 1 / points.T[boiling].min(), 3)
        degree = min(2, len(np.unique(points.T[boiling])) - 1)
        curve = np.polynomial.Polynomial.fit(1 / points.T[boiling], np.log(observed[boiling]), degree)
        if dense.any():
            volume = 1 / observed[dense].max()
        else:  # a typical b, from the warmest point
            volume = 0.08 * self.R / inverse_T[0] / known.get("Pc", np.exp(curve(inverse_T[0])))
        fill, ratio = (grid.reshape(-1, 1) for grid in np.meshgrid([0.7, 0.85, 1.0], [0.17, 0.3, 0.5, 0.9]))
        b = np.maximum(fill * volume, 1.5 * B_H)
        s = ratio * b / B_H
        with np.errstate(all="ignore"):
            log_theta = _matching_log_theta(b, s, curve(inverse_T) + np.log(b * inverse_T / self.R))
        basis = np.column_stack([np.ones(3), *_energy_terms(1 / inverse_T)])
        trials = np.hstack([b, s, np.linalg.solve(basis, (-log_theta / inverse_T).T).T])

        sample = np.arange(len(points))[:: 1 + len(points) // 40]
        values = dict(zip(self.usually_fitted, np.repeat(trials, len(sample), axis=0).T, strict=True))
        calculated = self.predict(System((values,)), points.take(np.tile(sample, len(trials)))).numbers()
        misfit = np.abs(np.log(calculated.reshape(len(trials), -1) / observed[sample]))
        best = trials[np.argmin(np.nan_to_num(misfit, nan=1.0).sum(axis=1))]
        return dict(zip(self.usually_fitted, map(float, best), strict=True))


def _matching_log_theta(b: Array, s: Array, log_pressure: Array) -> Array:
    """Return the ln θ that gives each reduced vapor pressure, which falls steadily as θ grows."""
    b, s, target = (np.broadcast_to(array, log_pressure.shape).ravel() for array in (b, s, log_pressure))

    def excess(log_theta: Array) -> tuple[Array, Array]:
        term = _AttractiveTerm(b / B_H, np.expm1(seed([log_theta])[0]))
        phases = PfmcIsotherm(b, s, terms=[term], partials=[]).coexistence()
        log_saturation = np.log(phases.pressure)
        return target - log_saturation.value, np.maximum(-log_saturation.slope[0], 1e-9)

    # Far below Tc, ln π is about ln x - c ln θ plus a repulsion of the order of s.
    start = np.clip((s - target) / (b / B_H), 0.01, 9.0)
    return rising_root(excess, 1e-3, 10.0, start, tolerance=1e-2).reshape(log_pressure.shape)
