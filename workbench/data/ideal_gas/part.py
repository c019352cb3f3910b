"""The ideal-gas part of one component's properties."""

from dataclasses import dataclass

from workbench.data.constant import Origin
from workbench.models.core.ideal_gas import AMPLITUDES, TEMPERATURES

PARAMETERS = ("c0", *AMPLITUDES, *TEMPERATURES)


@dataclass(frozen=True)
class IdealPart:
    values: dict[str, float]
    """The parameters of the ideal-gas model."""
    source: str
    """An estimate's says so, and gives its likely error."""
    origin: str
    """An `Origin`."""
    range_K: list[float]
    """The ends of the temperatures that it was fitted over."""

    def with_mass(self, molar_mass: float) -> dict[str, float]:
        """Return it as a `System` holds it."""
        return {**self.values, "molar_mass": molar_mass}

    @property
    def is_estimate(self) -> bool:
        return self.origin == Origin.ESTIMATE
