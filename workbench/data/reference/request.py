"""Which reference points are wanted."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from workbench.data import names
from workbench.errors import InputError, suggestion

PURE_PROPERTIES = ("vapor_pressure", "liquid_density", "vapor_volume", "heat_of_vaporization")
MIXTURE_PROPERTIES = ("liquid_density", "vapor_volume", "bubble_pressure", "dew_pressure")
OF_LIQUID = ("liquid_cp", "liquid_cv", "liquid_speed_of_sound")
OF_VAPOR = ("vapor_cp", "vapor_cv", "vapor_speed_of_sound")
OF_IDEAL_GAS = "ideal_gas_heat_capacity"
CALORIC_PROPERTIES = (*OF_LIQUID, *OF_VAPOR, OF_IDEAL_GAS)
"""Offered for pure fluids and mixtures alike, and computed only when they are named."""
ABOVE_SATURATION = ("liquid_density", *OF_LIQUID)
"""What a grid of pressures gives of the compressed liquid."""


@dataclass(frozen=True)
class Request:
    """Properties of one fluid at `points` even temperatures over `T` (K), or over `Tr` times its Tc.

    With neither range, Tr runs from 0.45 to 0.97, clipped. A mixture's Tc and Pc are mole-fraction means.
    """

    fluid: str
    """With `composition`, only the mixture's label."""
    properties: tuple[str, ...]
    points: int = 25
    T: tuple[float, float] | None = None
    Tr: tuple[float, float] | None = None
    composition: tuple[tuple[str, float], ...] = ()
    """Components and their mole fractions."""
    clip: bool = False
    """Start no lower than the fluid's reference equation does."""
    pressures: int = 0
    """States on each isotherm. A liquid's run evenly from saturation to `P_max` (Pa), or `Pr_max` times Pc.

    Those of a vapor's heat capacities and speed of sound run evenly from saturation toward zero.
    """
    P_max: float | None = None
    Pr_max: float | None = None

    def __post_init__(self) -> None:
        if problem := self._property_problem() or self._range_problem() or self._composition_problem():
            raise InputError(f"Reference data for {self.fluid!r}: {problem}")

    @staticmethod
    def default_properties(*, mixed: bool, compressed: bool) -> tuple[str, ...]:
        """Return what is computed when no property is named."""
        if compressed:
            return ("liquid_density",)
        return ("bubble_pressure", "liquid_density") if mixed else PURE_PROPERTIES

    @property
    def size(self) -> int:
        """The number of values that it gives."""
        on_grid = sum(name in (*ABOVE_SATURATION, *OF_VAPOR) for name in self.properties)
        return self.points * (len(self.properties) + on_grid * max(self.pressures - 1, 0))

    def canonical(self) -> "Request":
        """Return the same request, with each known fluid under its canonical name."""
        if self.composition:
            composition = tuple((names.find(name) or name, x) for name, x in self.composition)
            return replace(self, composition=composition)
        return replace(self, fluid=names.find(self.fluid) or self.fluid)

    def key(self) -> str:
        """Return a short name for the request that is the same on every machine."""
        text = json.dumps({name: _stable(value) for name, value in asdict(self.canonical()).items()})
        return hashlib.sha256(text.encode()).hexdigest()[:10]

    def _property_problem(self) -> str:
        offered = (*(MIXTURE_PROPERTIES if self.composition else PURE_PROPERTIES), *CALORIC_PROPERTIES)
        if not self.properties:
            return f"name at least one property of {', '.join(offered)}."
        for name in self.properties:
            if name not in offered:
                noun = "mixture" if self.composition else "pure fluid"
                return f"{name!r} is not offered for a {noun}. {suggestion(name, offered)}"
        if self.pressures and not {*ABOVE_SATURATION, *OF_VAPOR} & set(self.properties):
            return (
                "a grid of pressures gives liquid densities, heat capacities and speeds of sound: "
                "add liquid_density or another of those to the properties."
            )
        return ""

    def _range_problem(self) -> str:
        limits = [limit for limit in (self.P_max, self.Pr_max) if limit is not None]
        span = self.T or self.Tr
        if self.points < 1 or self.pressures < 0:
            return "points must be at least 1, and pressures must not be negative."
        if self.T and self.Tr:
            return "give T or Tr, not both."
        if span and not 0 < span[0] <= span[1] < math.inf:
            return f"the temperature range {list(span)} must be positive, with its lower end first."
        needs_limit = bool(self.pressures and set(ABOVE_SATURATION) & set(self.properties))
        if len(limits) > (1 if self.pressures else 0) or (needs_limit and not limits):
            return "a grid of pressures needs `pressures`, and one of P_max and Pr_max."
        if limits and not 0 < limits[0] < math.inf:
            return "the highest pressure must be positive."
        return ""

    def _composition_problem(self) -> str:
        components = [names.find(name) or name for name, _ in self.composition]
        for component, (_, fraction) in zip(components, self.composition, strict=True):
            if components.count(component) > 1:
                return f"{component} is listed twice."
            if not fraction >= 0:
                return f"the mole fraction of {component} must not be negative."
        total = sum(fraction for _, fraction in self.composition)
        if self.composition and abs(total - 1) > 1e-6:
            return f"the mole fractions sum to {total:.7g}; make them sum to 1."
        return ""


def _stable(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_stable(item) for item in value]
    return value if value is None or isinstance(value, str) else f"{value:.12g}"
