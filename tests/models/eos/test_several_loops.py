"""A user's equation whose isotherms have several loops, against CoolProp's own solution of the same equation."""

import CoolProp.CoolProp as CoolProp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.models.eos.reference_terms import ReferenceTerms, published, reducing_values
from tests.models.saft import PUBLISHED
from tests.problems import FOUR, block
from workbench.fitting.objective import Objective
from workbench.fitting.problem import Problem, Variable
from workbench.fitting.solve import solve
from workbench.models.core.dual import derivatives_of, seed
from workbench.models.core.state import Points, System
from workbench.models.eos.equation import critical_point
from workbench.models.eos.helmholtz.multifluid import MultiFluid
from workbench.models.eos.pcsaft import PcSaft
from workbench.models.eos.solvers.stability import stability

FLUIDS = ["R1234yf", "R32", "R134a", "Propane", "Ammonia", "CO2", "Water"]
ODD_FLUIDS = [
    "Nitrogen",  # its vapor runs into the inner loop with no spinodal
    "R152A",  # its pressure turns down at 4.2 times the critical density, and lower when hot
    "R22",  # likewise
    "R124",  # when cold it has four loops, the first in the dilute gas
]


def constant(key, fluid):
    return CoolProp.PropsSI(key, fluid)


def equation(fluid, margin=1.5):
    """The model and its system. The largest density is `margin` times that of the coldest liquid."""
    values = reducing_values(fluid)
    densest = CoolProp.PropsSI("Dmolar", "T", constant("Tmin", fluid), "Q", 0, fluid)
    largest_delta = margin * densest / values["rho_r"]
    return ReferenceTerms(published(fluid)["gas_constant"], (fluid,), largest_delta), System((values,))


def predicted(fluid, wanted, T, margin=1.5, **state):
    model, system = equation(fluid, margin)
    return model.predict(system, Points.of(wanted, T, **state))


def temperatures(fluid):
    Tc = constant("Tcrit", fluid)
    return np.r_[np.linspace(constant("Tmin", fluid), 0.94 * Tc, 7), Tc * np.array([0.97, 0.99, 0.999])]


def saturated(fluid, T):
    """The pressure is taken at the vapor's density, since CoolProp's own loses digits below 1 Pa."""
    liquid, vapor = (CoolProp.PropsSI("Dmolar", "T", T, "Q", quality, fluid) for quality in (0, 1))
    return CoolProp.PropsSI("P", "T|gas", T, "Dmolar", vapor, fluid), liquid, 1 / vapor


def assert_saturation_agrees(fluid, margin):
    T = temperatures(fluid)
    values = predicted(fluid, np.repeat(FOUR[:3], len(T)), np.tile(T, 3), margin).numbers()
    assert_allclose(values, np.concatenate(saturated(fluid, T)), rtol=1e-6)


@pytest.mark.parametrize("margin", [1.05, 6.0])
@pytest.mark.parametrize("fluid", FLUIDS + ODD_FLUIDS)
def test_saturation_from_the_triple_point_to_the_critical(fluid, margin):
    assert_saturation_agrees(fluid, margin)


@pytest.mark.slow
def test_saturation_of_every_pure_fluid():
    # CoolProp's own cold saturated states of propylene glycol have unequal Gibbs energies.
    for fluid in sorted(set(CoolProp.FluidsList()) - {"PropyleneGlycol"}):
        if not published(fluid)["pseudo_pure"]:
            assert_saturation_agrees(fluid, margin=2.0)


@pytest.mark.parametrize("fluid", ["R1234yf", "R32"])
def test_one_point_alone_has_the_same_root(fluid):
    """Alone, a point may be solved on the coarse grid, or without brackets."""
    T = temperatures(fluid)
    alone = [predicted(fluid, "vapor_pressure", temperature, margin=3.0).numbers()[0] for temperature in T]
    assert_allclose(alone, saturated(fluid, T)[0], rtol=1e-6)


@pytest.mark.parametrize("fluid", FLUIDS)
def test_the_stable_phase_and_its_density_and_caloric_properties(fluid):
    model, system = equation(fluid, margin=3.0)
    Tc, Pc = constant("Tcrit", fluid), constant("pcrit", fluid)
    T = temperatures(fluid)[[1, 4, 7]]
    P = saturated(fluid, T)[0]
    T, P = np.r_[T, T, T, 1.02 * Tc, 1.02 * Tc], np.r_[0.98 * P, 1.02 * P, np.full(3, 3 * Pc), 0.8 * Pc, 3 * Pc]
    density, enthalpy, cp, ideal_cp = (
        CoolProp.PropsSI(key, "T", T, "P", P, fluid) for key in ("Dmolar", "Hmolar_residual", "Cpmolar", "Cp0molar")
    )
    liquid = stability(model, system, T, P, (1.0,)).liquid
    assert (liquid == (density > constant("rhomolar_critical", fluid))).all()

    def of_stable_phase(of_liquid, of_vapor):
        return model.predict(system, Points.of(np.where(liquid, of_liquid, of_vapor), T, P=P)).numbers()

    expected = np.where(liquid, density, 1 / density)
    assert_allclose(of_stable_phase("liquid_density", "vapor_volume"), expected, rtol=1e-7)
    assert_allclose(of_stable_phase("liquid_enthalpy_departure", "vapor_enthalpy_departure"), enthalpy, rtol=1e-6)
    assert_allclose(of_stable_phase("liquid_cp_departure", "vapor_cp_departure"), cp - ideal_cp, rtol=1e-6)


