"""The value and the source of every parameter of a step, before it is fitted."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import TypeAlias

import pandas as pd

from workbench.data.constant import Constant, Origin
from workbench.data.ideal_gas import IdealPart
from workbench.errors import InputError, suggestion, within
from workbench.fitting.methods.saturation_prior.posterior import Estimate
from workbench.fitting.pairs.unmeasured import PairValues, ValuesByOwner, from_other_pairs, from_reference
from workbench.models.core.model import Model
from workbench.models.core.parameter import CONSTANT_UNITS, PC, RHO_C, TC, Needed, Owner, Pair, Parameter, same_owner
from workbench.models.core.properties import PROPERTIES
from workbench.models.registry import MODELS
from workbench.store.record import FailureReason, FitWarning
from workbench.study.inputs.fluids import Fluids, missing_constants
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.step import Plan
from workbench.text import and_list

Constants: TypeAlias = Mapping[str, Constant]
_NOT_FROM_USER = (Origin.DEFAULT, Origin.OF_REFERENCE, Origin.OF_OTHER_PAIRS)
"""The origins of a pair's value that no data of the user's stand behind."""


@dataclass
class StepValues:
    """What is known of each of a step's components and pairs."""

    by_owner: dict[Owner, dict[str, Constant]] = field(default_factory=dict)
    chosen: set[tuple[Owner, str]] = field(default_factory=set)
    """The values that the user chose, which therefore serve as starting values."""
    blocked: dict[Owner, FailureReason] = field(default_factory=dict)
    """The components and pairs that an earlier step left without a result."""
    warnings: dict[Owner, list[str]] = field(default_factory=dict)
    inherited_warnings: dict[Owner, list[FitWarning]] = field(default_factory=dict)
    """Those of the earlier fits whose values it takes."""
    estimates: dict[str, Estimate] = field(default_factory=dict)
    """By component: those of the model's constants that were estimated from data, and that are not fitted here."""
    ideal_gases: dict[str, IdealPart] = field(default_factory=dict)
    """By component, where the step's points need one."""
    unmeasured: dict[Pair, PairValues] = field(default_factory=dict)
    """The pairs whose values come from CoolProp's model of them, or from other pairs."""
    inseparable: list[Pair] = field(default_factory=list)
    """The pairs that the step would fit, but that its points cannot tell from the others."""


def numbers_of(constants: Constants) -> dict[str, float]:
    return {name: constant.value for name, constant in constants.items()}


def ideal_gases(components: Iterable[str], fluids: Fluids, earlier: Iterable[ParameterSet]) -> dict[str, IdealPart]:
    """Return each component's ideal gas: that of the last step of the ideal-gas model, or else the default one."""
    of_steps = {name: part for known in earlier for name, part in known.ideal_gases.items()}
    parts = {name: of_steps.get(name) or fluids.ideal_gas(name) for name in components}
    return {name: part for name, part in parts.items() if part}


def fill_in_pairs(plan: Plan, values: StepValues) -> None:
    """Give the pairs that have no values those of CoolProp's model, or an estimate. A fitted pair starts from them."""
    source = plan.pair_source
    model = plan.model
    if source == "zero" or not model.default_pair_fit:
        return
    defaults = {parameter.name: parameter.default or 0.0 for parameter in model.pair_parameters}
    needed = {parameter.name for parameter in model.parameters if parameter.needed is not Needed.IF_KNOWN}
    for pair, known in values.by_owner.items():
        if not isinstance(pair, Pair) or any(constant.origin not in _NOT_FROM_USER for constant in known.values()):
            continue
        # A component whose parameters are yet to be fitted in this step may have none to compute with.
        if any(name in values.blocked or needed - values.by_owner[name].keys() for name in pair):
            continue
        numbers: ValuesByOwner = {**{name: numbers_of(values.by_owner[name]) for name in pair}, pair: defaults}
        result = (from_reference(model, numbers, pair) if source == "reference" else None) or from_other_pairs(
            model,
            numbers,
            pair,
            constants={name: numbers_of(plan.inputs.fluids.constants(name)) for name in pair},
            atoms={name: plan.inputs.fluids.atoms(name) for name in pair},
        )
        if result:
            values.unmeasured[pair] = result
            for name, value in result.values.items():
                known[name] = Constant(value, result.source, result.origin, unit=model.described[name].unit)


