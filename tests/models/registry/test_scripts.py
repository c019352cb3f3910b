"""Models that a script or a notebook registers."""

import sys
import traceback
from types import ModuleType

import pytest

import workbench
from tests.own_models import Guggenheim, Melhem, SoaveByEnergy
from tests.studies import HEAD, KIJ, blend_experiment, mean_aapd, value
from workbench import Parameter
from workbench.models.registry import MODELS

QUICK = {"fluid": "R134a", "report": False, "validation": None}
CELL = """
import numpy as np
import workbench

POWER = 1.0

def shape(tau):
    return np.cbrt(tau) ** POWER

@workbench.register_model
class Mine(workbench.DensityCorrelation):
    name = "mine"
    parameters = (workbench.Parameter("Tc"), workbench.Parameter("rho_c"), workbench.Parameter("g", default=2.0))

    def density(self, p, T):
        return p["rho_c"] * (1 + p["g"] * shape(1 - T / p["Tc"]) + 0.75 * (1 - T / p["Tc"]))
"""


def run_cell(text):
    names = {"__name__": "notebook"}
    exec(text, names)
    return names


def forget(name):
    del MODELS._models[name], MODELS._providers[name]


def test_everything_takes_a_temperature_function(here):
    workbench.register_model(Melhem)
    run = workbench.fit("lab.csv", fluid="R134a", models=["pr-melhem", "srk-melhem", "srk"], bootstrap=50)
    assert mean_aapd(run, "srk-melhem", "held_out") < mean_aapd(run, "srk", "held_out")
    assert set(run.intervals["method"]) == {"stderr", "bootstrap"}
    stored = run.points.query("step == 'pr-melhem' and set == 'fit'")
    predicted = workbench.predict(run, stored["T_K"], model="pr-melhem", properties="vapor_pressure")
    assert list(predicted["value"]) == pytest.approx(list(stored["calculated"]), rel=1e-12)
    assert "the class Melhem of a script" in (run.path / "report.html").read_text(encoding="utf-8")
    assert "Parameters of pr-melhem" in workbench.export_run(run, "markdown").paths[0].read_text()
    with pytest.raises(workbench.InputError, match="coolprop has no pr-melhem"):
        workbench.export_run(run, "coolprop", model="pr-melhem")


@pytest.mark.slow
def test_fit_tries_it_beside_the_built_in_ones(here):
    workbench.register_model(Guggenheim)
    assert mean_aapd(workbench.fit("lab.csv", **QUICK), "guggenheim", "fit") < 0.5


def test_a_helmholtz_energy_fits_a_blend(here):
    workbench.register_model(SoaveByEnergy)
    path = blend_experiment(here)
    path.write_text(path.read_text().replace('"srk"', '"soave-by-energy"'))
    assert value(workbench.run(path, report=False), "kij", "kij") == pytest.approx(KIJ, abs=1e-7)


@pytest.mark.slow
def test_other_processes_get_a_notebook_s_model(study):
    run_cell(CELL)
    text = 'fluids = ["R32", "R125"]\n[data.r]\nreference = true\n[[step]]\nname = "s"\nmodel = "mine"\nfit = "g"'
    assert study(text, jobs=2).record["files"] == study(text, force=True).record["files"]


@pytest.mark.parametrize(
    ("old", "new"),
    [("0.75", "0.8"), ("POWER = 1.0", "POWER = 1.1"), ("np.cbrt", "np.sqrt"), ("default=2.0", "default=2.1")],
)
def test_an_edit_never_returns_the_old_run(here, old, new):
    run_cell(CELL)
    first = workbench.fit("lab.csv", models="mine", **QUICK)
    run_cell(f"# the same cell again\n{CELL}")
    assert workbench.fit("lab.csv", models="mine", **QUICK).path == first.path
    run_cell(CELL.replace(old, new))
    second = workbench.fit("lab.csv", models="mine", **QUICK)
    assert second.path != first.path
    assert "model" in set(workbench.diff(first, second)["kind"])


def test_a_number_changed_later_or_in_another_module_counts_too(here, monkeypatch):
    helper = ModuleType("my_helper")
    helper.SCALE = 1.0
    monkeypatch.setitem(sys.modules, "my_helper", helper)
    names = run_cell("import my_helper\n" + CELL.replace("0.75", "my_helper.SCALE"))
    paths = [workbench.fit("lab.csv", models="mine", **QUICK).path]
    names["POWER"] = 1.2
    paths.append(workbench.fit("lab.csv", models="mine", **QUICK).path)
    helper.SCALE = 0.5
    paths.append(workbench.fit("lab.csv", models="mine", **QUICK).path)
    assert len(set(paths)) == 3


