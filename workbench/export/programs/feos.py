"""FeOs's parameter files, as JSON."""

import json
from pathlib import Path

from workbench.export.parameters import Component, ExportedParameters
from workbench.export.target import Target, Written, with_code
from workbench.models.core.ideal_gas import AMPLITUDES, TEMPERATURES
from workbench.models.core.parameter import R
from workbench.models.core.state import Values
from workbench.models.eos.pcsaft import ANGSTROM, PcSaft


def _pcsaft(exported: ExportedParameters, path: Path) -> Written:
    files: dict[Path, object] = {path: [_record(c) for c in exported.components]}
    names = [c.name for c in exported.components]
    arguments = f"{names!a}, {str(path)!a}"
    if exported.pairs:
        binary = path.with_name(f"{path.stem}-binary.json")
        files[binary] = [
            {"id1": {"name": names[i]}, "id2": {"name": names[j]}, "k_ij": exported.kij[i][j]}
            for i, j in exported.pairs
        ]
        arguments += f", {str(binary)!a}"
    lines = ["import feos", f"eos = feos.EquationOfState.pcsaft(feos.Parameters.from_json({arguments}))"]
    warnings = exported.caloric_warnings("FeOs")
    if exported.ideal_gases:
        ideal = path.with_name(f"{path.stem}-ideal-gas.json")
        files[ideal] = [
            {"identifier": {"name": name}, "DIPPR127": _dippr_127(p)}
            for name, p in zip(names, exported.ideal_gases, strict=True)
        ]
        lines.append(f"eos = eos.dippr(feos.Parameters.from_json({names!a}, {str(ideal)!a}))")
        zeros = "FeOs has its own zeros of enthalpy and entropy, so only their differences are as here."
        warnings = [*exported.ideal_gas_sources, zeros]
    warnings.insert(0, with_code("Load it in Python, with FeOs 0.9 or later", lines))
    return Written({name: json.dumps(content, indent=2) for name, content in files.items()}, warnings)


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
