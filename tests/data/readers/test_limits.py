import io
import time
import zipfile

import pytest

from workbench.data import encoding
from workbench.data.readers import grid, workbook
from workbench.errors import InputError


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n" * (grid.MAX_ROWS + 1), "500,000 rows"),
        ("fluid,T/K,p/Pa\n" + "".join(f"s{row},1,2\n" for row in range(1001)), "1,000 fluids"),
        ("1," * 2000, "1,000 columns"),
        ("T/K,p/Pa\n1,2\n1," + "9" * 10**6, "too long"),
        ("<a>" * 10**5, "deeper"),
        ('{"a":' * 10**5, "deeper"),
        ("[" * 60 + "]" * 60, "deeper"),
        ('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', "entities"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]><a>&e;</a>', "entities"),
    ],
    ids=["rows", "fluids", "columns", "cell", "xml", "json", "json array", "entity", "external entity"],
)
def test_excess_is_refused_quickly(read, text, message):
    start = time.process_time()
    with pytest.raises(InputError, match=message):
        read(text)
    assert time.process_time() - start < 2


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 10**6)
    monkeypatch.setattr(encoding, "MAX_BYTES", 10**6)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2 * 10**6))
    with pytest.raises(InputError, match="unpacks to more"):
        read(packed.getvalue())
    with pytest.raises(InputError, match="larger than the limit"):
        read("1" * (10**6 + 1))


def test_missing_files_and_folders(tmp_path):
    for path, message in [(tmp_path / "gone.csv", "no such file"), (tmp_path, "a folder")]:
        with pytest.raises(InputError, match=message):
            encoding.read_file(path)


def test_a_large_table_is_read_in_seconds(read):
    text = "T [K];p [Pa]\n" + "".join(f"{200 + row / 1000:.4f};{row + 1}\n" for row in range(100_000))
    start = time.process_time()
    assert read(text.replace(".", ",")).points["value"].sum() == 100_000 * 100_001 / 2
    assert time.process_time() - start < 5
