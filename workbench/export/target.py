"""Another program: what it accepts, a cubic in its terms, and how far its results will differ from the fit's."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from textwrap import indent
from typing import NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.export.parameters import Component, ExportedParameters
from workbench.models.core.dual import Array, Number
from workbench.models.core.model import Model
from workbench.models.core.properties import BUBBLE_PRESSURE, LIQUID_DENSITY, VAPOR_PRESSURE, VAPOR_VOLUME
from workbench.models.core.property import Side
from workbench.models.core.state import Points, System, Values
from workbench.models.eos.cubic.alphas import PortableAlpha, TemperatureFunction
from workbench.models.eos.cubic.mixing import VanDerWaalsRules
from workbench.models.eos.cubic.model import Cubic
from workbench.models.registry import MODELS

_REDUCED = np.linspace(0.6, 0.9, 7)
_SUPERCRITICAL_TR = 1.5
_LIGHT_FRACTION = 0.05


class _AllTerms(TemperatureFunction):
    """Mathias and Copeman's function as CoolProp, teqp and Clapeyron have it: the same cubic on both sides of Tc."""

    def __init__(self, ours: TemperatureFunction) -> None:
        self.ours = ours
        self.parameters = ours.parameters

    def alpha(self, p: Values, Tr: Number) -> Number:
        c1, c2, c3 = self.ours.portable_coefficients(p)
        s = 1 - np.sqrt(Tr)
        return (1 + s * (c1 + s * (c2 + s * c3))) ** 2


@dataclass(frozen=True)
class CubicComponent(Component):
    Tc: float
    Pc: float
    rho_c: float
    """The cubic's own, before any shift."""
    omega: float
    """The model's own acentric factor. The targets use it only for first guesses."""
    alpha: tuple[float, ...]
    shift: float

    @property
    def system(self) -> System:
        return System((self.values,))


@dataclass(frozen=True)
class CubicSet(ExportedParameters):
    equation: Cubic
    """With the fit's options."""
    components: Sequence[CubicComponent]

    @classmethod
    def of(cls, exported: ExportedParameters) -> "CubicSet":
        assert isinstance(exported.equation, Cubic)
        components = [_component(exported.equation, component) for component in exported.components]
        return cls(**vars(replace(exported, components=components)))

    @property
    def form(self) -> str:
        """It is "SRK" or "PR"."""
        return self.equation.form.name

    @property
    def alpha(self) -> PortableAlpha:
        assert self.equation.temperature_function and self.equation.temperature_function.portable
        return self.equation.temperature_function.portable

    @property
    def shifted(self) -> bool:
        return any(component.shift for component in self.components)

    def typed_alpha(self, component: CubicComponent) -> dict[str, object]:
        """Return a temperature function as CoolProp and teqp write it."""
        return {"type": self.alpha.value, "c": list(component.alpha)}

    def above_critical(self, target: str) -> list[str]:
        """Return the warning for a target that keeps all three Mathias-Copeman terms above Tc."""
        if self.alpha is not PortableAlpha.MATHIAS_COPEMAN or not any(any(c.alpha[1:]) for c in self.components):
            return []
        sizes = ", and ".join(self._effects_of_all_terms()) or "results differ"
        return [f"Above a component's Tc, {target} keeps c2 and c3, where this fit keeps only c1. There {sizes}."]

    def _effects_of_all_terms(self) -> Iterator[str]:
        """Yield clauses that compare with all three Mathias-Copeman terms kept above Tc."""
        function = self.equation.temperature_function
        assert function is not None
        model_class = type("Unbroken", (type(self.equation),), {"temperature_function": _AllTerms(function)})
        unbroken = model_class(**asdict(self.equation))
        light, heavy = (extreme(self.components, key=lambda c: c.Tc) for extreme in (min, max))
        T = _SUPERCRITICAL_TR * light.Tc
        gap = self._gap(unbroken, light.system, Points.of(VAPOR_VOLUME.name, T, P=light.Pc))[0]
        if np.isfinite(gap):
            yield f"the volume of {light.name} at {T:.0f} K and its critical pressure is {_signed(gap)}"
        T = max(0.75 * heavy.Tc, min(1.25 * light.Tc, 0.9 * heavy.Tc))
        if light.Tc < T:
            fractions = {light.name: _LIGHT_FRACTION, heavy.name: 1 - _LIGHT_FRACTION}
            x = [fractions.get(c.name, 0.0) for c in self.components]
            gap = self._gap(unbroken, self.system, Points.of(BUBBLE_PRESSURE.name, T, x=x))[0]
            where = f"{100 * _LIGHT_FRACTION:g} mol % {light.name} in {heavy.name} at {T:.0f} K"
            if np.isfinite(gap):
                yield f"the bubble pressure of {where} is {_signed(gap)}"
            else:
                yield f"one of the two finds no bubble point of {where}"

    def without_shift(self) -> str:
        """Return a clause that compares the saturated liquid without its shift."""
        parts = []
        for c in self.components:
            if c.shift:
                density = self.equation.predict(c.system, Points.of(LIQUID_DENSITY.name, 0.7 * c.Tc)).numbers()[0]
                parts.append(f"{_signed(100 * (1 / (1 + c.shift * density) - 1))} for {c.name}")
        return f"the liquid density at Tr = 0.7 is {', '.join(parts)}"

    def option_warnings(self, target: str) -> list[str]:
        """Return the warnings about the options that no program takes."""
        warnings = []
        options = asdict(self.equation)
        if not options.get("shift_vapor", True):
            warnings.append(
                f"The fit shifts the liquid's volume alone. Where {target} has a shift, it moves the vapor's too."
            )
        exact = type(self.equation)()
        if rounded := [name for name in ("R", "omega_a", "omega_b") if options[name] != getattr(exact, name)]:
            gaps = [
                self._gap(exact, c.system, Points.of(VAPOR_PRESSURE.name, _REDUCED * c.Tc)) for c in self.components
            ]
            warnings.append(
                f"The fit set {', '.join(rounded)}, which {target} does not take: its vapor pressures from Tr = 0.6 to "
                f"0.9 differ by up to {np.nanmax(np.abs(gaps)):.2g} %."
            )
        return warnings

    def _gap(self, theirs: Cubic, system: System, points: Points) -> Array:
        """Return how far another equation's values are above the fit's, in %."""
        return 100 * (theirs.predict(system, points).numbers() / self.equation.predict(system, points).numbers() - 1)


