"""Temperature functions that cubic equations and density correlations share."""

import numpy as np

from workbench.models.dual import Number, plain, where
from workbench.models.state import Values


def soave_slope(omega: Number) -> Number:
    """m(ω) of Soave (1972)."""
    return 0.480 + omega * (1.574 - 0.176 * omega)


def peng_robinson_slope(omega: Number) -> Number:
    """m(ω) of Peng and Robinson (1976)."""
    return 0.37464 + omega * (1.54226 - 0.26992 * omega)


def soave(m: Number, Tr: Number) -> Number:
    """α = [1 + m (1 - √Tr)]²."""
    return (1 + m * (1 - np.sqrt(Tr))) ** 2


def mathias_copeman(p: Values, Tr: Number) -> Number:
    """α = (1 + c1 s + c2 s² + c3 s³)², with s = 1 - √Tr. Above Tc only c1 is kept."""
    s = 1 - np.sqrt(Tr)
    bend = s * (p["c2"] + s * p["c3"])
    if (hot := np.less(plain(s), 0)).any():
        bend = where(hot, 0.0, bend)
    return (1 + s * (p["c1"] + bend)) ** 2
