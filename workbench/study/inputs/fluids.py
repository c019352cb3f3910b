"""An experiment's fluids: their names, their constants and the compositions of its mixtures."""

from collections.abc import Collection, Mapping, Sequence

from workbench.data import blends, constants, ideal_gas, names, units
from workbench.data.composition import mole_fractions
from workbench.data.constant import Constant, Origin
from workbench.data.formulas import atoms_by_number, atoms_of, molar_mass_of
from workbench.errors import InputError, choose, within
from workbench.fitting.methods.saturation_prior.posterior import Estimate
from workbench.models.core.parameter import CONSTANT_UNITS
from workbench.study.inputs.parameter_sources import ParameterSet, fluid_name, parameter_value
from workbench.study.schema import Composition, Quantity

_EXAMPLE_UNITS = {"Tc": "K", "Pc": "MPa", "rho_c": "kg/m3", "rho_t": "kg/m3", "Tt": "K", "molar_mass": "g/mol"}
# Wide enough for helium and for heavy oils, and narrow enough to catch a wrong unit.
_PLAUSIBLE = {
    "Tc": (1.0, 3000.0),
    "Pc": (1e4, 5e8),
    "rho_c": (100.0, 1e5),
    "rho_t": (100.0, 2e5),
    "Tt": (1.0, 3000.0),
    "molar_mass": (1e-3, 2.0),
    "omega": (-1.0, 3.0),
    "dipole_moment": (0.0, 12.0),
}
_FORMULA, _SMILES = "formula", "smiles"
_SHOWN_IN = {"Pc": "MPa"}


def missing_constants(fluid: str, wanted: list[str], advice: str = "") -> InputError:
    examples = (f"{name}=... {_EXAMPLE_UNITS.get(name, '')}".strip() for name in wanted)
    words = " ".join(f'--set "{example}"' for example in examples)
    unknown = "" if names.find(fluid) else f" {fluid!r} is no bundled fluid. {names.advice(fluid)}"
    return InputError(
        f"{fluid} lacks {', '.join(wanted)}, which no source knows. With `fit` or `--add`, give {words}; in an "
        f'experiment, give {"it" if len(wanted) == 1 else "them"} under [constants."{fluid}"].'
        f"{f' {advice}' if advice else ''}{unknown}"
    )


