import pytest

from tests.data.readers.reports import report, write
from workbench.data.readers import read_dataset


@pytest.fixture(params=["xml", "json"])
def read(request, tmp_path):
    def read_report(compounds, *sets, fluids=()):
        return read_dataset(write(tmp_path / f"a.{request.param}", report(compounds, *sets)), fluids=fluids)

    return read_report
