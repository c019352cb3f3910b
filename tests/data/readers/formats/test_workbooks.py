import io
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
import xlwt

from workbench.data.numerals import is_number
from workbench.data.readers import read_dataset
from workbench.data.readers.grid import NOT_CALCULATED, is_comment
from workbench.data.readers.request import ReadOptions
from workbench.data.readers.workbook import is_workbook, read_sheets
from workbench.errors import InputError

FILES = Path(__file__).parents[3] / "fixtures" / "files" / "workbooks"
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
    assert "--sheet Pressure" in dataset.warnings[0] and "'Notes' was passed over" in dataset.reading[0]
    assert list(read_dataset(path, options=ReadOptions(sheet="density")).points["value"]) == [9000]
    with pytest.raises(InputError, match="It has 'Notes', 'Pressure', 'Density'"):
        read_dataset(path, options=ReadOptions(sheet="Other"))


def test_sheets_named_for_fluids_are_those_fluids(book):
    path = book(R32=PRESSURES, Novel=DENSITIES)
    assert list(read_dataset(path).points["fluid"]) == ["R32", "Novel"]
    assert list(read_dataset(path, fluids=["R32"]).points["value"]) == [1.234]


def test_a_damaged_workbook(book):
    path = book(Data=DENSITIES)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        read_dataset(path)


def sheets(source, name=None):
    content = source.read_bytes() if isinstance(source, Path) else source
    assert is_workbook(content)
    return read_sheets(content, "lab", name)


def cells(grid):
    return [row.cells for row in grid.rows]


def by_xlsxwriter(fill):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as workbook:
        fill(workbook.add_worksheet("Data"), workbook)
    return sheets(content.getvalue())[0]


def ods(rows):
    """Return a spreadsheet with the least that a script would write."""
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


@pytest.fixture(params=["xlsx", "xls", "ods"])
def on_screen(request):
    """One workbook, as LibreOffice saved it in each format."""
    return FILES / f"on-screen.{request.param}"


def test_numbers_are_read_as_they_are_shown(on_screen):
    [grid] = sheets(on_screen, "Formats")
    column = [row[0] for row in cells(grid)]
    assert column[:4] == ["41%", "7.12345%", "41%", "41%"]  # two percent formats, a quoted sign, an escaped one
    assert column[4].startswith("2024-05-01")  # shown as 1.5
    assert not is_number(column[4]) and not is_number(column[5])
    assert column[6:] == ["41000", "1.2340", "293¹", "1.2 × 10⁻³", "293^a", "kg/m3"]
    assert "A7 shows thousands" in grid.notes[0]


def test_merged_cells_are_filled_except_for_titles(on_screen):
    assert cells(sheets(on_screen, "Merged")[0]) == [
        ["Table 1"],
        ["T [K]", "p [kPa]", "p [kPa]"],
        ["260", "1", "2"],
        ["260", "3", "3"],
        ["A footnote"],
    ]


def test_hidden_rows_and_columns_are_read_and_named(on_screen):
    [grid] = sheets(on_screen, "Hidden")
    assert cells(grid) == [["1", "5", "6"], ["2", "5", "6"], ["3", "5", "6"]]
    assert len(grid.notes) == 2
    assert "row 2 is hidden" in grid.notes[0] and "column C is hidden" in grid.notes[1]


def test_a_hidden_sheet_is_read_only_by_name(on_screen):
    assert [grid.sheet for grid in sheets(on_screen)] == ["Formats", "Merged", "Hidden", "Formulas"]
    assert cells(sheets(on_screen, "secret")[0]) == [["1"]]


def test_calculated_zeros_and_empty_text_are_results(on_screen):
    [grid] = sheets(on_screen, "Formulas")
    assert cells(grid) == [["273.15", "0", "546.3", "", "#DIV/0!"]]
    assert not grid.uncalculated and not grid.notes
    grid.require_calculated()


def test_a_truncated_workbook_of_any_format_is_refused(on_screen):
    with pytest.raises(InputError, match="damaged"):
        sheets(on_screen.read_bytes()[:3000])


@pytest.mark.parametrize(
    ("code", "value", "text"),
    [
        ("0%", 0.07, "7%"),
        ("0.0%", 0.01234, "1.2340%"),
        ("[Red]0.00%", 1, "100%"),
        ("0.0%;-0.0", -0.5, "-0.5"),
        ('0";"%', 0.5, "50%"),
        ("0.0_%", 0.5, "0.5"),
        ("#,##0.0", 1234.5, "1234.5"),
        (31, 45413, "2024-05-01 00:00:00"),  # a date format built into East Asian editions
    ],
)
def test_number_formats(code, value, text):
    grid = by_xlsxwriter(lambda sheet, workbook: sheet.write(0, 0, value, workbook.add_format({"num_format": code})))
    assert cells(grid) == [[text]] and not grid.notes


@pytest.mark.parametrize(
    ("name", "column"),
    [("percent-uncertainty", ["0.5%"] * 4), ("percent-composition", ["20%", "41%", "60%", "80%"])],
)
def test_percent_cells_keep_their_sign(name, column):
    assert [row[-1] for row in cells(sheets(FILES / f"{name}.xlsx")[0])[1:]] == column


