"""Measures of composition, uncertainties, and values that are not used."""

import pytest

from tests.data.readers.reports import (
    BOTH,
    DENSITY,
    M32,
    M125,
    M134A,
    R32,
    R125,
    R134A,
    VAPOR_PRESSURE,
    P,
    T,
    X,
    Y,
    data_set,
    report,
    rows,
    write,
)
from workbench.data.readers import read_dataset
from workbench.errors import InputError

PAIR, TERNARY = [R32, R125], [R32, R125, R134A]
# 2 mol of R32, 3 of R125 and 5 of R134a, which fill one litre.
MASS, SOLVENT_MASS = 2 * M32 + 3 * M125 + 5 * M134A, 3 * M125 + 5 * M134A
OF_SOLUTE = {
    "Mole fraction": 0.2,
    "Mass fraction": 2 * M32 / MASS,
    "Molality, mol/kg": 2 / SOLVENT_MASS,
    "Amount ratio of solute to solvent": 2 / 8,
    "Mass ratio of solute to solvent": 2 * M32 / SOLVENT_MASS,
    "Ratio of amount of solute to mass of solution, mol/kg": 2 / MASS,
    "Amount concentration (molarity), mol/dm3": 2,
    "Ratio of mass of solute to volume of solution, kg/m3": 2000 * M32,
}
OF_SOLVENT = {
    "Solvent: Mole fraction": 3 / 8,
    "Solvent: Mass fraction": 3 * M125 / SOLVENT_MASS,
    "Solvent: Molality, mol/kg": 3 / (5 * M134A),
    "Solvent: Amount ratio of component to other component of binary solvent": 3 / 5,
    "Solvent: Mass ratio of component to other component of binary solvent": 3 * M125 / (5 * M134A),
    "Solvent: Ratio of amount of component to mass of solvent, mol/kg": 3 / SOLVENT_MASS,
}


def solution(first, second):
    constraints = [((label, "Liquid", number), value) for number, (label, value) in enumerate((first, second), 1)]
    return data_set([1, 2, 3], ["Liquid"], DENSITY, [T, P], [(273, 2000, 1000 * MASS)], constraints)


def test_every_measure_of_composition(read):
    sets = [solution(solute, solvent) for solute in OF_SOLUTE.items() for solvent in OF_SOLVENT.items()]
    assert rows(read(TERNARY, *sets), "x_R32", "x_R125", "value") == [[0.2, 0.3, 1e4]] * len(sets)


def test_an_open_solvent_is_not_guessed(read):
    data = solution(("Molality, mol/kg", 2 / SOLVENT_MASS), ("Mole fraction", 0.3))
    assert rows(read(TERNARY, data), "status") == [["the file does not say which components are the solvent"]]
    data["Constraint"][0]["Solvent"] = {"RegNum": [{"nOrgNum": 2}, {"nOrgNum": 3}]}
    assert rows(read(TERNARY, data), "status", "x_R32") == [["ok", 0.2]]


@pytest.mark.parametrize(
    ("label", "value", "reason"),
    [
        ("Volume fraction", 0.5, "volume fraction cannot be converted"),
        ("Amount concentration (molarity), mol/dm3", 2, "without a density"),
        ("Mole fraction", 100, "impossible"),
        ("Molality, mol/kg", -1, "impossible"),
    ],
)
def test_a_composition_that_cannot_be_used_keeps_its_row(read, label, value, reason):
    dataset = read(PAIR, data_set([1, 2], BOTH, VAPOR_PRESSURE, [T, (label, "Liquid", 1)], [(273, value, 700)]))
    assert reason in dataset.points["status"].item()


def test_fractions_that_were_normalized_say_so(read):
    x2 = ("Mole fraction", "Liquid", 2)
    dataset = read(PAIR, data_set([1, 2], BOTH, VAPOR_PRESSURE, [T, X, x2], [(273, 0.6, 0.399, 700)]))
    assert rows(dataset, "x_R32") == [[0.6 / 0.999]] and "normalized" in dataset.warnings[0]


def test_part_of_a_vapor_composition(read):
    def with_vapor(label):
        measured = [VAPOR_PRESSURE, (label, "Gas", 1)]
        variables = [T, X, ("Mole fraction", "Liquid", 2)]
        return read(TERNARY, data_set([1, 2, 3], BOTH, measured, variables, [(273, 0.3, 0.2, 560, 0.5)]))

    assert rows(with_vapor("Mole fraction"), "component", "value") == [["", 560e3], ["R32", 0.5]]
    by_mass = with_vapor("Mass fraction")
    assert len(by_mass.points) == 1 and "composition that cannot be completed: mass fraction" in by_mass.reading[-1]


@pytest.mark.parametrize(
    ("stated", "standard"),
    [
        ({"PropUncertainty": {"nUncertAssessNum": 1, "nExpandUncertValue": 3}}, 1000),
        ({"PropUncertainty": {"nUncertAssessNum": 2, "nExpandUncertValue": 2.5758}}, 1000),
        ({"PropUncertainty": {"nUncertAssessNum": 1, "nStdUncertValue": 3}}, 3000),
        ({"CombinedUncertainty": {"nCombUncertAssessNum": 1, "nCombExpandUncertValue": 3}}, 750),
        (
            {
                "PropUncertainty": {
                    "nUncertAssessNum": 1,
                    "AsymExpandUncert": {"nPositiveValue": 3, "nNegativeValue": 6},
                }
            },
            2000,
        ),
        ({"PropUncertainty": {"nUncertAssessNum": 3, "nExpandUncertValue": 3}}, 1500),
    ],
)
def test_uncertainties(read, stated, standard):
    data = data_set([1], BOTH, VAPOR_PRESSURE, [T], [(250, 360)], uncertainty=stated)
    data["Property"][0] |= {
        "CombinedUncertainty": {"nCombUncertAssessNum": 1, "nCombCoverageFactor": 4},
        "PropUncertainty": [
            {"nUncertAssessNum": 2, "nUncertLevOfConfid": 99},
            {"nUncertAssessNum": 1, "nCoverageFactor": 3},
        ],
    }
    dataset = read([R32], data)
    assert rows(dataset, "uncertainty") == [[float(standard)]]
    assert ("no coverage factor, so 2 was assumed" in " ".join(dataset.warnings)) == (standard == 1500)


