"""The cubics whose temperature function is Soave's, α = [1 + m(ω) (1 - √Tr)]²."""

from dataclasses import dataclass
from typing import ClassVar

from workbench.models.density.rackett import Z_RA
from workbench.models.dual import Array, Number
from workbench.models.eos.cubic.alphas import peng_robinson_slope, soave, soave_slope
from workbench.models.eos.cubic.forms import PENG_ROBINSON, REDLICH_KWONG
from workbench.models.eos.cubic.model import Cubic, apparent_omega
from workbench.models.model import OMEGA, PC, TC, Parameter
from workbench.models.state import Points, System, Values, average


class Srk(Cubic):
    name = "srk"
    title = "Soave-Redlich-Kwong"
    reference = "Soave 1972"
    form = REDLICH_KWONG
    parameters: ClassVar[tuple[Parameter, ...]] = (TC, PC, OMEGA)
    usually_fitted: ClassVar[tuple[str, ...]] = ("omega",)
    slope = staticmethod(soave_slope)

    def alpha(self, p: Values, Tr: Number) -> Number:
        return soave(self.slope(p["omega"]), Tr)

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        return {"omega": apparent_omega(known, points, observed)}


class Pr(Srk):
    name = "pr"
    title = "Peng-Robinson"
    reference = "Peng and Robinson 1976"
    form = PENG_ROBINSON
    slope = staticmethod(peng_robinson_slope)


@dataclass(frozen=True)
class Vtsrk(Srk):
    """v = v_SRK - Σ x_i c_i, with c_i = 0.40768 (R Tc/Pc) (0.29441 - Z_RA)."""

    shift_vapor: bool = True
    """A consistent shift moves both phases. False moves the liquid alone."""

    name = "vtsrk"
    title = "SRK with Péneloux's volume shift"
    reference = "Péneloux, as given by Javanmardi, Nasrifar and Moshfeghian"
    parameters = (TC, PC, OMEGA, Z_RA)
    usually_fitted = ()

    def shift(self, system: System, x: tuple[Number, ...], liquid: bool) -> Number:
        if not (liquid or self.shift_vapor):
            return 0.0
        shifts = (0.40768 * self.R * p["Tc"] / p["Pc"] * (0.29441 - p["Z_RA"]) for p in system.components)
        return average(x, shifts)
