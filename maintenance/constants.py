"""Regenerates the bundled table of constants."""

from math import log10

from workbench.data import constants, names
from workbench.data.bundled import write_rows
from workbench.data.constant import Constant
from workbench.data.reference.sources.correlations import correlations, covering
from workbench.data.reference.value import FITTED_CURVE
from workbench.models.core.parameter import CONSTANT_UNITS


def write_bundled() -> None:
    """Write datasets/fluids/constants.csv from the installed CoolProp and chemicals."""
    rows = [
        (fluid.name, key, repr(constant.value), CONSTANT_UNITS[key], constant.source)
        for fluid in names.known()
        for key, constant in current_constants(fluid).items()
    ]
    write_rows(constants.BUNDLED, ("fluid", "constant", "value", "unit", "source"), rows)


def current_constants(fluid: names.Identity) -> dict[str, Constant]:
    """What the installed libraries give for a bundled fluid."""
    known = constants.from_coolprop(fluid.name) or constants.from_chemicals(fluid.name)
    # Helium does not freeze under its own vapor pressure: its listed melting point is at 2.5 MPa.
    if "Tt" not in known and fluid.cas and fluid.name != "helium":
        melting = constants.melting_point(fluid.cas)
        known |= {"Tt": melting} if melting else {}
    if "Tt" in known and "rho_t" not in known:
        T = known["Tt"].value
        if correlation := covering(fluid.cas, "liquid_density", T):
            density = correlation.value(T)
            known["rho_t"] = Constant(density.number, f"at the melting point, {density.source}")
    # A handbook's omega would be inconsistent with a curve that has replaced the handbook's.
    for curve in correlations(fluid.cas)["vapor_pressure"]:
        if curve.provider == FITTED_CURVE:
            pressure = curve.value(0.7 * known["Tc"].value)
            omega = round(-1 - log10(pressure.number / known["Pc"].value), 4)
            known["omega"] = Constant(omega, "; ".join(filter(None, (f"from {pressure.source}", pressure.note))))
    return known
