"""Whether a cubic's temperature function extrapolates soundly (Le Guennec and others, 2016)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from workbench.models.core.dual import Array, Number, derivative
from workbench.models.core.state import Values

CHECKED_TR = (0.2, 10.0)
CONDITIONS = {
    "positive": "not positive",
    "decreasing": "not decreasing",
    "convex": "not convex",
    "third derivative negative": "third derivative positive",
}
"""What α and each of its derivatives must be, with how to say that it is not."""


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
        wrong = sign * function(Tr) < 0
        if not wrong.any():
            return None
        first = int(np.argmax(wrong))
        if first == 0:
            return float(Tr[0])
        found = Tr[first]
        Tr = np.linspace(Tr[first - 1], found, 400)
    return float(found)
