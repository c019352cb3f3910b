import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.problems import known_values
from workbench.models.core.dual import derivatives_of, plain, seed
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

T = np.linspace(240, 390, 11)


def pure_fluid():
    """Some of the points are above Tc, and the last pieces have no saturated one."""
    omega, Pc = seed([np.linspace(0.3, 0.33, 11), 4.06e6])
    P = np.where(T < 330, np.nan, 5e6)
    system = System((known_values("srk", "R134a") | {"omega": omega, "Pc": Pc},))
    return system, Points.of("liquid_density", np.roll(T, 1), P=P)


def mixture():
    kij, kij_T = seed([0.01, 0.0])
    system = System(
        tuple(known_values("srk", name) for name in ("R32", "R125")), {(0, 1): {"kij": kij, "kij_T": kij_T}}
    )
    x = np.linspace(0.1, 0.9, 11)
    return system, Points.of("bubble_pressure", T, x=(x, 1 - x))


@pytest.mark.parametrize("case", [pure_fluid, mixture])
def test_pieces_give_what_one_call_does(case, monkeypatch):
    system, points = case()
    whole = MODELS["srk"]().predict(system, points)
    monkeypatch.setattr("workbench.models.core.state.MOST_AT_ONCE", 3)
    pieced = MODELS["srk"]().predict(system, points)
    solved = np.isfinite(whole.numbers())
    assert solved.any()
    assert not solved.all()
    assert_allclose(pieced.numbers(), whole.numbers(), rtol=1e-9)
    assert_allclose(
        derivatives_of(pieced.value, 2, 11)[:, solved], derivatives_of(whole.value, 2, 11)[:, solved], rtol=1e-7
    )
    assert list(pieced.reasons()) == list(whole.reasons())
    for name in ("constraint", "unknowns", "separation"):
        if getattr(whole, name) is None:
            assert getattr(pieced, name) is None
        else:
            assert_allclose(
                *(plain(getattr(prediction, name))[..., solved] for prediction in (pieced, whole)), rtol=1e-7
            )
