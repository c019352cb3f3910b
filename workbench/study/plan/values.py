"""The value and the source of every parameter of a step, before it is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations

from workbench.data.constant import Constant, Origin
from workbench.data.ideal_gas import IdealPart
from workbench.errors import InputError, suggestion, within
from workbench.fitting.methods.saturation_prior.estimate import Estimate
from workbench.fitting.pairs.unmeasured import PairValues
from workbench.models.core.parameter import CONSTANT_UNITS, PC, RHO_C, TC, Needed, Owner, Pair, Parameter, same_owner
from workbench.store.record import FailureReason, FitWarning
from workbench.study.inputs.fluids import missing_constants
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.precedence import fitted_in_use, mismatches, taken_from
from workbench.study.plan.step import Plan


@dataclass
class StepValues:
    by_owner: dict[Owner, dict[str, Constant]] = field(default_factory=dict)
    chosen: set[tuple[Owner, str]] = field(default_factory=set)
    """The values that the user chose, which therefore serve as starts."""
    blocked: dict[Owner, FailureReason] = field(default_factory=dict)
    """The components and pairs that an earlier step left without a result."""
    warnings: dict[Owner, list[str]] = field(default_factory=dict)
    inherited: dict[Owner, list[FitWarning]] = field(default_factory=dict)
    """What was warned of where its fitted values come from."""
    estimates: dict[str, Estimate] = field(default_factory=dict)
    """By component: those of the model's constants that were estimated from data, and that are not fitted here."""
    ideal_gases: dict[str, IdealPart] = field(default_factory=dict)
    """By component, where the step's points need one."""
    unmeasured: dict[Pair, PairValues] = field(default_factory=dict)
    """The pairs whose values come from CoolProp's model of them, or from other pairs."""
    inseparable: list[Pair] = field(default_factory=list)
    """The pairs that the step would fit, but that its points cannot tell from the others."""


def step_values(plan: Plan, inputs: Inputs, used: Mapping[str, ParameterSet]) -> StepValues:
    """Collect, in rising order: defaults, estimates, the fluid's constants, each entry of `use`, and `values`."""
    return _Collector(plan, inputs, used).collect()


def _default(parameter: Parameter) -> Constant:
    return Constant(parameter.default or 0.0, "the model's default", Origin.DEFAULT, parameter.unit)


