"""The ideal gas of each component, for the steps and the predictions that need it."""

from collections.abc import Iterable, Mapping

from workbench.data.ideal_gas import IdealPart
from workbench.models.core.properties import names_where
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.step import Plan


def ideal_gases(components: Iterable[str], fluids: Fluids, earlier: Iterable[ParameterSet]) -> dict[str, IdealPart]:
    """That of the last step of the ideal-gas model comes before the fluid's own."""
    of_steps = {name: part for known in earlier for name, part in known.ideal_gases.items()}
    found = {name: of_steps.get(name) or fluids.ideal_gas(name) for name in components}
    return {name: part for name, part in found.items() if part}


def needed_by(plan: Plan, inputs: Inputs, earlier: Mapping[str, ParameterSet]) -> dict[str, IdealPart]:
    """Return those of the fluids that have heat capacities or speeds of sound in a step."""
    needing = names_where(lambda each: each.needs_ideal_gas)
    fluids = [fluid for fluid, rows in plan.rows.items() if rows["property"].isin(needing).any()]
    return ideal_gases((name for fluid in fluids for name in inputs.components[fluid]), inputs.fluids, earlier.values())
