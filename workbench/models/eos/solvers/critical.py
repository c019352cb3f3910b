"""A pure fluid's critical point, as an equation of state has it."""

from typing import NamedTuple

import numpy as np

from workbench.models.dual import Array
from workbench.models.eos.equation import EquationOfState
from workbench.models.properties import Side
from workbench.models.state import System

_PURE = (1.0,)


class CriticalPoint(NamedTuple):
    Tc: float
    Pc: float
    rho_c: float


def critical_point(model: EquationOfState, system: System, above: float) -> CriticalPoint | None:
    """Return the first critical point above a temperature with two phases, if it is within four times that."""

    def gap(T: Array) -> Array:
        isotherm = model.isotherm(system, T, _PURE)
        return isotherm.slope(isotherm.divide())

    with model.computing():
        T = np.geomspace(above, 4 * above, 200)
        for _ in range(6):
            first = np.argmax(gap(T) >= 0)
            if first == 0:
                return None
            T = np.linspace(T[first - 1], T[first], 200)
        isotherm = model.isotherm(system, T[:1], _PURE)
        packing = isotherm.divide()
        pressure = isotherm.pressure(packing) * model.R * T[0] / isotherm.b
        volume = isotherm.b / packing - model.shift(system, _PURE, Side.LIQUID)
    return CriticalPoint(float(T[0]), float(np.ravel(pressure)[0]), 1 / float(np.ravel(volume)[0]))
