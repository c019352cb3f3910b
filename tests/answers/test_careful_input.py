"""Parameter tables, constraints, limits on work, and mishaps."""

import re
import subprocess
import sys

import pytest

import workbench
from tests.studies import HEAD, value

NML = HEAD + '[parameters.p]\nfile = "p.csv"\n[[step]]\nname = "a"\nmodel = "nml"\nuse = "p"\n'
PSRK = HEAD + '[[step]]\nname = "a"\nmodel = "psrk"\nfit = ["c1", "c2"]\n'


@pytest.mark.parametrize("name", ["params-percent.toml", "params-case.toml"])
def test_a_percent_sign_or_a_capital_changes_no_parameter(name):
    run = workbench.run(name, report=False)
    assert value(run, "a", "delta") == pytest.approx(0.0125)
    assert run.record["cautions"] == []


@pytest.mark.parametrize(
    "table",
    [
        "fluid,delta,Tc\nR134a,1.25 %,374.5 K",
        "FLUID;DELTA (%);TC [°C]\nr134a;1,25;101,35",
        "fluid\tdelta / %\ttc / K\nHFC-134a\t1.25%\t374.5 K",
        "Tc [K],delta,Refrigerant\n374.5,0.0125,R134a",
        "fluid,delta [-],Tc [K],Rho c [mol/L]\nR134a,0.0125,374.5,5.017",
    ],
)
def test_other_ways_to_write_the_same_table(study, here, table):
    (here / "p.csv").write_text(table, encoding="utf-8")
    run = study(NML)
    assert (value(run, "a", "delta"), value(run, "a", "Tc")) == pytest.approx((0.0125, 374.5))
    assert run.record["cautions"] == []


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("fluid,delta,Delta [%]\nR134a,0.01,2", "'Delta \\[%\\]' is no parameter"),
        ("fluid,detla [%],Tc [K]\nR134a,1.25,374.21", "'detla \\[%\\]' is no parameter.*Did you mean 'delta'"),
        ("fluid,delta,Z_RA\nR134a,0.01,0.26", "gives Z_RA, which no model that uses it has"),
    ],
)
def test_a_column_that_nothing_uses_is_named(study, here, table, words):
    (here / "p.csv").write_text(table)
    (warning,) = study(NML).record["cautions"]
    assert re.search(words, warning)
    idle = table.partition("\n")[0].split(",")[1 if "detla" in table else 2]
    assert study(NML.replace('"p.csv"', f'"p.csv"\nignore = "{idle}"')).record["cautions"] == []


def test_a_table_that_no_step_uses_is_named(study, here):
    (here / "p.csv").write_text("fluid,delta\nR134a,0.01")
    assert "No step uses [parameters] 'p'" in study(NML.replace('use = "p"', "")).record["cautions"][0]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("fluid,detla [%]\nR134a,1.25", "One is 'detla'. Did you mean 'delta'"),
        ("fluid,Tc [K]\nR134a,101 °C", "another unit than its header"),
        ("fluid,Tc [K],Tc [C]\nR134a,374,90", "give the same thing"),
        ("fluid,DELTA,Delta\nR134a,0.1,0.2", "both give delta"),
        ("fluid,delta\nR134a,inf", "not a number"),
        ("fluid,delta", "no rows"),
        ("Tc [K],delta\n374.5,0.0125", "no column of fluids' names"),
    ],
)
def test_a_table_that_can_be_read_two_ways_is_refused(study, here, table, words):
    (here / "p.csv").write_text(table, encoding="utf-8")
    with pytest.raises(workbench.InputError, match=words):
        study(NML)


def test_a_constraint_with_no_finite_value_is_refused(command, here):
    done = command("run infinite-constraint.toml")
    assert done.status == 2
    assert "c3 = 1/0 has no finite value" in done.err
    assert not (here / "results").exists()


@pytest.mark.parametrize("formula", ["c2 / 0", "log(-Tc)", "sqrt(-1 - c1**2)", "10**400", "1e999"])
def test_so_are_others(study, formula):
    with pytest.raises(workbench.InputError, match="constraints: c3 = "):
        study(PSRK + f'constraints = {{ c3 = "{formula}" }}\n')


def test_a_constraint_that_is_finite_only_near_the_answer_is_not(study):
    run = study(PSRK + 'constraints = { c3 = "sqrt(0.01 - (c1 - 1)**2)" }\nstart = { c1 = 1.0 }\n')
    assert 0 < value(run, "a", "c3") <= 0.1


