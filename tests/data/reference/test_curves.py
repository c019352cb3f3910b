import numpy as np
import pytest

from workbench.data.dataset import point_table
from workbench.data.reference import sourced_values
from workbench.data.reference.at_points import TOLERANCE, values_for_checks


@pytest.mark.parametrize("fluid", ["R1234ze(E)", "propane", "CO2", "R410A", "R1216", "sample-7"])
@pytest.mark.parametrize("name", ["vapor_pressure", "liquid_density", "vapor_volume", "heat_of_vaporization"])
def test_they_stand_for_the_equations_inside_their_range_and_defer_to_them_outside(fluid, name):
    T = np.random.default_rng(0).uniform(80, 390, 40)
    points = point_table({"fluid": fluid, "property": name, "T": T, "saturated": T < 350, "P": 5e6})
    quick, exact = values_for_checks(points), sourced_values(points)
    assert [each.source for each in quick] == [each.source for each in exact]
    np.testing.assert_allclose([each.number for each in quick], [each.number for each in exact], rtol=2 * TOLERANCE)
