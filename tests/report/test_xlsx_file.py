import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from blastrisk.report.exports.xlsx_file import Sheet, SheetColumn, write_xlsx

pytestmark = pytest.mark.filterwarnings("ignore:.*load_merged_cells:DeprecationWarning")


def written(tmp_path, *columns):
    sheet = [SheetColumn(f"c{n}", values, 13, n == 0) for n, values in enumerate(columns)]
    write_xlsx([Sheet("One & all", sheet, has_filter=True)], tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


def test_another_program_reads_every_value_as_it_was(tmp_path):
    values = [" gaps ", "two\r\nlines", "_x0041_", "<r>&amp;</r>", "=1+1", 1e-300, -2.5, 7, True]
    path = written(tmp_path, [*values, None, 10**17 + 1, "bell\x07", "a" * 40_000])
    _, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name("One & all").to_python()
    assert [cell for (cell,) in rows] == [*values, "", str(10**17 + 1), "bell\ufffd", "a" * 32_767]


def test_a_wide_sheet_keeps_its_columns_and_its_looks(tmp_path):
    sheet = openpyxl.load_workbook(written(tmp_path, *([n + 0.5, 1e-6] for n in range(703)))).active
    assert [cell.value for cell in sheet[2]] == [n + 0.5 for n in range(703)]
    assert (sheet.dimensions, sheet.auto_filter.ref) == ("A1:AAA3", "A1:AAA3")
    assert (sheet.freeze_panes, sheet["A1"].font.b) == ("B2", True)
    formats = [sheet[cell].number_format for cell in ("A2", "B2", "B3")]
    assert formats == ["#,##0.0", "General", "0.00E+00"]
