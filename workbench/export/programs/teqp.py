"""teqp's models, as JSON."""

import json
from functools import partial
from math import log
from pathlib import Path

from workbench.export.parameters import ExportedParameters, pair_records, pair_warnings
from workbench.export.target import CubicSet, Draft, Target, with_code
from workbench.models.core.ideal_gas import AMPLITUDES, STANDARD_PRESSURE, TEMPERATURES
from workbench.models.core.parameter import R
from workbench.models.core.state import Values
from workbench.models.eos.helmholtz.library import OLDEST_TEQP, description
from workbench.models.eos.helmholtz.multifluid import MultiFluid
from workbench.models.eos.pcsaft import ANGSTROM, DEBYE_SQUARED, PcSaft


def _cubic(cubic: CubicSet, path: Path) -> Draft:
    model = {
        "type": cubic.form,
        "Tcrit / K": [c.Tc for c in cubic.components],
        "pcrit / Pa": [c.Pc for c in cubic.components],
        "acentric": [c.omega for c in cubic.components],
        "alpha": [cubic.typed_alpha(c) for c in cubic.components],
        "kmat": cubic.kij,
    }
    warnings = cubic.above_critical("teqp")
    if cubic.shifted:
        warnings.append(
            f"teqp has no volume shift, so there {cubic.without_shift()}, and an enthalpy is higher by P times "
            "the shift. Saturation pressures are the same."
        )
    return _whole(cubic, path, {"kind": "cubic", "model": model}, warnings)


def _pcsaft(exported: ExportedParameters, path: Path) -> Draft:
    coefficients = []
    for c in exported.components:
        p = c.values
        sigma = p["sigma"] / ANGSTROM
        record = {"name": c.name, "m": p["m"], "sigma_Angstrom": sigma, "epsilon_over_k": p["epsilon"], "BibTeXKey": ""}
        if p["dipole_moment"]:
            record["(mu^*)^2"] = DEBYE_SQUARED * p["dipole_moment"] ** 2 / (p["m"] * p["epsilon"] * sigma**3)
            record["nmu"] = 1
        coefficients.append(record)
    warnings = []
    if len({"nmu" in record for record in coefficients}) > 1:
        warnings.append("teqp returns NaN where this mixture holds none of its polar components.")
    return _whole(exported, path, {"kind": "PCSAFT", "model": {"coeffs": coefficients, "kmat": exported.kij}}, warnings)


def _multifluid(exported: ExportedParameters, path: Path) -> Draft:
    """The file holds the reference equations too, since teqp's own copies may differ from those of the fit."""
    model = {
        "components": [_residual_part(c.name) for c in exported.components],
        "BIP": pair_records(exported),
        "departure": "[]",  # teqp refuses an empty list, but takes one as text
        "flags": {"Rmodel": "CODATA"},
    }
    older = f"Versions of teqp before {OLDEST_TEQP} misread some reference equations, such as R125's, with no error."
    return _whole(exported, path, {"kind": MultiFluid.name, "model": model}, [older, *pair_warnings(exported, "teqp")])


def _residual_part(name: str) -> dict[str, object]:
    """Return what teqp reads of CoolProp's record of a fluid."""
    record = description(name)
    equation = {key: record["EOS"][0][key] for key in ("BibTeX_EOS", "STATES", "alphar", "gas_constant", "molar_mass")}
    return {"INFO": record["INFO"], "EOS": [equation]}


def _whole(exported: ExportedParameters, path: Path, whole: dict[str, object], differences: list[str]) -> Draft:
    """Add the ideal gases and the notes to a model."""
    warnings = [f"Its components, in order: {', '.join(c.name for c in exported.components)}."]
    if exported.ideal_gases:
        whole["ideal_gas"] = {"kind": "IdealHelmholtz", "model": [_ideal_gas(p) for p in exported.ideal_gases]}
        warnings.append('Its entry "ideal_gas" is a second model for teqp.make_model: the ideal-gas part.')
    return Draft(
        files=lambda notes: {path: json.dumps(whole | {"notes": notes}, indent=2)},
        call=partial(_call, exported),
        warnings=[*warnings, *exported.caloric_warnings("teqp"), *differences],
    )


def _call(exported: ExportedParameters, path: Path) -> str:
    lines = ["import json, numpy, teqp", f"with open({str(path)!a}) as file: model = teqp.make_model(json.load(file))"]
    if exported.mole_fractions:
        lines.append(f"z = numpy.array({exported.mole_fractions!r})")
    return with_code(f"Load it in Python, with teqp {OLDEST_TEQP} or later", lines)


def _ideal_gas(p: Values) -> dict[str, object]:
    vibrations = {"n": [p[name] for name in AMPLITUDES], "theta": [p[name] for name in TEMPERATURES]}
    terms: list[dict[str, object]] = [
        {"type": "Lead", "a_1": p["c0"] - 1 + log(R / STANDARD_PRESSURE) - p["s0"] / R, "a_2": p["h0"] / R},
        {"type": "LogT", "a": 1 - p["c0"]},
        {"type": "PlanckEinstein", **vibrations},
    ]
    return {"R": R, "terms": [term | {"R": R} for term in terms]}


TEQP = Target("teqp", ".json", _cubic, others={PcSaft: _pcsaft, MultiFluid: _multifluid})
