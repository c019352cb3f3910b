"""The saturation prior: what a training set of fluids and a few measurements imply for a fluid's saturation equations.

docs/fitting/prior.md describes the method. Read training_set.py, update.py, posterior.py and fit.py in that order.
"""

from workbench.models.core.properties import LIQUID_DENSITY, VAPOR_PRESSURE

SATURATION_PROPERTIES = (VAPOR_PRESSURE.name, LIQUID_DENSITY.name)
"""The properties that the prior covers."""


class Tuning:
    """The prior's tuned constants. Errors are relative unless they have a unit.

    They were chosen on simulated sets, whose errors were modelled on the 42 laboratory sets of the benchmark.
    """

    # The training set
    min_neighbours = 12
    """The nearest fluids that keep their full weight."""
    min_weight = 0.03
    """The weight of the furthest fluid, where a neighbour has 1."""
    max_mahalanobis_distance = 5.3
    """Beyond it a fluid is outside the training set, and the prior is not used."""

    # The random error of a typical laboratory. A series' residuals tell how much better or worse it is.
    random_error = {VAPOR_PRESSURE.name: 1e-3, LIQUID_DENSITY.name: 5e-4}
    thermometer_error_K = 0.015
    gauge_error_Pa = 100.0
    """Or 1 % of a series' lowest pressure if that is less, since low pressures are measured with a finer gauge."""
    student_t_degrees = 5
    min_error_ratio = 0.02
    """The least random error of a series, over the typical one."""

    # The systematic error of a series, which is a Legendre series in T
    systematic_error = {VAPOR_PRESSURE.name: 5e-3, LIQUID_DENSITY.name: 1e-3}
    """The size of each term in a typical laboratory."""
    systematic_degree = 6
    systematic_exponent = 0.8
    """The systematic error grows as this power of the random error."""
    constant_error = {"Tc": 1e-9, "Pc": 6e-3, "rho_c": 0.015}
    """Of a handbook's value. A given Tc is fixed, since the equations end there; its error acts like one in Pc."""

    # Three hyperparameters, each as its values with their prior probabilities
    prior_scales = {0.35: 0.35, 0.7: 0.35, 1.4: 0.25, 3.0: 0.045, 8.0: 0.0045, 30.0: 4e-4, 150.0: 1e-4}
    """Of the prior's standard deviations. The tail is heavy: most fluids lie near the trend, and a few far from it."""
    systematic_scales = {0.3: 0.25, 1.0: 0.5, 3.0: 0.25}
    constant_scales = {1e-3: 0.8, 1.0: 0.2}

    # Data that contradict the prior
    max_prior_scale = 5.0
    """A prior that has to be scaled by more than this is contradicted."""
    max_shift = {VAPOR_PRESSURE.name: 4e-3, LIQUID_DENSITY.name: 2.5e-3}
    """How far the prior may move an equation from the data, unless their random error is as large."""
    systematic_scale_if_shifted = 0.05
    """The part of their systematic error that is left to data which the prior would move further."""

    # The confidence interval
    stderr_inflation = 1.35
    """Tuned for 95 % coverage on the simulated sets."""
    form_error = {VAPOR_PRESSURE.name: 1.5e-4, LIQUID_DENSITY.name: 3e-4}
    """The root-mean-square deviation of the saturation equations, at their best, from a reference equation."""

    # The baseline, which gives the estimated uncertainty. These were chosen on the development sets of the benchmark
    # `uncertainty`, and on the 42 laboratory sets.
    baseline_systematic_scales = {0.5: 0.3, 1.5: 0.5, 4.0: 0.2}
    gauge_offset = 2e-4
    """The absolute error of a typical series of pressures, over its highest one."""
    max_gauge_offset = 0.02
    """Or this part of its lowest one if that is less, since low pressures are measured with a finer gauge."""
    gauge_offset_scales = {0.5: 0.5, 2.0: 0.4, 8.0: 0.1}
    baseline_stderr_inflation = 1.2
    """With it, nine tenths of the 42 sets' curves would be held even if their errors were half as large again."""
