"""A stored multi-fluid mixture, as the table of pairs that CoolProp and teqp both read."""

from workbench.errors import InputError
from workbench.export.selection import Selection
from workbench.models.core.parameter import Pair
from workbench.models.eos.helmholtz.library import description
from workbench.models.eos.helmholtz.multifluid import MultiFluid


def library_names(selection: Selection) -> list[str]:
    """Return what CoolProp calls the components."""
    return [description(each.name)["INFO"]["NAME"] for each in selection.components]


def pair_records(selection: Selection) -> list[dict[str, object]]:
    """Each pair keeps the order that its β belong to. Both programs invert them for the other order."""
    if not selection.system.pairs:
        raise InputError(
            f"{selection.equation.name} has parameters only for the pairs of a mixture, so there is nothing to export "
            "for a pure fluid. Fit a mixture, or choose another model with --model."
        )
    records = []
    for (i, j), values in selection.system.pairs.items():
        first, second = (description(selection.components[place].name)["INFO"] for place in (i, j))
        records.append(
            {
                "Name1": first["NAME"],
                "Name2": second["NAME"],
                "CAS1": first["CAS"],
                "CAS2": second["CAS"],
                "BibTeX": f"refrigerant-workbench, {selection.origin}",
                **{each.name: values[each.name] for each in selection.equation.pair_parameters},
                "F": 0.0,  # the weight of a departure function
            }
        )
    return records


def shared_warnings(selection: Selection, target: str) -> list[str]:
    """Return what must be said whichever program takes the pairs."""
    equation = selection.equation
    assert isinstance(equation, MultiFluid)
    warnings = []
    for (i, j), values in selection.system.pairs.items():
        if all(values[each.name] == each.default for each in equation.pair_parameters):
            pair = Pair(selection.components[i].name, selection.components[j].name)
            warnings.append(
                f"The parameters of {pair} are all 1 by default, not by a fit, and the file holds them too."
            )
    if (excess := MultiFluid().R / equation.R - 1) != 0:
        warnings.append(
            f"The fit set R, which {target} does not take, so its bubble pressures differ by {100 * excess:.2g} %."
        )
    return warnings
