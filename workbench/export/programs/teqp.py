"""teqp's models, as JSON."""

import json
from math import log
from pathlib import Path

from workbench.export.parameters import ExportedParameters, pair_records, pair_warnings
from workbench.export.target import CubicSet, Target, Written
from workbench.models.core.ideal_gas import AMPLITUDES, STANDARD_PRESSURE, TEMPERATURES
from workbench.models.core.parameter import R
from workbench.models.core.state import Values
from workbench.models.eos.helmholtz.library import description
from workbench.models.eos.helmholtz.multifluid import MultiFluid
from workbench.models.eos.pcsaft import ANGSTROM, DEBYE_SQUARED, PcSaft


def _cubic(cubic: CubicSet, path: Path) -> Written:
    model = {
        "type": cubic.form,
        "Tcrit / K": [c.Tc for c in cubic.components],
        "pcrit / Pa": [c.Pc for c in cubic.components],
        "acentric": [c.omega for c in cubic.components],
        "alpha": [cubic.typed_alpha(c) for c in cubic.components],
        "kmat": cubic.kij,
    }
    texts, warnings = _whole(cubic, path, {"kind": "cubic", "model": model})
    warnings += cubic.above_critical("teqp")
    if cubic.shifted:
        warnings.append(
            f"teqp has no volume shift, so there {cubic.without_shift()}, and an enthalpy is higher by P times "
            "the shift. Saturation pressures are the same."
        )
    return Written(texts, warnings)


def _pcsaft(exported: ExportedParameters, path: Path) -> Written:
    coefficients = []
    for c in exported.components:
        p = c.values
        sigma = p["sigma"] / ANGSTROM
        record = {"name": c.name, "m": p["m"], "sigma_Angstrom": sigma, "epsilon_over_k": p["epsilon"], "BibTeXKey": ""}
        if p["dipole_moment"]:
            record["(mu^*)^2"] = DEBYE_SQUARED * p["dipole_moment"] ** 2 / (p["m"] * p["epsilon"] * sigma**3)
            record["nmu"] = 1
        coefficients.append(record)
    texts, warnings = _whole(
        exported, path, {"kind": "PCSAFT", "model": {"coeffs": coefficients, "kmat": exported.kij}}
    )
    if len({"nmu" in record for record in coefficients}) > 1:
        warnings.append("teqp returns NaN where this mixture holds none of its polar components.")
    return Written(texts, warnings)


def _multifluid(exported: ExportedParameters, path: Path) -> Written:
    """The file holds the reference equations too, since teqp's own copies may differ from those of the fit."""
    model = {
        "components": [_residual_part(c.name) for c in exported.components],
        "BIP": pair_records(exported),
        "departure": "[]",  # teqp refuses an empty list, but takes one as text
        "flags": {"Rmodel": "CODATA"},
    }
    texts, warnings = _whole(exported, path, {"kind": MultiFluid.name, "model": model})
    return Written(texts, [*warnings, *pair_warnings(exported, "teqp")])


def _residual_part(name: str) -> dict[str, object]:
    """Return what teqp reads of CoolProp's record of a fluid."""
    record = description(name)
    equation = {key: record["EOS"][0][key] for key in ("BibTeX_EOS", "STATES", "alphar", "gas_constant", "molar_mass")}
    return {"INFO": record["INFO"], "EOS": [equation]}


def _whole(exported: ExportedParameters, path: Path, whole: dict[str, object]) -> Written:
    """Add the ideal gases and the notes to a model, and write it."""
    components = exported.components
    warnings = [f"Pass it to teqp.make_model. Its components, in order: {', '.join(c.name for c in components)}."]
    if exported.ideal_gases:
        whole["ideal_gas"] = {"kind": "IdealHelmholtz", "model": [_ideal_gas(p) for p in exported.ideal_gases]}
        warnings.append('Its entry "ideal_gas" is a second model for teqp.make_model: the ideal-gas part.')
    if notes := [f"{c.name}: {c.note}" for c in components if c.note]:
        whole["notes"] = notes
    return Written({path: json.dumps(whole, indent=2)}, [*warnings, *exported.caloric_warnings("teqp")])


def _ideal_gas(p: Values) -> dict[str, object]:
    vibrations = {"n": [p[name] for name in AMPLITUDES], "theta": [p[name] for name in TEMPERATURES]}
    terms: list[dict[str, object]] = [
        {"type": "Lead", "a_1": p["c0"] - 1 + log(R / STANDARD_PRESSURE) - p["s0"] / R, "a_2": p["h0"] / R},
        {"type": "LogT", "a": 1 - p["c0"]},
        {"type": "PlanckEinstein", **vibrations},
    ]
    return {"R": R, "terms": [term | {"R": R} for term in terms]}


TEQP = Target("teqp", ".json", _cubic, others={PcSaft: _pcsaft, MultiFluid: _multifluid})
