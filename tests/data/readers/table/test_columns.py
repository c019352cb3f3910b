import re

import pytest

from workbench.data.encoding import read_file
from workbench.data.readers.cells import read_cells
from workbench.data.readers.headers import split_header
from workbench.errors import InputError


def follow(message):
    """The --columns value that a message offers."""
    return re.search(r'--columns "([^"]*)" \(in an experiment: columns = "\1"\)', str(message))[1]


@pytest.mark.parametrize(
    ("header", "property_", "value"),
    [
        ("Psat(bar)", "vapor_pressure", 2e5),
        ("p_v / MPa", "vapor_pressure", 2e6),
        ("Pressure (abs) [kPa]", "vapor_pressure", 2e3),
        ("bubble pressure [Pa]", "vapor_pressure", 2),
        ("liquid_density_kg_m3", "liquid_density", 20),
        ("rho_l_mol_per_L", "liquid_density", 2000),
        ("ρ′/(kg·m⁻³)", "liquid_density", 20),
        ("Dichte in g/cm³", "liquid_density", 20_000),
        ("v_f [10^-3 m3/kg]", "liquid_density", 5000),
        ("rho'' (kg/m3)", "vapor_volume", 0.05),
        ("rhov [mol/m^3]", "vapor_volume", 0.5),
        ("vapor volume [m3/kg]", "vapor_volume", 0.2),
        ("ΔvapH/(kJ/mol)", "heat_of_vaporization", 2000),
        ("h_fg (kJ/kg)", "heat_of_vaporization", 200),
    ],
)
def test_headers(read, header, property_, value):
    point = read(f"T [K]\t{header}\n250\t2", "R134a").points.iloc[0]
    assert (point["property"], point["value"]) == (property_, pytest.approx(value))


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("b [ft3/lbmol]", ("b", "ft3/lbmol")),
        ("Temperature ( K )", ("Temperature", "K")),
        ("a1_Pa_m6_per_mol2_K", ("a1", "Pa m6/mol2 K")),
        ("E0_over_R_degR", ("E0_over_R", "degR")),
        ("x[0] (-)", ("x[0]", "")),
        *((name, (name, None)) for name in ("rho_c", "R1234ze(E)", "w(R12)", "x_N2", "Z_RA", "u(p)", "c1")),
    ],
)
def test_split_header(header, parts):
    assert split_header(header) == parts


def test_the_suggested_fix_for_missing_units_works(read):
    text = "Estimator,,\nT,out_p,note\n250,2,a"
    with pytest.raises(InputError, match="no unit is given for column 'T', 'out_p'") as refusal:
        read(text)
    spec = follow(refusal.value).replace("UNIT", "K", 1).replace("UNIT", "bar")
    assert list(read(text, columns=spec).points["value"]) == [2e5]


def test_a_table_without_a_header_is_described_by_position(read):
    text = "#;Temperatura;T;C\n-10;7;200;1;1\n0;8;300;1;1\n"
    with pytest.raises(InputError, match=r"5 columns and no header.*--columns"):
        read(text)
    points = read(text, columns="T [C], -, vapor pressure [kPa]").points
    assert points[["T", "value", "column:2"]].to_numpy().tolist() == [[263.15, 2e5, "7"], [273.15, 3e5, "8"]]
    with pytest.raises(InputError, match="line 1, column '1'"):
        read("x,200\n0,300", columns="T [C], P [kPa]")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("q=P [Pa]", "'q' is not one column"),
        ("T [K], pressur [Pa]", "does not say"),
        ("-,-,-", "describes 3"),
    ],
)
def test_bad_descriptions(read, spec, message):
    with pytest.raises(InputError, match=message):
        read("T,p\n1,2", columns=spec)


def test_uncertainties_are_standard_and_in_the_unit_of_the_value(read):
    dataset = read("T/K,psat/kPa,U(p)/Pa,rhov [mol/m3],Uncertainty [%]\n250,100,50,40,1")
    assert list(dataset.points["uncertainty"]) == pytest.approx([25, 0.01 / 40])
    assert "expanded" in dataset.warnings[0]


def test_an_uncertainty_without_a_unit_is_used_only_once_described(read):
    text = "T [K],p [kPa],Uncertainty\n250,100,0.5"
    dataset = read(text)
    assert dataset.points["uncertainty"].isna().all()
    assert list(read(text, columns=follow(dataset.warnings[0])).points["uncertainty"]) == [500]


def test_an_unrecognized_pressure_beside_a_density_is_reported(read):
    text = "T [K],cell reading [MPa],liquid density [mol/L]\n250,5,12\n250,9,12.1"
    points = read(text, columns=follow(read(text).warnings[0])).points
    assert list(points["P"]) == [5e6, 9e6]


def test_other_columns_are_kept_as_text(read):
    points = read("point,T [K],p [Pa],Quality,source\n1,250,5,Rejected,Ames\n2,260,6,,").points
    assert points[["column:point", "column:Quality", "source", "place"]].to_numpy().tolist() == [
        ["1", "Rejected", "Ames", "line 2"],
        ["2", "", "lab.csv", "line 3"],
    ]


def test_read_cells(tmp_path):
    path = tmp_path / "printed.csv"
    path.write_text("Table 1\n# scanned\nfluid; b [L/mol];note\nR13B1;;lost\n\nR12;0,85;1,5 or so\nC2;;\n")
    assert read_cells(read_file(path)).to_dict("index") == {
        4: {"fluid": "R13B1", "b [L/mol]": "", "note": "lost"},
        6: {"fluid": "R12", "b [L/mol]": "0.85", "note": "1,5 or so"},
        7: {"fluid": "C2", "b [L/mol]": "", "note": ""},
    }
