"""Sets of one equilibrium are joined, however a file arranges them."""

import random

import numpy as np
import pytest

from tests.data.readers.reports import (
    BOTH,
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

COMPOUNDS = {"R32": R32, "R125": R125, "R134a": R134A, "propane": ("C3H8", "propane")}
MASSES = np.array([M32, M125, M134A, 0.044096])
BOILING = ("Boiling temperature at pressure P, K", "Liquid", None)
PAIR = [R32, R125]


def invented_states(rng, count):
    """Six states on two isotherms. Each is a dictionary of T, P in kPa, and the two phases' mole fractions."""
    states = []
    for temperature in (260.5, 290.25):
        for _ in range(3):
            x, y = (np.array([rng.uniform(0.1, 1) for _ in range(count)]) for _ in BOTH)
            states.append({"T": temperature, "P": rng.uniform(200, 900), "Liquid": x / x.sum(), "Gas": y / y.sum()})
    return states


def composition_columns(rng, phase, states):
    """State one phase's composition in a random measure, as (quantity, values) for all but one component."""
    x = np.array([state[phase] for state in states])
    mass = x * MASSES[: x.shape[1]]
    last, *given = rng.sample(range(x.shape[1]), x.shape[1])
    measures = {
        "Mole fraction": x,
        "Mass fraction": mass / mass.sum(axis=1, keepdims=True),
        "Molality, mol/kg": x / mass[:, [last]],
        "Mass ratio of solute to solvent": mass / mass[:, [last]],
    }
    label = rng.choice(["Mole fraction", *measures])
    columns = [((label, phase, i + 1), measures[label][:, i]) for i in given]
    if label == "Mole fraction" and len(given) > 1 and rng.random() < 0.5:
        solvent = 1 - x[:, given[0]]
        columns[1:] = [(("Solvent: Mole fraction", phase, i + 1), x[:, i] / solvent) for i in given[1:]]
    return columns


def arranged(rng, states, count):
    """Return the sets of a report: any variables that fix the state, and all else as properties in any grouping."""
    temperature = (T[0], rng.choice(BOTH), None), [state["T"] for state in states]
    pressure = (P[0], rng.choice(BOTH), None), [state["P"] for state in states]
    x, y = (composition_columns(rng, phase, states) for phase in BOTH)
    vapor_pressure = (VAPOR_PRESSURE[0], rng.choice(BOTH), None), pressure[1]
    boiling = BOILING, temperature[1]
    variables, properties = rng.choice(
        [
            ([temperature, *x], [vapor_pressure, *y]),
            ([temperature, *y], [vapor_pressure, *x]),
            ([pressure, *x], [boiling, *y]),
            ([pressure, *y], [boiling, *x]),
            ([temperature, pressure, *x[1:]], [x[0], *y]),
        ]
    )
    rng.shuffle(properties)
    sets = []
    while properties:
        size = rng.randint(1, len(properties))
        measured, properties = properties[:size], properties[size:]
        columns = rng.sample(variables, len(variables))
        blocks = [(range(6), [])]
        if any(column is temperature for column in columns) and rng.random() < 0.5:
            columns = [column for column in columns if column is not temperature]
            blocks = [(range(first, first + 3), [(temperature[0], states[first]["T"])]) for first in (0, 3)]
        for indices, constraints in blocks:
            table = [[float(values[i]) for _, values in columns + measured] for i in rng.sample(indices, len(indices))]
            components, phases = rng.sample(range(1, count + 1), count), rng.sample(BOTH, 2)
            declared = [quantity for quantity, _ in measured], [quantity for quantity, _ in columns]
            sets.append(data_set(components, phases, *declared, table, constraints))
    return rng.sample(sets, len(sets))


@pytest.mark.parametrize("seed", range(90))
def test_any_arrangement_gives_the_same_points(tmp_path, seed):
    rng = random.Random(seed)
    count = rng.randint(2, 4)
    names = list(COMPOUNDS)[:count]
    states = invented_states(rng, count)
    tree = report([COMPOUNDS[name] for name in names], *arranged(rng, states, count))
    path = write(tmp_path / rng.choice(["a.xml", "a.json"]), tree)
    masses = dict(zip(COMPOUNDS, MASSES, strict=True))
    dataset = read_dataset(path, fluids=["+".join(names)], molar_mass=lambda name, stated: masses[name])

    expected = []
    for state in states:
        where = [state["T"], 1e3 * state["P"], *state["Liquid"]]
        expected.append(["bubble_pressure", "", 1e3 * state["P"], *where])
        for name, y in zip(names, state["Gas"], strict=True):
            if y > state["Gas"].min():
                expected.append(["vapor_composition", name, y, *where])
    found = dataset.points[["property", "component", "value", "T", "P", *(f"x_{name}" for name in names)]]
    for point, truth in zip(sorted(found.to_numpy().tolist()), sorted(expected), strict=True):
        assert point[:2] == truth[:2] and point[2:] == pytest.approx(truth[2:], rel=1e-9)
    assert set(dataset.points["status"]) == {"ok"} and len(dataset.reading) == 1 and not dataset.warnings


def test_sets_may_state_different_components_and_variables(read):
    dataset = read(
        PAIR,
        data_set([1, 2], BOTH, ("Amount density, mol/m3", "Gas", None), [T, Y], [(273, 0.7, 400)]),
        data_set([1, 2], BOTH, ("Mole fraction", "Gas", 2), [T, P], [(273, 700, 0.3)]),
        data_set([1, 2], BOTH, VAPOR_PRESSURE, [T, X], [(273, 0.6, 700)]),
    )
    assert rows(dataset, "property", "value", "P", "x_R32") == [
        ["vapor_volume", 1 / 400, 7e5, 0.7],
        ["vapor_composition", 0.7, 7e5, 0.6],
        ["bubble_pressure", 7e5, 7e5, 0.6],
    ]


def test_repeats_are_paired_in_order_and_none_is_lost_or_doubled(read):
    dataset = read(
        PAIR,
        data_set([1, 2], BOTH, VAPOR_PRESSURE, [T, X], [(273, 0.6, 700), (273, 0.6, 701)]),
        data_set([1, 2], BOTH, Y, [T, X], [(273, 0.6, 0.70), (273, 0.6, 0.71), (273, 0.6, 0.72)]),
    )
    assert rows(dataset, "value", "P") == [[700e3, 700e3], [701e3, 701e3], [0.7, 700e3], [0.71, 701e3], [0.72, 701e3]]


def test_a_repeated_analysis_of_the_vapor_adds_no_bubble_point(read):
    dataset = read(
        PAIR,
        data_set([1, 2], BOTH, X, [T, P], [(273, 700, 0.6)]),
        data_set([1, 2], BOTH, Y, [T, P], [(273, 700, 0.70), (273, 700, 0.71)]),
    )
    assert rows(dataset, "value", "x_R32") == [[7e5, 0.6], [0.7, 0.6], [0.71, 0.6]]


def test_the_two_sides_of_an_azeotrope_are_kept_apart(read):
    dataset = read(
        PAIR,
        data_set([1, 2], BOTH, X, [T, P], [(273, 700, 0.55), (273, 700, 0.95)]),
        data_set([1, 2], BOTH, Y, [T, P], [(273, 700, 0.9), (273, 700, 0.6)]),
    )
    assert rows(dataset, "value", "x_R32")[2:] == [[0.9, 0.95], [0.6, 0.55]]


def test_vapor_fractions_join_the_set_with_the_same_rows(read):
    y1, y2, x2 = Y, ("Mole fraction", "Gas", 2), ("Mole fraction", "Liquid", 2)
    states = [(273, 0.3, 0.2), (273, 0.4, 0.2)]
    dataset = read(
        [R32, R125, R134A],
        data_set([1, 2, 3], BOTH, VAPOR_PRESSURE, [T, X, x2], [(*states[0], 555)]),
        *(
            data_set([1, 2, 3], BOTH, measured, [T, X, x2], [(*state, value) for state in states])
            for measured, value in ((y1, 0.5), (y2, 0.3), (VAPOR_PRESSURE, 560))
        ),
    )
    assert rows(dataset, "value", "P")[1:5] == [[0.5, 560e3]] * 2 + [[0.3, 560e3]] * 2


def test_too_few_shared_variables_join_only_rows_that_are_unique(read):
    dataset = read(
        PAIR,
        data_set([1, 2], BOTH, VAPOR_PRESSURE, [T], [(260, 500), (273, 700), (273, 750)]),
        data_set([1, 2], BOTH, X, [T], [(260, 0.5), (273, 0.6), (273, 0.7)]),
    )
    assert rows(dataset, "status", "value", "x_R32")[0] == ["ok", 5e5, 0.5]
    assert (
        list(dataset.points["status"][1:]) == ["the file gives no composition"] * 2 + ["the file gives no pressure"] * 2
    )
    assert "too few to fix a state" in dataset.warnings[0]


def test_a_supercritical_fluid_over_a_liquid_is_its_vapor(read):
    fluid = "Fluid (supercritical or subcritical phases)"
    dataset = read(
        PAIR,
        data_set([1, 2], ["Liquid", fluid], VAPOR_PRESSURE, [T, X], [(345, 0.6, 4500)]),
        data_set([1, 2], [fluid, "Liquid"], ("Mole fraction", fluid, 1), [T, X], [(345, 0.6, 0.7)]),
    )
    assert rows(dataset, "value", "P", "x_R32") == [[45e5, 45e5, 0.6], [0.7, 45e5, 0.6]]
    assert '"Fluid" was taken for the gas' in dataset.warnings[0]


def test_a_fraction_of_no_phase_is_the_liquids_until_the_file_names_one(read):
    def with_phase(phase):
        return read(PAIR, data_set([1, 2], BOTH, VAPOR_PRESSURE, [T, ("Mole fraction", phase, 1)], [(273, 0.6, 700)]))

    unnamed, named = with_phase(""), with_phase("Gas")
    assert rows(unnamed, "property") == [["bubble_pressure"]] and "name its phase" in unnamed.warnings[0]
    assert rows(named, "property") == [["dew_pressure"]] and not named.warnings
