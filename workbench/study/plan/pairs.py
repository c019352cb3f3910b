"""Values for a step's pairs that nothing else has given any: from CoolProp's model, or else from other pairs."""

from collections.abc import Mapping

from workbench.data.constant import Constant, Origin
from workbench.fitting.pairs.unmeasured import Numbers, PairSource, PairValues, from_other_pairs, from_reference
from workbench.models.core.parameter import Needed, Owner, Pair
from workbench.study.inputs.loading import Inputs
from workbench.study.plan.step import Plan
from workbench.study.plan.values import StepValues

_UNMEASURED = (Origin.DEFAULT, Origin.OF_REFERENCE, Origin.OF_OTHER_PAIRS)


def pair_source(plan: Plan, inputs: Inputs) -> PairSource:
    return plan.step.pairs or inputs.file.spec.pairs


def fill_in_pairs(plan: Plan, inputs: Inputs, values: StepValues) -> None:
    """For a pair that is fitted, these are its start."""
    source = pair_source(plan, inputs)
    if source == "zero" or not plan.model.usual_pair_fit:
        return
    described = plan.model.described
    defaults = {each.name: each.default or 0.0 for each in plan.model.pair_parameters}
    for pair, own in values.by_owner.items():
        if not isinstance(pair, Pair) or any(each.origin not in _UNMEASURED for each in own.values()):
            continue
        if not all(_is_complete(plan, values, name) for name in pair):
            continue
        numbers: dict[Owner, dict[str, float]] = {name: _numbers(values.by_owner[name]) for name in pair}
        if found := _best(plan, inputs, numbers | {pair: defaults}, pair, source):
            values.unmeasured[pair] = found
            for name, value in found.values.items():
                own[name] = Constant(value, found.source, found.origin, described[name].unit)


def _numbers(constants: Mapping[str, Constant]) -> dict[str, float]:
    return {name: each.value for name, each in constants.items()}


def _is_complete(plan: Plan, values: StepValues, component: str) -> bool:
    """A component whose parameters are yet to be fitted in this step may have none to compute with."""
    needed = {each.name for each in plan.model.parameters if each.needed is not Needed.IF_KNOWN}
    return component not in values.blocked and needed <= values.by_owner[component].keys()


def _best(plan: Plan, inputs: Inputs, numbers: Numbers, pair: Pair, source: PairSource) -> PairValues | None:
    if source == "reference" and (found := from_reference(plan.model, numbers, pair)):
        return found
    constants: Numbers = {name: _numbers(inputs.fluids.constants(name)) for name in pair}
    return from_other_pairs(plan.model, numbers, pair, constants, {name: inputs.fluids.atoms(name) for name in pair})
