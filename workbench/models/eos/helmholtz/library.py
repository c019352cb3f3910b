"""The reference equations that CoolProp holds, by the names that fluids have here.

CoolProp takes seconds to import, so nothing imports it until an equation is asked for.
"""

import json
import re
from functools import cache
from typing import Any

_OTHER_NAMES = {
    "R3-1-10": "n-Perfluorobutane",
    "R4-1-12": "n-Perfluoropentane",
    "R5-1-14": "n-Perfluorohexane",
    "R150": "Dichloroethane",
    "R1140": "VinylChloride",
    "hexamethyldisiloxane": "MM",
    "octamethyltrisiloxane": "MDM",
    "decamethyltetrasiloxane": "MD2M",
    "dodecamethylpentasiloxane": "MD3M",
    "tetradecamethylhexasiloxane": "MD4M",
    "octamethylcyclotetrasiloxane": "D4",
    "decamethylcyclopentasiloxane": "D5",
    "dodecamethylcyclohexasiloxane": "D6",
}
"""The fluids whose name here is no spelling of one that CoolProp knows."""


def _letters(name: str) -> str:
    return re.sub(r"[\s()-]", "", name).casefold()


@cache
def _by_spelling() -> dict[str, str]:
    from CoolProp.CoolProp import FluidsList, get_aliases

    names = {_letters(alias): fluid for fluid in FluidsList() for alias in get_aliases(fluid)}
    for fluid in FluidsList():
        names[_letters(fluid)] = fluid
        names[_letters(fluid.removeprefix("n-"))] = fluid
    return names


def coolprop_name(name: str) -> str | None:
    """Return what CoolProp calls a fluid, or None if it has no equation for it."""
    return _OTHER_NAMES.get(name) or _by_spelling().get(_letters(name))


@cache
def description(name: str) -> dict[str, Any]:
    """Return CoolProp's whole record of a fluid that it has."""
    from CoolProp.CoolProp import get_fluid_param_string

    (record,) = json.loads(get_fluid_param_string(coolprop_name(name) or name, "JSON"))
    return record


def objection_to(name: str) -> str:
    """Return why a fluid has no equation that can be mixed, as a clause, or nothing if it has one."""
    if coolprop_name(name) is None:
        return f"CoolProp has no equation for {name} as a pure fluid"
    if description(name)["EOS"][0]["pseudo_pure"]:
        return f"CoolProp's equation for {name} treats a blend as one fluid"
    return ""
