"""Columns of a property that a user's model has registered. The expected values are converted by hand."""

import numpy as np
import pandas as pd
import pytest

import workbench
from tests.data.readers.reports import BOTH, R134A, P, T, data_set, report, write
from workbench import Property
from workbench.data import constants
from workbench.data.checks import examine
from workbench.data.readers import read_dataset
from workbench.data.readers.headers import meaning_of, split_header
from workbench.data.units import convert
from workbench.errors import InputError

TENSION = Property("surface_tension", "N/m", ("sigma", "gamma"))
VISCOSITY = Property("viscosity", "Pa s", ("eta", "η"), at_pressure=True)
ALL = (
    TENSION,
    VISCOSITY,
    Property("thermal_conductivity", "W/(m K)", ("lambda", "k"), at_pressure=True),
    Property("kinematic_viscosity", "m2/s", ("nu",)),
    Property("refractive_index", "", ("n",)),
    Property("excess_enthalpy", "J/mol", ("HE",), positive=False, scale=100.0),
    Property("superheat_limit", "K"),
)


def register(*properties):
    for property_ in properties:

        class Constant(workbench.Correlation):
            name = f"constant-{property_.name.replace('_', '-')}"
            property = property_
            parameters = (workbench.Parameter("a", 1.0),)

            def value(self, p, T, P):
                return p["a"] + 0 * T

        workbench.register_model(Constant)


@pytest.fixture
def points(read):
    """Reads text of R134a, with all the properties registered."""
    register(*ALL)
    return lambda text, **options: read(text, "R134a", **options).points


@pytest.mark.parametrize(
    ("header", "name", "value"),
    [
        ("Surface tension [mN/m]", "surface_tension", 0.008),
        ("sigma (dyn/cm)", "surface_tension", 0.008),
        ("σ/mN·m⁻¹", "surface_tension", 0.008),
        ("surface_tension_mN_m", "surface_tension", 0.008),
        ("Surface tension, σ_exp in N/m", "surface_tension", 8),
        ("10³ σ/(N/m)", "surface_tension", 0.008),
        ("viscosity [mPa s]", "viscosity", 0.008),
        ("viscosity [mpa s]", "viscosity", 0.008),
        ("viscosity (mPas)", "viscosity", 0.008),
        ("Viscosity (l, uPa*s)", "viscosity", 8e-6),
        ("saturated liquid viscosity, µPa·s", "viscosity", 8e-6),
        ("eta_mPa_s", "viscosity", 0.008),
        ("viscosity cP", "viscosity", 0.008),
        ("η/P", "viscosity", 0.8),
        ("eta(μP)", "viscosity", 8e-7),
        ("viscosity [lb/(ft h)]", "viscosity", 8 * 4.133789e-4),
        ("lambda [mW/(m K)]", "thermal_conductivity", 0.008),
        ("k (W/mK)", "thermal_conductivity", 8),
        ("k [Btu/(h ft °F)]", "thermal_conductivity", 8 * 1.730735),
        ("nu [cSt]", "kinematic_viscosity", 8e-6),
        ("nu/St", "kinematic_viscosity", 8e-4),
        ("kinematic viscosity mm2/s", "kinematic_viscosity", 8e-6),
        ("n", "refractive_index", 8),
        ("refractive index [-]", "refractive_index", 8),
        ("HE [kJ/kg]", "excess_enthalpy", 800),
        ("superheat limit [°C]", "superheat_limit", 281.15),
    ],
)
def test_a_header_and_its_unit(points, header, name, value):
    (row,) = points(f"T [°C];{header}\n25;8").itertuples()
    assert (row.property, row.status, row.saturated) == (name, "ok", True)
    assert (row.T, row.value) == pytest.approx((298.15, value), rel=1e-6)


