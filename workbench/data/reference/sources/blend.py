"""Reference values of a blend treated as a pure fluid: mean pressure, bubble liquid and dew vapor."""

from contextlib import suppress
from typing import NamedTuple

from workbench.data import constants
from workbench.data.reference.request import PURE_PROPERTIES
from workbench.data.reference.sources.equation import FAILURES, Equation, Phase
from workbench.data.reference.sources.flash import BUBBLE, DEW, flash
from workbench.data.reference.value import MARGIN, Value, extrapolation_note, joined, missing


class _Saturated(NamedTuple):
    P: float
    density: float
    enthalpy: float


class Blend:
    def __init__(self, name: str, equation: Equation) -> None:
        self.equation = equation
        self.lowest = equation.lowest
        self._critical = constants.lookup(name)["Tc"].value

    def saturated(self, T: float) -> dict[str, Value]:
        """The properties of a pure fluid, and the two pressures behind them."""
        if self.lowest - MARGIN > T:
            return _none(f"the blend's reference equation starts at {self.lowest:g} K")
        if self._critical <= T:
            return _none(f"at or above the critical temperature, {self._critical:g} K")
        liquid, vapor = self._phase(BUBBLE, T), self._phase(DEW, T)
        if not (liquid and vapor and _are_consistent(liquid, vapor)):
            return _none("CoolProp gave no sound pair of bubble and dew points")
        gap = max(100 * (liquid.P / vapor.P - 1), 0.0)
        note = joined(
            f"blend treated as pure: its bubble pressure is {gap:.2f} % above its dew pressure",
            extrapolation_note(T, self.lowest, self._critical),
        )
        numbers = {
            "vapor_pressure": (liquid.P + vapor.P) / 2,
            "liquid_density": liquid.density,
            "vapor_volume": 1 / vapor.density,
            "heat_of_vaporization": vapor.enthalpy - liquid.enthalpy,
            "bubble_pressure": liquid.P,
            "dew_pressure": vapor.P,
        }
        return {name: Value(number, self.equation.source, note, gap=gap) for name, number in numbers.items()}

    def density(self, phase: Phase, T: float, P: float) -> Value:
        return self.equation.density(phase, T, P)

    def _phase(self, quality: int, T: float) -> _Saturated | None:
        from CoolProp import QT_INPUTS

        if self.equation.is_mixture:
            found = flash(self.equation, quality, T)
            if found is None:
                return None
            density = found.liquid_density if quality == BUBBLE else found.vapor_density
            return _Saturated(found.P, density, self.equation.at(T, density).hmolar())
        state = self.equation.state
        with suppress(*FAILURES):
            state.update(QT_INPUTS, quality, T)
            if self.equation.on_branch("liquid" if quality == BUBBLE else "vapor", T, state.rhomolar()):
                return _Saturated(state.p(), state.rhomolar(), state.hmolar())
        return None


def _are_consistent(liquid: _Saturated, vapor: _Saturated) -> bool:
    # At an azeotrope the two pressures meet, and the solvers' rounding can put them in either order.
    ordered = 0 < vapor.P <= liquid.P * (1 + 1e-4)
    return ordered and liquid.density > vapor.density and vapor.enthalpy > liquid.enthalpy


def _none(reason: str) -> dict[str, Value]:
    return dict.fromkeys([*PURE_PROPERTIES, "bubble_pressure", "dew_pressure"], missing(reason))
