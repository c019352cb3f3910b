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
from workbench.fitting.pairs.unmeasured import fit_to_bubble_points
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
    pairs.freeze_pairs(combinations([fluid.name for fluid in names.known() if pairs.is_refrigerant(fluid.name)], 2))
    write_kij()
    write_kernels()


def _fitted_component(fluid: str) -> dict[str, float]:
    known = {name: constant.value for name, constant in constants.lookup(fluid).items()}
    known |= {p.name: p.estimate(known) if p.estimate else 0.0 for p in _MODEL.parameters[2:]}
    rows = reference_dataset([Request(fluid, tuple(_MODEL.usual_weights))]).points.dropna(subset="value")
    data = fluid_data(fluid, rows, (fluid,), weights=_MODEL.usual_weights, stated=False)
    variables = tuple(Variable(fluid, name) for name in _MODEL.usually_fitted)
    solution = solve(Problem(_MODEL, {fluid: known}, variables, blocks=(data,), objective=Objective("squares")))
    return known | dict(zip(_MODEL.usually_fitted, solution.x, strict=True))


def _kij_rows() -> Iterator[list[str]]:
    pure = {fluid: _fitted_component(fluid) for fluid in {name for pair in pairs.frozen_pairs() for name in pair}}
    for pair in map(Pair._make, pairs.frozen_pairs()):
        points = pairs.pair_points(*pair)
        assert points
        if _IMMISCIBLE in pair:
            continue
        values: dict[Owner, dict[str, float]] = {name: pure[name] for name in pair}
        values[pair] = {parameter.name: 0.0 for parameter in _MODEL.pair_parameters}
        fit = fit_to_bubble_points(_MODEL, values, pair, T=points.T, x=points.x, P=points.P)
        if fit and fit.misfit < _WORST_MISFIT:
            yield [*pair, f"{fit.values['kij']:.5f}", f"{np.sqrt(fit.covariance(fit.misfit)[0, 0]):.5f}"]


def write_kij() -> None:
    rows = [["first", "second", "kij", "stderr"], *_kij_rows()]
    with learned.TRAINING_PAIRS.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def _most_likely_kernel(used: Sequence[str]) -> learned.Kernel:
    """Return the most probable hyperparameters. A weak prior keeps the length of an irrelevant descriptor finite."""
    training = learned.training_pairs()
    start = np.log(
        [*(2 * np.std([fluid[name] for fluid in training.descriptors]) for name in used), 0.1, 0.1, 0.01, 0.1]
    )

    def kernel(logarithms: Array) -> learned.Kernel:
        *lengths, size, individuality, scatter, relative = np.exp(logarithms).tolist()
        return learned.Kernel(
            lengths, size=size, individuality=individuality, scatter=scatter, relative_scatter=relative
        )

    def negative_log_posterior(logarithms: Array) -> float:
        trial = kernel(logarithms)
        K = learned.similarity(training.descriptors, used, trial.lengths)
        same = np.eye(len(K), dtype=bool)
        signal, noise = learned.pair_covariance(K, trial, same=same, first=training.first, second=training.second)
        factor = cho_factor(signal + np.diag(noise + training.stderr**2))
        misfit = 0.5 * training.kij @ cho_solve(factor, training.kij) + np.log(np.diag(factor[0])).sum()
        return float(misfit + 0.5 * ((logarithms - start) ** 2).sum())

    return kernel(np.round(minimize(negative_log_posterior, start, method="L-BFGS-B", options={"eps": 1e-5}).x, 3))


def write_kernels() -> None:
    kernels = {name: _most_likely_kernel(used)._asdict() for name, used in learned.DESCRIPTORS.items()}
    learned.KERNELS.write_text(json.dumps(kernels, indent=2) + "\n", encoding="utf-8")
