import re
from datetime import datetime
from pathlib import Path
from zipfile import ZipFile

import pytest
import xlsxwriter
import xlwt
from openpyxl import Workbook
from written_files import NAMES, numbers, refusal, said, texts, write_ods, write_zip

from blastrisk.errors import InputError, Problems
from blastrisk.study.files import read_table
from blastrisk.study.files.tabular import xlsx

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
    assert numbers(table, "presence")[0] == 0.5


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


@pytest.fixture(params=["xlsx", "xls"])
def formatted(request, tmp_path):
    """Gives a table whose column "value" has one number, in a number format."""

    def table(number, code):
        if request.param == "xlsx":
            book = book_of(["name", "value"], ["A", number])
            book.active["B2"].number_format = code
            return saved(book, tmp_path)
        book = xlwt.Workbook()
        sheet = book.add_sheet("Homes")
        for row, column, text in ((0, 0, "name"), (0, 1, "value"), (1, 0, "A")):
            sheet.write(row, column, text)
        sheet.write(1, 1, number, xlwt.easyxf(num_format_str=code))
        book.save(tmp_path / "homes.xls")
        return read_table(tmp_path / "homes.xls")

    return table


@pytest.mark.parametrize(
    ("number", "code", "dimension", "si"),
    [
        (20, '0" t"', "mass", 20_000),
        (20, 'General" t"', "mass", 20_000),
        (20, r"#,##0.0\ \t", "mass", 20_000),
        (20, "0 [$t-414]", "mass", 20_000),
        (20, '"t "0', "mass", 20_000),
        (20, '_(* #,##0" t NEQ"_);[Red](#,##0)', "mass", 20_000),
        (20_000, '0.0," t"', "mass", 20_000),
        (2e6, '#,##0.0,," kt"', "mass", 2e6),
        (20_000, '0,"k"', "mass", 20_000),
        (20_000, '[>=1000]0.0," t";0" kg"', "mass", 20_000),
        (500, '[>=1000]0.0," t";0" kg"', "mass", 500),
        (2, '0" short tons"', "mass", 4000 * 0.45359237),
        (20, '"about "0', "mass", 20),
        (20, "0.00E+00", "mass", 20),
        (4, '0" people"', None, 4),
        (0.5, "0%", None, 0.5),
        (50, '0" %"', None, 0.5),
    ],
)
def test_a_number_format_is_obeyed(formatted, number, code, dimension, si):
    assert numbers(formatted(number, code), "value", dimension) == pytest.approx([si])


@pytest.mark.parametrize(
    ("code", "dimension", "cause"),
    [
        ("0.0,", "mass", "holds 20000, but its format shows 20"),
        ('0" kgr"', "mass", "ambiguous"),
        ('0" crates"', "mass", "not a unit of mass"),
        ('0" thousand"', None, "scales"),
        ('0" per ha"', None, "plain count"),
    ],
)
def test_a_number_format_that_cannot_be_obeyed_is_refused(formatted, code, dimension, cause):
    assert cause in faults(formatted(20_000, code), "value", dimension)


def test_ods_number_formats(tmp_path):
    styles = (
        '<number:number-style style:name="T"><number:number number:display-factor="1000"/>'
        "<number:text> t</number:text></number:number-style>"
        '<number:number-style style:name="KG"><number:number/><number:text> kg</number:text>'
        '<style:map style:condition="value()&gt;=1000" style:apply-style-name="T"/>'
        "</number:number-style>"
        '<style:style style:name="tonnes" style:data-style-name="T"/>'
        '<style:style style:name="bold" style:parent-style-name="tonnes"/>'
        '<style:style style:name="either" style:data-style-name="KG"/>'
    )
    number = 'office:value-type="float" office:value='
    rows = [
        '<table:table-column/><table:table-column table:default-cell-style-name="bold"/>',
        ods_row("name", "neq"),
        ods_row("A", (f'{number}"20000"', "20,0 t")),
        ods_row("B", (f'{number}"3000" table:style-name="either"', "3 t")),
        ods_row("C", (f'{number}"500" table:style-name="either"', "500 kg")),
        ods_row("D", (f'{number}"4" table:style-name="plain"', "4 t")),
    ]
    table = read_table(write_ods(tmp_path / "stores.ods", "".join(rows), styles))
    assert numbers(table, "neq", "mass") == [20_000, 3000, 500, 4000]


def parts_of(book, folder):
    saved(book, folder)
    with ZipFile(folder / "homes.xlsx") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_workbook_without_styles(tmp_path):
    book = book_of(HEADER, ["A", 1, 4])
    book.active["C2"].number_format = "0.0"
    parts = parts_of(book, tmp_path)
    del parts["xl/styles.xml"]
    assert numbers(read_table(write_zip(tmp_path / "bare.xlsx", parts)), "people") == [4]


def test_strict_open_xml(tmp_path):
    book = book_of(["name", "neq"], ["A", 4])
    book.active["B2"].number_format = '0" t"'
    usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/"
    parts = {
        name: re.sub(usual, rb"purl.oclc.org/ooxml/\1/", part).replace(
            b"<workbook ", b'<workbook conformance="strict" '
        )
        for name, part in parts_of(book, tmp_path).items()
    }
    assert numbers(read_table(write_zip(tmp_path / "strict.xlsx", parts)), "neq", "mass") == [4000]


def test_every_cell_of_an_uncalculated_array_formula_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "homes.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([HEADER, ["A", 1], ["B", 2], ["C", 3], ["D", 4, 0]]):
            sheet.write_row(at, 0, row)
        sheet.write_array_formula("C2:C4", "{=B2:B4*2}", None, 2)
    assert re.findall(r"row (\d)", faults(read_table(tmp_path / "homes.xlsx"), "people")) == [
        "3",
        "4",
    ]


def test_an_uncalculated_array_formula_in_ods(tmp_path):
    one = 'office:value-type="float" office:value="1"', "1"
    formula = '<table:table-cell table:formula="of:=B2:B3" table:number-matrix-rows-spanned="2"/>'
    first = ods_row("A", one).replace("</table:table-row>", f"{formula}</table:table-row>")
    path = write_ods(tmp_path / "homes.ods", ods_row(*HEADER) + first + ods_row("B", one))
    assert faults(read_table(path), "people").count("no stored result") == 2


@pytest.mark.parametrize("is_wrapped", [False, True])
def test_ctrl_c_and_a_lack_of_memory_are_no_damage(tmp_path, monkeypatch, is_wrapped):
    def stopped_by(cause):
        def opened(*_, **__):
            try:
                raise cause
            except cause:
                if is_wrapped:
                    raise TypeError("expected <class 'int'>") from None
                raise

        monkeypatch.setattr(xlsx, "_opened", opened)
        return refusal(tmp_path / "homes.xlsx")

    book_of(HEADER, ["A", 1, 4]).save(tmp_path / "homes.xlsx")
    assert "not enough memory" in stopped_by(MemoryError)
    with pytest.raises(KeyboardInterrupt):
        stopped_by(KeyboardInterrupt)


@pytest.mark.parametrize(
    "units", [["", "-", "-"], ["–", "m", "—"], ["[-]", "(m)", "persons"], ["---", "---", "---"]]
)
def test_a_row_of_units_with_dashes(tmp_path, units):
    table = saved(book_of(HEADER, units, ["A", 1, 4]), tmp_path)
    assert numbers(table, "people") == [4]