@pytest.mark.parametrize(
    ("header", "cells", "uncertainty"),
    [
        ("sigma [mN/m];u(sigma) [mN/m]", "8;0.2", 2e-4),
        ("sigma [mN/m];U(σ)/dyn cm-1", "8;0.4", 2e-4),
        ("sigma [mN/m];sigma uncertainty [mN/m]", "8;0.2", 2e-4),
        ("sigma [mN/m];uncertainty [%]", "8;2.5", 2e-4),
        ("gamma [mN/m];sigma [mN/m]", "8;0.2", 2e-4),
        ("sigma [mN/m]", "8.0(2)", 2e-4),
        ("eta/cP;u(eta)/cP", "8;0.2", 2e-4),
        ("n;u(n)", "1.25;0.01", 0.01),
        ("n;ur(n)", "1.25;0.01", 0.0125),
        ("n;u(n) [%]", "1.25;1", 0.0125),
        ("n", "1.25 ± 0.01", 0.01),
        ("HE [J/mol];u(HE) [J/mol]", "-80;2", 2),
        ("superheat limit [°C];uncertainty [°C]", "80;0.5", 0.5),
    ],
)
def test_uncertainties(points, header, cells, uncertainty):
    assert list(points(f"T [K];{header}\n300;{cells}")["uncertainty"]) == pytest.approx([uncertainty])


@pytest.mark.parametrize(
    "text",
    [
        "T,p,viscosity\nK,MPa,cP\n280,2,0.25\n280,5,0.26\n300,2,0.19\n300,5,0.20",
        "T/K p/MPa eta/cP\n280 2 0.25\n280 5 0.26\n300 2 0.19\n300 5 0.20",
        "p/MPa,viscosity [mPa s]\nT = 280 K\n2,0.25\n5,0.26\nT = 300 K\n2,0.19\n5,0.20",
        "T/K,p/MPa,viscosity [mPa s]\n280,2,0.25\n,5,0.26\n300,2,0.19\n,5,0.20",
        "Viscosity [mPa s]\np/MPa,280 K,300 K\n2,0.25,0.19\n5,0.26,0.20",
        "p/MPa,viscosity at 280 K [cP],viscosity at 300 K [cP]\n2,0.25,0.19\n5,0.26,0.20",
        "T/K,p/MPa,eta/cP,,T/K,p/MPa,eta/cP\n280,2,0.25,,300,2,0.19\n280,5,0.26,,300,5,0.20",
        "T/K,280,280,300,300\np/MPa,2,5,2,5\neta/cP,0.25,0.26,0.19,0.20",
        "T/K,p/MPa,eta/cP\n280,2,0.25\n280,5,0.26\n290,5,\n300,2,0.19\n300,5,0.20",
    ],
)
def test_every_layout_gives_the_pressure_as_the_state(points, text):
    rows = points(text).sort_values(["T", "P"])
    assert set(rows["property"]) == {"viscosity"} and not rows["saturated"].any()
    expected = [[280, 2e6, 2.5e-4], [280, 5e6, 2.6e-4], [300, 2e6, 1.9e-4], [300, 5e6, 2e-4]]
    assert rows[["T", "P", "value"]].to_numpy() == pytest.approx(np.array(expected))


def test_a_frame_a_workbook_and_the_columns_option(points, tmp_path):
    frame = pd.DataFrame({"T [K]": [300], "sigma [mN/m]": [8]})
    frame.to_excel(tmp_path / "lab.xlsx", index=False)
    tables = [read_dataset(source).points for source in (frame, tmp_path / "lab.xlsx")]
    tables.append(points("300,8", columns="T [K], surface tension [mN/m]"))
    tables.append(points("T [K],Spannung [mN/m]\n300,8", columns="Spannung=surface_tension"))
    assert [(table["property"].item(), table["value"].item()) for table in tables] == [("surface_tension", 0.008)] * 4


@pytest.mark.parametrize("suffix", ["xml", "json"])
def test_thermoml(tmp_path, suffix):
    sets = (
        data_set([1], BOTH, ("Surface tension liquid-gas, N/m", "Liquid", None), [T], [(300, 0.0078)]),
        data_set([1], ["Liquid"], ("Viscosity, Pa*s", "Liquid", None), [T, P], [(300, 5000, 2e-4)]),
        data_set([1], BOTH, ("Viscosity, Pa*s", "Gas", None), [T], [(300, 1.2e-5)]),
    )
    path = write(tmp_path / f"lab.{suffix}", report([R134A], *sets))
    with pytest.raises(InputError, match="only surface tension"):
        read_dataset(path)
    register(*ALL)
    dataset = read_dataset(path)
    assert dataset.points[["property", "value", "saturated", "status"]].to_numpy().tolist() == [
        ["surface_tension", 0.0078, True, "ok"],
        ["viscosity", 2e-4, False, "ok"],
    ]
    assert dataset.points["P"].iloc[1] == 5e6 and "viscosity of R134a (gas, liquid): 1 value" in dataset.reading[-1]


