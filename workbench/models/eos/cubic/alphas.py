"""Temperature functions, α(Tr) = a(T)/a(Tc), and the test of their consistency. Density correlations use them too."""

from collections.abc import Callable, Sequence
from enum import StrEnum
from functools import partial
from statistics import median
from typing import ClassVar

import numpy as np

from workbench.models.core.dual import Array, Number, derivative, plain, where
from workbench.models.core.parameter import OMEGA, Parameter
from workbench.models.core.state import Points, Values

Slope = Callable[[Number], Number]
"""m(ω): how steeply α falls at Tc. Each volume form has its own."""


class PortableAlpha(StrEnum):
    """The three-coefficient functions that other programs have, under their names there."""

    MATHIAS_COPEMAN = "Mathias-Copeman"
    TWU = "Twu"


class TemperatureFunction:
    """A cubic's temperature function. Subclass it, give `alpha`, and pass it to `register_model`.

    That makes two models, `srk-NAME` and `pr-NAME`, which mix by van der Waals' rules. They have Tc and Pc
    besides the parameters that you list. The class attributes are listed in docs/own-models.md.

    Example:
        >>> import numpy as np
        >>> import workbench
        >>> class Heyen(workbench.TemperatureFunction):
        ...     name = "heyen"
        ...     parameters = (workbench.Parameter("k", default=0.8), workbench.Parameter("n", default=1.0))
        ...
        ...     def alpha(self, p, Tr):
        ...         return np.exp(p["k"] * (1 - Tr ** p["n"]))
        >>> workbench.check_model(Heyen)
    """

    name: ClassVar[str]
    title: ClassVar[str] = ""
    reference: ClassVar[str] = ""
    caution: ClassVar[str] = ""
    parameters: tuple[Parameter, ...]
    usually_fitted: tuple[str, ...] = ()
    formula: Sequence[str] = ()
    portable: ClassVar[PortableAlpha | None] = None
    """The function of other programs that this one is a case of."""

    def alpha(self, p: Values, Tr: Number) -> Number:
        """Return α, which is 1 at Tr = 1.

        Args:
            p: One component's parameters, by name.
            Tr: The reduced temperature, T/Tc, at every point.
        """
        raise NotImplementedError

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        """Return starting values, estimated from a pure fluid's data."""
        return {}

    def written_out(self) -> list[str]:
        return [self.formula] if isinstance(self.formula, str) else list(self.formula)

    def constraints(self, p: Values) -> list[Number]:
        """Return expressions of order one, which a fit must keep from being positive."""
        return []

    def portable_coefficients(self, p: Values) -> tuple[float, float, float]:
        """Return the coefficients of the `portable` function."""
        raise NotImplementedError


def soave_slope(omega: Number) -> Number:
    """m(ω) of Soave (1972)."""
    return 0.480 + omega * (1.574 - 0.176 * omega)


def peng_robinson_slope(omega: Number) -> Number:
    """m(ω) of Peng and Robinson (1976)."""
    return 0.37464 + omega * (1.54226 - 0.26992 * omega)


def soave(m: Number, Tr: Number) -> Number:
    """α = [1 + m (1 - √Tr)]²."""
    return (1 + m * (1 - np.sqrt(Tr))) ** 2


def apparent_omega(known: Values, points: Points, observed: Array) -> float:
    """Return the acentric factor that the vapor pressures suggest, by Edmister's straight line in 1/T."""
    rows = points.wanting("vapor_pressure") & (0.99 * known["Tc"] > points.T)
    if not rows.any():
        return float(known.get("omega", 0.25))
    steepness = np.log10(observed[rows] / known["Pc"]) / (1 - known["Tc"] / points.T[rows])
    return min(max(3 / 7 * median(steepness.tolist()) - 1, -0.45), 1.5)


class Soave(TemperatureFunction):
    """Soave's function (1972). Parameter: omega.

    α = [1 + m(ω) (1 - √Tr)]²
    """

    parameters = (OMEGA,)
    usually_fitted = ("omega",)
    portable = PortableAlpha.MATHIAS_COPEMAN

    def __init__(self, slope: Slope) -> None:
        self.slope = slope

    def alpha(self, p: Values, Tr: Number) -> Number:
        return soave(self.slope(p["omega"]), Tr)

    def written_out(self) -> list[str]:
        below, m0, above = map(self.slope, (-1.0, 0.0, 1.0))  # three values fix a parabola
        slope = f"{m0:g} + {(above - below) / 2:g} omega - {m0 - (above + below) / 2:g} omega²"
        return [f"α = [1 + ({slope})(1 - √(T/Tc))]²"]

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        return {"omega": apparent_omega(known, points, observed)}

    def portable_coefficients(self, p: Values) -> tuple[float, float, float]:
        return self.slope(p["omega"]), 0.0, 0.0


