"""The usual combinations of a cubic's parts, each under its name."""

from dataclasses import dataclass

from workbench.models.core.dual import Number
from workbench.models.core.properties import Side
from workbench.models.core.state import System
from workbench.models.eos.cubic.alphas import MathiasCopeman, Soave, Twu, peng_robinson_slope, soave_slope
from workbench.models.eos.cubic.forms import PENG_ROBINSON, REDLICH_KWONG
from workbench.models.eos.cubic.model import Cubic
from workbench.models.eos.cubic.shifts import ConstantShift, Peneloux


class Srk(Cubic):
    name = "srk"
    title = "Soave-Redlich-Kwong"
    reference = "Soave 1972"
    form = REDLICH_KWONG
    temperature_function = Soave(soave_slope)
    tried_on_blends = True


class Pr(Cubic):
    name = "pr"
    title = "Peng-Robinson"
    reference = "Peng and Robinson 1976"
    form = PENG_ROBINSON
    temperature_function = Soave(peng_robinson_slope)
    tried_on_blends = True


class Psrk(Cubic):
    name = "psrk"
    title = "SRK with Mathias-Copeman"
    reference = "Mathias and Copeman 1983; Holderbaum and Gmehling 1991"
    remark = (
        "It is PSRK for pure fluids only. It mixes by van der Waals' rules with kij, not by PSRK's group contributions."
    )
    form = REDLICH_KWONG
    temperature_function = MathiasCopeman(soave_slope)
    tried_on_blends = True


class PrMathiasCopeman(Cubic):
    name = "pr-mc"
    title = "Peng-Robinson with Mathias-Copeman"
    reference = "Mathias and Copeman 1983; Peng and Robinson 1976"
    form = PENG_ROBINSON
    temperature_function = MathiasCopeman(peng_robinson_slope)
    tried_on_blends = True


class SrkTwu(Cubic):
    name = "srk-twu"
    title = "SRK with Twu's function, kept consistent"
    reference = "Twu and others 1991; constraints of Le Guennec and others 2016"
    form = REDLICH_KWONG
    temperature_function = Twu(soave_slope)
    volume_shift = ConstantShift()


class PrTwu(Cubic):
    name = "pr-twu"
    title = "Peng-Robinson with Twu's function, kept consistent"
    reference = SrkTwu.reference
    form = PENG_ROBINSON
    temperature_function = Twu(peng_robinson_slope)
    volume_shift = ConstantShift()
    tried_on_blends = True


@dataclass(frozen=True)
class Vtsrk(Cubic):
    shift_vapor: bool = True
    """A consistent shift moves both phases. False moves the liquid alone."""

    name = "vtsrk"
    title = "SRK with Péneloux's volume shift"
    reference = "Péneloux, as given by Javanmardi, Nasrifar and Moshfeghian"
    form = REDLICH_KWONG
    temperature_function = Soave(soave_slope)
    volume_shift = Peneloux()
    usually_fitted = ()

    def shift(self, system: System, x: tuple[Number, ...], side: Side) -> Number:
        if side is Side.VAPOR and not self.shift_vapor:
            return 0.0
        return super().shift(system, x, side)
