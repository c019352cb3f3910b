"""A multi-fluid mixture at one temperature and composition: the equations that it mixes, and its densities.

αr is the residual Helmholtz energy over RT, τ the reducing temperature over T, and δ the density over the reducing one.
The reducing functions have the form of GERG-2008 (Kunz and Wagner 2012):

    Y = Σ_i x_i² Y_i + Σ_i<j 2 β γ Y_ij x_i x_j (x_i + x_j)/(β² x_i + x_j)

For the temperature, Y_ij = √(T_i T_j). For the volume, Y_ij = (v_i^⅓ + v_j^⅓)³/8.

Between its spinodals a multiparameter equation has further loops, whose rising parts are no phases. The reducing state
tells roughly where the liquid lies, so no search for its branch is needed here. Each root is approached in short steps
from its own side, as far as the first spinodal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple, Protocol, Self, TypeAlias

import numpy as np

from workbench.models.core.dual import Array, Number, depth, derivative, plain, take, where
from workbench.models.core.property import Side
from workbench.models.core.roots import rising_root
from workbench.models.core.state import System, average
from workbench.models.eos.solvers.isotherm import Isotherm

_LARGEST_DELTA = 6.0
"""δ at η = 1. A liquid at its triple point has about 3.3."""
_LONGEST_STEP = 0.1
"""In δ. The unstable stretch next to a spinodal is wider than this, wherever an inner loop lies behind it."""
_DILUTE = 0.01
"""The greatest δ from which a vapor is approached."""
_CLEARLY_VAPOR = 0.1
"""A δ below the inner loops."""
_MIDDLE = 1.0001
"""The δ between vapor and liquid. At exactly 1 the critical terms of carbon dioxide and water are singular."""
_MOST_STEPS = 80


Derivatives: TypeAlias = Callable[[int, int], Number]
"""A_mn = τ^m δ^n ∂^(m+n) αr/∂τ^m ∂δ^n, as a function of m and n."""


class PureEquation(Protocol):
    """One component's equation of state, as a multi-fluid mixture takes it. SI molar units.

    Its reducing state and its coefficients may carry derivatives, and may differ from point to point.
    """

    @property
    def reducing_T(self) -> Number: ...

    @property
    def reducing_density(self) -> Number: ...

    @property
    def T_range(self) -> tuple[float, float]:
        """Its range of validity."""

    def derivatives(self, tau: Number, delta: Number) -> Derivatives:
        """Return A_mn at these states, with the derivatives that τ and δ carry. Only A00 to A02 and A10 are read."""


class _CrossTerm(NamedTuple):
    """A pair's term. β belongs to the order (i, j)."""

    i: int
    j: int
    beta_squared: Number
    factor: Number
    """2 β γ Y_ij."""


@dataclass(frozen=True)
class ReducingFunction:
    """The reducing temperature or volume of a mixture."""

    pure: Sequence[Number]
    """Y_i."""
    crosses: Sequence[_CrossTerm]
    x: tuple[Number, ...]

    @cached_property
    def _denominators(self) -> list[Number]:
        """Each pair's β² x_i + x_j, or 1 where both components are absent and the term vanishes anyway."""
        sums = (cross.beta_squared * self.x[cross.i] + self.x[cross.j] for cross in self.crosses)
        return [where(plain(weighted) == 0, 1.0, weighted) for weighted in sums]

    @cached_property
    def value(self) -> Number:
        total = sum(x * x * Y for x, Y in zip(self.x, self.pure, strict=True))
        for cross, denominator in zip(self.crosses, self._denominators, strict=True):
            x_i, x_j = self.x[cross.i], self.x[cross.j]
            total = total + cross.factor * x_i * x_j * (x_i + x_j) / denominator
        return total

    @cached_property
    def log_derivatives(self) -> list[Number]:
        """n ∂ln Y/∂n_i for each component. Y is homogeneous of degree two in x, so that is (∂Y/∂x_i)/Y - 2."""
        gradient = [2 * Y * x for x, Y in zip(self.x, self.pure, strict=True)]
        for cross, denominator in zip(self.crosses, self._denominators, strict=True):
            x_i, x_j = self.x[cross.i], self.x[cross.j]
            shape = x_i * x_j * (x_i + x_j) / denominator
            scale = cross.factor / denominator
            gradient[cross.i] = gradient[cross.i] + scale * (x_j * (2 * x_i + x_j) - cross.beta_squared * shape)
            gradient[cross.j] = gradient[cross.j] + scale * (x_i * (2 * x_j + x_i) - shape)
        return [slope / self.value - 2 for slope in gradient]


