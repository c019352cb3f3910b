from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from tests.models.cases import check_values, lng_components, lng_fractions, lng_system
from workbench.models.eos.cubic.ready_made import Nm
from workbench.models.eos.solvers.boundary import Feed, boundary_points
from workbench.models.eos.solvers.envelope import trace_envelope

MODEL = Nm(R=8.314, omega_a=0.497926, omega_b=0.094451)


@cache
def traced(mixture):
    x = lng_fractions(mixture)
    system, z = lng_system("nm", lng_components()[x > 0]), tuple(x[x > 0])
    return system, z, trace_envelope(MODEL, system, z)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mixture", "T", "MPa"),
    [("A", 228.61, 7.912), ("B", 248.10, 8.625), ("C", 247.92, 9.065), ("D", 246.95, 8.526), ("E", 213.43, 6.453)],
)
def test_envelopes_close_through_the_critical_point_of_heidemann_and_khalil(mixture, T, MPa):
    envelope = traced(mixture)[2]
    (index,) = np.flatnonzero(envelope.branch == "critical")
    assert envelope.closed
    assert set(envelope.branch[:index]) == {"bubble"} and set(envelope.branch[index + 1 :]) == {"dew"}
    assert (round(envelope.T[index], 2), round(envelope.P[index] / 1e6, 3)) == (T, MPa)


def test_mixture_a_meets_its_check_values():
    """Bubble points are solved at their temperatures; dew points, some retrograde, at their densities."""
    (system, z, _), rows = traced("A"), check_values("lng-envelope-A-NM")
    feed, masses = Feed(MODEL.isotherm, system, z), np.array(system.each("molar_mass"))
    expected = rows[["P_Pa", "rho_feed_kg_per_m3", "rho_incipient_kg_per_m3"]].to_numpy()
    T, bubble = rows["T_K"].to_numpy(), (rows["branch"] == "bubble").to_numpy()

    def by_mass(state):
        incipient = state.incipient_density * (masses @ np.array(state.incipient))
        return np.column_stack([state.pressure_over_R * MODEL.R, state.feed_density * (masses @ z), incipient])

    with np.errstate(all="ignore"):
        result = by_mass(boundary_points(feed, T[bubble], bubble=True)[0])
        assert_allclose(result, expected[bubble], rtol=1e-4)
        # The feed's density rises steadily up the dew line, through the highest temperature too.
        here = feed.solve(feed.cold_start(T[-1:], bubble=False), steps=25)[0]
        for index in np.flatnonzero(~bubble)[::-1]:
            here, tangent, _ = feed.solve(here, fixed=-2)
            here = here + tangent * (np.log(expected[index, 1] / (masses @ z)) - here[-2])
            here = feed.solve(here, fixed=-2)[0]
            assert_allclose([np.exp(here[-1, 0]), *by_mass(feed.boundary(here))[0]], [T[index], *expected[index]], 1e-4)


def test_the_traced_points_lie_on_the_curve_of_the_check_values():
    (system, z, envelope), rows = traced("A"), check_values("lng-envelope-A-NM")[::-1]
    rows = rows[rows["T_K"] > 160]  # colder, the temperature functions have kinks
    curve = CubicSpline(np.log(rows["rho_feed_kg_per_m3"]), np.log(rows[["T_K", "P_Pa"]]), extrapolate=False)
    expected = np.exp(curve(np.log(envelope.feed_density * np.dot(z, system.each("molar_mass")))))
    within = np.isfinite(expected[:, 0])
    assert within.sum() > 30
    assert_allclose(np.column_stack([envelope.T, envelope.P])[within], expected[within], rtol=1e-4)
