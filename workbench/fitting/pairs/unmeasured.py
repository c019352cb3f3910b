"""Pairs that the user has no data of, or too few: their parameters in any model, and their share of the uncertainty.

A model's pair parameters are fitted to surrogate bubble points: those of CoolProp's model of the pair, or else those
of Peng-Robinson with an estimated kij.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from workbench.data.constant import Origin
from workbench.data.reference.pairs import pair_points
from workbench.fitting.objective import Objective
from workbench.fitting.outcome import FluidUncertainty
from workbench.fitting.pairs.learned import KijEstimate, descriptors_of, estimate_kij
from workbench.fitting.pairs.screening import screen
from workbench.fitting.problem import FluidData, Problem, Variable
from workbench.fitting.rows import model_vapor_pressure
from workbench.fitting.solve import starting_point
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE
from workbench.models.core.dual import Array, derivatives_of, plain, seed
from workbench.models.core.model import Model
from workbench.models.core.parameter import Owner, Pair
from workbench.models.core.properties import BUBBLE_PRESSURE, VAPOR_COMPOSITION
from workbench.models.core.state import Points, System
from workbench.models.eos.cubic.ready_made import Pr

PairSource: TypeAlias = Literal["reference", "estimated", "zero"]
ValuesByOwner: TypeAlias = Mapping[Owner, Mapping[str, float]]

_REFERENCE_ERROR = 0.015
"""The relative error that the bubble pressures of CoolProp's model of a pair are assumed to have."""
_SURROGATE_FRACTIONS = (0.05, 0.25, 0.5, 0.75, 0.95)
_SURROGATE_TR = (0.65, 0.75, 0.85)
"""Of the mole-fraction mean of the critical temperatures."""
_SINGULAR_VALUE_CUTOFF = 1e-3
"""A combination of parameters that moves the pressures less than this fraction of the strongest one stays fixed."""
_MIN_INDEPENDENT_EFFECT = 0.2
"""The least fraction of a pair's effect on the points that the other pairs must be unable to mimic.

With less, an error of the model or the data of 1 % of a pressure can move the pair as if it were one of 5 %.
"""
_MIN_EFFECT = 0.03
"""A pair whose effect is a smaller fraction than this of the strongest pair's is hardly in the mixtures at all."""
_MAX_VARIABLES_TO_SEPARATE = 24
"""A larger fit, such as one of a natural gas, is not tested for pairs that its data cannot separate."""


@dataclass(frozen=True)
class PairValues:
    """A pair's parameters from surrogate data, with their covariance."""

    values: dict[str, float]
    covariance: Array
    origin: Origin
    source: str
    why_rough: str = ""
    """Why the covariance is large, if it is."""


@dataclass(frozen=True)
class SurrogateFit:
    """A model's pair parameters, fitted to bubble pressures that another model has computed."""

    values: dict[str, float]
    misfit: float
    """The root mean square of ln(calculated/given) pressure."""
    jacobian: Array
    """Of each fitted point's ln P in the parameters, shaped (points, parameters)."""
    rows: Array
    """The mask of the fitted points among the given ones."""

    def response(self, change: Array) -> Array:
        """Return how the parameters follow a change in each point's ln P."""
        norms = np.linalg.norm(self.jacobian, axis=0)
        return (np.linalg.pinv(self.jacobian / norms, rtol=_SINGULAR_VALUE_CUTOFF) / norms[:, None]) @ change

    def covariance(self, error: float) -> Array:
        """Return the parameters' covariance for a systematic error of this size in the pressures."""
        inverse = self.response(np.eye(len(self.jacobian)))
        return error**2 * len(self.jacobian) * inverse @ inverse.T / len(self.values)


