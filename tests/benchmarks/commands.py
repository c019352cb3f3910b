"""Whole commands, imports and drawing included."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLE = [str(Path(__file__).parents[2] / "docs/examples/r1234ze-e.csv"), "--fluid", "R1234ze(E)"]


def cost(*arguments):
    """Seconds, and the largest resident memory of any of its processes in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def everyday():
    """The commands take turns with the import, so that a slow spell of the machine falls on both."""
    with tempfile.TemporaryDirectory() as out:
        commands = {
            "fit": (["fit", *EXAMPLE, "--force", "--out", out], 4.5),
            "check": (["check", *EXAMPLE], 1.3),
            "predict": (["predict", f"{out}/R1234ze-E", "-T", "25 C", "--unit", "kPa", "--unit", "kg/m3"], 0.8),
        }
        for name, (words, most) in commands.items():
            rounds = [(cost("-m", "workbench", *words)[0], cost("-c", "import lmfit")[0]) for _ in range(5)]
            own, baseline = map(min, zip(*rounds, strict=True))
            text = f"workbench {name}: {own / baseline:.2f} times the {baseline:.2f} s that importing lmfit takes"
            yield text, f"at most {most}", own <= most * baseline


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
