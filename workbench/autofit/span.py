"""The range of temperature to which `fit` is limited."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from numbers import Real
from typing import Any, Literal

from workbench.data.units import quantity
from workbench.errors import InputError, within

_UNITS = {"T": "K", "Tr": ""}
_EXAMPLES = {"T": '"250 K:350 K"; in Python, T=("250 K", "350 K")', "Tr": "0.5:0.9; in Python, Tr=(0.5, 0.9)"}
_MARGIN = 1e-8
"""Relative. A range of rows to exclude includes its ends, so it must stop short of the ends of the one to keep."""


@dataclass(frozen=True)
class Span:
    key: Literal["T", "Tr"]
    low: float
    high: float

    @classmethod
    def of(cls, *, T: Sequence[str | float] | None, Tr: Sequence[str | float] | None) -> "Span | None":
        """Read a pair of ends, or the text "LOW:HIGH"."""
        if T is not None and Tr is not None:
            raise InputError("Give the range as either T or Tr.")
        key: Literal["T", "Tr"] = "Tr" if T is None else "T"
        given = Tr if T is None else T
        if given is None:
            return None
        ends = given.split(":") if isinstance(given, str) else [given] if isinstance(given, Real) else list(given)
        with within(f"--{key}"):
            if len(ends) != 2 or not all(isinstance(end, str | Real) for end in ends):
                raise InputError(f"give the two ends of the range, as in --{key} {_EXAMPLES[key]}.")
            low, high = (quantity(end, _UNITS[key]) if isinstance(end, str) else float(end) for end in ends)
            if not 0 < low < high < inf:
                raise InputError("the range must be positive, with its lower end first.")
        return cls(key, low, high)

    def _written(self, low: float, high: float) -> list[Any]:
        return [f"{end:.12g} K" if self.key == "T" else end for end in (low, high)]

    def within(self, reference: dict[str, Any]) -> dict[str, Any]:
        """Return an experiment's request for reference data, over this range in place of its own."""
        others = {key: value for key, value in reference.items() if key not in _UNITS}
        return others | {self.key: self._written(self.low, self.high)}

    def outside(self) -> dict[str, Any]:
        """Return the rows beyond either end, as an experiment's `exclude` names them."""
        below, above = self.low * (1 - _MARGIN), self.high * (1 + _MARGIN)
        return {self.key: [self._written(0, below), self._written(above, max(above, 1e5))]}
