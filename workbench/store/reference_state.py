"""The zeros of enthalpy and entropy, which a reference state puts into each component's ideal gas."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from workbench.errors import InputError, choose
from workbench.models.core import ideal_gas
from workbench.models.core.dual import Array
from workbench.models.core.model import Model
from workbench.models.core.properties import BUBBLE_PRESSURE, ENTHALPY, ENTROPY
from workbench.models.core.property import Side
from workbench.models.core.roots import temperature_at
from workbench.models.core.state import Points, System, average
from workbench.store.fitted import FittedModel
from workbench.store.stored_run import StoredRun


class _ReferenceState(NamedTuple):
    """A saturated liquid, with the values that it is given."""

    where: str
    T: float | None
    """None means at one atmosphere."""
    enthalpy: float = 0.0  # J/kg
    entropy: float = 0.0  # J/(kg K)


STATES = {
    "IIR": _ReferenceState("at 0 °C", 273.15, 2e5, 1e3),
    "NBP": _ReferenceState("at 1 atm", None),
    "ASHRAE": _ReferenceState("at -40 °C", 233.15),
}
"""In the order in which the default tries them."""
_ROOM = 298.15


def named_state(typed: str | None) -> str | None:
    return None if typed is None else choose(typed, STATES, "reference state")


def with_reference_state(run: StoredRun, fitted: FittedModel, named: str | None) -> tuple[FittedModel, list[str]]:
    """Return a fitted model with its zeros of enthalpy and entropy set, and clauses that say which state was taken.

    A blend of fixed composition is set by its own liquid. In any other mixture, each component is set by its own.
    """
    system = fitted.system
    if not system.ideal:
        return fitted, []
    fluid = fitted.fluid
    if fixed := run.fixed_composition(fluid):
        x = tuple(fixed.get(name, 0.0) for name in fitted.components)
        blend = _Liquid(fluid=fluid, model=fitted.model, system=system, x=x, typical_T=run.typical_temperature(fluid))
        zeros = dict.fromkeys(fitted.components, blend.zero(named))
    else:
        zeros = {
            name: _Liquid(
                fluid=name,
                model=fitted.model,
                system=System((values,), ideal=(ideal,), names=(name,)),
                Tt=run.constant(name, "Tt"),
                typical_T=run.typical_temperature(name),
            ).zero(named)
            for name, values, ideal in zip(fitted.components, system.components, system.ideal, strict=True)
        }

    ideal_gases = {
        name: replace(part, values=part.values | {"h0": zeros[name].h0, "s0": zeros[name].s0})
        for name, part in fitted.ideal_gases.items()
    }
    notes = list(dict.fromkeys(zero.note for zero in zeros.values()))
    if not fixed and not system.pure:
        notes.append("the reference state applies to each pure component, and not to their mixture")
    return replace(fitted, ideal_gases=ideal_gases), notes


class _Zero(NamedTuple):
    h0: float
    s0: float
    note: str


@dataclass(frozen=True)
class _Liquid:
    """The saturated liquid that a reference state is defined by."""

    fluid: str
    model: Model
    system: System
    typical_T: float
    x: tuple[float, ...] = (1.0,)
    Tt: float = np.nan

    def zero(self, named: str | None) -> _Zero:
        """Return the zeros of the named state. With none named, try each state in turn, and at last the ideal gas."""
        reasons: list[str] = []
        for name in [named] if named else STATES:
            zero = self._at(name)
            if isinstance(zero, _Zero):
                return zero._replace(note=f"{zero.note}, since {reasons[0]}") if reasons else zero
            reasons.append(zero)
        if named:
            others = " or ".join(name for name in STATES if isinstance(self._at(name), _Zero))
            fix = f"Choose {others}, or name none." if others else "Name none."
            raise InputError(f"The reference state {named} cannot be used, since {reasons[0]}. {fix}")
        formulas = (ideal_gas.enthalpy, ideal_gas.entropy)
        h, s = (average(self.x, (formula(p, _ROOM) for p in self.system.ideal)) for formula in formulas)
        return _Zero(-h, -s, f"h and s are zero for the ideal gas at 25 °C and 1 atm, since {reasons[0]}")

    def _at(self, name: str) -> _Zero | str:
        """Return the constants that a state implies, or a clause that says why it cannot serve."""
        state = STATES[name]
        T = state.T or self._normal_boiling_point()
        wanted = [ENTHALPY[Side.LIQUID].name, ENTROPY[Side.LIQUID].name]
        h, s = self.model.predict(self.system, Points.of(wanted, [T or self.typical_T] * 2, x=self.x)).numbers()
        if T is None or self.Tt > T or not np.isfinite(h + s):
            return f"{self.fluid} has no saturated liquid {state.where}"
        if not state.enthalpy:
            return _Zero(-h, -s, f"reference state {name}: h and s are zero for the saturated liquid {state.where}")
        mass = average(self.x, (p["molar_mass"] for p in self.system.ideal))
        if np.isnan(mass):
            return f"{name} needs the molar mass of {self.fluid}"
        values = f"h = {state.enthalpy / 1e3:g} kJ/kg and s = {state.entropy / 1e3:g} kJ/(kg K)"
        note = f"reference state {name}: {values} for the saturated liquid {state.where}"
        return _Zero(float(state.enthalpy * mass - h), float(state.entropy * mass - s), note)

    def _normal_boiling_point(self) -> float | None:
        def pressure(T: Array) -> Array:
            return self.model.predict(self.system, Points.of(BUBBLE_PRESSURE.name, T, x=self.x)).numbers()

        crossing = temperature_at(pressure, ideal_gas.STANDARD_PRESSURE, self.typical_T)
        return crossing.T if crossing else None
