import csv

from maintenance.units import unit_rows
from workbench.data.units import BUNDLED


def test_the_bundled_units_are_pint_s():
    assert list(csv.reader(BUNDLED.read_text().splitlines())) == unit_rows()