def test_the_pressure_beside_a_saturation_property_is_the_vapor_pressure(points):
    rows = points("T [K],p [kPa],sigma [mN/m],viscosity [cP]\n300,703,7.8,0.19")
    assert list(rows["property"]) == ["vapor_pressure", "surface_tension", "viscosity"]
    assert rows["saturated"].all() and set(rows["P"]) == {703e3}


def test_the_columns_option_gives_a_unit_that_is_also_a_symbol(points):
    (row,) = points("T,viscosity\n300,8", columns="T=[K], viscosity=[cP]").itertuples()
    assert (row.property, row.T, row.value) == ("viscosity", 300, 0.008)


def test_the_vapors_column_is_not_mixed_with_the_liquids(read):
    register(VISCOSITY)
    text = "T [K],Viscosity (l; uPa*s),Viscosity (v; uPa*s)\n300,190,12".replace(",", "\t").replace(";", ",")
    dataset = read(text, "R134a")
    assert list(dataset.points["value"]) == pytest.approx([1.9e-4])
    assert dataset.unread_columns == ("Viscosity (v, uPa*s)",)
    register(Property("vapor_viscosity", "Pa s", at_pressure=True))
    assert list(read(text.replace("Viscosity (v, ", "Vapor viscosity ("), "R134a").points["property"]) == [
        "viscosity",
        "vapor_viscosity",
    ]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("sigma", r"no unit is given for column 'sigma'.*surface tension N/m"),
        ("sigma [kPa]", "'kPa' is not a known unit of surface tension"),
        ("sigma [MN/m]", "'MN/m' is not a known unit of surface tension"),
        ("viscosity [cSt]", "'cSt' is not a known unit of viscosity"),
        ("n [kPa]", "'kPa' is not a known unit of refractive index"),
        ("Spannung [mN/m]", "recognized as a pressure, density, volume, surface tension, viscosity"),
    ],
)
def test_a_missing_or_wrong_unit_is_refused(points, header, message):
    with pytest.raises(InputError, match=message):
        points(f"T [K],{header}\n300,8")


def test_a_column_is_read_only_once_its_model_is_registered(read):
    text = "T [K],psat [kPa],surface tension [mN/m]\n300,703,7.8"
    assert read(text, "R134a").unread_columns == ("surface tension [mN/m]",)
    register(TENSION)
    assert list(read(text, "R134a").points["property"]) == ["vapor_pressure", "surface_tension"]


def test_other_headers_keep_their_meaning(read):
    headers = ["P", "c_P", "liquid cp", "u(P)", "u(w)", "w [m/s]", "x_W", "h [kJ/kg]", "p_sigma [kPa]", "T, K", "T/k"]
    headers += ["liquid h kJ/kg", "ideal_gas_cp_J/mol K"]
    before = [(split_header(header), meaning_of(header)) for header in headers]
    register(*ALL)
    assert [(split_header(header), meaning_of(header)) for header in headers] == before
    rows = read("T/K P/kPa sigma/kPa\n300 703 2", "R134a").points
    assert (rows["property"].item(), rows["uncertainty"].item()) == ("vapor_pressure", pytest.approx(2e3))
    rows = read("T P\n300.5 703.0", "R134a", columns="T=[K], P=[kPa]").points
    assert rows["value"].item() == 703e3


def test_checks_claim_no_comparison(read):
    register(TENSION)
    rows = "".join(f"\n{kelvin},{100 if kelvin == 300 else 8}" for kelvin in range(260, 400, 10))
    findings = examine(read("T [K],sigma [mN/m]" + rows, "R134a"), {"R134a": constants.lookup("R134a")})
    (comparison,) = findings.comparisons
    assert (comparison.basis, comparison.points, findings.suspicions) == ("nothing", 14, {"R134a": []})


@pytest.mark.parametrize(
    ("unit", "to", "factor"), [("P", "Pa s", 0.1), ("mN s/m2", "cP", 1), ("W/(cm K)", "W/m/K", 100)]
)
def test_units_convert_with_no_model_registered(unit, to, factor):
    assert convert(1.0, unit, to) == pytest.approx(factor)
