"""What correlations of liquid density share, and the two classical ones.

Rackett's equation, as Spencer and Danner modified it:

    v = R (Σ x_i Tc_i/Pc_i) Z^[1 + (1 - Tr)^(2/7)],    Z = Σ x_i Z_RA,i,    Tc = Σ x_i Vc_i Tc_i / Σ x_i Vc_i

or, by Chueh and Prausnitz's rule, with the volume fractions φ_i = x_i Vc_i / Σ x_j Vc_j:

    Tc = ΣΣ φ_i φ_j (1 - k_ij) √(Tc_i Tc_j),    1 - k_ij = 8 √(Vc_i Vc_j) / (Vc_i^(1/3) + Vc_j^(1/3))³

COSTALD, with its Tait term for the compressed liquid. ω is the acentric factor that fits SRK's vapor pressure:

    v_s = V* V0(Tr) [1 - ω Vδ(Tr)]
    V*  = [Σ x_i V*_i + 3 (Σ x_i V*_i^(1/3)) (Σ x_i V*_i^(2/3))]/4,    Tc = [Σ x_i √(Tc_i V*_i)]²/V*
    v   = v_s [1 - C ln((B + P)/(B + P_sat))]
"""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from workbench.models.core.correlation import Correlation
from workbench.models.core.dual import Array, Number, plain, where
from workbench.models.core.model import Model
from workbench.models.core.parameter import OMEGA, PC, RHO_C, TC, Z_RA, Needed, Parameter, R
from workbench.models.core.state import ABOVE_CRITICAL, Flag, Points, Prediction, System, Values, average

NO_VAPOR_PRESSURE = "needs a vapor pressure at this temperature, from the data or an earlier step"
HIGHEST_TR = 0.95
"""The upper limit of the correlations for the compressed liquid."""
CLEARLY_BELOW = 0.95
"""A state is vapor under this fraction of the vapor pressure; the margin allows for that pressure's error."""


class DensityModel(Model):
    """A built-in model of liquid density that has mixing rules, or that needs a vapor pressure."""

    properties = ("liquid_density",)
    usual_weights = {"liquid_density": 1.0}


class DensityCorrelation(Correlation):
    """A correlation of a pure fluid's saturated liquid. Subclass it, give `density`, and pass it to `register_model`.

    It refuses compressed states, and with Tc among its parameters also those at or above Tc. The class
    attributes are listed in docs/own-models.md.

    Example:
        >>> import numpy as np
        >>> import workbench
        >>> from workbench import Parameter
        >>> class Guggenheim(workbench.DensityCorrelation):
        ...     name = "guggenheim"
        ...     parameters = (Parameter("Tc"), Parameter("rho_c"), Parameter("g", default=1.75))
        ...
        ...     def density(self, p, T):
        ...         tau = 1 - T / p["Tc"]
        ...         return p["rho_c"] * (1 + p["g"] * np.cbrt(tau) + 0.75 * tau)
        >>> workbench.check_model(Guggenheim)
    """

    property = "liquid_density"

    def density(self, p: Values, T: Array) -> Number:
        """Return the saturated liquid's molar density, in mol/m³.

        Args:
            p: The fluid's parameters, by name.
            T: The temperature at every point, in K.
        """
        raise NotImplementedError

    def value(self, p: Values, T: Array, P: Array) -> Number:
        return self.density(p, T)

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        """Start from the parameters' defaults, as they are."""
        return {}


def not_saturated_liquid(system: System, points: Points, Tc: Number) -> list[Flag]:
    """Return the points that a correlation of the saturated liquid cannot take."""
    reason = ABOVE_CRITICAL if system.pure else "at or above the pseudo-critical temperature"
    return [(plain(Tc) <= points.T, reason), (~points.saturated, "the model gives saturated liquid only")]


def not_compressed_liquid(system: System, points: Points) -> list[Flag]:
    """Return the points that a correlation of the compressed liquid cannot take. It cannot tell the phase."""
    (p,) = system.components
    compressed = ~points.saturated
    unknown = compressed & np.isnan(points.P_sat) & (plain(p["Pc"]) > points.P)
    return [
        (HIGHEST_TR * plain(p["Tc"]) * (1 + 1e-9) < points.T, "above Tr = 0.95, where the model is meaningless"),
        (compressed & (CLEARLY_BELOW * points.P_sat > points.P), "in the vapor: below the vapor pressure"),
        (unknown, NO_VAPOR_PRESSURE),
    ]


def _cross_Tc(p: Values, q: Values) -> Number:
    """Return (1 - k_ij) √(Tc_i Tc_j) of two components, by Chueh and Prausnitz."""
    Vc_i, Vc_j = 1 / p["rho_c"], 1 / q["rho_c"]
    return 8 * np.sqrt(Vc_i * Vc_j * p["Tc"] * q["Tc"]) / (np.cbrt(Vc_i) + np.cbrt(Vc_j)) ** 3


