import subprocess
import sys

import pandas as pd
import pytest

from workbench.data.reference import Request, compute, freeze, reference_dataset

REQUESTS = [
    Request("R13B1", ("vapor_pressure", "liquid_density"), 3),
    Request("R114", ("liquid_density", "vapor_volume"), 3, Tr=(0.5, 0.9), pressures=3, Pr_max=2),
    Request("R502", ("vapor_pressure",), 3),
    Request("gas, lean", ("bubble_pressure",), 2, T=(110, 120), composition=(("CH4", 0.9), ("N2", 0.1))),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(compute, "FOLDER", tmp_path)


def test_frozen_and_computed_datasets_are_identical():
    computed = reference_dataset(REQUESTS)
    freeze("study", REQUESTS * 2)
    assert all(compute.frozen_rows(request) for request in REQUESTS)
    served = reference_dataset(REQUESTS)
    pd.testing.assert_frame_equal(served.points, computed.points, check_exact=True)
    assert (served.fluid_warnings, served.origin) == (computed.fluid_warnings, computed.origin)


def test_freezing_again_replaces_the_table():
    freeze("study", REQUESTS[:1])
    assert compute.frozen_rows(REQUESTS[2]) is None
    freeze("study", REQUESTS[2:3])
    assert compute.frozen_rows(REQUESTS[0]) is None
    assert len(compute.frozen_rows(REQUESTS[2])) == 3


def test_another_process_is_served_without_the_libraries(tmp_path):
    freeze("study", REQUESTS)
    code = (
        "import sys, pathlib; from workbench.data.reference import Request, compute, reference_dataset;"
        f"compute.FOLDER = pathlib.Path(sys.argv[1]); reference_dataset({REQUESTS!r}); print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, text=True, check=True)
    assert not {"CoolProp", "chemicals"} & set(run.stdout.split())
