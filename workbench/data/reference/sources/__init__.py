"""The sources of reference values for a pure fluid, a blend treated as pure, and a mixture of stated composition."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from math import inf
from typing import NamedTuple

from workbench.data import constants, names
from workbench.data.constants import cas_number, coolprop_name
from workbench.data.numerals import merged_ranges
from workbench.data.reference.request import OF_VAPOR, PURE_PROPERTIES
from workbench.data.reference.sources.correlations import correlations, covering
from workbench.data.reference.sources.equation import BUBBLE, DEW, FAILURES, CoolPropEquation, flash, upper_dew
from workbench.data.reference.value import MARGIN, ReferenceValue, extrapolation_note, joined_phrases, missing
from workbench.errors import InputError
from workbench.models.core.properties import PROPERTIES, VOLUMETRIC
from workbench.models.core.property import Side
from workbench.text import words

_SAME_BRANCH = 1.5
"""A dew pressure is taken for an upper one only within this factor of it, so that a wrong unit still shows."""

_COOLPROP_METHODS = {"cp": "cpmolar", "cv": "cvmolar", "speed_of_sound": "speed_sound"}
_DILUTE = 1e-6
"""In mol/m³. The ideal gas's heat capacity does not depend on it."""

_pure_equation = cache(CoolPropEquation)


class PureSource:
    """A pure fluid: CoolProp's equation where it is valid, and otherwise the correlations of chemicals."""

    def __init__(self, name: str, equation: CoolPropEquation | None) -> None:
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

    def saturated(self, T: float) -> dict[str, ReferenceValue]:
        if self.equation and self.equation.lowest - MARGIN <= T:
            return _from_equation(self.equation, T)
        if self._freezing - MARGIN > T:
            # Some listed curves run on into the solid, as sublimation pressures.
            return _no_saturation(f"{self.name} freezes at {self._freezing:g} K")
        values = {name: self._from_correlation(name, T) for name in correlations(cas_number(self.name))}
        return values | {"vapor_volume": self._by_clapeyron(T, values)}

    def density(self, phase: Side, T: float, P: float) -> ReferenceValue:
        if self.equation is None:
            return missing(f"no source has {self.name} away from saturation")
        return self.equation.density(phase, T, P)

    def _from_correlation(self, name: str, T: float) -> ReferenceValue:
        cas = cas_number(self.name)
        if correlation := covering(cas, name, T):
            return correlation.value(T)
        ranges = [(curve.lowest, curve.highest) for curve in correlations(cas)[name]]
        if self.equation:
            ranges.append((self.equation.lowest, self.equation.state.T_critical()))
        what = f"the {words(name)} of {self.name}"
        if not ranges:
            return missing(f"no source has {what}")
        spans = " and ".join(f"{low:g} to {high:g} K" for low, high in merged_ranges(ranges))
        return missing(f"the sources for {what} cover only {spans}")

    def _by_clapeyron(self, T: float, values: dict[str, ReferenceValue]) -> ReferenceValue:
        curve = covering(cas_number(self.name), "vapor_pressure", T)
        if curve is None or not all(value.source for value in values.values()):
            return missing(f"no source has the vapor volume of {self.name} at this temperature")
        step = min(1e-3, (curve.critical - T) / 2)
        slope = (curve.function(T + step) - curve.function(T - step)) / (2 * step)
        volume = 1 / values["liquid_density"].number + values["heat_of_vaporization"].number / (T * slope)
        return ReferenceValue(
            float(volume),
            joined_phrases(*(value.source for value in values.values())),
            joined_phrases("derived by Clapeyron's equation", *(value.note for value in values.values())),
        )


def _from_equation(equation: CoolPropEquation, T: float) -> dict[str, ReferenceValue]:
    from CoolProp import QT_INPUTS, iDmolar, iHmolar

    state = equation.state
    if state.T_critical() <= T:
        return _no_saturation(f"at or above the critical temperature, {state.T_critical():g} K")
    with suppress(*FAILURES):
        state.update(QT_INPUTS, 0, T)
        liquid, vapor = state.saturated_liquid_keyed_output, state.saturated_vapor_keyed_output
        numbers = {
            "vapor_pressure": state.p(),
            "liquid_density": liquid(iDmolar),
            "vapor_volume": 1 / vapor(iDmolar),
            "heat_of_vaporization": vapor(iHmolar) - liquid(iHmolar),
        }
        if all(number > 0 for number in numbers.values()):
            note = extrapolation_note(T, equation.lowest, state.T_critical())
            return {name: ReferenceValue(number, equation.source, note) for name, number in numbers.items()}
    return _no_saturation("CoolProp found no saturated state")


class _SaturatedPhase(NamedTuple):
    P: float
    density: float
    enthalpy: float


