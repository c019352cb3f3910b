"""PC-SAFT, compared with its check values and FeOs."""

import feos
import numpy as np
import pytest
import si_units as si
from numpy.testing import assert_allclose

from tests.models.cases import predict
from tests.models.saft import PUBLISHED, saft_values
from tests.problems import FOUR
from workbench.models.core.dual import derivatives_of, seed
from workbench.models.core.parameter import R
from workbench.models.core.state import Points, System
from workbench.models.eos.equation import critical_point
from workbench.models.eos.pcsaft import ANGSTROM, PcSaft

RESIDUAL = feos.Contributions.Residual
MOLAR_DENSITY = si.MOL / si.METER**3
MOLAR_ENERGY = si.JOULE / si.MOL
# Below m = 2 the dipole's series depend on m, and no published set here has that.
FLUIDS = PUBLISHED | {
    "short and polar": saft_values(1.6, 3.2, 200.0, 1.8),
    "butane": saft_values(2.3316, 3.7086, 222.88),
}
DECANE = saft_values(4.6627, 3.8384, 243.87)


def ours(fluids, kij=0.0):
    """`kij` is between the first component and the last."""
    pairs = {(0, len(fluids) - 1): {"kij": kij, "kij_T": 0.0}} if kij else {}
    return System(tuple(FLUIDS[fluid] for fluid in fluids), pairs)


def theirs(fluids, kij=0.0):
    names = [feos.Identifier(name=fluid) for fluid in fluids]
    records = [
        feos.PureRecord(
            name, 50.0, m=p["m"], sigma=p["sigma"] / ANGSTROM, epsilon_k=p["epsilon"], mu=p["dipole_moment"]
        )
        for name, p in zip(names, ours(fluids).components, strict=True)
    ]
    pairs = [feos.BinaryRecord(names[0], names[-1], k_ij=kij)] if kij else []
    return feos.EquationOfState.pcsaft(feos.Parameters.from_records(records, pairs))


def assert_phase_agrees(system, side, state, T, **conditions):
    expected = {
        "enthalpy_departure": state.molar_enthalpy(RESIDUAL) / MOLAR_ENERGY,
        "cp_departure": state.molar_isobaric_heat_capacity(RESIDUAL) / (MOLAR_ENERGY / si.KELVIN),
        "cv_departure": state.molar_isochoric_heat_capacity(RESIDUAL) / (MOLAR_ENERGY / si.KELVIN),
        "fugacity_coefficient": np.exp(state.ln_phi()[0]),
    }
    points = Points.of([f"{side}_{stem}" for stem in expected], np.full(len(expected), T), **conditions)
    assert_allclose(PcSaft().predict(system, points).numbers(), list(expected.values()), rtol=1e-8)


def test_check_values():
    assert PcSaft().helmholtz(ours(["R32"]), 280.0, 20_000.0, (1.0,)) == pytest.approx(-2.992531395, abs=5e-10)
    mixture = ours(["R32", "R134a", "propane"], kij=0.06)
    assert PcSaft().helmholtz(mixture, 280.0, 13_000.0, (0.3, 0.3, 0.4)) == pytest.approx(-2.885325615, abs=5e-10)


@pytest.mark.parametrize("fluid", FLUIDS)
@pytest.mark.parametrize("T", [180.0, 280.0, 350.0])
def test_saturation_agrees_with_feos(fluid, T):
    result = feos.PhaseEquilibrium.pure(theirs([fluid]), T * si.KELVIN)
    liquid, vapor = result.liquid, result.vapor
    heat = (vapor.molar_enthalpy(RESIDUAL) - liquid.molar_enthalpy(RESIDUAL)) / MOLAR_ENERGY
    expected = vapor.pressure() / si.PASCAL, liquid.density / MOLAR_DENSITY, MOLAR_DENSITY / vapor.density, heat
    assert_allclose(predict("pcsaft", FLUIDS[fluid], FOUR, np.full(4, T)).numbers(), expected, rtol=1e-8)
    assert_phase_agrees(ours([fluid]), "vapor", vapor, T)
    # FeOs's own pressure of a cold liquid, and so its fugacity coefficient, is lost in rounding.
    if T > 200:
        assert_phase_agrees(ours([fluid]), "liquid", liquid, T)


@pytest.mark.parametrize(("side", "T", "P"), [("liquid", 200.0, 2e7), ("liquid", 300.0, 5e6), ("vapor", 450.0, 3e6)])
@pytest.mark.parametrize("fluid", ["R32", "propane"])
def test_single_phases_agree_with_feos(fluid, side, T, P):
    state = feos.State(theirs([fluid]), T * si.KELVIN, pressure=P * si.PASCAL, density_initialization=side)
    assert_phase_agrees(ours([fluid]), side, state, T, P=P)


