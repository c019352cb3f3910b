"""A fluid's constants, each with its source: the bundled table, CoolProp or chemicals.

Both libraries would pick an isomer for a vague name (CoolProp reads R1234ze as the E form, and C2H6O as ethanol), so
their alias searches are not used. Nor are their estimates and false triple points.
"""

import re
from collections.abc import Callable, Mapping
from functools import cache
from math import log10
from types import MappingProxyType
from typing import Any

from workbench.data import names
from workbench.data.bundled import read_rows
from workbench.data.constant import Constant
from workbench.errors import InputError
from workbench.isolation import isolated
from workbench.paths import DATASETS

BUNDLED = DATASETS / "fluids" / "constants.csv"
_NONE: Mapping[str, Constant] = MappingProxyType({})

# Group-contribution and other estimates, which chemicals falls back on without saying so.
_ESTIMATES = {"JOBACK", "WILSON_JASPERSON", "FEDORS"}
# Compilations that fill their gaps with estimates, and do not mark which values those are.
_PARTLY_ESTIMATED = {"YAWS", "PSRK", "PD", "PINAMARTINES", "ACENTRIC_DEFINITION"}

# CoolProp's `Ttriple` for these is only where the equation stops. For helium it is the lambda point.
NO_TRIPLE_POINT = frozenset(
    {
        *("R13", "R13I1", "R14", "R21", "R40", "R114", "R124", "R236ea", "R1132(E)", "R1234ze(Z)", "RE143a"),
        *("cyclopropane", "propyne", "diethyl ether", "methyl linoleate", "methyl linolenate", "helium"),
    }
)


def lookup(fluid: str, stated: Mapping[str, Constant] = _NONE) -> dict[str, Constant]:
    """Return a fluid's constants, each from the first source that has it: bundled, CoolProp, `stated`, chemicals.

    The two libraries are asked only about a fluid that is not bundled. Any constant may be absent.
    """
    name = names.find(fluid)
    if name is not None and name in _bundled():
        return {**stated, **_bundled()[name]}
    return {**from_chemicals(fluid), **stated, **from_coolprop(fluid)}


def molar_mass(fluid: str, stated: Mapping[str, Constant] = _NONE) -> float:
    """Return a fluid's molar mass in kg/mol, or raise an error that says how to give it."""
    constant = lookup(fluid, stated).get("molar_mass")
    if constant is None:
        raise InputError(
            f"The molar mass of {fluid!r} is not known. {names.advice(fluid)} "
            'For a new fluid, give it like this: --set "molar_mass=130.5 g/mol"'
        )
    return constant.value


@cache
def _bundled() -> dict[str, dict[str, Constant]]:
    table: dict[str, dict[str, Constant]] = {fluid.name: {} for fluid in names.known()}
    for row in read_rows(BUNDLED):
        table[row["fluid"]][row["constant"]] = Constant(float(row["value"]), row["source"])
    return table


@cache
def coolprop_name(fluid: str) -> str:
    """Return CoolProp's name for a fluid, or "" if it lacks the fluid."""
    if bundled := names.identity(fluid):
        return bundled.coolprop
    return "" if names.isomers(fluid) else _listed_in_coolprop(fluid)


@isolated
def _listed_in_coolprop(fluid: str) -> str:
    from CoolProp.CoolProp import get_fluid_param_string, get_global_param_string

    for name in get_global_param_string("FluidsList").split(","):
        if fluid.strip().casefold() in (name.casefold(), get_fluid_param_string(name, "CAS")):
            return name
    return ""


@cache
def cas_number(fluid: str) -> str:
    """Return the key to the tables of chemicals, from a CAS number or an exact chemical name; or else ""."""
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
        chemical = get_pubchem_db().search_name(spelling)
        if chemical and any(names.same_spelling(text, name) for name in (chemical.common_name, chemical.iupac_name)):
            return str(chemical.CASs)
    return ""


def from_coolprop(fluid: str) -> dict[str, Constant]:
    """Return the constants of a fluid's reference equation, if CoolProp has one."""
    name = coolprop_name(fluid)
    return _of_equation(fluid, name) if name else {}


