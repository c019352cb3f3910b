import pytest

from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

ETHANE = {"Tc": 305.32, "Pc": 48.72e5, "rho_c": 1e6 / 145.5, "Z_RA": 0.282}
DECANE = {"Tc": 617.7, "Pc": 21.1e5, "rho_c": 1e6 / 624, "Z_RA": 0.247}


def volume(fluids, x, T, **options):
    return 1e6 / MODELS["rsd"](**options).predict(System(fluids), Points.of("liquid_density", T, x=x)).numbers()[0]


def test_chueh_and_prausnitz_s_rule_gives_the_worked_example():
    assert volume((ETHANE, DECANE), (0.7, 0.3), 344.26, mixing="chueh-prausnitz") == pytest.approx(120.0, abs=0.05)
    assert volume((ETHANE, DECANE), (0.7, 0.3), 344.26) == pytest.approx(115.77, abs=0.01)  # by hand: Tc = 507.63 K


def test_a_fluid_mixed_with_itself_is_the_pure_fluid():
    mixed = volume((ETHANE, ETHANE), (0.4, 0.6), 250.0, mixing="chueh-prausnitz")
    assert mixed == pytest.approx(volume((ETHANE,), (1.0,), 250.0), rel=1e-12)
