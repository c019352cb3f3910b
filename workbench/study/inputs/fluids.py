"""An experiment's fluids: their names, their constants and the compositions of its mixtures."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from workbench.data import constants, names
from workbench.data.composition import mole_fractions
from workbench.data.constant import UNITS, Constant
from workbench.errors import InputError
from workbench.study.experiment.file import choose, within
from workbench.study.experiment.schema import Experiment, Quantity
from workbench.study.inputs.parameter_sources import Known, fluid_name, parameter_value

_EXAMPLES = {
    "Tc": "... K",
    "Pc": "... MPa",
    "rho_c": "... kg/m3",
    "rho_t": "... kg/m3",
    "Tt": "... K",
    "molar_mass": "... g/mol",
}
# Wide enough for helium and for heavy oils, and narrow enough to catch a wrong unit.
_PLAUSIBLE = {
    "Tc": (1.0, 3000.0),
    "Pc": (1e4, 5e8),
    "rho_c": (100.0, 1e5),
    "rho_t": (100.0, 2e5),
    "Tt": (1.0, 3000.0),
    "molar_mass": (1e-3, 2.0),
    "omega": (-1.0, 3.0),
}


def missing_constants(fluid: str, wanted: list[str]) -> InputError:
    words = " ".join(f'--set "{name}={_EXAMPLES.get(name, "...")}"' for name in wanted)
    unknown = "" if names.find(fluid) else f" {fluid!r} is no bundled fluid. {names.advice(fluid)}"
    return InputError(
        f"{fluid} lacks {', '.join(wanted)}, which no source knows. With `fit`, add {words}; in an "
        f'experiment, give {"it" if len(wanted) == 1 else "them"} under [constants."{fluid}"].{unknown}'
    )


@dataclass
class Fluids:
    spec: Experiment
    used: list[Known]
    """What the experiment's own `use` names."""
    stated: dict[str, Mapping[str, Constant]] = field(default_factory=dict)
    """Constants that data files state."""
    mixtures: dict[str, dict[str, float]] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    _given: dict[str, dict[str, Quantity]] = field(default_factory=dict)
    _found: dict[str, dict[str, Constant]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for typed, given in self.spec.constants.items():
            with within(f"constants.{typed}"):
                own = self._given.setdefault(fluid_name(typed), {})
                own |= {choose(name, UNITS, "constant"): value for name, value in given.items()}
        for label, mixture in self.spec.mixtures.items():
            self.mixtures[label], caution = mole_fractions(
                mixture.mole or mixture.mass,
                "mole" if mixture.mole else "mass",
                self.molar_mass,
                f"mixtures.{label}",
            )
            self.cautions += [caution] if caution else []

    @property
    def given(self) -> list[str]:
        """The fluids for which the experiment gives constants."""
        return list(self._given)

    def name(self, typed: str) -> str:
        """A mixture's own name comes before any fluid's alias."""
        own = (*self.spec.mixtures, *(name for name in self._given if not names.find(name)))
        return next((name for name in own if name.casefold() == typed.casefold()), None) or fluid_name(typed)

    def note_stated(self, fluid: str, stated: Mapping[str, Constant]) -> None:
        if stated.keys() - self.stated.get(fluid, {}).keys():
            self.stated[fluid] = {**stated, **self.stated.get(fluid, {})}
            self._found.pop(fluid, None)

    def molar_mass(self, fluid: str, stated: Mapping[str, Constant] | None = None) -> float:
        self.note_stated(fluid, stated or {})
        known = self.constants(fluid)
        if "molar_mass" not in known:
            raise missing_constants(fluid, [name for name in ("Tc", "Pc", "molar_mass") if name not in known])
        return known["molar_mass"].value

    def constants(self, fluid: str) -> dict[str, Constant]:
        """The experiment's own values, over those of its tables and runs, over the usual sources'."""
        if fluid not in self._found:
            found = constants.lookup(fluid, self.stated.get(fluid, {}))
            for known in self.used:
                found = {**found, **known.values.get(fluid, {})}
            given = self._given.get(fluid, {})
            for name in sorted(given, key=lambda name: name != "molar_mass"):
                with within(f"constant {name} of {fluid}"):
                    mass = found["molar_mass"].value if "molar_mass" in found else None
                    value, (least, most) = parameter_value(given[name], name, mass), _PLAUSIBLE[name]
                    if not least <= value <= most:
                        raise InputError(
                            f"{given[name]!r} is outside {least:g} to {most:g} {UNITS[name]}. Check its unit."
                        )
                found = {**found, name: Constant(value, "given with --set or in the experiment")}
            self._found[fluid] = found
        return self._found[fluid]

    def value(self, fluid: str, name: str) -> float:
        if name not in self.constants(fluid):
            raise missing_constants(fluid, [name])
        return self.constants(fluid)[name].value
