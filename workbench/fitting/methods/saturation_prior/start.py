"""A first guess of the unknowns."""

from collections.abc import Mapping

import numpy as np

from workbench.fitting.methods.saturation_prior.measurements import Measurements
from workbench.fitting.methods.saturation_prior.training_set import PC, RHO_C, TC, TrainingSet
from workbench.models.core.corresponding_states import reduced_liquid_density
from workbench.models.core.dual import Array
from workbench.models.core.parameter import R

_USUAL_ZC = 0.268
_USUAL_STEEPNESS = -7.2
"""The slope of ln P in Tc/T."""
_DENSER = 1.04
"""A refrigerant's reduced liquid density over Guggenheim's."""


def first_guess(training_set: TrainingSet, data: Measurements, given: Mapping[str, float]) -> Array:
    """Take the Tc at which a usual fluid's curves, drawn through the data, meet with a usual Zc."""
    unknowns = np.median(training_set.unknowns, axis=0)
    hottest = data.T[~data.compressed].max(initial=data.T.min())
    Tc = np.array([given["Tc"]]) if "Tc" in given else hottest * (1 + np.geomspace(0.003, 1.2, 60))
    pressures, densities = data.take(data.is_pressure), data.take(~data.is_pressure)
    Pc = np.full(len(Tc), given.get("Pc", np.exp(unknowns[PC])))
    mismatch = np.zeros(len(Tc))
    if len(pressures):
        x, y = 1 / pressures.T, np.log(pressures.value)
        slope = np.polyfit(x, y, 1)[0] if np.ptp(pressures.T) > 5 else _USUAL_STEEPNESS * Tc
        extrapolated = np.exp(np.median(y) + slope * (1 / Tc - np.median(x)))
        mismatch = np.log(extrapolated / Pc)
        if "Pc" not in given:
            Pc = extrapolated
    rho_c = Pc / (_USUAL_ZC * R * Tc)
    if len(densities):
        Tr = np.minimum(densities.T / Tc[:, None], 0.99)
        from_liquid = np.median(densities.value / (_DENSER * reduced_liquid_density(Tr)), axis=1)
        if "Pc" not in given or not len(pressures):
            mismatch = np.log(from_liquid / rho_c)
        rho_c = from_liquid
    best = np.argmin(np.abs(mismatch))
    unknowns[[TC, PC, RHO_C]] = np.log([Tc[best], Pc[best], given.get("rho_c", rho_c[best])])
    return unknowns
