"""Plausible parameters for every model, and the tables of check values."""

from pathlib import Path

import numpy as np
import pandas as pd

from tests.models.saft import saft_values
from tests.problems import known_values
from workbench.models.core.state import Points, System
from workbench.models.eos.equation import EquationOfState
from workbench.models.registry import MODELS
from workbench.paths import DATASETS

EQUATIONS = [name for name, model in MODELS.items() if issubclass(model, EquationOfState) and model.parameters]
"""Those whose components are given by parameters. The multi-fluid model looks its own up by name."""
FT3_PER_LBMOL = 0.3048**3 / 453.59237


def check_values(name):
    """Computed from the papers' equations by programs that share no code with the workbench."""
    return pd.read_csv(Path(__file__).parents[1] / "fixtures" / "check_values" / f"{name}.csv")


def pfmc_values(b, s, E0, E1, E2):
    """From the printed units: ft³/lbmol and °R."""
    return {"b": b * FT3_PER_LBMOL, "s": s, "E0": E0 / 1.8, "E1": E1 / 1.8, "E2": E2 / 1.8}


PFMC = {
    "R12": pfmc_values(0.853, 6.067, -404.87, -41.44, 1.17),
    "R114": pfmc_values(1.1129, 8.0915, -403.11, -23.66, 0.16),
    "R22": pfmc_values(0.67, 5.3, -480.0, -70.0, 4.0),  # made up
}
_SAFT = {  # roughly these fluids'
    "R12": saft_values(2.21, 3.56, 205.0, 0.51),
    "R114": saft_values(2.79, 3.65, 195.0, 0.66),
    "R22": saft_values(2.42, 3.14, 187.0, 1.46),
}
_MADE_UP = {"c2": -0.4, "c3": 0.9, "L": 0.25, "M": 0.87, "N": 2.2, "shift": 4e-6, "delta": 0.02, "Zc_star": 0.32}
_WAGNER = {"w1": -7.0, "w2": 1.7, "w3": -1.8, "w4": -2.9}
_RIEDEL = {"r1": 48.0, "r2": -3100.0, "r3": -4.2, "r4": 4e-6, "r5": 5e-17}
_IDEAL_GAS = {"n1": 2.0, "n2": 4.5, "n3": 2.5}
_HSDS_R22 = {"a0": 6217.82, "a1": -22.22513, "a2": 0.0133529, "b0": 2.794842e-4, "b1": 1.641533e-7, "b2": -9.14907e-11}


def values_of(model, fluid="R22"):
    """Only the model's own parameters, with none at a value that would hide a term."""
    known = known_values(model, fluid) | _MADE_UP | _WAGNER | _RIEDEL | _IDEAL_GAS | _HSDS_R22 | PFMC[fluid]
    known |= _SAFT[fluid]
    return {p.name: known[p.name] for p in MODELS[model].parameters if p.name in known}


def pairs_of(model, count):
    """Interaction parameters away from their neutral values, and different for each pair."""
    offsets = {"kij": 0.02, "kij_T": 2e-5, "lij": 0.01, "pij": -0.02, "qij": 0.015}
    return {
        (i, j): {p.name: p.default + offsets[p.name] * (i + j) / 2 for p in MODELS[model].pair_parameters}
        for j in range(count)
        for i in range(j)
    }


def predict(model, values, wanted, T, **state):
    return MODELS[model]().predict(System((values,)), Points.of(wanted, T, **state))


def lng_table(name):
    return pd.read_csv(DATASETS / "lng-density" / f"{name}.csv", comment="#")


def lng_components():
    """Tables A3 and A4 in SI, with the three inputs that the scan misreads corrected."""
    table = lng_table("tableA3").merge(lng_table("tableA4")).set_index("fluid")
    table.loc["butane", "Vc [L/mol]"] = 0.255
    table.loc["isopentane", ["V_star [L/mol]", "c1"]] = 0.3096, 0.8767
    return table.assign(
        Tc=table["Tc [K]"],
        Pc=table["Pc [bar]"] * 1e5,
        molar_mass=table["molar_mass [g/mol]"] / 1e3,
        rho_c=1e3 / table["Vc [L/mol]"],
        V_star=table["V_star [L/mol]"] / 1e3,
    )


def lng_system(model, table):
    defaults = {p.name: p.default for p in MODELS[model].parameters if p.default is not None}
    return System(tuple(defaults | row for row in table.to_dict("records")))


def lng_fractions(mixture):
    fluids = lng_components().index
    if mixture == "C1":
        return (fluids == "methane").astype(float)
    row = lng_table("lng").query("mixture == @mixture").iloc[0]
    x = np.array([row[f"x_{fluid}"] for fluid in fluids])
    return x / x.sum()
