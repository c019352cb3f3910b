"""A mixture's bubble and dew points, for any equation of state and many points at once.

The unknowns are densities, so no root has to be chosen during the iteration: ln K_i, where K_i is component i's
density in the incipient phase over that in the feed, then ln ρ of the feed, then ln T. Newton's method starts from an
earlier solution, else from the measured pressure, else from a cold liquid whose boundary is followed up to T.

The separation is ln of the feed's reduced density over the incipient phase's. It is positive at a bubble point,
negative at a dew point, and zero at a critical point or a trivial solution.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from workbench.models.core.dual import Array, Number, depth, derivatives_of, plain, seed, take, where, with_value
from workbench.models.core.property import Side
from workbench.models.core.state import System
from workbench.models.eos.solvers.isotherm import Isotherm

Isotherms: TypeAlias = Callable[[System, Number, tuple[Number, ...]], Isotherm]

# Limits on the size of the separation.
_TRIVIAL = 1e-3
"""Below it, two phases are taken for one."""
_ABANDON_BELOW = 0.02
"""Below it, an iteration from an uncertain start is taken to be heading for the trivial solution."""
_NEAR_CRITICAL = 0.4
"""Below it, a boundary that is being followed is near its end."""

_SHORT_STEP = 1e-3
"""In ln T. A boundary that allows only shorter steps is also near its end."""
_NEAR_MEASURED = 0.2
"""A dew point this near to the measured ln P is on the measured branch."""
_DENSE_VAPOR = 0.03
"""The least reduced pressure, Pb/RT, at which a vapor can be at an upper dew point."""


@dataclass(frozen=True)
class Boundary:
    """A feed and the phase that is about to form from it."""

    residuals: list[Number]
    pressure_over_R: Number
    feed_density: Number
    incipient_density: Number
    incipient: tuple[Number, ...]
    separation: Array
    stable: Callable[[], Array]
    """Whether both phases are mechanically stable. It is a function, since only the last iteration asks."""


class NewtonResult(NamedTuple):
    """Where Newton's method ended."""

    unknowns: Array
    tangent: Array
    """The derivatives of the unknowns in the one that was fixed."""
    separation: Array
    """It is NaN where the iteration failed, or ended on a trivial or unstable solution."""


class IsothermalResult(NamedTuple):
    """Where Newton's method ended, at a fixed temperature."""

    unknowns: Array
    inverse: Array
    """The inverse Jacobian, shaped (points, n, n)."""
    separation: Array


def _inverse(rows: Sequence[Array]) -> Array:
    """Invert a Jacobian at every point. It is NaN where that is singular."""
    jacobian = np.stack(rows).transpose(2, 0, 1)
    try:
        return np.linalg.inv(jacobian)
    except np.linalg.LinAlgError:
        regular = np.abs(np.linalg.det(jacobian))[:, None, None] > 0
        return np.where(regular, np.linalg.inv(np.where(regular, jacobian, np.eye(len(rows)))), np.nan)


def _separation_if_solved(state: Boundary, converged: Array) -> Array:
    return np.where(converged & state.stable() & (np.abs(state.separation) > _TRIVIAL), state.separation, np.nan)


@dataclass(frozen=True)
class Feed:
    """Mixtures whose phase boundary is sought. Unknowns are arrays of shape (components + 2, points)."""

    isotherms: Isotherms
    system: System
    z: tuple[Number, ...]

    def take(self, rows: Array) -> "Feed":
        return Feed(self.isotherms, self.system.take(rows), tuple(take(z, rows) for z in self.z))

    def boundary(self, unknowns: Sequence[Number] | Array) -> Boundary:
        """Return the two phases at these unknowns, and how far they are from equilibrium."""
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
        # A cold liquid's pressure is a small difference of large terms, so the less dense phase's is used.
        feed_is_lighter = separation < 0
        return Boundary(
            residuals=[*(k + a - b for k, a, b in potentials), (new_pressure - pressure) / (density * (1 + ratio))],
            pressure_over_R=where(feed_is_lighter, pressure, new_pressure) * T,
            feed_density=density,
            incipient_density=density * ratio,
            incipient=w,
            separation=separation,
            stable=lambda: feed.plain().is_phase(plain(eta)) & new.plain().is_phase(plain(new_eta)),
        )

    def linearize(self, unknowns: Array, fixed: int) -> tuple[Boundary, Array]:
        """Return the state, and the inverse Jacobian (points, n, n) of its equations plus one fixed unknown."""
        size, points = unknowns.shape
        state = self.boundary(seed(list(unknowns)))
        rows = [*(derivatives_of(r, size, points) for r in state.residuals), np.eye(size)[:, [fixed] * points]]
        return state, _inverse(rows)

    def solve(self, unknowns: Array, fixed: int = -1, steps: int = 12) -> NewtonResult:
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
        return NewtonResult(unknowns, inverse[:, :, -1].T, _separation_if_solved(state, done))

    def solve_at_temperature(self, unknowns: Array, steps: int, abandon_below: float = 0.0) -> IsothermalResult:
        """Apply Newton's method at fixed T. Leaving out the derivatives in T saves about half the work."""
        free, log_T = unknowns[:-1], unknowns[-1]
        size, points = free.shape
        for _ in range(steps):
            state = self.boundary([*seed(list(free)), log_T])
            inverse = _inverse([derivatives_of(r, size, points) for r in state.residuals])
            step = np.einsum("pij,jp->ip", inverse, [plain(r) for r in state.residuals])
            # A point that is heading for the trivial solution would otherwise use up all the steps.
            length = np.where(np.abs(state.separation) < abandon_below, np.nan, np.abs(step).max(axis=0))
            free = free - step / np.maximum(1, length)
            if not (length >= 1e-8).any():
                break
        return IsothermalResult(np.vstack([free, log_T]), inverse, _separation_if_solved(state, length < 1e-8))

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