def test_the_uncertainty_of_a_mass_fraction_is_converted(read):
    stated = {"PropUncertainty": {"nStdUncertValue": 0.01}}
    data = data_set([1, 2], BOTH, ("Mass fraction", "Gas", 1), [T, X], [(273, 0.6, 0.5)], uncertainty=stated)
    y = M125 / (M32 + M125)
    assert rows(read(PAIR, data), "value", "uncertainty") == [[y, 0.01 * y * (1 - y) / 0.25]]


def test_a_pressure_that_is_a_variable_has_its_own_uncertainty(read):
    data = data_set([1, 2], BOTH, X, [T, P], [(273, 700, 0.6)], uncertainty={"PropUncertainty": {"nStdUncertValue": 9}})
    data["Variable"][1]["VarUncertainty"] = {"nUncertAssessNum": 1, "nCoverageFactor": 3}
    data["NumValues"][0]["VariableValue"][1]["VarUncertainty"] = {"nUncertAssessNum": 1, "nExpandUncertValue": 6}
    assert rows(read(PAIR, data), "value", "uncertainty") == [[7e5, 2000]]


def test_each_value_that_is_not_used_is_reported_with_its_reason(read):
    used, ratio, limit, buffered, empty = (data_set([1], BOTH, VAPOR_PRESSURE, [T], [(250, 360)]) for _ in range(5))
    ratio["Property"][0]["ePresentation"] = "Ratio with the reference state, X/X(REF)"
    limit["NumValues"][0]["PropertyValue"] = {"nPropNumber": 1, "PropLimit": {"nPropUpperLimitValue": 1}}
    buffered["AuxiliarySubstance"] = {"eFunction": "Solvent", "RegNum": {"nOrgNum": 2}}
    empty["NumValues"] = []
    other = data_set([2], ["Gas"], ("Viscosity, Pa*s", "Gas", None), [T], [(250, 1e-5)])
    dataset = read(PAIR, used, ratio, limit, buffered, empty, other, fluids=["R32"])
    assert len(dataset.points) == 1
    one = "vapor or sublimation pressure of R32 (gas, liquid): 1 value."
    assert dataset.reading[1:] == (
        "Passed over as holding an equation or nothing, and no values: set 5.",
        "Passed over as not asked for: R125: 1 value.",
        f"Passed over as a difference, ratio or mean, not the value itself: {one}",
        f"Passed over as only an upper or lower limit: {one}",
        f"Passed over as measured with an auxiliary substance present: {one}",
    )


def test_two_methods_in_one_set_give_two_points(read):
    measured = [VAPOR_PRESSURE, VAPOR_PRESSURE, Y]
    dataset = read(PAIR, data_set([1, 2], BOTH, measured, [T, X], [(273, 0.6, 700, 702, 0.7)]))
    assert sorted(dataset.points["value"]) == pytest.approx([0.7, 700e3, 702e3])


def test_a_phase_boundary_is_read_only_between_liquid_and_gas(read):
    boundary = ("Phase boundary pressure, kPa", "Liquid", None)
    sets = [data_set([1, 2], phases, boundary, [T, X], [(273, 0.6, 700)]) for phases in (BOTH, ["Liquid", "Crystal"])]
    dataset = read(PAIR, *sets)
    assert rows(dataset, "property", "value") == [["bubble_pressure", 7e5]] and "crystal" in dataset.reading[-1]


def test_a_reference_to_two_compounds_at_once_is_refused(tmp_path):
    data = data_set([1], BOTH, VAPOR_PRESSURE, [T], [(250, 360)])
    data["Component"][0]["nCompIndex"] = 1
    tree = report(PAIR, data)
    tree["Compound"][1]["nCompIndex"] = 1
    with pytest.raises(InputError, match="nCompIndex 1 with nOrgNum 1 could be R125 or R32"):
        read_dataset(write(tmp_path / "a.xml", tree))
    data["Component"][0]["RegNum"]["nOrgNum"] = 2
    assert rows(read_dataset(write(tmp_path / "a.xml", tree)), "fluid") == [["R125"]]


def test_an_impossible_vapor_is_left_out(read):
    measured = [Y, ("Mole fraction", "Gas", 2)]
    data = data_set([1, 2, 3], BOTH, measured, [T, X, ("Mole fraction", "Liquid", 2)], [(273, 0.3, 0.2, 0.7, 0.6)])
    assert list(read(TERNARY, data).points["status"].str.contains("impossible")) == [True, True]


def test_a_fraction_of_a_compound_outside_the_set_is_refused(read):
    data = data_set([1, 2], BOTH, VAPOR_PRESSURE, [T, ("Mole fraction", "Liquid", 3)], [(273, 0.3, 700)])
    with pytest.raises(InputError, match="mole fraction of R134a, which is not among its components"):
        read(TERNARY, data)
