"""Parameters From Molecule Contribution: the PFGC equation with each molecule taken as one group.

    e = E0 + E1 (r - 1) + E2 (r² - 1),  r = 283.2 K/T          θ_ij = exp(-(pij + qij T/1000 K) (e_i + e_j)/2T)
    b = ΣΣ y_i y_j √(b_i b_j) kij        s = ΣΣ y_i y_j √(s_i s_j) lij

Energies are E/R, in K. kij, lij and pij multiply, so their neutral value is 1.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from workbench.models.core.dual import Array, Number, seed
from workbench.models.core.parameter import Needed, Parameter
from workbench.models.core.roots import rising_root
from workbench.models.core.state import Points, System, Values, average
from workbench.models.eos.equation import HandDerived
from workbench.models.eos.pfmc_isotherm import B_H, Member, PfmcIsotherm, Term

_T_REF = 283.2
_NEUTRAL = {"kij": 1.0, "lij": 1.0, "pij": 1.0, "qij": 0.0}


def _energy_terms(T: Number) -> tuple[Number, Number]:
    r = _T_REF / T
    return r - 1, r * r - 1


class _Cross(NamedTuple):
    """The values between two components."""

    b: Number
    s: Number
    theta: Number


class Pfmc(HandDerived):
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
    usual_pair_fit = ("kij",)
    usual_weights = {
        "vapor_pressure": 2.0,
        "liquid_density": 1.0,
        "vapor_volume": 1.0,
        "heat_of_vaporization": 1.0,
    }
    customary_units = {"b": "ft3/lbmol", "E0": "degR", "E1": "degR", "E2": "degR"}
    # The sizes are those of docs/benchmarks.md.
    poor_at = {
        "liquid_speed_of_sound": "PFMC's speed of sound in a liquid is about 39 % low, and up to 68 %",
        "liquid_cv": "PFMC's cv of a liquid is about 19 % high, and up to 51 %",
        "vapor_cp": "near saturation PFMC's cp of a vapor is off by about 6 %, and by up to 17 %",
    }

    def isotherm(self, system: System, T: Number, x: tuple[Number, ...]) -> PfmcIsotherm:
        fluids = system.components
        linear, square = _energy_terms(T)
        depths = [(p["E0"] + p["E1"] * linear + p["E2"] * square) / -T for p in fluids]

        def cross(i: int, j: int) -> _Cross:
            p, q = fluids[i], fluids[j]
            if i == j:
                return _Cross(p["b"], p["s"], np.exp(depths[i]))
            pair = system.pair(i, j) or _NEUTRAL
            depth = (pair["pij"] + pair["qij"] * T / 1000) * (depths[i] + depths[j]) / 2
            return _Cross(np.sqrt(p["b"] * q["b"]) * pair["kij"], np.sqrt(p["s"] * q["s"]) * pair["lij"], np.exp(depth))

        rows = [[cross(i, j) for j in range(len(x))] for i in range(len(x))]
        b_rows = [average(x, (each.b for each in row)) for row in rows]
        s_rows = [average(x, (each.s for each in row)) for row in rows]
        thetas = [[each.theta for each in row] for row in rows]
        b = average(x, b_rows)
        s = average(x, s_rows)
        volumes = [y * p["b"] for y, p in zip(x, fluids, strict=True)]
        terms = [Term(volume / B_H, average(volumes, row) / b - 1) for volume, row in zip(volumes, thetas, strict=True)]
        members = [
            Member(p["b"], 2 * b_row - b, 2 * s_row - s, row)
            for p, b_row, s_row, row in zip(fluids, b_rows, s_rows, thetas, strict=True)
        ]
        return PfmcIsotherm(b, s, terms, members)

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
        else:  # the usual size of b, from the warmest point
            volume = 0.08 * self.R / inverse_T[0] / known.get("Pc", np.exp(curve(inverse_T[0])))
        fill, ratio = (grid.reshape(-1, 1) for grid in np.meshgrid([0.7, 0.85, 1.0], [0.17, 0.3, 0.5, 0.9]))
        b = np.maximum(fill * volume, 1.5 * B_H)
        s = ratio * b / B_H
        with np.errstate(all="ignore"):
            depth = _matching_depth(b, s, curve(inverse_T) + np.log(b * inverse_T / self.R))
        basis = np.column_stack([np.ones(3), *_energy_terms(1 / inverse_T)])
        trials = np.hstack([b, s, np.linalg.solve(basis, (-depth / inverse_T).T).T])

        sample = np.arange(len(points))[:: 1 + len(points) // 40]
        values = dict(zip(self.usually_fitted, np.repeat(trials, len(sample), axis=0).T, strict=True))
        found = self.predict(System((values,)), points.take(np.tile(sample, len(trials)))).numbers()
        misfit = np.abs(np.log(found.reshape(len(trials), -1) / observed[sample]))
        best = trials[np.argmin(np.nan_to_num(misfit, nan=1.0).sum(axis=1))]
        return dict(zip(self.usually_fitted, map(float, best), strict=True))


def _matching_depth(b: Array, s: Array, log_pressure: Array) -> Array:
    """Return the ln θ that gives each reduced vapor pressure, which falls steadily as θ grows."""
    b, s, target = (np.broadcast_to(array, log_pressure.shape).ravel() for array in (b, s, log_pressure))

    def excess(depth: Array) -> tuple[Array, Array]:
        phases = PfmcIsotherm(b, s, [Term(b / B_H, np.expm1(seed([depth])[0]))], []).coexistence()
        found = np.log(phases.pressure)
        return target - found.value, np.maximum(-found.slope[0], 1e-9)

    # Far below Tc, ln π is about ln x - c ln θ plus a repulsion of the order of s.
    start = np.clip((s - target) / (b / B_H), 0.01, 9.0)
    return rising_root(excess, 1e-3, 10.0, start, 1e-2).reshape(log_pressure.shape)
