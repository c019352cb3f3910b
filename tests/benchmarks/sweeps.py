"""What a sweep adds to a run, beside the bare solves of its fits."""

import tempfile
from pathlib import Path
from statistics import median

import workbench
from tests.benchmarks.speed import timed
from workbench.fitting.solve import solve
from workbench.study.experiment_file import load_experiment
from workbench.study.sweeps.fits import batches
from workbench.study.validate import check_study

STEP = """
[data.reference]
reference = { grid = "datasets:nml-1998/table2.csv", properties = ["vapor_pressure"] }
[[step]]
name = "alpha"
model = "psrk"
fit = ["c1", "c2", "c3"]
objective = "absolute"
"""
CHANGES = [f"{0.05 * step:+.2f} %" for step in range(-12, 13)]
SWEEPS = {
    "28 fluids in 18 combinations": (
        "",
        '{ objective = ["absolute", "squares"], Tr_min = [0.4, 0.5, 0.6], Pc = ["-0.5 %", "0 %", "+0.5 %"] }',
    ),
    "One fluid in 500 combinations": (
        'fluids = ["R134a"]',
        f'{{ objective = ["absolute", "squares"], Tr_min = [0.4, 0.5, 0.6, 0.65, 0.7], Pc = {CHANGES}, '
        'Tc = ["0 %", "+0.1 %"] }',
    ),
}


def cost(folder, head, sweep):
    """The run with the sweep, less the same run without it, over the solves. Each round times all three in turn."""
    plain, swept = folder / "plain.toml", folder / "swept.toml"
    plain.write_text(head + STEP)
    swept.write_text(f"{head}{STEP}sweep = {sweep}\n")
    work = batches(check_study(load_experiment(swept)).sweeps["alpha"], {})
    problems = [fit.fit.problem for batch in work for fit in batch]

    def run(path):
        return timed(lambda: workbench.run(path, out=folder, force=True, report=False), 1)[1]

    run(plain)
    rounds = [(run(swept) - run(plain), timed(lambda: list(map(solve, problems)), 1)[1]) for _ in range(5)]
    return len(problems), median(added / solves for added, solves in rounds), median(solves for _, solves in rounds)


def measure():
    for name, (head, sweep) in SWEEPS.items():
        with tempfile.TemporaryDirectory() as folder:
            fits, ratio, seconds = cost(Path(folder), head, sweep)
        yield f"{name}: {fits} fits cost {ratio:.2f} times their solves ({seconds:.2f} s)", "1.5 times", ratio <= 1.5
