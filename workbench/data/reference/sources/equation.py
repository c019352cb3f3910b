"""CoolProp's equation for a fluid or mixture: its limits, and its single-phase states."""

from collections.abc import Sequence
from contextlib import suppress
from math import inf
from typing import Any, Literal

import numpy as np

from workbench.data.reference.value import MARGIN, Value, extrapolation_note, missing

Phase = Literal["liquid", "vapor"]

FAILURES = (ValueError, RuntimeError)
"""What CoolProp raises when it finds no state."""


class Equation:
    """A CoolProp fluid, a predefined mixture, or components joined by "&" with their mole fractions."""

    def __init__(self, name: str, fractions: Sequence[float] = ()) -> None:
        import CoolProp

        self.name = name
        self.state = CoolProp.AbstractState("HEOS", name)
        """For flashes."""
        self.probe = CoolProp.AbstractState("HEOS", name)
        """For the equation's value at a given density, with no search for phases."""
        self.is_mixture = len(self.state.fluid_names()) > 1
        self.fractions = list(fractions or self.state.get_mole_fractions())
        if fractions:
            self.state.set_mole_fractions(self.fractions)
        self.lowest: float = self.state.Tmin()
        model = "mixture model" if self.is_mixture else CoolProp.CoolProp.get_BibTeXKey(name, "EOS")
        self.source = f"CoolProp {CoolProp.__version__} ({model})"

    def at(self, T: float, density: float, fractions: Sequence[float] = ()) -> Any:
        """The homogeneous state, stable or not, until the next call."""
        import CoolProp

        if self.is_mixture:
            self.probe.set_mole_fractions(list(fractions or self.fractions))
        self.probe.specify_phase(CoolProp.iphase_gas)
        self.probe.update(CoolProp.DmolarT_INPUTS, density, T)
        return self.probe

    def on_branch(self, phase: Phase, T: float, density: float, fractions: Sequence[float] = ()) -> bool:
        """Whether the isotherm rises all the way between this density and that phase's far end.

        Inside the two-phase region these equations have extra loops, whose roots look like real ones.
        """
        from CoolProp import iDmolar, iP, iT

        if not 0 < density < inf:
            return False
        dense = max(1.05 * density, 2.5 * self.at(T, density, fractions).rhomolar_reducing())
        path = np.linspace(density, dense if phase == "liquid" else density / 12, 12)
        return all(self.at(T, each, fractions).first_partial_deriv(iP, iDmolar, iT) > 0 for each in path)

    def density(self, phase: Phase, T: float, P: float, lowest: float | None = None) -> Value:
        """The molar density of that phase, even if metastable. `lowest` replaces the lower limit of T."""
        import CoolProp

        lowest, highest = lowest or self.lowest, self.state.Tmax()
        if not lowest - MARGIN <= T <= highest + MARGIN:
            return missing(f"the reference equation holds from {lowest:g} to {highest:g} K")
        if not 0 < P <= self.state.pmax():
            return missing(f"the reference equation holds up to {self.state.pmax() / 1e6:g} MPa")
        if phase == "liquid" and self._is_solid(T, P):
            return missing("the fluid is solid at this pressure")
        starts = [CoolProp.iphase_liquid, CoolProp.iphase_supercritical, CoolProp.iphase_gas]
        for start in starts if phase == "liquid" else reversed(starts):
            with suppress(*FAILURES):
                if self.is_mixture:
                    self.probe.set_mole_fractions(self.fractions)
                self.probe.specify_phase(start)
                self.probe.update(CoolProp.PT_INPUTS, P, T)
                density = self.probe.rhomolar()
                if self.on_branch(phase, T, density):
                    return Value(density, self.source, extrapolation_note(T, lowest, highest))
        return missing(f"the reference equation has no {phase} at this temperature and pressure")

    def _is_solid(self, T: float, P: float) -> bool:
        from CoolProp import iP, iT

        if self.is_mixture or not self.state.has_melting_line():
            return False
        try:
            return bool(self.state.melting_line(iT, iP, P) - MARGIN > T)
        except FAILURES:  # the melting line starts at the triple point's pressure
            return False
