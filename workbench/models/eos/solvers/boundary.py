"""Finding bubble and dew points: from an earlier solution, else from the measured state, else from a cold liquid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from workbench.models.core.dual import Array, Number, depth, plain, seed, slopes, take, where, with_value
from workbench.models.core.property import Side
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


_NEAR_MEASURED = 0.2
"""A dew point this near to the measured ln P is on the measured branch."""
_ALMOST_CRITICAL = 0.4
_SHORT_STRIDE = 1e-3
_ABANDONED = 0.02
_DENSE = 0.03
"""The least packing of a vapor that can be at an upper dew point."""


@dataclass(frozen=True)
class Hints:
    """What is known of the answer. NaN marks a point of which it is not."""

    pressure_over_R: Array
    """As measured. It also chooses between a lower and an upper dew point."""
    earlier: Array | None = None
    """The unknowns with slightly different parameters. A point that cannot be solved from there counts as lost."""


class Found(NamedTuple):
    state: Boundary
    unknowns: Array


def boundary_points(
    isotherms: Isotherms, system: System, T: Array, z: tuple[Number, ...], bubble: bool, hints: Hints | None = None
) -> Found:
    """Return bubble or dew points, with their derivatives in the parameters. NaN marks none.

    Of two dew points, that nearer to the measured pressure is taken, or else the lower.
    """
    bare = Feed(isotherms, system.plain(), z)
    solution, inverse, _ = _solve(bare, T, bubble, hints or Hints(np.full(len(T), np.nan)))
    feed = Feed(isotherms, system, z)
    state = feed.boundary(solution)
    # As in `implicit`, each Newton step makes one more order of derivative exact.
    unknowns: list[Number] = list(solution)
    for _ in range(depth(*state.residuals)):
        for i, value in enumerate(solution[:-1]):
            step = sum(residual * inverse[:, i, j] for j, residual in enumerate(state.residuals))
            unknowns[i] = with_value(unknowns[i] - step, value)
        state = feed.boundary(unknowns)
    return Found(state, solution)


def _solve(feed: Feed, T: Array, bubble: bool, hints: Hints) -> AtTemperature:
    size = len(feed.z) + 1
    side = 1 if bubble else -1
    found = AtTemperature(
        np.full((size + 1, len(T)), np.nan), np.full((len(T), size, size), np.nan), np.full(len(T), np.nan)
    )

    def finish(rows: Array, start: Array, steps: int, abandon_below: float = _ABANDONED) -> None:
        unknowns, inverse, separation = feed.take(rows).solve_at_temperature(start, steps, abandon_below)
        good = side * separation > 0
        found.unknowns[:, rows[good]] = unknowns[:, good]
        found.inverse[rows[good]] = inverse[good]
        found.separation[rows[good]] = separation[good]

    was_solved = np.zeros(len(T), dtype=bool) if hints.earlier is None else np.isfinite(hints.earlier[0])
    if hints.earlier is not None and (rows := np.flatnonzero(was_solved)).size:
        finish(rows, hints.earlier[:, rows], steps=8)
    P = hints.pressure_over_R
    if (rows := np.flatnonzero(np.isnan(found.separation) & (P > 0))).size:
        finish(rows, _from_measured(feed.take(rows), T[rows], P[rows], bubble), steps=12)
    unsure = np.isnan(found.separation) & ~was_solved
    if not bubble and not was_solved.all():
        unsure |= ~was_solved & _may_be_other_branch(feed, found.unknowns, T, P)
    if (rows := np.flatnonzero(unsure)).size:
        part = feed.take(rows)
        cold = _from_cold(part, T[rows], bubble)
        finish(rows, cold if bubble else _on_measured_branch(part, cold, T[rows], P[rows]), steps=3, abandon_below=0.0)
    return found


def _either_root(feed: Feed, T: Array, P: Array, x: tuple[Number, ...], side: Side) -> tuple[Array, Array]:
    """Return a phase's density and potentials at P over R. With no root on its own side, it takes the other."""
    isotherm = feed.isotherms(feed.system, T, x)
    pressure = isotherm.b * P / T
    eta = isotherm.root(pressure, side)
    if np.isnan(eta).any():
        eta = np.where(np.isnan(eta), isotherm.root(pressure, Side.VAPOR if side is Side.LIQUID else Side.LIQUID), eta)
    return eta / isotherm.b, np.array(isotherm.potentials(eta))


def _from_measured(feed: Feed, T: Array, P: Array, bubble: bool) -> Array:
    """Return unknowns from a few rounds of successive substitution at the measured pressure."""
    own, other = (Side.LIQUID, Side.VAPOR) if bubble else (Side.VAPOR, Side.LIQUID)
    z = np.array(np.broadcast_arrays(*feed.z, T)[:-1])
    density, potentials = _either_root(feed, T, P, feed.z, own)
    # The first vapor is an ideal gas, and the first liquid is like the feed.
    log_K = potentials if bubble else potentials - _either_root(feed, T, P, feed.z, other)[1]
    for _ in range(2 if bubble else 4):
        amounts = z * np.exp(log_K)
        new_density, of_new = _either_root(feed, T, P, tuple(amounts / amounts.sum(axis=0)), other)
        log_K = potentials - of_new
    if bubble:  # a vapor's density is sound even if the measured pressure is far from the model's
        return np.vstack([log_K, np.log(density), np.log(T)])
    excess = np.log((z * np.exp(log_K)).sum(axis=0) * density / new_density)
    return np.vstack([log_K - excess, np.log(density), np.log(T)])


