import numpy as np
import pytest
import thermo
from numpy.testing import assert_allclose
from scipy.optimize import fsolve

from tests.benchmarks.peers import teqp_model
from workbench.fitting.objective import Objective
from workbench.fitting.problem import FluidData, Problem, Variable
from workbench.fitting.solve import solve
from workbench.models.core.parameter import Pair, R
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

TC, PC, OMEGA = [304.13, 369.89], [7.3773e6, 4.2512e6], [0.2239, 0.1521]  # carbon dioxide and propane
FLUIDS = tuple({"Tc": Tc, "Pc": Pc, "omega": omega} for Tc, Pc, omega in zip(TC, PC, OMEGA, strict=True))
T, X = (grid.ravel() for grid in np.meshgrid([230.0, 265.0, 295.0], [0.05, 0.4, 0.85]))
both_cubics = pytest.mark.parametrize("name", ["srk", "pr"])


def peer_point(name, T, z, kij, bubble=True):
    """Pressure and the new phase's first fraction, from thermo's fugacities and a start by Wilson's K."""
    peer_class, z = {"srk": thermo.SRKMIX, "pr": thermo.PRMIX}[name], np.array([z, 1 - z])

    def log_fugacities(P, x, liquid):
        eos = peer_class(Tcs=TC, Pcs=PC, omegas=OMEGA, zs=list(x), kijs=[[0, kij], [kij, 0]], T=T, P=P)
        return np.log(x) + (eos.lnphis_l if liquid else eos.lnphis_g)

    def excess(u):
        P = float(np.exp(u[0]))
        return log_fugacities(P, z, bubble) - log_fugacities(P, [u[1], 1 - u[1]], not bubble)

    pure = PC * np.exp(5.373 * (1 + np.array(OMEGA)) * (1 - np.array(TC) / T))
    amounts = z * pure if bubble else z / pure
    start = np.log(amounts.sum()) * (1 if bubble else -1), amounts[0] / amounts.sum()
    result = fsolve(excess, start, xtol=1e-12, factor=0.1, full_output=True)[0]
    assert np.abs(excess(result)).max() < 1e-10
    return np.exp(result[0]), result[1]


def ours(name, wanted, T, z, kij):
    system = System(FLUIDS, {(0, 1): {"kij": kij, "kij_T": 0.0}})
    return MODELS[name]().predict(system, Points.of(wanted, T, x=(z, 1 - z)))


@both_cubics
def test_bubble_and_dew_points_agree_with_thermo(name):
    bubble, dew = (
        np.transpose([peer_point(name, *state, 0.08, side) for state in zip(T, X, strict=True)])
        for side in (True, False)
    )
    assert_allclose(ours(name, "bubble_pressure", T, X, 0.08).numbers(), bubble[0], rtol=1e-7)
    assert_allclose(ours(name, "vapor_composition", T, X, 0.08).numbers(), bubble[1], rtol=1e-7)
    assert_allclose(ours(name, "dew_pressure", T, X, 0.08).numbers(), dew[0], rtol=1e-7)


@both_cubics
def test_bubble_points_with_a_supercritical_component_are_equilibria_to_teqp(name):
    peer, hot, z = teqp_model(name.upper(), TC, PC, OMEGA, kij=[[0, 0.08], [0.08, 0]]), 330.0, 0.45
    P, y, density = (
        ours(name, wanted, hot, z, 0.08).numbers()[0]
        for wanted in ("bubble_pressure", "vapor_composition", "liquid_density")
    )
    volume = ours(name, "vapor_volume", hot, y, 0.08).numbers()[0]
    phases = density * np.array([z, 1 - z]), np.array([y, 1 - y]) / volume
    assert density * volume > 1.5
    assert_allclose(*(rho / rho.sum() * peer.get_fugacity_coefficients(hot, rho) for rho in phases), rtol=1e-7)
    assert_allclose([rho.sum() * R * hot + peer.get_pr(hot, rho) for rho in phases], P, rtol=1e-7)


@both_cubics
@pytest.mark.parametrize("truth", [{"kij": 0.07}, {"kij": 0.02, "kij_T": 2e-4}], ids=["constant", "linear"])
def test_a_known_kij_is_recovered_from_the_peer_s_data(name, truth):
    rows = [peer_point(name, t, z, truth["kij"] + truth.get("kij_T", 0) * t) for t, z in zip(T, X, strict=True)]
    z, ones = np.tile(X, 2), np.ones(2 * len(T))
    points = Points.of(np.repeat(["bubble_pressure", "vapor_composition"], len(T)), np.tile(T, 2), x=(z, 1 - z))
    values = {"a": FLUIDS[0], "b": FLUIDS[1], Pair("a", "b"): {"kij": 0.0, "kij_T": 0.0}}
    data = FluidData("a+b", ("a", "b"), points, np.transpose(rows).ravel(), ones, ones)
    variables = tuple(Variable(Pair("a", "b"), parameter) for parameter in truth)
    solution = solve(Problem(MODELS[name](), values, variables, (data,), Objective("squares")))
    assert solution.failure == ""
    assert_allclose(solution.x, list(truth.values()), rtol=1e-7)


@both_cubics
@pytest.mark.parametrize("side", ["bubble", "dew"])
def test_no_trivial_solution_above_the_critical_point(name, side):
    result = ours(name, f"{side}_pressure", [300.0, 355.0, 372.0, 600.0], 0.5, 0.08)
    assert np.isfinite(result.numbers()).tolist() == [True, False, False, False]
    assert all(f"no {side} point" in reason for reason in result.reasons()[1:])


def test_a_mixture_has_no_vapor_pressure():
    assert "use bubble_pressure or dew_pressure" in ours("pr", "vapor_pressure", 280.0, 0.5, 0.0).reasons()[0]
