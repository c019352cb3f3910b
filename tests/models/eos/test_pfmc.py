import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.models.cases import PFMC
from tests.problems import FOUR, reference_problem
from workbench.data import names
from workbench.fitting.solve import solve
from workbench.models.core.dual import derivative
from workbench.models.core.state import System
from workbench.models.eos.pfmc import Pfmc


@pytest.mark.parametrize(
    ("x", "T", "density", "expected"),
    [
        ((1.0,), 273.15, 100, [0.9466429098, -0.0536234024, -0.1657623700]),
        ((1.0,), 273.15, 12500, [0.1992520920, -3.5984015903, -8.4255442589]),
        ((0.5, 0.5), 300.0, 200, [0.8848038479, -0.1164491833, -0.3551055149, -0.2018660810, -0.2614245897]),
        ((0.5, 0.5), 300.0, 10000, [0.0597586150, -3.3200398836, -8.1718178130, -3.7413671895, -4.7791953477]),
    ],
)
def test_spot_values_of_z_helmholtz_enthalpy_and_potentials(x, T, density, expected):
    system = System((PFMC["R12"], PFMC["R114"])[: len(x)])
    isotherm = Pfmc().isotherm(system, T, x)
    eta = isotherm.b * density
    Z = isotherm.pressure(eta) / eta
    h = Z - 1 - T * derivative(lambda T: Pfmc().isotherm(system, T, x).helmholtz(eta), T)
    result = [Z, isotherm.helmholtz(eta), h, *isotherm.potentials(eta)]
    assert_allclose(result[: len(expected)], expected, rtol=1e-8)


def _handful():
    refrigerants = sorted(fluid.name for fluid in names.known() if fluid.coolprop and fluid.refrigerant_number)
    return np.random.default_rng(1992).choice(refrigerants, 6, replace=False).tolist()


@pytest.mark.parametrize("fluid", _handful())
def test_converges_from_its_own_start(fluid):
    fit = reference_problem("pfmc", fluid, FOUR)
    solution = solve(fit)
    assert solution.failure == ""
    (data,) = fit.blocks
    deviations = np.abs(fit.predict(data, solution.x).numbers() / data.observed - 1)
    # Twice the mean deviations required over the fluids of 1992; a false minimum is far worse.
    for wanted, limit in zip(FOUR, (0.02, 0.058, 0.028, 0.032), strict=True):
        assert deviations[data.points.masks[wanted]].mean() < limit


def test_vapor_pressure_alone_is_objected_to():
    assert "liquid density is enough" in Pfmc().objection(Pfmc.usually_fitted, ["vapor_pressure"])
    assert not Pfmc().objection(Pfmc.usually_fitted, ["vapor_pressure", "liquid_density"])
    assert not Pfmc().objection(["E0"], ["vapor_pressure"])