class _Collector:
    def __init__(self, plan: Plan, inputs: Inputs, used: Mapping[str, ParameterSet]) -> None:
        self.plan = plan
        self.model = plan.model
        self.inputs = inputs
        self.used = used
        self.result = StepValues()

    def collect(self) -> StepValues:
        systems = [self.inputs.components[fluid] for fluid in self.plan.rows]
        in_mixtures = {name for components in systems if len(components) > 1 for name in components}
        found = self.result.by_owner
        for components in systems:
            for name in components:
                if name not in found:
                    found[name] = self._of_component(name, mixed=name in in_mixtures)
            if self.model.pair_parameters:
                for pair in map(Pair._make, combinations(components, 2)):
                    if pair not in found and pair.swapped() not in found:
                        found[pair] = self._of_pair(pair)
        self._check_targets()
        return self.result

    def _of_component(self, name: str, mixed: bool) -> dict[str, Constant]:
        if objection := self.model.objection_to_component(name):
            raise InputError(f"{objection.removesuffix('.')}.")
        constants = self._suitable(name, self.inputs.fluids.constants(name))
        # An estimated critical density must not move the start or the prior of a model that does without it.
        values = {
            key: each
            for key, each in constants.items()
            if key != RHO_C.name or key in self.model.described or each.origin is not Origin.FROM_DATA
        }
        if self.model.is_ideal_gas:
            values.pop(TC.name, None)  # it would rule out the points above it
            values |= self._own_ideal_gas(name)
        offers = {}
        for source, known in self.used.items():
            offers[source] = self._suitable(name, {**known.shared, **known.values.get(name, {})})
            taken = taken_from(known, offers[source], values, self.model)
            values |= taken
            self.result.chosen |= {(name, key) for key in taken}
            if name in known.lacking and not offers[source]:
                self._block(name, source, known)
        if self.used and not any(_may_serve(known, name) for known in self.used.values()):
            raise InputError(
                f"use: {' and '.join(map(repr, self.used))} cannot give values for {name}. Add it there, or limit "
                "this step with `fluids`."
            )
        set_here = self._set_in_step(name)
        values |= set_here
        lacking = self._fill_in(name, values, mixed)
        if lacking and name not in self.result.blocked:
            raise self._refusal(name, lacking)
        kept = {key: each for key, each in self._not_refitted(name, values).items() if key not in set_here}
        for source, offered in offers.items():
            if self.used[source].model in self.model.with_same_components():
                self.result.warnings.setdefault(name, []).extend(
                    mismatches(source, offered, kept, constants, self.model)
                )
            self._inherit(name, source, offered, kept)
        self._note_estimate(name, kept)
        return values

    def _own_ideal_gas(self, name: str) -> dict[str, Constant]:
        """A fit starts afresh from the model's defaults, which suit any fluid's data."""
        part = None if self.plan.parameters.free else self.inputs.fluids.ideal_gas(name)
        if part is None:
            return {}
        units = {each.name: each.unit for each in self.model.parameters}
        return {
            key: Constant(value, part.source, Origin(part.origin), units[key]) for key, value in part.values.items()
        }

    def _note_estimate(self, component: str, kept: Mapping[str, Constant]) -> None:
        for estimates in (self.inputs.fluids.estimates, *(known.estimates for known in self.used.values())):
            if estimate := estimates.get(component):
                taken = (name for name in estimate.names if name in kept and name in self.model.described)
                if names := [name for name in taken if kept[name].value == estimate.value(name)]:
                    self.result.estimates[component] = estimate.only(names)

    def _of_pair(self, pair: Pair) -> dict[str, Constant]:
        values = {parameter.name: _default(parameter) for parameter in self.model.pair_parameters}
        for known in (*self.inputs.fluids.used, *self.used.values()):
            if known.model in (None, self.model.name):  # a pair's parameters mean something else in every model
                values |= taken_from(known, self._offered_for(pair, known), values, self.model)
        values |= self._set_in_step(pair)
        for source, known in self.used.items():
            if any(same_owner(owner, pair) for owner in known.lacking):
                self._block(pair, source, known)
            self._inherit(pair, source, self._offered_for(pair, known), self._not_refitted(pair, values))
        return values

    def _offered_for(self, pair: Pair, known: ParameterSet) -> dict[str, Constant]:
        own = dict(known.values.get(pair, {}))
        for name, constant in known.values.get(pair.swapped(), {}).items() if not own else ():
            turned, value = self.model.reversed_pair(name, constant.value)
            own[turned] = constant if value == constant.value else replace(constant, value=value)
        return self._suitable(pair, {**known.shared, **own})

    def _not_refitted(self, owner: Owner, values: Mapping[str, Constant]) -> dict[str, Constant]:
        parameters = self.plan.parameters
        return {
            name: value
            for name, value in values.items()
            if not parameters.is_fitted(owner, name) and name not in parameters.formulas
        }

    def _inherit(
        self, owner: Owner, source: str, offered: Mapping[str, Constant], kept: Mapping[str, Constant]
    ) -> None:
        if fitted_in_use(offered, kept, self.model):
            warnings = self.used[source].warnings
            own = (each for other, listed in warnings.items() if same_owner(other, owner) for each in listed)
            self.result.inherited.setdefault(owner, []).extend(own)

    def _suitable(self, owner: Owner, offered: Mapping[str, Constant]) -> dict[str, Constant]:
        """Leave out the values of the other kind of owner, and those that only share a name with the model's own."""
        described = self.model.described
        return {
            name: value
            for name, value in offered.items()
            if self.model.suits(owner, name)
            and (name in CONSTANT_UNITS or name not in described or described[name].unit == value.unit)
        }

    def _block(self, owner: Owner, source: str, known: ParameterSet) -> None:
        status = next(status for other, status in known.lacking.items() if same_owner(other, owner))
        self.result.blocked[owner] = FailureReason(status, f"step {source!r} has no result for it")

    def _set_in_step(self, owner: Owner) -> dict[str, Constant]:
        parameters = self.plan.parameters
        described = self.model.described
        with within("values"):
            given = parameters.assigned(parameters.values, owner, self.inputs.fluids)
            for name, value in given.items():
                if name in CONSTANT_UNITS and value <= described[name].lower:
                    raise InputError(f"{name} must be positive.")
        self.result.chosen |= {(owner, name) for name in given}
        return {
            name: Constant(value, "set in the step", Origin.GIVEN, described[name].unit)
            for name, value in given.items()
        }

    def _fill_in(self, name: str, values: dict[str, Constant], mixed: bool) -> list[str]:
        """Add the model's defaults and estimates to a component's values. Return the names that are still lacking."""
        parameters = self.plan.parameters
        lacking = []
        for each in self.model.parameters:
            if each.name in values or each.name in parameters.formulas:
                continue
            fitted = parameters.is_fitted(name, each.name)
            if each.default is not None:
                values[each.name] = _default(each)
            elif each.estimate:
                try:
                    estimate = each.estimate({key: known.value for key, known in values.items()})
                    values[each.name] = Constant(estimate, each.estimated_as, Origin.ESTIMATE, each.unit)
                except KeyError as error:
                    lacking += [] if fitted else [error.args[0]]
            # A model finds its start from Tc and Pc, so those need a value even when they are fitted.
            elif self._is_needed(each, mixed) and (not fitted or each.name in (TC.name, PC.name)):
                lacking.append(each.name)
        for computed, formula in parameters.formulas.items():
            if computed not in self.model.of_pairs:
                lacking += sorted(formula.names - values.keys() - set(parameters.free) - parameters.formulas.keys())
        return list(dict.fromkeys(lacking))

    def _is_needed(self, parameter: Parameter, mixed: bool) -> bool:
        if parameter.needed is Needed.ALWAYS or parameter.name in self.model.required():
            return True
        return mixed and parameter.needed is Needed.FOR_MIXTURES

    def _refusal(self, name: str, lacking: list[str]) -> InputError:
        if constants := [each for each in lacking if each in CONSTANT_UNITS]:
            return missing_constants(name, constants, str(self.inputs.unestimated.get(name, "")))
        return InputError(
            f"{name} has no value for {', '.join(lacking)}. Fit it, take it from an earlier step with `use`, or "
            f"give it in `values`. The parameters of {self.model.name} are {', '.join(self.model.described)}."
        )

    def _check_targets(self) -> None:
        parameters = self.plan.parameters
        for target in (*parameters.fitted, *parameters.values, *parameters.start):
            owners = [owner for owner in self.result.by_owner if self.model.suits(owner, target.name)]
            if target.owner is not None and not any(map(target.covers, owners)):
                typed = str(target.owner)
                raise InputError(f"{target}: this step has no {typed!r}. {suggestion(typed, map(str, owners))}")


def _may_serve(known: ParameterSet, component: str) -> bool:
    """Whether an entry of `use` has this component, or is not about single components at all."""
    only_pairs = bool(known.values) and all(isinstance(owner, Pair) for owner in known.values)
    return bool(known.shared) or component in known.values or component in known.lacking or only_pairs
