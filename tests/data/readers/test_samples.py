import pytest

from tests.data.readers.samples import read_sample
from workbench.errors import InputError

P, LIQUID, BUBBLE, Y = "vapor_pressure", "liquid_density", "bubble_pressure", "vapor_composition"
COMPRESSED = "compressed liquid_density"
CLAPEYRON = "T=[K], out_p=[Pa], out_rho=[mol/m3]"
TERMICA = "T [C], P [kPa], liquid volume [m3/kg], vapor volume [m3/kg]"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "fluid", "columns", "counts"),
    [
        ("acs.jced.5b01039.xml", "R1234ze(E)", None, {P: 18, LIQUID: 18}),
        ("acs.jced.5b01039.json", "R1234ze(Z)", None, {P: 22, LIQUID: 22}),
        ("je200369m.xml", "R1234yf", None, {P: 30, COMPRESSED: 41, "compressed vapor_volume": 93 - 41}),
        ("je0497496.xml", "R134a", None, {P: 24, LIQUID: 24}),
        ("je0497496.xml", "CO2", None, {P: 14, LIQUID: 14}),
        ("acs.jced.5b00348.xml", "R1233zd(E)", None, {P: 23, COMPRESSED: 80 + 29}),  # 29 of phase "Fluid"
        ("acs.jced.9b00374.xml", "R1224yd(Z)", None, {P: 15}),
        ("je3009304.xml", "R1234yf", None, {COMPRESSED: 90}),
        ("je3009304.xml", "hexafluoropropene", None, {COMPRESSED: 84}),
        ("j.jct.2004.07.017.xml", "propane", None, {P: 24, LIQUID: 27}),
        ("je400407z.xml", "R1233xf", None, {P: 99}),
        ("acs.jced.6b00980.xml", "R1354mzy(E)", None, {P: 14, COMPRESSED: 50}),
        ("old2016_s10765-007-0369-6.xml", "R236ea", None, {P: 32, LIQUID: 16}),
        ("je034253u.xml", "R125+R32", None, {BUBBLE: 36}),
        ("j.fluid.2019.06.020.xml", "R134a+R1243zf", None, {BUBBLE: 44, Y: 44}),
        ("acs.jced.5b00675.xml", "R125+R143a", None, {BUBBLE: 9}),
        ("acs.jced.6b00327.xml", "propane+R1234ze(E)", None, {BUBBLE: 35, LIQUID: 35}),
        ("j.fluid.2015.09.034.xml", "CO2+N2", None, {BUBBLE: 39, Y: 3, "dew_pressure": 40}),
        ("acs.jced.5b01039.xml", "R1234ze(Z)", None, {P: 22, LIQUID: 22}),
        ("acs.jced.5b01039.json", "R1234ze(E)", None, {P: 18, LIQUID: 18}),
        ("je0497496.xml", "nitrogen", None, {"compressed vapor_volume": 58}),
        ("j.jct.2004.07.017.xml", "propylene", None, {P: 24, LIQUID: 26}),
        ("j.jct.2004.07.017.xml", "butane", None, {P: 23, LIQUID: 23}),
        ("j.jct.2004.07.017.xml", "isobutane", None, {P: 23, LIQUID: 24}),
        ("je400407z.xml", "R245fa", None, {P: 12}),
        ("j.fluid.2019.06.020.xml", "R32+R134a", None, {BUBBLE: 20, Y: 20}),
        ("acs.jced.5b00675.xml", "R32+R125", None, {BUBBLE: 9}),
        ("je900596d.xml", "R1216", None, {P: 31}),
        ("je900703f.xml", "R1216", None, {P: 6}),
        ("je900703f.xml", "propylene+R1216", None, {BUBBLE: 87, Y: 81}),
        ("j.fluid.2006.06.022.xml", "propane+R143a", None, {BUBBLE: 53, Y: 53}),
        ("je020115d.xml", "propane+R32", None, {BUBBLE: 96, Y: 79}),
        ("j.fluid.2018.02.009.xml", "CO2+argon", None, {BUBBLE: 47, Y: 15, "dew_pressure": 33}),
        ("j.fluid.2015.08.020.xml", "isobutane+R152a+R134", None, {BUBBLE: 36, Y: 72, "dew_pressure": 0}),
        ("je800505y.xml", "R161+R134a", None, {BUBBLE: 39, Y: 39, "dew_pressure": 0}),
        ("je900515a.xml", "R1234yf", None, {COMPRESSED: 23}),
        ("je700210n.xml", "methane+ethane", None, {BUBBLE: 43, Y: 28, LIQUID: 15}),
        ("je700210n.xml", "methane+nitrogen", None, {BUBBLE: 35, Y: 16, LIQUID: 19}),
        ("je700210n.xml", "ethane+nitrogen", None, {BUBBLE: 36, Y: 22, LIQUID: 14}),
        ("trc_C2H6_Pv.txt", "ethane", None, {P: 639}),
        ("trc_C2H6_rhoL.txt", "ethane", None, {LIQUID: 470}),
        ("fitpcsaft_propane_psat.csv", "propane", None, {P: 353}),
        ("fitpcsaft_propane_density.csv", "propane", None, {LIQUID: 151}),
        ("feos_water_vle_nist.csv", "water", None, {P: 38, LIQUID: 38, "vapor_volume": 38}),
        ("despasito_propane_saturation_exp.dat", "propane", None, {P: 11, LIQUID: 11, "vapor_volume": 11}),
        ("clapeyron_gc_sat_prop.csv", "ethane", CLAPEYRON, {P: 13, LIQUID: 13}),
        ("termica_R134a.txt", "R134a", TERMICA, {P: 90, LIQUID: 90, "vapor_volume": 90}),
        ("binfit_VLE_data.xlsx", "propane+decane", None, {BUBBLE: 278, "dew_pressure": 2, Y: 75}),
        ("yaeos_CO2_C6.csv", "CO2+hexane", "T=[K], P=[bar]", {BUBBLE: 17, Y: 17}),
    ],
)
def test_counts(name, fluid, columns, counts):
    if columns:
        with pytest.raises(InputError, match="--columns"):
            read_sample(name, fluids=[fluid])
    points = read_sample(name, fluids=[fluid], columns=columns).points
    kinds = points["property"].where(points["saturated"], "compressed " + points["property"])
    assert {kind: (kinds == kind).sum() for kind in counts} == counts
    if name.endswith((".xml", ".json")):
        assert set(points["status"]) == {"ok"}


@pytest.mark.parametrize(
    ("name", "wanted", "count"),
    [("je900515a.xml", "liquid_cp", 22), ("acs.jced.5b00348.xml", "vapor_speed_of_sound", 155)],
)
def test_caloric_values_are_read(name, wanted, count):
    assert (read_sample(name).points["property"] == wanted).sum() == count


def test_critical_constants_are_taken_from_a_report():
    assert {"Tc", "rho_c"} <= read_sample("acs.jced.9b00374.xml").constants["R1224yd(Z)"].keys()


def test_a_compilation_keeps_its_fluids_and_sources_apart():
    points = read_sample("lab_vapor_pressures.csv").points
    assert (len(points), points["fluid"].nunique(), points.groupby(["fluid", "source"]).ngroups) == (
        1354,
        20,
        42,
    )
