"""Whole commands, imports and drawing included."""

import os
import subprocess
import sys
import tempfile
import time


def cost(*arguments):
    """Seconds, and the largest resident memory of any of its processes in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure():
    baseline = min(cost("-c", "import lmfit")[0] for _ in range(5))
    for words in ("--help", "list", "list models", "list fluids"):
        share = min(cost("-m", "workbench", *words.split())[0] for _ in range(5)) / baseline
        yield (
            f"workbench {words}: {share:.2f} of the {baseline:.2f} s that importing lmfit takes",
            "under 0.33",
            share < 1 / 3,
        )
    with tempfile.TemporaryDirectory() as out:
        (first, memory), (again, _) = (cost("-m", "workbench", "run", "nml-1998", "--out", out) for _ in range(2))
        yield f"run nml-1998 again: {again / first:.2f} of its first time", "under 0.2", again / first < 0.2
        yield f"run nml-1998: {first:.1f} s, {memory:.0f} MB (the aim is 15 s)", "", None
        for jobs in "12":
            seconds, memory = cost("-m", "workbench", "run", "--all", "--force", "--jobs", jobs, "--out", out)
            yield f"run --all --jobs {jobs}: {seconds:.0f} s, {memory:.0f} MB (the aim is 120 s and 1000 MB)", "", None
