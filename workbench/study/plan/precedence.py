"""Which value wins where several entries of `use` offer one, and what a user must hear about that."""

from collections.abc import Iterator, Mapping

from workbench.data.constant import Constant, Origin
from workbench.models.core.model import Model
from workbench.models.registry import MODELS
from workbench.study.inputs.parameter_sources import ParameterSet


def taken_from(
    known: ParameterSet, offered: Mapping[str, Constant], held: Mapping[str, Constant], model: Model
) -> dict[str, Constant]:
    """Return the offered values that replace or join those held so far.

    A later entry wins, except that nothing assumed replaces what is known. A constant that was merely looked up
    replaces a fitted or given one only if it comes with parameters that were fitted to it.
    """
    brings_a_fit = bool(_fitted_names(offered, model))
    taken = {}
    for name, value in offered.items():
        earlier = held[name].origin if name in held else Origin.DEFAULT
        if value.origin is Origin.DEFAULT:
            wins = False
        elif value.origin is Origin.ESTIMATE:
            wins = earlier.is_assumed and _estimate_serves(name, known, model)
        elif value.origin in (Origin.CONSTANT, Origin.FROM_DATA):
            wins = brings_a_fit or earlier not in (Origin.FITTED, Origin.GIVEN)
        else:
            wins = True
        if wins:
            taken[name] = value
    return taken


def _fitted_names(values: Mapping[str, Constant], model: Model) -> list[str]:
    return [name for name, each in values.items() if each.origin is Origin.FITTED and name in model.described]


def _estimate_serves(name: str, known: ParameterSet, model: Model) -> bool:
    """Another model's estimate may mean something else, as Soave's slope does in Peng-Robinson."""
    own = model.described.get(name)
    if own is None or own.estimate is None or known.model not in MODELS:
        return True
    return own in MODELS[str(known.model)].parameters


def fitted_in_use(offered: Mapping[str, Constant], final: Mapping[str, Constant], model: Model) -> list[str]:
    """Return the parameters that an entry of `use` fitted, and that no other value has replaced."""
    return [name for name in _fitted_names(offered, model) if final.get(name) is offered[name]]


def mismatches(
    source: str,
    offered: Mapping[str, Constant],
    final: Mapping[str, Constant],
    given: Mapping[str, Constant],
    model: Model,
) -> Iterator[str]:
    """Warn where fitted values have lost the values that they were fitted with, or have displaced the user's own."""
    fitted = fitted_in_use(offered, final, model)
    if not fitted:
        return
    shared = [name for name in offered if name in final and name in model.described]
    unfitted = [name for name in shared if offered[name].origin not in (Origin.FITTED, Origin.GIVEN)]
    if changed := [name for name in unfitted if final[name].value != offered[name].value]:
        yield f"{source!r} fitted {', '.join(fitted)} with other values of {', '.join(changed)} than this step has"
    for name in shared:
        displaced = name in given and given[name].origin is Origin.GIVEN and final[name] is offered[name]
        if displaced and name not in fitted and given[name].value != final[name].value:
            yield f"the {name} that was given is not used: {source!r} fitted {', '.join(fitted)} with its own"
