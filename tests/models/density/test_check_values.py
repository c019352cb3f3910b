import json

import pytest

from tests.models.cases import check_values, predict
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS


def every_row(table):
    return pytest.mark.parametrize("row", list(check_values(table).itertuples()), ids=lambda r: f"{r.model}-{r.fluid}")


def in_si(name, given, molar_mass):
    defaults = {p.name: p.default for p in MODELS[name].parameters if p.default is not None}
    densities = {key: given[key] / molar_mass for key in ("rho_c", "rho_t") if key in given}
    return defaults | given | densities | {"molar_mass": molar_mass}


@every_row("hsds-1996")
def test_compressed_liquid(row):
    given = json.loads(row.inputs_json)
    name = {"hsds_fluid": "hsds", "hsds_general": "hsds-general"}.get(row.model, "hbt")
    if name == "hsds":
        given |= {f"{letter}{i}": given[letter][i] for letter in "ab" for i in range(3)}
        given |= {"Tc": 450.0, "Pc": 4e6}  # these only limit the range
    values = {"Pc": 4059300.0} | in_si(name, given, given["M"])
    prediction = predict(name, values, "liquid_density", row.T_K, P=row.P_Pa, P_sat=given.get("Psat", 1e5))
    assert prediction.numbers()[0] * given["M"] == pytest.approx(row.density_kg_m3, rel=1e-8)


@every_row("svrc")
def test_svrc(row):
    given = json.loads(row.inputs_json)
    if "x" in given:
        x, masses = given["x"], given["M"]
        fluids = [{key: column[i] for key, column in given.items() if isinstance(column, list)} for i in range(len(x))]
    else:
        x, masses, fluids = [1.0], [1.0], [{"omega": 0.3, "Zc": 0.25} | given]
    mixing = "volume" if given.get("rule") == "volume" else "corrected" if "effective_tc" in given else "reconstructed"
    system = System(tuple(in_si("svrc", fluid, mass) for fluid, mass in zip(fluids, masses, strict=True)))
    prediction = MODELS["svrc"](mixing).predict(system, Points.of("liquid_density", row.T_K, x=x)).numbers()[0]
    assert prediction * sum(z * mass for z, mass in zip(x, masses, strict=True)) == pytest.approx(
        row.density_kg_m3, rel=1e-8
    )
