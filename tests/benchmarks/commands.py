"""Whole commands, imports and drawing included."""

import os
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from statistics import mean, median

EXAMPLE = [str(Path(__file__).parents[2] / "docs/examples/r1234ze-e.csv"), "--fluid", "R1234ze(E)"]
ROUNDS = 9


def cost(*arguments):
    """Seconds, and the largest resident memory of any of its processes in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def everyday():
    """Each run is set beside the imports just before and after it, so that a slow spell of the machine falls on both.

    The ratio of the best times is printed too. It is biased against the longer of the two, since a short run can fit
    into a quiet spell and a long one cannot.
    """
    with tempfile.TemporaryDirectory() as out:
        commands = {
            "fit": (["fit", *EXAMPLE, "--force", "--out", out], 4.5),
            "check": (["check", *EXAMPLE], 1.3),
            "predict": (["predict", f"{out}/R1234ze-E", "-T", "25 C", "--unit", "kPa", "--unit", "kg/m3"], 0.8),
        }
        for name, (words, most) in commands.items():
            runs, imports = [], [cost("-c", "import lmfit")[0]]
            for _ in range(ROUNDS):
                runs.append(cost("-m", "workbench", *words)[0])
                imports.append(cost("-c", "import lmfit")[0])
            ratio = median(run / mean(around) for run, around in zip(runs, pairwise(imports), strict=True))
            text = f"workbench {name}: {ratio:.2f} times the {median(imports):.2f} s that importing lmfit takes"
            yield f"{text} ({min(runs) / min(imports):.2f} by the best times)", f"at most {most}", ratio <= most


def measure():
    baseline = min(cost("-c", "import lmfit")[0] for _ in range(5))
    for words in ("--help", "list", "list models", "list fluids"):
        share = min(cost("-m", "workbench", *words.split())[0] for _ in range(5)) / baseline
        yield (
            f"workbench {words}: {share:.2f} of the {baseline:.2f} s that importing lmfit takes",
            "under 0.33",
            share < 1 / 3,
        )
    yield from everyday()
    with tempfile.TemporaryDirectory() as out:
        (first, memory), (again, _) = (cost("-m", "workbench", "run", "nml-1998", "--out", out) for _ in range(2))
        yield f"run nml-1998 again: {again / first:.2f} of its first time", "under 0.2", again / first < 0.2
        size = next(Path(out).glob("nml-1998/*/report.html")).stat().st_size / 1e6
        yield f"The page of nml-1998 takes {size:.1f} MB", "under 3 MB", size < 3
        yield f"run nml-1998: {first:.1f} s, {memory:.0f} MB (the aim is 15 s)", "", None
        for jobs in "12":
            seconds, memory = cost("-m", "workbench", "run", "--all", "--force", "--jobs", jobs, "--out", out)
            yield f"run --all --jobs {jobs}: {seconds:.0f} s, {memory:.0f} MB (the aim is 120 s and 1000 MB)", "", None
