"""XLS and ODS workbooks, through calamine.

It gives an error cell as an empty one and drops formats, so those are looked up beside it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BytesIO, StringIO
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from blastrisk.errors import InputError
from blastrisk.study.files.cells import Doubtful, WithUnit, error_cell, unsaved_formula
from blastrisk.study.files.data_table import FileFormat, Table
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import damaged_unless_read
from blastrisk.study.files.headers import UNIT_WORDS
from blastrisk.study.files.request import Request
from blastrisk.study.files.tabular.cell_grid import CellGrid
from blastrisk.study.files.tabular.number_formats import (
    as_formatted,
    attribute,
    local_name,
    ods_formats,
)
from blastrisk.study.files.tabular.workbook_sheets import (
    Span,
    check_packed_workbook,
    chosen_sheet,
    mark_merged,
    put,
)

_ODS_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_WIDEST = 16_384
_SHOWN_UNIT = re.compile(rf"[-\d.,\s]*\d\s*({UNIT_WORDS})", re.IGNORECASE)


@dataclass
class _Extras:
    """What calamine does not tell of a sheet."""

    cells: dict[tuple[int, int], object] = field(default_factory=dict)
    spans: list[Span] = field(default_factory=list)
    unsaved: list[tuple[Span, Doubtful]] = field(default_factory=list)
    """The ranges of array formulas that have no stored result."""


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
            sheet = book.get_sheet_by_name(name, load_merged_cells=False)
            extra = extras[names.index(name)]
            rows: list[list[object]] = [
                [cell.strip() if isinstance(cell, str) else cell for cell in row]
                for row in sheet.to_python(skip_empty_area=False)
            ]
            for (row, column), cell in extra.cells.items():
                put(rows, row, column, cell)
            for span, cell in extra.unsaved:
                _fill(rows, span, cell)
            mark_merged(rows, extra.spans)
            return CellGrid(FileFormat(driver, name), rows)

        with book:
            return chosen_sheet(names, shown, grid_of, request)


def _fill(rows: list[list[object]], span: Span, cell: object) -> None:
    top, left, bottom, right = span
    for row in rows[top : bottom + 1]:
        row[left : right + 1] = [cell] * len(row[left : right + 1])


def _xls_extras(data: bytes) -> Iterator[_Extras]:
    book = xlrd.open_workbook(
        file_contents=data, logfile=StringIO(), ragged_rows=True, formatting_info=True
    )
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    formats = {at: codes.get(style.format_key, "") for at, style in enumerate(book.xf_list)}

    def special(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return _if_changed(cell.value, formats.get(cell.xf_index, ""))
        return None

    for sheet in book:
        yield _Extras(
            {
                (row, column): found
                for row, cells in enumerate(sheet.get_rows())
                for column, found in enumerate(map(special, cells))
                if found is not None
            },
            [(top, left, end - 1, right - 1) for top, end, left, right in sheet.merged_cells],
        )


def _if_changed(number: float, code: str) -> object:
    cell = as_formatted(number, code)
    return None if cell is number else cell


def _ods_extras(data: bytes) -> Iterator[_Extras]:
    """Also checks the sheets' sizes, since a few bytes can repeat a cell a billion times."""
    extras, row, width, height, earlier = _Extras(), 0, 0, 0, 0
    styles: list[Element] = []
    formats: dict[str, str] = {}
    column_styles: list[str] = []
    for element in _ods_elements(data):
        name = local_name(element)
        if name in ("styles", "automatic-styles"):
            styles += element
            formats = ods_formats(styles)
        elif name == "table-column":
            count = min(_count(element, "number-columns-repeated"), _WIDEST - len(column_styles))
            column_styles += [attribute(element, "default-cell-style-name")] * count
        elif name == "table-row":
            down = range(row, row + _count(element, "number-rows-repeated"))
            row, row_style = down.stop, attribute(element, "default-cell-style-name")
            for across, cell in _ods_cells(element):
                height, width = row, max(width, across.stop)
                size_limits.ROWS.check(height)
                size_limits.TABLE_CELLS.check(earlier + height * width)
                own_style = attribute(cell, "style-name") or row_style
                _note_ranges(extras, cell, down[0], across[0])
                for column in across:
                    style = own_style or "".join(column_styles[column : column + 1])
                    if (special := _ods_special(cell, formats.get(style, ""))) is not None:
                        extras.cells.update(dict.fromkeys(product(down, [column]), special))
            element.clear()
        elif name == "table":
            yield extras
            extras, row, width, earlier = _Extras(), 0, 0, earlier + height * width
            column_styles = []


def _ods_elements(data: bytes) -> Iterator[Element]:
    with ZipFile(BytesIO(data)) as archive:
        for part in ("styles.xml", "content.xml"):
            if part in archive.namelist():
                with archive.open(part) as stream:
                    for _, element in iterparse(stream):
                        if part == "content.xml" or element.tag.endswith("styles"):
                            yield element


def _ods_cells(row: Element) -> Iterator[tuple[range, Element]]:
    column = 0
    for cell in row:
        across = range(column, column + _count(cell, "number-columns-repeated"))
        column = across.stop
        if len(cell) or attribute(cell, "value-type") or attribute(cell, "formula"):
            yield across, cell


def _note_ranges(extras: _Extras, cell: Element, top: int, left: int) -> None:
    def span(prefix: str) -> Span:
        rows, columns = (_count(cell, f"{prefix}-{each}-spanned") for each in ("rows", "columns"))
        return top, left, top + rows - 1, left + columns - 1

    if not any(key.endswith("-spanned") for key in cell.attrib):
        return
    if (merged := span("number")) != (top, left, top, left):
        extras.spans.append(merged)
    if isinstance(fault := _ods_special(cell, ""), Doubtful):
        extras.unsaved.append((span("number-matrix"), fault))


def _ods_special(cell: Element, code: str) -> object:
    """The cell where calamine would misread it, and else None. `code` is its number format."""
    kinds = {value for key, value in cell.attrib.items() if key.endswith("}value-type")}
    paragraphs = [part for part in cell if part.tag.endswith("}p")]
    shown = "".join(text for part in paragraphs for text in part.itertext()).strip()
    formula, number = attribute(cell, "formula"), attribute(cell, "value")
    if "error" in kinds or (formula and _ODS_ERROR.fullmatch(shown)):
        return error_cell(shown or "#N/A")
    if formula and not kinds and not paragraphs:
        return unsaved_formula(formula.removeprefix("of:"))
    if "percentage" in kinds:
        return WithUnit(float(number), "%")
    if "float" not in kinds:
        return None
    if not code and (unit := _SHOWN_UNIT.fullmatch(shown)):
        code = f'0"{unit[1]}"'
    return _if_changed(float(number), code)


def _count(element: Element, name: str) -> int:
    return max(1, int(attribute(element, name) or 1))