class Fluids:
    """An experiment's fluids. Their constants are looked up when they are first wanted."""

    def __init__(
        self,
        given: Mapping[str, Mapping[str, Quantity]],
        mixtures: Mapping[str, Composition],
        used: Sequence[ParameterSet],
        given_for_any: Mapping[str, Quantity] | None = None,
    ) -> None:
        """`given` is by fluid. `given_for_any` serves `fit`, until its files have told which fluid is meant."""
        self.used = used
        """What the experiment's own `use` names."""
        self.warnings: list[str] = []
        self.mixtures: dict[str, dict[str, float]] = {}
        """The mole fractions of each mixture that has a name of its own."""
        self.numbered: dict[str, blends.Blend] = {}
        """Those of them that are known by their refrigerant number."""
        self._stated: dict[str, Mapping[str, Constant]] = {}
        self._looked_up: dict[str, dict[str, Constant]] = {}
        self.estimates: dict[str, Estimate] = {
            fluid: known.estimates[fluid] for known in used for fluid in known.estimates
        }
        """By fluid: the joint uncertainty of the constants that were estimated from data, here or in a used run."""
        self._settled: dict[str, dict[str, Constant]] = {}
        self.given: dict[str, dict[str, Quantity]] = {}
        """By fluid: the constants that the experiment gives."""
        self._given_for_any = _spelt_right(given_for_any or {})
        self._mixture_names = list(mixtures)
        for typed, values in given.items():
            with within(f"constants.{typed}"):
                self.given.setdefault(fluid_name(typed), {}).update(_spelt_right(values))
        for label, mixture in mixtures.items():
            self.mixtures[label], warning = mole_fractions(
                mixture.mole or mixture.mass, "mole" if mixture.mole else "mass", self.molar_mass, f"mixtures.{label}"
            )
            if warning:
                self.warnings.append(warning)

    def name(self, typed: str) -> str:
        """Return the name under which a fluid is stored. A mixture's own name comes before any fluid's alias."""
        if self.numbered and (blend := blends.find(typed)) and blend.name in self.numbered:
            return blend.name
        described = (*self._mixture_names, *(name for name in self.given if not names.find(name)))
        return next((name for name in described if name.casefold() == typed.casefold()), None) or fluid_name(typed)

    def take_as_blend(self, typed: str) -> blends.Blend | None:
        """Make a blend's number mean its true mixture, unless the user has described a fluid of that name."""
        blend = blends.find(typed)
        if blend is None or blend.name in self.numbered:
            return blend
        described = (*self._mixture_names, *self.given, *(name for known in self.used for name in known.values))
        if self._given_for_any or any(names.same_spelling(typed, str(name)) for name in described):
            return None
        self.numbered[blend.name] = blend
        self.mixtures[blend.name] = blend.mole_fractions
        return blend

    def note_stated(self, fluid: str, stated: Mapping[str, Constant]) -> None:
        """Take in the constants that a data file states."""
        if stated.keys() - self._stated.get(fluid, {}).keys():
            self._stated[fluid] = {**stated, **self._stated.get(fluid, {})}
            self._looked_up.pop(fluid, None)

    def molar_mass(self, fluid: str, stated: Mapping[str, Constant] | None = None) -> float:
        self.note_stated(fluid, stated or {})
        known = self.constants(fluid)
        if "molar_mass" not in known:
            lacking = [name for name in ("Tc", "Pc", "molar_mass") if name not in known]
            advice = 'A formula serves for the molar mass, as in --set "formula=C3H2F4".'
            if len(lacking) > 1:
                advice += " With only that, `fit` estimates the others from vapor pressures and liquid densities."
            raise missing_constants(fluid, lacking, advice)
        return known["molar_mass"].value

    def constants(self, fluid: str) -> dict[str, Constant]:
        """Return the experiment's own values, over those of its tables and runs, over the default sources'."""
        if fluid in self._settled:
            return self._settled[fluid]
        if fluid not in self._looked_up:
            values = constants.lookup(fluid, self._stated.get(fluid, {}))
            for known in self.used:
                values |= known.values.get(fluid, {})
            given = self._given_for_any | self.given.get(fluid, {})
            # The molar mass comes first, since it converts any value that is given by mass.
            for name in sorted(given, key=lambda name: (name != "molar_mass", name != _FORMULA, name != _SMILES)):
                with within(f"constant {name} of {fluid}"):
                    if name in (_FORMULA, _SMILES):
                        values["molar_mass"] = _implied_mass(name, str(given[name]), values.get("molar_mass"))
                    else:
                        values[name] = _given_constant(name, given[name], values.get("molar_mass"))
            self._looked_up[fluid] = values
        return self._looked_up[fluid]

    def ideal_gas(self, fluid: str) -> ideal_gas.IdealPart | None:
        """Return that of the last used run, or else the default one. A given structure replaces only an estimate."""
        used = [known.ideal_gases[fluid] for known in self.used if fluid in known.ideal_gases]
        part = used[-1] if used else ideal_gas.lookup(fluid)
        smiles = (self._given_for_any | self.given.get(fluid, {})).get(_SMILES)
        if smiles is not None and (part is None or part.is_estimate):
            return ideal_gas.from_structure(str(smiles))[0]
        return part

    def given_formula(self, fluid: str) -> str:
        given = (self._given_for_any | self.given.get(fluid, {})).get(_FORMULA)
        return str(given or next((known.formulas[fluid] for known in self.used if fluid in known.formulas), ""))

    def atoms(self, fluid: str) -> dict[str, float] | None:
        """Count them by element, from the fluid's formula or else from its refrigerant number."""
        identity = names.identity(fluid)
        if formula := self.given_formula(fluid) or (identity and identity.formula):
            return atoms_of(formula)
        mass = self.constants(fluid).get("molar_mass")
        return atoms_by_number(names.spelling_key(fluid), mass.value) if mass else None

    def keep_only(self, fluid: str, names: Collection[str]) -> None:
        """Forget a fluid's other constants."""
        self._settled[fluid] = {name: value for name, value in self.constants(fluid).items() if name in names}
        self.estimates.pop(fluid, None)

    def note_estimate(self, fluid: str, estimate: Estimate) -> None:
        self._settled[fluid] = {name: _estimated(name, estimate) for name in estimate.names} | self.constants(fluid)
        self.estimates[fluid] = estimate

    def given_units(self, fluid: str) -> dict[str, str]:
        """Return the unit in which the user wrote each constant that they gave."""
        given = self._given_for_any | self.given.get(fluid, {})
        return {name: units.split_quantity(str(text).strip())[1] for name, text in given.items()}

    def value(self, fluid: str, name: str) -> float:
        if name not in self.constants(fluid):
            raise missing_constants(fluid, [name])
        return self.constants(fluid)[name].value


def _spelt_right(given: Mapping[str, Quantity]) -> dict[str, Quantity]:
    return {choose(name, [*CONSTANT_UNITS, _FORMULA, _SMILES], "constant"): value for name, value in given.items()}


def _estimated(name: str, estimate: Estimate) -> Constant:
    unit = CONSTANT_UNITS[name]
    shown = _SHOWN_IN.get(name, unit)
    low, high = (units.convert(end, unit, shown) for end in estimate.interval(name))
    source = f"estimated from the data with the prior; 95 % interval {low:.4g} to {high:.4g} {shown}".strip()
    return Constant(estimate.value(name), source, Origin.FROM_DATA, unit)


def _implied_mass(notation: str, text: str, known: Constant | None) -> Constant:
    """Return the molar mass of a formula or a structure. One that was given as well must agree, and is kept."""
    mass = molar_mass_of(text) if notation == _FORMULA else ideal_gas.from_structure(text)[1]
    if known is None or (notation == _FORMULA and known.origin is not Origin.GIVEN):
        return Constant(mass, f"from the given {notation} {text.strip()}", Origin.GIVEN, CONSTANT_UNITS["molar_mass"])
    if abs(known.value / mass - 1) > 0.005:
        whose = "the given" if known.origin is Origin.GIVEN else "this fluid's"
        raise InputError(f"{text} has {1e3 * mass:.2f} g/mol, which is not {whose} molar mass. Correct one.")
    return known


def _given_constant(name: str, text: Quantity, molar_mass: Constant | None) -> Constant:
    unit = CONSTANT_UNITS[name]
    value = parameter_value(text, unit, molar_mass.value if molar_mass else None)
    least, most = _PLAUSIBLE[name]
    if not least <= value <= most:
        raise InputError(f"{text!r} is outside {least:g} to {most:g} {unit}. Check its unit.")
    return Constant(value, "given with --set or in the experiment", Origin.GIVEN, unit)
