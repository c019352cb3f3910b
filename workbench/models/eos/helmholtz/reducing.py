"""The reducing functions of a mixture, in the form of GERG-2008 (Kunz and Wagner 2012).

    Y = Σ_i x_i² Y_i + Σ_i<j 2 β γ Y_ij x_i x_j (x_i + x_j)/(β² x_i + x_j)

For the temperature, Y_ij = √(T_i T_j). For the volume, Y_ij = (v_i^⅓ + v_j^⅓)³/8.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from workbench.models.core.dual import Number, plain, where
from workbench.models.core.state import System
from workbench.models.eos.helmholtz.reference_equation import reference_equation


class _Cross(NamedTuple):
    """A pair's term. β belongs to the order (i, j)."""

    i: int
    j: int
    beta_squared: Number
    factor: Number
    """2 β γ Y_ij."""


@dataclass(frozen=True)
class Reducing:
    own: Sequence[float]
    """Y_i."""
    crosses: Sequence[_Cross]
    x: tuple[Number, ...]

    def _denominator(self, cross: _Cross) -> Number:
        """Where both components are absent the term vanishes, and any number will do."""
        weighted = cross.beta_squared * self.x[cross.i] + self.x[cross.j]
        return where(plain(weighted) == 0, 1.0, weighted)

    @cached_property
    def _denominators(self) -> list[Number]:
        return [self._denominator(cross) for cross in self.crosses]

    @cached_property
    def value(self) -> Number:
        total = sum(x * x * Y for x, Y in zip(self.x, self.own, strict=True))
        for cross, denominator in zip(self.crosses, self._denominators, strict=True):
            x_i, x_j = self.x[cross.i], self.x[cross.j]
            total = total + cross.factor * x_i * x_j * (x_i + x_j) / denominator
        return total

    @cached_property
    def rates(self) -> list[Number]:
        """n ∂ln Y/∂n_i for each component. Y is homogeneous of degree two in x, so that is (∂Y/∂x_i)/Y - 2."""
        gradient = [2 * Y * x for x, Y in zip(self.x, self.own, strict=True)]
        for cross, denominator in zip(self.crosses, self._denominators, strict=True):
            x_i, x_j = self.x[cross.i], self.x[cross.j]
            shape = x_i * x_j * (x_i + x_j) / denominator
            scale = cross.factor / denominator
            gradient[cross.i] = gradient[cross.i] + scale * (x_j * (2 * x_i + x_j) - cross.beta_squared * shape)
            gradient[cross.j] = gradient[cross.j] + scale * (x_i * (2 * x_j + x_i) - shape)
        return [slope / self.value - 2 for slope in gradient]


def reducing_temperature(system: System, x: tuple[Number, ...]) -> Reducing:
    own = [reference_equation(name).reducing_T for name in system.names]
    return Reducing(own, _crosses(system, own, lambda a, b: (a * b) ** 0.5, "betaT", "gammaT"), x)


def reducing_volume(system: System, x: tuple[Number, ...]) -> Reducing:
    own = [1 / reference_equation(name).reducing_density for name in system.names]
    crosses = _crosses(system, own, lambda a, b: (a ** (1 / 3) + b ** (1 / 3)) ** 3 / 8, "betaV", "gammaV")
    return Reducing(own, crosses, x)


def _crosses(
    system: System, own: Sequence[float], mean: Callable[[float, float], float], beta_name: str, gamma_name: str
) -> list[_Cross]:
    crosses = []
    for first, second in combinations(range(len(own)), 2):
        i, j = (second, first) if (second, first) in system.pairs else (first, second)
        values = system.pair(i, j)
        beta, gamma = values.get(beta_name, 1.0), values.get(gamma_name, 1.0)
        crosses.append(_Cross(i, j, beta * beta, 2 * mean(own[i], own[j]) * beta * gamma))
    return crosses
