"""Which steps of a run give each property."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from workbench.data import blends, names
from workbench.errors import InputError
from workbench.models.core.properties import (
    BOUNDARY_PRESSURE,
    IDEAL_GAS_HEAT_CAPACITY,
    PROPERTIES,
    USUAL_OF_MIXTURE,
    USUAL_OF_PURE,
    Property,
    names_where,
)
from workbench.models.registry import cannot_give
from workbench.prediction.wanted import Wanted
from workbench.store.points.ranges import RangeStatus
from workbench.store.queries.lookup import model_of, recommendation_for
from workbench.store.queries.ranking import ranked_steps
from workbench.store.queries.stored_fit import stored_fit
from workbench.store.reference_state import Anchored, anchored
from workbench.store.stored_run import Run
from workbench.store.tables import select

_BOUNDARIES = {each.name for each in BOUNDARY_PRESSURE.values()}


@dataclass
class Choice:
    """The steps that may answer for one fluid."""

    run: Run
    fluid: str
    step: str | None
    """The one that the user named, if any."""
    reference_state: str | None = None
    """Likewise."""
    _fits: dict[tuple[str, bool], Anchored] = field(default_factory=dict)
    _ranked: dict[tuple[str, bool], list[str]] = field(default_factory=dict)

    def fit(self, step: str, anchor: bool = False) -> Anchored:
        """Return a step's fit. `anchor` puts the reference state into it."""
        if (step, anchor) not in self._fits:
            fit = stored_fit(self.run, step, self.fluid)
            self._fits[step, anchor] = (
                anchored(self.run, self.fluid, fit, self.reference_state) if anchor else Anchored(fit, [])
            )
        return self._fits[step, anchor]

    def usual(self) -> list[Wanted]:
        """Return the saturated properties that are given when none is named, as far as the steps have them."""
        usual = USUAL_OF_MIXTURE if self.fluid in self.run.record["mixtures"] else USUAL_OF_PURE
        if found := [Wanted(each) for each in usual if self.steps(each, saturated=True)]:
            return found
        raise self.cannot_give(usual[0])

    def require(self, wanted: Sequence[Wanted], saturated: bool) -> None:
        for property in (each.property for each in wanted if each.property is not IDEAL_GAS_HEAT_CAPACITY):
            if not saturated and not property.at_pressure:
                raise InputError(
                    f"The {property.words} belongs to saturation, and at a given pressure and temperature there is a "
                    "single phase only. Leave out P, or ask for bubble_temperature and dew_temperature with no T."
                )
            if not saturated and not self.steps(property, saturated) and self.steps(property, saturated=True):
                raise InputError(
                    f"This run gives the {property.words} at saturation only. Leave out P, or fit an equation of "
                    "state or a correlation of the compressed liquid."
                )
            if not self.steps(property, saturated):
                raise self.cannot_give(property)

    def cannot_give(self, property: Property) -> InputError:
        if property.name in _BOUNDARIES and self.is_blend_as_one_fluid():
            blend = blends.true_mixture_of(self.fluid)
            how = f", with `workbench fit --fluid {blend.name}`" if blend else ""
            return InputError(
                f"{self.fluid} was fitted as one fluid. That has a single saturation pressure, which is not the "
                f"blend's {property.words}. Ask for vapor_pressure, or fit the blend as a mixture of its "
                f"components{how}."
            )
        return cannot_give(self.run.record["steps"][self.step]["model"] if self.step else "this run", property.name)

    def steps(self, property: Property, saturated: bool) -> list[str]:
        """Return the steps to try, best first."""
        if self.step is None:
            steps = self.ranked(property, saturated)
        else:
            steps = [self.step] if property.name in model_of(self.run, self.step)["properties"] else []
        if property.name in _BOUNDARIES and self.is_blend_as_one_fluid():
            return [step for step in steps if self._pressures_fitted(step) == {property.name}]
        return steps

    def ranked(self, property: Property, saturated: bool) -> list[str]:
        """Return the steps that give a property, best first, whichever step the user named.

        The recommended one leads, and then the final steps that were meant for it. After them come the others by
        how they match it, and then by how they match the other properties, so that an equation which gives the
        pressure well also gives the rest.
        """
        steps = self.run.record["steps"]
        own = self._by_error(property.name, saturated)
        meant = [step for step in own if property.name in steps[step]["weights"]]
        others = [step for name in PROPERTIES for step in self._by_error(name, saturated)]
        advice = recommendation_for(self.run, self.fluid)
        leading, equations = [], []
        if advice:
            equations = advice["equations"]
            best = advice["steps"].get(property.name, advice["export"])
            # At a pressure it leads only if it was fitted there, or if no other step was.
            if best and (saturated or self._was_fitted_at_pressure(best) or not self._any_fitted_at_pressure(property)):
                leading = [best]
        return [
            step
            for step in dict.fromkeys([*leading, *meant, *own, *equations, *others, *self.final_steps()])
            if property.name in model_of(self.run, step)["properties"]
            and (saturated or model_of(self.run, step)["single_phase"])
        ]

    def final_steps(self) -> list[str]:
        return list(self.run.record["final"][self.fluid].values())

    def is_blend_as_one_fluid(self) -> bool:
        """A known blend is one, and so is an unknown fluid whose data are called bubble or dew pressures."""
        if self.fluid in self.run.record["mixtures"]:
            return False
        if known := names.identity(self.fluid):
            return known.pseudo_pure
        return bool(select(self.run.summary, fluid=self.fluid)["property"].isin(_BOUNDARIES).any())

    @cached_property
    def _compared(self) -> set[str]:
        return set(select(self.run.summary, fluid=self.fluid)["property"])

    def _by_error(self, property: str, saturated: bool) -> list[str]:
        if (property, saturated) not in self._ranked:
            compared = property in self._compared
            rivals = len(self.run.record["final"][self.fluid]) > 1
            self._ranked[property, saturated] = (
                ranked_steps(self.run, self.fluid, property, saturated) if compared and rivals else []
            )
        return self._ranked[property, saturated]

    def _was_fitted_at_pressure(self, step: str) -> bool:
        return not select(self.run.ranges, step=step, fluid=self.fluid, set="fit")["saturated"].all()

    def _any_fitted_at_pressure(self, property: Property) -> bool:
        return not select(self.run.ranges, fluid=self.fluid, property=property.name, set="fit")["saturated"].all()

    def _pressures_fitted(self, step: str) -> set[str]:
        fitted = select(self.run.ranges, step=step, fluid=self.fluid, set="fit", standing=RangeStatus.OK)
        return set(fitted["property"]) & set(names_where(lambda each: each.is_pressure))
