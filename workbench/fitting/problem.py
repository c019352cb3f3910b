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
from workbench.models.dual import Array, Number, plain, seed, slopes
from workbench.models.model import Model
from workbench.models.state import Points, Prediction, System

SHARED = ""
"""The owner of a variable that all components share."""
MARGIN = 1e-4
"""How far inside a model's own constraints a fit is asked to stay."""

_PENALTY, _POINT_MARGIN = 10.0, 2e-6
_LOST = 3.0
"""The calculated/observed charged for a point that a trial leaves with no value at all."""
_SPARSE_FROM = 25


class Variable(NamedTuple):
    """A fitted parameter of one component, of one pair ("R32+R125"), or `SHARED`."""

    owner: str
    name: str
    start: float | None = None
    """None leaves it to the model's first guess."""
    lower: float = -inf
    upper: float = inf

    @property
    def label(self) -> str:
        return f"{self.name} of {self.owner}" if self.owner else self.name


@dataclass(frozen=True)
class Block:
    """The points of one fluid or mixture."""

    name: str
    components: tuple[str, ...]
    points: Points
    observed: Array
    weight: Array
    sigma: Array
    """Relative standard uncertainties, or ones."""

    def take(self, rows: Array) -> "Block":
        if rows.dtype == bool and rows.all():
            return self
        columns = (self.observed[rows], self.weight[rows], self.sigma[rows])
        return Block(self.name, self.components, self.points.take(rows), *columns)


class Linear(NamedTuple):
    """Residuals, and penalties that count only where positive, each with its Jacobian."""

    residuals: Array
    jacobian: Any  # dense, or a scipy sparse array when many fluids are fitted together
    penalties: Array
    penalty_jacobian: Any


