"""A cubic equation of state: a volume form, a temperature function and van der Waals' mixing rules.

a_i = Ωa (R Tc)²/Pc α(T)        b_i = Ωb R Tc/Pc
a = ΣΣ x_i x_j √(a_i a_j) (1 - kij - kij_T T)        b = Σ x_i b_i
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import ClassVar

import numpy as np

from workbench.models.dual import Array, Number
from workbench.models.eos.cubic.forms import CubicIsotherm, VolumeForm
from workbench.models.eos.equation import EquationOfState
from workbench.models.model import Parameter
from workbench.models.state import Points, System, Values, average

SHIFT = Parameter("shift", "m3/mol", default=0.0, size=3e-6)


@dataclass(frozen=True)
class Cubic(EquationOfState):
    """A subclass names its `form` and gives `alpha`, or else `coefficients`."""

    omega_a: float | None = None
    """A rounded Ωa, in place of the exact one."""
    omega_b: float | None = None
    """A rounded Ωb, in place of the exact one."""

    form: ClassVar[VolumeForm]
    pair_parameters = (Parameter("kij", default=0.0, size=0.05), Parameter("kij_T", "1/K", default=0.0))
    usual_weights = {"vapor_pressure": 1.0}

    def alpha(self, p: Values, Tr: Number) -> Number:
        """The temperature function, a(T)/a(Tc)."""
        Tc = p["Tc"]
        return self.coefficients(p, Tr * Tc)[0] / self.coefficients(p, Tc)[0]

    def critical_coefficients(self, p: Values, form: VolumeForm) -> tuple[Number, Number]:
        volume = self.R * p["Tc"] / p["Pc"]
        omega_a, omega_b = self.omega_a or form.omega_a, self.omega_b or form.omega_b
        return omega_a * self.R * p["Tc"] * volume, omega_b * volume

    def coefficients(self, p: Values, T: Number) -> tuple[Number, Number, VolumeForm]:
        """One component's a in Pa m⁶/mol², b in m³/mol, and volume form."""
        a, b = self.critical_coefficients(p, self.form)
        return a * self.alpha(p, T / p["Tc"]), b, self.form

    def isotherm(self, system: System, T: Number, x: tuple[Number, ...]) -> CubicIsotherm:
        a, b, forms = zip(*(self.coefficients(p, T) for p in system.components), strict=True)
        members = [
            [a_i, b_i, form.delta1 * b_i, form.delta2 * b_i]
            for a_i, b_i, form in zip(_attractions(system, T, x, a), b, forms, strict=True)
        ]
        covolume, RT = average(x, b), self.R * T
        Q = average(x, (member[0] for member in members)) / (covolume * RT)
        if all(form is self.form for form in forms):
            return CubicIsotherm(covolume, Q, self.form.delta1, self.form.delta2, RT, members, True)
        delta1, delta2 = (average(x, (member[k] for member in members)) / covolume for k in (2, 3))
        return CubicIsotherm(covolume, Q, delta1, delta2, RT, members, False)


def _attractions(system: System, T: Number, x: tuple[Number, ...], a: Sequence[Number]) -> Sequence[Number]:
    """For each component, Σ_j x_j a_ij."""
    if system.pure:
        return a
    roots = [np.sqrt(a_i) for a_i in a]
    partners = [average(x, roots)] * len(roots)
    for (i, j), pair in system.pairs.items():
        k = pair["kij"] + pair["kij_T"] * T
        partners[i] = partners[i] - k * x[j] * roots[j]
        partners[j] = partners[j] - k * x[i] * roots[i]
    return [root * partner for root, partner in zip(roots, partners, strict=True)]


def apparent_omega(known: Values, points: Points, observed: Array) -> float:
    """The acentric factor that the vapor pressures suggest, by Edmister's straight line in 1/T."""
    rows = points.wanting("vapor_pressure") & (0.99 * known["Tc"] > points.T)
    if not rows.any():
        return float(known.get("omega", 0.25))
    steepness = np.log10(observed[rows] / known["Pc"]) / (1 - known["Tc"] / points.T[rows])
    return min(max(3 / 7 * median(steepness.tolist()) - 1, -0.45), 1.5)
