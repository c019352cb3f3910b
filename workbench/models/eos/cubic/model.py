"""A cubic equation of state, assembled from its parts, and the volume shifts that it may take.

    P = RT/(v - b) - a/((v + δ1 b)(v + δ2 b)),    a_i = Ωa (R Tc)²/Pc α(Tr),    b_i = Ωb R Tc/Pc

A shift is subtracted from the cubic's volume, so it changes densities and no saturation pressure.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from workbench.models.core.dual import Array, Number
from workbench.models.core.model import Model
from workbench.models.core.parameter import PC, TC, Z_RA, Parameter
from workbench.models.core.property import Side
from workbench.models.core.state import Points, Prediction, System, Values, average
from workbench.models.eos.cubic.alphas import TemperatureFunction, inconsistencies
from workbench.models.eos.cubic.isotherm import CubicIsotherm, CubicPartials, InexactRootIsotherm, VolumeForm
from workbench.models.eos.cubic.mixing import Coefficients, MixingRule, VanDerWaalsRules
from workbench.models.eos.equation import AnalyticEquation, unreliable


class VolumeShift:
    """A volume shift, here of zero. A subclass gives its parameters and `of`."""

    parameters: tuple[Parameter, ...] = ()
    fitted_to_density: tuple[str, ...] = ()
    """The parameters that are fitted to liquid densities."""
    formula: tuple[str, ...] = ()

    def of(self, p: Values, R: float) -> Number:
        """Return one component's shift, in m³/mol."""
        return 0.0


class ConstantShift(VolumeShift):
    """A shift that is itself the parameter `shift`, in m³/mol."""

    parameters = (Parameter("shift", "m3/mol", default=0.0, size=3e-6),)
    fitted_to_density = ("shift",)
    formula = ("the molar volume is v - shift",)

    def of(self, p: Values, R: float) -> Number:
        return p["shift"]


class Peneloux(VolumeShift):
    """Péneloux's shift, from the parameter Z_RA.

    c = 0.40768 (R Tc/Pc) (0.29441 - Z_RA)
    """

    parameters = (Z_RA,)
    formula = ("the molar volume is v - 0.40768 (R Tc/Pc)(0.29441 - Z_RA)",)

    def of(self, p: Values, R: float) -> Number:
        return 0.40768 * R * p["Tc"] / p["Pc"] * (0.29441 - p["Z_RA"])


