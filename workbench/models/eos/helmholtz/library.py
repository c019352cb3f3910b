"""The reference equations that CoolProp holds, by the names that fluids have here. teqp evaluates them.

CoolProp takes seconds to import, so nothing imports it until an equation is asked for.
"""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.isolation import isolated
from workbench.models.core.dual import Array, Dual, Number
from workbench.models.eos.helmholtz.isotherm import Derivatives

OLDEST_TEQP = "0.23.2"
"""Earlier versions misread the equation of R125."""
_PURE = np.ones(1)
"""The mole fractions of a pure fluid."""
_OTHER_NAMES = {
    "R3-1-10": "n-Perfluorobutane",
    "R4-1-12": "n-Perfluoropentane",
    "R5-1-14": "n-Perfluorohexane",
    "R150": "Dichloroethane",
    "R1140": "VinylChloride",
    "hexamethyldisiloxane": "MM",
    "octamethyltrisiloxane": "MDM",
    "decamethyltetrasiloxane": "MD2M",
    "dodecamethylpentasiloxane": "MD3M",
    "tetradecamethylhexasiloxane": "MD4M",
    "octamethylcyclotetrasiloxane": "D4",
    "decamethylcyclopentasiloxane": "D5",
    "dodecamethylcyclohexasiloxane": "D6",
}
"""The fluids whose name here differs from all of CoolProp's by more than case and punctuation."""


def _normalized(name: str) -> str:
    return re.sub(r"[\s()-]", "", name).casefold()


@cache
@isolated
def _by_spelling() -> dict[str, str]:
    from CoolProp.CoolProp import FluidsList, get_aliases

    names = {_normalized(alias): fluid for fluid in FluidsList() for alias in get_aliases(fluid)}
    for fluid in FluidsList():
        names[_normalized(fluid)] = fluid
        names[_normalized(fluid.removeprefix("n-"))] = fluid
    return names


def coolprop_name(name: str) -> str | None:
    """Return what CoolProp calls a fluid, or None if it has no equation for it."""
    return _OTHER_NAMES.get(name) or _by_spelling().get(_normalized(name))


@cache
@isolated
def description(name: str) -> dict[str, Any]:
    """Return CoolProp's whole record of a fluid that it has."""
    from CoolProp.CoolProp import get_fluid_param_string

    (record,) = json.loads(get_fluid_param_string(coolprop_name(name) or name, "JSON"))
    return record


def objection_to(name: str) -> str:
    """Return why a fluid has no equation that can be mixed, as a clause, or nothing if it has one."""
    if coolprop_name(name) is None:
        return f"CoolProp has no equation for {name} as a pure fluid"
    if description(name)["EOS"][0]["pseudo_pure"]:
        return f"CoolProp's equation for {name} treats a blend as one fluid"
    return ""


@cache
def teqp_problem() -> str:
    """Return why teqp cannot evaluate the equations here, as a clause, or nothing if it can."""
    try:
        import teqp
    except ImportError:
        found = "it is not installed"
    else:
        if [*map(int, re.findall(r"\d+", teqp.__version__))] >= [*map(int, OLDEST_TEQP.split("."))]:
            return ""
        found = f"{teqp.__version__} is installed"
    return (
        f"reference equations are evaluated by teqp {OLDEST_TEQP} or later, and {found}. Choose another model, or "
        f'run pip install "teqp>={OLDEST_TEQP}", which on arm64 Linux has to compile it'
    )


@dataclass(frozen=True)
class ReferenceEquation:
    """A `PureEquation` from CoolProp's library."""

    reducing_T: float
    reducing_density: float
    T_range: tuple[float, float]
    teqp_model: Any

    def derivatives(self, tau: Number, delta: Number) -> Derivatives:
        """teqp takes plain numbers, so the derivatives that τ and δ carry are passed on by the chain rule."""
        levels = [number.level for number in (tau, delta) if type(number) is Dual]
        if not levels:
            return cache(_PlainDerivatives(self, tau, delta))
        level = max(levels)
        tau, log_tau_slope = _value_and_log_slope(tau, level)
        delta, log_delta_slope = _value_and_log_slope(delta, level)
        inner = self.derivatives(tau, delta)

        @cache
        def with_slope(m: int, n: int) -> Number:
            value = inner(m, n)
            slope = 0.0
            if log_tau_slope is not None:
                slope = log_tau_slope * (m * value + inner(m + 1, n))
            if log_delta_slope is not None:
                slope = slope + log_delta_slope * (n * value + inner(m, n + 1))
            return Dual(value, slope, level)

        return with_slope


@cache
def reference_equation(name: str) -> ReferenceEquation:
    """Return the equation of a fluid that CoolProp has."""
    if problem := teqp_problem():
        raise InputError(f"{name}: {problem}.")
    import teqp

    record = description(name)
    equation = record["EOS"][0]
    reducing = equation["STATES"]["reducing"]
    model = teqp.make_model({"kind": "multifluid", "model": {"components": [record], "BIP": "", "departure": ""}})
    return ReferenceEquation(
        reducing_T=reducing["T"],
        reducing_density=reducing["rhomolar"],
        T_range=(equation["Ttriple"], equation["T_max"]),
        teqp_model=model,
    )


def _value_and_log_slope(number: Number, level: int) -> tuple[Number, Number | None]:
    """Return the value and the slope of its logarithm at one level. The slope is None if it is constant there."""
    if type(number) is Dual and number.level == level:
        return number.value, number.slope / number.value
    return number, None


class _PlainDerivatives:
    """A_mn at plain states. teqp takes one state a call, so each is computed only when it is first asked for."""

    def __init__(self, equation: ReferenceEquation, tau: Array, delta: Array) -> None:
        self.model = equation.teqp_model
        T, density = np.broadcast_arrays(equation.reducing_T / tau, equation.reducing_density * delta)
        self.valid = np.isfinite(T) & np.isfinite(density) & (T > 0) & (density > 0)
        self.states = list(zip(T[self.valid].tolist(), density[self.valid].tolist(), strict=True))

    def _at_every_state(self, function: Callable[[float, float, Array], Any], shape: tuple[int, ...] = ()) -> Array:
        values = np.full((*self.valid.shape, *shape), np.nan)
        if self.states:
            values[self.valid] = [function(T, density, _PURE) for T, density in self.states]
        return values

    @cached_property
    def _in_density(self) -> Array:
        return self._at_every_state(self.model.get_Ar02n, (3,))

    @cached_property
    def _to_second_order(self) -> Array:
        return self._at_every_state(self.model.get_deriv_mat2, (3, 3))

    def __call__(self, m: int, n: int) -> Array:
        if m == 0 and n <= 2:
            return self._in_density[..., n]
        if m + n <= 2:
            return self._to_second_order[..., m, n]
        if m == 0:
            return self._at_every_state(self.model.get_Ar04n, (5,))[..., n]
        if n == 0:
            return self._at_every_state(self.model.get_Ar40n, (5,))[..., m]
        return self._at_every_state(partial(self.model.get_Arxy, m, n))
