import pytest

from tests.studies import ALPHA, DENSITY, HEAD

GOOD = HEAD + ALPHA
PFMC = '[[step]]\nname = "p"\nmodel = "pfmc"\nfit = ["b", "s", "E0", "E1", "E2"]\n'
MIXED = 'fluids = "m"\n[data.r]\nreference = true\n[[step]]\nname = "s"\nmodel = "srk"\n[mixtures.m]\n'

CASES = [
    (GOOD + "wieghts = {}", ["line 9", "step 'alpha'", "Did you mean 'weights'"]),
    (GOOD.replace("psrk", "psrc"), ["model", "'psrk'"]),
    (GOOD.replace("R134a", "R134aa"), ["R134aa", "R134a'"]),
    (GOOD.replace("lab.csv", "lap.csv"), ["data.lab", "lap.csv"]),
    (GOOD.replace('"c3"', '"c4"'), ["'c4' is no parameter of psrk"]),
    (GOOD.replace("absolute", "absolut"), ["objective", "Did you mean 'absolute'"]),
    (GOOD.replace('model = "psrk"\n', ""), ["'model' is missing"]),
    (GOOD + "fit = 1", ["not valid TOML", "line 9"]),
    (GOOD + "weights = { vapor_pressure = -1 }", ["weights", "greater than or equal to 0"]),
    (GOOD + "weights = { heat_of_vaporization = 1 }", ["no heat_of_vaporization"]),
    (GOOD + 'only = { T = ["229 K", "240 K"] }', ["2 usable points", "3 parameters"]),
    (GOOD + "exclude = { T = [200, 300] }", ["unit"]),
    (GOOD + 'exclude = { sources = "lab C" }', ["no row has the source"]),
    (GOOD + "start = { c1 = 3 }\nbounds = { c1 = [0, 2] }", ["outside its bounds"]),
    (GOOD + "constraints = { Tc = \"__import__('os')\" }", ["not plain arithmetic"]),
    (GOOD + 'constraints = { Tc = "Pc", Pc = "Tc" }', ["circle"]),
    (GOOD + 'use = ["density"]\n' + DENSITY, ["unknown name 'density'", "Name an earlier step"]),
    (GOOD + ALPHA, ["Rename"]),
    (GOOD + DENSITY + "weights = { vapor_pressure = 1 }", ["nml does not give vapor_pressure", "psrk"]),
    (GOOD + DENSITY + "prior = true", ["nml has no prior", "psrk, pr-mc"]),
    (GOOD + 'validation = { method = "k-fold", folds = 30 }', ["30 or more temperatures"]),
    (GOOD + 'validation = "fluid"', ["at least 2"]),
    (GOOD + "options = { R = -1 }", ["R must be positive"]),
    (HEAD + PFMC + "weights = { vapor_pressure = 1 }", ["liquid density is enough"]),
    (HEAD + '[constants.R134a]\nTc = "374 kPa"\n' + ALPHA, ["Tc of R134a", "kPa"]),
    (HEAD + '[constants.R134a]\nPc = "4.06 Pa"\n' + ALPHA, ["Check its unit"]),
    (HEAD + '[constants.R134]\nTc = "392 K"\n' + ALPHA, ["constants.R134"]),
    ("format = 99\n" + GOOD, ["format 99", "Upgrade"]),
    (MIXED + "mole = { R32 = 0.5, R125 = 0.4 }", ["0.9"]),
    (MIXED + "mole = { R32 = 1.1, R125 = -0.1 }", ["R125", "zero or more"]),
    (MIXED + "mole = { R32 = 0.5, difluoromethane = 0.5 }", ["R32"]),
    (GOOD + '[[plot]]\nname = "f"\nsteps = ["alfa"]', ["plot 'f'", "Did you mean 'alpha'"]),
]


@pytest.mark.parametrize(("text", "expected"), CASES, ids=[expected[-1] for _, expected in CASES])
def test_one_message_with_file_place_and_cure_before_anything_is_written(command, here, text, expected):
    (here / "bad.toml").write_text(text)
    done = command("run bad.toml")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    for words in ("bad.toml", *expected):
        assert words in done.err
    assert not (here / "results").exists()


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("T [K],vapor pressure\n250,115\n260,177\n", "unit"),
        ("T [K],vapor pressure [kg]\n250,115\n260,177\n", "kg"),
        ("T [K],vapor pressure [kPa]\n250,115\n260,1x7\n270,261\n", "line 3"),
        ("vapor pressure [kPa],liquid density [kg/m3]\n115,1368\n177,1337\n", "temperature"),
    ],
)
def test_a_bad_data_file(command, here, table, expected):
    (here / "lab.csv").write_text(table)
    (here / "a.toml").write_text(GOOD)
    done = command("run a.toml")
    assert done.status == 2
    assert "lab.csv" in done.err
    assert expected in done.err


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: f"# 20 °C\n{text}".replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.upper().replace("LAB.CSV", "lab.csv").encode(),
        lambda text: text.replace('"psrk"', "“psrk”").encode(),
    ],
)
def test_an_experiment_as_people_save_it(study, here, save):
    import workbench

    (here / "other.toml").write_bytes(save(GOOD))
    assert list(workbench.run("other.toml", report=False).parameters["value"]) == list(study(GOOD).parameters["value"])
