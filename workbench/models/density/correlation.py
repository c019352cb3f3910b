"""Where liquid-density correlations hold."""

import numpy as np

from workbench.models.dual import Number, plain
from workbench.models.model import Model
from workbench.models.state import ABOVE_CRITICAL, Flag, Points, System

HIGHEST_TR = 0.95
CLEARLY_BELOW = 0.95
"""A state is vapor under this fraction of the vapor pressure; the margin allows for that pressure's error."""


class Correlation(Model):
    properties = ("liquid_density",)
    usual_weights = {"liquid_density": 1.0}


def not_saturated_liquid(system: System, points: Points, Tc: Number) -> list[Flag]:
    """The points that a correlation of the saturated liquid cannot take."""
    hot = ABOVE_CRITICAL if system.pure else "at or above the pseudo-critical temperature"
    return [(plain(Tc) <= points.T, hot), (~points.saturated, "the model gives saturated liquid only")]


def not_compressed_liquid(system: System, points: Points) -> list[Flag]:
    """The points that a correlation of the compressed liquid cannot take, since it cannot tell the phase."""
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


NO_VAPOR_PRESSURE = "needs a vapor pressure at this temperature, from the data or an earlier step"