def test_a_merged_temperature_belongs_to_each_of_its_rows():
    points = read_dataset(FILES / "merged-T.xlsx", fluids=["R134a"]).points
    assert list(points["T"]) == [273.15] * 3 + [283.15] * 3


def test_a_merged_source_labels_each_of_its_rows(book):
    path = book(Data=[["T [K]", "psat [Pa]", "source"], [250, 1, "Ann"], [260, 2], [270, 3, "Bo"]])
    workbook = openpyxl.load_workbook(path)
    workbook["Data"].merge_cells("C2:C3")
    workbook.save(path)
    assert list(read_dataset(path).points["source"]) == ["Ann", "Ann", "Bo"]


@pytest.mark.parametrize(
    ("name", "addresses"), [("array-formula", ("B3",)), ("formula-placeholder", ("A2", "A3", "A4", "A5"))]
)
def test_formulas_that_were_never_calculated_are_named(name, addresses):
    [grid] = sheets(FILES / f"{name}.xlsx")
    assert grid.uncalculated == addresses
    assert sum(row.count(NOT_CALCULATED) for row in cells(grid)) == len(addresses)
    with pytest.raises(InputError, match=f"sheet '{grid.sheet}', cell {addresses[0]}: the formula was not calculated"):
        grid.require_calculated()


def test_a_formula_without_a_result_is_neither_an_empty_cell_nor_a_comment(book):
    path = book(Data=[*DENSITIES, [260, "=B2*0.9"]])
    assert sheets(path)[0].uncalculated == ("B3",)
    assert not is_comment(NOT_CALCULATED)
    with pytest.raises(InputError):
        read_dataset(path)


def test_a_formula_on_a_sheet_without_points_does_no_harm():
    assert len(read_dataset(FILES / "formula-elsewhere.xlsx").points) == 4


def test_every_cell_of_an_array_formula_is_uncalculated():
    grid = by_xlsxwriter(lambda sheet, _: sheet.write_array_formula("B1:B3", "{=A1:A3*2}"))
    assert grid.uncalculated == ("B1", "B2", "B3")


def test_shared_formulas_are_uncalculated(book):
    content = io.BytesIO()
    with zipfile.ZipFile(book(Data=[[1, "=A1"], [2, "=A2"]])) as plain, zipfile.ZipFile(content, "w") as shared:
        for name in plain.namelist():
            part = plain.read(name).replace(b"<f>A1</f>", b'<f t="shared" ref="B1:B2" si="0">A1</f>')
            shared.writestr(name, part.replace(b"<f>A2</f>", b'<f t="shared" si="0"/>'))
    assert b't="shared"' in content.getvalue()
    assert sheets(content.getvalue())[0].uncalculated == ("B1", "B2")


def test_a_zero_among_results_that_a_script_supplied_is_read_with_a_note():
    def fill(sheet, _):
        sheet.write_formula("A1", "=1-1", None, 0)
        sheet.write_formula("A2", "=1+1", None, 2)

    grid = by_xlsxwriter(fill)
    assert cells(grid) == [["0"], ["2"]] and not grid.uncalculated
    assert "formula in A1" in grid.notes[0]


def test_uncalculated_formulas_in_xls_and_ods():
    workbook = xlwt.Workbook()
    workbook.add_sheet("Data").write(1, 1, xlwt.Formula("1+1"))
    content = io.BytesIO()
    workbook.save(content)
    assert sheets(content.getvalue())[0].uncalculated == ("B2",)
    formula = '<table:table-cell table:formula="of:=1+1" {}/>'
    row = formula.format("") + formula.format('office:value-type="float" office:value="0"')
    assert sheets(ods(f"<table:table-row>{row}</table:table-row>"))[0].uncalculated == ("A1", "B1")


@pytest.mark.parametrize(
    ("rows", "columns", "limit"), [(10**9, 1, "500,000 rows"), (1, 10**9, "1,000 columns"), (10**5, 999, "000 cells")]
)
def test_repeated_cells_past_a_limit_are_refused_quickly(rows, columns, limit):
    row = f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
    row += f'table:number-columns-repeated="{columns}" {{}}/></table:table-row>'
    assert cells(sheets(ods(row.format("")))[0]) == []
    start = time.process_time()
    with pytest.raises(InputError, match=limit):
        sheets(ods(row.format('office:value-type="float" office:value="1"')))
    assert time.process_time() - start < 1


def test_a_utf8_table_loads_no_library_for_workbooks_or_code_pages():
    script = (
        "import sys; from workbench.data.readers import read_dataset; read_dataset(sys.argv[1]);"
        "print({'chardet', 'odfdo', 'openpyxl', 'xlrd'} & set(sys.modules))"
    )
    table = FILES.parent / "text" / "superscript-footnote.csv"
    assert subprocess.check_output([sys.executable, "-c", script, table], text=True).strip() == "set()"
