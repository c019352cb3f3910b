"""What a program is given, whichever it is: components, their ideal gases, and the parameters of their pairs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from workbench.data.constant import Origin
from workbench.errors import InputError
from workbench.models.core.model import Model
from workbench.models.core.parameter import Pair
from workbench.models.core.state import System, Values
from workbench.models.eos.helmholtz.library import description
from workbench.models.eos.helmholtz.multifluid import MultiFluid
from workbench.store.fitted import FittedModel
from workbench.store.record import Recommendation
from workbench.store.reference_state import with_reference_state
from workbench.store.statistics import compared_with, measured_first, pooled_aapd
from workbench.store.stored_run import StoredRun
from workbench.store.tables import select
from workbench.text import and_list, sentence, words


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
    components: Sequence[Component]
    origin: str
    warnings: list[str]
    ideal_gas_sources: list[str]
    reference_states: list[str]
    mole_fractions: list[float] | None
    """In the order of the components, if this is a blend of one composition."""

    @property
    def composition(self) -> list[str]:
        """A sentence that states the mole fractions, if there are any."""
        if not self.mole_fractions:
            return []
        return [composition_sentence("the blend", dict(zip(self.system.names, self.mole_fractions, strict=True)))]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The positions of every two components."""
        return list(combinations(range(len(self.components)), 2))

    @property
    def kij(self) -> list[list[float]]:
        positions = range(len(self.components))
        return [[self.system.pair(i, j).get("kij", 0.0) for j in positions] for i in positions]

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
    run: StoredRun, target: str, chosen: dict[str, str], *, reference_state: str | None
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
    pairs = {}
    for owner, by_name in values.items():
        if isinstance(owner, Pair):
            if by_name.get("kij_T"):
                raise InputError(f"{target} takes a constant kij, and that of {owner} varies with T. Fit kij alone.")
            pairs[names.index(owner.first), names.index(owner.second)] = by_name

    warnings = [text for fitted in fits for text in _warnings(run, fitted)]
    if len(fits) > 1:
        warnings.insert(0, "These fluids were fitted one by one. Their kij are zero by default, not by a fit.")
    ideal_gases = {name: part for fitted in fits for name, part in fitted.ideal_gases.items()}
    return ExportedParameters(
        equation=fits[0].model,
        system=System(tuple(component.values for component in components), pairs, names=tuple(names)),
        components=components,
        origin=f"run {run.label}, step {', '.join(dict.fromkeys(chosen.values()))}",
        warnings=list(dict.fromkeys(warnings)),
        ideal_gas_sources=[
            f"The ideal-gas heat capacity of {name}: {part.source}." for name, part in ideal_gases.items()
        ],
        reference_states=list(dict.fromkeys(states)),
        mole_fractions=_mole_fractions(run, fits[0]) if len(fits) == 1 else None,
    )


def composition_sentence(blend: str, mole_fractions: Mapping[str, float]) -> str:
    return f"The mole fractions of {blend} are {and_list(f'{x:.6f} {name}' for name, x in mole_fractions.items())}."


def _mole_fractions(run: StoredRun, fitted: FittedModel) -> list[float] | None:
    mixture = run.mixtures.get(fitted.fluid)
    fractions = mixture.mole_fractions if mixture else None
    return [fractions[name] for name in fitted.components] if fractions else None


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
    fitted_to = list(dict.fromkeys(select(summary, set="fit")["property"]))
    for property in fitted_to:
        if validity := fitted.validity_warning(property):
            yield f"{fluid}, {words(property)}: {validity}."
    for property, scored in select(summary, set="score").query("points > 0").groupby("property", sort=False):
        if property not in fitted_to:
            rows = measured_first(scored)
            error = f"an AAPD of {pooled_aapd(rows):.2g} % on {compared_with(rows)}"
            yield f"{fluid}, {words(str(property))}: {step} was not fitted to it, and has {error}."

    if poor := [words(name) for name in getattr(fitted.model, "poor_at", ())]:
        yield f"{fitted.model.name} can be far off in {and_list(poor)}."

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


def pair_records(exported: ExportedParameters) -> list[dict[str, object]]:
    """Return a multi-fluid mixture's pairs, as the table that CoolProp and teqp both read.

    Each pair keeps the order that its β belong to. Both programs invert them for the other order.
    """
    if not exported.system.pairs:
        raise InputError(
            f"{exported.equation.name} has parameters only for the pairs of a mixture, so there is nothing to export "
            "for a pure fluid. Fit a mixture, or choose another model with --model."
        )
    records = []
    for (i, j), values in exported.system.pairs.items():
        first, second = (description(exported.components[place].name)["INFO"] for place in (i, j))
        records.append(
            {
                "Name1": first["NAME"],
                "Name2": second["NAME"],
                "CAS1": first["CAS"],
                "CAS2": second["CAS"],
                "BibTeX": f"refrigerant-workbench, {exported.origin}",
                **{parameter.name: values[parameter.name] for parameter in exported.equation.pair_parameters},
                "F": 0.0,  # the weight of a departure function
            }
        )
    return records


def pair_warnings(exported: ExportedParameters, target: str) -> list[str]:
    """Return the warnings that hold whichever program takes that table."""
    equation = exported.equation
    assert isinstance(equation, MultiFluid)
    warnings = []
    for (i, j), values in exported.system.pairs.items():
        if all(values[parameter.name] == parameter.default for parameter in equation.pair_parameters):
            pair = Pair(exported.components[i].name, exported.components[j].name)
            warnings.append(
                f"The parameters of {pair} are all 1 by default, not by a fit, and the file holds them too."
            )
    if (excess := MultiFluid().R / equation.R - 1) != 0:
        warnings.append(
            f"The fit set R, which {target} does not take, so its bubble pressures differ by {100 * excess:.2g} %."
        )
    return warnings