@dataclass(frozen=True)
class Problem:
    model: Model
    values: Mapping[str, Mapping[str, float]]
    """What is known of each component and pair."""
    variables: tuple[Variable, ...] = ()
    blocks: tuple[Block, ...] = ()
    objective: Objective = field(default_factory=lambda: Objective("squares"))
    formulas: Mapping[str, Expression] = field(default_factory=dict)
    """Parameters that follow from others, in the order in which to compute them."""
    memo: dict[int, tuple[Block, bytes, Any]] | None = None
    """Each block's last evaluation, while one fit lasts: its stages hand over at the same point."""

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        return np.array([v.lower for v in self.variables]), np.array([v.upper for v in self.variables])

    @cached_property
    def sparse(self) -> bool:
        return len(self.variables) >= _SPARSE_FROM

    @cached_property
    def _by_owner(self) -> dict[str, list[int]]:
        indices: dict[str, list[int]] = {}
        for index, variable in enumerate(self.variables):
            indices.setdefault(variable.owner, []).append(index)
        return indices

    def pairs(self, components: Sequence[str]) -> Iterator[tuple[tuple[int, int], str]]:
        """The index pairs of a mixture, with the name under which each one's values are kept."""
        for (i, a), (j, b) in combinations(enumerate(components), 2):
            for owner in (f"{a}+{b}", f"{b}+{a}"):
                if owner in self.values:
                    yield (i, j), owner

    def columns(self, components: Sequence[str]) -> list[int]:
        """The variables on which a fluid or mixture depends."""
        owners = (SHARED, *components, *(owner for _, owner in self.pairs(components)))
        return [index for owner in owners for index in self._by_owner.get(owner, ())]

    def owned(self, owner: str, x: Mapping[int, Number] | Array, pair: bool = False) -> dict[str, Number]:
        """One component's or pair's values, with the variables at `x`."""
        values = dict(self.values[owner])
        indices = (*self._by_owner.get(SHARED, ()), *self._by_owner.get(owner, ()))
        of_pairs = {parameter.name for parameter in self.model.pair_parameters}
        values |= {self.variables[i].name: x[i] for i in indices if (self.variables[i].name in of_pairs) == pair}
        for name, formula in self.formulas.items():
            if (name in of_pairs) == pair:
                values[name] = formula(values)
        return values

    def system(self, components: Sequence[str], x: Mapping[int, Number] | Array) -> System:
        pairs = {ij: self.owned(owner, x, pair=True) for ij, owner in self.pairs(components)}
        return System(tuple(self.owned(name, x) for name in components), pairs)

    def predict(self, block: Block, x: Array) -> Prediction:
        return self.model.predict(self.system(block.components, x), block.points)

    def differentiable(self, components: Sequence[str], x: Array) -> tuple[System, list[int]]:
        """The system with its variables seeded, and which those are. Each may differ from point to point."""
        columns = self.columns(components)
        return self.system(components, dict(zip(columns, seed([x[i] for i in columns]), strict=True))), columns

    def evaluate(self, block: Block, x: Array) -> tuple[Prediction, System, list[int]]:
        """With derivatives; and the system and its variables, as `differentiable` gives them."""
        key = x[self.columns(block.components)].tobytes()
        if self.memo and (last := self.memo.get(id(block))) and last[1] == key:
            return last[2]
        system, columns = self.differentiable(block.components, x)
        result = self.model.predict(system, block.points), system, columns
        if self.memo is not None:
            self.memo[id(block)] = block, key, result
        return result

    def linearize_block(self, block: Block, x: Array) -> tuple[Linear, list[int]]:
        """Dense, in the block's own variables."""
        prediction, system, columns = self.evaluate(block, x)
        size = len(columns), len(block.points)
        with np.errstate(all="ignore"):
            ratio = plain(prediction.value) / block.observed
            lost = ~np.isfinite(ratio)
            ratio[lost] = _LOST
            residuals, slope = self.objective.residuals(ratio, block.weight, block.sigma)
            jacobian = slopes(prediction.value, *size) * (slope / block.observed)
            if not np.isfinite(jacobian.sum()) or lost.any():
                jacobian[~np.isfinite(jacobian) | lost] = 0
            force = _PENALTY * (1 / block.sigma).sum() / size[1]
            limits = [(c + MARGIN) * force for p in system.components for c in self.model.constraints(p)]
            if prediction.constraint is not None:
                limits.append((prediction.constraint + _POINT_MARGIN) * force)
        ends = [np.ravel(plain(limit)) for limit in limits]
        penalties = np.concatenate([np.empty(0), *ends])
        parts = (slopes(limit, size[0], len(end)) for limit, end in zip(limits, ends, strict=True))
        rows = np.concatenate([np.empty((size[0], 0)), *parts], axis=1)
        penalties[~np.isfinite(penalties)] = -1
        rows[~np.isfinite(rows)] = 0
        return Linear(residuals, jacobian.T, penalties, rows.T), columns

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
        whole, top = np.zeros((sum(map(len, parts)), len(self.variables))), 0
        for part, own in zip(parts, columns, strict=True):
            whole[top : top + len(part), own] = part
            top += len(part)
        return whole

    def keeping(self, masks: Sequence[Array]) -> "Problem":
        """With only some rows of each block."""
        blocks = (b.take(m) for b, m in zip(self.blocks, masks, strict=True) if m.any())
        return replace(self, blocks=tuple(blocks))

    def starting_at(self, x: Array) -> "Problem":
        return replace(
            self, variables=tuple(v._replace(start=float(s)) for v, s in zip(self.variables, x, strict=True))
        )


def column_norms(jacobian: Any) -> Array:
    """Each variable's effect on the residuals, which is its natural scale. One where it has none."""
    norms = np.sqrt(np.asarray((jacobian * jacobian).sum(axis=0)))
    return np.where(norms > 0, norms, 1.0)


def scaled(jacobian: Any, factors: Array) -> Any:
    """A dense or sparse matrix times an array that broadcasts over it."""
    return jacobian * factors if isinstance(jacobian, np.ndarray) else jacobian.multiply(factors).tocsr()


def stacked(*parts: Any) -> Any:
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    from scipy.sparse import vstack

    return vstack(parts, format="csr")
