"""Clapeyron's database files."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from textwrap import indent

from workbench.export.parameters import ExportedParameters
from workbench.export.target import CubicSet, Target, Written, with_code
from workbench.models.eos.cubic.alphas import PortableAlpha
from workbench.models.eos.pcsaft import ANGSTROM, PcSaft
from workbench.store.tables import inert

_ALPHAS = {PortableAlpha.MATHIAS_COPEMAN: "MathiasCopemanAlpha", PortableAlpha.TWU: "TwuAlpha"}
_COLUMNS = {PortableAlpha.MATHIAS_COPEMAN: ("c1", "c2", "c3"), PortableAlpha.TWU: ("L", "M", "N")}
_WARNINGS = (
    "This follows Clapeyron's format, but has not been run there.",
    "It has no ideal-gas heat capacity, so Clapeyron's caloric values are those of a monatomic gas.",
)


def _database(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    cells = ([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([["Clapeyron Database File"], [title], header, *cells])
    return text.getvalue()


def _files(
    exported: ExportedParameters, path: Path, *, model: str, header: Sequence[str], rows: Sequence[Sequence[object]]
) -> dict[Path, str]:
    components = exported.components
    if any(c.note for c in components):
        header = [*header, "source"]
        rows = [[*row, c.note] for row, c in zip(rows, components, strict=True)]
    files = {path: _database(f"{model} Like Parameters", header, rows)}
    if exported.pairs:  # zeros too, or Clapeyron would take a kij from its own tables
        pairs = ([components[i].name, components[j].name, exported.kij[i][j]] for i, j in exported.pairs)
        unlike = path.with_name(f"{path.stem}-unlike.csv")
        files[unlike] = _database(f"{model} Unlike Parameters", ["species1", "species2", "k"], pairs)
    return files


def _pcsaft(exported: ExportedParameters, path: Path) -> Written:
    """No association sites are written as such, or Clapeyron would take a known fluid's from its own tables."""
    components = exported.components
    header = ["species", "Mw", "segment", "sigma", "epsilon", "n_H", "n_e"]
    rows = [
        [c.name, 1e3 * c.mass_for("Clapeyron"), c.values["m"], c.values["sigma"] / ANGSTROM, c.values["epsilon"], 0, 0]
        for c in components
    ]
    model = "PCSAFT"
    if any(c.values["dipole_moment"] for c in components):
        model = "PCPSAFT"
        header.append("dipole")
        rows = [[*row, c.values["dipole_moment"]] for row, c in zip(rows, components, strict=True)]
    files = _files(exported, path, model=model, header=header, rows=rows)
    species = _julia_list(inert(c.name) for c in components)
    call = f"model = {model}({species}; userlocations = {_julia_list(file.resolve() for file in files)})"
    return Written(files, [with_code("Load it in Julia", ["using Clapeyron", call]), *_WARNINGS])


def _cubic(cubic: CubicSet, path: Path) -> Written:
    header = ["species", "Tc", "Pc", "Mw", "acentricfactor", *_COLUMNS[cubic.alpha]]
    rows = [[c.name, c.Tc, c.Pc, 1e3 * c.mass_for("Clapeyron"), c.omega, *c.alpha] for c in cubic.components]
    if cubic.shifted:
        header.append("v_shift")
        rows = [[*row, c.shift] for row, c in zip(rows, cubic.components, strict=True)]
    files = _files(cubic, path, model=cubic.form, header=header, rows=rows)
    like = _julia_list([path.resolve()])
    arguments = [
        f"userlocations = {_julia_list(file.resolve() for file in files)}",
        f"alpha = {_ALPHAS[cubic.alpha]}",
        f"alpha_userlocations = {like}",
    ]
    if cubic.shifted:
        arguments += ["translation = ConstantTranslation", f"translation_userlocations = {like}"]
    species = _julia_list(inert(c.name) for c in cubic.components)
    call = ["using Clapeyron", f"model = {cubic.form}({species};", indent(",\n".join(arguments), "    ") + ")"]
    heading = (
        "Load it in Julia, with Clapeyron 0.6.21 or later. With any of these locations left out, it takes its own "
        "values without saying so"
    )
    return Written(files, [with_code(heading, call), *_WARNINGS, *cubic.above_critical("Clapeyron")])


def _julia_list(texts: Iterable[object]) -> str:
    return json.dumps([str(text) for text in texts], ensure_ascii=False).replace("$", "\\$")


CLAPEYRON = Target("clapeyron", ".csv", _cubic, tuple(_COLUMNS), {PcSaft: _pcsaft})
