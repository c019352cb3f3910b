"""Reference values of a mixture of stated composition."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from workbench.data.reference.sources.equation import Equation, Phase
from workbench.data.reference.sources.flash import BUBBLE, DEW, flash
from workbench.data.reference.sources.retrograde import upper_dew
from workbench.data.reference.value import MARGIN, Value, extrapolation_note, joined, missing

_SAME_BRANCH = 1.5
"""A dew pressure is taken for an upper one only within this factor of it, so that a wrong unit still shows."""


@cache
def _pure_state(name: str) -> Any:
    from CoolProp import AbstractState

    return AbstractState("HEOS", name)


class Mixture:
    def __init__(self, components: Sequence[str], equation: Equation) -> None:
        self.components = components
        self.equation = equation
        self.lowest = equation.lowest
        """The mole-fraction mean of the components' lower limits, in K."""
        self._limits = [_pure_state(name).Tmin() for name in equation.state.fluid_names()]
        self._lowest_Tc = min(_pure_state(name).T_critical() for name in equation.state.fluid_names())

    def bubble(self, T: float) -> dict[str, Value]:
        """The bubble pressure, the liquid's density, and the vapor's mole fractions as `y_<component>`."""
        fractions = [f"y_{component}" for component in self.components]
        found = self._covers(T) and flash(self.equation, BUBBLE, T)
        if not found:
            return dict.fromkeys(["bubble_pressure", "liquid_density", *fractions], self._none("bubble", T))
        numbers = {"bubble_pressure": found.P, "liquid_density": found.liquid_density}
        return self._values(T, numbers | dict(zip(fractions, found.y, strict=True)))

    def dew(self, T: float) -> dict[str, Value]:
        found = self._covers(T) and flash(self.equation, DEW, T)
        if not found:
            return dict.fromkeys(["dew_pressure", "vapor_volume"], self._none("dew", T))
        return self._values(T, {"dew_pressure": found.P, "vapor_volume": 1 / found.vapor_density})

    def dew_pressure_near(self, T: float, P: float) -> Value:
        """The dew pressure on the branch that P lies on: the lower, or the upper (retrograde) one."""
        lower = self._covers(T) and flash(self.equation, DEW, T)
        if not lower:
            return self._none("dew", T)
        nearest = lower.P
        # Below every component's critical temperature the two branches, if there are two, all but coincide.
        if self._lowest_Tc < T and lower.P < P:
            reach = min(P / lower.P, _SAME_BRANCH)
            upper = upper_dew(self.equation, lower, highest=P * reach)
            if upper.P > lower.P and P / reach < upper.P < P * reach:
                if not upper.found:
                    return self._none("upper dew", T)
                nearest = upper.P
        return self._values(T, {"dew_pressure": nearest})["dew_pressure"]

    def density(self, phase: Phase, T: float, P: float) -> Value:
        value = self.equation.density(phase, T, P, lowest=min(self._limits))
        return replace(value, note=joined(value.note, self._note(T))) if value.source else value

    def _covers(self, T: float) -> bool:
        # A heavy component stays dissolved far below its own triple point, as butane does in LNG.
        return min(self._limits) - MARGIN <= T

    def _values(self, T: float, numbers: dict[str, float]) -> dict[str, Value]:
        note = joined(extrapolation_note(T, min(self._limits), T + MARGIN), self._note(T))
        return {name: Value(number, self.equation.source, note) for name, number in numbers.items()}

    def _note(self, T: float) -> str:
        cold = [name for name, limit in zip(self.components, self._limits, strict=True) if limit > T]
        return f"below the range of pure {', '.join(cold)}; freezing is not checked" if cold else ""

    def _none(self, point: str, T: float) -> Value:
        if not self._covers(T):
            return missing(f"no component's reference equation holds below {min(self._limits):g} K")
        return missing(f"CoolProp's mixture model gave no sound {point} point, and may have none here")
