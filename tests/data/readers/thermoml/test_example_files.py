"""Small files with invented numbers, each of which stands for one way in which the archive states things."""

import pytest

import workbench
from tests.data.readers.reports import FILES, M134A, rows
from workbench.data.readers import read_dataset


def example(name, **options):
    dataset = read_dataset(next(FILES.glob(f"*/{name}.xml")), **options)
    assert set(dataset.points["status"]) == {"ok"}
    assert not any("Passed over" in line for line in dataset.reading)
    return dataset


def counts(dataset):
    return dataset.points["property"].value_counts().to_dict()


@pytest.mark.parametrize(("name", "states"), [("ternary-y-in-two-sets", 3), ("ternary-passed-over", 2)])
def test_a_ternary_has_two_vapor_fractions_to_a_bubble_point(name, states):
    dataset = example(name)
    assert counts(dataset) == {"bubble_pressure": states, "vapor_composition": 2 * states}
    found = rows(dataset, "component", "value", "P", "x_R32", "x_R125")
    # The smallest of the three vapor fractions, R125's 0.22, follows from the other two.
    for component, value in (("", 565e3), ("R32", 0.55), ("R134a", 0.23)):
        assert [component, value, 565e3, 0.38, 0.18] in found


def test_sets_listed_by_the_vapor_composition():
    dataset = example("vle-keyed-by-y")
    assert counts(dataset) == {"bubble_pressure": 6, "vapor_composition": 6}
    found = rows(dataset, "component", "value", "P", "x_R32")
    assert ["", 368e3, 368e3, 0.15] in found and ["R134a", 0.7, 368e3, 0.15] in found


def test_molality():
    x = 0.25 / (0.25 + 1000 / 44.0095)
    mass = x * 0.064064 + (1 - x) * 0.0440095
    assert rows(example("molality"), "x_sulfur dioxide", "value") == [[x, mass / 54.5], [x, mass / 102.4]]


def test_a_solvent_fraction():
    found = rows(example("solvent-fraction"), "value", "x_R32", "x_R134a", "x_R125")
    assert found == [[560e3, 0.2, 0.4, 0.4], [630e3, 0.4, 0.3, 0.3]]


@pytest.mark.parametrize("name", ["compindex-and-cas", "compindex-swapped"])
def test_an_index_is_not_a_registry_number(name):
    assert rows(example(name), "fluid", "property") == [["R134a", "vapor_pressure"]] * 3


@pytest.mark.parametrize("name", ["coverage", "coverage2"])
def test_a_coverage_factor_belongs_to_its_own_assessment(name):
    assert rows(example(name), "uncertainty") == [[500]] * 3


def test_a_liquid_under_air_is_at_one_atmosphere():
    dataset = example("air")
    assert rows(dataset, "property", "saturated", "P") == [["liquid_density", False, 101325]] * 2
    assert rows(dataset, "value")[0] == [1427 / M134A]


def test_a_critical_volume_is_the_critical_density():
    assert example("critvol").constants["sample-9"]["rho_c"].value == pytest.approx(1 / 0.000199)


def test_no_advice_about_fahrenheit():
    found = workbench.check(FILES / "pure" / "false-fahrenheit.xml")
    assert len(found.points) == 1 and "°F" not in " ".join(found.warnings)