def test_a_value_that_turns_out_infinite_fails_its_fit(study):
    later = '[[step]]\nname = "b"\nmodel = "psrk"\nuse = "a"\nconstraints = { c3 = "log(c1 - 5)" }\n'
    run = study(PSRK + later)
    assert run.failures == ["b, R134a: the fit failed: c3 of R134a has no finite value."]
    assert set(run.parameters["step"]) == {"a"}


def test_ten_million_points_are_refused(command):
    done = command("run ten-million-points.toml")
    assert done.status == 2
    assert "10,000,000 reference values in one dataset are more than the limit of 500,000" in done.err


@pytest.mark.parametrize(("points", "words"), [("1000000000", "limit of 100,000"), ("12.5", "no whole number")])
def test_a_grids_count_is_not_changed_in_silence(study, here, points, words):
    (here / "grid.csv").write_text(f"fluid,Points,tr_min,TR_MAX\nR134a,{points},0.5,0.9")
    text = '[data.r]\nreference = { grid = "grid.csv" }\n[[step]]\nname = "a"\nmodel = "srk"\n'
    with pytest.raises(workbench.InputError, match=words):
        study(text)
    (here / "grid.csv").write_text("fluid,Points,tr_min,TR_MAX\nR134a,7,0.5,0.9")
    assert list(study(text).summary["points"]) == [7] * 4


def test_other_counts_that_multiply_work_have_limits(study, here):
    with pytest.raises(workbench.InputError, match="501 steps are more than the limit of 500"):
        study(HEAD + "".join(f'[[step]]\nname = "s{n}"\nmodel = "srk"\n' for n in range(501)))
    with pytest.raises(workbench.InputError, match="limit of 100,000"):
        study(PSRK + "bootstrap = 1000000\n")
    with pytest.raises(workbench.InputError, match="at most 256"):
        study(PSRK, jobs=100000)
    rows = "".join(f"{250 + n / 100},{115.6 + n / 20},lab {n}\n" for n in range(6000))
    (here / "lab.csv").write_text("T [K],vapor pressure [kPa],source\n" + rows)
    with pytest.raises(workbench.InputError, match="resamples and folds"):
        study(PSRK + "bootstrap = 100000\n")
    with pytest.raises(workbench.InputError, match="6,000 groups to hold out"):
        study(PSRK + 'validation = "source"\n')


def test_an_entry_without_a_name_is_told_how_to_get_one(command, study):
    assert "Write [data.NAME]" in command("run data-unnamed.toml").err
    for section, line in (
        ("constants", 'Tc = "374 K"'),
        ("parameters", 'file = "p.csv"'),
        ("mixtures", "mass = { R32 = 1 }"),
    ):
        with pytest.raises(workbench.InputError, match=rf"Write \[{section}.NAME\]"):
            study(PSRK + f"[{section}]\n{line}\n")


def test_points_that_all_lie_above_a_given_tc(command):
    done = command('fit good.csv --fluid R134a --model psrk --set "Tc=101.06 K"')
    assert done.status == 2
    assert "All 12 points lie at or above Tc = 101.06 K" in done.err
    assert "Is Tc in °C?" in done.err
    assert command('fit good.csv --fluid R134a --model psrk --set "Tc=101.06 C" --no-report').status == 0
    assert "°C" not in command('fit good.csv --fluid R134a --model psrk --set "Tc=20 K"').err


def test_new_on_a_full_disk_leaves_no_file(here):
    pytest.importorskip("resource")
    script = (
        "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN);"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)); from workbench.cli import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-B", "-c", script, "new", "mine"], capture_output=True, text=True, check=False
    )
    assert (done.returncode, "Cannot write mine.toml" in done.stderr) == (2, True)
    assert not (here / "mine.toml").exists()


@pytest.mark.parametrize("module", ["workbench.errors", "workbench.cli.terminal", "typer", "numpy"])
def test_an_interrupt_while_the_command_loads_gives_no_traceback(module):
    script = f"""
import os, runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Interrupt:
    def find_spec(self, name, *_):
        if name == {module!r}:
            sys.meta_path.remove(self)
            os.kill(os.getpid(), signal.SIGINT)
sys.meta_path.insert(0, Interrupt())
runpy.run_module("workbench", run_name="__main__")
"""
    done = subprocess.run(
        [sys.executable, "-c", script, "run", "tied.toml"], capture_output=True, text=True, check=False
    )
    assert (done.returncode, "Traceback" in done.stderr) == (130, False)
