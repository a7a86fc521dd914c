"""Excel workbooks, through openpyxl, which shows error cells, formulas and formats."""

import re
from collections.abc import Iterator
from contextlib import closing
from functools import lru_cache
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import coordinate_to_tuple

from blastrisk.study.files.cells import WithUnit, error_cell, unsaved_formula
from blastrisk.study.files.data_table import FileFormat, Table
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import damaged_unless_read
from blastrisk.study.files.guards.library_state import exclusive_library_use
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

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+):([A-Z]+\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*hidden=["'](?:1|true)""")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def read(request: Request) -> Table:
    size_limits.TABLE_BYTES.check(request.path.stat().st_size)
    # openpyxl's warnings are about what it would lose in saving.
    with damaged_unless_read("an Excel workbook"), exclusive_library_use():
        check_packed_workbook(request.path)
        data = request.path.read_bytes()
        reader = _opened(data, results=True)
        parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        with closing(reader.wb) as book:
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            shown = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]

            def grid_of(name: str) -> CellGrid:
                return _grid(sheets[name], reader.archive.read(parts[name]), data)

            return chosen_sheet(list(sheets), shown, grid_of, request)


def _opened(data: bytes, *, results: bool) -> Any:
    reader = ExcelReader(BytesIO(data), read_only=True, data_only=results, keep_links=False)
    reader.read()
    return reader


def _grid(sheet: Any, markup: bytes, data: bytes) -> CellGrid:
    """The cells of a sheet. Only its `markup` tells of merged and hidden ones."""
    rows: list[list[object]] = []
    empty_texts: set[str] = set()
    for cells in _rows(sheet):
        row = [_value(cell) for cell in cells]
        while row and row[-1] == "":
            row.pop()
        empty_texts.update(cell.coordinate for cell in cells if cell.data_type == "str")
        rows.append(row)
    if _FORMULA.search(markup):
        _mark_unsaved(rows, sheet.title, data, empty_texts)
    mark_merged(rows, (_span(*ends) for ends in _MERGED.findall(markup)))
    return CellGrid(FileFormat("XLSX", sheet.title), rows, hidden=len(_HIDDEN_ROW.findall(markup)))


def _rows(sheet: Any) -> Iterator[Any]:
    # The size that a sheet states is often wrong, and rows beyond it would be lost.
    sheet.reset_dimensions()
    count = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells)
        size_limits.ROWS.check(number)
        size_limits.TABLE_CELLS.check(count)
        yield cells


def _value(cell: Any) -> object:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return error_cell(value)
    if isinstance(value, str):
        return value.strip()
    if cell.data_type == "n" and (unit := _unit_in(cell.number_format)):
        return WithUnit(float(value), unit)
    return value


@lru_cache(maxsize=1024)
def _unit_in(number_format: str) -> str:
    first = number_format.partition(";")[0]
    literal = r'"([^"]*)"|\\(.)'
    if "%" in re.sub(literal, "", first):
        return "%"
    shown = "".join(quoted + escaped for quoted, escaped in re.findall(literal, first)).strip()
    if shown == "%":
        return "percent"
    return shown if re.fullmatch(UNIT_WORDS, shown, re.IGNORECASE) else ""


def _mark_unsaved(rows: list[list[object]], name: str, data: bytes, empty_texts: set[str]) -> None:
    """A program that cannot calculate stores no result, or a 0 and a request to recalculate."""
    with ZipFile(BytesIO(data)) as archive:
        parts = [part for part in archive.namelist() if part.endswith("workbook.xml")]
        stale = any(_NEVER_CALCULATED.search(archive.read(part)) for part in parts)
    with closing(_opened(data, results=False).wb) as book:
        for row, cells in enumerate(_rows(book[name])):
            for column, cell in enumerate(cells):
                if cell.data_type != "f" or cell.coordinate in empty_texts:
                    continue
                stored = rows[row][column] if column < len(rows[row]) else ""
                number = stored.number if isinstance(stored, WithUnit) else stored
                if stored == "" or (stale and number == 0):
                    formula = getattr(cell.value, "text", cell.value)
                    shown = formula if isinstance(formula, str) else "="
                    put(rows, row, column, unsaved_formula(shown))


def _span(first: bytes, last: bytes) -> Span:
    (top, left), (bottom, right) = (coordinate_to_tuple(end.decode()) for end in (first, last))
    return top - 1, left - 1, bottom - 1, right - 1
