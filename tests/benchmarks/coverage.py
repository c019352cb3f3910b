"""How often 95 % intervals hold the truth, in seeded trials with known parameters and noise."""

import numpy as np

from tests.problems import METHANE, noisy_problem
from workbench.fitting.solve import solve
from workbench.fitting.uncertainty.bootstrap import bootstrap_interval, resample
from workbench.fitting.uncertainty.covariance import spread
from workbench.fitting.uncertainty.profile import profile_interval

TRUTH = np.array([METHANE[name] for name in ("c1", "c2", "c3")])


def coverage(objective, trials, methods=("stderr",), count=40, first_seed=0):
    """By method: the share of trials, in %, in which each parameter's interval held its true value."""
    hits = {method: [] for method in methods}
    for seed in range(first_seed, first_seed + trials):
        solution = solve(noisy_problem(objective, seed, count))
        found = spread(solution)
        half = found.quantile * np.sqrt(np.diag(found.covariance))
        for method in methods:
            if method == "stderr":
                low, high = solution.x - half, solution.x + half
            elif method == "profile":
                low, high = np.transpose([profile_interval(solution, found, index) for index in range(3)])
            else:
                samples = resample(solution.fitted, solution.x, 400, (seed,))
                low, high = bootstrap_interval(objective, solution.x, samples)
            hits[method].append((low <= TRUTH) & (high >= TRUTH))
    return {method: 100 * np.mean(each, axis=0) for method, each in hits.items()}


def measure():
    for objective in ("absolute", "squares", "huber"):
        for method, share in coverage(objective, 500, ("stderr", "bootstrap", "profile")).items():
            text = ", ".join(f"{value:.1f}" for value in share)
            yield (
                f"{objective}, {method}: c1, c2, c3 covered in {text} % of 500 trials",
                "92 to 98 %",
                ((share >= 92) & (share <= 98)).all(),
            )
