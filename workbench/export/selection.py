"""What every program is given, whichever the equation: components, their ideal gases, and kij."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from workbench.errors import InputError
from workbench.models.core.model import Model
from workbench.models.core.parameter import Owner, Pair
from workbench.models.core.properties import PROPERTIES
from workbench.models.core.state import System, Values
from workbench.store.queries.cautions import trust_in, warnings_of
from workbench.store.queries.lookup import (
    components_of,
    constant_of,
    estimated_constants,
    ideal_gases_of,
    recommendation_for,
    step_values,
)
from workbench.store.queries.stored_fit import installed_model, stored_fit
from workbench.store.record import Recommendation
from workbench.store.reference_state import anchored
from workbench.store.stored_run import Run
from workbench.store.tables import select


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
    warnings: list[str]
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

    def caloric_warnings(self, target: str) -> list[str]:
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
    warnings = []
    if len(chosen) > 1:
        warnings.append("These fluids were fitted one by one. Their kij are zero by default, not by a fit.")
    for fluid, step in chosen.items():
        warnings += [*fit_warnings(run, step, fluid), *better_step(run, step, fluid)]
    return Selection(
        equation=equation,
        system=System(tuple(each.values for each in components), pairs, names=tuple(names)),
        components=components,
        kij=kij,
        origin=f"run {run.record['name']}/{run.path.name}, step {', '.join(dict.fromkeys(chosen.values()))}",
        warnings=list(dict.fromkeys(warnings)),
        ideal_gas_sources=list(dict.fromkeys(sources)),
        reference_states=list(dict.fromkeys(states)),
    )


def warned_of(run: Run, step: str, fluid: str) -> list[str]:
    return [each.text if each.text.endswith("?") else f"{each.text}." for each in warnings_of(run, step, fluid)]


def better_step(run: Run, step: str, fluid: str) -> Iterator[str]:
    """Yield how far the recommended export is from the recommended curves, or else that another is recommended."""
    advice = recommendation_for(run, fluid)
    if advice and advice["export"] == step and advice["off_curves_pct"]:
        yield f"{fluid}: {distance_from_curves(advice)}"
    elif advice and advice["export"] not in (None, step):
        yield f"{fluid}: the run recommends exporting {advice['export']}, which `export` takes if no step is named."


def distance_from_curves(advice: Recommendation) -> str:
    parts = (f"{off:.2g} % in {PROPERTIES[name].words}" for name, off in advice["off_curves_pct"].items())
    return f"{advice['export']} is off the recommended curves by {' and '.join(parts)}, on average."


def fit_warnings(run: Run, step: str, fluid: str) -> Iterator[str]:
    """Yield the warnings, and how far each property can be trusted. The other program will compute them anywhere."""
    yield from warned_of(run, step, fluid)
    summary = select(run.summary, step=step, fluid=fluid)
    fitted = list(select(summary, set="fit")["property"])
    for property in fitted:
        if trust := trust_in(run, step, fluid, property):
            yield f"{fluid}, {PROPERTIES[property].words}: {trust.caution}."
    for row in select(summary, set="score").itertuples():
        if row.property not in fitted and row.points:
            words = PROPERTIES[row.property].words
            yield f"{fluid}, {words}: {step} was not fitted to it, and is {row.aapd:.2g} % off on the run's data."
