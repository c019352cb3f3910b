"""The warning that a step's model has a mixture's liquid split in two."""

from collections.abc import Iterator, Mapping
from itertools import combinations

from workbench.data.dataset import OK
from workbench.models.core.state import System
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.two_liquids import Split, split_of_mixture, split_of_pair
from workbench.study.inputs.loading import Inputs
from workbench.study.plan.step import Plan


def split_warnings(plan: Plan, inputs: Inputs, systems: Mapping[str, System]) -> Iterator[tuple[str, str]]:
    """Yield each mixture that splits within its rows' temperatures, with the warning.

    A step that only scores given parameters is not tested, unless its experiment ranks models for use.
    """
    model = plan.model
    if not isinstance(model, EquationOfState):
        return
    if not (inputs.file.spec.rank or model.of_pairs.intersection(plan.parameters.free)):
        return
    for fluid, system in systems.items():
        rows = plan.rows[fluid]
        usable = rows[rows["status"] == OK]
        T = usable["T"] if len(usable) else rows["T"][rows["T"] > 0]
        if system.pure or T.empty:
            continue
        components = inputs.components[fluid]
        if fixed := inputs.fluids.mixtures.get(fluid):
            z = tuple(fixed.get(name, 0.0) for name in components)
            if split := split_of_mixture(model, system, z, T.min(), T.max()):
                yield fluid, _warning("its liquid is", split)
            continue
        for i, j in combinations(range(len(components)), 2):
            if split := split_of_pair(model, system, (i, j), T.min(), T.max()):
                yield fluid, _warning(f"some mixtures of {components[i]} and {components[j]} are", split)


def _warning(subject: str, split: Split) -> str:
    where = f"below about {split.below:.0f} K"
    if split.above is not None:
        where = f"from about {split.above:.0f} to {split.below:.0f} K"
    return (
        f"by this model, {subject} likely to split into two liquids {where}. The values given there are those of "
        "one liquid, which may not exist"
    )
