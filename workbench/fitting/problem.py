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
from workbench.fitting.solvers.linear import Linear
from workbench.models.core.dual import Array, Number, plain, seed, slopes
from workbench.models.core.model import Model
from workbench.models.core.parameter import Owner, Pair
from workbench.models.core.state import Points, Prediction, System

SHARED = ""
"""The owner of a variable that all components share."""
MARGIN = 1e-4
"""How far inside a model's own constraints a fit is asked to stay."""

_PENALTY = 10.0
_HELD_POINTS = 1000
"""The most points against which that penalty is relied on to hold a constraint."""
_POINT_MARGIN = 2e-6
_LOST = 3.0
"""The calculated/observed charged for a point that a trial leaves with no value at all."""
_SPARSE_FROM = 25


class Variable(NamedTuple):
    """A fitted parameter of one component, of one pair, or `SHARED`."""

    owner: Owner
    name: str
    start: float | None = None
    """None leaves it to the model's first guess."""
    lower: float = -inf
    upper: float = inf

    @property
    def label(self) -> str:
        return f"{self.name} of {self.owner}" if self.owner else self.name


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
        """Return the residuals of these ratios, and their slopes in the calculated values."""
        residuals, slope = objective.residuals(ratios, self.weight, self.sigma, self.points.absolute)
        return residuals, slope / self.sizes

    def starting_from(self, unknowns: Array | None) -> "FluidData":
        """Return it with an earlier prediction's solutions, from which a mixture's points are solved far sooner."""
        return replace(self, points=replace(self.points, earlier=unknowns))

    def take(self, rows: Array) -> "FluidData":
        if rows.dtype == bool and rows.all():
            return self
        return replace(
            self,
            points=self.points.take(rows),
            observed=self.observed[rows],
            weight=self.weight[rows],
            sigma=self.sigma[rows],
        )


class Evaluation(NamedTuple):
    """One block's prediction, with its derivatives."""

    prediction: Prediction
    system: System
    columns: list[int]
    """The variables that the derivatives are in."""


class _Remembered(NamedTuple):
    block: FluidData  # held, so that its id is not used again
    x: bytes
    evaluation: Evaluation
    unknowns: Array | None
    """Each point's last solution, from whichever trial had one."""


