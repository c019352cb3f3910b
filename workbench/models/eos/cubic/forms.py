"""The volume forms of cubics: P = RT/(v - b) - a/((v + δ1 b)(v + δ2 b))."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.models.core.dual import Number


@dataclass(frozen=True)
class VolumeForm:
    """The denominator of the attractive term. Its critical constants follow from δ1 and δ2, exactly."""

    delta1: Number
    delta2: Number
    name: str = ""
    """What other programs call it, if they have it."""
    written: str = "(v + δ1 b)(v + δ2 b)"

    @cached_property
    def critical_packing(self) -> Number:
        p, q = np.cbrt(1 + self.delta1), np.cbrt(1 + self.delta2)
        return 1 / (1 + p * q * (p + q))

    def denominator(self, eta: Number) -> Number:
        return (1 + self.delta1 * eta) * (1 + self.delta2 * eta)

    def attraction_slope(self, eta: Number) -> Number:
        """Return the derivative of η²/denominator."""
        return eta * (2 + (self.delta1 + self.delta2) * eta) / self.denominator(eta) ** 2

    @cached_property
    def critical_Q(self) -> Number:
        eta = self.critical_packing
        return 1 / ((1 - eta) ** 2 * self.attraction_slope(eta))

    @cached_property
    def omega_b(self) -> Number:
        eta = self.critical_packing
        return eta / (1 - eta) - self.critical_Q * eta * eta / self.denominator(eta)

    @cached_property
    def omega_a(self) -> Number:
        return self.critical_Q * self.omega_b


REDLICH_KWONG = VolumeForm(1.0, 0.0, "SRK", "v (v + b)")
PENG_ROBINSON = VolumeForm(1 + 2**0.5, 1 - 2**0.5, "PR", "v² + 2bv - b²")
