"""How often 95 % intervals hold the truth, in seeded trials with known parameters and noise."""

import numpy as np

from tests.problems import METHANE, noisy_problem
from workbench.fitting.solve import solve
from workbench.fitting.uncertainty.covariance import parameter_covariance, profile_interval
from workbench.fitting.uncertainty.resampling import bootstrap, bootstrap_interval

TRUTH = np.array([METHANE[name] for name in ("c1", "c2", "c3")])


def coverage(objective, trials, methods=("stderr",), count=40, first_seed=0):
    """By method: the share of trials, in %, in which held parameter's interval held its true value."""
    hits = {method: [] for method in methods}
    for seed in range(first_seed, first_seed + trials):
        solution = solve(noisy_problem(objective, seed, count))
        covariance = parameter_covariance(solution)
        half = covariance.quantile * np.sqrt(np.diag(covariance.matrix))
        for method in methods:
            if method == "stderr":
                low, high = solution.x - half, solution.x + half
            elif method == "profile":
                low, high = np.transpose([profile_interval(solution, covariance, index) for index in range(3)])
            else:
                samples = bootstrap(solution.fitted, solution.x, count=400, seed=(seed,))
                low, high = bootstrap_interval(objective, solution.x, samples)
            hits[method].append((low <= TRUTH) & (high >= TRUTH))
    return {method: 100 * np.mean(held, axis=0) for method, held in hits.items()}


def measure():
    for objective in ("absolute", "squares", "huber"):
        for method, share in coverage(objective, 500, ("stderr", "bootstrap", "profile")).items():
            text = ", ".join(f"{value:.1f}" for value in share)
            yield (
                f"{objective}, {method}: c1, c2, c3 covered in {text} % of 500 trials",
                "92 to 98 %",
                ((share >= 92) & (share <= 98)).all(),
            )
