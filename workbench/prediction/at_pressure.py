"""Saturation at a given pressure: the bubble and dew temperatures, and other properties there."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.models.core.dual import Array
from workbench.models.core.properties import BOUNDARY_PRESSURE, VAPOR_PRESSURE, Property, Side
from workbench.models.core.roots import Crossing, temperature_at
from workbench.models.core.state import Points
from workbench.prediction.choice import Choice
from workbench.prediction.states import States
from workbench.prediction.wanted import GLIDE, Asked, SaturationTemperature, Wanted, by_phase
from workbench.store.queries.lookup import usual_temperature

_NO_SATURATION = "there is no saturation at this pressure, which may be above the critical one"


@dataclass(frozen=True)
class SaturatedAt:
    """Its tables are those of `States`, with one row each."""

    choice: Choice
    P: float
    fractions: Mapping[str, float]
    _found: dict[str, Crossing | None] = field(default_factory=dict)

    def tables(self, asked: Asked) -> Iterator[pd.DataFrame]:
        if isinstance(asked, SaturationTemperature):
            yield self._temperature(asked.side).assign(property=asked.name) if asked.side else self._glide()
            return
        self.choice.require(by_phase(asked), saturated=True)
        for wanted in by_phase(asked):
            yield from self._at_boundary(wanted.property.side, wanted)

    def _pressure_of(self, side: Side) -> Property:
        is_pure = len(self.fractions) == 1 and not self.choice.is_blend_as_one_fluid()
        return VAPOR_PRESSURE if is_pure else BOUNDARY_PRESSURE[side]

    def _crossing(self, side: Side) -> Crossing | None:
        property = self._pressure_of(side)
        if property.name not in self._found:
            self.choice.require([Wanted(property)], saturated=True)
            fit = self.choice.fit(self.choice.steps(property, saturated=True)[0]).fit
            x = [self.fractions[name] for name in fit.components]

            def pressure(T: Array) -> Array:
                return fit.problem.model.predict(fit.system, Points.of(property.name, T, x=x)).numbers()

            usual = usual_temperature(self.choice.run, self.choice.fluid)
            self._found[property.name] = temperature_at(pressure, self.P, usual)
        return self._found[property.name]

    def _at_boundary(self, side: Side, wanted: Wanted) -> Iterator[pd.DataFrame]:
        crossing = self._crossing(side)
        T = crossing.T if crossing else usual_temperature(self.choice.run, self.choice.fluid)
        for found in States(self.choice, np.array([T]), np.nan, self.fractions).tables(wanted):
            if crossing is None:
                found = found.assign(T=np.nan, value=np.nan, half_width=np.nan, status=_NO_SATURATION, note="")
            yield found.assign(P=self.P)

    def _glide(self) -> pd.DataFrame:
        """It has no band, since both temperatures move together."""
        bubble, dew = (self._temperature(side) for side in Side)
        found = bubble if bubble["status"].item() != OK else dew
        glide = dew["value"].item() - bubble["value"].item()
        return found.assign(property=GLIDE.name, value=glide, half_width=np.nan, T=bubble["T"].item())

    def _temperature(self, side: Side) -> pd.DataFrame:
        """The pressure's band becomes one in temperature through the curve's slope."""
        (found,) = self._at_boundary(side, Wanted(self._pressure_of(side)))
        crossing = self._crossing(side)
        half_width = found["half_width"] / (self.P * crossing.steepness) if crossing else np.nan
        value = found["T"].where(found["status"] == OK)
        return found.assign(unit="K", value=value, half_width=half_width)
