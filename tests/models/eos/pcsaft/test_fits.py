"""PC-SAFT fitted from its own start."""

from dataclasses import replace

import CoolProp.CoolProp as CoolProp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench
from tests.models.cases import predict
from tests.models.saft import FITTED_TO, PUBLISHED, deviations, halocarbons, numbered_refrigerants, saturation_problem
from tests.problems import block, problem
from workbench.fitting.solve import solve
from workbench.models.core.state import Points


@pytest.fixture(scope="module")
def solutions():
    return {fluid: solve(saturation_problem(fluid)) for fluid in numbered_refrigerants()}


@pytest.mark.slow
def test_it_converges_for_every_numbered_refrigerant(solutions):
    assert len(solutions) >= 70
    assert {fluid: solution.failure for fluid, solution in solutions.items() if solution.failure} == {}


@pytest.mark.slow
def test_its_deviations_over_the_halocarbons(solutions):
    pressure, density = np.mean([deviations(solutions[fluid]) for fluid in halocarbons()], axis=0)
    assert pressure <= 0.5
    assert density <= 0.8


@pytest.mark.parametrize("objective", ["squares", "absolute"])
@pytest.mark.parametrize("Tr", [(0.5, 0.6), (0.88, 0.95)])
def test_it_converges_on_a_narrow_range_and_with_a_large_dipole(objective, Tr):
    solution = solve(saturation_problem("R32", Tr, 6, objective, dipole_moment=1.978))
    assert not solution.failure
    assert max(deviations(solution)) < 1


def test_a_dipole_moment_can_be_fitted_from_none():
    points = Points.of(np.repeat(FITTED_TO, 10), np.tile(np.linspace(180, 330, 10), 2))
    data = block("R32", points, predict("pcsaft", PUBLISHED["R32"], np.repeat(FITTED_TO, 10), points.T).numbers())
    solution = solve(problem("pcsaft", {"dipole_moment": 0.0}, data, fit=tuple(PUBLISHED["R32"])))
    assert_allclose(solution.x, list(PUBLISHED["R32"].values()), rtol=1e-6)


def test_pressures_at_one_temperature_give_no_start():
    whole = saturation_problem("R32", count=5)
    (data,) = whole.blocks
    assert "no start was found" in solve(replace(whole, blocks=(data.take(np.arange(4, 10)),))).failure


def r134a_file(folder, columns, highest_Tr=0.9):
    T = np.linspace(0.6, highest_Tr, 14) * CoolProp.PropsSI("Tcrit", "R134a")
    headers = {"P": "vapor pressure [Pa]", "Dmolar": "liquid density [mol/m3]"}
    table = np.column_stack([T, *(CoolProp.PropsSI(key, "T", T, "Q", 0, "R134a") for key in columns)])
    path = folder / "points.csv"
    np.savetxt(path, table, delimiter=",", header=",".join(["T [K]", *map(headers.get, columns)]), comments="")
    return path


def fit(path, **options):
    return workbench.fit(path, out=path.parent, report=False, **options)


def test_it_needs_no_constant_of_the_fluid(tmp_path):
    run = fit(r134a_file(tmp_path, ["P", "Dmolar"]), fluid="sample 7", models="pcsaft")
    assert not run.failures
    assert "Tc" not in run.record["fluids"]["sample 7"]
    result = workbench.predict(run, 280, properties="liquid_density", units="mol/m3")["value"].iloc[0]
    assert result == pytest.approx(CoolProp.PropsSI("Dmolar", "T", 280, "Q", 0, "R134a"), rel=0.01)


def test_a_given_dipole_moment_is_used_and_held(tmp_path):
    path = r134a_file(tmp_path, ["P", "Dmolar"])
    runs = (fit(path, fluid="R134a", models="pcsaft", constants=given) for given in ({}, {"dipole_moment": "2.06 D"}))
    without, polar = (run.lmfit_parameters(step="pcsaft")["epsilon"].value for run in runs)
    assert abs(polar - PUBLISHED["R134a"]["epsilon"]) < 0.5 * abs(without - PUBLISHED["R134a"]["epsilon"])


def test_points_near_the_critical_temperature_do_not_spoil_it(tmp_path):
    run = fit(r134a_file(tmp_path, ["P", "Dmolar"], 0.999), fluid="R134a", models=["pcsaft", "pcsaft+prior"])
    assert not run.failures
    Tc = CoolProp.PropsSI("Tcrit", "R134a")
    assert run.points.query("step == 'pcsaft' and status == 'ok'")["T_K"].max() <= 0.95 * Tc
    for step in ("pcsaft", "pcsaft+prior"):
        cool = run.points[(run.points["step"] == step) & (run.points["T_K"] < 0.95 * Tc)]
        assert cool["deviation_pct"].abs().mean() < 0.5


def test_vapor_pressures_alone_are_refused(tmp_path):
    path = r134a_file(tmp_path, ["P"])
    with pytest.raises(workbench.InputError, match="vapor pressure alone cannot determine PC-SAFT"):
        fit(path, fluid="R134a", models="pcsaft")
    with pytest.raises(workbench.InputError, match="vapor pressure alone cannot determine PC-SAFT"):
        fit(path, fluid="sample 7", models="pcsaft+prior", constants={"Tc": "374.2 K", "Pc": "4.06 MPa"})
