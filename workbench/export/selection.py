"""What every program is given, whichever the equation: components, their ideal gases, and kij."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from workbench.errors import InputError
from workbench.export.cautions import better_step, fit_cautions
from workbench.models.model import Model
from workbench.models.parameter import Owner, Pair
from workbench.models.state import System, Values
from workbench.store.queries.lookup import components_of, constant_of, estimated_constants, ideal_gases_of, step_values
from workbench.store.queries.reference_state import anchored
from workbench.store.queries.stored_fit import installed_model, stored_fit
from workbench.store.run import Run


@dataclass(frozen=True)
class Component:
    """SI units."""

    name: str
    values: dict[str, float]
    """The equation's parameters."""
    molar_mass: float
    """NaN if it is not known."""
    ideal: Values | None
    """Its ideal gas, with the reference state in it."""
    remark: str
    """What a file must say of any estimates."""

    def mass_for(self, target: str) -> float:
        if np.isnan(self.molar_mass):
            raise InputError(
                f'{target} needs the molar mass of {self.name}. Fit again with --set "molar_mass=... g/mol".'
            )
        return self.molar_mass


@dataclass(frozen=True)
class Selection:
    equation: Model
    system: System
    components: list[Component]
    kij: list[list[float]]
    origin: str
    cautions: list[str]
    ideal_gas_sources: list[str]
    reference_states: list[str]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The positions of every two components."""
        return list(combinations(range(len(self.components)), 2))

    @property
    def ideal_gases(self) -> list[Values]:
        """Those of all the components, or none if any lacks one."""
        found = [each.ideal for each in self.components if each.ideal]
        return found if len(found) == len(self.components) else []

    def caloric_cautions(self, target: str) -> list[str]:
        """Return what must be said by a target that is given the ideal gases."""
        if self.ideal_gases:
            return [*self.ideal_gas_sources, *self.reference_states]
        lacking = ", ".join(each.name for each in self.components if not each.ideal)
        return [
            f"{lacking} has no ideal-gas heat capacity, so every caloric value will be wrong in {target}, with no "
            "error: enthalpies, entropies, heat capacities and speeds of sound. Add a table of it to the files that "
            'are fitted, or have it estimated from the structure with --set "smiles=...".'
        ]


def selection(run: Run, target: str, chosen: dict[str, str], reference_state: str | None) -> Selection:
    """`chosen` has the step of each fluid."""
    equation = installed_model(run, next(iter(chosen.values())))
    values: dict[Owner, dict[str, float]] = {}
    components = []
    sources = []
    states = []
    for fluid, step in chosen.items():
        values |= step_values(run, step, [fluid])
        fit, notes = anchored(run, fluid, stored_fit(run, step, fluid), reference_state)
        parts = ideal_gases_of(run, fluid, step)
        for name in components_of(run, fluid):
            estimated = [each for each in estimated_constants(run, name) if each in values[name]]
            remarks = [f"{' and '.join(estimated)} estimated from data, not measured"] if estimated else []
            if name in parts:
                sources.append(f"The ideal-gas heat capacity of {name}: {parts[name].source}.")
                remarks += ["ideal-gas heat capacity estimated by a group method"] if parts[name].is_estimate else []
            mass = constant_of(run, name, "molar_mass")
            components.append(Component(name, values[name], mass, fit.problem.ideal.get(name), "; ".join(remarks)))
        states += [f"{note[0].upper()}{note[1:]}." for note in notes]
    names = [each.name for each in components]
    pairs = {(names.index(o.first), names.index(o.second)): own for o, own in values.items() if isinstance(o, Pair)}
    kij = [[0.0] * len(names) for _ in names]
    for (i, j), own in pairs.items():
        if own.get("kij_T"):
            pair = Pair(names[i], names[j])
            raise InputError(f"{target} takes a constant kij, and that of {pair} varies with T. Fit kij alone.")
        kij[i][j] = kij[j][i] = own.get("kij", 0.0)
    cautions = []
    if len(chosen) > 1:
        cautions.append("These fluids were fitted one by one. Their kij are zero by default, not by a fit.")
    for fluid, step in chosen.items():
        cautions += [*fit_cautions(run, step, fluid), *better_step(run, step, fluid)]
    return Selection(
        equation=equation,
        system=System(tuple(each.values for each in components), pairs, names=tuple(names)),
        components=components,
        kij=kij,
        origin=f"run {run.record['name']}/{run.path.name}, step {', '.join(dict.fromkeys(chosen.values()))}",
        cautions=list(dict.fromkeys(cautions)),
        ideal_gas_sources=list(dict.fromkeys(sources)),
        reference_states=list(dict.fromkeys(states)),
    )
