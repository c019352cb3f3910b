"""A model's parameters for a pair that the user has no data of, with their uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from workbench.data.constant import Origin
from workbench.data.reference.pairs import pair_points
from workbench.fitting.pairs import learned
from workbench.fitting.pairs.surrogate import fitted_to_pressures
from workbench.models.core.dual import Array, plain, seed, slopes
from workbench.models.core.model import Model
from workbench.models.core.parameter import Owner, Pair
from workbench.models.core.properties import BUBBLE_PRESSURE, VAPOR_COMPOSITION, VAPOR_PRESSURE
from workbench.models.core.state import Points, System
from workbench.models.eos.cubic.ready_made import Pr

PairSource: TypeAlias = Literal["reference", "estimated", "zero"]
Numbers: TypeAlias = Mapping[Owner, Mapping[str, float]]

_ERROR_OF_REFERENCE = 0.015
"""The relative error that the bubble pressures of CoolProp's model of a pair are assumed to have."""
_FRACTIONS = (0.05, 0.25, 0.5, 0.75, 0.95)
_TR = (0.65, 0.75, 0.85)
"""Of the mole-fraction mean of the critical temperatures."""


@dataclass(frozen=True)
class PairValues:
    values: dict[str, float]
    covariance: Array
    origin: Origin
    source: str
    doubt: str = ""
    """Why its band is wide, if it is."""


def from_reference(model: Model, values: Numbers, pair: Pair) -> PairValues | None:
    """Fit to CoolProp's model of the pair. Return None if it has none."""
    points = pair_points(*pair)
    found = points and fitted_to_pressures(model, values, pair, points.T, points.x, points.P)
    if not (points and found):
        return None
    covariance = found.covariance(np.hypot(found.misfit, _ERROR_OF_REFERENCE))
    source = f"fitted to the model of this pair in {points.source}, not to measurements"
    return PairValues(found.values, covariance, Origin.OF_REFERENCE, source)


def from_other_pairs(
    model: Model, values: Numbers, pair: Pair, constants: Numbers, atoms: Mapping[str, Mapping[str, float] | None]
) -> PairValues | None:
    """Estimate Peng-Robinson's kij, and fit the model to what that gives. Return None without critical points."""
    known = {name: _with_omega(model, values, name, constants[name]) for name in pair}
    if not all(np.isfinite(own.get("omega", np.nan)) for own in known.values()):
        return None
    estimate = learned.estimate({name: learned.traits_of(known[name], atoms[name]) for name in pair})
    x, Tr = (grid.ravel() for grid in np.meshgrid(_FRACTIONS, _TR))
    T = Tr * (x * known[pair.first]["Tc"] + (1 - x) * known[pair.second]["Tc"])
    (kij,) = seed([estimate.kij])
    cubic = System(tuple(known.values()), {(0, 1): {"kij": kij, "kij_T": 0.0}})
    P = Pr().predict(cubic, Points.of(BUBBLE_PRESSURE.name, T, x=(x, 1 - x))).value
    y = Pr().predict(cubic.plain(), Points.of(VAPOR_COMPOSITION.name, T, x=(x, 1 - x))).numbers()
    # The two models' vapor pressures differ a little, which is no part of how the pair mixes.
    first, second = (_pressure_ratio(model, values, name, known[name], T) for name in pair)
    target = plain(P) * first**y * second ** (1 - y)
    solved = np.isfinite(target)
    found = fitted_to_pressures(model, values, pair, T[solved], x[solved], target[solved]) if solved.any() else None
    if found is None:
        return None
    response = found.response((slopes(P, 1, len(T))[0] / plain(P))[solved][found.rows])
    covariance = estimate.stderr**2 * np.outer(response, response)
    source = f"estimated from {estimate.pairs} other pairs, with no data of this one"
    return PairValues(found.values, covariance, Origin.OF_OTHER_PAIRS, source, _doubt(estimate, atoms))


def _doubt(estimate: learned.Estimate, atoms: Mapping[str, object]) -> str:
    if estimate.unlike:
        verb = "is" if len(estimate.unlike) == 1 else "are"
        return f"{' and '.join(estimate.unlike)} {verb} unlike the fluids that it was learned from"
    if lacking := [name for name, own in atoms.items() if not own]:
        return f'the formula of {lacking[0]} is not known, which --set "{lacking[0]}.formula=..." gives'
    return ""


def _vapor_pressure(model: Model, values: Numbers, name: str, T: Array | float) -> Array:
    own = {key: value for key, value in values[name].items() if key in model.described}
    return model.predict(System((own,), names=(name,)), Points.of(VAPOR_PRESSURE.name, T)).numbers()


def _with_omega(model: Model, values: Numbers, name: str, constants: Mapping[str, float]) -> dict[str, float]:
    known = {**constants, **values[name]}
    if not {"Tc", "Pc"} <= known.keys():
        return {}
    if "omega" not in known:
        known["omega"] = -1 - np.log10(_vapor_pressure(model, values, name, 0.7 * known["Tc"])[0] / known["Pc"])
    return known


def _pressure_ratio(model: Model, values: Numbers, name: str, known: Mapping[str, float], T: Array) -> Array:
    ratio = _vapor_pressure(model, values, name, T) / _vapor_pressure(Pr(), {name: known}, name, T)
    return np.where(np.isfinite(ratio), ratio, 1.0)
