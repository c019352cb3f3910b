"""The thermo library's cubics, as a Python module."""

from functools import partial
from pathlib import Path

from workbench.export.target import CubicSet, Draft, Target, with_code
from workbench.models.core import ideal_gas
from workbench.models.core.state import Values
from workbench.models.eos.cubic.alphas import PortableAlpha

_ALPHAS = {PortableAlpha.MATHIAS_COPEMAN: "Mathias_Copeman_a_alpha", PortableAlpha.TWU: "Twu91_a_alpha"}
_ROOM = 298.15
"""thermo counts H and S from the ideal gas at this temperature and 1 atm."""

_MODULE = '''\
"""Cubic parameters for the thermo library, in SI. `pure(name, T, P)` and `mixture(T, P, zs)` give states."""

{imports}from thermo.eos import {form}Translated
from thermo.eos_alpha_functions import {alpha}
from thermo.eos_mix import {form}MIXTranslated

NOTES = [
{notes}]
ORIGIN = {origin!a}
FLUIDS = {{
{fluids}}}
KIJ = {kij!r}


class Pure({alpha}, {form}Translated):
    pass


class Mixture({form}MIXTranslated):
    eos_pure = Pure

    def a_alpha_and_derivatives_vectorized(self, T):
        each = [pure(name, T, 1e5).a_alpha_and_derivatives_pure(T) for name in FLUIDS]
        return tuple(list(column) for column in zip(*each))

    def a_alphas_vectorized(self, T):
        return self.a_alpha_and_derivatives_vectorized(T)[0]


def pure(name, T, P):
    return Pure(T=T, P=P, **FLUIDS[name])


def eos_arguments():
    keys = {{"Tcs": "Tc", "Pcs": "Pc", "omegas": "omega", "cs": "c"}}
    constants = {{plural: [fluid[key] for fluid in FLUIDS.values()] for plural, key in keys.items()}}
    return dict(constants, kijs=KIJ)


def mixture(T, P, zs{default}):
    return Mixture(T=T, P=P, zs=list(zs), **eos_arguments())
'''
_IDEAL_GAS = '''

# cp0/R = c0 + sum of n u^2 e^u/(e^u - 1)^2, with u = theta/T. H and S are the ideal gas's at 298.15 K and 1 atm.
IDEAL_GASES = {{
{gases}}}


def heat_capacity(name):
    """Return the ideal gas's, as thermo's own object."""
    p = IDEAL_GASES[name]

    def total(T, term):
        return sum(n * term(theta / T, -expm1(-theta / T)) for n, theta in zip(p["n"], p["theta"]))

    def H(T):
        return R * T * (p["c0"] + total(T, lambda u, rest: u * exp(-u) / rest))

    def S(T):
        return R * (p["c0"] * log(T) + total(T, lambda u, rest: u * exp(-u) / rest - log(rest)))

    result = HeatCapacityGas(load_data=False)
    result.add_method(
        lambda T: R * (p["c0"] + total(T, lambda u, rest: exp(-u) * (u / rest) ** 2)),
        Tmin=1.0,
        Tmax=1e4,
        f_int=lambda T1, T2: H(T2) - H(T1),
        f_int_over_T=lambda T1, T2: S(T2) - S(T1),
    )
    return result


def phase(kind, T, P, zs={default}):
    """Return the "liquid" or the "gas". Its H_reactive() and S_reactive() are in the reference state."""
    return {{"liquid": CEOSLiquid, "gas": CEOSGas}}[kind](
        Mixture,
        eos_arguments(),
        HeatCapacityGases=[heat_capacity(name) for name in FLUIDS],
        Hfs=[p["H"] for p in IDEAL_GASES.values()],
        Sfs=[p["S"] for p in IDEAL_GASES.values()],
        T=T,
        P=P,
        zs=list(zs),
    )
'''
_IDEAL_GAS_IMPORTS = """\
from math import exp, expm1, log

from fluids.constants import R
from thermo import CEOSGas, CEOSLiquid, HeatCapacityGas
"""


def _cubic(cubic: CubicSet, path: Path) -> Draft:
    warnings = ["thermo's Psat is a fit unless polish=True is passed, and gives a number even above Tc."]
    if cubic.ideal_gases:
        warnings.append('phase("liquid", T, P) and phase("gas", T, P) give caloric properties.')
    return Draft(
        files=lambda notes: {path: _module(cubic, notes)},
        call=partial(_call, cubic),
        warnings=[*warnings, *cubic.caloric_warnings("thermo")],
    )


def _call(cubic: CubicSet, path: Path) -> str:
    lines = ["from runpy import run_path", f"fitted = run_path({str(path)!a})"]
    if cubic.mole_fractions:
        lines.append(f'state = fitted["mixture"](T={_ROOM}, P=1e5, zs={cubic.mole_fractions!r})')
    return with_code("Load it in Python, with thermo 0.5 or later", lines)


def _module(cubic: CubicSet, notes: list[str]) -> str:
    zs = tuple(cubic.mole_fractions or [1.0])
    rows = []
    for c in cubic.components:
        values = {"Tc": c.Tc, "Pc": c.Pc, "omega": c.omega, "c": c.shift, "alpha_coeffs": list(c.alpha)}
        rows.append(f"    {c.name!a}: {values!r}," + (f"  # {c.note}\n" if c.note else "\n"))
    text = _MODULE.format(
        imports=_IDEAL_GAS_IMPORTS if cubic.ideal_gases else "",
        form=cubic.form,
        alpha=_ALPHAS[cubic.alpha],
        origin=cubic.origin,
        fluids="".join(rows),
        kij=cubic.kij,
        notes="".join(f"    {note!a},\n" for note in notes),
        default=f"={zs}" if cubic.mole_fractions else "",
    )
    if cubic.ideal_gases:
        gases = zip(cubic.components, cubic.ideal_gases, strict=True)
        text += _IDEAL_GAS.format(
            gases="".join(f"    {c.name!a}: {_ideal_gas(p)!r},\n" for c, p in gases),
            default=zs,
        )
    return text


def _ideal_gas(p: Values) -> dict[str, object]:
    return {
        "c0": p["c0"],
        "n": [p[name] for name in ideal_gas.AMPLITUDES],
        "theta": [p[name] for name in ideal_gas.TEMPERATURES],
        "H": float(ideal_gas.enthalpy(p, _ROOM)),
        "S": float(ideal_gas.entropy(p, _ROOM)),
    }


THERMO = Target("thermo", ".py", _cubic, tuple(_ALPHAS))
