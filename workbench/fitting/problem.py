"""A fit as the solvers see it: variables in, residuals and their exact Jacobian out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from math import inf
from typing import Any, NamedTuple

import numpy as np

from workbench.fitting.expression import Expression
from workbench.fitting.objective import Objective
from workbench.fitting.solvers import Linearization, PriorRows
from workbench.models.core.dual import Array, Number, derivatives_of, plain, seed
from workbench.models.core.model import Model
from workbench.models.core.parameter import Owner, Pair
from workbench.models.core.state import Points, Prediction, System

SHARED = ""
"""The owner of a variable that all components share."""
CONSTRAINT_MARGIN = 1e-4
"""How far inside a model's constraints a fit is asked to stay."""

_POINT_MARGIN = 2e-6
"""Likewise, inside the region where a point has a solution."""
_PENALTY_WEIGHT = 10.0
_POINTS_PER_PENALTY = 1000
"""The most points against which that weight is relied on to hold a constraint."""
_RATIO_WITHOUT_VALUE = 3.0
"""The calculated/observed charged for a point that a trial leaves with no value at all."""
_MIN_SPARSE_COLUMNS = 25
"""A narrower Jacobian is quicker to handle dense, however many zeros it has."""


class Variable(NamedTuple):
    """A fitted parameter of one component, of one pair, or `SHARED`."""

    owner: Owner
    name: str
    start: float | None = None
    """None leaves it to the prior's mean, or else to the model's first guess."""
    lower: float = -inf
    upper: float = inf

    @property
    def label(self) -> str:
        return f"{self.name} of {self.owner}" if self.owner else self.name


class GaussianPrior(NamedTuple):
    """A multivariate normal prior of some parameters. It adds (p - mean)ᵀ covariance⁻¹ (p - mean) to any objective.

    The points then count by their `sigma`, which must be their true standard uncertainty.
    """

    names: tuple[str, ...]
    """The parameters' names. Where several fluids have one, its label tells them apart, as in "c1 of R32"."""
    mean: Array
    covariance: Array


@dataclass(frozen=True)
class FluidData:
    """The points of one fluid or mixture."""

    name: str
    components: tuple[str, ...]
    points: Points
    observed: Array
    weight: Array
    sigma: Array
    """Standard uncertainties as deviations, or ones."""

    @cached_property
    def sizes(self) -> Array:
        """What each difference is divided by: the observed value, or the scale of an absolute deviation."""
        return self.points.sizes(self.observed)

    @cached_property
    def precision(self) -> float:
        """The mean of 1/sigma."""
        return float((1 / self.sigma).sum() / len(self.sigma))

    def ratios(self, calculated: Array) -> Array:
        """Return one plus each deviation. For a relative deviation, that is calculated/observed."""
        return calculated / self.sizes + (1 - self.observed / self.sizes)

    def residuals(self, objective: Objective, ratios: Array) -> tuple[Array, Array]:
        """Return the residuals of these ratios, and their derivatives in the calculated values."""
        residuals, derivative = objective.residuals(
            ratios, weight=self.weight, sigma=self.sigma, absolute=self.points.absolute
        )
        return residuals, derivative / self.sizes

    def starting_from(self, unknowns: Array | None) -> "FluidData":
        """Return the data with an earlier prediction's solutions, from which a mixture's points converge sooner."""
        return replace(self, points=replace(self.points, earlier=unknowns))

    def take(self, rows: Array) -> "FluidData":
        if rows.dtype == bool and rows.all():
            return self
        columns = {name: getattr(self, name)[rows] for name in ("observed", "weight", "sigma")}
        return replace(self, points=self.points.take(rows), **columns)


class Evaluation(NamedTuple):
    """One fluid's prediction, with its derivatives."""

    data: FluidData  # kept alive, so that its id is not used again as a key of the cache
    x: bytes
    prediction: Prediction
    system: System
    columns: list[int]
    """The variables that the derivatives are in."""
    unknowns: Array | None
    """Each point's last solution, from whichever trial had one."""


