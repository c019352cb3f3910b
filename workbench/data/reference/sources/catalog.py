"""What CoolProp and chemicals call a fluid.

Both libraries would pick an isomer for a vague name (CoolProp reads R1234ze as the E form, and C2H6O as
ethanol), so their own alias searches are not trusted.
"""

import re
from functools import cache

from workbench.data import names


@cache
def coolprop_name(fluid: str) -> str:
    """CoolProp's name for a fluid, or nothing if it lacks the fluid."""
    if bundled := names.identity(fluid):
        return bundled.coolprop
    if names.isomers(fluid):
        return ""

    from CoolProp.CoolProp import get_fluid_param_string, get_global_param_string

    for name in get_global_param_string("FluidsList").split(","):
        if fluid.strip().casefold() in (name.casefold(), get_fluid_param_string(name, "CAS")):
            return name
    return ""


@cache
def cas_number(fluid: str) -> str:
    """The key to chemicals' tables, from a CAS number or an exact chemical name; or nothing."""
    if bundled := names.identity(fluid):
        return bundled.cas
    text = fluid.strip().casefold()
    if names.CAS_NUMBER.fullmatch(text):
        return text
    if not text or names.isomers(fluid):
        return ""

    from chemicals.identifiers import get_pubchem_db

    # The search also matches a long list of loose synonyms.
    other_ending = re.sub(r"(eth|prop|but)(yl)?ene$", lambda end: end[1] + ("ene" if end[2] else "ylene"), text)
    for spelling in dict.fromkeys((text, other_ending)):
        found = get_pubchem_db().search_name(spelling)
        if found and any(names.same_spelling(text, name) for name in (found.common_name, found.iupac_name)):
            return str(found.CASs)
    return ""
