"""The equations of a mixture's bubble and dew points, for any equation of state and many points at once.

The unknowns are densities, so no root has to be chosen along the way: ln K_i, where K_i is component i's
density in the incipient phase over that in the feed, then ln ρ of the feed, then ln T.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from workbench.models.core.dual import Array, Number, plain, seed, slopes, take, where
from workbench.models.core.properties import Side
from workbench.models.core.state import System
from workbench.models.eos.solvers.isotherm import Isotherm

Isotherms: TypeAlias = Callable[[System, Number, tuple[Number, ...]], Isotherm]

TRIVIAL = 1e-3
"""Two phases whose packings differ by less than this fraction are taken for one."""


@dataclass(frozen=True)
class Boundary:
    """A feed and the phase that is about to form from it."""

    residuals: list[Number]
    pressure_over_R: Number
    feed_density: Number
    incipient_density: Number
    incipient: tuple[Number, ...]
    separation: Array
    """ln of the feed's packing over the incipient phase's: positive at bubble points, negative at dew."""
    stable: Callable[[], Array]
    """It tells whether both phases are mechanically stable, which only the last iteration asks."""


class Solved(NamedTuple):
    """Where Newton's method ended."""

    unknowns: Array
    tangent: Array
    """The slopes of the unknowns in the fixed one."""
    separation: Array
    """It is NaN where the iteration failed, or ended on a trivial or unstable solution."""


class AtTemperature(NamedTuple):
    """Where Newton's method ended, when T was no unknown."""

    unknowns: Array
    inverse: Array
    """Of the Jacobian, shaped (points, n, n)."""
    separation: Array


def _inverse(rows: Sequence[Array]) -> Array:
    """Invert a Jacobian at every point. It is NaN where that is singular."""
    jacobian = np.stack(rows).transpose(2, 0, 1)
    try:
        return np.linalg.inv(jacobian)
    except np.linalg.LinAlgError:
        regular = np.abs(np.linalg.det(jacobian))[:, None, None] > 0
        return np.where(regular, np.linalg.inv(np.where(regular, jacobian, np.eye(len(rows)))), np.nan)


def _separation_if_sound(state: Boundary, converged: Array) -> Array:
    return np.where(converged & state.stable() & (np.abs(state.separation) > TRIVIAL), state.separation, np.nan)


@dataclass(frozen=True)
class Feed:
    """Mixtures whose phase boundary is sought. Unknowns are arrays of shape (components + 2, points)."""

    isotherms: Isotherms
    system: System
    z: tuple[Number, ...]

    def take(self, rows: Array) -> "Feed":
        return Feed(self.isotherms, self.system.take(rows), tuple(take(z, rows) for z in self.z))

    def boundary(self, unknowns: Sequence[Number] | Array) -> Boundary:
        *log_K, log_density, log_T = unknowns
        T, density = np.exp(log_T), np.exp(log_density)
        amounts = [np.exp(k) * z for k, z in zip(log_K, self.z, strict=True)]
        ratio = sum(amounts[1:], amounts[0])
        w = tuple(amount / ratio for amount in amounts)
        feed, new = self.isotherms(self.system, T, self.z), self.isotherms(self.system, T, w)
        eta, new_eta = feed.b * density, new.b * density * ratio
        pressure, of_feed = feed.pressure_and_potentials(eta)
        new_pressure, of_new = new.pressure_and_potentials(new_eta)
        pressure, new_pressure = pressure / feed.b, new_pressure / new.b
        potentials = zip(log_K, of_new, of_feed, strict=True)
        separation = np.log(plain(eta) / plain(new_eta))
        # A cold liquid's pressure is a small difference of large terms, so the thinner phase's is used.
        thinner = separation < 0
        return Boundary(
            [*(k + a - b for k, a, b in potentials), (new_pressure - pressure) / (density * (1 + ratio))],
            where(thinner, pressure, new_pressure) * T,
            density,
            density * ratio,
            w,
            separation,
            lambda: feed.plain().is_phase(plain(eta)) & new.plain().is_phase(plain(new_eta)),
        )

    def linearize(self, unknowns: Array, fixed: int) -> tuple[Boundary, Array]:
        """Return the state, and the inverse Jacobian (points, n, n) of its equations plus one fixed unknown."""
        size, points = unknowns.shape
        state = self.boundary(seed(list(unknowns)))
        rows = [*(slopes(r, size, points) for r in state.residuals), np.eye(size)[:, [fixed] * points]]
        return state, _inverse(rows)

    def solve(self, unknowns: Array, fixed: int = -1, steps: int = 12) -> Solved:
        """Apply Newton's method, with one of the unknowns held fixed."""
        done = np.zeros(unknowns.shape[1], dtype=bool)
        for _ in range(steps):
            state, inverse = self.linearize(unknowns, fixed)
            step = np.einsum("pij,jp->ip", inverse[:, :, :-1], [plain(r) for r in state.residuals])
            size = np.abs(step).max(axis=0)
            unknowns = np.where(done, unknowns, unknowns - step / np.maximum(1, size))
            done |= size < 1e-8
            if (done | np.isnan(size)).all():
                break
        return Solved(unknowns, inverse[:, :, -1].T, _separation_if_sound(state, done))

    def solve_at_temperature(self, unknowns: Array, steps: int, abandon_below: float = 0.0) -> AtTemperature:
        """Do the same with no slopes in T, which spares about half the work."""
        free, log_T = unknowns[:-1], unknowns[-1]
        size, points = free.shape
        for _ in range(steps):
            state = self.boundary([*seed(list(free)), log_T])
            inverse = _inverse([slopes(r, size, points) for r in state.residuals])
            step = np.einsum("pij,jp->ip", inverse, [plain(r) for r in state.residuals])
            # A point that is sliding into the trivial solution would otherwise use up all the steps.
            length = np.where(np.abs(state.separation) < abandon_below, np.nan, np.abs(step).max(axis=0))
            free = free - step / np.maximum(1, length)
            if not (length >= 1e-8).any():
                break
        return AtTemperature(np.vstack([free, log_T]), inverse, _separation_if_sound(state, length < 1e-8))

    def cold_start(self, T: Array, bubble: bool) -> Array:
        """Return unknowns for an ideal vapor over a liquid at zero pressure: at T, or as little below as needed."""
        for _ in range(60):
            warm = np.isnan(self.isotherms(self.system, T, self.z).root(0.0, Side.LIQUID))
            if not warm.any():
                break
            T = np.where(warm, 0.95 * T, T)
        w = self.z
        for _ in range(1 if bubble else 8):
            liquid = self.isotherms(self.system, T, w)
            eta = liquid.root(0.0, Side.LIQUID)
            potentials, density = np.array(liquid.potentials(eta)), eta / liquid.b
            amounts = [z * np.exp(-mu) for z, mu in zip(self.z, potentials, strict=True)]
            w = tuple(amount / sum(amounts) for amount in amounts)
        if bubble:
            return np.vstack([potentials, np.log(density), np.log(T)])
        return np.vstack([-potentials, np.log(density / sum(amounts)), np.log(T)])