@dataclass(frozen=True)
class Problem:
    """A model with its points and its variables. Throughout, `x` is the vector of the variables' values."""

    model: Model
    values: Mapping[Owner, Mapping[str, float]]
    """The known values of each component and pair."""
    variables: tuple[Variable, ...] = ()
    blocks: tuple[FluidData, ...] = ()
    objective: Objective = field(default_factory=lambda: Objective("squares"))
    formulas: Mapping[str, Expression] = field(default_factory=dict)
    """Parameters that follow from others, in the order in which to compute them."""
    ideal: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By component: its ideal gas, as a `System` holds it."""
    prior: GaussianPrior | None = None
    cache: dict[int, Evaluation] | None = None
    """Each fluid's last evaluation, while one fit lasts. Each stage of a fit starts where the last one stopped."""

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        return np.array([v.lower for v in self.variables]), np.array([v.upper for v in self.variables])

    @cached_property
    def sparse(self) -> bool:
        """Whether the Jacobian is kept sparse, because each of several fluids depends on few of the variables."""
        if self.prior or len(self.blocks) < 2 or len(self.variables) < _MIN_SPARSE_COLUMNS:
            return False
        mean_width = np.mean([len(self.columns(data.components)) for data in self.blocks])
        return bool(mean_width <= len(self.variables) / 2)

    @property
    def is_of_one_pure_fluid(self) -> bool:
        return len(self.blocks) == 1 and len(self.blocks[0].components) == 1

    @cached_property
    def _by_owner(self) -> dict[Owner, list[int]]:
        indices: dict[Owner, list[int]] = {}
        for index, variable in enumerate(self.variables):
            indices.setdefault(variable.owner, []).append(index)
        return indices

    def pairs(self, components: Sequence[str]) -> Iterator[Pair]:
        """Yield a mixture's pairs that have values, each in the order under which they are kept."""
        for first, second in combinations(components, 2):
            yield from (pair for pair in (Pair(first, second), Pair(second, first)) if pair in self.values)

    def owners(self, components: Sequence[str]) -> list[Owner]:
        """Return a fluid's components and pairs."""
        return [*components, *self.pairs(components)]

    def columns(self, components: Sequence[str]) -> list[int]:
        """Return the variables on which a fluid or mixture depends."""
        return [index for owner in (SHARED, *self.owners(components)) for index in self._by_owner.get(owner, ())]

    def owned(self, owner: Owner, x: Mapping[int, Number] | Array) -> dict[str, Number]:
        """Return all of one component's or pair's values, with the variables at `x`."""
        values = dict(self.values[owner])
        for index in (*self._by_owner.get(SHARED, ()), *self._by_owner.get(owner, ())):
            if self.model.suits(owner, self.variables[index].name):
                values[self.variables[index].name] = x[index]
        for name, formula in self.formulas.items():
            if self.model.suits(owner, name):
                values[name] = formula(values)
        return values

    def system(self, components: Sequence[str], x: Mapping[int, Number] | Array) -> System:
        """Return what the model is handed: only the parameters that it declares."""

        def declared(owner: Owner) -> dict[str, Number]:
            return {name: value for name, value in self.owned(owner, x).items() if name in self.model.described}

        pairs = {
            (components.index(pair.first), components.index(pair.second)): declared(pair)
            for pair in self.pairs(components)
        }
        ideal = tuple(self.ideal[name] for name in components) if self.ideal.keys() >= set(components) else ()
        return System(tuple(map(declared, components)), pairs, ideal=ideal, names=tuple(components))

    def predict(self, data: FluidData, x: Array) -> Prediction:
        return self.model.predict(self.system(data.components, x), data.points)

    def deviations(self, data: FluidData, x: Array) -> Array:
        """Return each point's deviation, which is NaN where the model has no value."""
        return data.ratios(self.predict(data, x).numbers()) - 1

    def differentiable(self, components: Sequence[str], x: Array) -> tuple[System, list[int]]:
        """Return the system with its variables as dual numbers, and their indices. Each may differ between points."""
        columns = self.columns(components)
        return self.system(components, dict(zip(columns, seed([x[i] for i in columns]), strict=True))), columns

    def evaluate(self, data: FluidData, x: Array) -> Evaluation:
        """Predict one fluid's points, with derivatives in the variables."""
        key = x[self.columns(data.components)].tobytes()
        last = self.cache.get(id(data)) if self.cache else None
        if last and last.x == key:
            return last
        system, columns = self.differentiable(data.components, x)
        earlier = last.unknowns if last else None
        points = data.points if earlier is None else replace(data.points, earlier=earlier)
        prediction = self.model.predict(system, points)
        unknowns = prediction.unknowns
        if earlier is not None and unknowns is not None:
            unknowns = np.where(np.isnan(unknowns), earlier, unknowns)
        evaluation = Evaluation(data, key, prediction=prediction, system=system, columns=columns, unknowns=unknowns)
        if self.cache is not None:
            self.cache[id(data)] = evaluation
        return evaluation

    def linearize_block(self, data: FluidData, x: Array) -> tuple[Linearization, list[int]]:
        """Return one fluid's dense linearization in the variables that it depends on, and their indices."""
        evaluation = self.evaluate(data, x)
        prediction, columns = evaluation.prediction, evaluation.columns
        with np.errstate(all="ignore"):
            ratios = data.ratios(plain(prediction.value))
            without_value = ~np.isfinite(ratios)
            ratios[without_value] = _RATIO_WITHOUT_VALUE
            residuals, derivative = data.residuals(self.objective, ratios)
            jacobian = derivatives_of(prediction.value, len(columns), len(ratios)) * derivative
            if not np.isfinite(jacobian.sum()) or without_value.any():
                jacobian[~np.isfinite(jacobian) | without_value] = 0
            penalties, penalty_jacobian = self._penalties(data, evaluation, per_point=x.ndim > 1)
        return Linearization(residuals, jacobian.T, penalties=penalties, penalty_jacobian=penalty_jacobian.T), columns

    def _penalties(self, data: FluidData, evaluation: Evaluation, per_point: bool) -> tuple[Array, Array]:
        """Return the penalties of the model's constraints and then of each point's, with their Jacobian.

        If the variables differ `per_point`, every constraint has a penalty at each, even one on fixed parameters.
        """
        prediction, system, columns = evaluation.prediction, evaluation.system, evaluation.columns
        point_weight = model_weight = _PENALTY_WEIGHT * data.precision
        if self.objective.kind == "absolute":  # there a penalty holds only while it outweighs all the points together
            model_weight *= max(1.0, len(data.points) / _POINTS_PER_PENALTY)
        limits = [(c + CONSTRAINT_MARGIN, model_weight) for p in system.components for c in self.model.constraints(p)]
        if per_point:
            limits = [(limit + np.zeros(len(data.points)), weight) for limit, weight in limits]
        if prediction.constraint is not None:
            limits.append((prediction.constraint + _POINT_MARGIN, point_weight))
        penalties = [np.empty(0)]
        jacobians = [np.empty((len(columns), 0))]
        for limit, weight in limits:
            penalties.append(np.ravel(plain(limit)) * weight)
            jacobians.append(derivatives_of(limit, len(columns), len(penalties[-1])) * weight)
        values = np.concatenate(penalties)
        jacobian = np.concatenate(jacobians, axis=1)
        if not np.isfinite(values.sum() + jacobian.sum()):
            values[~np.isfinite(values)] = -1
            jacobian[~np.isfinite(jacobian)] = 0
        return values, jacobian

    def linearize(self, x: Array) -> Linearization:
        """Return the residuals of all the fluids and of the prior, with their Jacobians."""
        parts, columns = zip(*(self.linearize_block(data, x) for data in self.blocks), strict=True)
        if len(parts) == 1 and columns[0] == list(range(len(x))):
            linear = parts[0]
        else:
            linear = Linearization(
                residuals=np.concatenate([part.residuals for part in parts]),
                jacobian=self._stack([part.jacobian for part in parts], columns),
                penalties=np.concatenate([part.penalties for part in parts]),
                penalty_jacobian=self._stack([part.penalty_jacobian for part in parts], columns),
            )
        return linear._replace(prior=self.prior_rows(x)) if self.prior else linear

    def _stack(self, parts: Sequence[Array], columns: Sequence[list[int]]) -> Any:
        if self.sparse:
            from scipy.sparse import csr_array

            widths = np.concatenate([np.full(len(part), part.shape[1]) for part in parts])
            indices = np.concatenate([np.tile(c, len(part)) for part, c in zip(parts, columns, strict=True)])
            entries = np.concatenate([part.ravel() for part in parts])
            return csr_array((entries, indices, np.r_[0, widths.cumsum()]), (len(widths), len(self.variables)))
        whole = np.zeros((sum(map(len, parts)), len(self.variables)))
        top = 0
        for part, part_columns in zip(parts, columns, strict=True):
            whole[top : top + len(part), part_columns] = part
            top += len(part)
        return whole

    def total(self, linear: Linearization) -> float:
        """Return the value of the objective, with the prior's term."""
        return float(self.objective.total(linear.residuals)) + linear.prior_loss()

    @cached_property
    def prior_columns(self) -> dict[str, int]:
        """The index of each variable that the prior names."""
        columns = {}
        for name in self.prior.names if self.prior else ():
            matches = [
                index for index, variable in enumerate(self.variables) if name in (variable.name, variable.label)
            ]
            if len(matches) > 1:
                example = self.variables[matches[0]].label
                raise ValueError(f"the prior's {name} may be any of several, such as {example}")
            if matches:
                columns[name] = matches[0]
        return columns

    @cached_property
    def _whitening(self) -> Array:
        assert self.prior
        return np.linalg.inv(np.linalg.cholesky(self.prior.covariance))

    def prior_rows(self, x: Array) -> PriorRows:
        """Return the prior's whitened residuals. Those of its parameters that are not fitted keep their values."""
        assert self.prior
        values = np.empty(len(self.prior.names))
        jacobian = np.zeros((len(values), len(x)))
        for row, name in enumerate(self.prior.names):
            if (column := self.prior_columns.get(name)) is None:
                values[row] = self._fixed_value(name)
            else:
                values[row] = x[column]
                jacobian[:, column] = self._whitening[:, row]
        return PriorRows(self._whitening @ (values - self.prior.mean), jacobian)

    def _fixed_value(self, label: str) -> float:
        for owner, values in self.values.items():
            for name, value in values.items():
                if label in (name, Variable(owner, name).label):
                    return value
        raise ValueError(f"the prior names {label}, which is neither fitted nor known")

    @property
    def points_needed(self) -> int:
        """The fewest points that can determine the variables: one for each that has no prior, and at least one."""
        return max(1, len(self.variables) - len(self.prior_columns))

    def keeping(self, masks: Sequence[Array]) -> "Problem":
        """Return the problem with only some rows of each fluid."""
        kept = (data.take(mask) for data, mask in zip(self.blocks, masks, strict=True) if mask.any())
        return replace(self, blocks=tuple(kept))

    def starting_at(self, x: Array) -> "Problem":
        started = (variable._replace(start=float(start)) for variable, start in zip(self.variables, x, strict=True))
        return replace(self, variables=tuple(started))
