"""XLS and ODS workbooks, through calamine.

It gives an error cell as an empty one and drops formats, so those are looked up beside it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BytesIO, StringIO
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from blastrisk.errors import InputError
from blastrisk.study.files.cells import WithUnit, error_cell, unsaved_formula
from blastrisk.study.files.data_table import FileFormat, Table
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import damaged_unless_read
from blastrisk.study.files.headers import UNIT_WORDS
from blastrisk.study.files.request import Request
from blastrisk.study.files.tabular.cell_grid import CellGrid
from blastrisk.study.files.tabular.workbook_sheets import (
    Span,
    check_packed_workbook,
    chosen_sheet,
    mark_merged,
    put,
)

_ODS_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_SHOWN_UNIT = re.compile(rf"[-\d.,\s]*\d\s*({UNIT_WORDS})", re.IGNORECASE)


@dataclass
class _Extras:
    """What calamine does not tell of a sheet."""

    cells: dict[tuple[int, int], object] = field(default_factory=dict)
    spans: list[Span] = field(default_factory=list)


def read(request: Request) -> Table:
    size_limits.TABLE_BYTES.check(request.path.stat().st_size)
    data = request.path.read_bytes()
    driver = request.path.suffix[1:].upper()
    if not data.startswith(b"PK" if driver == "ODS" else b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"The file is not an {driver} workbook, whatever its name says",
            "Open it in a spreadsheet program, and save it as XLSX or CSV",
        )
    with damaged_unless_read(f"an {driver} workbook"):
        if driver == "ODS":
            check_packed_workbook(request.path)
        extras = list(_ods_extras(data) if driver == "ODS" else _xls_extras(data))
        book = CalamineWorkbook.from_path(request.path)
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ != SheetTypeEnum.ChartSheet]
        names = [sheet.name for sheet in sheets]
        shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if len(extras) != len(names):
            raise InputError("The workbook's error cells cannot be found", "Save it as XLSX")

        def grid_of(name: str) -> CellGrid:
            sheet, extra = book.get_sheet_by_name(name), extras[names.index(name)]
            rows: list[list[object]] = [
                [cell.strip() if isinstance(cell, str) else cell for cell in row]
                for row in sheet.to_python(skip_empty_area=False)
            ]
            for (row, column), cell in extra.cells.items():
                put(rows, row, column, cell)
            merged = [(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
            mark_merged(rows, extra.spans or merged)
            return CellGrid(FileFormat(driver, name), rows, formats_known=driver == "ODS")

        with book:
            return chosen_sheet(names, shown, grid_of, request)


def _xls_extras(data: bytes) -> Iterator[_Extras]:
    for sheet in xlrd.open_workbook(file_contents=data, logfile=StringIO(), ragged_rows=True):
        errors: dict[tuple[int, int], object] = {
            (row, column): error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
            for row, cells in enumerate(sheet.get_rows())
            for column, cell in enumerate(cells)
            if cell.ctype == xlrd.XL_CELL_ERROR
        }
        yield _Extras(errors)


def _ods_extras(data: bytes) -> Iterator[_Extras]:
    """Also checks the sheets' sizes, since a few bytes can repeat a cell a billion times."""
    extras, row, width, earlier = _Extras(), 0, 0, 0
    height = 0
    with ZipFile(BytesIO(data)) as archive, archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag.endswith("}table-row"):
                down = range(row, row + _count(element, "number-rows-repeated"))
                row = down.stop
                for across, cell in _ods_cells(element):
                    height, width = row, max(width, across.stop)
                    size_limits.ROWS.check(height)
                    size_limits.TABLE_CELLS.check(earlier + height * width)
                    _note(extras, cell, down, across)
                element.clear()
            elif element.tag.endswith("}table"):
                yield extras
                extras, row, width, earlier = _Extras(), 0, 0, earlier + height * width


def _ods_cells(row: Element) -> Iterator[tuple[range, Element]]:
    column = 0
    for cell in row:
        across = range(column, column + _count(cell, "number-columns-repeated"))
        column = across.stop
        if len(cell) or _attribute(cell, "value-type") or _attribute(cell, "formula"):
            yield across, cell


def _note(extras: _Extras, cell: Element, down: range, across: range) -> None:
    rows, columns = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
    if rows * columns > 1:
        extras.spans.append((down[0], across[0], down[0] + rows - 1, across[0] + columns - 1))
    kinds = {value for key, value in cell.attrib.items() if key.endswith("}value-type")}
    paragraphs = [part for part in cell if part.tag.endswith("}p")]
    shown = "".join(text for part in paragraphs for text in part.itertext()).strip()
    formula, number = _attribute(cell, "formula"), _attribute(cell, "value")
    special: object = None
    if "error" in kinds or (formula and _ODS_ERROR.fullmatch(shown)):
        special = error_cell(shown or "#N/A")
    elif formula and not kinds and not paragraphs:
        special = unsaved_formula(formula.removeprefix("of:"))
    elif "percentage" in kinds:
        special = WithUnit(float(number), "%")
    elif "float" in kinds and (unit := _SHOWN_UNIT.fullmatch(shown)):
        special = WithUnit(float(number), unit[1].replace("%", "percent"))
    if special is not None:
        extras.cells.update({(row, column): special for row in down for column in across})


def _attribute(element: Element, name: str) -> str:
    return next((value for key, value in element.attrib.items() if key.endswith("}" + name)), "")


def _count(element: Element, name: str) -> int:
    return max(1, int(_attribute(element, name) or 1))
