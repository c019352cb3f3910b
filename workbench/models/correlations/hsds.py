"""The hard-sphere De Santis correlation of compressed-liquid density, with x = bρ:

    1000 P = ρRT Σ C_i x^(i-1) - a ρ²/(1 + x)

The factor of 1000 is not in the scanned paper; the printed parameters work only with it.
"""

from typing import ClassVar

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from workbench.models.core.dual import Array, Number, implicit, plain
from workbench.models.core.parameter import MOLAR_MASS, PC, RHO_C, TC, Parameter, R
from workbench.models.core.state import Points, Prediction, System, Values
from workbench.models.correlations.liquid_density import NO_VAPOR_PRESSURE, DensityModel, not_compressed_liquid

_FACTOR = 1000.0
_REPULSION = np.array([0, 1, 1, 0.625, 0.28695, 0.1103, 0.0386, 0.0137, 0.00421, 0.00131, 0.0004])
_REPULSION_SLOPE = polyder(_REPULSION)
_A_STAR = (
    (2.069249e5, -4.245370e5, 2.194730e5),
    (-2.332869e6, 5.268112e6, -2.991949e6),
    (9.949903e6, -2.222515e7, 1.251112e7),
)


def _pressure(points: Points) -> Array:
    return np.where(np.isnan(points.P), points.P_sat, points.P)


def _largest_root(k: Number, q: Number) -> Number:
    """Solve Σ C_i x^i - k x²/(1 + x) = q by Newton's method from above. Its smaller roots mean nothing."""

    def excess(x: Number, k: Number, q: Number) -> Number:
        return polyval(x, _REPULSION) - k * (x * x / (1 + x)) - q

    def slope(x: Array) -> Array:
        return polyval(x, _REPULSION_SLOPE) - plain(k) * x * (2 + x) / (1 + x) ** 2

    x = np.full_like(plain(q), 8.0)
    for _ in range(60):
        rising = slope(x)
        step = np.where(rising > 0, excess(x, plain(k), plain(q)) / rising, np.nan)
        x = x - step
        if not (np.abs(step) > 1e-10).any():
            break
    return implicit(x, lambda root: excess(root, k, q), lambda: slope(x))


class Hsds(DensityModel):
    """a = a0 + a1 T + a2 T², and likewise b."""

    name = "hsds"
    title = "Hard-sphere De Santis, per fluid"
    formula = (
        "1000 P = ρRT Σ C_i x^(i-1) - a ρ²/(1 + x),   x = bρ, with the published C_i",
        "a = a0 + a1 T + a2 T²,   b = b0 + b1 T + b2 T²",
    )
    reference = "Fialho and Nieto de Castro 1996"
    caution = (
        "HSDS needs a factor of 1000 on the pressure, which the scanned paper does not show. It gives liquid "
        "density only, up to Tr = 0.95, and its a and b have no physical meaning."
    )
    parameters: ClassVar[tuple[Parameter, ...]] = (
        TC,
        PC,
        *(Parameter(f"a{i}", "Pa*m6/mol2" + per) for i, per in enumerate(("", "/K", "/K2"))),
        *(Parameter(f"b{i}", "m3/mol" + per) for i, per in enumerate(("", "/K", "/K2"))),
    )
    usually_fitted: ClassVar[tuple[str, ...]] = ("a0", "a1", "a2", "b0", "b1", "b2")
    mixtures = False
    single_phase = True
    needs_vapor_pressure = True

    def coefficients(self, p: Values, T: Array) -> tuple[Number, Number]:
        return p["a0"] + T * (p["a1"] + T * p["a2"]), p["b0"] + T * (p["b1"] + T * p["b2"])

    def evaluate(self, system: System, points: Points) -> Prediction:
        T = points.T
        P = _pressure(points)
        a, b = self.coefficients(system.components[0], T)
        x = _largest_root(a / (b * R * T), b * (_FACTOR * P / (R * T)))
        refused = [(np.isnan(P), NO_VAPOR_PRESSURE), (np.isnan(plain(x)), "no liquid root at this T and P")]
        return Prediction(x / b, [*not_compressed_liquid(system, points), *refused])

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        """Take b = 2/ρc, and a by linear least squares on pressure. A much smaller b leads to a false minimum."""
        rows = np.isfinite(_pressure(points)) & (0.96 * known["Tc"] > points.T)
        if not rows.any():
            return {}
        T, P, density = points.T[rows], _pressure(points)[rows], observed[rows]
        b = 2 / known.get("rho_c", known["Pc"] / (0.27 * R * known["Tc"]))
        x = b * density
        a = (R * T / b * polyval(x, _REPULSION) - _FACTOR * P) * (1 + x) / density**2
        solution = np.linalg.lstsq(np.vander(T / T.mean(), 3, increasing=True), a)[0] / T.mean() ** np.arange(3)
        return dict(zip(self.usually_fitted, map(float, (*solution, b, 0, 0)), strict=True))


class GeneralHsds(Hsds):
    """a ρc²/Pc = ΣΣ a_ij M^i Tr^j and b ρc = b_star0 + b_star1/M, with M in kg/mol."""

    name = "hsds-general"
    title = "Hard-sphere De Santis, generalized for halocarbons"
    formula = (
        "1000 P = ρRT Σ C_i x^(i-1) - a ρ²/(1 + x),   x = bρ, with the published C_i",
        "a rho_c²/Pc = ΣΣ a_ij M^i (T/Tc)^j,   b rho_c = b_star0 + b_star1/M",
    )
    parameters = (
        TC,
        PC,
        RHO_C,
        MOLAR_MASS,
        *(
            Parameter(f"a{i}{j}", unit, default=_A_STAR[i][j])
            for i, unit in enumerate(("", "mol/kg", "mol2/kg2"))
            for j in range(3)
        ),
        Parameter("b_star0", default=2.0335),
        Parameter("b_star1", "kg/mol", default=-0.01039),
    )
    usually_fitted = ()

    def coefficients(self, p: Values, T: Array) -> tuple[Number, Number]:
        M = p["molar_mass"]
        Tr = T / p["Tc"]
        a0, a1, a2 = (p[f"a0{j}"] + M * (p[f"a1{j}"] + M * p[f"a2{j}"]) for j in range(3))
        return (a0 + Tr * (a1 + Tr * a2)) * p["Pc"] / p["rho_c"] ** 2, (p["b_star0"] + p["b_star1"] / M) / p["rho_c"]

    def evaluate(self, system: System, points: Points) -> Prediction:
        result = super().evaluate(system, points)
        M, Tc = (plain(system.components[0][name]) for name in ("molar_mass", "Tc"))
        notes = [
            (0.9 * Tc * (1 + 1e-9) < points.T, "above the recommended Tr = 0.9"),
            (np.logical_or(M < 0.052, M > 0.171), "molar mass outside the correlation's 52 to 171 g/mol"),
        ]
        return Prediction(result.value, result.refused, notes=notes)

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        return {}
