"""The zeros of enthalpy and entropy, which a reference state puts into each component's ideal gas."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from workbench.errors import InputError, choose
from workbench.models.core import ideal_gas
from workbench.models.core.dual import Array
from workbench.models.core.model import Model
from workbench.models.core.properties import BUBBLE_PRESSURE, ENTHALPY, ENTROPY, Side
from workbench.models.core.roots import temperature_at
from workbench.models.core.state import Points, System, average
from workbench.store.queries.lookup import constant_of, usual_temperature
from workbench.store.queries.stored_fit import StoredFit
from workbench.store.stored_run import Run


class _State(NamedTuple):
    """A saturated liquid, with the values that it is given."""

    where: str
    T: float | None
    """None means at one atmosphere."""
    enthalpy: float = 0.0  # J/kg
    entropy: float = 0.0  # J/(kg K)


STATES = {
    "IIR": _State("at 0 °C", 273.15, 2e5, 1e3),
    "NBP": _State("at 1 atm", None),
    "ASHRAE": _State("at -40 °C", 233.15),
}
"""In the order in which the default tries them."""
_ROOM = 298.15


class Anchored(NamedTuple):
    fit: StoredFit
    notes: list[str]
    """Clauses that say which state was taken."""


def named_state(typed: str | None) -> str | None:
    return None if typed is None else choose(typed, STATES, "reference state")


def anchored(run: Run, fluid: str, fit: StoredFit, named: str | None) -> Anchored:
    """A blend of fixed composition is set by its own liquid. In any other mixture, each component is set by its own."""
    system = fit.system
    if not system.ideal:
        return Anchored(fit, [])
    model = fit.problem.model
    usual_T = usual_temperature(run, fluid)
    fixed = run.record["mixtures"][fluid]["mole_fractions"] if fluid in run.record["mixtures"] else None
    if fixed:
        x = tuple(fixed.get(name, 0.0) for name in fit.components)
        zeros = dict.fromkeys(fit.components, _Liquid(fluid, model, system, x, np.nan, usual_T).zero(named))
    else:
        zeros = {}
        for name, values, ideal in zip(fit.components, system.components, system.ideal, strict=True):
            own_T = usual_temperature(run, name) if len(fit.components) > 1 else usual_T
            pure = System((values,), {}, (ideal,), (name,))
            alone = _Liquid(name, model, pure, (1.0,), constant_of(run, name, "Tt"), own_T)
            zeros[name] = alone.zero(named)
    ideal_gases = {name: {**fit.problem.ideal[name], "h0": zero.h0, "s0": zero.s0} for name, zero in zeros.items()}
    notes = list(dict.fromkeys(zero.note for zero in zeros.values()))
    if not fixed and not system.pure:
        notes.append("the reference state applies to each pure component, and not to their mixture")
    return Anchored(replace(fit, problem=replace(fit.problem, ideal=ideal_gases)), notes)


class _Zero(NamedTuple):
    h0: float
    s0: float
    note: str


@dataclass(frozen=True)
class _Liquid:
    fluid: str
    model: Model
    system: System
    x: tuple[float, ...]
    Tt: float
    usual_T: float

    def zero(self, named: str | None) -> _Zero:
        """The default falls back to another state, and at last to the ideal gas."""
        objections: list[str] = []
        for name in [named] if named else STATES:
            found = self._at(name)
            if isinstance(found, _Zero):
                return found._replace(note=f"{found.note}, since {objections[0]}") if objections else found
            objections.append(found)
        if named:
            others = " or ".join(name for name in STATES if isinstance(self._at(name), _Zero))
            fix = f"Choose {others}, or name none." if others else "Name none."
            raise InputError(f"The reference state {named} cannot be used, since {objections[0]}. {fix}")
        formulas = (ideal_gas.enthalpy, ideal_gas.entropy)
        h, s = (average(self.x, (formula(p, _ROOM) for p in self.system.ideal)) for formula in formulas)
        return _Zero(-h, -s, f"h and s are zero for the ideal gas at 25 °C and 1 atm, since {objections[0]}")

    def _at(self, name: str) -> _Zero | str:
        """Return the constants that a state implies, or a clause that says why it cannot serve."""
        state = STATES[name]
        T = state.T or self._normal_boiling_point()
        wanted = [ENTHALPY[Side.LIQUID].name, ENTROPY[Side.LIQUID].name]
        h, s = self.model.predict(self.system, Points.of(wanted, [T or self.usual_T] * 2, x=self.x)).numbers()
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

        found = temperature_at(pressure, ideal_gas.STANDARD_PRESSURE, self.usual_T)
        return found.T if found else None