def _signed(percent: float) -> str:
    return f"{float(f'{abs(percent):.2g}'):g} % {'higher' if percent > 0 else 'lower'}"


def _component(equation: Cubic, component: Component) -> CubicComponent:
    assert equation.temperature_function
    p = component.values
    system = System((p,))
    pressure = equation.predict(system, Points.of(VAPOR_PRESSURE.name, 0.7 * p["Tc"])).numbers()[0]
    return CubicComponent(
        **vars(component),
        Tc=p["Tc"],
        Pc=p["Pc"],
        rho_c=float(equation.form.critical_eta / equation.critical_coefficients(p, equation.form).b),
        omega=float(np.nan_to_num(-1 - np.log10(pressure / p["Pc"]))),
        alpha=equation.temperature_function.portable_coefficients(p),
        shift=float(equation.shift(system, (1.0,), Side.LIQUID)),
    )


class Draft(NamedTuple):
    """What a program's writer gives."""

    files: Callable[[list[str]], dict[Path, str]]
    """Returns the text of each file, with these notes in the first."""
    call: Callable[[Path], str]
    """Returns the note on how to load the files, given where the first is."""
    warnings: list[str]
    """What the target will treat differently."""


class Written(NamedTuple):
    texts: dict[Path, str]
    notes: list[str]
    """The file has these too, but names itself without its folder, since it may be sent elsewhere."""


def json_records(records: Sequence[Mapping[str, object]], notes: list[str]) -> str:
    """Return a list of records as JSON. It has no place for a comment, so the first record takes the notes."""
    first, *others = records
    return json.dumps([{**first, "notes": notes}, *others], indent=2)


def with_code(heading: str, lines: Iterable[str]) -> str:
    """Return a note that ends in lines of code, such as those that load the files."""
    return f"{heading}:\n" + indent("\n".join(lines), "    ")


@dataclass(frozen=True)
class Target:
    """Each writer is given the path of the main file, and puts any others in its folder."""

    name: str
    ending: str
    write_cubic: Callable[[CubicSet, Path], Draft] | None = None
    alphas: Collection[PortableAlpha] = tuple(PortableAlpha)
    others: Mapping[type[Model], Callable[[ExportedParameters, Path], Draft]] = field(default_factory=dict)
    """The other models that it takes, each with its writer."""
    absolute_paths: bool = False
    """Whether the printed call has them, for a program that is usually started in another folder."""

    def accepts(self, model_class: type[Model]) -> bool:
        return model_class in self.others or (
            self.write_cubic is not None
            and issubclass(model_class, Cubic)
            and model_class.form.name in ("SRK", "PR")
            and model_class.temperature_function is not None
            and model_class.temperature_function.portable in self.alphas
            and type(model_class.mixing_rule) is VanDerWaalsRules
        )

    @property
    def models(self) -> list[str]:
        return [name for name, model_class in MODELS.items() if self.accepts(model_class)]

    def write(self, exported: ExportedParameters, path: Path) -> Written:
        draft = self._draft(exported, path)
        constants = ", with its own Tc and Pc," if "Pc" in exported.equation.described else ""
        origin = f"Exported {exported.equation.name}{constants} from {exported.origin}."
        notes = [*exported.composition, *draft.warnings, *exported.warnings]
        estimates = [f"{c.name}: {c.note}" for c in exported.components if c.note]
        return Written(
            texts=draft.files([origin, draft.call(Path(path.name)), *notes, *estimates]),
            notes=[origin, draft.call(path.resolve() if self.absolute_paths else path), *notes],
        )

    def _draft(self, exported: ExportedParameters, path: Path) -> Draft:
        if other := self.others.get(type(exported.equation)):
            return other(exported, path)
        assert self.write_cubic
        cubic = CubicSet.of(exported)
        if cubic.equation.liquid_root_error:
            raise InputError(
                f"This step is a what-if with liquid_root_error. {self.name} solves the cubic exactly, so it would "
                "give other vapor pressures. Choose another step with --step."
            )
        draft = self.write_cubic(cubic, path)
        return draft._replace(warnings=[*draft.warnings, *cubic.option_warnings(self.name)])
