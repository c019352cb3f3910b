import pytest

from workbench.data.readers import read_dataset
from workbench.data.readers.request import ReadOptions


@pytest.fixture
def read(tmp_path):
    """Reads text as the file lab.csv. Unless told otherwise, every component weighs 0.1 kg/mol."""

    def read_text(text, *fluids, molar_mass=lambda name, stated: 0.1, mixtures=None, **options):
        path = tmp_path / "lab.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_dataset(
            path, fluids=fluids, options=ReadOptions(**options), mixtures=mixtures or {}, molar_mass=molar_mass
        )

    return read_text