class ValueCollector:
    """Gathers the values of a step's components and pairs from all their sources."""

    def __init__(self, plan: Plan, used: Mapping[str, ParameterSet]) -> None:
        self.plan = plan
        self.model = plan.model
        self.inputs = plan.inputs
        self.used = used
        self.result = StepValues()

    def collect(self, earlier: Iterable[ParameterSet]) -> StepValues:
        """By rising precedence: defaults, estimates, constants, each entry of `use`, and `values`."""
        systems = [self.inputs.components[fluid] for fluid in self.plan.positions]
        in_mixtures = {name for components in systems if len(components) > 1 for name in components}
        by_owner = self.result.by_owner
        for components in systems:
            for name in components:
                if name not in by_owner:
                    by_owner[name] = self._of_component(name, mixed=name in in_mixtures)
            if self.model.pair_parameters:
                for pair in map(Pair._make, combinations(components, 2)):
                    if pair not in by_owner and pair.swapped() not in by_owner:
                        by_owner[pair] = self._of_pair(pair)
        self._check_named_owners()
        properties = self.plan.column("property")
        needing_ideal_gas = [
            component
            for components, positions in zip(systems, self.plan.positions.values(), strict=True)
            if any(PROPERTIES[name].needs_ideal_gas for name in pd.unique(properties[positions]))
            for component in components
        ]
        self.result.ideal_gases = ideal_gases(needing_ideal_gas, self.inputs.fluids, earlier)
        return self.result

    def _of_component(self, name: str, mixed: bool) -> dict[str, Constant]:
        if objection := self.model.objection_to_component(name):
            raise InputError(f"{objection.removesuffix('.')}.")
        constants = self._applicable(name, self.inputs.fluids.constants(name))
        # An estimated critical density must not move the start or the prior of a model that does without it.
        values = {
            key: constant
            for key, constant in constants.items()
            if key != RHO_C.name or key in self.model.described or constant.origin is not Origin.FROM_DATA
        }
        if self.model.is_ideal_gas:
            values.pop(TC.name, None)  # it would rule out the points above it
            values |= self._known_ideal_gas(name)
        offers = {}
        for source, known in self.used.items():
            offers[source] = self._applicable(name, {**known.shared, **known.values.get(name, {})})
            taken = self._taking_precedence(known, offers[source], values)
            values |= taken
            self.result.chosen |= {(name, key) for key in taken}
            if name in known.lacking and not offers[source]:
                self._block(name, source)
        if self.used and not any(_may_serve(known, name) for known in self.used.values()):
            raise InputError(
                f"use: {' and '.join(map(repr, self.used))} cannot give values for {name}. Add it there, or limit "
                "this step with `fluids`."
            )
        set_here = self._set_in_step(name)
        values |= set_here
        lacking = self._fill_in_defaults(name, values, mixed)
        if lacking and name not in self.result.blocked:
            raise self._lacking_error(name, lacking)
        kept = {key: constant for key, constant in self._not_refitted(name, values).items() if key not in set_here}
        for source, offered in offers.items():
            if fitted := self._fitted_and_kept(offered, kept):
                self._inherit_warnings(name, source)
                if self.used[source].model in self.model.with_same_components():
                    warnings = self._mismatch_warnings(source, offered, fitted=fitted, final=kept, given=constants)
                    self.result.warnings.setdefault(name, []).extend(warnings)
        self.result.warnings.setdefault(name, []).extend(self._placeholder_warnings(name, kept))
        self._note_estimate(name, kept)
        return values

    def _of_pair(self, pair: Pair) -> dict[str, Constant]:
        values = {parameter.name: _default(parameter) for parameter in self.model.pair_parameters}
        for known in (*self.inputs.fluids.used, *self.used.values()):
            if known.model in (None, self.model.name):  # a pair's parameters mean something else in every model
                values |= self._taking_precedence(known, self._offered_for(pair, known), values)
        values |= self._set_in_step(pair)
        for source, known in self.used.items():
            if any(same_owner(owner, pair) for owner in known.lacking):
                self._block(pair, source)
            if self._fitted_and_kept(self._offered_for(pair, known), self._not_refitted(pair, values)):
                self._inherit_warnings(pair, source)
        return values

    def _known_ideal_gas(self, name: str) -> dict[str, Constant]:
        """Return a fluid's ideal gas, unless it is fitted: a fit starts from the defaults, which suit any data."""
        part = None if self.plan.parameters.free else self.inputs.fluids.ideal_gas(name)
        if part is None:
            return {}
        return {
            key: Constant(value, part.source, Origin(part.origin), unit=self.model.described[key].unit)
            for key, value in part.values.items()
        }

    def _offered_for(self, pair: Pair, known: ParameterSet) -> dict[str, Constant]:
        values = dict(known.values.get(pair, {}))
        for name, constant in known.values.get(pair.swapped(), {}).items() if not values else ():
            reversed_name, value = self.model.reversed_pair(name, constant.value)
            values[reversed_name] = constant if value == constant.value else replace(constant, value=value)
        return self._applicable(pair, {**known.shared, **values})

    def _applicable(self, owner: Owner, offered: Constants) -> dict[str, Constant]:
        """Leave out a pair's values for a component, and the reverse, and any whose unit is not the model's."""
        described = self.model.described
        return {
            name: value
            for name, value in offered.items()
            if self.model.suits(owner, name)
            and (name in CONSTANT_UNITS or name not in described or described[name].unit == value.unit)
        }

    def _taking_precedence(self, known: ParameterSet, offered: Constants, so_far: Constants) -> dict[str, Constant]:
        """Return the values offered by an entry of `use` that replace or join those so far.

        A later entry wins, except that nothing assumed replaces what is known. A constant that was merely looked up
        replaces a fitted or given one only if it comes with parameters that were fitted with it.
        """
        has_fitted = bool(_fitted_names(offered, self.model))
        taken = {}
        for name, value in offered.items():
            earlier = so_far[name].origin if name in so_far else Origin.DEFAULT
            if value.origin is Origin.DEFAULT:
                wins = False
            elif value.origin is Origin.ESTIMATE:
                wins = earlier.is_assumed and self._shares_estimate(name, known)
            elif value.origin in (Origin.CONSTANT, Origin.FROM_DATA):
                wins = has_fitted or earlier not in (Origin.FITTED, Origin.GIVEN)
            else:
                wins = True
            if wins:
                taken[name] = value
        return taken

    def _shares_estimate(self, name: str, known: ParameterSet) -> bool:
        """Return whether another model's estimate means the same here. Soave's m(ω) does not in Peng-Robinson."""
        parameter = self.model.described.get(name)
        if parameter is None or parameter.estimate is None or known.model not in MODELS:
            return True
        return parameter in MODELS[str(known.model)].parameters

    def _set_in_step(self, owner: Owner) -> dict[str, Constant]:
        parameters = self.plan.parameters
        described = self.model.described
        with within("values"):
            given = parameters.assigned(parameters.values, owner, self.inputs.fluids)
            given |= self.plan.swept_values.get(owner, {})
            for name, value in given.items():
                if name in CONSTANT_UNITS and value <= described[name].lower:
                    raise InputError(f"{name} must be positive.")
        self.result.chosen |= {(owner, name) for name in given}
        return {
            name: Constant(value, "set in the step", Origin.GIVEN, unit=described[name].unit)
            for name, value in given.items()
        }

    def _fill_in_defaults(self, name: str, values: dict[str, Constant], mixed: bool) -> list[str]:
        """Add the model's defaults and estimates to a component's values. Return the names that are still lacking."""
        parameters = self.plan.parameters
        needs = (Needed.ALWAYS, Needed.FOR_MIXTURES) if mixed else (Needed.ALWAYS,)
        lacking = []
        for parameter in self.model.parameters:
            if parameter.name in values or parameter.name in parameters.formulas:
                continue
            fitted = parameters.is_fitted(name, parameter.name)
            is_needed = parameter.needed in needs or parameter.name in self.model.required()
            if parameter.default is not None:
                values[parameter.name] = _default(parameter)
            if parameter.estimate and not (fitted and parameter.name in values):
                try:
                    value = parameter.estimate(numbers_of(values))
                except KeyError as error:
                    lacking += [] if fitted or parameter.name in values else [error.args[0]]
                else:
                    source = parameter.estimated_as
                    values[parameter.name] = Constant(value, source, Origin.ESTIMATE, unit=parameter.unit)
            # A model finds its start from Tc and Pc, so those need a value even when they are fitted.
            elif parameter.name not in values and is_needed and (not fitted or parameter.name in (TC.name, PC.name)):
                lacking.append(parameter.name)
        for computed, formula in parameters.formulas.items():
            if computed not in self.model.of_pairs:
                lacking += sorted(formula.names - values.keys() - set(parameters.free) - parameters.formulas.keys())
        return list(dict.fromkeys(lacking))

    def _lacking_error(self, name: str, lacking: list[str]) -> InputError:
        if constants := [key for key in lacking if key in CONSTANT_UNITS]:
            return missing_constants(name, constants, str(self.inputs.unestimated.get(name, "")))
        return InputError(
            f"{name} has no value for {', '.join(lacking)}. Fit it, take it from an earlier step with `use`, or "
            f"give it in `values`. The parameters of {self.model.name} are {', '.join(self.model.described)}."
        )

    def _block(self, owner: Owner, source: str) -> None:
        status = next(status for other, status in self.used[source].lacking.items() if same_owner(other, owner))
        self.result.blocked[owner] = FailureReason(status, f"step {source!r} has no result for it")

    def _not_refitted(self, owner: Owner, values: Constants) -> dict[str, Constant]:
        parameters = self.plan.parameters
        changing = {*parameters.shared, *parameters.fitted_for(owner), *parameters.formulas}
        return {name: value for name, value in values.items() if name not in changing}

    def _fitted_and_kept(self, offered: Constants, final: Constants) -> list[str]:
        """Return the parameters that an entry of `use` fitted, and that no other value has replaced."""
        return [name for name in _fitted_names(offered, self.model) if final.get(name) is offered[name]]

    def _mismatch_warnings(
        self, source: str, offered: Constants, *, fitted: list[str], final: Constants, given: Constants
    ) -> Iterator[str]:
        """Warn where fitted values are used with other constants than in their fit, or override the user's."""
        in_both = [name for name in offered if name in final and name in self.model.described]
        unfitted = [name for name in in_both if offered[name].origin not in (Origin.FITTED, Origin.GIVEN)]
        if changed := [name for name in unfitted if final[name].value != offered[name].value]:
            yield f"{source!r} fitted {', '.join(fitted)} with other values of {', '.join(changed)} than this step has"
        for name in in_both:
            overridden = name in given and given[name].origin is Origin.GIVEN and final[name] is offered[name]
            if overridden and name not in fitted and given[name].value != final[name].value:
                yield f"the {name} that was given is not used: {source!r} fitted {', '.join(fitted)} with its own"

    def _placeholder_warnings(self, component: str, kept: Constants) -> Iterator[str]:
        """Warn of parameters that belong to the fluid, where the step has only the model's typical values of them.

        A default of zero only leaves out a term. The ideal gas's amplitudes are fitted around its default.
        """
        model = self.model
        if model.is_ideal_gas and self.plan.parameters.free:
            return
        by_source: dict[str, list[str]] = {}
        for name in model.usually_fitted:
            if name in kept and model.described[name].default and kept[name].origin.is_assumed:
                is_default = kept[name].origin is Origin.DEFAULT
                source = f"only the model's default, and not {component}'s own" if is_default else kept[name].source
                by_source.setdefault(source, []).append(name)
        for source, names in by_source.items():
            yield f"{and_list(names)} {'is' if len(names) == 1 else 'are'} not fitted, but {source}"

    def _inherit_warnings(self, owner: Owner, source: str) -> None:
        inherited = self.result.inherited_warnings.setdefault(owner, [])
        for other, warnings in self.used[source].warnings.items():
            inherited += warnings if same_owner(other, owner) else ()

    def _note_estimate(self, component: str, kept: Constants) -> None:
        for estimates in (self.inputs.fluids.estimates, *(known.estimates for known in self.used.values())):
            if estimate := estimates.get(component):
                taken = (name for name in estimate.names if name in kept and name in self.model.described)
                if names := [name for name in taken if kept[name].value == estimate.value(name)]:
                    self.result.estimates[component] = estimate.only(names)

    def _check_named_owners(self) -> None:
        parameters = self.plan.parameters
        for target in (*parameters.fitted, *parameters.values, *parameters.start):
            owners = [owner for owner in self.result.by_owner if self.model.suits(owner, target.name)]
            if target.owner is not None and not any(map(target.covers, owners)):
                typed = str(target.owner)
                raise InputError(f"{target}: this step has no {typed!r}. {suggestion(typed, map(str, owners))}")


def _default(parameter: Parameter) -> Constant:
    return Constant(parameter.default or 0.0, "the model's default", Origin.DEFAULT, unit=parameter.unit)


def _fitted_names(values: Constants, model: Model) -> list[str]:
    return [name for name, value in values.items() if value.origin is Origin.FITTED and name in model.described]


def _may_serve(known: ParameterSet, component: str) -> bool:
    """Return whether an entry of `use` has this component, or is not about single components at all."""
    only_pairs = bool(known.values) and all(isinstance(owner, Pair) for owner in known.values)
    return bool(known.shared) or component in known.values or component in known.lacking or only_pairs