@dataclass(frozen=True)
class Cubic(AnalyticEquation):
    """A cubic equation of state. A subclass names its parts, and takes its parameters from them.

    One whose b or form varies too has no temperature function. It gives `coefficients` and its own parameters.
    """

    omega_a: float | None = None
    """A rounded Ωa, in place of the exact one."""
    omega_b: float | None = None
    """A rounded Ωb, in place of the exact one."""
    liquid_root_error: float | None = field(default=None, kw_only=True)
    """A what-if: the error δZ of a solver that takes the saturated liquid's fugacity at Z + δZ."""

    form: ClassVar[VolumeForm]
    temperature_function: ClassVar[TemperatureFunction | None] = None
    mixing_rule: ClassVar[MixingRule] = VanDerWaalsRules()
    volume_shift: ClassVar[VolumeShift] = VolumeShift()
    has_one_form: ClassVar[bool] = True
    """Whether δ1 and δ2 are the same for all fluids."""

    inner_loops = False
    usual_weights = {"vapor_pressure": 1.0}
    # The sizes are those of docs/benchmarks.md.
    poor_at = unreliable("a cubic", "liquid_speed_of_sound", "liquid_cp", "liquid_cv", "vapor_cp", "vapor_cv")

    def __init_subclass__(cls) -> None:
        cls.pair_parameters = cls.mixing_rule.pair_parameters
        cls.default_pair_fit = cls.mixing_rule.usually_fitted
        if (function := cls.temperature_function) is not None:
            cls.parameters = (TC, PC, *function.parameters, *cls.volume_shift.parameters)
            if "usually_fitted" not in vars(cls):
                cls.usually_fitted = function.usually_fitted

    def alpha(self, p: Values, Tr: Number) -> Number:
        """Return a(T)/a(Tc)."""
        if self.temperature_function is not None:
            return self.temperature_function.alpha(p, Tr)
        return self.coefficients(p, Tr * p["Tc"]).a / self.coefficients(p, p["Tc"]).a

    def critical_coefficients(self, p: Values, form: VolumeForm) -> Coefficients:
        volume = self.R * p["Tc"] / p["Pc"]
        a = (self.omega_a or form.omega_a) * self.R * p["Tc"] * volume
        return Coefficients(a, (self.omega_b or form.omega_b) * volume, form)

    def coefficients(self, p: Values, T: Number) -> Coefficients:
        """Return one component's a, b and volume form."""
        critical = self.critical_coefficients(p, self.form)
        return Coefficients(critical.a * self.alpha(p, T / p["Tc"]), critical.b, self.form)

    def isotherm(self, system: System, T: Number, x: tuple[Number, ...]) -> CubicIsotherm:
        pure = [self.coefficients(p, T) for p in system.components]
        of_a_and_b = [(pure[0].a, pure[0].b)] if system.pure else self.mixing_rule.partials(system, T, x, pure)
        partials = [
            CubicPartials(a, b, delta1_b=component.form.delta1 * b, delta2_b=component.form.delta2 * b)
            for (a, b), component in zip(of_a_and_b, pure, strict=True)
        ]
        b = average(x, (partial.b for partial in partials))
        RT = self.R * T
        Q = average(x, (partial.a for partial in partials)) / (b * RT)
        tabulated = all(component.form is self.form for component in pure)
        if tabulated:
            delta1, delta2 = self.form.delta1, self.form.delta2
        else:
            delta1 = average(x, (partial.delta1_b for partial in partials)) / b
            delta2 = average(x, (partial.delta2_b for partial in partials)) / b
        fields = {"b": b, "Q": Q, "delta1": delta1, "delta2": delta2, "RT": RT, "partials": partials}
        if self.liquid_root_error:
            return InexactRootIsotherm(**fields, tabulated=tabulated, root_error=self.liquid_root_error)
        return CubicIsotherm(**fields, tabulated=tabulated)

    def evaluate(self, system: System, points: Points) -> Prediction:
        if self.liquid_root_error and not system.pure:
            everywhere = np.ones(len(points), dtype=bool)
            return Prediction(np.zeros(len(points)), [(everywhere, "liquid_root_error is for pure fluids only")])
        return super().evaluate(system, points)

    def diagnostics(self, system: System, lowest_T: float, was_fitted: bool) -> dict[str, Any]:
        if not was_fitted:
            return {}
        with self.computing():
            return {"inconsistent_from_K": inconsistencies(self.alpha, system.components[0])}

    def foreign_parameters(self, source: type[Model]) -> set[str]:
        is_other_form = issubclass(source, Cubic) and source.form != self.form
        return set(source.usually_fitted) & self.described.keys() if is_other_form else set()

    @property
    def has_volume_shift(self) -> bool:
        return bool(self.volume_shift.fitted_to_density)

    def warnings(self) -> list[str]:
        if not self.liquid_root_error:
            return super().warnings()
        what_if = (
            f"A step with liquid_root_error = {self.liquid_root_error:g} is a what-if: it imitates a faulty solver on "
            "purpose. Do not use its parameters or its values for anything else."
        )
        return [*super().warnings(), what_if]

    def shift(self, system: System, x: tuple[Number, ...], side: Side) -> Number:
        if not self.volume_shift.parameters:
            return 0.0
        return average(x, (self.volume_shift.of(p, self.R) for p in system.components))

    def written_out(self, mixed: bool) -> list[str]:
        if self.temperature_function is None:
            return super().written_out(mixed)
        omega_a, omega_b = self.omega_a or self.form.omega_a, self.omega_b or self.form.omega_b
        return [
            f"P = RT/(v - b) - a/[{self.form.written}]",
            f"a = {omega_a:.8g} α (R Tc)²/Pc,   b = {omega_b:.8g} R Tc/Pc",
            *self.temperature_function.written_out(),
            *self.volume_shift.formula,
            *(self.mixing_rule.formula if mixed else ()),
        ]

    def reversed_pair(self, name: str, value: float) -> tuple[str, float]:
        return self.mixing_rule.reversed_names.get(name, name), value

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        return self.temperature_function.start(known, points, observed) if self.temperature_function else {}

    def constraints(self, values: Values) -> list[Number]:
        return self.temperature_function.constraints(values) if self.temperature_function else []

    def default_weights(self, fitted: Collection[str], mixed: bool) -> dict[str, float]:
        of_shift = set(self.volume_shift.fitted_to_density)
        if not of_shift & set(fitted):
            return super().default_weights(fitted, mixed)
        if set(fitted) <= of_shift:
            return {"liquid_density": 1.0}
        return {"liquid_density": 1.0, **self.usual_weights}
