"""The cubic of Usdin and McAuliffe, P = RT/(v - b) - a/(v (v + d)), whose critical Z is a parameter.

At the critical point the cubic in Z has a triple root z. With D = dP/RT and B = bP/RT there,

    D³ + (6z - 1) D² + 3z (4z - 1) D + z² (8z - 3) = 0,    B = D + 3z - 1
"""

from dataclasses import dataclass

import numpy as np

from workbench.models.core.dual import Number, implicit, plain, where
from workbench.models.core.parameter import OMEGA, PC, TC, Needed, Parameter
from workbench.models.core.roots import rising_root
from workbench.models.core.state import Values
from workbench.models.eos.cubic.alphas import soave
from workbench.models.eos.cubic.forms import REDLICH_KWONG, VolumeForm
from workbench.models.eos.cubic.mixing import Coefficients
from workbench.models.eos.cubic.model import Cubic


def _form(z: Number) -> VolumeForm:
    def cubic(D: Number, z: Number) -> tuple[Number, Number]:
        second, first = 6 * z - 1, 3 * z * (4 * z - 1)
        return D * (D * (D + second) + first) + z * z * (8 * z - 3), D * (3 * D + 2 * second) + first

    root = rising_root(lambda D: cubic(D, plain(z)), 1 - 3 * plain(z), 1.0, np.ones_like(plain(z)))
    D = implicit(root, lambda D: cubic(D, z)[0], lambda: cubic(root, plain(z))[1])
    return VolumeForm(D / (D + 3 * z - 1), 0.0)


@dataclass(frozen=True)
class UsdinMcAuliffe(Cubic):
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
        form = _form(p["Zc_star"] if self.consistent else p["Zc"])
        critical = self.critical_coefficients(p, form)
        return Coefficients(critical.a * self.alpha(p, T / p["Tc"]), critical.b, form)

    def required(self) -> tuple[str, ...]:
        return () if self.consistent else ("Zc",)

    def warnings(self) -> list[str]:
        inconsistent = "This form is physically inconsistent. It serves only to reproduce printed tables."
        return super().warnings() + ([] if self.consistent else [inconsistent])