@isolated
def _of_equation(fluid: str, name: str) -> dict[str, Constant]:
    import CoolProp

    state = CoolProp.AbstractState("HEOS", name)
    if len(state.fluid_names()) > 1:
        return _of_mixture_model(state, f"CoolProp {CoolProp.__version__}, mixture model {name}")
    values = {
        "Tc": state.T_critical(),
        "Pc": state.p_critical(),
        "rho_c": state.rhomolar_critical(),
        "molar_mass": state.molar_mass(),
        "omega": state.acentric_factor(),
    }
    bundled = names.identity(fluid)
    if bundled and not bundled.pseudo_pure and bundled.name not in NO_TRIPLE_POINT:
        state.update(CoolProp.QT_INPUTS, 0, state.Ttriple())
        values |= {"Tt": state.Ttriple(), "rho_t": state.rhomolar()}
    source = f"CoolProp {CoolProp.__version__} ({CoolProp.CoolProp.get_BibTeXKey(name, 'EOS')})"
    return {key: Constant(value, source) for key, value in values.items()}


def _of_mixture_model(state: Any, source: str) -> dict[str, Constant]:
    from CoolProp import QT_INPUTS

    critical = next(point for point in state.all_critical_points() if point.stable and point.p > 0)
    pressures = []
    for quality in (0, 1):
        state.update(QT_INPUTS, quality, 0.7 * critical.T)
        pressures.append(state.p())
    omega = -1 - log10(sum(pressures) / 2 / critical.p)
    return {
        "Tc": Constant(critical.T, source),
        "Pc": Constant(critical.p, source),
        "rho_c": Constant(critical.rhomolar, source),
        "molar_mass": Constant(state.molar_mass(), source),
        "omega": Constant(omega, f"{source}, from the mean of bubble and dew pressure"),
    }


def from_chemicals(fluid: str) -> dict[str, Constant]:
    """Return the handbook constants that chemicals has for a CAS number or an exact chemical name."""
    cas = cas_number(fluid)
    if not cas:
        return {}

    import chemicals

    volume = _first_not_estimated(cas, chemicals.Vc, chemicals.Vc_methods(cas))
    # The HEOS table repeats the lower limits of equations as triple points.
    triple = [method for method in chemicals.Tt_methods(cas) if method not in ("HEOS", "MELTING")]
    candidates = {
        "Tc": _first_not_estimated(cas, chemicals.Tc, chemicals.Tc_methods(cas)),
        "Pc": _first_not_estimated(cas, chemicals.Pc, chemicals.Pc_methods(cas)),
        "rho_c": volume and Constant(1 / volume.value, volume.source),
        "molar_mass": _molar_mass(fluid, cas),
        "omega": _first_not_estimated(cas, chemicals.omega, chemicals.omega_methods(cas)),
        "Tt": _first_not_estimated(cas, chemicals.Tt, triple) or melting_point(cas),
    }
    return {key: constant for key, constant in candidates.items() if constant}


def melting_point(cas: str) -> Constant | None:
    """Return the handbook melting point, which serves where the triple point is unknown."""
    import chemicals

    methods = sorted(chemicals.Tm_methods(cas), key=lambda method: not method.startswith("CRC"))
    melting = _first_not_estimated(cas, chemicals.Tm, methods)
    return melting and Constant(melting.value, f"melting point, {melting.source}")


def _first_not_estimated(cas: str, function: Callable[..., float], methods: list[str]) -> Constant | None:
    import chemicals

    method = next((method for method in methods if method not in _ESTIMATES), None)
    if method is None:
        return None
    note = ", possibly estimated" if method in _PARTLY_ESTIMATED else ""
    source = f"chemicals {chemicals.__version__} ({method}){note}"
    return Constant(float(function(cas, method=method)), source)


def _molar_mass(fluid: str, cas: str) -> Constant | None:
    import chemicals
    from chemicals.identifiers import get_pubchem_db

    chemical = names.identity(fluid) or get_pubchem_db().search_CAS(cas)
    if not chemical:
        return None
    grams = chemicals.molecular_weight(chemicals.nested_formula_parser(chemical.formula))
    return Constant(grams / 1000, f"chemicals {chemicals.__version__} (formula {chemical.formula})")
