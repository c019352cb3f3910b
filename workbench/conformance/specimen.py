"""A model with plausible parameters, and states of every kind to try it at."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from workbench.data import constants, names
from workbench.errors import InputError, choose
from workbench.models.core import corresponding_states
from workbench.models.core.correlation import Correlation
from workbench.models.core.dual import Array
from workbench.models.core.model import Model
from workbench.models.core.parameter import Needed
from workbench.models.core.properties import PROPERTIES, USUAL_OF_MIXTURE, USUAL_OF_PURE, Property, Side
from workbench.models.core.state import Points, System, Values

USUAL_TR = (0.58, 0.71, 0.81, 0.89)
_PARTNERS = ("R152a", "R12")


@dataclass(frozen=True)
class Specimen:
    model: Model
    values: dict[str, float]
    constants: Mapping[str, float]
    """Of the fluid, whether the model takes them or not."""
    names: tuple[str, ...] = ()
    """Of the fluid and of two others to mix it with, for a model that looks its components up."""

    def system(
        self,
        components: Sequence[Values],
        pairs: Mapping[tuple[int, int], Values] | None = None,
        fluids: Sequence[int] | None = None,
    ) -> System:
        """`fluids` has each component's position in `names`. By default they come in that order."""
        positions = fluids or range(len(components))
        named = tuple(self.names[position] for position in positions) if self.names else ()
        return System(tuple(components), pairs or {}, names=named)

    def other(self, factor: float) -> dict[str, float]:
        """Return the values of a second component, which differs a little, and unequally, in every one."""
        described = self.model.described
        return {
            name: float(np.clip(value * factor ** (1 / place), described[name].lower, described[name].upper))
            for place, (name, value) in enumerate(self.values.items(), 1)
        }

    def pair(self, offset: float) -> dict[str, float]:
        """Return a pair's values, moved off their neutral ones by about `offset` times their usual size."""
        return {
            each.name: (each.default or 0.0) + offset / (self.constants["Tc"] if each.unit == "1/K" else 1)
            for each in self.model.pair_parameters
        }

    def states(self, x: tuple[float, ...] = (1.0,), Tr: Sequence[float] | Array = USUAL_TR) -> Points:
        """Return every kind of point that the model takes, at each reduced temperature."""
        usual = USUAL_OF_PURE if len(x) == 1 else USUAL_OF_MIXTURE
        given: list[Property] = [
            each for each in usual if each.name in self.model.properties and not each.per_component
        ]
        if isinstance(self.model, Correlation) and (record := self.model.defined_property()):
            given = [record]
        given = given or [PROPERTIES[name] for name in self.model.properties]
        rows = [(each, np.nan) for each in given]
        if self.model.single_phase:
            Pr = {Side.LIQUID: 1.6, Side.VAPOR: 4e-4}
            rows += [(each, Pr[each.side] * self.constants["Pc"]) for each in given if each.at_pressure]
        wanted, P = zip(*(row for row in rows for _ in Tr), strict=True)
        T = np.tile(Tr, len(rows)) * self.constants["Tc"]
        return Points.of(list(wanted), T, P=P, P_sat=corresponding_states.vapor_pressure(T, self.constants), x=x)

    def numbers(
        self,
        components: Sequence[Values],
        points: Points,
        pairs: Mapping[tuple[int, int], Values] | None = None,
        fluids: Sequence[int] | None = None,
    ) -> Array:
        return self.model.predict(self.system(components, pairs, fluids), points).numbers()


def specimen(kind: type[Model], fluid: str, given: Mapping[str, float]) -> Specimen:
    model = kind()
    canonical = names.canonical(fluid)
    if objection := model.objection_to_component(canonical):
        raise InputError(f"{objection.removesuffix('.')}.")
    known = {name: each.value for name, each in constants.lookup(canonical).items()}
    chosen = {choose(name, model.described, f"parameter of {kind.name}"): value for name, value in given.items()}
    known |= chosen
    values = {}
    for each in kind.parameters:
        if each.name in known:
            values[each.name] = known[each.name]
        elif each.default is not None:
            values[each.name] = each.default
        elif each.estimate:
            values[each.name] = each.estimate(known | values)
        elif each.needed is not Needed.IF_KNOWN:
            raise InputError(
                f"{kind.name} has no value of {each.name} to be checked with. Give one that suits {fluid}, as in "
                f'values={{"{each.name}": ...}}.'
            )
    return Specimen(model, values, known, (canonical, *_PARTNERS))
