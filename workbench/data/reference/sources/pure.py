"""Reference values of a pure fluid: CoolProp where it is valid, and otherwise chemicals."""

from functools import cached_property

from workbench.data import constants
from workbench.data.reference.request import PURE_PROPERTIES
from workbench.data.reference.sources.catalog import cas_number
from workbench.data.reference.sources.correlations import correlations, covering
from workbench.data.reference.sources.equation import FAILURES, Equation, Phase
from workbench.data.reference.value import MARGIN, Value, extrapolation_note, joined, missing


class Pure:
    def __init__(self, name: str, equation: Equation | None) -> None:
        self.name = name
        self.equation = equation

    @cached_property
    def lowest(self) -> float:
        """Where the main source starts, in K."""
        if self.equation:
            return self.equation.lowest
        first = next(listed[0] for listed in correlations(cas_number(self.name)).values() if listed)
        return max(first.lowest, self._freezing)

    @cached_property
    def _freezing(self) -> float:
        triple = constants.lookup(self.name).get("Tt")
        return triple.value if triple else 0.0

    def saturated(self, T: float) -> dict[str, Value]:
        if self.equation and self.equation.lowest - MARGIN <= T:
            return _from_equation(self.equation, T)
        if self._freezing - MARGIN > T:
            # Some listed curves run on into the solid, as sublimation pressures.
            return _none(f"{self.name} freezes at {self._freezing:g} K")
        found = {name: self._from_correlation(name, T) for name in correlations(cas_number(self.name))}
        return found | {"vapor_volume": self._by_clapeyron(T, found)}

    def density(self, phase: Phase, T: float, P: float) -> Value:
        if self.equation is None:
            return missing(f"no source has {self.name} away from saturation")
        return self.equation.density(phase, T, P)

    def _from_correlation(self, name: str, T: float) -> Value:
        cas = cas_number(self.name)
        if correlation := covering(cas, name, T):
            return correlation.value(T)
        ranges = [(each.lowest, each.highest) for each in correlations(cas)[name]]
        if self.equation:
            ranges.append((self.equation.lowest, self.equation.state.T_critical()))
        what = f"the {name.replace('_', ' ')} of {self.name}"
        if not ranges:
            return missing(f"no source has {what}")
        spans = " and ".join(f"{low:g} to {high:g} K" for low, high in _merged(ranges))
        return missing(f"the sources for {what} cover only {spans}")

    def _by_clapeyron(self, T: float, found: dict[str, Value]) -> Value:
        curve = covering(cas_number(self.name), "vapor_pressure", T)
        if curve is None or not all(value.source for value in found.values()):
            return missing(f"no source has the vapor volume of {self.name} at this temperature")
        step = min(1e-3, (curve.critical - T) / 2)
        slope = (curve.function(T + step) - curve.function(T - step)) / (2 * step)
        volume = 1 / found["liquid_density"].number + found["heat_of_vaporization"].number / (T * slope)
        return Value(
            float(volume),
            joined(*(value.source for value in found.values())),
            joined("derived by Clapeyron's equation", *(value.note for value in found.values())),
        )


def _from_equation(equation: Equation, T: float) -> dict[str, Value]:
    from CoolProp import QT_INPUTS, iDmolar, iHmolar

    state = equation.state
    if state.T_critical() <= T:
        return _none(f"at or above the critical temperature, {state.T_critical():g} K")
    try:
        state.update(QT_INPUTS, 0, T)
        liquid, vapor = state.saturated_liquid_keyed_output, state.saturated_vapor_keyed_output
        numbers = {
            "vapor_pressure": state.p(),
            "liquid_density": liquid(iDmolar),
            "vapor_volume": 1 / vapor(iDmolar),
            "heat_of_vaporization": vapor(iHmolar) - liquid(iHmolar),
        }
    except FAILURES:
        numbers = {}
    if not (numbers and all(number > 0 for number in numbers.values())):
        return _none("CoolProp found no saturated state")
    note = extrapolation_note(T, equation.lowest, state.T_critical())
    return {name: Value(number, equation.source, note) for name, number in numbers.items()}


def _none(reason: str) -> dict[str, Value]:
    return dict.fromkeys(PURE_PROPERTIES, missing(reason))


def _merged(ranges: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for low, high in sorted(ranges):
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged
