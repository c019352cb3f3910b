import pytest

from workbench.data.composition import mole_fractions
from workbench.errors import InputError

MASSES = {"R32": 0.05, "R125": 0.15}


def of(fractions, basis="mole"):
    return mole_fractions(fractions, basis, MASSES.__getitem__, "mixture A")


def test_mass_percent_becomes_mole_fractions_under_canonical_names():
    assert of({"HFC-32": 50, "r-125": 50}, "mass") == (pytest.approx({"R32": 0.75, "R125": 0.25}), "")


@pytest.mark.parametrize("scale", [1, 100])
def test_a_sum_within_the_tolerance_is_normalized_with_a_warning(scale):
    fractions, warning = of({"R32": 0.501 * scale, "R125": 0.501 * scale})
    assert fractions == pytest.approx({"R32": 0.5, "R125": 0.5})
    assert "mixture A" in warning and "normalized" in warning


@pytest.mark.parametrize(
    ("fractions", "message"),
    [
        ({"R32": 0.5, "R125": 0.503}, "sum to 1.003"),
        ({"R32": 1.1, "R125": -0.1}, "R125 is -0.1"),
        ({"R32": float("nan"), "R125": 1}, "R32 is nan"),
        ({"R32": 0.5, "difluoromethane": 0.5}, "R32 is given twice"),
        ({}, "sum to 0"),
    ],
)
def test_refusals_name_the_mixture_and_the_fault(fractions, message):
    with pytest.raises(InputError, match=f"mixture A.*{message}"):
        of(fractions)