def boundary_points(
    feed: Feed, T: Array, *, bubble: bool, measured_P_over_R: Array | float = np.nan, earlier: Array | None = None
) -> tuple[Boundary, Array]:
    """Return bubble or dew points, with their derivatives in the parameters, and their unknowns. NaN marks a failure.

    Args:
        measured_P_over_R: NaN where unknown. Of two dew points, the nearer to it is taken, or else the lower.
        earlier: The unknowns with slightly different parameters. A point that has them is not retried from cold.
    """
    plain_feed = Feed(feed.isotherms, feed.system.plain(), feed.z)
    P = np.broadcast_to(measured_P_over_R, T.shape)
    solution, inverse, _ = _solve(plain_feed, T, P, bubble=bubble, earlier=earlier)
    state = feed.boundary(solution)
    # As in `implicit`, each Newton step makes one more order of derivative exact.
    unknowns: list[Number] = list(solution)
    for _ in range(depth(*state.residuals)):
        for i, value in enumerate(solution[:-1]):
            step = sum(residual * inverse[:, i, j] for j, residual in enumerate(state.residuals))
            unknowns[i] = with_value(unknowns[i] - step, value)
        state = feed.boundary(unknowns)
    return state, solution


def _solve(feed: Feed, T: Array, P: Array, *, bubble: bool, earlier: Array | None) -> IsothermalResult:
    """Try each start on the points that are still unsolved. Here and below, P is the measured pressure over R."""
    size = len(feed.z) + 1
    side = 1 if bubble else -1
    result = IsothermalResult(
        np.full((size + 1, len(T)), np.nan), np.full((len(T), size, size), np.nan), np.full(len(T), np.nan)
    )

    def try_start(rows: Array, start: Array, steps: int, abandon_below: float = _ABANDON_BELOW) -> None:
        unknowns, inverse, separation = feed.take(rows).solve_at_temperature(start, steps, abandon_below)
        good = side * separation > 0
        result.unknowns[:, rows[good]] = unknowns[:, good]
        result.inverse[rows[good]] = inverse[good]
        result.separation[rows[good]] = separation[good]

    was_solved = np.zeros(len(T), dtype=bool) if earlier is None else np.isfinite(earlier[0])
    if earlier is not None and (rows := np.flatnonzero(was_solved)).size:
        try_start(rows, earlier[:, rows], steps=8)
    if (rows := np.flatnonzero(np.isnan(result.separation) & (P > 0))).size:
        try_start(rows, _from_measured(feed.take(rows), T[rows], P[rows], bubble=bubble), steps=12)
    unsolved = np.isnan(result.separation) & ~was_solved
    if not bubble and not was_solved.all():
        unsolved |= ~was_solved & _may_be_other_branch(feed, result.unknowns, T=T, P=P)
    if (rows := np.flatnonzero(unsolved)).size:
        part = feed.take(rows)
        cold = _from_cold(part, T[rows], bubble)
        try_start(
            rows, cold if bubble else _on_measured_branch(part, cold, T=T[rows], P=P[rows]), steps=3, abandon_below=0.0
        )
    return result


def _either_root(feed: Feed, T: Array, P: Array, *, x: tuple[Number, ...], side: Side) -> tuple[Array, Array]:
    """Return a phase's density and potentials. Where its own side has no root, the other side's is taken."""
    isotherm = feed.isotherms(feed.system, T, x)
    pressure = isotherm.b * P / T
    eta = isotherm.root(pressure, side)
    if np.isnan(eta).any():
        eta = np.where(np.isnan(eta), isotherm.root(pressure, Side.VAPOR if side is Side.LIQUID else Side.LIQUID), eta)
    return eta / isotherm.b, np.array(isotherm.potentials(eta))


