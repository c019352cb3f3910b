"""A stored cubic in the terms that other programs share, and how far their results will differ from the fit's."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from workbench.export.parameters import Component, ExportedParameters
from workbench.models.core.dual import Array, Number
from workbench.models.core.properties import BUBBLE_PRESSURE, LIQUID_DENSITY, VAPOR_PRESSURE, VAPOR_VOLUME
from workbench.models.core.property import Side
from workbench.models.core.state import Points, System, Values
from workbench.models.eos.cubic.alphas import PortableAlpha, TemperatureFunction
from workbench.models.eos.cubic.model import Cubic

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
class Differences:
    """Each method returns a clause about a comparison that it has computed."""

    equation: Cubic
    """With the fit's options."""
    system: System
    names: list[str]

    def of_options(self) -> str:
        """Compare with the exact gas constant and Ω."""
        exact = type(self.equation)()
        gaps = [
            _gap(exact, self.equation, system, Points.of(VAPOR_PRESSURE.name, _REDUCED * system.components[0]["Tc"]))
            for system in self._pure_systems()
        ]
        return f"its vapor pressures from Tr = 0.6 to 0.9 differ by up to {np.nanmax(np.abs(gaps)):.2g} %"

    def of_shift(self) -> str:
        """Compare the saturated liquid without its shift."""
        parts = []
        for name, system in zip(self.names, self._pure_systems(), strict=True):
            points = Points.of(LIQUID_DENSITY.name, 0.7 * system.components[0]["Tc"])
            density = self.equation.predict(system, points).numbers()[0]
            shift = self.equation.shift(system, (1.0,), LIQUID_DENSITY.side)
            if shift:
                parts.append(f"{_signed(100 * (1 / (1 + shift * density) - 1))} for {name}")
        return f"the liquid density at Tr = 0.7 is {', '.join(parts)}"

    def above_critical(self) -> Iterator[str]:
        """Compare with all three Mathias-Copeman terms kept above Tc."""
        function = self.equation.temperature_function
        assert function is not None
        kind = type("Unbroken", (type(self.equation),), {"temperature_function": _AllTerms(function)})
        unbroken = kind(**asdict(self.equation))
        Tc = np.array(self.system.each("Tc"))
        light, heavy = int(Tc.argmin()), int(Tc.argmax())
        system = self._pure_systems()[light]
        T = _SUPERCRITICAL_TR * Tc[light]
        points = Points.of(VAPOR_VOLUME.name, T, P=system.components[0]["Pc"])
        gap = _gap(unbroken, self.equation, system, points)[0]
        if np.isfinite(gap):
            yield f"the volume of {self.names[light]} at {T:.0f} K and its critical pressure is {_signed(gap)}"
        T = max(0.75 * Tc[heavy], min(1.25 * Tc[light], 0.9 * Tc[heavy]))
        if Tc[light] < T:
            x = np.zeros(len(Tc))
            x[[light, heavy]] = _LIGHT_FRACTION, 1 - _LIGHT_FRACTION
            gap = _gap(unbroken, self.equation, self.system, Points.of(BUBBLE_PRESSURE.name, T, x=tuple(x)))[0]
            where = f"{100 * _LIGHT_FRACTION:g} mol % {self.names[light]} in {self.names[heavy]} at {T:.0f} K"
            if np.isfinite(gap):
                yield f"the bubble pressure of {where} is {_signed(gap)}"
            else:
                yield f"one of the two finds no bubble point of {where}"

    def _pure_systems(self) -> list[System]:
        return [System((values,)) for values in self.system.components]


def _gap(theirs: Cubic, ours: Cubic, system: System, points: Points) -> Array:
    return 100 * (theirs.predict(system, points).numbers() / ours.predict(system, points).numbers() - 1)


def _signed(percent: float) -> str:
    return f"{float(f'{abs(percent):.2g}'):g} % {'higher' if percent > 0 else 'lower'}"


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


@dataclass(frozen=True)
class CubicSet:
    exported: ExportedParameters

    @property
    def equation(self) -> Cubic:
        assert isinstance(self.exported.equation, Cubic)
        return self.exported.equation

    @property
    def form(self) -> str:
        """It is "SRK" or "PR"."""
        return self.equation.form.name

    @property
    def alpha(self) -> PortableAlpha:
        assert self.equation.temperature_function and self.equation.temperature_function.portable
        return self.equation.temperature_function.portable

    @cached_property
    def components(self) -> list[CubicComponent]:
        return [_component(self.equation, each) for each in self.exported.components]

    @property
    def differences(self) -> Differences:
        return Differences(self.equation, self.exported.system, [each.name for each in self.components])

    @property
    def shifted(self) -> bool:
        return any(component.shift for component in self.components)

    def typed_alpha(self, component: CubicComponent) -> dict[str, object]:
        """Return a temperature function as CoolProp and teqp write it."""
        return {"type": self.alpha.value, "c": list(component.alpha)}

    def above_critical(self, target: str) -> list[str]:
        """Return the warning for a target that keeps all three Mathias-Copeman terms above Tc."""
        if self.alpha is not PortableAlpha.MATHIAS_COPEMAN or not any(any(each.alpha[1:]) for each in self.components):
            return []
        sizes = ", and ".join(self.differences.above_critical()) or "results differ"
        return [f"Above a component's Tc, {target} keeps c2 and c3, where this fit keeps only c1. There {sizes}."]

    def option_warnings(self, target: str) -> list[str]:
        """Return the warnings about the options that no program takes."""
        warnings = []
        options = asdict(self.equation)
        if not options.get("shift_vapor", True):
            warnings.append(
                f"The fit shifts the liquid's volume alone. Where {target} has a shift, it moves the vapor's too."
            )
        exact = asdict(type(self.equation)())
        if rounded := [name for name in ("R", "omega_a", "omega_b") if options[name] != exact[name]]:
            warnings.append(
                f"The fit set {', '.join(rounded)}, which {target} does not take: {self.differences.of_options()}."
            )
        return warnings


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
