import io

import numpy as np
import pandas as pd
import pytest

from maintenance import downing
from workbench.data.reference import Request, reference_dataset


def test_the_bundled_points_are_those_of_the_equations():
    for path, text in downing.tables():
        computed, bundled = (pd.read_csv(source, comment="#") for source in (io.StringIO(text), path))
        pd.testing.assert_frame_equal(computed, bundled, rtol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("fluid", list(downing.coefficients().index))
def test_the_equations_lie_near_today_s_reference_data(fluid):
    """A wrong sign or digit among the coefficients would put them far apart."""
    points = reference_dataset([Request(fluid, ("vapor_pressure", "liquid_density"), 6, Tr=(0.67, 0.92))]).points
    p = downing.coefficients().loc[fluid]
    for name, equation, scale in (
        ("vapor_pressure", downing.vapor_pressure, 1e3),
        ("liquid_density", downing.liquid_density, 1),
    ):
        rows = points[points["property"] == name]
        assert np.abs(scale * equation(p, rows["T"].to_numpy()) / rows["value"] - 1).mean() < 0.02
