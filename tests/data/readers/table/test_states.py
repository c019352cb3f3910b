import pytest

from workbench.errors import InputError

HEADER = "T [K],p [kPa],rho [mol/L]\n"
CURVE = HEADER + "250,116,13.4\n270,261,12.8\n290,518,12.1\n310,933,11.4"


def test_states_on_a_vapor_pressure_curve_are_saturated(read):
    dataset = read(CURVE, "R134a")
    assert list(dataset.points["property"]) == ["vapor_pressure"] * 4 + ["liquid_density"] * 4
    assert dataset.points["saturated"].all() and dataset.points["P"].equals(dataset.points["P_sat"])
    assert "--state compressed" in dataset.warnings[0]


@pytest.mark.parametrize(
    ("text", "state"),
    [
        (CURVE, "compressed"),
        (HEADER + "250,1000,13.4\n250,5000,13.5\n250,9000,13.6", None),
        (HEADER + "250,5000,13.5\n270,5000,12.9\n290,5000,12.3", None),
        (HEADER + "250,2000,13.5\n255,7000,13.499\n260,12000,13.498", None),
        ("T [K],p [kPa],compressed liquid density [mol/L]\n250,2000,13.5", None),
    ],
    ids=["told", "isotherm", "isobar", "isochore", "header"],
)
def test_compressed_states_give_no_vapor_pressure(read, text, state):
    points = read(text, "R134a", state=state).points
    assert set(points["property"]) == {"liquid_density"}
    assert not points["saturated"].any() and points["P"].notna().all() and points["P_sat"].isna().all()


def test_one_row_cannot_tell_its_state(read):
    with pytest.raises(InputError, match=r'--state saturated \(in an experiment: state = "saturated"\)'):
        read(HEADER + "250,116,13.4")
    assert len(read(HEADER + "250,116,13.4", state="saturated").points) == 2


def test_a_vapor_pressure_beside_an_isotherm_counts_once(read):
    points = read("T/K,p/bar,psat/bar,rhol [mol/L]\n250,10,1,13.4\n250,50,1,13.5").points
    assert points[["property", "P", "P_sat", "saturated"]].to_numpy().tolist() == [
        ["vapor_pressure", 1e5, 1e5, True],
        ["liquid_density", 1e6, 1e5, False],
        ["liquid_density", 5e6, 1e5, False],
    ]


def test_an_untold_phase_is_judged_by_the_critical_density_or_left_open(read):
    text = HEADER + "300,100,0.04\n300,3000,12\n380,4000,3"
    points = read(text, "R134a", state="compressed").points
    assert list(points["property"]) == ["vapor_volume", "liquid_density", "vapor_volume"]
    assert points["note"].str.contains("critical density").all()
    unknown = read(text, state="compressed").points
    assert list(unknown["property"][:2]) == ["vapor_volume", "liquid_density"]
    assert list(unknown["status"] == "ok") == [True, True, False]


def test_webbook_downloads_are_reference_data(read):
    rest = "Sound Spd. (m/s)\tJoule-Thomson (K/MPa)\tPhase\n"
    isotherm = read(
        f"Temperature (K)\tPressure (MPa)\tDensity (mol/l)\tVolume (l/mol)\t{rest}"
        "300\t0.1\t0.04\t25\t160\tundefined\tvapor\n300\t2\t12.5\t0.08\t500\t0\tliquid"
    )
    assert isotherm.kind == "reference"
    assert list(isotherm.points["value"]) == pytest.approx([0.025, 12_500, 500, 160])
    saturation = read("Temperature (K)\tPressure (MPa)\tDensity (l, mol/l)\tDensity (v, mol/l)\n300\t1\t12\t0.5")
    assert list(saturation.points["value"]) == pytest.approx([1e6, 12_000, 0.002])


def test_unusable_values_keep_their_rows_and_empty_cells_make_none(read):
    points = read("T [K],rhov [mol/m3]\n100,0\n-5,1\n,2\n120,\n130,4").points
    assert list(points["status"]) == [
        "the value is not positive",
        "the temperature is not above absolute zero",
        "the row gives no temperature",
        "ok",
    ]
