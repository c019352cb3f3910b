"""What liquid-density correlations share, and where they hold."""

import numpy as np

from workbench.models.core.correlation import Correlation
from workbench.models.core.dual import Array, Number, plain
from workbench.models.core.model import Model
from workbench.models.core.state import ABOVE_CRITICAL, Flag, Points, System, Values

NO_VAPOR_PRESSURE = "needs a vapor pressure at this temperature, from the data or an earlier step"
HIGHEST_TR = 0.95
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
    hot = ABOVE_CRITICAL if system.pure else "at or above the pseudo-critical temperature"
    return [(plain(Tc) <= points.T, hot), (~points.saturated, "the model gives saturated liquid only")]


def not_compressed_liquid(system: System, points: Points) -> list[Flag]:
    """Return the points that a correlation of the compressed liquid cannot take. It cannot tell the phase."""
    (p,) = system.components
    off_line = ~points.saturated
    unknown = off_line & np.isnan(points.P_sat) & (plain(p["Pc"]) > points.P)
    return [
        (
            HIGHEST_TR * plain(p["Tc"]) * (1 + 1e-9) < points.T,
            "above Tr = 0.95, where the model is meaningless",
        ),
        (off_line & (CLEARLY_BELOW * points.P_sat > points.P), "in the vapor: below the vapor pressure"),
        (unknown, NO_VAPOR_PRESSURE),
    ]