def fit_to_bubble_points(
    model: Model, values: ValuesByOwner, pair: Pair, *, T: Array, x: Array, P: Array
) -> SurrogateFit | None:
    """Fit a pair's default parameters, with `x` the first component's fraction. None if too few points are solved."""
    points = Points.of(BUBBLE_PRESSURE.name, T, P=P, saturated=True, x=(x, 1 - x))
    data = FluidData(str(pair), tuple(pair), points, observed=P, weight=np.ones(len(T)), sigma=np.ones(len(T)))
    parameters = (model.described[name] for name in model.default_pair_fit)
    variables = tuple(Variable(pair, p.name, lower=p.lower, upper=p.upper) for p in parameters)
    problem = Problem(model, values, variables, blocks=(data,), objective=Objective("absolute"))
    screening = screen(problem)
    kept = screening.kept[0]
    prediction = problem.evaluate(screening.problem.blocks[0].take(kept), screening.x).prediction
    calculated = prediction.numbers()
    solved = np.isfinite(calculated)
    rows = kept.copy()
    rows[kept] = solved
    if rows.sum() <= len(variables) + 1:
        return None
    return SurrogateFit(
        values=dict(zip(model.default_pair_fit, screening.x.tolist(), strict=True)),
        misfit=float(np.sqrt(np.mean(np.log(calculated[solved] / P[rows]) ** 2))),
        jacobian=(derivatives_of(prediction.value, len(variables), len(calculated)) / calculated).T[solved],
        rows=rows,
    )


def from_reference(model: Model, values: ValuesByOwner, pair: Pair) -> PairValues | None:
    """Fit to CoolProp's model of the pair. Return None if it has none."""
    points = pair_points(*pair)
    fit = points and fit_to_bubble_points(model, values, pair, T=points.T, x=points.x, P=points.P)
    if not (points and fit):
        return None
    return PairValues(
        fit.values,
        covariance=fit.covariance(np.hypot(fit.misfit, _REFERENCE_ERROR)),
        origin=Origin.OF_REFERENCE,
        source=f"fitted to the model of this pair in {points.source}, not to measurements",
    )


def from_other_pairs(
    model: Model,
    values: ValuesByOwner,
    pair: Pair,
    *,
    constants: ValuesByOwner,
    atoms: Mapping[str, Mapping[str, float] | None],
) -> PairValues | None:
    """Estimate Peng-Robinson's kij, and fit the model to what that gives. Return None without critical points."""
    known = {name: {**constants[name], **values[name]} for name in pair}
    for name, fluid in known.items():
        if not {"Tc", "Pc"} <= fluid.keys():
            return None
        if "omega" not in fluid:
            P_sat = model_vapor_pressure(model, name, values[name], T=0.7 * fluid["Tc"])[0]
            fluid["omega"] = -1 - np.log10(P_sat / fluid["Pc"])
        if not np.isfinite(fluid["omega"]):
            return None
    estimate = estimate_kij({name: descriptors_of(known[name], atoms[name]) for name in pair})
    x, Tr = (grid.ravel() for grid in np.meshgrid(_SURROGATE_FRACTIONS, _SURROGATE_TR))
    T = Tr * (x * known[pair.first]["Tc"] + (1 - x) * known[pair.second]["Tc"])
    (kij,) = seed([estimate.kij])
    cubic = System(tuple(known.values()), {(0, 1): {"kij": kij, "kij_T": 0.0}})
    P = Pr().predict(cubic, Points.of(BUBBLE_PRESSURE.name, T, x=(x, 1 - x))).value
    y = Pr().predict(cubic.plain(), Points.of(VAPOR_COMPOSITION.name, T, x=(x, 1 - x))).numbers()
    # The two models' vapor pressures differ a little, which is no part of how the pair mixes.
    target = plain(P)
    for name, fraction in zip(pair, (y, 1 - y), strict=True):
        ratio = model_vapor_pressure(model, name, values[name], T=T)
        ratio = ratio / model_vapor_pressure(Pr(), name, known[name], T=T)
        target = target * np.where(np.isfinite(ratio), ratio, 1.0) ** fraction
    solved = np.isfinite(target)
    if not solved.any():
        return None
    fit = fit_to_bubble_points(model, values, pair, T=T[solved], x=x[solved], P=target[solved])
    if fit is None:
        return None
    response = fit.response((derivatives_of(P, 1, len(T))[0] / plain(P))[solved][fit.rows])
    return PairValues(
        fit.values,
        covariance=estimate.stderr**2 * np.outer(response, response),
        origin=Origin.OF_OTHER_PAIRS,
        source=f"estimated from {estimate.pairs} other pairs, with no data of this one",
        why_rough=_why_rough(estimate, atoms),
    )


