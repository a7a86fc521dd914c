import re
from datetime import datetime
from pathlib import Path
from zipfile import ZipFile

import pytest
import xlsxwriter
from openpyxl import Workbook
from written_files import NAMES, numbers, refusal, said, texts, write_ods, write_zip

from blastrisk.errors import InputError, Problems
from blastrisk.study.files import read_table

HEADER = ["name", "x", "people"]


def book_of(*rows):
    book = Workbook()
    book.active.title = "Homes"
    for row in rows:
        book.active.append(row)
    return book


def saved(book, folder, **options):
    book.save(folder / "homes.xlsx")
    return read_table(folder / "homes.xlsx", expected=NAMES, **options)


def faults(table, name, dimension=None):
    with pytest.raises(InputError) as caught:
        numbers(table, name, dimension)
    return str(caught.value)


def test_cells_keep_their_types(tmp_path):
    day = datetime(2024, 5, 17)
    book = book_of(["Title"], [], HEADER, [12345.0, 1.1, 4], ["B", 2, None], [day, 3, "2,5"])
    table = saved(book, tmp_path)
    assert texts(table, "name") == ["12345", "B", "2024-05-17"]
    assert texts(table, "x") == ["1.1", "2", "3"]
    assert numbers(table, "people") == [4, None, 2.5]
    assert table.find("name").values().tolist() == [12345, "B", day]
    assert table.where(0, "x") == 'homes.xlsx, sheet "Homes", row 4, column "x"'


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("#DIV/0!", "the error #DIV/0!"),
        ("=B2*2", "no stored result"),
        (datetime(2024, 5, 2), "made from a number"),
        (True, "not a number"),
    ],
)
def test_cells_that_are_never_zero(tmp_path, cell, cause):
    table = saved(book_of(HEADER, ["A", 1, 4], ["B", 2, cell]), tmp_path)
    assert re.search(f'row 3, column "people": .*{cause}', faults(table, "people"))


def test_formulas_count_only_with_a_stored_result(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "homes.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["A", None, "=2+2"])
        sheet.write_formula(1, 1, "=3+4", None, 7)
    table = read_table(tmp_path / "homes.xlsx")
    assert numbers(table, "x") == [7]
    assert "no stored result" in faults(table, "people")


def test_merged_cells_share_text_but_not_numbers(tmp_path):
    book = book_of(["Title"], HEADER, ["A", 1, 4], [None, 2, None])
    for cells in ("A1:C1", "A3:A4", "C3:C4"):
        book.active.merge_cells(cells)
    table = saved(book, tmp_path)
    assert texts(table, "name") == ["A", "A"]
    assert faults(table, "people").count("merged") == 2


def test_a_header_of_two_rows(tmp_path):
    book = book_of(["name", "x", "presence"], [None, None, "day", "night"], ["A", 1, 0.5, 1])
    for cells in ("A1:A2", "B1:B2", "C1:D1"):
        book.active.merge_cells(cells)
    assert numbers(saved(book, tmp_path), "presence_night") == [1]


def test_units_in_number_formats(tmp_path):
    book = book_of(["name", "neq", "presence (%)"], ["A", 100, 0.5], ["B", 1, 50])
    book.active["B2"].number_format = '0 "lb"'
    book.active["C2"].number_format = "0%"
    table = saved(book, tmp_path)
    assert numbers(table, "neq", "mass") == pytest.approx([45.359237, 1])
    assert numbers(table, "presence") == [0.5, 0.5]


def test_a_total_by_formula_and_hidden_rows(tmp_path):
    book = book_of(HEADER, ["A", 1, 4], ["B", 2, 3], ["Total", None, "=SUM(C2:C3)"])
    book.active.row_dimensions[2].hidden = True
    table = saved(book, tmp_path)
    assert numbers(table, "people") == [4, 3]
    assert "1 hidden row" in said(table)


def test_an_error_in_a_column_of_text(tmp_path):
    problems = Problems()
    saved(book_of(HEADER, ["#N/A", 1, 4]), tmp_path).find("name").texts(problems)
    assert "#N/A" in problems.found[0].cause


def test_rows_beyond_the_size_that_a_sheet_states(tmp_path):
    saved(book_of(HEADER, ["A", 1, 4], ["B", 2, 3]), tmp_path)
    with ZipFile(tmp_path / "homes.xlsx") as old:
        parts = {name: old.read(name).replace(b'"A1:C3"', b'"A1:B2"') for name in old.namelist()}
    assert numbers(read_table(write_zip(tmp_path / "cut.xlsx", parts)), "people") == [4, 3]


def test_choosing_a_sheet(tmp_path):
    book = book_of(HEADER, ["A", 1, 4])
    book.create_sheet("Notes", 0).append(["Surveyed in May"])
    assert 'and not "Notes"' in said(saved(book, tmp_path))
    book.copy_worksheet(book["Homes"]).title = "Cabins"
    assert saved(book, tmp_path, layer="cabins").format.layer == "Cabins"
    assert '2 sheets: "Homes", "Cabins"' in refusal(tmp_path / "homes.xlsx", expected=NAMES)
    assert 'no sheet "Home"' in refusal(tmp_path / "homes.xlsx", layer="Home")


def test_xls():
    table = read_table(Path(__file__).with_name("homes.xls"), expected=NAMES)
    assert texts(table, "name") == ["Blåbærmyra", "Mill", "Hut"]
    assert numbers(table, "x") == [500400.5, 500410, 500420]
    assert faults(table, "people").count("error") == 1
    assert 'row 3, column "people": The cell holds the error #DIV/0!' in faults(table, "people")
    assert faults(table, "neq", "mass").count("merged") == 2
    assert "date" in faults(table, "division")
    assert "0.5 % from 50 %" in faults(table, "presence")


def ods_row(*cells):
    def cell(content):
        kind = 'office:value-type="string"'
        attributes, shown = content if isinstance(content, tuple) else (kind, content)
        return f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"

    return f"<table:table-row>{''.join(map(cell, cells))}</table:table-row>"


def test_ods(tmp_path):
    four = 'office:value-type="float" office:value="4"'
    rows = [
        ods_row("name", "x", "presence (%)", "people", "neq"),
        '<table:table-row table:number-rows-repeated="3"><table:table-cell/></table:table-row>',
        ods_row(
            "Blåbærmyra",
            (four, "4"),
            ('office:value-type="percentage" office:value="0.5"', "50%"),
            ('table:formula="of:=1/0" office:value-type="float" office:value="0"', "#DIV/0!"),
            (four + ' table:number-rows-spanned="2"', "4"),
        ),
        ods_row("Mill", (four + ' table:number-columns-repeated="3"', "4")),
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>',
    ]
    table = read_table(write_ods(tmp_path / "homes.ods", "".join(rows)))
    assert numbers(table, "x") == [4, 4]
    assert numbers(table, "presence") == [0.5, 0.04]
    assert 'row 5, column "people": The cell holds the error #DIV/0!' in faults(table, "people")
    assert faults(table, "neq", "mass").count("merged") == 2


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_text_with_a_workbooks_name(tmp_path, suffix):
    path = tmp_path / f"homes.{suffix}"
    path.write_text("name,x\nA,1\n")
    assert "workbook" in refusal(path)
