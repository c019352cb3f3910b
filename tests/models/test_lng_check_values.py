"""The LNG paper's ten methods, with its rounded constants."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.models.cases import check_values, lng_components, lng_fractions, lng_system
from workbench.models.core.state import Points
from workbench.models.registry import MODELS

_SRK = {"R": 8.314, "omega_a": 0.42747, "omega_b": 0.08664}
METHODS = {
    "PR": ("pr", {"R": 8.314, "omega_a": 0.45724, "omega_b": 0.07780}),
    "SRK": ("srk", _SRK),
    "UM": ("um", {"R": 8.314, "consistent": False}),
    "UM-consistent": ("um", {"R": 8.314}),
    "VTSRK": ("vtsrk", _SRK | {"shift_vapor": False}),
    "NM": ("nm", {"R": 8.314, "omega_a": 0.497926, "omega_b": 0.094451}),
    "MNM": ("mnm", {"R": 8.314, "omega_b": 0.094451}),
    "RSD": ("rsd", {"R": 8.314}),
    "HT": ("costald", {}),
    "NML": ("nml", {}),
    "S-NML": ("snml", {}),
}
ROWS = pd.concat([check_values("lng-density"), check_values("lng-um-consistent")])


@pytest.mark.parametrize("method", sorted(set(ROWS["method"])))
def test_every_row(method):
    (name, options), table = METHODS[method], lng_components()
    if method == "HT":
        table["omega"] = table["omega SRK"]
    if method.endswith("NML"):
        table["delta"] = table[f"delta {method} [%]"] / 100
    for fluid, rows in ROWS[ROWS["method"] == method].groupby("fluid"):
        x = lng_fractions(fluid)
        present, x, liquid = table[x > 0], x[x > 0], rows["unit"] == "kg/m3"
        wanted = np.where(liquid, "liquid_density", "vapor_volume")
        points = Points.of(wanted, rows["T_K"], P=rows["P_Pa"], saturated=rows["table"].isin([3, 6]), x=x)
        prediction = MODELS[name](**options).predict(lng_system(name, present), points)
        by_mass = prediction.numbers() * (x @ present["molar_mass"]) ** np.where(liquid, 1, -1)
        assert_allclose(by_mass, rows["recomputed_value"], rtol=1e-8, err_msg=fluid)
        assert set(prediction.reasons()[rows["recomputed_value"].isna()]) <= {"no liquid root at this T and P"}
