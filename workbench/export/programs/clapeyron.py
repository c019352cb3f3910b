"""Clapeyron's database files."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from textwrap import indent

from workbench.export.parameters import ExportedParameters
from workbench.export.target import CubicSet, Draft, Target, with_code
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


def _locations(exported: ExportedParameters, path: Path) -> list[Path]:
    return [path, path.with_name(f"{path.stem}-unlike.csv")] if exported.pairs else [path]


def _files(
    exported: ExportedParameters, path: Path, notes: list[str], *, model: str, records: Sequence[dict[str, object]]
) -> dict[Path, str]:
    """The notes go under `source`, which is the one column that Clapeyron does not take for a parameter."""
    components = exported.components
    sources = [" | ".join(" ".join(note.split()) for note in notes), *(c.note for c in components[1:])]
    rows = [record | {"source": source} for record, source in zip(records, sources, strict=True)]
    files = {path: _database(f"{model} Like Parameters", list(rows[0]), (list(row.values()) for row in rows))}
    for unlike in _locations(exported, path)[1:]:  # zeros too, or Clapeyron would take a kij from its own tables
        pairs = ([components[i].name, components[j].name, exported.kij[i][j]] for i, j in exported.pairs)
        files[unlike] = _database(f"{model} Unlike Parameters", ["species1", "species2", "k"], pairs)
    return files


def _call(exported: ExportedParameters, path: Path, *, model: str, heading: str, options: Sequence[str] = ()) -> str:
    species = _julia_list(inert(c.name) for c in exported.components)
    arguments = ",\n".join([f"userlocations = {_julia_list(_locations(exported, path))}", *options])
    lines = ["using Clapeyron;", f"model = {model}({species};", indent(arguments, "    ") + ");"]
    return with_code(heading, [*lines, f"z = {exported.mole_fractions!r}"] if exported.mole_fractions else lines)


def _pcsaft(exported: ExportedParameters, path: Path) -> Draft:
    """No association sites are written as such, or Clapeyron would take a known fluid's from its own tables."""
    is_polar = any(c.values["dipole_moment"] for c in exported.components)
    model = "PCPSAFT" if is_polar else "PCSAFT"
    records: list[dict[str, object]] = [
        {
            "species": c.name,
            "Mw": 1e3 * c.mass_for("Clapeyron"),
            "segment": c.values["m"],
            "sigma": c.values["sigma"] / ANGSTROM,
            "epsilon": c.values["epsilon"],
            **{"n_H": 0, "n_e": 0},
            **({"dipole": c.values["dipole_moment"], "n_a": 0, "n_b": 0} if is_polar else {}),
        }
        for c in exported.components
    ]
    warnings = list(_WARNINGS)
    if is_polar and exported.pairs:
        warnings.append("Clapeyron mixes dipoles by another rule, so its values for a mixture differ slightly.")
    return Draft(
        files=partial(_files, exported, path, model=model, records=records),
        call=partial(_call, exported, model=model, heading="Load it in Julia"),
        warnings=warnings,
    )


def _cubic(cubic: CubicSet, path: Path) -> Draft:
    records: list[dict[str, object]] = [
        {
            "species": c.name,
            "Tc": c.Tc,
            "Pc": c.Pc,
            "Mw": 1e3 * c.mass_for("Clapeyron"),
            "acentricfactor": c.omega,
            **dict(zip(_COLUMNS[cubic.alpha], c.alpha, strict=True)),
            **({"v_shift": c.shift} if cubic.shifted else {}),
        }
        for c in cubic.components
    ]
    return Draft(
        files=partial(_files, cubic, path, model=cubic.form, records=records),
        call=partial(_cubic_call, cubic),
        warnings=[*_WARNINGS, *cubic.above_critical("Clapeyron")],
    )


def _cubic_call(cubic: CubicSet, path: Path) -> str:
    like = _julia_list([path])
    options = [f"alpha = {_ALPHAS[cubic.alpha]}", f"alpha_userlocations = {like}"]
    if cubic.shifted:
        options += ["translation = ConstantTranslation", f"translation_userlocations = {like}"]
    heading = (
        "Load it in Julia, with Clapeyron 0.6.21 or later. With any of these locations left out, it takes its own "
        "values without saying so"
    )
    return _call(cubic, path, model=cubic.form, heading=heading, options=options)


def _julia_list(texts: Iterable[object]) -> str:
    return json.dumps([str(text) for text in texts], ensure_ascii=False).replace("$", "\\$")


CLAPEYRON = Target("clapeyron", ".csv", _cubic, tuple(_COLUMNS), {PcSaft: _pcsaft}, absolute_paths=True)
