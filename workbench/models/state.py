"""What a model is asked about, and what it answers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from workbench.models.dual import Array, Number, plain, take

R = 8.31446261815324
"""The gas constant, J/(mol K)."""

PROPERTY_UNITS = {
    "vapor_pressure": "Pa",
    "liquid_density": "mol/m3",
    "vapor_volume": "m3/mol",
    "heat_of_vaporization": "J/mol",
    "bubble_pressure": "Pa",
    "dew_pressure": "Pa",
    "vapor_composition": "",
}
PROPERTIES = tuple(PROPERTY_UNITS)
PRESSURES = ("vapor_pressure", "bubble_pressure", "dew_pressure")
ABOVE_CRITICAL = "at or above the critical temperature"

Values: TypeAlias = Mapping[str, Number]
Flag: TypeAlias = tuple[Array, str]
"""A mask over points, and what is to be said of them."""


@dataclass(frozen=True)
class System:
    """The parameters of each component, and of pairs (i < j) of them. A pure fluid has one component."""

    components: tuple[Values, ...]
    pairs: Mapping[tuple[int, int], Values] = field(default_factory=dict)

    @property
    def pure(self) -> bool:
        return len(self.components) == 1

    def each(self, name: str) -> list[Number]:
        return [component[name] for component in self.components]

    def take(self, rows: Array) -> "System":
        """For some of the points, where parameters differ from point to point."""
        return System(
            tuple({name: take(value, rows) for name, value in p.items()} for p in self.components),
            {ij: {name: take(value, rows) for name, value in p.items()} for ij, p in self.pairs.items()},
        )

    def plain(self) -> "System":
        """Without derivatives."""
        return System(
            tuple({name: plain(value) for name, value in p.items()} for p in self.components),
            {ij: {name: plain(value) for name, value in p.items()} for ij, p in self.pairs.items()},
        )


@dataclass(frozen=True)
class Points:
    """States of one system, each with the property wanted there. Build it with `Points.of`."""

    code: Array  # index into PROPERTIES
    T: Array  # K
    P: Array  # Pa; NaN where unknown
    saturated: Array
    P_sat: Array  # Pa; for models with no vapor pressure of their own; NaN where unknown
    component: Array  # whose vapor fraction is wanted
    x: tuple[Number, ...]  # mole fractions, one entry a component

    @classmethod
    def of(
        cls,
        properties: str | Iterable[str],
        T: ArrayLike,
        *,
        P: ArrayLike = np.nan,
        saturated: ArrayLike | None = None,
        P_sat: ArrayLike = np.nan,
        component: ArrayLike = 0,
        x: Sequence[ArrayLike] = (1.0,),
    ) -> "Points":
        """Unless `saturated` says otherwise, a point is saturated where it has no pressure."""
        T = np.atleast_1d(np.asarray(T, dtype=float))
        names = [properties] if isinstance(properties, str) else properties
        columns = (
            np.array([PROPERTIES.index(name) for name in names], dtype=np.int8),
            T,
            np.asarray(P, dtype=float),
            np.isnan(P) if saturated is None else np.asarray(saturated, dtype=bool),
            np.asarray(P_sat, dtype=float),
            np.asarray(component),
        )
        code, T, P, saturated, P_sat, component = (np.broadcast_to(column, T.shape) for column in columns)
        return cls(code, T, P, saturated, P_sat, component, tuple(np.asarray(z, dtype=float)[()] for z in x))

    def __len__(self) -> int:
        return len(self.T)

    @cached_property
    def masks(self) -> dict[str, Array]:
        """The points of each property that is wanted at all."""
        every = {name: self.code == code for code, name in enumerate(PROPERTIES)}
        return {name: mask for name, mask in every.items() if mask.any()}

    def wanting(self, *properties: str) -> Array:
        mask = np.zeros(len(self), dtype=bool)
        for name in self.masks.keys() & properties:
            mask |= self.masks[name]
        return mask

    def take(self, rows: Array) -> "Points":
        columns = (self.code, self.T, self.P, self.saturated, self.P_sat, self.component)
        code, T, P, saturated, P_sat, component = (column[rows] for column in columns)
        return Points(code, T, P, saturated, P_sat, component, tuple(take(z, rows) for z in self.x))


@dataclass(frozen=True)
class Prediction:
    """A model's answer at every point."""

    value: Number
    """NaN where refused. Where `unsolved`, a continuation that lets a fit find its way back."""
    refused: Sequence[Flag] = ()
    unsolved: Sequence[Flag] = ()
    notes: Sequence[Flag] = ()
    constraint: Number = None
    """One number a point, which is negative wherever the point has a solution."""

    def numbers(self) -> Array:
        """The values, with NaN wherever there is a reason instead."""
        result = plain(self.value)
        for mask, _ in self.unsolved:
            if mask.any():
                result = np.where(mask, np.nan, result)
        return result

    def reasons(self) -> Array:
        """For each point, the first reason why it has no value, or an empty string."""
        result = np.full(len(plain(self.value)), "", dtype=object)
        for mask, text in reversed([*self.refused, *self.unsolved]):
            result[np.broadcast_to(mask, result.shape)] = text
        return result

    def remarks(self) -> Array:
        """For each point that has a value, the cautions on it."""
        solved = np.isfinite(self.numbers())
        result = np.full(len(solved), "", dtype=object)
        for mask, text in self.notes:
            result[mask & solved] += f"; {text}"
        return np.array([text.removeprefix("; ") for text in result], dtype=object)


def average(x: Iterable[Number], values: Iterable[Number]) -> Number:
    """The mole-fraction average, Σ x_i v_i."""
    # A pure fluid's fraction is skipped, since multiplying every slope by one slows its fit by a tenth.
    first, *others = (v if isinstance(z, float) and z == 1 else v * z for z, v in zip(x, values, strict=True))
    return sum(others, first)