@dataclass(frozen=True)
class Problem:
    """A model with its points and its variables. Throughout, `x` is the vector of the variables' values."""

    model: Model
    values: Mapping[Owner, Mapping[str, float]]
    """What is known of each component and pair."""
    variables: tuple[Variable, ...] = ()
    blocks: tuple[FluidData, ...] = ()
    objective: Objective = field(default_factory=lambda: Objective("squares"))
    formulas: Mapping[str, Expression] = field(default_factory=dict)
    """Parameters that follow from others, in the order in which to compute them."""
    ideal: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By component: its ideal gas, as a `System` holds it."""
    memo: dict[int, _Remembered] | None = None
    """Each block's last evaluation, while one fit lasts: its stages hand over at the same point."""

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        return np.array([v.lower for v in self.variables]), np.array([v.upper for v in self.variables])

    @cached_property
    def sparse(self) -> bool:
        return len(self.variables) >= _SPARSE_FROM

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
        return System(tuple(map(declared, components)), pairs, ideal, tuple(components))

    def predict(self, block: FluidData, x: Array) -> Prediction:
        return self.model.predict(self.system(block.components, x), block.points)

    def differentiable(self, components: Sequence[str], x: Array) -> tuple[System, list[int]]:
        """Return the system with its variables seeded, and which those are. Each may differ from point to point."""
        columns = self.columns(components)
        return self.system(components, dict(zip(columns, seed([x[i] for i in columns]), strict=True))), columns

    def evaluate(self, block: FluidData, x: Array) -> Evaluation:
        place = x[self.columns(block.components)].tobytes()
        last = self.memo.get(id(block)) if self.memo else None
        if last and last.x == place:
            return last.evaluation
        system, columns = self.differentiable(block.components, x)
        earlier = last.unknowns if last else None
        points = block.points if earlier is None else replace(block.points, earlier=earlier)
        evaluation = Evaluation(self.model.predict(system, points), system, columns)
        if self.memo is not None:
            unknowns = evaluation.prediction.unknowns
            if earlier is not None and unknowns is not None:
                unknowns = np.where(np.isnan(unknowns), earlier, unknowns)
            self.memo[id(block)] = _Remembered(block, place, evaluation, unknowns)
        return evaluation

    def linearize_block(self, block: FluidData, x: Array) -> tuple[Linear, list[int]]:
        """Return one block's dense linearization in its own variables, and which those are."""
        evaluation = self.evaluate(block, x)
        prediction, _, columns = evaluation
        with np.errstate(all="ignore"):
            ratios = block.ratios(plain(prediction.value))
            lost = ~np.isfinite(ratios)
            ratios[lost] = _LOST
            residuals, slope = block.residuals(self.objective, ratios)
            jacobian = slopes(prediction.value, len(columns), len(ratios)) * slope
            if not np.isfinite(jacobian.sum()) or lost.any():
                jacobian[~np.isfinite(jacobian) | lost] = 0
            penalties, penalty_jacobian = self._penalties(block, evaluation)
        return Linear(residuals, jacobian.T, penalties, penalty_jacobian.T), columns

    def _penalties(self, block: FluidData, evaluation: Evaluation) -> tuple[Array, Array]:
        """Return those of the model's constraints and then of each point's own, and their slopes."""
        prediction, system, columns = evaluation
        force = _PENALTY * block.precision
        # In a sum of absolute values, a penalty holds only while it outweighs the pull of all the points together.
        against_all = force * max(1.0, len(block.points) / _HELD_POINTS) if self.objective.kind == "absolute" else force
        limits = [(c + MARGIN, against_all) for p in system.components for c in self.model.constraints(p)]
        if prediction.constraint is not None:
            limits.append((prediction.constraint + _POINT_MARGIN, force))
        penalties = [np.empty(0)]
        jacobians = [np.empty((len(columns), 0))]
        for limit, factor in limits:
            penalties.append(np.ravel(plain(limit)) * factor)
            jacobians.append(slopes(limit, len(columns), len(penalties[-1])) * factor)
        values = np.concatenate(penalties)
        jacobian = np.concatenate(jacobians, axis=1)
        if not np.isfinite(values.sum() + jacobian.sum()):
            values[~np.isfinite(values)] = -1
            jacobian[~np.isfinite(jacobian)] = 0
        return values, jacobian

    def linearize(self, x: Array) -> Linear:
        parts, columns = zip(*(self.linearize_block(block, x) for block in self.blocks), strict=True)
        if len(parts) == 1 and columns[0] == sorted(columns[0]) and len(columns[0]) == len(x) and not self.sparse:
            return parts[0]
        return Linear(
            np.concatenate([part.residuals for part in parts]),
            self._stack([part.jacobian for part in parts], columns),
            np.concatenate([part.penalties for part in parts]),
            self._stack([part.penalty_jacobian for part in parts], columns),
        )

    def _stack(self, parts: Sequence[Array], columns: Sequence[list[int]]) -> Any:
        if self.sparse:
            from scipy.sparse import csr_array

            widths = np.concatenate([np.full(len(part), part.shape[1]) for part in parts])
            indices = np.concatenate([np.tile(c, len(part)) for part, c in zip(parts, columns, strict=True)])
            entries = np.concatenate([part.ravel() for part in parts])
            return csr_array((entries, indices, np.r_[0, widths.cumsum()]), (len(widths), len(self.variables)))
        whole = np.zeros((sum(map(len, parts)), len(self.variables)))
        top = 0
        for part, own in zip(parts, columns, strict=True):
            whole[top : top + len(part), own] = part
            top += len(part)
        return whole

    def keeping(self, masks: Sequence[Array]) -> "Problem":
        """Return the problem with only some rows of each block."""
        blocks = (b.take(m) for b, m in zip(self.blocks, masks, strict=True) if m.any())
        return replace(self, blocks=tuple(blocks))

    def starting_at(self, x: Array) -> "Problem":
        return replace(
            self, variables=tuple(v._replace(start=float(s)) for v, s in zip(self.variables, x, strict=True))
        )
