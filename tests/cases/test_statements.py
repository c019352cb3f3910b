"""Every statement that a run shows was computed by that run, and is about the step that answers."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench
from workbench.report.uncertainty import sentences

CASES = Path(__file__).parents[1] / "fixtures" / "cases"


@pytest.mark.slow
def test_the_sentence_is_about_the_step_that_answers(here):
    table = pd.read_csv(CASES / "warm-table.csv")
    run = workbench.fit(CASES / "warm-table.csv", fluid="R1234ze(E)", report=False)
    answer = workbench.predict(run, table["T [K]"].to_numpy(), properties="vapor_volume")
    volume = run.constant("R1234ze(E)", "molar_mass") / table["vapor density [kg/m3]"]
    aapd = 100 * np.abs(answer["value"].to_numpy() / volume - 1).mean()
    (said,) = (text for text in sentences(run) if "vapor volume" in text)
    step, stated = re.search(r"by (\S+): AAPD ([\d.]+) %", said).groups()
    assert {step} == set(answer["step"])
    assert float(stated) == pytest.approx(aapd, rel=0.05)  # it has two digits
