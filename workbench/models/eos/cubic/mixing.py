"""Mixing rules: a mixture's a and b from those of its components."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from workbench.models.core.dual import Number, derivative
from workbench.models.core.parameter import Parameter
from workbench.models.core.state import System, average
from workbench.models.eos.cubic.isotherm import VolumeForm


class Coefficients(NamedTuple):
    """One component's a, b and volume form, at the temperature of each point."""

    a: Number  # Pa m⁶/mol²
    b: Number  # m³/mol
    form: VolumeForm


class MixingRule:
    """A mixing rule. A subclass gives its pair parameters, and `mix` or `partials`. Each follows from the other."""

    pair_parameters: tuple[Parameter, ...] = ()
    usually_fitted: tuple[str, ...] = ()
    reversed_names: Mapping[str, str] = {}
    """For parameters that depend on the order of a pair: what each is called in the other order."""
    formula: tuple[str, ...] = ()

    def mix(
        self, system: System, T: Number, x: Sequence[Number], pure: Sequence[Coefficients]
    ) -> tuple[Number, Number]:
        """Return the mixture's a and b."""
        partials = self.partials(system, T, x, pure)
        return average(x, (a for a, _ in partials)), average(x, (b for _, b in partials))

    def partials(
        self, system: System, T: Number, x: Sequence[Number], pure: Sequence[Coefficients]
    ) -> list[tuple[Number, Number]]:
        """Return ∂(n²a)/∂n_i over 2n, and ∂(nb)/∂n_i, for each component. A rule may write them out, for speed."""

        def mixed(position: int, added: Number) -> tuple[Number, Number]:
            amounts = [n + added if other == position else n for other, n in enumerate(x)]
            return self.mix(system, T, [n / (1 + added) for n in amounts], pure)

        def total_a(position: int, added: Number) -> Number:
            return (1 + added) ** 2 * mixed(position, added)[0]

        def total_b(position: int, added: Number) -> Number:
            return (1 + added) * mixed(position, added)[1]

        return [
            (derivative(partial(total_a, position), 0.0) / 2, derivative(partial(total_b, position), 0.0))
            for position in range(len(x))
        ]


class VanDerWaalsRules(MixingRule):
    """Van der Waals' one-fluid rules. Pair parameters: kij, and kij_T in 1/K.

    a = ΣΣ x_i x_j √(a_i a_j) (1 - kij - kij_T T),    b = Σ x_i b_i
    """

    pair_parameters = (Parameter("kij", default=0.0, size=0.05), Parameter("kij_T", "1/K", default=0.0))
    usually_fitted = ("kij",)
    formula = ("mixture: a = ΣΣ x_i x_j √(a_i a_j) (1 - kij - kij_T T),   b = Σ x_i b_i",)

    def partials(
        self, system: System, T: Number, x: Sequence[Number], pure: Sequence[Coefficients]
    ) -> list[tuple[Number, Number]]:
        roots = [np.sqrt(component.a) for component in pure]
        partners = [average(x, roots)] * len(roots)
        for (i, j), pair in system.pairs.items():
            k = pair["kij"] + pair["kij_T"] * T
            partners[i] = partners[i] - k * x[j] * roots[j]
            partners[j] = partners[j] - k * x[i] * roots[i]
        return [(root * partner, component.b) for root, partner, component in zip(roots, partners, pure, strict=True)]
