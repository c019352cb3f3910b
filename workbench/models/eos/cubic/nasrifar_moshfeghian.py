"""The cubics of Nasrifar and Moshfeghian, P = RT/(v - b) - a/(v² + 2bv - 2b²), in which b also varies with T.

Both interpolate between the critical point and a pseudo triple point, where a/(bRT) = 29.7056.
"""

import numpy as np

from workbench.models.core.dual import Number, plain, where
from workbench.models.core.parameter import OMEGA, PC, TC
from workbench.models.core.state import Values
from workbench.models.eos.cubic.forms import VolumeForm
from workbench.models.eos.cubic.mixing import Coefficients
from workbench.models.eos.cubic.model import Cubic

_TRIPLE_Q = 29.7056


def _polynomial(omega: Number, *coefficients: float) -> Number:
    first, *others = coefficients
    return first + omega * _polynomial(omega, *others) if others else first


class Nm(Cubic):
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