def _distance(feed: Feed, unknowns: Array, P: Array) -> Array:
    return np.nan_to_num(np.abs(np.log(feed.boundary(unknowns).pressure_over_R / P)), nan=np.inf)


def _is_dense(feed: Feed, T: Array, P: Array) -> Array:
    return feed.isotherms(feed.system, T, feed.z).b * P / T > _DENSE


def _may_be_other_branch(feed: Feed, unknowns: Array, T: Array, P: Array) -> Array:
    found = feed.boundary(unknowns).pressure_over_R
    return (_distance(feed, unknowns, P) > _NEAR_MEASURED) & _is_dense(feed, T, np.maximum(P, found))


def _on_measured_branch(feed: Feed, lower: Array, T: Array, P: Array) -> Array:
    """Return for each point the lower dew point or the upper, whichever is nearer to the measured pressure."""
    rows = np.flatnonzero(_is_dense(feed, T, P) & (feed.boundary(lower).pressure_over_R < P))
    if not rows.size:
        return lower
    part = feed.take(rows)
    upper = _over_the_turn(part, lower[:, rows])
    nearer = _distance(part, upper, P[rows]) < _distance(part, lower[:, rows], P[rows])
    result = lower.copy()
    result[:, rows[nearer]] = upper[:, nearer]
    return result


def _over_the_turn(feed: Feed, lower: Array) -> Array:
    """Follow the dew line to denser vapors, past its highest temperature and back down to that of the start."""
    target = lower[-1]
    unknowns, tangent, separation = feed.solve(lower, fixed=-2)
    stride = np.where(separation < 0, 0.1, 0.0)
    arrived = np.zeros(len(target), dtype=bool)
    while (rows := np.flatnonzero((stride > 5e-3) & ~arrived)).size:
        step = stride[rows]
        trial, slope, apart = feed.take(rows).solve(unknowns[:, rows] + tangent[:, rows] * step, fixed=-2, steps=7)
        good = apart / separation[rows] > 0.5
        moved = rows[good]
        unknowns[:, moved], tangent[:, moved], separation[moved] = trial[:, good], slope[:, good], apart[good]
        arrived[moved] = trial[-1, good] < target[moved]
        stride[rows] = np.minimum(step * np.where(good, 1.5, 0.3), 0.15)
    back = unknowns + tangent * (target - unknowns[-1]) / tangent[-1]
    upper, _, separation = feed.solve_at_temperature(np.where(arrived, back, np.nan), steps=12)
    return np.where(separation < 0, upper, np.nan)


def _from_cold(feed: Feed, T: Array, bubble: bool) -> Array:
    """Solve where the liquid exists at zero pressure, and follow the line up to T. NaN where it ends below that."""
    side = 1 if bubble else -1
    target = np.log(T)
    unknowns, tangent, separation = feed.solve(feed.cold_start(T, bubble), steps=25)
    for colder in (0.85, 0.7, 0.55):
        rows = np.flatnonzero(~(side * separation > 0))
        if rows.size:
            part = feed.take(rows)
            found = part.solve(part.cold_start(colder * T[rows], bubble), steps=25)
            unknowns[:, rows], tangent[:, rows], separation[rows] = found

    stride = np.where(side * separation > 0, 0.1, 0.0)
    while (rows := np.flatnonzero((stride > 1e-5) & (target - unknowns[-1] > 1e-13))).size:
        step = np.minimum(stride[rows], target[rows] - unknowns[-1, rows])
        trial, slope, apart = feed.take(rows).solve(unknowns[:, rows] + tangent[:, rows] * step, steps=7)
        # A leap towards the critical point may land on a trivial solution's slope, or on the retrograde
        # dew branch, along which the vapor thins as it warms.
        good = (apart / separation[rows] > 0.3) & (bubble | (slope[-2] > 0))
        moved = rows[good]
        unknowns[:, moved], tangent[:, moved], separation[moved] = trial[:, good], slope[:, good], apart[good]
        stride[rows] = step * np.where(good, 1.5, 0.3)
        # Next to the line's end the stride is about the distance to it, so a target far beyond is out of reach.
        is_at_end = (np.abs(separation) < _ALMOST_CRITICAL) | (stride < _SHORT_STRIDE)
        stride[is_at_end & (stride < 0.05 * (target - unknowns[-1]))] = 0
    return np.where((side * separation > 0) & (target - unknowns[-1] <= 1e-13), unknowns, np.nan)
