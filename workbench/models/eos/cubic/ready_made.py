"""The built-in cubics: combinations of the standard parts, and those whose b or volume form varies too."""

from dataclasses import dataclass

import numpy as np

from workbench.models.core.dual import Number, implicit, plain, where
from workbench.models.core.parameter import OMEGA, PC, TC, Needed, Parameter
from workbench.models.core.property import Side
from workbench.models.core.roots import rising_root
from workbench.models.core.state import System, Values
from workbench.models.eos.cubic.alphas import MathiasCopeman, Soave, Twu, peng_robinson_slope, soave, soave_slope
from workbench.models.eos.cubic.isotherm import PENG_ROBINSON, REDLICH_KWONG, VolumeForm
from workbench.models.eos.cubic.mixing import Coefficients
from workbench.models.eos.cubic.model import ConstantShift, Cubic, Peneloux

_TRIPLE_Q = 29.7056
"""a/(bRT) at the pseudo triple point of Nasrifar and Moshfeghian."""


class Srk(Cubic):
    name = "srk"
    title = "Soave-Redlich-Kwong"
    reference = "Soave 1972"
    form = REDLICH_KWONG
    temperature_function = Soave(soave_slope)


class Pr(Cubic):
    name = "pr"
    title = "Peng-Robinson"
    reference = "Peng and Robinson 1976"
    form = PENG_ROBINSON
    temperature_function = Soave(peng_robinson_slope)


class Psrk(Cubic):
    name = "psrk"
    title = "SRK with Mathias-Copeman"
    reference = "Mathias and Copeman 1983; Holderbaum and Gmehling 1991"
    remark = (
        "It is PSRK for pure fluids only. It mixes by van der Waals' rules with kij, not by PSRK's group contributions."
    )
    form = REDLICH_KWONG
    temperature_function = MathiasCopeman(soave_slope)


class PrMathiasCopeman(Cubic):
    name = "pr-mc"
    title = "Peng-Robinson with Mathias-Copeman"
    reference = "Mathias and Copeman 1983; Peng and Robinson 1976"
    form = PENG_ROBINSON
    temperature_function = MathiasCopeman(peng_robinson_slope)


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


def _polynomial(omega: Number, *coefficients: float) -> Number:
    first, *others = coefficients
    return first + omega * _polynomial(omega, *others) if others else first


class Nm(Cubic):
    """The cubic of Nasrifar and Moshfeghian, P = RT/(v - b) - a/(v² + 2bv - 2b²), in which b also varies with T.

    Both a and b are interpolated between the critical point and a pseudo triple point.
    """

    name = "nm"
    title = "Nasrifar-Moshfeghian cubic"
    reference = "Nasrifar and Moshfeghian, as given by Javanmardi, Nasrifar and Moshfeghian"
    caution = "Made for light fluids: its covolume grows unphysically for omega above about 0.4."
    form = VolumeForm(1 + 3**0.5, 1 - 3**0.5)
    parameters = (TC, PC, OMEGA)

    def coefficients(self, p: Values, T: Number) -> Coefficients:
        ac, bc, _ = self.critical_coefficients(p, self.form)
        Tpt = p["Tc"] * _polynomial(p["omega"], 0.2498, 0.3359, -0.1037)
        bpt = bc * _polynomial(p["omega"], 1, -0.1519, -3.9462, 7.0538)
        apt = _TRIPLE_Q * bpt * self.R * Tpt
        theta = (T - Tpt) / (p["Tc"] - Tpt)
        warm = plain(theta) > 0
        a = ac * (1 + (np.sqrt(apt / ac) - 1) * (1 - where(warm, np.sqrt(theta), 0.0))) ** 2
        return Coefficients(a, bc + (bpt - bc) * (1 - where(warm, theta, 0.0)), self.form)