@dataclass(frozen=True)
class Rackett(DensityModel):
    R: float = R
    """The gas constant, J/(mol K)."""
    mixing: Literal["linear", "chueh-prausnitz"] = "linear"
    """The rule for a mixture's critical temperature."""

    name = "rsd"
    title = "Rackett-Spencer-Danner"
    formula = ("v = (R Tc/Pc) Z_RA^[1 + (1 - T/Tc)^(2/7)]",)
    reference = "Spencer and Danner 1972"
    parameters = (TC, PC, replace(RHO_C, needed=Needed.FOR_MIXTURES), Z_RA)
    usually_fitted = ("Z_RA",)

    def evaluate(self, system: System, points: Points) -> Prediction:
        x = points.x
        fluids = system.components
        volumes = [y / p.get("rho_c", 1.0) for y, p in zip(x, fluids, strict=True)]
        Tc = average(volumes, system.each("Tc")) / sum(volumes)
        if self.mixing == "chueh-prausnitz" and not system.pure:
            fractions = [volume / sum(volumes) for volume in volumes]
            Tc = average(fractions, (average(fractions, (_cross_Tc(p, q) for q in fluids)) for p in fluids))
        scale = self.R * average(x, (p["Tc"] / p["Pc"] for p in fluids))
        volume = scale * average(x, system.each("Z_RA")) ** (1 + (1 - points.T / Tc) ** (2 / 7))
        return Prediction(1 / volume, not_saturated_liquid(system, points, Tc))

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        power = 1 + np.abs(1 - points.T / known["Tc"]) ** (2 / 7)
        return {"Z_RA": float(np.median((known["Pc"] / (observed * self.R * known["Tc"])) ** (1 / power)))}


_V_STAR = Parameter(
    "V_star", "m3/mol", estimate=lambda p: 1 / p["rho_c"], estimated_as="estimated as the critical volume", lower=0.0
)


def _reduced_volume(Tr: Number, omega: Number) -> Number:
    u = np.cbrt(1 - Tr)
    V0 = 1 + u * (-1.52816 + u * (1.43907 + u * (-0.81446 + u * 0.190454)))
    V_delta = (-0.296123 + Tr * (0.386914 + Tr * (-0.0427258 - Tr * 0.0480645))) / (Tr - 1.00001)
    return V0 * (1 - omega * V_delta)


class Costald(DensityModel):
    name = "costald"
    title = "COSTALD (Hankinson-Thomson)"
    formula = ("v = V_star V0(T/Tc) [1 - omega Vδ(T/Tc)], with the published functions V0 and Vδ",)
    reference = "Hankinson and Thomson 1979"
    parameters: ClassVar[tuple[Parameter, ...]] = (TC, OMEGA, _V_STAR)
    usually_fitted = ("V_star",)

    def evaluate(self, system: System, points: Points) -> Prediction:
        x = points.x
        volumes = system.each("V_star")
        edges = [np.cbrt(volume) for volume in volumes]
        V = (average(x, volumes) + 3 * average(x, edges) * average(x, (edge * edge for edge in edges))) / 4
        Tc = average(x, (np.sqrt(p["Tc"] * p["V_star"]) for p in system.components)) ** 2 / V
        Tr = points.T / Tc
        density = 1 / (V * _reduced_volume(Tr, average(x, system.each("omega"))))
        outside = (plain(Tr) < 0.25) | (plain(Tr) > HIGHEST_TR + 1e-9)
        notes = [(outside, "outside the recommended 0.25 < Tr < 0.95")]
        # Rounding in the mixing rule must not let a pure fluid's own Tc through.
        return Prediction(density, not_saturated_liquid(system, points, Tc * (1 - 1e-14)), notes=notes)

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        Tr = np.minimum(points.T / known["Tc"], 0.999)
        return {"V_star": float(np.median(1 / (observed * _reduced_volume(Tr, known.get("omega", 0.25)))))}


class Hbt(Costald):
    name = "hbt"
    title = "Hankinson-Brobst-Thomson: COSTALD with the Tait term"
    formula = ("v = v_sat [1 - C ln((B + P)/(B + P_sat))], with v_sat by COSTALD and the published B and C",)
    reference = "Thomson, Brobst and Hankinson 1982"
    parameters = (TC, PC, OMEGA, _V_STAR)
    mixtures = False
    single_phase = True
    needs_vapor_pressure = True

    def evaluate(self, system: System, points: Points) -> Prediction:
        (p,) = system.components
        saturated = super().evaluate(system, points)
        omega = p["omega"]
        u = np.cbrt(1 - points.T / p["Tc"])
        e = np.exp(4.79594 + omega * (0.250047 + omega * 1.14188))
        B = p["Pc"] * (-1 + u * (-9.070217 + u * (62.45326 + u * (-135.1102 + u * e))))
        volume_loss = (0.0861488 + 0.0344483 * omega) * np.log((B + points.P) / (B + points.P_sat))
        unknown = ~points.saturated & np.isnan(points.P_sat)
        return Prediction(
            saturated.value / (1 - where(points.saturated, 0.0, volume_loss)),
            [*not_compressed_liquid(system, points), (unknown, NO_VAPOR_PRESSURE)],
            notes=saturated.notes,
        )
