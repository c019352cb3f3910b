"""Reference values of heat capacities and speeds of sound, which only a reference equation gives."""

from dataclasses import replace
from math import inf

from workbench.data.reference.sources.choice import Source, saturated
from workbench.data.reference.sources.equation import Phase
from workbench.data.reference.value import MARGIN, Value, extrapolation_note, missing
from workbench.models.core.properties import PROPERTIES, VOLUMETRIC, Side

_COOLPROP_METHODS = {"cp": "cpmolar", "cv": "cvmolar", "speed_of_sound": "speed_sound"}
_DILUTE = 1e-6
"""In mol/m³. The ideal gas's heat capacity does not depend on it."""


def of_phase(source: Source, name: str, T: float, P: float | None = None) -> Value:
    """Return a property of the saturated phase or, given P, of that phase even if it is metastable."""
    described = PROPERTIES[name]
    density = _density(source, described.side, T, P)
    if not density.source:
        return density
    if source.equation is None or density.source != source.equation.source:
        return missing(f"no reference equation gives the {described.words} at this temperature")
    number = getattr(source.equation.at(T, density.number), _COOLPROP_METHODS[described.stem])()
    return replace(density, number=number) if 0 < number < inf else missing("the reference equation is unstable here")


def _density(source: Source, side: Side, T: float, P: float | None) -> Value:
    phase: Phase = "liquid" if side is Side.LIQUID else "vapor"
    if P is not None:
        return source.density(phase, T, P)
    found = saturated(source, VOLUMETRIC[side].name, T)[VOLUMETRIC[side].name]
    return found if side is Side.LIQUID else replace(found, number=1 / found.number)


def of_ideal_gas(source: Source, T: float) -> Value:
    """Return cp0, within the range of the reference equation."""
    equation = source.equation
    if equation is None:
        return missing("no reference equation gives the ideal gas's heat capacity")
    lowest, highest = equation.lowest, equation.state.Tmax()
    if not lowest - MARGIN <= T <= highest + MARGIN:
        return missing(f"the reference equation holds from {lowest:g} to {highest:g} K")
    return Value(equation.at(T, _DILUTE).cp0molar(), equation.source, extrapolation_note(T, lowest, highest))
