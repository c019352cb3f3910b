"""The lines of a log P-h diagram, all from one equation of state."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workbench.data.units import convert
from workbench.errors import InputError
from workbench.models.core.dual import Array
from workbench.models.core.properties import BOUNDARY_PRESSURE, ENTHALPY, ENTROPY
from workbench.models.core.property import Property, Side
from workbench.models.eos.equation import NO_IDEAL_GAS
from workbench.prediction.query import Query, Units
from workbench.store.fitted import FittedModel

_COLDEST = 0.8
"""The coldest isotherm over 0.7 Tc. Few cycles evaporate below this."""
_SUPERHEAT = 1.15
"""The hottest isotherm over the top of the dome."""
_HIGHEST = 2.5
"""The highest pressure over the top of the dome."""
_QUALITIES = (0.2, 0.4, 0.6, 0.8)


class Isoline(NamedTuple):
    value: float
    """What is constant along it."""
    h: Array
    P: Array


@dataclass(frozen=True)
class Chart:
    """All the lines of a diagram, in the units that it names."""

    dome: list[Isoline]
    qualities: list[Isoline]
    """Only a pure fluid has them."""
    isotherms: list[Isoline]
    isentropes: list[Isoline]
    units: dict[str, str]
    """Those of "T", "P", "h" and "s"."""
    notes: list[str]
    """Clauses on the step, the reference state and any estimate."""


def ph_chart(query: Query, units: Units) -> Chart:
    wanted = ENTHALPY[Side.VAPOR]
    steps = query.steps(wanted)
    if not steps:
        raise query.cannot_give(wanted)
    fitted, notes = query.in_reference_state(steps[0])
    if not fitted.system.ideal:
        raise InputError(f"There is no P-h diagram of {query.fluid}, since {NO_IDEAL_GAS}.")
    triple_point = query.run.constant(query.fluid, "Tt")
    coldest = float(np.fmax(_COLDEST * query.run.typical_temperature(query.fluid), triple_point))
    fluid = _Fluid(fitted, query.x, coldest)
    if fluid.T.size < 2:
        raise InputError(f"There is no P-h diagram of {query.fluid}, since {steps[0]} finds no saturated states.")
    T_unit = units.instead_of("K")
    s_unit = ENTROPY[Side.VAPOR].unit
    s_scale = float(units.convert(1.0, s_unit))
    entropies = s_scale * fluid.vapor_grid.s
    temperatures = _round_values(convert(coldest, "K", T_unit), convert(fluid.hottest, "K", T_unit), 12)

    def shown(value: float, h: Array, P: Array) -> Isoline:
        return Isoline(value, units.convert(h, wanted.unit), units.convert(P, "Pa"))

    parts = fitted.ideal_gases
    estimates = [f"the ideal-gas heat capacity of {name} is {p.source}" for name, p in parts.items() if p.is_estimate]
    return Chart(
        dome=[shown(*line) for line in fluid.dome()],
        qualities=[shown(*line) for line in fluid.qualities()],
        isotherms=[shown(T, *fluid.isotherm(float(convert(T, T_unit, "K")))) for T in temperatures],
        isentropes=[
            shown(s, *fluid.isentrope(s / s_scale))
            for s in _round_values(np.nanmin(entropies), np.nanmax(entropies), 10)
        ],
        units={
            "T": T_unit,
            "P": units.instead_of("Pa"),
            "h": units.instead_of(wanted.unit),
            "s": units.instead_of(s_unit),
        },
        notes=[f"calculated by {steps[0]}", *notes, *estimates],
    )


def _round_values(low: float, high: float, count: int) -> list[float]:
    """Return at most about `count` round numbers between two others."""
    decade = 10 ** np.floor(np.log10((high - low) / count))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor * count >= high - low)
    return [round(float(step * n), 9) for n in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]


class _Grid(NamedTuple):
    """One row a pressure, along which the temperature rises."""

    P: Array
    h: Array
    s: Array


@dataclass(frozen=True)
class _Fluid:
    """The lines of one fitted model at one composition, in SI molar units."""

    fitted: FittedModel
    x: tuple[float, ...]
    coldest: float

    def _values(self, property: Property, T: Array, P: Array | float = np.nan) -> Array:
        return self.fitted.values_at(property.name, T, P, self.x)

    @cached_property
    def T(self) -> Array:
        """The temperatures of the dome, which crowd toward its top."""
        low, high = self.coldest, 2.2 * self.coldest
        for _ in range(3):
            T = np.linspace(low, high, 24)
            boils = np.flatnonzero(np.isfinite(self._values(BOUNDARY_PRESSURE[Side.LIQUID], T)))
            if not boils.size:
                return np.empty(0)
            low, high = T[boils[-1]], T[min(boils[-1] + 1, len(T) - 1)]
        return low - (low - self.coldest) * np.linspace(1, 0, 50) ** 2.5

    @property
    def hottest(self) -> float:
        return float(_SUPERHEAT * self.T[-1])

    @cached_property
    def _P(self) -> dict[Side, Array]:
        return {side: self._values(BOUNDARY_PRESSURE[side], self.T) for side in Side}

    @cached_property
    def _h(self) -> dict[Side, Array]:
        return {side: self._values(ENTHALPY[side], self.T) for side in Side}

    @property
    def _span(self) -> tuple[float, float]:
        return float(np.nanmin(self._P[Side.VAPOR])), _HIGHEST * float(np.nanmax(self._P[Side.LIQUID]))

    def dome(self) -> list[Isoline]:
        h, P = (np.r_[sides[Side.LIQUID], sides[Side.VAPOR][::-1]] for sides in (self._h, self._P))
        return [Isoline(np.nan, h[np.isfinite(h)], P[np.isfinite(h)])]

    def qualities(self) -> Iterator[Isoline]:
        for quality in _QUALITIES if self.fitted.system.pure else ():
            yield Isoline(
                quality, (1 - quality) * self._h[Side.LIQUID] + quality * self._h[Side.VAPOR], self._P[Side.VAPOR]
            )

    def _of_one_phase(self, sides: Mapping[Side, Property], T: Array, P: Array) -> Array:
        """Above the dome, the fluid counts as a liquid once it is dense."""
        gas = self._values(sides[Side.VAPOR], T, P)
        dense = np.isnan(gas)
        if dense.any():
            gas[dense] = self._values(sides[Side.LIQUID], T[dense], P[dense])
        return gas

    def isotherm(self, T: float) -> tuple[Array, Array]:
        """Return h and P. A blend's isotherm is drawn straight from its dew point to its bubble point."""
        low, high = self._span
        if self.T[-1] < T:
            P = np.geomspace(low, high, 160)
            return self._of_one_phase(ENTHALPY, np.full(len(P), T), P), P
        enthalpies, pressures = [], []
        toward_boundary = np.linspace(1, 0, 30) ** 2
        for side in (Side.VAPOR, Side.LIQUID):
            boundary = self._values(BOUNDARY_PRESSURE[side], np.array([T]))[0]
            far, share = (low, toward_boundary) if side is Side.VAPOR else (high, toward_boundary[::-1])
            pressures.append(boundary * (far / boundary) ** share)
            enthalpies.append(self._values(ENTHALPY[side], np.full(len(share), T), pressures[-1]))
        return np.concatenate(enthalpies), np.concatenate(pressures)

    @cached_property
    def vapor_grid(self) -> _Grid:
        """From the dew point, or above the dome from its top, to the hottest isotherm."""
        dew = np.isfinite(self._P[Side.VAPOR])
        P = np.geomspace(*self._span, 60)
        start = 1 / np.interp(np.log(P), np.log(self._P[Side.VAPOR][dew]), 1 / self.T[dew])
        T = np.linspace(start + 0.05, self.hottest, 24, axis=1)
        pressures = np.repeat(P, T.shape[1])
        h, s = (self._of_one_phase(sides, T.ravel(), pressures).reshape(T.shape) for sides in (ENTHALPY, ENTROPY))
        return _Grid(P, h, s)

    def isentrope(self, entropy: float) -> tuple[Array, Array]:
        grid = self.vapor_grid
        h = np.full(len(grid.P), np.nan)
        for row, known in enumerate(np.isfinite(grid.s)):
            if known.any():
                h[row] = np.interp(entropy, grid.s[row, known], grid.h[row, known], left=np.nan, right=np.nan)
        return h, grid.P