@pytest.mark.parametrize("fluid", ["R134a", "R152A", *(pytest.param(name, marks=pytest.mark.slow) for name in FLUIDS)])
def test_the_critical_point(fluid):
    Tc = constant("Tcrit", fluid)
    point = critical_point(*equation(fluid, margin=3.0), 0.75 * Tc)
    assert_allclose(point[:2], [Tc, constant("pcrit", fluid)], rtol=1e-6)


def test_a_state_on_no_outer_branch_has_a_reason():
    vapor = predicted("R134a", "vapor_volume", np.full(6, 250.0), P=np.geomspace(1e6, 1e8, 6))
    assert set(vapor.reasons()) == {"no vapor root at this T and P"}
    beyond_the_turn = predicted("R152A", "liquid_density", [300.0, 450.0], margin=6.0, P=1e10)
    assert set(beyond_the_turn.reasons()) == {"no liquid root at this T and P"}
    assert "no two phases" in predicted("R152A", "vapor_pressure", 450.0, margin=6.0).reasons()[0]


def test_a_largest_density_below_the_liquid_s_gives_a_reason():
    T = np.linspace(180.0, 280.0, 6)
    assert all("no liquid" in reason for reason in predicted("R134a", "vapor_pressure", T, margin=0.6).reasons())
    assert np.isnan(predicted("R134a", "liquid_density", T, margin=0.6, P=1e6).numbers()).all()


@pytest.mark.parametrize("Tr", [0.6, 0.9995])
def test_derivatives_in_the_parameters_follow_from_scaling(Tr):
    """At a fixed T, ln P changes with ln T_r by 1 - d ln P/d ln T, and with ln rho_r by 1."""
    model, system = equation("R32")
    (values,) = system.components
    T = Tr * values["T_r"]
    seeded = dict(zip(values, seed(list(values.values())), strict=True))
    P = model.predict(System((seeded,)), Points.of("vapor_pressure", T))
    steepness = T * CoolProp.PropsSI("d(P)/d(T)|sigma", "T", T, "Q", 0, "R32") / P.numbers()[0]
    assert_allclose(
        derivatives_of(P.value, 2, 1)[:, 0] * list(values.values()) / P.numbers(), [1 - steepness, 1], rtol=1e-6
    )


def test_a_fit_recovers_the_reducing_state():
    model, system = equation("R134a")
    (truth,) = system.components
    T = np.linspace(220.0, 365.0, 5)
    points = Points.of(np.repeat(FOUR[:2], len(T)), np.tile(T, 2))
    data = block("R134a", points, np.concatenate(saturated("R134a", T)[:2]))
    start = {"T_r": 0.95 * truth["T_r"], "rho_r": 1.1 * truth["rho_r"]}  # the warmest point starts with no two phases
    variables = tuple(Variable("R134a", name) for name in truth)
    solution = solve(Problem(model, {"R134a": start}, variables, (data,), Objective("squares")))
    assert_allclose(solution.x, list(truth.values()), rtol=1e-7)


@pytest.mark.parametrize("wanted", ["bubble_pressure", "dew_pressure"])
@pytest.mark.parametrize("fluids", [("R32", "R134a"), pytest.param(("CO2", "Propane"), marks=pytest.mark.slow)])
def test_bubble_and_dew_points_are_those_of_the_multi_fluid_model(fluids, wanted):
    pytest.importorskip("teqp")
    T, x = (grid.ravel() for grid in np.meshgrid([225.0, 270.0, 300.0, 335.0], [0.1, 0.5]))
    points = Points.of(wanted, T, x=(x, 1 - x))
    expected = MultiFluid().predict(System(({}, {}), names=fluids), points).numbers()
    system = System(tuple(map(reducing_values, fluids)))
    assert_allclose(ReferenceTerms(fluids=fluids).predict(system, points).numbers(), expected, 1e-7, equal_nan=False)


def test_no_state_on_an_inner_branch_is_a_phase():
    model, system = equation("R134a")
    density = np.r_[50.0, np.linspace(1500.0, 10000.0, 60), 13400.0]
    isotherm = model.isotherm(system, np.full(len(density), 250.0), (1.0,))
    assert (isotherm.slope(density * isotherm.b)[1:-1] > 0).any()
    assert isotherm.is_phase(density * isotherm.b).tolist() == [True, *[False] * 60, True]


class UsersPcSaft(PcSaft):
    inner_loops = True


@pytest.mark.parametrize(("fluid", "Tc"), [("propane", 375.0), ("R32", 357.0)])
def test_a_loop_beyond_the_liquid_is_still_ignored(fluid, Tc):
    system = System((PUBLISHED[fluid],))
    for P in (np.nan, 1e7):
        points = Points.of("liquid_density", Tc * np.linspace(0.2, 0.4, 41), P=P)
        searched, known = (model.predict(system, points).numbers() for model in (UsersPcSaft(), PcSaft()))
        assert_allclose(searched, known, rtol=1e-10, equal_nan=False)
