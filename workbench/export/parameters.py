"""What every program is given, whichever the equation: components, their ideal gases, and kij."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from workbench.data.constant import Origin
from workbench.errors import InputError
from workbench.models.core.model import Model
from workbench.models.core.parameter import Pair
from workbench.models.core.state import System, Values
from workbench.store.fitted import FittedModel
from workbench.store.record import Recommendation
from workbench.store.reference_state import with_reference_state
from workbench.store.stored_run import StoredRun
from workbench.store.tables import select
from workbench.text import sentence, words


@dataclass(frozen=True)
class Component:
    """One component's parameters, in SI."""

    name: str
    values: dict[str, float]
    """The equation's parameters."""
    molar_mass: float
    """NaN if it is not known."""
    ideal: Values | None
    """Its ideal gas, with the reference state in it."""
    note: str
    """What the file must say of any estimates."""

    def mass_for(self, target: str) -> float:
        if np.isnan(self.molar_mass):
            raise InputError(
                f'{target} needs the molar mass of {self.name}. Fit again with --set "molar_mass=... g/mol".'
            )
        return self.molar_mass


@dataclass(frozen=True)
class ExportedParameters:
    """One equation with the parameters of all its components, and the warnings that go with them."""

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
        known = [component.ideal for component in self.components if component.ideal]
        return known if len(known) == len(self.components) else []

    def caloric_warnings(self, target: str) -> list[str]:
        """Return the warnings for a target that is given the ideal gases."""
        if self.ideal_gases:
            return [*self.ideal_gas_sources, *self.reference_states]
        lacking = ", ".join(component.name for component in self.components if not component.ideal)
        return [
            f"{lacking} has no ideal-gas heat capacity, so every caloric value will be wrong in {target}, with no "
            "error: enthalpies, entropies, heat capacities and speeds of sound. Add a table of it to the files that "
            'are fitted, or have it estimated from the structure with --set "smiles=...".'
        ]


def exported_parameters(
    run: StoredRun, target: str, chosen: dict[str, str], reference_state: str | None
) -> ExportedParameters:
    """Gather what a program is given. `chosen` has the step of each fluid."""
    fits = [run.fitted(fluid, step) for fluid, step in chosen.items()]
    values = {owner: by_name for fitted in fits for owner, by_name in fitted.values.items()}
    components = []
    states = []
    for fitted in fits:
        in_state, notes = with_reference_state(run, fitted, reference_state)
        components += [_component(run, in_state, name) for name in fitted.components]
        states += [f"{note[0].upper()}{note[1:]}." for note in notes]

    names = [component.name for component in components]
    pairs = {
        (names.index(o.first), names.index(o.second)): by_name for o, by_name in values.items() if isinstance(o, Pair)
    }
    kij = [[0.0] * len(names) for _ in names]
    for (i, j), by_name in pairs.items():
        if by_name.get("kij_T"):
            pair = Pair(names[i], names[j])
            raise InputError(f"{target} takes a constant kij, and that of {pair} varies with T. Fit kij alone.")
        kij[i][j] = kij[j][i] = by_name.get("kij", 0.0)

    warnings = [text for fitted in fits for text in _warnings(run, fitted)]
    if len(fits) > 1:
        warnings.insert(0, "These fluids were fitted one by one. Their kij are zero by default, not by a fit.")
    ideal_gases = {name: part for fitted in fits for name, part in fitted.ideal_gases.items()}
    return ExportedParameters(
        equation=fits[0].model,
        system=System(tuple(component.values for component in components), pairs, names=tuple(names)),
        components=components,
        kij=kij,
        origin=f"run {run.label}, step {', '.join(dict.fromkeys(chosen.values()))}",
        warnings=list(dict.fromkeys(warnings)),
        ideal_gas_sources=[
            f"The ideal-gas heat capacity of {name}: {part.source}." for name, part in ideal_gases.items()
        ],
        reference_states=list(dict.fromkeys(states)),
    )


def _component(run: StoredRun, fitted: FittedModel, name: str) -> Component:
    values = fitted.values[name]
    constants = run.constants.get(name, {})
    estimated = [key for key, constant in constants.items() if constant.origin is Origin.FROM_DATA and key in values]
    notes = [f"{' and '.join(estimated)} estimated from data, not measured"] if estimated else []
    if name in fitted.ideal_gases and fitted.ideal_gases[name].is_estimate:
        notes.append("ideal-gas heat capacity estimated by a group method")
    ideal = fitted.problem.ideal.get(name)
    return Component(name=name, values=values, molar_mass=fitted.molar_masses[name], ideal=ideal, note="; ".join(notes))


def _warnings(run: StoredRun, fitted: FittedModel) -> Iterator[str]:
    """Yield the fit's warnings and ranges of validity, since the other program will compute values anywhere."""
    fluid, step = fitted.fluid, fitted.step
    yield from (sentence(warning.text) for warning in fitted.warnings)
    summary = select(run.summary, step=step, fluid=fluid)
    fitted_to = list(select(summary, set="fit")["property"])
    for property in fitted_to:
        if validity := fitted.validity_warning(property):
            yield f"{fluid}, {words(property)}: {validity}."
    for row in select(summary, set="score").itertuples():
        if row.property not in fitted_to and row.points:
            error = f"an AAPD of {row.aapd:.2g} % on the run's data"
            yield f"{fluid}, {words(row.property)}: {step} was not fitted to it, and has {error}."

    recommendation = run.recommendations.get(fluid)
    if recommendation and recommendation.export == step and recommendation.off_curves_pct:
        yield f"{fluid}: {distance_from_saturation_equations(recommendation)}"
    elif recommendation and recommendation.export not in (None, step):
        better = recommendation.export
        yield f"{fluid}: the run recommends exporting {better}, which `export` takes if no step is named."


def distance_from_saturation_equations(recommendation: Recommendation) -> str:
    parts = (f"{aapd:.2g} % in {words(name)}" for name, aapd in recommendation.off_curves_pct.items())
    return (
        f"{recommendation.export} deviates from the recommended saturation equations by {' and '.join(parts)} (AAPD)."
    )
