"""Other people's files, which are not part of the project and may be absent."""

from pathlib import Path

import pytest

from workbench.data.readers import read_dataset
from workbench.data.readers.request import ReadOptions

SAMPLES = Path(__file__).resolve().parents[4] / "shared" / "samples"


def read_sample(name, fluids=(), **options):
    path = next(SAMPLES.glob(f"*/{name}"), None)
    if path is None:
        pytest.skip(f"{name} is not in {SAMPLES}")
    return read_dataset(path, fluids=fluids, options=ReadOptions(**options))
