"""The bundled sweep, against what the manual says of it."""

from pathlib import Path

import pytest

from tests.experiments.claims import bundled_run, says
from tests.studies import value

PAGE = Path(__file__).parents[2] / "docs" / "sweeps.md"


@pytest.mark.slow
def test_the_sweep_of_the_1998_fits(tmp_path):
    run = bundled_run("nml-1998-sweep", tmp_path)
    assert run.sweeps.groupby("step").size().to_dict() == {"alpha": 18 * 28, "delta": 12 * 28}
    as_written = run.sweeps.query("step == 'delta' and objective == 'squares' and Tr_max == 1 and rho_c == '0 %'")
    assert as_written.query("fluid == 'R22'")["delta"].item() == value(run, "delta", "delta", "R22")

    lines = PAGE.read_text(encoding="utf-8").splitlines()
    for step, key, wanted, least, largest in (
        ("alpha", "Pc", "vapor_pressure", "-0.5 %", "+0.5 %"),
        ("alpha", "Tr_min", "vapor_pressure", 0.4, 0.6),
        ("alpha", "objective", "vapor_pressure", "absolute", "squares"),
        ("delta", "rho_c", "liquid_density", "+1 %", "-1 %"),
    ):
        means = run.sweeps[run.sweeps["step"] == step].groupby(key)[f"{wanted}_all_aapd"].mean()
        assert (means.idxmin(), means.idxmax()) == (least, largest)
        (line,) = (line for line in lines if line.startswith(f"| `{step}` | `{key}` |"))
        says(" ".join(cell.split()[0] for cell in line.split("|")[3:5]), means.min(), means.max())
