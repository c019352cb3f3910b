"""Where parameters come from: tables, stored runs and earlier steps, all in one shape."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from workbench.data import names
from workbench.data.constant import Constant, Origin
from workbench.data.ideal_gas import IdealPart
from workbench.data.units import quantity
from workbench.errors import InputError, choose
from workbench.fitting.methods.saturation_prior.posterior import Estimate
from workbench.models.core.parameter import Owner, Pair
from workbench.models.registry import MODELS, Options
from workbench.store.record import FitStatus, FitWarning
from workbench.store.stored_run import StoredRun
from workbench.store.tables import Role


@dataclass(frozen=True)
class ParameterSet:
    """What one entry of `use` offers."""

    values: Mapping[Owner, Mapping[str, Constant]]
    model: str | None = None
    """The model that they belong to. A table has none, and serves any."""
    options: Options = field(default_factory=dict)
    shared: Mapping[str, Constant] = field(default_factory=dict)
    """Fitted over several fluids, and so good for any other."""
    lacking: Mapping[Owner, FitStatus] = field(default_factory=dict)
    """The fluids, components and pairs that have no result."""
    warnings: Mapping[Owner, Sequence[FitWarning]] = field(default_factory=dict)
    """What bears on the fitted values."""
    unread: Sequence[str] = ()
    """A table's columns that are no parameter's."""
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    """By fluid: the joint uncertainty of the constants that were estimated from data."""
    ideal_gases: Mapping[str, IdealPart] = field(default_factory=dict)
    """By fluid: those of a run, or those that a step of the ideal-gas model gives."""
    formulas: Mapping[str, str] = field(default_factory=dict)
    """By fluid: the chemical formula that a run was given."""


def fluid_name(typed: str) -> str:
    """Return the canonical name of a fluid, or of a mixture such as "R32+R125". An unknown name stays as typed."""
    return "+".join(names.canonical_parts(typed))


def owner_named(typed: str) -> Owner:
    """Return the component or the pair that a user means."""
    parts = names.canonical_parts(typed)
    return Pair(*parts) if len(parts) == 2 else fluid_name(typed)


def parameter_value(text: str | float, unit: str, molar_mass: float | None) -> float:
    """Convert to a parameter's unit. A density may be given as its reciprocal, as critical volumes are printed."""
    try:
        return quantity(text, unit, molar_mass)
    except InputError as error:
        with suppress(InputError, ZeroDivisionError):
            if unit == "mol/m3":
                return 1 / quantity(text, "m3/mol", molar_mass)
        raise error from None


def constants_of_run(run: StoredRun) -> ParameterSet:
    """Return what a stored run knows of its fluids, apart from any model's parameters."""
    return ParameterSet(
        _by_current_name(run.constants),
        estimates=_by_current_name(run.estimates),
        ideal_gases=_by_current_name(run.ideal_gases),
        formulas=_by_current_name(run.chemical_formulas),
    )


def _by_current_name(by_fluid: Mapping[str, Any]) -> dict[Any, Any]:
    """A run may hold a fluid under a name that has since become an alias."""
    return {fluid_name(fluid): entry for fluid, entry in by_fluid.items()}


def parameters_of_run(run: StoredRun, step: str | None, model: str) -> ParameterSet:
    """Return a stored run's values for a model: from the step named, or else from each fluid's final step of it."""
    if step is None:
        # Mixtures come first, so that a component's own final step has the last word.
        final = {
            fluid: run.final_steps(fluid) for fluid in sorted(run.fluids, key=lambda name: name not in run.mixtures)
        }
        alike = MODELS[model].with_same_components()
        by_model = ({fluid: steps[name] for fluid, steps in final.items() if name in steps} for name in alike)
        chosen = next(filter(None, by_model), {})
    else:
        step = choose(step, run.steps, "step")
        chosen = dict.fromkeys(run.steps[step].fluids, step)
    if not chosen:
        raise InputError(f"{run.path} has no result of {model}. Name one of its steps with `step`.")

    values: dict[Owner, dict[str, Constant]] = {}
    shared: dict[str, Constant] = {}
    warnings: dict[Owner, Sequence[FitWarning]] = {}
    for fitted in (run.fitted(fluid, name) for fluid, name in chosen.items()):
        for row in fitted.parameters.itertuples():
            stored = fitted.owners[row.fluid]
            owner = Pair(*map(fluid_name, stored)) if isinstance(stored, Pair) else fluid_name(stored)
            source = f"fitted in run {run.label}, step {fitted.step!r}" if row.role == Role.FITTED else row.source
            constant = Constant(row.value, source, origin=Origin(row.origin), unit=row.unit)
            values.setdefault(owner, {})[row.parameter] = constant
            warnings[owner] = fitted.warnings
            if row.parameter in fitted.settings.shared:
                shared[row.parameter] = constant
    return ParameterSet(
        values,
        model=fitted.settings.model,
        options=fitted.settings.options,
        shared=shared,
        warnings=warnings,
        estimates=_by_current_name(run.estimates),
    )
