"""Fitting problems built straight from arrays, for tests and benchmarks."""

import numpy as np

from workbench.data import constants
from workbench.data.reference import Request, reference_dataset
from workbench.fitting.objective import Objective
from workbench.fitting.problem import FluidData, Problem, Variable
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

METHANE = {"Tc": 190.56, "Pc": 4.599e6, "c1": 0.5857, "c2": -0.7206, "c3": 1.2899}
FOUR = ("vapor_pressure", "liquid_density", "vapor_volume", "heat_of_vaporization")


def known_values(model, fluid):
    """A fluid's bundled constants, with the model's defaults and estimates."""
    values = {name: constant.value for name, constant in constants.lookup(fluid).items()}
    for parameter in MODELS[model].parameters:
        if parameter.default is not None:
            values.setdefault(parameter.name, parameter.default)
        elif parameter.estimate:
            values.setdefault(parameter.name, parameter.estimate(values))
    return values


def block(name, points, observed, weights=None):
    weight = np.ones(len(points))
    for wanted, rows in points.masks.items():
        weight[rows] = (weights or {}).get(wanted, 1.0)
    return FluidData(name, (name,), points, np.asarray(observed), weight, np.ones(len(points)))


def problem(model, values, data, objective="squares", fit=None):
    """`data` are the points of one pure fluid."""
    described = {parameter.name: parameter for parameter in MODELS[model].parameters}
    names = fit or MODELS[model].usually_fitted
    variables = tuple(Variable(data.name, n, None, described[n].lower, described[n].upper) for n in names)
    return Problem(MODELS[model](), {data.name: values}, variables, (data,), Objective(objective))


def reference_problem(model, fluid, properties, objective="squares", **grid):
    rows = reference_dataset([Request(fluid, tuple(properties), **grid)]).points.dropna(subset="value")
    data = block(fluid, Points.of(list(rows["property"]), rows["T"]), rows["value"], MODELS[model].usual_weights)
    return problem(model, known_values(model, fluid), data, objective)


def methane_pressures(T):
    return MODELS["psrk"]().predict(System((METHANE,)), Points.of("vapor_pressure", T)).numbers()


def noisy_problem(objective, seed, count=40, noise=0.002, draw="standard_normal"):
    """PSRK's own vapor pressures with relative noise, so that the true c1 to c3 are known."""
    T = np.linspace(95, 185, count)
    observed = methane_pressures(T) * (1 + noise * getattr(np.random.default_rng(seed), draw)(size=count))
    values = {"Tc": METHANE["Tc"], "Pc": METHANE["Pc"], "c2": 0.0, "c3": 0.0}
    return problem("psrk", values, block("methane", Points.of("vapor_pressure", T), observed), objective)