@pytest.mark.parametrize(
    ("fluids", "x", "kij"),
    [
        (("propane", "butane"), (0.4, 0.6), 0.01),
        (("R32", "propane"), (0.7, 0.3), 0.06),
        (("short and polar", "R134a"), (0.5, 0.5), 0.0),
        (("R32", "R134a", "propane"), (0.3, 0.3, 0.4), 0.06),
    ],
)
def test_bubble_points_agree_with_feos(fluids, x, kij):
    T = 290.0
    result = feos.PhaseEquilibrium.bubble_point(
        theirs(fluids, kij), T * si.KELVIN, np.array(x), tol_inner=1e-12, tol_outer=1e-11
    )
    expected = result.vapor.pressure() / si.PASCAL, result.vapor.molefracs[0], result.liquid.density / MOLAR_DENSITY
    points = Points.of(["bubble_pressure", "vapor_composition", "liquid_density"], np.full(3, T), x=x)
    assert_allclose(PcSaft().predict(ours(fluids, kij), points).numbers(), expected, rtol=1e-8)
    assert_phase_agrees(ours(fluids, kij), "liquid", result.liquid, T, x=x)


@pytest.mark.parametrize("fluid", ["R32", "propane"])
def test_the_critical_point_agrees_with_feos(fluid):
    state = feos.State.critical_point(theirs([fluid]))
    expected = state.temperature / si.KELVIN, state.pressure() / si.PASCAL, state.density / MOLAR_DENSITY
    assert_allclose(critical_point(PcSaft(), ours([fluid]), 250.0), expected, rtol=1e-7)


def test_kij_varies_with_temperature():
    def pressure(**pair):
        system = System(ours(["R32", "propane"]).components, {(0, 1): pair})
        return PcSaft().predict(system, Points.of("bubble_pressure", 250.0, x=(0.7, 0.3))).numbers()

    assert_allclose(pressure(kij=0.01, kij_T=2e-4), pressure(kij=0.06, kij_T=0.0), rtol=1e-12, equal_nan=False)


def test_a_polar_mixture_that_holds_only_its_nonpolar_component_is_that_fluid():
    result = PcSaft().predict(ours(["R32", "propane"], 0.06), Points.of("bubble_pressure", 280.0, x=(0.0, 1.0)))
    expected = predict("pcsaft", FLUIDS["propane"], "vapor_pressure", 280.0)
    assert_allclose(result.numbers(), expected.numbers(), rtol=1e-10, equal_nan=False)


def test_a_fitted_dipole_of_zero_has_a_value_and_no_slope():
    result = predict("pcsaft", FLUIDS["propane"] | {"dipole_moment": seed([0.0])[0]}, "vapor_pressure", 280.0)
    assert np.isfinite(result.numbers()).all()
    assert derivatives_of(result.value, 1, 1) == 0


@pytest.mark.parametrize(("values", "Tc"), [(FLUIDS["propane"], 375.0), (FLUIDS["R32"], 357.0), (DECANE, 630.0)])
def test_a_cold_liquid_is_never_taken_from_the_second_loop(values, Tc):
    T = Tc * np.linspace(0.2, 0.4, 81)
    isotherm = PcSaft().isotherm(System((values,)), T, (1.0,))
    assert (isotherm.slope(np.linspace(0.8, 0.999, 40)[:, None]) < 0).any()
    for P in (np.nan, 1e7):
        # A point above the critical temperature sends them all to the bracketing solver.
        alone, bracketed = (predict("pcsaft", values, "liquid_density", rows, P=P) for rows in (T, np.r_[T, 2 * Tc]))
        assert_allclose(alone.numbers(), bracketed.numbers()[:-1], rtol=1e-11, equal_nan=False)
        eta = alone.numbers() * isotherm.b
        assert (eta < 0.8).all()
        assert (isotherm.slope(eta) > 0).all()
        assert (np.diff(alone.numbers()) < 0).all()


def test_a_liquid_that_never_reaches_zero_pressure_is_refused():
    T = np.array([46.0])
    isotherm = PcSaft().isotherm(ours(["R32"]), T, (1.0,))
    assert (isotherm.pressure(np.linspace(0.1, 0.9, 200)) * R * T / isotherm.b < 0).all()
    assert all(predict("pcsaft", FLUIDS["R32"], FOUR, np.repeat(T, 4)).reasons())
