"""The memory of whole commands on a file of 100,000 rows, and whether `predict` grows with them."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from CoolProp.CoolProp import PropsSI

FLUID = "R1234ze(E)"
MOST_MB = 1000


class Cost(NamedTuple):
    seconds: float
    """Of the processor."""
    megabytes: float
    status: int


def cost(*arguments):
    command = [sys.executable, "-m", "workbench", *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        # A child's peak starts at its parent's size, so a small process stands in between.
        report = Path(folder) / "cost"
        subprocess.run([sys.executable, "-c", _WATCHER, report, *command], check=True)
        seconds, peak, status = map(float, report.read_text().split())
    return Cost(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), os.waitstatus_to_exitcode(int(status)))


_WATCHER = """
import os, pathlib, subprocess, sys
process = subprocess.Popen(sys.argv[2:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
pathlib.Path(sys.argv[1]).write_text(f"{usage.ru_utime + usage.ru_stime} {usage.ru_maxrss} {status}")
"""


def write_rows(path, count):
    """Reference values, with 0.1 % of noise in the pressures and 0.05 % in the densities."""
    random = np.random.default_rng(0)
    T = np.linspace(230, 370, count)
    pressure = PropsSI("P", "T", T, "Q", 0, FLUID) / 1000 * (1 + 1e-3 * random.normal(size=count))
    density = PropsSI("D", "T", T, "Q", 0, FLUID) * (1 + 5e-4 * random.normal(size=count))
    header = "T [K],vapor pressure [kPa],liquid density [kg/m3]"
    np.savetxt(path, np.column_stack([T, pressure, density]), "%.4f", ",", header=header, comments="")


def fitted(folder, count):
    """Return the experiment's folder, and the cost of fitting every model."""
    write_rows(folder / f"{count}.csv", count)
    out = folder / str(count)
    found = cost("fit", folder / f"{count}.csv", "--fluid", FLUID, "--out", out)
    return next(out.glob("[!.]*/")), found


def within_limit(what, found):
    text = f"{what}: {found.megabytes:.0f} MB, {found.seconds:.0f} s, exit status {found.status}"
    return text, f"under {MOST_MB} MB, with no failure", found.megabytes < MOST_MB and found.status == 0


def measure():
    with tempfile.TemporaryDirectory() as name:
        small, _ = fitted(Path(name), 100)
        large, found = fitted(Path(name), 100_000)
        yield within_limit("fit of 100,000 rows, with its report", found)
        yield within_limit("the report alone", cost("report", large))
        commands = {
            "predict": ["--T", "300 K"],
            "table": [],
            "export": ["--to", "coolprop", "--output", Path(name) / "exported"],
        }
        for command, options in commands.items():
            # Taken in turns, so that a slow spell of the machine falls on both.
            rounds = [[cost(command, run, *options) for run in (small, large)] for _ in range(9)]
            time_ratio = np.median([many.seconds / few.seconds for few, many in rounds])
            few, many = rounds[-1]
            memory_ratio = many.megabytes / few.megabytes
            text = (
                f"{command} after 100,000 rows, over that after 100: {time_ratio:.2f} times the time, "
                f"{memory_ratio:.2f} times the memory ({many.seconds:.1f} s, {many.megabytes:.0f} MB)"
            )
            succeeded = all(each.status == 0 for both in rounds for each in both)
            yield text, "at most 1.25", succeeded and max(time_ratio, memory_ratio) <= 1.25