class PseudoPureSource:
    """A blend treated as a pure fluid: the mean pressure, the bubble-point liquid and the dew-point vapor."""

    def __init__(self, name: str, equation: CoolPropEquation) -> None:
        self.equation = equation
        self.lowest = equation.lowest
        self.density = equation.density
        self._critical = constants.lookup(name)["Tc"].value

    def saturated(self, T: float) -> dict[str, ReferenceValue]:
        """Return the saturated properties of a pure fluid, and the bubble and dew pressures."""
        if self.lowest - MARGIN > T:
            return _no_saturation(f"the blend's reference equation starts at {self.lowest:g} K")
        if self._critical <= T:
            return _no_saturation(f"at or above the critical temperature, {self._critical:g} K")
        liquid, vapor = self._phase(BUBBLE, T), self._phase(DEW, T)
        if not (liquid and vapor and _are_consistent(liquid, vapor)):
            return _no_saturation("CoolProp gave no valid pair of bubble and dew points")
        gap = max(100 * (liquid.P / vapor.P - 1), 0.0)
        note = joined_phrases(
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
        return {name: ReferenceValue(number, self.equation.source, note, gap=gap) for name, number in numbers.items()}

    def _phase(self, quality: int, T: float) -> _SaturatedPhase | None:
        from CoolProp import QT_INPUTS

        if self.equation.is_mixture:
            point = flash(self.equation, quality, T)
            if point is None:
                return None
            density = point.liquid_density if quality == BUBBLE else point.vapor_density
            return _SaturatedPhase(point.P, density, self.equation.at(T, density).hmolar())
        state = self.equation.state
        with suppress(*FAILURES):
            state.update(QT_INPUTS, quality, T)
            if self.equation.on_branch(Side.LIQUID if quality == BUBBLE else Side.VAPOR, T, state.rhomolar()):
                return _SaturatedPhase(state.p(), state.rhomolar(), state.hmolar())
        return None


def _are_consistent(liquid: _SaturatedPhase, vapor: _SaturatedPhase) -> bool:
    # At an azeotrope the two pressures meet, and the solvers' rounding can put them in either order.
    ordered = 0 < vapor.P <= liquid.P * (1 + 1e-4)
    return ordered and liquid.density > vapor.density and vapor.enthalpy > liquid.enthalpy


def _no_saturation(reason: str) -> dict[str, ReferenceValue]:
    return dict.fromkeys([*PURE_PROPERTIES, "bubble_pressure", "dew_pressure"], missing(reason))


class MixtureSource:
    """A mixture of stated composition, by CoolProp's mixture model."""

    def __init__(self, components: Sequence[str], equation: CoolPropEquation) -> None:
        self.components = components
        self.equation = equation
        self.lowest = equation.lowest
        """The mole-fraction mean of the components' lower limits, in K."""
        pure = [_pure_equation(name) for name in equation.state.fluid_names()]
        self._limits = [component.lowest for component in pure]
        self._lowest_Tc = min(component.state.T_critical() for component in pure)

    def saturated(self, T: float, quality: int) -> dict[str, ReferenceValue]:
        """Return the dew point's values, or the bubble point's with the vapor's mole fractions as `y_<component>`."""
        point = self._covers(T) and flash(self.equation, quality, T)
        if quality == DEW:
            keys = ["vapor_pressure", "dew_pressure", "vapor_volume"]
            numbers = [point.P, point.P, 1 / point.vapor_density] if point else []
        else:
            keys = ["vapor_pressure", "bubble_pressure", "liquid_density", *(f"y_{name}" for name in self.components)]
            numbers = [point.P, point.P, point.liquid_density, *point.y] if point else []
        if not point:
            return dict.fromkeys(keys, self._none("dew" if quality == DEW else "bubble", T))
        return {key: self._value(T, number) for key, number in zip(keys, numbers, strict=True)}

    def dew_pressure_near(self, T: float, P: float) -> ReferenceValue:
        """Return the dew pressure on the branch that P lies on: the lower, or the upper (retrograde) one."""
        lower = self._covers(T) and flash(self.equation, DEW, T)
        if not lower:
            return self._none("dew", T)
        nearest = lower.P
        # Below every component's critical temperature the two branches, if there are two, all but coincide.
        if self._lowest_Tc < T and lower.P < P:
            reach = min(P / lower.P, _SAME_BRANCH)
            upper = upper_dew(self.equation, lower, highest=P * reach)
            if upper.P > lower.P and P / reach < upper.P < P * reach:
                if not upper.is_reached:
                    return self._none("upper dew", T)
                nearest = upper.P
        return self._value(T, nearest)

    def density(self, phase: Side, T: float, P: float) -> ReferenceValue:
        value = self.equation.density(phase, T, P, lowest=min(self._limits))
        return replace(value, note=joined_phrases(value.note, self._note(T))) if value.source else value

    def _covers(self, T: float) -> bool:
        # A heavy component stays dissolved far below its own triple point, as butane does in LNG.
        return min(self._limits) - MARGIN <= T

    def _value(self, T: float, number: float) -> ReferenceValue:
        note = joined_phrases(extrapolation_note(T, min(self._limits), T + MARGIN), self._note(T))
        return ReferenceValue(number, self.equation.source, note)

    def _note(self, T: float) -> str:
        cold = [name for name, limit in zip(self.components, self._limits, strict=True) if limit > T]
        return f"below the range of pure {', '.join(cold)}; freezing is not checked" if cold else ""

    def _none(self, point: str, T: float) -> ReferenceValue:
        if not self._covers(T):
            return missing(f"no component's reference equation holds below {min(self._limits):g} K")
        return missing(f"CoolProp's mixture model gave no valid {point} point, and may have none here")


ReferenceSource = PureSource | PseudoPureSource | MixtureSource


def source_for(fluid: str, composition: Sequence[tuple[str, float]] = ()) -> ReferenceSource:
    """Return a fluid's source, or raise InputError. Components at zero are left out, as CoolProp fails on them."""
    present = tuple((name, fraction) for name, fraction in composition if fraction > 0)
    return _mixture(present) if len(present) > 1 else _single(present[0][0] if present else fluid)


def saturated(source: ReferenceSource, name: str, T: float) -> dict[str, ReferenceValue]:
    """Every property of the saturated state that has the property `name`.

    Its pressure is always there as `vapor_pressure`, and under `name` if that is a pressure.
    """
    if isinstance(source, MixtureSource):
        return source.saturated(T, DEW if name in ("dew_pressure", "vapor_volume", *OF_VAPOR) else BUBBLE)
    values = source.saturated(T)
    return dict.fromkeys(("bubble_pressure", "dew_pressure"), values["vapor_pressure"]) | values


@lru_cache(maxsize=256)
def _single(fluid: str) -> PureSource | PseudoPureSource:
    if name := coolprop_name(fluid):
        equation = CoolPropEquation(name)
        return PureSource(fluid, equation) if _is_pure(name) else PseudoPureSource(fluid, equation)
    if any(correlations(cas_number(fluid)).values()):
        return PureSource(fluid, None)
    if names.find(fluid) or cas_number(fluid):
        raise InputError(f"Neither CoolProp nor chemicals has reference data for {fluid!r}. Give a file of its data.")
    raise InputError(f"No reference data for the unknown fluid {fluid!r}. {names.advice(fluid)}")


def _is_pure(name: str) -> bool:
    from CoolProp.CoolProp import get_fluid_param_string

    return not name.endswith(".mix") and get_fluid_param_string(name, "pure") == "true"


@lru_cache(maxsize=64)
def _mixture(composition: tuple[tuple[str, float], ...]) -> MixtureSource:
    components = [name for name, _ in composition]
    refusal = f"No reference data for the mixture {'+'.join(components)}"
    for name in components:
        if not coolprop_name(name):
            fix = "Give a file of the mixture's data." if names.find(name) else names.advice(name)
            raise InputError(f"{refusal}: CoolProp lacks {name!r}. {fix}")
        if not _is_pure(coolprop_name(name)):
            raise InputError(f"{refusal}: {name} is itself a blend. List its components in its place.")
    total = sum(fraction for _, fraction in composition)
    try:
        equation = CoolPropEquation("&".join(map(coolprop_name, components)), [x / total for _, x in composition])
    except FAILURES:
        raise InputError(
            f"{refusal}: CoolProp has no model for a pair of its components. Give a file of its data."
        ) from None
    return MixtureSource(components, equation)


def caloric_value(source: ReferenceSource, name: str, T: float, P: float | None = None) -> ReferenceValue:
    """Return a property of the saturated phase or, given P, of that phase even if it is metastable."""
    described = PROPERTIES[name]
    side = described.side
    if P is not None:
        density = source.density(side, T, P)
    else:
        value = saturated(source, VOLUMETRIC[side].name, T)[VOLUMETRIC[side].name]
        density = value if side is Side.LIQUID else replace(value, number=1 / value.number)
    if not density.source:
        return density
    if source.equation is None or density.source != source.equation.source:
        return missing(f"no reference equation gives the {described.words} at this temperature")
    number = getattr(source.equation.at(T, density.number), _COOLPROP_METHODS[described.stem])()
    return replace(density, number=number) if 0 < number < inf else missing("the reference equation is unstable here")


def ideal_gas_cp(source: ReferenceSource, T: float) -> ReferenceValue:
    """Return cp0, within the range of the reference equation."""
    equation = source.equation
    if equation is None:
        return missing("no reference equation gives the ideal gas's heat capacity")
    lowest, highest = equation.lowest, equation.state.Tmax()
    if not lowest - MARGIN <= T <= highest + MARGIN:
        return missing(f"the reference equation holds from {lowest:g} to {highest:g} K")
    return ReferenceValue(equation.at(T, _DILUTE).cp0molar(), equation.source, extrapolation_note(T, lowest, highest))
