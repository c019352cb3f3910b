"""A stored multi-fluid mixture, as the table of pairs that CoolProp and teqp both read."""

from workbench.errors import InputError
from workbench.export.parameters import ExportedParameters
from workbench.models.core.parameter import Pair
from workbench.models.eos.helmholtz.library import description
from workbench.models.eos.helmholtz.multifluid import MultiFluid


def library_names(exported: ExportedParameters) -> list[str]:
    """Return what CoolProp calls the components."""
    return [description(each.name)["INFO"]["NAME"] for each in exported.components]


def pair_records(exported: ExportedParameters) -> list[dict[str, object]]:
    """Each pair keeps the order that its β belong to. Both programs invert them for the other order."""
    if not exported.system.pairs:
        raise InputError(
            f"{exported.equation.name} has parameters only for the pairs of a mixture, so there is nothing to export "
            "for a pure fluid. Fit a mixture, or choose another model with --model."
        )
    records = []
    for (i, j), values in exported.system.pairs.items():
        first, second = (description(exported.components[place].name)["INFO"] for place in (i, j))
        records.append(
            {
                "Name1": first["NAME"],
                "Name2": second["NAME"],
                "CAS1": first["CAS"],
                "CAS2": second["CAS"],
                "BibTeX": f"refrigerant-workbench, {exported.origin}",
                **{each.name: values[each.name] for each in exported.equation.pair_parameters},
                "F": 0.0,  # the weight of a departure function
            }
        )
    return records


def shared_warnings(exported: ExportedParameters, target: str) -> list[str]:
    """Return the warnings that hold whichever program takes the pairs."""
    equation = exported.equation
    assert isinstance(equation, MultiFluid)
    warnings = []
    for (i, j), values in exported.system.pairs.items():
        if all(values[each.name] == each.default for each in equation.pair_parameters):
            pair = Pair(exported.components[i].name, exported.components[j].name)
            warnings.append(
                f"The parameters of {pair} are all 1 by default, not by a fit, and the file holds them too."
            )
    if (excess := MultiFluid().R / equation.R - 1) != 0:
        warnings.append(
            f"The fit set R, which {target} does not take, so its bubble pressures differ by {100 * excess:.2g} %."
        )
    return warnings