def _cross_terms(system: System, Y_between: Callable[[int, int], Number], names: tuple[str, str]) -> list[_CrossTerm]:
    """Return the term of every pair. `names` are those of β and γ."""
    crosses = []
    for first, second in combinations(range(len(system.components)), 2):
        i, j = (second, first) if (second, first) in system.pairs else (first, second)
        beta, gamma = (system.pair(i, j).get(name, 1.0) for name in names)
        crosses.append(_CrossTerm(i, j, beta_squared=beta * beta, factor=2 * Y_between(i, j) * beta * gamma))
    return crosses


@dataclass(frozen=True)
class MultiFluidIsotherm(Isotherm):
    equations_of: Callable[[System], Sequence[PureEquation]]
    """It is called again for a subset of the points, or without derivatives, so an equation needs no such methods."""
    system: System
    T: Number
    x: tuple[Number, ...]
    equations: Sequence[PureEquation]
    temperature: ReducingFunction
    volume: ReducingFunction

    @classmethod
    def of(
        cls, equations_of: Callable[[System], Sequence[PureEquation]], system: System, T: Number, x: tuple[Number, ...]
    ) -> Self:
        equations = equations_of(system)
        T_i = [equation.reducing_T for equation in equations]
        v_i = [1 / equation.reducing_density for equation in equations]
        of_T = _cross_terms(system, lambda i, j: (T_i[i] * T_i[j]) ** 0.5, ("betaT", "gammaT"))
        of_v = _cross_terms(system, lambda i, j: (v_i[i] ** (1 / 3) + v_i[j] ** (1 / 3)) ** 3 / 8, ("betaV", "gammaV"))
        volume = ReducingFunction(v_i, of_v, x)
        return cls(
            b=volume.value / _LARGEST_DELTA,
            equations_of=equations_of,
            system=system,
            T=T,
            x=x,
            equations=equations,
            temperature=ReducingFunction(T_i, of_T, x),
            volume=volume,
        )

    @cached_property
    def tau(self) -> Number:
        return self.temperature.value / self.T

    def _components(self, eta: Number) -> list[Derivatives]:
        delta = _LARGEST_DELTA * eta
        return [equation.derivatives(self.tau, delta) for equation in self.equations]

    def _mixed(self, components: list[Derivatives], m: int, n: int) -> Number:
        return average(self.x, (A(m, n) for A in components))

    def helmholtz(self, eta: Number) -> Number:
        return self._mixed(self._components(eta), 0, 0)

    def pressure(self, eta: Number) -> Number:
        return eta * (1 + self._mixed(self._components(eta), 0, 1))

    def slope(self, eta: Number) -> Number:
        return self.pressure_and_slope(eta)[1]

    def pressure_and_slope(self, eta: Number) -> tuple[Number, Number]:
        components = self._components(eta)
        A01 = self._mixed(components, 0, 1)
        return eta * (1 + A01), 1 + 2 * A01 + self._mixed(components, 0, 2)

    def potentials(self, eta: Number) -> list[Number]:
        return self.pressure_and_potentials(eta)[1]

    def pressure_and_potentials(self, eta: Number) -> tuple[Number, list[Number]]:
        components = self._components(eta)
        A01, A10 = self._mixed(components, 0, 1), self._mixed(components, 1, 0)
        potentials = [
            A(0, 0) + A01 * (1 + of_volume) + A10 * of_temperature
            for A, of_volume, of_temperature in zip(
                components, self.volume.log_derivatives, self.temperature.log_derivatives, strict=True
            )
        ]
        return eta * (1 + A01), potentials

    def plain(self) -> Self:
        parameters = (value for values in self.system.components for value in values.values())
        if not depth(self.b, self.tau, *self.x, *parameters):
            return self
        return self.of(self.equations_of, self.system.plain(), T=plain(self.T), x=tuple(map(plain, self.x)))

    def dividing_density(self) -> Array:
        """Return the inflection near the reducing density. It is between the phases only near the critical point."""
        plain_isotherm = self.plain()
        middle = np.full(np.shape(plain_isotherm.tau), _MIDDLE / _LARGEST_DELTA)

        def curvature(eta: Array) -> tuple[Array, Array]:
            return plain_isotherm.curvature(eta), derivative(plain_isotherm.curvature, eta)

        return rising_root(curvature, 0.7 * middle, 1.3 * middle, middle, tolerance=1e-7)

    def root(self, pressure: Number, side: Side) -> Number:
        """Return η of a liquid above the reducing density or of a vapor below it, also where there is no loop."""
        plain_isotherm = self.plain()
        target, tau = np.broadcast_arrays(np.atleast_1d(plain(pressure)), plain_isotherm.tau)
        if side is Side.LIQUID:
            delta = plain_isotherm._approach(target, _dense_start(tau), limits=(_MIDDLE, _LARGEST_DELTA))
        else:
            start = np.minimum(_LARGEST_DELTA * target, _DILUTE)
            delta = plain_isotherm._approach(target, start, limits=(0.0, _MIDDLE))
        return self._at_pressure(delta / _LARGEST_DELTA, pressure, plain_isotherm)

    def is_phase(self, eta: Array) -> Array:
        """Return whether the isotherm rises and, where an inner loop could lie, whether `root` finds this state."""
        pressure, slope = self.pressure_and_slope(eta)
        rising = slope > 0
        delta = _LARGEST_DELTA * eta
        doubtful = {
            Side.LIQUID: (delta >= _MIDDLE) & (delta < 0.8 * _dense_start(self.tau)),
            Side.VAPOR: (delta < _MIDDLE) & (delta > _CLEARLY_VAPOR),
        }
        result = rising.copy()
        for side, mask in doubtful.items():
            if (rows := np.flatnonzero(mask & rising)).size:
                result[rows] = np.isclose(self._at_rows(rows).root(pressure[rows], side), eta[rows], rtol=1e-6)
        return result

    def _approach(self, target: Array, start: Array, limits: tuple[float, float]) -> Array:
        """Return the δ of each pressure by Newton's method, or NaN if a spinodal or a limit comes first."""
        low, high = limits
        roots = np.full(len(start), np.nan)
        rows = np.arange(len(start))
        delta = start
        isotherm = self._at_rows(rows)
        for _ in range(_MOST_STEPS):
            pressure, slope = isotherm.pressure_and_slope(delta / _LARGEST_DELTA)
            step = _LARGEST_DELTA * (target[rows] - pressure) / slope
            leaves = np.where(step < 0, delta <= low, delta >= high)
            on_branch = (slope > 0) & np.isfinite(step) & ~leaves
            short = np.clip(step, -np.minimum(_LONGEST_STEP, 0.5 * delta), np.minimum(_LONGEST_STEP, delta))
            delta = np.clip(delta + short, low, high)
            converged = on_branch & (np.abs(step) < 1e-9 * delta)
            roots[rows[converged]] = delta[converged]
            active = on_branch & ~converged
            if not active.any():
                break
            if not active.all():
                rows, delta = rows[active], delta[active]
                isotherm = self._at_rows(rows)
        return roots

    def _at_rows(self, rows: Array) -> Self:
        x = tuple(take(fraction, rows) for fraction in self.x)
        return self.of(self.equations_of, self.system.take(rows), T=take(self.T, rows), x=x)


def _dense_start(tau: Array) -> Array:
    """Return a δ on the liquid's branch: somewhat above the saturated one of Guggenheim's corresponding states."""
    theta = np.maximum(1 - 1 / tau, 0.02)
    return 1.15 * (1 + 0.75 * theta + 1.75 * np.cbrt(theta))
