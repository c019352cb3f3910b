"""A pure fluid's reference equation, which teqp evaluates, as a function of numbers that may carry derivatives.

    A_mn = τ^m δ^n ∂^(m+n) αr / ∂τ^m ∂δ^n

αr is the residual Helmholtz energy over RT, τ the reducing temperature over T, and δ the density over the reducing one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from workbench.models.core.dual import Array, Dual, Number, plain
from workbench.models.eos.helmholtz.library import description

_ALONE = np.ones(1)


@dataclass(frozen=True)
class ReferenceEquation:
    """SI molar units."""

    reducing_T: float
    reducing_density: float
    lowest_T: float
    highest_T: float
    """The range in which its authors vouch for it."""
    teqp_model: Any


@cache
def reference_equation(name: str) -> ReferenceEquation:
    import teqp

    record = description(name)
    equation = record["EOS"][0]
    reducing = equation["STATES"]["reducing"]
    model = teqp.make_model({"kind": "multifluid", "model": {"components": [record], "BIP": "", "departure": ""}})
    return ReferenceEquation(reducing["T"], reducing["rhomolar"], equation["Ttriple"], equation["T_max"], model)


class _Table:
    """A_mn at plain states. teqp takes one state a call, so each is computed only when it is first asked for."""

    def __init__(self, equation: ReferenceEquation, tau: Array, delta: Array) -> None:
        self.model = equation.teqp_model
        T, density = np.broadcast_arrays(equation.reducing_T / tau, equation.reducing_density * delta)
        self.sound = np.isfinite(T) & np.isfinite(density) & (T > 0) & (density > 0)
        self.states = list(zip(T[self.sound].tolist(), density[self.sound].tolist(), strict=True))

    def _each(self, function: Callable[[float, float, Array], Any], shape: tuple[int, ...] = ()) -> Array:
        values = np.full((*self.sound.shape, *shape), np.nan)
        if self.states:
            values[self.sound] = [function(T, density, _ALONE) for T, density in self.states]
        return values

    @cached_property
    def _in_density(self) -> Array:
        return self._each(self.model.get_Ar02n, (3,))

    @cached_property
    def _to_second_order(self) -> Array:
        return self._each(self.model.get_deriv_mat2, (3, 3))

    def __call__(self, m: int, n: int) -> Array:
        if m == 0 and n <= 2:
            return self._in_density[..., n]
        if m + n <= 2:
            return self._to_second_order[..., m, n]
        if m == 0:
            return self._each(self.model.get_Ar04n, (5,))[..., n]
        if n == 0:
            return self._each(self.model.get_Ar40n, (5,))[..., m]
        return self._each(partial(self.model.get_Arxy, m, n))


Derivatives = Callable[[int, int], Number]
"""A_mn, from m and n."""


def derivatives(equation: ReferenceEquation, tau: Number, delta: Number) -> Derivatives:
    """Return A_mn at these states, with whatever slopes τ and δ carry."""
    levels = [number.level for number in (tau, delta) if type(number) is Dual]
    if not levels:
        return cache(_Table(equation, plain(tau), plain(delta)))
    level = max(levels)
    tau, tau_rate = _value_and_rate(tau, level)
    delta, delta_rate = _value_and_rate(delta, level)
    inner = derivatives(equation, tau, delta)

    @cache
    def with_slope(m: int, n: int) -> Number:
        value = inner(m, n)
        slope = 0.0
        if tau_rate is not None:
            slope = tau_rate * (m * value + inner(m + 1, n))
        if delta_rate is not None:
            slope = slope + delta_rate * (n * value + inner(m, n + 1))
        return Dual(value, slope, level)

    return with_slope


def _value_and_rate(number: Number, level: int) -> tuple[Number, Number | None]:
    """Return the value and the slope of its logarithm at one level. The slope is None if it is constant there."""
    if type(number) is Dual and number.level == level:
        return number.value, number.slope / number.value
    return number, None