class Mnm(Nm):
    name = "mnm"
    title = "Modified Nasrifar-Moshfeghian cubic"
    caution = "Its attraction turns negative far above Tc, where it then gives no value."

    def coefficients(self, p: Values, T: Number) -> Coefficients:
        Tc = p["Tc"]
        bc = self.critical_coefficients(p, self.form).b
        T_star = Tc * _polynomial(p["omega"], 0.1771, 0.017, 0.5691, -0.3379)
        Tt = Tc * _polynomial(p["omega"], 0.2552, 0.2407, -0.051)
        bt = bc * _polynomial(p["omega"], 1.045, -1.1262, 1.2799, -0.7456)
        b = bc + (bt - bc) * (Tc - T) / (Tc - Tt)
        triple = np.exp(T_star / Tt)
        Q = _TRIPLE_Q - 24.4338 * (np.exp(T_star / T) - triple) / (np.exp(T_star / Tc) - triple)
        return Coefficients(Q * b * self.R * T, b, self.form)


def _usdin_mcauliffe_form(z: Number) -> VolumeForm:
    """Return the volume form whose cubic in Z has the triple root z at the critical point.

    With D = dP/RT and B = bP/RT there,

        D³ + (6z - 1) D² + 3z (4z - 1) D + z² (8z - 3) = 0,    B = D + 3z - 1
    """

    def cubic(D: Number, z: Number) -> tuple[Number, Number]:
        second, first = 6 * z - 1, 3 * z * (4 * z - 1)
        return D * (D * (D + second) + first) + z * z * (8 * z - 3), D * (3 * D + 2 * second) + first

    root = rising_root(lambda D: cubic(D, plain(z)), 1 - 3 * plain(z), 1.0, np.ones_like(plain(z)))
    D = implicit(root, lambda D: cubic(D, z)[0], lambda: cubic(root, plain(z))[1])
    return VolumeForm(D / (D + 3 * z - 1), 0.0)


@dataclass(frozen=True)
class UsdinMcAuliffe(Cubic):
    """The cubic of Usdin and McAuliffe, P = RT/(v - b) - a/(v (v + d)), whose critical Z is a parameter."""

    consistent: bool = True
    """False takes z from the fluid's true Zc and multiplies a by Tr: two errors that cancel near Tr = 0.6."""

    name = "um"
    title = "Usdin-McAuliffe"
    reference = "Usdin and McAuliffe 1976, as given by Javanmardi, Nasrifar and Moshfeghian"
    caution = "Rebuilt from a secondary source, and not compared with the article of 1976."
    form = REDLICH_KWONG
    has_one_form = False
    parameters = (
        TC,
        PC,
        OMEGA,
        Parameter("Zc_star", estimate=lambda p: 1 / 3, estimated_as="assumed: SRK's 1/3", lower=0.2, upper=0.37),
        Parameter("Zc", needed=Needed.IF_KNOWN),
    )

    def alpha(self, p: Values, Tr: Number) -> Number:
        omega, z = p["omega"], p["Zc_star"]
        cold = (0.67713 * (omega - 0.35) - 0.02) * (Tr - 0.7)
        warm = (37.78 * omega * z**3 + 0.78662) * (Tr - 0.7) ** 2
        m = 0.48049 + 4.516 * omega * z + where(plain(Tr) <= 0.7, cold, warm)
        alpha = where(plain(Tr) <= 1, soave(m, Tr), 1.0)
        return alpha if self.consistent else alpha * Tr

    def coefficients(self, p: Values, T: Number) -> Coefficients:
        form = _usdin_mcauliffe_form(p["Zc_star"] if self.consistent else p["Zc"])
        critical = self.critical_coefficients(p, form)
        return Coefficients(critical.a * self.alpha(p, T / p["Tc"]), critical.b, form)

    def required(self) -> tuple[str, ...]:
        return () if self.consistent else ("Zc",)

    def warnings(self) -> list[str]:
        inconsistent = "This form is physically inconsistent. It serves only to reproduce printed tables."
        return super().warnings() + ([] if self.consistent else [inconsistent])


CUBICS = (Psrk, PrMathiasCopeman, Srk, Pr, SrkTwu, PrTwu, Vtsrk, UsdinMcAuliffe, Nm, Mnm)
