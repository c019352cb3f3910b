"""The value and the source of every parameter of a step, before it is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations

from workbench.data.constant import UNITS, Constant
from workbench.errors import InputError, suggestion
from workbench.models import MODELS
from workbench.models.eos.equation import EquationOfState
from workbench.store.run import Run
from workbench.study.experiment.file import choose, within
from workbench.study.experiment.schema import Step
from workbench.study.inputs.fluids import missing_constants
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import Known, from_run
from workbench.study.step.parameters import EVERY, same_owner
from workbench.study.step.plan import Plan

DEFAULT = "the model's default"


@dataclass
class Gathered:
    values: dict[str, dict[str, Constant]] = field(default_factory=dict)
    """By component and pair."""
    chosen: set[tuple[str, str]] = field(default_factory=set)
    """The values that the user chose, which therefore serve as starts."""
    blocked: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For a component that an earlier step left without a result: that step, and why."""


def used_by(step: Step, inputs: Inputs, results: Mapping[str, Known]) -> dict[str, Known]:
    """What a step's `use` names."""
    used = {}
    with within("use"):
        for typed in step.use:
            name = choose(typed, [*results, *inputs.sources], "earlier step, and no entry of [parameters]")
            source = results[name] if name in results else inputs.sources[name]
            if isinstance(source, Run):
                source = from_run(source, inputs.file.spec.parameters[name].step, step.model)
            used[name] = source
    return used


def foreign_parameters(plan: Plan, used: Mapping[str, Known]) -> list[str]:
    """Cautions about parameters that were fitted in one equation of state and are taken into another."""
    cautions = []
    for name, known in used.items():
        other = MODELS.get(known.model or plan.model.name, type(plan.model))
        borrowed = set(other.usually_fitted) & plan.parameters.described.keys() - set(plan.parameters.free)
        forms = {getattr(model, "form", None) for model in (other, plan.model)}
        if borrowed and len(forms) > 1 and issubclass(other, EquationOfState) and None not in forms:
            cautions.append(
                f"{plan.step.name}: {', '.join(sorted(borrowed))} of {name!r} belong to {other.name}, and mean "
                f"something else in {plan.model.name}."
            )
    return cautions


def gather(plan: Plan, inputs: Inputs, used: Mapping[str, Known]) -> Gathered:
    """In rising order: defaults, estimates, the fluid's constants, each entry of `use`, and `values`."""
    result, mixed = (
        Gathered(),
        {c for f in plan.rows if len(inputs.components[f]) > 1 for c in inputs.components[f]},
    )
    for fluid in plan.rows:
        components = inputs.components[fluid]
        for component in components:
            if component not in result.values:
                _component(result, component, plan, inputs, used, component in mixed)
        for a, b in combinations(components, 2) if plan.model.pair_parameters else ():
            if f"{a}+{b}" not in result.values and f"{b}+{a}" not in result.values:
                _pair(result, f"{a}+{b}", plan, inputs, used)
    parameters = plan.parameters
    for owner, name in (*parameters.fitted, *parameters.values, *parameters.start):
        owners = [known for known in result.values if ("+" in known) == parameters.of_pair(name)]
        if owner != EVERY and not any(same_owner(owner, known) for known in owners):
            raise InputError(f"{owner}.{name}: this step has no {owner!r}. {suggestion(owner, owners)}")
    return result


def _finish(result: Gathered, owner: str, values: dict[str, Constant], plan: Plan, inputs: Inputs) -> None:
    with within("values"):
        given = plan.parameters.assigned(plan.parameters.values, owner, inputs.fluids)
        for name, value in given.items():
            described = plan.parameters.described[name]
            if name in UNITS and value <= described.lower:
                raise InputError(f"{name} must be positive.")
    result.values[owner] = values | {name: Constant(value, "set in the step") for name, value in given.items()}
    result.chosen |= {(owner, name) for name in given}


def _pair(result: Gathered, owner: str, plan: Plan, inputs: Inputs, used: Mapping[str, Known]) -> None:
    values = {p.name: Constant(p.default or 0.0, DEFAULT) for p in plan.model.pair_parameters}
    # A pair's parameters mean something else in every model.
    for known in (k for k in (*inputs.fluids.used, *used.values()) if k.model in (None, plan.model.name)):
        own = next((v for name, v in known.values.items() if same_owner(name, owner)), {})
        values |= {name: value for name, value in {**known.shared, **own}.items() if name in values}
    for name, known in used.items():
        if why := next((why for fluid, why in known.lacking.items() if same_owner(fluid, owner)), None):
            result.blocked[owner] = name, why
    _finish(result, owner, values, plan, inputs)


def _component(
    result: Gathered, owner: str, plan: Plan, inputs: Inputs, used: Mapping[str, Known], mixed: bool
) -> None:
    parameters, values = plan.parameters, dict(inputs.fluids.constants(owner))
    for name, known in used.items():
        own = {**known.shared, **known.values.get(owner, {})}
        # What another step merely assumed does not replace what is known.
        taken = {k: v for k, v in own.items() if v.source != DEFAULT and not parameters.of_pair(k)}
        values |= taken
        result.chosen |= {(owner, key) for key in taken}
        if owner in known.lacking and not own:
            result.blocked[owner] = name, known.lacking[owner]
    if used and not any(k.shared or owner in k.values or owner in k.lacking or _only_pairs(k) for k in used.values()):
        raise InputError(
            f"use: {' and '.join(map(repr, used))} cannot give values for {owner}. Add it there, or limit "
            "this step with `fluids`."
        )
    _finish(result, owner, values, plan, inputs)

    values, lacking = result.values[owner], []
    for p in plan.model.parameters:
        needed = p.needed == "always" or (p.needed == "for mixtures" and mixed) or p.name in plan.model.required()
        if p.name in values or p.name in parameters.formulas:
            continue
        if p.default is not None:
            values[p.name] = Constant(p.default, DEFAULT)
        elif p.estimate:
            try:
                values[p.name] = Constant(p.estimate[0]({k: v.value for k, v in values.items()}), p.estimate[1])
            except KeyError as error:
                lacking += [] if parameters.is_fitted(owner, p.name) else [error.args[0]]
        elif needed and not (parameters.is_fitted(owner, p.name) and p.name not in ("Tc", "Pc")):
            lacking.append(p.name)
    for formula in (formula for name, formula in parameters.formulas.items() if not parameters.of_pair(name)):
        lacking += sorted(formula.names - values.keys() - set(parameters.free) - parameters.formulas.keys())
    if lacking and owner not in result.blocked:
        if constants := [name for name in dict.fromkeys(lacking) if name in UNITS]:
            raise missing_constants(owner, constants)
        raise InputError(
            f"{owner} has no value for {', '.join(lacking)}. Fit it, take it from an earlier step with `use`, or "
            f"give it in `values`. The parameters of {plan.model.name} are {', '.join(parameters.described)}."
        )


def _only_pairs(known: Known) -> bool:
    return all("+" in owner for owner in known.values) and bool(known.values)
