"""Forward-mode differentiation of numpy formulas.

A model is written once, as plain arithmetic. Run on `Dual` numbers, the same lines apply the chain rule and
so give derivatives that are exact to rounding. Values are scalars or 1-D arrays over points.
"""

from workbench.models.core.dual.calculus import (
    depth,
    derivative,
    implicit,
    seed,
    slopes,
    spread,
    take,
    through,
    value_and_derivative,
    with_value,
)
from workbench.models.core.dual.number import Array, Dual, Number, joined, plain, where

__all__ = [
    "Array",
    "Dual",
    "Number",
    "depth",
    "derivative",
    "implicit",
    "joined",
    "plain",
    "seed",
    "slopes",
    "spread",
    "take",
    "through",
    "value_and_derivative",
    "where",
    "with_value",
]
