"""The multi-fluid model: every component's reference equation, taken at the mixture's reduced state.

    αr = Σ x_i αr_i(τ, δ),    τ = T_r(x)/T,    δ = ρ v_r(x)

Pair parameters: betaT and gammaT in T_r, and betaV and gammaV in v_r, as `isotherm.py` has them. There is no departure
function. Fitting betaT and gammaT alone follows Bell and Lemmon, J. Chem. Eng. Data 61 (2016) 3752.
"""

from dataclasses import replace

import numpy as np

from workbench.models.core.dual import Number, plain
from workbench.models.core.parameter import Parameter
from workbench.models.core.property import Side
from workbench.models.core.state import Points, Prediction, System, average
from workbench.models.eos.equation import AnalyticEquation
from workbench.models.eos.helmholtz.isotherm import MultiFluidIsotherm, PureEquation
from workbench.models.eos.helmholtz.library import objection_to, reference_equation, teqp_problem

_RECIPROCAL = ("betaT", "betaV")
_LOWEST_FRACTION = 0.75
"""The lowest temperature with a value, as a fraction of the mean of the components' lower limits. A mixture stays
liquid below that mean, but far below it the equations give numbers that mean nothing."""


class MultiFluid(AnalyticEquation):
    """It mixes the equations of CoolProp's library. A subclass with others overrides the first two methods."""

    name = "multifluid"
    title = "The components' reference equations, mixed by corresponding states"
    reference = "Bell and Lemmon 2016"
    remark = "only for components that CoolProp has"
    parameters = ()
    pair_parameters = (
        Parameter("betaT", default=1.0, lower=0.6, upper=1 / 0.6, size=0.05),
        Parameter("gammaT", default=1.0, lower=0.5, upper=2.0, size=0.1),
        Parameter("betaV", default=1.0, lower=0.6, upper=1 / 0.6, size=0.05),
        Parameter("gammaV", default=1.0, lower=0.5, upper=2.0, size=0.1),
    )
    default_pair_fit = ("betaT", "gammaT")

    def equations(self, system: System) -> list[PureEquation]:
        """Return the equation of each component. Whatever is fitted in one must come from `system.components`."""
        if len(system.names) != len(system.components):
            raise ValueError(f"{self.name} looks its components up by name, so the system must have their names.")
        return [reference_equation(name) for name in system.names]

    def objection_to_component(self, name: str) -> str:
        if objection := objection_to(name):
            return f"{objection}, and {self.name} needs the reference equation of each pure component"
        return teqp_problem()

    def reversed_pair(self, name: str, value: float) -> tuple[str, float]:
        return name, 1 / value if name in _RECIPROCAL else value

    def isotherm(self, system: System, T: Number, x: tuple[Number, ...]) -> MultiFluidIsotherm:
        return MultiFluidIsotherm.of(self.equations, system, T=T, x=x)

    def evaluate(self, system: System, points: Points) -> Prediction:
        for name in system.names:
            if objection := self.objection_to_component(name):
                return Prediction(np.full(len(points), np.nan), [(np.ones(len(points), dtype=bool), objection)])
        equations = self.equations(system)
        lowest = plain(average(points.x, (equation.T_range[0] for equation in equations)))
        highest = plain(average(points.x, (equation.T_range[1] for equation in equations)))
        too_cold = _LOWEST_FRACTION * lowest > points.T
        outside = (lowest > points.T) | (highest < points.T)
        prediction = super().evaluate(system, points)
        return replace(
            prediction,
            refused=[(too_cold, "far below the range of the components' reference equations"), *prediction.refused],
            notes=[*prediction.notes, (outside, "outside the range of the components' reference equations")],
        )

    def _saturation(self, system: System, points: Points) -> Prediction:
        """Solve a pure fluid as a mixture of one, since this isotherm has no brackets for Maxwell's rule."""
        return self._boundary(Side.LIQUID, system, points)
