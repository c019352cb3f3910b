"""The parameter formats of CoolProp, thermo, teqp and Clapeyron."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence

from workbench.export.cubic import CubicSet
from workbench.export.target import Target, Written
from workbench.models.eos.cubic.alphas import PortableAlpha
from workbench.store.tables import inert

_THERMO_ALPHAS = {PortableAlpha.MATHIAS_COPEMAN: "Mathias_Copeman_a_alpha", PortableAlpha.TWU: "Twu91_a_alpha"}
_CLAPEYRON_COLUMNS = {PortableAlpha.MATHIAS_COPEMAN: ("c1", "c2", "c3"), PortableAlpha.TWU: ("L", "M", "N")}


def _alpha(cubic: CubicSet, index: int) -> dict[str, object]:
    return {"type": cubic.alpha.value, "c": list(cubic.components[index].alpha)}


def coolprop(cubic: CubicSet) -> Written:
    # CoolProp ignores a fluid whose name it has, and keeps SRK's and PR's in one library.
    names = [re.sub(r"[^A-Za-z0-9]+", "_", f"{c.name} {cubic.model}").upper() for c in cubic.components]
    fluids = [
        {
            "name": name,
            "CAS": name,
            "aliases": [],
            "Tc": c.Tc,
            "Tc_units": "K",
            "pc": c.Pc,
            "pc_units": "Pa",
            "acentric": c.omega,
            "molemass": c.mass_for("CoolProp"),
            "molemass_units": "kg/mol",
            "alpha": _alpha(cubic, index),
        }
        for index, (name, c) in enumerate(zip(names, cubic.components, strict=True))
    ]
    cautions = [
        f'Load it with add_fluids_as_JSON("{cubic.form}", text), and use it as "{cubic.form}::{names[0]}". '
        "CoolProp ignores a name that it has already, so load a changed file in a fresh process.",
        "It has no ideal-gas heat capacity, so CoolProp's enthalpies and entropies are right only as differences "
        "at one temperature.",
        *cubic.above_critical("CoolProp"),
        *(
            f'The file cannot hold kij. Call state.set_binary_interaction_double({i}, {j}, "kij", {k!r}).'
            for i, j, k in cubic.pairs
        ),
        *(
            f"The file cannot hold the volume shift of {c.name}. Subtract {c.shift!r} m3/mol from its molar volumes."
            for c in cubic.components
            if c.shift
        ),
    ]
    return Written({".json": json.dumps(fluids, indent=2)}, cautions)


_THERMO = '''\
"""Cubic parameters for the thermo library, in SI. `pure(name, T, P)` and `mixture(T, P, zs)` give states."""

from thermo.eos import {form}Translated
from thermo.eos_alpha_functions import {alpha}
from thermo.eos_mix import {form}MIXTranslated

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


def mixture(T, P, zs):
    keys = {{"Tcs": "Tc", "Pcs": "Pc", "omegas": "omega", "cs": "c"}}
    constants = {{plural: [fluid[key] for fluid in FLUIDS.values()] for plural, key in keys.items()}}
    return Mixture(T=T, P=P, zs=zs, kijs=KIJ, **constants)
'''


def thermo(cubic: CubicSet) -> Written:
    rows = (
        f"    {c.name!a}: {dict(Tc=c.Tc, Pc=c.Pc, omega=c.omega, c=c.shift, alpha_coeffs=list(c.alpha))!r},\n"  # noqa: C408
        for c in cubic.components
    )
    alpha = _THERMO_ALPHAS[cubic.alpha]
    text = _THERMO.format(form=cubic.form, alpha=alpha, origin=cubic.origin, fluids="".join(rows), kij=cubic.kij)
    caution = "thermo's Psat is a fit unless polish=True is passed, and gives a number even above Tc."
    return Written({".py": text}, [caution])


def teqp(cubic: CubicSet) -> Written:
    model = {
        "type": cubic.form,
        "Tcrit / K": [c.Tc for c in cubic.components],
        "pcrit / Pa": [c.Pc for c in cubic.components],
        "acentric": [c.omega for c in cubic.components],
        "alpha": [_alpha(cubic, index) for index in range(len(cubic.components))],
        "kmat": cubic.kij,
    }
    cautions = [
        f"Pass it to teqp.make_model. Its components, in order: {', '.join(c.name for c in cubic.components)}.",
        *cubic.above_critical("teqp"),
    ]
    if cubic.shifted:
        cautions.append("teqp has no volume shift, so its densities differ from the fit's. Its pressures do not.")
    return Written({".json": json.dumps({"kind": "cubic", "model": model}, indent=2)}, cautions)


def _database(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    cells = ([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([["Clapeyron Database File"], [title], header, *cells])
    return text.getvalue()


def clapeyron(cubic: CubicSet) -> Written:
    header = ["species", "Tc", "Pc", "Mw", "acentricfactor", *_CLAPEYRON_COLUMNS[cubic.alpha]]
    rows = [[c.name, c.Tc, c.Pc, 1e3 * c.mass_for("Clapeyron"), c.omega, *c.alpha] for c in cubic.components]
    parts = f"{cubic.form} with the {cubic.alpha} temperature function"
    if cubic.shifted:
        header.append("v_shift")
        rows = [[*row, c.shift] for row, c in zip(rows, cubic.components, strict=True)]
        parts += " and a constant translation"
    files = {".csv": _database(f"{cubic.form} Like Parameters", header, rows)}
    if cubic.pairs:
        pairs = ([cubic.components[i].name, cubic.components[j].name, k] for i, j, k in cubic.pairs)
        files["-unlike.csv"] = _database(f"{cubic.form} Unlike Parameters", ["species1", "species2", "k"], pairs)
    cautions = [
        "This follows Clapeyron's format, but has not been run there.",
        f"Choose {parts}: the file does not say so itself.",
        *cubic.above_critical("Clapeyron"),
    ]
    return Written(files, cautions)


_FORMS = ("SRK", "PR")
TARGETS = {
    target.name: target
    for target in (
        Target("coolprop", coolprop, _FORMS, tuple(PortableAlpha)),
        Target("thermo", thermo, _FORMS, tuple(_THERMO_ALPHAS)),
        Target("teqp", teqp, _FORMS, tuple(PortableAlpha)),
        Target("clapeyron", clapeyron, _FORMS, tuple(_CLAPEYRON_COLUMNS)),
    )
}
