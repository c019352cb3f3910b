"""CoolProp's cubics, and the pairs of its multi-fluid mixtures, as JSON."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import log
from pathlib import Path

from workbench.export.parameters import ExportedParameters, pair_records, pair_warnings
from workbench.export.target import CubicComponent, CubicSet, Draft, Target, json_records, with_code
from workbench.models.core.ideal_gas import AMPLITUDES, STANDARD_PRESSURE, TEMPERATURES
from workbench.models.core.parameter import R
from workbench.models.eos.cubic.alphas import PortableAlpha
from workbench.models.eos.helmholtz.library import description
from workbench.models.eos.helmholtz.multifluid import MultiFluid
from workbench.store.naming import identifier

_HOTTEST_TR = 15.0
"""CoolProp's flashes at a given entropy look this far."""
_UNDERFLOW = 700.0
_LOADING = "Load it in Python, with CoolProp 8.1 or later"


def _cubic(cubic: CubicSet, path: Path) -> Draft:
    # CoolProp ignores a fluid whose name it has, and keeps SRK's and PR's in one library.
    names = [identifier(c.name, cubic.equation.name) for c in cubic.components]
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
            "alpha": cubic.typed_alpha(c),
            **(_ideal_gas(c) if cubic.ideal_gases else {}),
            **({"note": c.note} if c.note else {}),
        }
        for name, c in zip(names, cubic.components, strict=True)
    ]
    warnings = [
        *cubic.caloric_warnings("CoolProp"),
        *_failing_flashes(cubic),
        *cubic.above_critical("CoolProp"),
    ]
    if len(names) > 1 and any(map(any, cubic.kij)):
        warnings.append(
            "CoolProp reads no kij from a file, so only a state that is built as above has it. PropsSI does not."
        )
    if cubic.shifted and len(names) == 1:
        warnings.append(
            "CoolProp reads no volume shift from a file, so only a state that is built as above has it. In PropsSI, "
            f"{cubic.without_shift()}."
        )
    elif cubic.shifted:
        shifts = ", ".join(f"{c.shift!r} for {c.name}" for c in cubic.components)
        warnings.append(
            f"CoolProp has no volume shift for each component, so there {cubic.without_shift()}. To mend that, "
            f"subtract the mole-fraction mean of these from its molar volumes, in m3/mol: {shifts}."
        )
    return Draft(
        files=lambda notes: {path: json_records(fluids, notes)},
        call=lambda file: with_code(_LOADING, _cubic_call(cubic, names, file)),
        warnings=warnings,
    )


def _cubic_call(cubic: CubicSet, names: Sequence[str], path: Path) -> Iterator[str]:
    yield "import CoolProp.CoolProp as CP"
    yield "CP.set_config_bool(CP.OVERWRITE_FLUIDS, True)  # or else it keeps a fluid that it has loaded before"
    yield f'with open({str(path)!a}) as file: CP.add_fluids_as_JSON("{cubic.form}", file.read())'
    yield f'state = CP.AbstractState("{cubic.form}", "{"&".join(names)}")'
    for i, j in cubic.pairs:
        if kij := cubic.kij[i][j]:
            yield f'state.set_binary_interaction_double({i}, {j}, "kij", {kij!r})'
    if cubic.shifted and len(names) == 1:
        yield f'state.set_fluid_parameter_double(0, "cm", {cubic.components[0].shift!r})'
    yield from _composition_call(cubic)


def _composition_call(exported: ExportedParameters) -> list[str]:
    return [f"state.set_mole_fractions({exported.mole_fractions!r})"] if exported.mole_fractions else []


def _ideal_gas(c: CubicComponent) -> dict[str, object]:
    """CoolProp refuses a reference state for a cubic, so that goes into a1 and a2."""
    p = c.ideal
    assert p is not None
    a1 = (p["c0"] - 1) * (1 - log(c.Tc)) + log(c.rho_c * R / STANDARD_PRESSURE) - p["s0"] / R
    vibrations = {"n": [p[name] for name in AMPLITUDES], "t": [p[name] / c.Tc for name in TEMPERATURES]}
    return {
        "rhomolarc": c.rho_c,
        "rhomolarc_units": "mol/m^3",
        "alpha0": [
            {"type": "IdealGasHelmholtzLead", "a1": a1, "a2": p["h0"] / (R * c.Tc)},
            {"type": "IdealGasHelmholtzLogTau", "a": p["c0"] - 1},
            {"type": "IdealGasHelmholtzPlanckEinstein", **vibrations},
        ],
    }


def _failing_flashes(cubic: CubicSet) -> Iterator[str]:
    for c in cubic.components if cubic.alpha is PortableAlpha.TWU else ():
        L, M, N = c.alpha
        if L * (_HOTTEST_TR ** (M * N) - 1) > _UNDERFLOW:
            yield (
                f"The temperature function of {c.name} falls so steeply above Tc that CoolProp's flashes at a given "
                "pressure and entropy may fail. A fit with --model pr-twu+prior is usually gentler."
            )


def _pairs_call(exported: ExportedParameters, path: Path) -> str:
    names = [description(c.name)["INFO"]["NAME"] for c in exported.components]
    call = [
        "import CoolProp.CoolProp as CP",
        "CP.set_config_bool(CP.OVERWRITE_BINARY_INTERACTION, True)  # or else a pair that it has is not replaced",
        f"with open({str(path)!a}) as file: CP.set_interaction_parameters(file.read())",
        f'state = CP.AbstractState("HEOS", "{"&".join(names)}")',
    ]
    return with_code(_LOADING, [*call, *_composition_call(exported)])


def _pairs(exported: ExportedParameters, path: Path) -> Draft:
    records = pair_records(exported)
    warnings = [
        "Until Python exits, each pair in the file replaces any that CoolProp has for those two fluids, with its "
        "departure function. That holds for PropsSI too, and for every mixture that is made afterwards.",
        "CoolProp keeps its own ideal gases, and its own zeros of enthalpy and entropy.",
        *pair_warnings(exported, "CoolProp"),
    ]
    return Draft(lambda notes: {path: json_records(records, notes)}, partial(_pairs_call, exported), warnings)


COOLPROP = Target("coolprop", ".json", _cubic, others={MultiFluid: _pairs})