def test_old_parameters_are_not_put_into_a_new_formula(here):
    run_cell(CELL)
    run = workbench.fit("lab.csv", models="mine", **QUICK)
    for old, new in (("0.75", "0.8"), ('"g"', '"h"')):
        run_cell(CELL.replace(old, new))
        with pytest.raises(workbench.InputError, match="has changed since this run"):
            workbench.predict(run, 300)


def test_a_run_outlives_its_model(here):
    run_cell(CELL)
    path = workbench.fit("lab.csv", models=["mine", "psrk"], **QUICK).path
    forget("mine")
    assert "Mine" in workbench.write_report(path).read_text(encoding="utf-8")
    assert workbench.open_run(path).lmfit_parameters(model="mine")["g"].vary
    assert workbench.export_run(path, "coolprop").paths
    assert workbench.predict(path, 300, properties="vapor_pressure")["value"].item() > 0
    with pytest.raises(workbench.InputError, match=r"'mine', which is not installed.*class Mine.*register_model"):
        workbench.predict(path, 300)


def test_a_name_means_what_its_own_model_says(study, here):
    """PFMC has a `b` too, in other units."""
    run_cell(CELL.replace('"g", default=2.0', '"b", default=2.0').replace('p["g"]', 'p["b"]'))
    (here / "table.csv").write_text("fluid,b\nR134a,1.9\n")
    run = study(
        HEAD + '[parameters.table]\nfile = "table.csv"\n'
        '[[step]]\nname = "pfmc"\nmodel = "pfmc"\nfit = ["b", "s", "E0", "E1", "E2"]\n'
        '[[step]]\nname = "after pfmc"\nmodel = "mine"\nuse = "pfmc"\n'
        '[[step]]\nname = "from table"\nmodel = "mine"\nuse = "table"\n'
    )
    assert (value(run, "after pfmc", "b"), value(run, "from table", "b")) == (2.0, 1.9)


def defined(base, **attributes):
    return type("Mine", (base,), {"name": "mine", "parameters": (Parameter("g"),)} | attributes)


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        (defined(workbench.TemperatureFunction), r"Mine lacks the method alpha\(self, p, Tr\)"),
        (defined(workbench.DensityCorrelation), "lacks the method density"),
        (defined(workbench.EquationOfState, helmholtz=print), "lacks the method largest_density"),
        (defined(Guggenheim, name="rsd"), "repeats the name 'rsd', which a built-in model has"),
        (defined(Melhem, name="twu"), "repeats the name 'srk-twu'"),
        (defined(Guggenheim, name="My Model"), "needs a name"),
        (defined(Guggenheim, parameters=Parameter("g")), "needs a tuple of parameters"),
        (defined(Guggenheim, parameters=(Parameter("g"), Parameter("g"))), "repeats the parameter 'g'"),
        (defined(Guggenheim, parameters=(Parameter("lambda"),)), "Python variable"),
        (defined(Guggenheim, parameters=(Parameter("Pc", "kPa"),)), "always in SI"),
        (defined(Guggenheim, usually_fitted=("h",)), "'h' in usually_fitted"),
        (Guggenheim(), "not an instance"),
    ],
)
def test_a_faulty_definition_is_named(definition, message):
    with pytest.raises(workbench.InputError, match=message):
        workbench.register_model(definition)
    assert "mine" not in MODELS


def test_another_class_cannot_take_a_name():
    workbench.register_model(Guggenheim)
    with pytest.raises(workbench.InputError, match=r"which the class tests\.own_models\.Guggenheim has"):
        workbench.register_model(defined(Guggenheim, name="guggenheim"))


def test_a_subclass_fits_its_own_parameters():
    workbench.register_model(Guggenheim)
    more = workbench.register_model(defined(Guggenheim, parameters=(*Guggenheim.parameters, Parameter("g3"))))
    assert more.usually_fitted == ("g1", "g2", "g3")


@pytest.mark.parametrize(
    ("mistake", "error"),
    [("1 / 0", ZeroDivisionError), ("int('x')", ValueError), ('p["Pc"]', KeyError), ('np.sum(p["g"])', TypeError)],
)
def test_a_mistake_in_a_model_surfaces_as_itself(here, mistake, error):
    run_cell(CELL.replace("0.75", mistake))
    with pytest.raises(error) as caught:
        workbench.fit("lab.csv", models="mine", **QUICK)
    assert "in the code of the model 'mine'" in caught.value.__notes__[0]
    assert "density" in [frame.name for frame in traceback.extract_tb(caught.tb)]
    assert not list(here.rglob("run.json"))
