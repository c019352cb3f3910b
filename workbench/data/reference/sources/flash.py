"""Bubble and dew points of CoolProp's mixture models.

CoolProp can return a negative pressure or a false root with no error, so each answer is checked against
the conditions of equilibrium before it is believed.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from workbench.data.reference.sources.equation import FAILURES, Equation, Phase

BUBBLE, DEW = 0, 1  # vapor fractions

_TOLERANCE = 1e-4  # relative; looser than CoolProp's iterations, and far tighter than a false root
_MAX_STEPS = 60


@dataclass(frozen=True)
class Equilibrium:
    """Two coexisting phases, in SI molar units."""

    T: float
    P: float
    liquid_density: float
    vapor_density: float
    x: tuple[float, ...]
    y: tuple[float, ...]


def flash(equation: Equation, quality: int, T: float) -> Equilibrium | None:
    """The bubble or dew point at T, or None if no sound one is found."""
    return _plain(equation, quality, T) or _by_steps(equation, quality, T)


def _plain(equation: Equation, quality: int, T: float) -> Equilibrium | None:
    from CoolProp import QT_INPUTS

    return _checked(equation, lambda: equation.state.update(QT_INPUTS, quality, T))


def from_guess(equation: Equation, quality: int, T: float, near: Equilibrium) -> Equilibrium | None:
    """The bubble or dew point at T, on the branch of a point near it."""
    from CoolProp import QT_INPUTS

    guess = _guess(T, near.P, near)
    return _checked(equation, lambda: equation.state.update_with_guesses(QT_INPUTS, quality, T, guess))


def at_pressure(equation: Equation, quality: int, P: float, near: Equilibrium) -> Equilibrium | None:
    """The bubble or dew point at P, on the branch of a point near it."""
    from CoolProp import PQ_INPUTS

    guess = _guess(near.T, P, near)
    return _checked(equation, lambda: equation.state.update_with_guesses(PQ_INPUTS, P, quality, guess))


def _guess(T: float, P: float, near: Equilibrium) -> Any:
    from CoolProp.CoolProp import PyGuessesStructure

    guess = PyGuessesStructure()
    guess.T, guess.p, guess.x, guess.y = T, P, list(near.x), list(near.y)
    guess.rhomolar_liq, guess.rhomolar_vap = near.liquid_density, near.vapor_density
    return guess


def _by_steps(equation: Equation, quality: int, T: float) -> Equilibrium | None:
    """Walk to T along the saturation line, from the nearest temperature at which the plain flash works."""
    starts = (_plain(equation, quality, T * ratio) for ratio in (0.97, 1.03, 0.92, 1.1, 0.8, 1.3, 0.65, 1.6))
    reached = next(filter(None, starts), None)
    return walk(equation, quality, T, reached) if reached else None


def walk(equation: Equation, quality: int, T: float, reached: Equilibrium) -> Equilibrium | None:
    """Follow the branch of a point that has been reached, to T."""
    step = (T - reached.T) / 4
    for _ in range(_MAX_STEPS):
        target = T if abs(T - reached.T) <= abs(step) else reached.T + step
        found = from_guess(equation, quality, target, reached)
        if found and target == T:
            return found
        reached, step = (found, 1.5 * step) if found else (reached, step / 2)
        if abs(step) < 1e-5 * T:
            break
    return None


def _checked(equation: Equation, solve: Callable[[], None]) -> Equilibrium | None:
    from CoolProp import iDmolar

    state = equation.state
    with suppress(*FAILURES):
        solve()
        found = Equilibrium(
            state.T(),
            state.p(),
            state.saturated_liquid_keyed_output(iDmolar),
            state.saturated_vapor_keyed_output(iDmolar),
            tuple(state.mole_fractions_liquid()),
            tuple(state.mole_fractions_vapor()),
        )
        if is_sound(equation, found):
            return found
    return None


def is_sound(equation: Equation, found: Equilibrium) -> bool:
    """Whether these are two distinct, real phases with the same pressure and fugacities."""
    from CoolProp import iDmolar, iP, iT

    if not 0 < found.P < inf:
        return False
    phases: list[tuple[Phase, float, tuple[float, ...]]] = [
        ("liquid", found.liquid_density, found.x),
        ("vapor", found.vapor_density, found.y),
    ]
    fugacities, mass_densities = [], []
    for phase, density, fractions in phases:
        if not (min(fractions) >= 0 and abs(sum(fractions) - 1) < _TOLERANCE):
            return False
        if not equation.on_branch(phase, found.T, density, fractions):
            return False
        state = equation.at(found.T, density, fractions)
        # A cold liquid's pressure is a small difference of large terms, so it is judged as a density.
        if abs(state.p() - found.P) > _TOLERANCE * density * state.first_partial_deriv(iP, iDmolar, iT):
            return False
        fugacities.append([state.fugacity(index) for index in range(len(fractions))])
        mass_densities.append(state.rhomass())
    distinct = mass_densities[0] > 1.02 * mass_densities[1]
    # A trace in one phase is known only to the rounding of that phase's other fractions.
    return distinct and np.allclose(fugacities[0], fugacities[1], rtol=_TOLERANCE, atol=1e-9 * found.P)
