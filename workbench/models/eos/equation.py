"""The properties that follow from any equation of state."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench.models.dual import Array, Number, derivative, plain, spread, where
from workbench.models.eos.solvers.equilibrium import boundary_points
from workbench.models.eos.solvers.isotherm import Isotherm
from workbench.models.model import Model
from workbench.models.state import ABOVE_CRITICAL, PRESSURES, PROPERTIES, Flag, Points, Prediction, R, System, average


@dataclass(frozen=True)
class EquationOfState(Model):
    """A subclass gives `isotherm`; saturation, densities and phase equilibrium come from here."""

    R: float = R
    """The gas constant, J/(mol K)."""

    properties = PROPERTIES
    customary_units: ClassVar[tuple[tuple[str, str], ...]] = ()
    """Parameters that the literature prints in other units than SI, with those units."""

    def isotherm(self, system: System, T: Number, x: tuple[Number, ...]) -> Isotherm:
        raise NotImplementedError

    def shift(self, system: System, x: tuple[Number, ...], liquid: bool) -> Number:
        """What is subtracted from a phase's volume, m³/mol."""
        if "shift" not in system.components[0]:
            return 0.0
        return average(x, system.each("shift"))

    def evaluate(self, system: System, points: Points) -> Prediction:
        single = points.wanting("liquid_density", "vapor_volume") & ~points.saturated
        if system.pure and not single.any():
            return self._saturation(system, points)
        parts = [(single, self._single_phase)]
        if system.pure:
            parts.append((~single, self._saturation))
        else:
            bubble = ~single & points.wanting("bubble_pressure", "vapor_composition", "liquid_density")
            dew = ~single & points.wanting("dew_pressure", "vapor_volume")
            parts += [(bubble, self._boundary), (dew, self._boundary)]
        value, constraint = np.zeros(len(points)), None
        refused: list[Flag] = []
        unsolved: list[Flag] = []
        if not system.pure:
            lacking = points.wanting("vapor_pressure", "heat_of_vaporization")
            refused.append((lacking, "a mixture boils over a range: use bubble_pressure or dew_pressure"))
        for rows, solve in parts:
            if rows.any():
                part = solve(system.take(rows), points.take(rows))
                value = where(rows, spread(part.value, rows), value)
                refused += [(spread(mask, rows), text) for mask, text in part.refused]
                unsolved += [(spread(mask, rows), text) for mask, text in part.unsolved]
                if part.constraint is not None:
                    constraint = where(rows, spread(part.constraint, rows), -1.0)
        return Prediction(value, refused, unsolved, constraint=constraint)

    def _volumetric(self, system: System, points: Points, liquid: bool, density: Number) -> Number:
        """The liquid's density or the vapor's volume, after any volume shift."""
        volume = 1 / density - self.shift(system, points.x, liquid)
        return 1 / volume if liquid else volume

    def _saturation(self, system: System, points: Points) -> Prediction:
        T, wanted = points.T, points.masks
        isotherm = self.isotherm(system, T, points.x)
        phases = isotherm.coexistence(densities=not wanted.keys() <= set(PRESSURES))
        value = phases.pressure * (self.R / isotherm.b * T)
        for name, packing in (("liquid_density", phases.liquid), ("vapor_volume", phases.vapor)):
            if name in wanted:
                found = self._volumetric(system, points, name == "liquid_density", packing / isotherm.b)
                value = where(wanted[name], found, value)
        if "heat_of_vaporization" in wanted:

            def helmholtz_change(warmer: Number) -> Number:
                moved = self.isotherm(system, warmer, points.x)
                swelling = moved.b / isotherm.b
                return moved.helmholtz(phases.vapor * swelling) - moved.helmholtz(phases.liquid * swelling)

            work = phases.pressure * (1 / phases.vapor - 1 / phases.liquid)
            heat = self.R * T * (work - T * derivative(helmholtz_change, T))
            value = where(wanted["heat_of_vaporization"], heat, value)
        if "vapor_composition" in wanted:
            value = where(wanted["vapor_composition"], 1.0, value)
        return Prediction(
            value,
            refused=[(plain(system.components[0].get("Tc", np.inf)) <= T, ABOVE_CRITICAL)],
            unsolved=[(plain(phases.gap) >= 0, "the model has no two phases at this temperature")],
            constraint=phases.gap,
        )

    def _single_phase(self, system: System, points: Points) -> Prediction:
        isotherm = self.isotherm(system, points.T, points.x)
        pressure = isotherm.b * (points.P / (self.R * points.T))
        value, refused = np.zeros(len(points)), []
        for name, rows in points.masks.items():
            liquid = name == "liquid_density"
            packing = isotherm.root(pressure, liquid)
            value = where(rows, self._volumetric(system, points, liquid, packing / isotherm.b), value)
            phase = "liquid" if liquid else "vapor"
            refused.append((rows & np.isnan(plain(packing)), f"no {phase} root at this T and P"))
        return Prediction(value, refused)

    def _boundary(self, system: System, points: Points) -> Prediction:
        """Bubble points or dew points, whichever the properties wanted belong to."""
        bubble = not points.wanting("dew_pressure", "vapor_volume").any()
        state = boundary_points(self.isotherm, system, points.T, points.x, bubble)
        value = state.pressure_over_R * self.R
        volumetric = points.wanting("liquid_density", "vapor_volume")
        value = where(volumetric, self._volumetric(system, points, bubble, state.feed_density), value)
        for index, fraction in enumerate(state.incipient):
            value = where(points.wanting("vapor_composition") & (points.component == index), fraction, value)
        reason = f"no {'bubble' if bubble else 'dew'} point was found at this temperature and composition"
        return Prediction(value, [(np.isnan(plain(state.feed_density)), reason)])

    def critical_point(self, system: System, above: float) -> tuple[float, float, float] | None:
        """A pure fluid's first critical point above a two-phase temperature, within four times it: T, P and density."""

        def gap(T: Array) -> Array:
            isotherm = self.isotherm(system, T, (1.0,))
            return isotherm.slope(isotherm.divide())

        with np.errstate(all="ignore"):
            T = np.geomspace(above, 4 * above, 200)
            for _ in range(6):
                first = np.argmax(gap(T) >= 0)
                if first == 0:
                    return None
                T = np.linspace(T[first - 1], T[first], 200)
            isotherm = self.isotherm(system, T[:1], (1.0,))
            x = isotherm.divide()
            pressure = isotherm.pressure(x) * self.R * T[0] / isotherm.b
            volume = isotherm.b / x - self.shift(system, (1.0,), liquid=True)
        return float(T[0]), float(np.ravel(pressure)[0]), 1 / float(np.ravel(volume)[0])
