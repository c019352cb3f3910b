"""CoolProp's equation for a fluid or mixture: its limits, single-phase states, and bubble and dew points.

CoolProp can return a negative pressure or a false root with no error, so each bubble or dew point is checked against
the conditions of equilibrium.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np

from workbench.data.reference.value import MARGIN, ReferenceValue, extrapolation_note, missing
from workbench.models.core.property import Side

FAILURES = (ValueError, RuntimeError)
"""What CoolProp raises when it finds no state."""

BUBBLE, DEW = 0, 1  # vapor fractions

_TOLERANCE = 1e-4  # relative; looser than CoolProp's iterations, and far tighter than a false root
_MAX_TEMPERATURE_STEPS = 60

_LONGEST_STEP = 0.3  # these two are fractions of the pressure
_SHORTEST_STEP = 0.002
_MAX_PRESSURE_STEPS = 80


class CoolPropEquation:
    """A CoolProp fluid, a predefined mixture, or components joined by "&" with their mole fractions."""

    def __init__(self, name: str, fractions: Sequence[float] = ()) -> None:
        import CoolProp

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
        """Return CoolProp's homogeneous state, stable or not. The next call overwrites it."""
        import CoolProp

        if self.is_mixture:
            self.probe.set_mole_fractions(list(fractions or self.fractions))
        self.probe.specify_phase(CoolProp.iphase_gas)
        self.probe.update(CoolProp.DmolarT_INPUTS, density, T)
        return self.probe

    def on_branch(self, phase: Side, T: float, density: float, fractions: Sequence[float] = ()) -> bool:
        """Whether the isotherm rises all the way between this density and that phase's far end.

        Inside the two-phase region these equations have extra loops, whose roots look like real ones.
        """
        from CoolProp import iDmolar, iP, iT

        if not 0 < density < inf:
            return False
        dense = max(1.05 * density, 2.5 * self.at(T, density, fractions).rhomolar_reducing())
        path = np.linspace(density, dense if phase is Side.LIQUID else density / 12, 12)
        return all(self.at(T, rho, fractions).first_partial_deriv(iP, iDmolar, iT) > 0 for rho in path)

    def density(self, phase: Side, T: float, P: float, lowest: float | None = None) -> ReferenceValue:
        """Return the molar density of that phase, even if metastable. `lowest` replaces the lower limit of T."""
        import CoolProp

        lowest, highest = lowest or self.lowest, self.state.Tmax()
        if not lowest - MARGIN <= T <= highest + MARGIN:
            return missing(f"the reference equation holds from {lowest:g} to {highest:g} K")
        if not 0 < P <= self.state.pmax():
            return missing(f"the reference equation holds up to {self.state.pmax() / 1e6:g} MPa")
        if phase is Side.LIQUID and self._is_solid(T, P):
            return missing("the fluid is solid at this pressure")
        starts = [CoolProp.iphase_liquid, CoolProp.iphase_supercritical, CoolProp.iphase_gas]
        for start in starts if phase is Side.LIQUID else reversed(starts):
            with suppress(*FAILURES):
                if self.is_mixture:
                    self.probe.set_mole_fractions(self.fractions)
                self.probe.specify_phase(start)
                self.probe.update(CoolProp.PT_INPUTS, P, T)
                density = self.probe.rhomolar()
                if self.on_branch(phase, T, density):
                    return ReferenceValue(density, self.source, extrapolation_note(T, lowest, highest))
        return missing(f"the reference equation has no {phase} at this temperature and pressure")

    def _is_solid(self, T: float, P: float) -> bool:
        from CoolProp import iP, iT

        if not self.is_mixture and self.state.has_melting_line():
            with suppress(*FAILURES):  # the melting line starts at the triple point's pressure
                return bool(self.state.melting_line(iT, iP, P) - MARGIN > T)
        return False


@dataclass(frozen=True)
class Equilibrium:
    """Two coexisting phases, in SI molar units."""

    T: float
    P: float
    liquid_density: float
    vapor_density: float
    x: tuple[float, ...]
    y: tuple[float, ...]


def flash(equation: CoolPropEquation, quality: int, T: float) -> Equilibrium | None:
    """Return the bubble or dew point at T, or None if no valid one is found.

    Where the plain flash fails, walk along the saturation line from the nearest temperature at which it works.
    """
    from CoolProp import QT_INPUTS

    for ratio in (1, 0.97, 1.03, 0.92, 1.1, 0.8, 1.3, 0.65, 1.6):
        if point := _checked(equation, partial(equation.state.update, QT_INPUTS, quality, T * ratio)):
            return point if ratio == 1 else walk(equation, quality, T, reached=point)
    return None


