"""SRK and PR with Twu's temperature function, α = Tr^(N (M - 1)) exp[L (1 - Tr^(MN))], and a volume shift."""

import numpy as np

from workbench.models.dual import Array, Number, plain
from workbench.models.eos.cubic.alphas import peng_robinson_slope, soave_slope
from workbench.models.eos.cubic.forms import PENG_ROBINSON, REDLICH_KWONG
from workbench.models.eos.cubic.model import SHIFT, Cubic, apparent_omega
from workbench.models.model import PC, TC, Parameter
from workbench.models.state import Points, Values


class SrkTwu(Cubic):
    name = "srk-twu"
    title = "SRK with Twu's function, kept consistent"
    reference = "Twu and others 1991; constraints of Le Guennec and others 2016"
    form = REDLICH_KWONG
    # With positive L and N, and M below 1, α is positive and falls at every temperature.
    parameters = (
        TC,
        PC,
        Parameter("L", lower=1e-4, upper=10.0),
        Parameter("M", lower=1e-3, upper=0.9999),
        Parameter("N", lower=1e-2, upper=10.0),
        SHIFT,
    )
    usually_fitted = ("L", "M", "N")
    takes_prior = True
    slope = staticmethod(soave_slope)

    def alpha(self, p: Values, Tr: Number) -> Number:
        log_Tr = np.log(Tr)
        return np.exp(p["N"] * (p["M"] - 1) * log_Tr - p["L"] * np.expm1(p["M"] * p["N"] * log_Tr))

    def constraints(self, values: Values) -> list[Number]:
        """A negative third derivative at every temperature, which makes α convex too.

        With γ = MN, d = N (1 - M) and u = Lγ Tr^γ, -T³α‴/α is a cubic in u, so its least value must be
        positive.
        """
        gamma, d = values["M"] * values["N"], values["N"] * (1 - values["M"])
        second = 3 * (d + 1 - gamma)
        first = 3 * d * (d + 2 - gamma) + (1 - gamma) * (2 - gamma)
        # The least value is stationary in u, which is therefore a constant to its derivatives.
        u = (np.sqrt(np.maximum(plain(second) ** 2 - 3 * plain(first), 0)) - plain(second)) / 3
        u = np.maximum(u, 0)
        return [-(u * (u * (u + second) + first) + d * (d + 1) * (d + 2))]

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        # Soave's slope at Tc, -dα/dTr = m = N (1 - M + LM), shared between the two factors.
        m = max(self.slope(apparent_omega(known, points, observed)), 0.05)
        M, N = 1 - 0.15 * min(m, 2), 1.5
        return {"L": (m / N - 1 + M) / M, "M": M, "N": N}


class PrTwu(SrkTwu):
    name = "pr-twu"
    title = "Peng-Robinson with Twu's function, kept consistent"
    form = PENG_ROBINSON
    slope = staticmethod(peng_robinson_slope)
