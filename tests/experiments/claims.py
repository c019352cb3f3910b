"""Holds what a bundled experiment and the manual say to what the run gives."""

import re
from decimal import Decimal
from pathlib import Path

import workbench
from tests.studies import every_step_is_repeated

PAGE = Path(__file__).parents[2] / "docs" / "papers" / "README.md"
# Digits within a name, such as c2 or R134a, are no number.
_NUMBER = re.compile(r"(?<![\w.-])-?\d+(?:\.\d+)?(?:e-\d+)?(?!\w)")


def bundled_run(name, folder):
    run = workbench.run(name, out=folder, report=False)
    assert not run.failures
    assert run.experiment.key_result in run.header.computed_texts
    assert not [text for text in run.warnings() if "written_for" in text or "has no value, and is shown" in text]
    assert [figure["key"] for figure in run.record["figures"]].count(True) == 1
    every_step_is_repeated(run)
    return run


def says(text, *values):
    """Assert that the numbers in a text are these and no others, each rounded to the digits that it shows."""
    written = [Decimal(number) for number in _NUMBER.findall(text.replace("−", "-"))]
    assert len(written) == len(values), (text, values)
    rounded = [Decimal(float(value)).quantize(number) for value, number in zip(values, written, strict=True)]
    assert written == rounded, text


def note(run, start):
    (found,) = (text for text in run.record["experiment"]["notes"] if text.startswith(start))
    return found


def doc_line(start):
    """Return the rest of the one line of the papers' page that starts so."""
    (found,) = (line for line in PAGE.read_text(encoding="utf-8").splitlines() if line.startswith(start))
    return found.removeprefix(start)
