"""The parameter formats of CoolProp, thermo, teqp and Clapeyron."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from textwrap import indent

from workbench.export.cubic import CubicSet
from workbench.export.target import Target, Written
from workbench.models.eos.cubic.alphas import PortableAlpha
from workbench.store.tables import inert

_THERMO_ALPHAS = {PortableAlpha.MATHIAS_COPEMAN: "Mathias_Copeman_a_alpha", PortableAlpha.TWU: "Twu91_a_alpha"}
_CLAPEYRON_ALPHAS = {PortableAlpha.MATHIAS_COPEMAN: "MathiasCopemanAlpha", PortableAlpha.TWU: "TwuAlpha"}
_CLAPEYRON_COLUMNS = {PortableAlpha.MATHIAS_COPEMAN: ("c1", "c2", "c3"), PortableAlpha.TWU: ("L", "M", "N")}


def _alpha(cubic: CubicSet, index: int) -> dict[str, object]:
    return {"type": cubic.alpha.value, "c": list(cubic.components[index].alpha)}


def coolprop(cubic: CubicSet, path: Path) -> Written:
    # CoolProp ignores a fluid whose name it has, and keeps SRK's and PR's in one library.
    names = [re.sub(r"[^A-Za-z0-9]+", "_", f"{c.name} {cubic.model}").upper() for c in cubic.components]
    names = [f"{name}_{place}" if names.count(name) > 1 else name for place, name in enumerate(names, 1)]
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
            **({"note": c.remark} if c.remark else {}),
        }
        for index, (name, c) in enumerate(zip(names, cubic.components, strict=True))
    ]
    cautions = [
        f"Load it in Python, with CoolProp 8.1 or later:\n{indent(_coolprop_call(cubic, names, path), '    ')}",
        "It has no ideal-gas heat capacity, so CoolProp's heat capacities and speeds of sound are wrong, often "
        "tenfold, with no error. Enthalpies and entropies are right only as differences at one temperature.",
        *cubic.above_critical("CoolProp"),
    ]
    if len(names) > 1 and any(map(any, cubic.kij)):
        cautions.append("The file cannot hold kij, so only a state that is built as above has it. PropsSI does not.")
    if cubic.shifted and len(names) == 1:
        cautions.append(
            "The file cannot hold the volume shift, so only a state that is built as above has it. In PropsSI, "
            f"{cubic.differences.of_shift()}."
        )
    elif cubic.shifted:
        shifts = ", ".join(f"{c.shift!r} for {c.name}" for c in cubic.components)
        cautions.append(
            f"CoolProp has no volume shift for each component, so there {cubic.differences.of_shift()}. To mend that, "
            f"subtract the mole-fraction mean of these from its molar volumes, in m3/mol: {shifts}."
        )
    return Written({path: json.dumps(fluids, indent=2)}, cautions)


def _coolprop_call(cubic: CubicSet, names: Sequence[str], path: Path) -> str:
    lines = [
        "import CoolProp.CoolProp as CP",
        "CP.set_config_bool(CP.OVERWRITE_FLUIDS, True)  # or else it keeps a fluid that it has loaded before",
        f'with open({str(path)!a}) as file: CP.add_fluids_as_JSON("{cubic.form}", file.read())',
        f'state = CP.AbstractState("{cubic.form}", "{"&".join(names)}")',
        *(
            f'state.set_binary_interaction_double({i}, {j}, "kij", {cubic.kij[i][j]!r})'
            for i, j in cubic.pairs
            if cubic.kij[i][j]
        ),
    ]
    if cubic.shifted and len(names) == 1:
        lines.append(f'state.set_fluid_parameter_double(0, "cm", {cubic.components[0].shift!r})')
    return "\n".join(lines)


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


def thermo(cubic: CubicSet, path: Path) -> Written:
    rows = (
        f"    {c.name!a}: {dict(Tc=c.Tc, Pc=c.Pc, omega=c.omega, c=c.shift, alpha_coeffs=list(c.alpha))!r},"  # noqa: C408
        + (f"  # {c.remark}\n" if c.remark else "\n")
        for c in cubic.components
    )
    alpha = _THERMO_ALPHAS[cubic.alpha]
    text = _THERMO.format(form=cubic.form, alpha=alpha, origin=cubic.origin, fluids="".join(rows), kij=cubic.kij)
    caution = "thermo's Psat is a fit unless polish=True is passed, and gives a number even above Tc."
    return Written({path: text}, [caution])


def teqp(cubic: CubicSet, path: Path) -> Written:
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
        cautions.append(
            f"teqp has no volume shift, so there {cubic.differences.of_shift()}. Saturation pressures are the same."
        )
    whole: dict[str, object] = {"kind": "cubic", "model": model}
    if notes := [f"{c.name}: {c.remark}" for c in cubic.components if c.remark]:
        whole["notes"] = notes
    return Written({path: json.dumps(whole, indent=2)}, cautions)


def _database(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    cells = ([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([["Clapeyron Database File"], [title], header, *cells])
    return text.getvalue()


def clapeyron(cubic: CubicSet, path: Path) -> Written:
    header = ["species", "Tc", "Pc", "Mw", "acentricfactor", *_CLAPEYRON_COLUMNS[cubic.alpha]]
    rows = [[c.name, c.Tc, c.Pc, 1e3 * c.mass_for("Clapeyron"), c.omega, *c.alpha] for c in cubic.components]
    if cubic.shifted:
        header.append("v_shift")
        rows = [[*row, c.shift] for row, c in zip(rows, cubic.components, strict=True)]
    if any(c.remark for c in cubic.components):
        header.append("source")
        rows = [[*row, c.remark] for row, c in zip(rows, cubic.components, strict=True)]
    files = {path: _database(f"{cubic.form} Like Parameters", header, rows)}
    if cubic.pairs:  # zeros too, or Clapeyron would take a kij from its own tables
        pairs = ([cubic.components[i].name, cubic.components[j].name, cubic.kij[i][j]] for i, j in cubic.pairs)
        unlike = path.with_name(f"{path.stem}-unlike.csv")
        files[unlike] = _database(f"{cubic.form} Unlike Parameters", ["species1", "species2", "k"], pairs)
    cautions = [
        "Load it in Julia, with Clapeyron 0.6.21 or later. With any of these locations left out, it takes its own "
        f"values without saying so:\n{indent(_clapeyron_call(cubic, list(files)), '    ')}",
        "This follows Clapeyron's format, but has not been run there.",
        "It has no ideal-gas heat capacity, so Clapeyron's caloric values are those of a monatomic gas.",
        *cubic.above_critical("Clapeyron"),
    ]
    return Written(files, cautions)


def _julia_list(texts: Iterable[object]) -> str:
    return json.dumps([str(text) for text in texts], ensure_ascii=False).replace("$", "\\$")


def _clapeyron_call(cubic: CubicSet, paths: Sequence[Path]) -> str:
    like = _julia_list([paths[0].resolve()])
    arguments = [
        f"userlocations = {_julia_list(path.resolve() for path in paths)}",
        f"alpha = {_CLAPEYRON_ALPHAS[cubic.alpha]}",
        f"alpha_userlocations = {like}",
    ]
    if cubic.shifted:
        arguments += ["translation = ConstantTranslation", f"translation_userlocations = {like}"]
    species = _julia_list(inert(c.name) for c in cubic.components)
    listed = indent(",\n".join(arguments), "    ")
    return f"using Clapeyron\nmodel = {cubic.form}({species};\n{listed})"


_FORMS = ("SRK", "PR")
TARGETS = {
    target.name: target
    for target in (
        Target("coolprop", ".json", coolprop, _FORMS, tuple(PortableAlpha)),
        Target("thermo", ".py", thermo, _FORMS, tuple(_THERMO_ALPHAS)),
        Target("teqp", ".json", teqp, _FORMS, tuple(PortableAlpha)),
        Target("clapeyron", ".csv", clapeyron, _FORMS, tuple(_CLAPEYRON_COLUMNS)),
    )
}
