"""Regenerates what is bundled of CoolProp's pairs: their bubble points, their kij, and the learned kernels."""

import csv
import json
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from workbench.data import constants, names
from workbench.data.reference import Request, pairs, reference_dataset
from workbench.fitting.objective import Objective
from workbench.fitting.pairs import learned
from workbench.fitting.pairs.surrogate import fitted_to_pressures
from workbench.fitting.problem import Problem, Variable
from workbench.fitting.rows import fluid_data
from workbench.fitting.solve import solve
from workbench.models.core.dual import Array
from workbench.models.core.parameter import Owner, Pair
from workbench.models.eos.cubic.ready_made import PrMathiasCopeman

_MODEL = PrMathiasCopeman()
_IMMISCIBLE = "water"
"""Its mixtures with the others are two liquids, so their bubble points mean nothing."""
_WORST_MISFIT = 0.15
"""A pair that one kij describes worse than this, in ln P, teaches nothing about kij."""


def write_pairs() -> None:
    pairs.freeze_pairs(combinations([each.name for each in names.known() if pairs.is_refrigerant(each.name)], 2))
    write_kij()
    write_kernels()


def _pure(fluid: str) -> dict[str, float]:
    known = {name: each.value for name, each in constants.lookup(fluid).items()}
    known |= {each.name: each.estimate(known) if each.estimate else 0.0 for each in _MODEL.parameters[2:]}
    rows = reference_dataset([Request(fluid, tuple(_MODEL.usual_weights))]).points.dropna(subset="value")
    block = fluid_data(fluid, rows, (fluid,), _MODEL.usual_weights, stated=False)
    variables = tuple(Variable(fluid, name) for name in _MODEL.usually_fitted)
    solution = solve(Problem(_MODEL, {fluid: known}, variables, (block,), Objective("squares")))
    return known | dict(zip(_MODEL.usually_fitted, solution.x, strict=True))


def _kij_rows() -> Iterator[list[str]]:
    pure = {fluid: _pure(fluid) for fluid in {name for pair in pairs.frozen_pairs() for name in pair}}
    for pair in map(Pair._make, pairs.frozen_pairs()):
        points = pairs.pair_points(*pair)
        assert points
        if _IMMISCIBLE in pair:
            continue
        values: dict[Owner, dict[str, float]] = {name: pure[name] for name in pair}
        values[pair] = {each.name: 0.0 for each in _MODEL.pair_parameters}
        found = fitted_to_pressures(_MODEL, values, pair, points.T, points.x, points.P)
        if found and found.misfit < _WORST_MISFIT:
            yield [*pair, f"{found.values['kij']:.5f}", f"{np.sqrt(found.covariance(found.misfit)[0, 0]):.5f}"]


def write_kij() -> None:
    rows = [["first", "second", "kij", "stderr"], *_kij_rows()]
    with learned.KNOWN_PAIRS.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def _most_likely_kernel(used: Sequence[str]) -> learned.Kernel:
    """Each length is drawn gently toward twice the spread of its trait, which keeps an idle one finite."""
    known = learned.known_pairs()
    start = np.log([*(2 * np.std([own[name] for own in known.traits]) for name in used), 0.1, 0.1, 0.01, 0.1])

    def kernel(logarithms: Array) -> learned.Kernel:
        *lengths, size, individuality, scatter, relative = np.exp(logarithms).tolist()
        return learned.Kernel(lengths, size, individuality, scatter, relative)

    def surprise(logarithms: Array) -> float:
        own = kernel(logarithms)
        K = learned.likeness(known.traits, used, own.lengths)
        smooth, scatter = learned.covariance(K, np.eye(len(K), dtype=bool), known.first, known.second, own)
        factor = cho_factor(smooth + np.diag(scatter + known.stderr**2))
        misfit = 0.5 * known.kij @ cho_solve(factor, known.kij) + np.log(np.diag(factor[0])).sum()
        return float(misfit + 0.5 * ((logarithms - start) ** 2).sum())

    return kernel(np.round(minimize(surprise, start, method="L-BFGS-B", options={"eps": 1e-5}).x, 3))


def write_kernels() -> None:
    kernels = {kind: _most_likely_kernel(used)._asdict() for kind, used in learned.TRAITS.items()}
    learned.KERNELS.write_text(json.dumps(kernels, indent=2) + "\n", encoding="utf-8")
