import openpyxl
import pytest

from workbench.data.readers import read_dataset
from workbench.errors import InputError

PRESSURES = [
    ["Run 1"],
    [],
    [None, "T", "p"],
    [None, "K", "Pa"],
    [None, 250.125, 1.234],
    [None, "260,5", None],
]
DENSITIES = [["T [K]", "liquid density [mol/m3]"], [250, 9000]]


@pytest.fixture
def book(tmp_path):
    def save(**sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "lab.xlsx")
        return tmp_path / "lab.xlsx"

    return save


def test_every_sheet_with_points_is_read_unless_one_is_chosen(book):
    path = book(Notes=[["By Ann"]], Pressure=PRESSURES, Density=DENSITIES)
    dataset = read_dataset(path)
    assert dataset.points[["value", "place"]].to_numpy().tolist() == [
        [1.234, "sheet 'Pressure', row 5"],
        [9000, "sheet 'Density', row 2"],
    ]
    assert "--sheet Pressure" in dataset.cautions[0] and "'Notes' was passed over" in dataset.reading[0]
    assert list(read_dataset(path, sheet="density").points["value"]) == [9000]
    with pytest.raises(InputError, match="It has 'Notes', 'Pressure', 'Density'"):
        read_dataset(path, sheet="Other")


def test_sheets_named_for_fluids_are_those_fluids(book):
    path = book(R32=PRESSURES, Novel=DENSITIES)
    assert list(read_dataset(path).points["fluid"]) == ["R32", "Novel"]
    assert list(read_dataset(path, fluids=["R32"]).points["value"]) == [1.234]


def test_a_formula_without_a_result_is_not_taken_for_an_empty_cell(book):
    with pytest.raises(InputError, match="cell B3: the formula"):
        read_dataset(book(Data=[*DENSITIES, [260, "=B2*0.9"]]))


def test_a_damaged_workbook(book):
    path = book(Data=DENSITIES)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        read_dataset(path)
