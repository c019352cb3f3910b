"""The same work as a competent user would do it with other libraries."""

import json

import CoolProp.CoolProp as CoolProp
import lmfit
import numpy as np
import teqp
from thermo.eos import SRKTranslated
from thermo.eos_alpha_functions import Mathias_Copeman_a_alpha

from workbench.models.core.parameter import R

_ONE = np.array([1.0])


class ThermoPsrk(Mathias_Copeman_a_alpha, SRKTranslated):
    pass


def teqp_model(form, Tc, Pc, omega, c=None, kij=None):
    """Lists, one entry a component."""
    model = {"type": form, "Tcrit / K": Tc, "pcrit / Pa": Pc, "acentric": omega}
    model |= {"alpha": [{"type": "Mathias-Copeman", "c": list(each)} for each in c]} if c else {}
    model |= {"kmat": kij} if kij else {}
    return teqp.make_model({"kind": "cubic", "model": model}, validate=False)


def teqp_pressures(Tc, Pc, c, T):
    model, pressures = teqp_model("SRK", [Tc], [Pc], [0.0], [c]), []
    for each in T.tolist():
        vapor = model.superanc_rhoLV(each)[1]
        pressures.append(vapor * R * each * (1 + model.get_Ar01(each, vapor, _ONE)))
    return np.array(pressures)


def thermo_pressures(Tc, Pc, c, T):
    eos = ThermoPsrk(Tc=Tc, Pc=Pc, omega=0.0, alpha_coeffs=list(c), T=0.7 * Tc, P=1e5)
    return np.array([eos.Psat(each) for each in T.tolist()])


def coolprop_pressures(Tc, Pc, c, T):
    fluid = {"name": "BENCH", "CAS": "BENCH", "aliases": [], "Tc": Tc, "Tc_units": "K", "pc": Pc, "pc_units": "Pa"}
    fluid |= {"acentric": 0.011, "molemass": 0.016, "molemass_units": "kg/mol"}
    CoolProp.add_fluids_as_JSON("SRK", json.dumps([fluid | {"alpha": {"type": "Mathias-Copeman", "c": list(c)}}]))
    state, pressures = CoolProp.AbstractState("SRK", "BENCH"), []
    for each in T.tolist():
        state.update(CoolProp.QT_INPUTS, 0, each)
        pressures.append(state.p())
    return np.array(pressures)


def lmfit_absolute(pressures, Tc, Pc, start, T, observed):
    """Eq. 13 the best way that lmfit offers: least squares, then Nelder-Mead from there. Returns c1 to c3."""

    def residuals(parameters):
        try:
            return pressures(Tc, Pc, [p.value for p in parameters.values()], T) / observed - 1
        except (ValueError, RuntimeError, OverflowError):
            return np.ones(len(T))

    parameters = lmfit.create_params(c1=start, c2=0.0, c3=0.0)
    rough = lmfit.minimize(residuals, parameters).params
    found = lmfit.minimize(residuals, rough, "nelder", reduce_fcn=lambda r: np.abs(r).sum(), calc_covar=False)
    return np.array([p.value for p in found.params.values()])
