"""The ideal gas's own heat capacity where no step gives it, and what must be said of values that rest on it."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from workbench.data.dataset import OK, joined_notes
from workbench.data.ideal_gas import IdealPart
from workbench.models.core.dual import Array
from workbench.models.core.ideal_gas import heat_capacity
from workbench.models.eos.equation import NO_IDEAL_GAS


def ideal_gas_notes(parts: Mapping[str, IdealPart], T: Array) -> Iterator[Array]:
    for name, part in parts.items():
        if part.is_estimate:
            yield np.full(len(T), f"the ideal-gas heat capacity of {name} is {part.source}")
        low, high = part.range_K
        beyond = f"the ideal-gas heat capacity of {name} is known only from {low:.0f} to {high:.0f} K"
        yield np.where(_outside(part, T), beyond, "")


def _outside(part: IdealPart, T: Array) -> Array:
    return (part.range_K[0] > T) | (part.range_K[1] < T)


def without_a_step(parts: Mapping[str, IdealPart], fractions: Mapping[str, float], T: Array) -> pd.DataFrame:
    """Return the columns of `first_values`."""
    columns = {
        "step": "",
        "value": np.nan,
        "half_width": np.nan,
        "extrapolated": False,
        "status": NO_IDEAL_GAS,
        "note": "",
    }
    if parts.keys() >= fractions.keys():
        sources = [
            np.full(len(T), f"{name} from {part.source}") for name, part in parts.items() if not part.is_estimate
        ]
        columns |= {
            "value": sum(x * heat_capacity(parts[name].values, T) for name, x in fractions.items()),
            "extrapolated": np.any([_outside(part, T) for part in parts.values()], axis=0),
            "status": OK,
            "note": joined_notes(*sources, *ideal_gas_notes(parts, T)),
        }
    return pd.DataFrame(columns, index=range(len(T)))
