"""Where parameters come from: tables, stored runs and earlier steps, all in one shape."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from workbench.data import names
from workbench.data.constant import Constant, Origin
from workbench.data.ideal_gas import IdealPart
from workbench.data.units import quantity
from workbench.errors import InputError, choose
from workbench.fitting.methods.saturation_prior.estimate import Estimate
from workbench.models.core.parameter import Owner, Pair
from workbench.models.registry import MODELS, Options
from workbench.store.queries.cautions import warnings_of
from workbench.store.queries.lookup import owners_by_name
from workbench.store.record import FitStatus, FitWarning
from workbench.store.stored_run import Run
from workbench.store.tables import Role, select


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


def constants_of_run(run: Run) -> ParameterSet:
    return ParameterSet(
        {
            fluid_name(fluid): {
                name: Constant(c["value"], c["source"], Origin(c["origin"]), c["unit"]) for name, c in own.items()
            }
            for fluid, own in run.record["fluids"].items()
        },
        estimates=_estimates_of(run),
        ideal_gases={fluid_name(fluid): IdealPart(**each) for fluid, each in run.record.get("ideal_gas", {}).items()},
        formulas={fluid_name(fluid): text for fluid, text in run.record.get("formulas", {}).items()},
    )


def _estimates_of(run: Run) -> dict[str, Estimate]:
    return {fluid_name(fluid): Estimate(**each) for fluid, each in run.record.get("estimates", {}).items()}


def parameters_of_run(run: Run, step: str | None, model: str) -> ParameterSet:
    """Return a stored run's values for a model: from the step named, or else from each fluid's final step of it."""
    steps = run.record["steps"]
    if step is None:
        # Mixtures come first, so that a component's own final step has the last word.
        final = sorted(run.record["final"].items(), key=lambda item: item[0] not in run.record["mixtures"])
        alike = MODELS[model].with_same_components()
        by_name = [{fluid: by_model[name] for fluid, by_model in final if name in by_model} for name in alike]
        chosen = next((own for own in by_name if own), {})
    else:
        step = choose(step, steps, "step")
        chosen = dict.fromkeys(steps[step]["fluids"], step)
    if not chosen:
        raise InputError(f"{run.path} has no result of {model}. Name one of its steps with `step`.")
    values: dict[Owner, dict[str, Constant]] = {}
    shared: dict[str, Constant] = {}
    warnings: dict[Owner, list[FitWarning]] = {}
    for fluid, name in chosen.items():
        for owner, own in _stored_values(run, name, [fluid]).items():
            values.setdefault(owner, {}).update(own)
            shared |= {key: own[key] for key in steps[name]["shared"] if key in own}
            warnings[owner] = warnings_of(run, name, fluid)
    last = steps[list(chosen.values())[-1]]
    return ParameterSet(values, last["model"], last["options"], shared, warnings=warnings, estimates=_estimates_of(run))


def _as_named_now(owner: Owner) -> Owner:
    return Pair(*map(fluid_name, owner)) if isinstance(owner, Pair) else fluid_name(owner)


def _stored_values(run: Run, step: str, fluids: Iterable[str]) -> dict[Owner, dict[str, Constant]]:
    # A run may hold a fluid under a name that has since become an alias.
    owners = {text: _as_named_now(owner) for text, owner in owners_by_name(run, fluids).items()}
    fitted_here = f"fitted in run {run.record['name']}/{run.path.name}, step {step!r}"
    rows = select(run.parameters, step=step)
    values: dict[Owner, dict[str, Constant]] = {}
    for row in rows[rows["fluid"].isin(owners)].itertuples():
        source = fitted_here if row.role == Role.FITTED else row.source
        values.setdefault(owners[row.fluid], {})[row.parameter] = Constant(
            row.value, source, Origin(row.origin), row.unit
        )
    return values