def _why_rough(estimate: KijEstimate, atoms: Mapping[str, object]) -> str:
    if outside := estimate.outside_training_set:
        verb = "is" if len(outside) == 1 else "are"
        return f"{' and '.join(outside)} {verb} unlike the fluids that it was learned from"
    if lacking := [name for name, formula in atoms.items() if not formula]:
        return f'the formula of {lacking[0]} is not known, which --set "{lacking[0]}.formula=..." gives'
    return ""


def inseparable_pairs(problem: Problem, unmeasured: Mapping[Pair, PairValues]) -> list[Pair]:
    """Return the fitted pairs whose effects the points cannot tell from those of the other pairs.

    This is Gram-Schmidt with pivoting on the Jacobian: the pair whose present uncertainty matters most comes first.
    """
    first_variable: dict[Pair, int] = {}
    for index, variable in enumerate(problem.variables):
        if isinstance(variable.owner, Pair):
            first_variable.setdefault(variable.owner, index)
    if len(first_variable) < 2 or len(problem.variables) > _MAX_VARIABLES_TO_SEPARATE:
        return []
    jacobian = replace(problem, objective=Objective("logarithmic")).linearize(starting_point(problem)).jacobian
    effects = {pair: jacobian[:, index] for pair, index in first_variable.items()}
    sizes = {pair: float(np.linalg.norm(effect)) for pair, effect in effects.items()}
    stderr = {pair: np.sqrt(unmeasured[pair].covariance[0, 0]) if pair in unmeasured else 1.0 for pair in effects}
    floor = {
        pair: max(_MIN_INDEPENDENT_EFFECT * size, _MIN_EFFECT * max(sizes.values())) for pair, size in sizes.items()
    }
    # At one composition the pairs' effects differ only through the model's form, so each composition fixes one pair.
    for _ in range(sum(map(_distinct_compositions, problem.blocks))):
        candidates = [pair for pair, effect in effects.items() if np.linalg.norm(effect) > floor[pair]]
        if not candidates:
            break
        pivot = effects.pop(max(candidates, key=lambda pair: stderr[pair] * np.linalg.norm(effects[pair])))
        effects = {pair: effect - pivot * (pivot @ effect) / (pivot @ pivot) for pair, effect in effects.items()}
    return list(effects) if len(effects) < len(first_variable) else []


def _distinct_compositions(data: FluidData) -> int:
    fractions = np.column_stack(np.broadcast_arrays(*data.points.x, data.points.T)[:-1])
    return len(np.unique(fractions.round(2), axis=0))


def with_held_pairs(
    problem: Problem,
    x: Array,
    *,
    mixture: FluidData,
    uncertainty: FluidUncertainty | None,
    held: Mapping[Pair, PairValues],
) -> tuple[Problem, Array, FluidUncertainty]:
    """Add the parameters of a mixture's held pairs to its variables, and return their values and joint uncertainty.

    The fitted variables follow each change of a held pair, by least squares in the logarithms.
    """
    from scipy.linalg import block_diag

    fitted_data = next((data for data in problem.blocks if data.name == mixture.name), None)
    columns = problem.columns(mixture.components)
    fitted = len(columns)
    added = [Variable(pair, name) for pair, pair_values in held.items() for name in pair_values.values]
    x = np.r_[x[columns], [problem.values[variable.owner][variable.name] for variable in added]]
    problem = replace(problem, variables=(*(problem.variables[column] for column in columns), *added), blocks=())
    following = np.zeros((fitted, len(added)))
    if fitted and fitted_data:
        linear, order = replace(problem, objective=Objective("logarithmic")).linearize_block(fitted_data, x)
        jacobian = linear.jacobian[:, np.argsort(order)]
        following = -np.linalg.lstsq(jacobian[:, :fitted], jacobian[:, fitted:])[0]
    response = np.vstack([following, np.eye(len(added))])
    quantile = uncertainty.quantile if uncertainty else NORMAL_QUANTILE
    # These errors are normal, whereas an interval multiplies all by the fit's quantile.
    of_held = block_diag(*(pair_values.covariance for pair_values in held.values())) * (NORMAL_QUANTILE / quantile) ** 2
    covariance = response @ of_held @ response.T
    if uncertainty and fitted:
        covariance[:fitted, :fitted] += uncertainty.covariance
    order = problem.columns(mixture.components)
    return problem, x, FluidUncertainty(quantile, covariance[np.ix_(order, order)].tolist())
