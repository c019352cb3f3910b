"""The upper (retrograde) dew point, which a mixture has between its critical and its highest temperature."""

from typing import NamedTuple

from workbench.data.reference.sources.equation import Equation
from workbench.data.reference.sources.flash import DEW, Equilibrium, at_pressure, from_guess, walk

_LONGEST_STEP = 0.3  # these two are fractions of the pressure
_SHORTEST_STEP = 0.002
_MOST_STEPS = 80


class UpperDew(NamedTuple):
    P: float
    found: bool
    """False if the line could be followed only to P, as when it ends at the critical point."""


def upper_dew(equation: Equation, lower: Equilibrium, highest: float) -> UpperDew:
    """Follow the dew line up in pressure from the lower dew point, until it comes back to that temperature.

    The search is given up past the pressure `highest`.
    """
    reached = lower
    cooling = False
    step = _LONGEST_STEP / 2
    for _ in range(_MOST_STEPS):
        if highest < reached.P:
            break
        if step < _SHORTEST_STEP:
            # Over its highest pressure, the line can be followed only in temperature.
            beyond = walk(equation, DEW, lower.T, reached) if cooling else None
            return UpperDew(beyond.P, found=True) if beyond else UpperDew(reached.P, found=False)
        found = at_pressure(equation, DEW, reached.P * (1 + step), reached)
        if found is None or (found.T < lower.T and reached is lower):
            step /= 3
        elif found.T < lower.T:
            return UpperDew(_crossing(equation, lower.T, reached, found), found=True)
        else:
            cooling = found.T < reached.T
            reached = found
            step = min(1.3 * step, _LONGEST_STEP)
    return UpperDew(reached.P, found=False)


def _crossing(equation: Equation, T: float, warmer: Equilibrium, colder: Equilibrium) -> float:
    """Return the pressure at T between two points of the line. It is interpolated if CoolProp's solver strays."""
    found = from_guess(equation, DEW, T, colder)
    if found and warmer.P <= found.P <= colder.P:
        return found.P
    return warmer.P + (colder.P - warmer.P) * (warmer.T - T) / (warmer.T - colder.T)
