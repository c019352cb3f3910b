import pytest

from workbench.data.reference import Request
from workbench.errors import InputError

DENSITY = {"fluid": "R134a", "properties": ("liquid_density",)}


def test_the_key_ignores_spelling_and_rounding_but_nothing_else():
    key = Request(**DENSITY, T=(200, 300)).key()
    assert Request("HFC-134a", ("liquid_density",), T=(200.0, 300 + 1e-12)).key() == key
    changes = [{"fluid": "R134"}, {"points": 24}, {"clip": True}, {"T": (200, 300.001)}]
    assert key not in {Request(**DENSITY | {"T": (200, 300)} | change).key() for change in changes}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"properties": ("vapour_pressure",)}, "Did you mean 'vapor_pressure'"),
        ({"points": 0}, "at least 1"),
        ({"T": (300, 200)}, "lower end first"),
        ({"T": (200, 300), "Tr": (0.5, 0.9)}, "not both"),
        ({"pressures": 6}, "one of P_max and Pr_max"),
        ({"P_max": 1e7}, "needs `pressures`"),
        ({"composition": (("R32", 0.5), ("R125", 0.4))}, "sum to 0.9"),
        ({"composition": (("R32", 0.5), ("HFC-32", 0.5))}, "twice"),
        ({"composition": (("R32", 1.5), ("R125", -0.5))}, "negative"),
    ],
)
def test_an_impossible_request_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Request(**DENSITY | change)
