"""A stored cubic in the terms that other programs share."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from workbench.export.differences import Differences
from workbench.export.selection import Component, Selection
from workbench.models.core.properties import VAPOR_PRESSURE, Side
from workbench.models.core.state import Points, System
from workbench.models.eos.cubic.alphas import PortableAlpha
from workbench.models.eos.cubic.model import Cubic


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
    selection: Selection

    @property
    def equation(self) -> Cubic:
        assert isinstance(self.selection.equation, Cubic)
        return self.selection.equation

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
        return [_component(self.equation, each) for each in self.selection.components]

    @property
    def differences(self) -> Differences:
        return Differences(self.equation, self.selection.system, [each.name for each in self.components])

    @property
    def shifted(self) -> bool:
        return any(component.shift for component in self.components)

    def typed_alpha(self, component: CubicComponent) -> dict[str, object]:
        """Return a temperature function as CoolProp and teqp write it."""
        return {"type": self.alpha.value, "c": list(component.alpha)}

    def above_critical(self, target: str) -> list[str]:
        """Return the caution for a target that keeps all three Mathias-Copeman terms above Tc."""
        if self.alpha is not PortableAlpha.MATHIAS_COPEMAN or not any(any(each.alpha[1:]) for each in self.components):
            return []
        sizes = ", and ".join(self.differences.above_critical()) or "results differ"
        return [f"Above a component's Tc, {target} keeps c2 and c3, where this fit keeps only c1. There {sizes}."]

    def option_warnings(self, target: str) -> list[str]:
        """Return what must be said of the options that no program takes."""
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
        rho_c=float(equation.form.critical_packing / equation.critical_coefficients(p, equation.form).b),
        omega=float(np.nan_to_num(-1 - np.log10(pressure / p["Pc"]))),
        alpha=equation.temperature_function.portable_coefficients(p),
        shift=float(equation.shift(system, (1.0,), Side.LIQUID)),
    )