def _from_measured(feed: Feed, T: Array, P: Array, *, bubble: bool) -> Array:
    """Return unknowns from a few rounds of successive substitution at the measured pressure."""
    feed_side, new_side = (Side.LIQUID, Side.VAPOR) if bubble else (Side.VAPOR, Side.LIQUID)
    z = np.array(np.broadcast_arrays(*feed.z, T)[:-1])
    density, potentials = _either_root(feed, T, P, x=feed.z, side=feed_side)
    # The first vapor is an ideal gas, and the first liquid is like the feed.
    log_K = potentials if bubble else potentials - _either_root(feed, T, P, x=feed.z, side=new_side)[1]
    for _ in range(2 if bubble else 4):
        amounts = z * np.exp(log_K)
        new_density, of_new = _either_root(feed, T, P, x=tuple(amounts / amounts.sum(axis=0)), side=new_side)
        log_K = potentials - of_new
    if bubble:  # a vapor's density is a good start even if the measured pressure is far from the model's
        return np.vstack([log_K, np.log(density), np.log(T)])
    excess = np.log((z * np.exp(log_K)).sum(axis=0) * density / new_density)
    return np.vstack([log_K - excess, np.log(density), np.log(T)])


def _distance(feed: Feed, unknowns: Array, P: Array) -> Array:
    """Return how far a solution is from the measured pressure, in ln P."""
    return np.nan_to_num(np.abs(np.log(feed.boundary(unknowns).pressure_over_R / P)), nan=np.inf)


def _is_dense(feed: Feed, T: Array, P: Array) -> Array:
    return feed.isotherms(feed.system, T, feed.z).b * P / T > _DENSE_VAPOR


def _may_be_other_branch(feed: Feed, unknowns: Array, *, T: Array, P: Array) -> Array:
    calculated = feed.boundary(unknowns).pressure_over_R
    return (_distance(feed, unknowns, P) > _NEAR_MEASURED) & _is_dense(feed, T, np.maximum(P, calculated))


def _on_measured_branch(feed: Feed, lower: Array, *, T: Array, P: Array) -> Array:
    """Return for each point the lower dew point or the upper, whichever is nearer to the measured pressure."""
    rows = np.flatnonzero(_is_dense(feed, T, P) & (feed.boundary(lower).pressure_over_R < P))
    if not rows.size:
        return lower
    part = feed.take(rows)
    upper = _upper_dew_point(part, lower[:, rows])
    nearer = _distance(part, upper, P[rows]) < _distance(part, lower[:, rows], P[rows])
    result = lower.copy()
    result[:, rows[nearer]] = upper[:, nearer]
    return result


def _upper_dew_point(feed: Feed, lower: Array) -> Array:
    """Follow the dew line to denser vapors, past its highest temperature and back down to that of the start."""
    target = lower[-1]
    unknowns, tangent, separation = feed.solve(lower, fixed=-2)
    step_size = np.where(separation < 0, 0.1, 0.0)
    arrived = np.zeros(len(target), dtype=bool)
    while (rows := np.flatnonzero((step_size > 5e-3) & ~arrived)).size:
        step = step_size[rows]
        start = unknowns[:, rows] + tangent[:, rows] * step
        trial, trial_tangent, trial_separation = feed.take(rows).solve(start, fixed=-2, steps=7)
        good = trial_separation / separation[rows] > 0.5
        moved = rows[good]
        unknowns[:, moved], tangent[:, moved] = trial[:, good], trial_tangent[:, good]
        separation[moved] = trial_separation[good]
        arrived[moved] = trial[-1, good] < target[moved]
        step_size[rows] = np.minimum(step * np.where(good, 1.5, 0.3), 0.15)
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
            result = part.solve(part.cold_start(colder * T[rows], bubble), steps=25)
            unknowns[:, rows], tangent[:, rows], separation[rows] = result

    step_size = np.where(side * separation > 0, 0.1, 0.0)
    while (rows := np.flatnonzero((step_size > 1e-5) & (target - unknowns[-1] > 1e-13))).size:
        step = np.minimum(step_size[rows], target[rows] - unknowns[-1, rows])
        start = unknowns[:, rows] + tangent[:, rows] * step
        trial, trial_tangent, trial_separation = feed.take(rows).solve(start, steps=7)
        # A long step towards the critical point may end near a trivial solution, or on the retrograde
        # dew branch, along which the vapor's density falls as it warms.
        good = (trial_separation / separation[rows] > 0.3) & (bubble | (trial_tangent[-2] > 0))
        moved = rows[good]
        unknowns[:, moved], tangent[:, moved] = trial[:, good], trial_tangent[:, good]
        separation[moved] = trial_separation[good]
        step_size[rows] = step * np.where(good, 1.5, 0.3)
        # Next to the line's end the step is about the distance to it, so a target far beyond is out of reach.
        is_at_end = (np.abs(separation) < _NEAR_CRITICAL) | (step_size < _SHORT_STEP)
        step_size[is_at_end & (step_size < 0.05 * (target - unknowns[-1]))] = 0
    return np.where((side * separation > 0) & (target - unknowns[-1] <= 1e-13), unknowns, np.nan)
