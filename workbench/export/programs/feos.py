"""FeOs's parameter files, as JSON."""

import json
from functools import partial
from pathlib import Path

from workbench.export.parameters import Component, ExportedParameters
from workbench.export.target import Draft, Target, json_records, with_code
from workbench.models.core.ideal_gas import AMPLITUDES, MODEL_NAME, TEMPERATURES
from workbench.models.core.parameter import R
from workbench.models.core.state import Values
from workbench.models.eos.pcsaft import ANGSTROM, PcSaft


def _pcsaft(exported: ExportedParameters, path: Path) -> Draft:
    records = [_record(c) for c in exported.components]
    names = [c.name for c in exported.components]
    others: dict[Path, object] = {}
    if exported.pairs:
        others[_beside(path, "binary")] = [
            {"id1": {"name": names[i]}, "id2": {"name": names[j]}, "k_ij": exported.kij[i][j]}
            for i, j in exported.pairs
        ]
    warnings = exported.caloric_warnings("FeOs")
    if exported.ideal_gases:
        others[_beside(path, MODEL_NAME)] = [
            {"identifier": {"name": name}, "DIPPR127": _dippr_127(p)}
            for name, p in zip(names, exported.ideal_gases, strict=True)
        ]
        zeros = "FeOs has its own zeros of enthalpy and entropy, so only their differences are as here."
        warnings = [*exported.ideal_gas_sources, zeros]
    texts = {file: json.dumps(content, indent=2) for file, content in others.items()}
    return Draft(lambda notes: {path: json_records(records, notes)} | texts, partial(_call, exported), warnings)


def _beside(path: Path, what: str) -> Path:
    return path.with_name(f"{path.stem}-{what}.json")


def _call(exported: ExportedParameters, path: Path) -> str:
    names = [c.name for c in exported.components]
    arguments = f"{names!a}, {str(path)!a}" + (f", {str(_beside(path, 'binary'))!a}" if exported.pairs else "")
    lines = ["import feos", f"eos = feos.EquationOfState.pcsaft(feos.Parameters.from_json({arguments}))"]
    if exported.ideal_gases:
        lines.append(f"eos = eos.dippr(feos.Parameters.from_json({names!a}, {str(_beside(path, MODEL_NAME))!a}))")
    if exported.mole_fractions:
        lines += ["import numpy", f"molefracs = numpy.array({exported.mole_fractions!r})"]
    return with_code("Load it in Python, with FeOs 0.9 or later", lines)


def _record(c: Component) -> dict[str, object]:
    p = c.values
    record = {
        "identifier": {"name": c.name},
        "molarweight": 1e3 * c.mass_for("FeOs"),
        "m": p["m"],
        "sigma": p["sigma"] / ANGSTROM,
        "epsilon_k": p["epsilon"],
    }
    return record | {"mu": p["dipole_moment"]} if p["dipole_moment"] else record


def _dippr_127(p: Values) -> list[float]:
    """That equation is a constant and three Planck-Einstein terms too, in J/(kmol K)."""
    terms = (term for n, theta in zip(AMPLITUDES, TEMPERATURES, strict=True) for term in (1e3 * R * p[n], p[theta]))
    return [1e3 * R * p["c0"], *terms]


FEOS = Target("feos", ".json", others={PcSaft: _pcsaft})