class MathiasCopeman(TemperatureFunction):
    """Mathias and Copeman's function (1983). Parameters: c1, c2 and c3, whose defaults give Soave's function.

        α = (1 + c1 s + c2 s² + c3 s³)²,    s = 1 - √Tr

    Above Tc only c1 is kept.
    """

    usually_fitted = ("c1", "c2", "c3")
    formula = ("α = (1 + c1 s + c2 s² + c3 s³)²,   s = 1 - √(T/Tc); above Tc only c1 is kept",)
    portable = PortableAlpha.MATHIAS_COPEMAN

    def __init__(self, slope: Slope) -> None:
        self.slope = slope
        self.parameters = (
            Parameter("c1", estimate=lambda p: slope(p["omega"]), estimated_as="estimated as m(omega)"),
            Parameter("c2", default=0.0, size=0.5),
            Parameter("c3", default=0.0, size=1.0),
        )

    def alpha(self, p: Values, Tr: Number) -> Number:
        s = 1 - np.sqrt(Tr)
        higher_terms = s * (p["c2"] + s * p["c3"])
        if (hot := np.less(plain(s), 0)).any():
            higher_terms = where(hot, 0.0, higher_terms)
        return (1 + s * (p["c1"] + higher_terms)) ** 2

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        return {"c1": self.slope(apparent_omega(known, points, observed))}

    def portable_coefficients(self, p: Values) -> tuple[float, float, float]:
        return p["c1"], p["c2"], p["c3"]


class Twu(TemperatureFunction):
    """The function of Twu and others (1991). Parameters: L, M and N.

        α = Tr^(N (M - 1)) exp[L (1 - Tr^(MN))]

    It is fitted under the constraints of Le Guennec and others (2016).
    """

    # With positive L and N, and M below 1, α is positive and falls at every temperature.
    parameters = (
        Parameter("L", lower=1e-4, upper=10.0),
        Parameter("M", lower=1e-3, upper=0.9999),
        Parameter("N", lower=1e-2, upper=10.0),
    )
    usually_fitted = ("L", "M", "N")
    formula = ("α = Tr^(N (M - 1)) exp[L (1 - Tr^(M N))],   Tr = T/Tc",)
    portable = PortableAlpha.TWU

    def __init__(self, slope: Slope) -> None:
        self.slope = slope

    def alpha(self, p: Values, Tr: Number) -> Number:
        log_Tr = np.log(Tr)
        return np.exp(p["N"] * (p["M"] - 1) * log_Tr - p["L"] * np.expm1(p["M"] * p["N"] * log_Tr))

    def constraints(self, p: Values) -> list[Number]:
        """Ask for a negative third derivative at every temperature, which makes α convex too.

        With γ = MN, d = N (1 - M) and u = Lγ Tr^γ, -T³α‴/α is a cubic in u, so its least value must be
        positive.
        """
        gamma = p["M"] * p["N"]
        d = p["N"] * (1 - p["M"])
        second = 3 * (d + 1 - gamma)
        first = 3 * d * (d + 2 - gamma) + (1 - gamma) * (2 - gamma)
        # The least value is stationary in u, which is therefore a constant to its derivatives.
        u = (np.sqrt(np.maximum(plain(second) ** 2 - 3 * plain(first), 0)) - plain(second)) / 3
        u = np.maximum(u, 0)
        return [-(u * (u * (u + second) + first) + d * (d + 1) * (d + 2))]

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        # Soave's slope at Tc, -dα/dTr = m = N (1 - M + LM), is shared between the two factors.
        m = max(self.slope(apparent_omega(known, points, observed)), 0.05)
        M = 1 - 0.15 * min(m, 2)
        N = 1.5
        return {"L": (m / N - 1 + M) / M, "M": M, "N": N}

    def portable_coefficients(self, p: Values) -> tuple[float, float, float]:
        return p["L"], p["M"], p["N"]


CHECKED_TR = (0.2, 10.0)
CONDITIONS = {
    "positive": "not positive",
    "decreasing": "not decreasing",
    "convex": "not convex",
    "third derivative negative": "third derivative positive",
}
"""What α must be for a sound extrapolation (Le Guennec and others, 2016), and the opposite."""


def inconsistencies(alpha: Callable[[Values, Number], Number], values: Values) -> dict[str, float]:
    """Return each condition that α breaks within `CHECKED_TR`, with the lowest temperature where it does, in K."""
    failures = {}
    function: Callable[[Number], Number] = partial(alpha, values)
    with np.errstate(all="ignore"):
        for order, condition in enumerate(CONDITIONS):
            Tr = _first_negative(function, (-1) ** order)
            if Tr is not None:
                failures[condition] = Tr * float(values["Tc"])
            function = partial(derivative, function)
    return failures


def _first_negative(function: Callable[[Array], Array], sign: int) -> float | None:
    Tr = np.geomspace(*CHECKED_TR, 400)
    for _ in range(2):
        negative = sign * function(Tr) < 0
        if not negative.any():
            return None
        first = int(np.argmax(negative))
        if first == 0:
            return float(Tr[0])
        lowest = Tr[first]
        Tr = np.linspace(Tr[first - 1], lowest, 400)
    return float(lowest)
