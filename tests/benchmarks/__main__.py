"""`make bench`: every figure of docs/benchmarks.md. `make bench ONLY=speed` runs one part."""

import os
import platform
import sys
from importlib import import_module

PARTS = (
    "speed",
    "sweeps",
    "commands",
    "many_rows",
    "new_fluid",
    "uncertainty",
    "prior",
    "coverage",
    "pcsaft",
    "caloric",
    "cycle",
    "blends",
)


def main():
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    missed = 0
    for part in sys.argv[1:] or PARTS:
        print(f"\n{part}")
        for text, target, met in import_module(f"tests.benchmarks.{part}").measure():
            verdict = "" if met is None else f"  [{'met' if met else 'MISSED'}: {target}]"
            print(f"  {text}{verdict}", flush=True)
            missed += met is not None and not met
    sys.exit(bool(missed))


main()