def from_guess(
    equation: CoolPropEquation, quality: int, near: Equilibrium, *, T: float | None = None, P: float | None = None
) -> Equilibrium | None:
    """Return the bubble or dew point at either T or P, on the branch of a point near it."""
    from CoolProp.CoolProp import PQ_INPUTS, QT_INPUTS, PyGuessesStructure

    guess = PyGuessesStructure()
    guess.T, guess.p, guess.x, guess.y = T or near.T, P or near.P, list(near.x), list(near.y)
    guess.rhomolar_liq, guess.rhomolar_vap = near.liquid_density, near.vapor_density
    pair, first, second = (QT_INPUTS, quality, guess.T) if P is None else (PQ_INPUTS, P, quality)
    return _checked(equation, lambda: equation.state.update_with_guesses(pair, first, second, guess))


def walk(equation: CoolPropEquation, quality: int, T: float, reached: Equilibrium) -> Equilibrium | None:
    """Follow the branch of a point that has been reached, to T."""
    step = (T - reached.T) / 4
    for _ in range(_MAX_TEMPERATURE_STEPS):
        target = T if abs(T - reached.T) <= abs(step) else reached.T + step
        point = from_guess(equation, quality, reached, T=target)
        if point and target == T:
            return point
        reached, step = (point, 1.5 * step) if point else (reached, step / 2)
        if abs(step) < 1e-5 * T:
            break
    return None


def _checked(equation: CoolPropEquation, solve: Callable[[], None]) -> Equilibrium | None:
    from CoolProp import iDmolar

    state = equation.state
    with suppress(*FAILURES):
        solve()
        point = Equilibrium(
            T=state.T(),
            P=state.p(),
            liquid_density=state.saturated_liquid_keyed_output(iDmolar),
            vapor_density=state.saturated_vapor_keyed_output(iDmolar),
            x=tuple(state.mole_fractions_liquid()),
            y=tuple(state.mole_fractions_vapor()),
        )
        if is_equilibrium(equation, point):
            return point
    return None


def is_equilibrium(equation: CoolPropEquation, point: Equilibrium) -> bool:
    """Whether these are two distinct, real phases with the same pressure and fugacities."""
    from CoolProp import iDmolar, iP, iT

    if not 0 < point.P < inf:
        return False
    phases = {Side.LIQUID: (point.liquid_density, point.x), Side.VAPOR: (point.vapor_density, point.y)}
    fugacities, mass_densities = [], []
    for phase, (density, fractions) in phases.items():
        if not (min(fractions) >= 0 and abs(sum(fractions) - 1) < _TOLERANCE):
            return False
        if not equation.on_branch(phase, point.T, density, fractions=fractions):
            return False
        state = equation.at(point.T, density, fractions)
        # A cold liquid's pressure is a small difference of large terms, so it is judged as a density.
        if abs(state.p() - point.P) > _TOLERANCE * density * state.first_partial_deriv(iP, iDmolar, iT):
            return False
        fugacities.append([state.fugacity(index) for index in range(len(fractions))])
        mass_densities.append(state.rhomass())
    distinct = mass_densities[0] > 1.02 * mass_densities[1]
    # A trace in one phase is known only to the rounding of that phase's other fractions.
    return distinct and np.allclose(fugacities[0], fugacities[1], rtol=_TOLERANCE, atol=1e-9 * point.P)


class UpperDew(NamedTuple):
    """The upper (retrograde) dew point, which a mixture has between its critical and its highest temperature."""

    P: float
    is_reached: bool
    """False if the line could be followed only to P, as when it ends at the critical point."""


def upper_dew(equation: CoolPropEquation, lower: Equilibrium, highest: float) -> UpperDew:
    """Follow the dew line up in pressure from the lower dew point, until it comes back to that temperature.

    The search is given up past the pressure `highest`.
    """
    reached = lower
    cooling = False
    step = _LONGEST_STEP / 2
    for _ in range(_MAX_PRESSURE_STEPS):
        if highest < reached.P:
            break
        if step < _SHORTEST_STEP:
            # Over its highest pressure, the line can be followed only in temperature.
            beyond = walk(equation, DEW, lower.T, reached=reached) if cooling else None
            return UpperDew(beyond.P, is_reached=True) if beyond else UpperDew(reached.P, is_reached=False)
        point = from_guess(equation, DEW, reached, P=reached.P * (1 + step))
        if point is None or (point.T < lower.T and reached is lower):
            step /= 3
        elif point.T < lower.T:
            crossing = from_guess(equation, DEW, point, T=lower.T)
            if crossing and reached.P <= crossing.P <= point.P:
                return UpperDew(crossing.P, is_reached=True)
            # CoolProp's solver has strayed, so the pressure is interpolated.
            return UpperDew(float(np.interp(lower.T, [point.T, reached.T], [point.P, reached.P])), is_reached=True)
        else:
            cooling = point.T < reached.T
            reached = point
            step = min(1.3 * step, _LONGEST_STEP)
    return UpperDew(reached.P, is_reached=False)
