"""SRK and PR with the temperature function of Mathias and Copeman."""

from collections.abc import Callable

from workbench.models.dual import Array, Number
from workbench.models.eos.cubic.alphas import mathias_copeman, peng_robinson_slope, soave_slope
from workbench.models.eos.cubic.forms import PENG_ROBINSON, REDLICH_KWONG
from workbench.models.eos.cubic.model import Cubic, apparent_omega
from workbench.models.model import PC, TC, Parameter
from workbench.models.state import Points, Values


def coefficients(slope: Callable[[Number], Number]) -> tuple[Parameter, ...]:
    """c1, c2 and c3. Left unfitted, they make Soave's function."""
    c1 = Parameter("c1", estimate=(lambda p: slope(p["omega"]), "estimated as m(omega)"))
    return c1, Parameter("c2", default=0.0, size=0.5), Parameter("c3", default=0.0, size=1.0)


class Psrk(Cubic):
    name = "psrk"
    title = "SRK with Mathias-Copeman"
    reference = "Mathias and Copeman 1983; Holderbaum and Gmehling 1991"
    form = REDLICH_KWONG
    parameters = (TC, PC, *coefficients(soave_slope))
    usually_fitted = ("c1", "c2", "c3")
    takes_prior = True
    slope = staticmethod(soave_slope)

    def alpha(self, p: Values, Tr: Number) -> Number:
        return mathias_copeman(p, Tr)

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        return {"c1": self.slope(apparent_omega(known, points, observed))}


class PrMathiasCopeman(Psrk):
    name = "pr-mc"
    title = "Peng-Robinson with Mathias-Copeman"
    reference = "Mathias and Copeman 1983; Peng and Robinson 1976"
    form = PENG_ROBINSON
    parameters = (TC, PC, *coefficients(peng_robinson_slope))
    slope = staticmethod(peng_robinson_slope)
