"""Excel workbooks, through openpyxl, which shows error cells, formulas and formats."""

import re
from collections.abc import Iterator
from contextlib import closing
from io import BytesIO
from itertools import product
from typing import Any
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import coordinate_to_tuple

from blastrisk.study.files.cells import WithUnit, error_cell, unsaved_formula
from blastrisk.study.files.data_table import FileFormat, Table
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import damaged_unless_read
from blastrisk.study.files.guards.library_state import exclusive_library_use
from blastrisk.study.files.request import Request
from blastrisk.study.files.tabular.cell_grid import CellGrid
from blastrisk.study.files.tabular.number_formats import as_formatted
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
_STRICT_NAMESPACE = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")


def read(request: Request) -> Table:
    size_limits.TABLE_BYTES.check(request.path.stat().st_size)
    # openpyxl's warnings are about what it would lose in saving.
    with damaged_unless_read("an Excel workbook"), exclusive_library_use():
        check_packed_workbook(request.path)
        data = _as_transitional(request.path.read_bytes())
        reader = _opened(data, results=True)
        parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        with closing(reader.wb) as book:
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            shown = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]

            def grid_of(name: str) -> CellGrid:
                return _grid(sheets[name], reader.archive.read(parts[name]), data)

            return chosen_sheet(list(sheets), shown, grid_of, request)


def _as_transitional(data: bytes) -> bytes:
    """A Strict Open XML workbook with the usual namespaces, the only ones that openpyxl knows."""
    with ZipFile(BytesIO(data)) as strict:
        links = (strict.read(name) for name in strict.namelist() if name.endswith(".rels"))
        if not any(map(_STRICT_NAMESPACE.search, links)):
            return data
        with ZipFile(rewritten := BytesIO(), "w") as usual:
            for name in strict.namelist():
                namespace = rb"http://schemas.openxmlformats.org/\1/2006/"
                usual.writestr(name, _STRICT_NAMESPACE.sub(namespace, strict.read(name)))
    return rewritten.getvalue()


def _opened(data: bytes, *, results: bool) -> Any:
    reader = ExcelReader(BytesIO(data), read_only=True, data_only=results, keep_links=False)
    reader.read()
    return reader


def _grid(sheet: Any, markup: bytes, data: bytes) -> CellGrid:
    """The cells of a sheet. Only its `markup` tells of merged and hidden ones."""
    rows: list[list[object]] = []
    empty_texts: set[tuple[int, int]] = set()
    for cells in _rows(sheet):
        row = [_value(cell) for cell in cells]
        while row and row[-1] == "":
            row.pop()
        empty_texts.update((c.row - 1, c.column - 1) for c in cells if c.data_type == "str")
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
    if cell.data_type == "n":
        try:
            return as_formatted(value, cell.number_format)
        except IndexError:  # The cell names a style that the workbook lacks.
            return value
    return value


def _mark_unsaved(
    rows: list[list[object]], name: str, data: bytes, empty_texts: set[tuple[int, int]]
) -> None:
    """A program that cannot calculate stores no result, or a 0 and a request to recalculate."""
    with ZipFile(BytesIO(data)) as archive:
        parts = [part for part in archive.namelist() if part.endswith("workbook.xml")]
        stale = any(_NEVER_CALCULATED.search(archive.read(part)) for part in parts)
    width = max(map(len, rows), default=0)
    with closing(_opened(data, results=False).wb) as book:
        formulas = (cell for cells in _rows(book[name]) for cell in cells if cell.data_type == "f")
        covered = 0
        for cell in formulas:
            # An array formula stands in its first cell alone, but fills a range.
            first, _, last = (getattr(cell.value, "ref", None) or cell.coordinate).partition(":")
            top, left, bottom, right = _span(first.encode(), (last or first).encode())
            down = range(top, min(bottom + 1, len(rows)))
            across = range(left, min(right, max(left, width)) + 1)
            covered += len(down) * len(across)
            size_limits.TABLE_CELLS.check(covered)
            formula = getattr(cell.value, "text", cell.value)
            unsaved = unsaved_formula(formula if isinstance(formula, str) else "=")
            for row, column in product(down, across):
                stored = rows[row][column] if column < len(rows[row]) else ""
                number = stored.number if isinstance(stored, WithUnit) else stored
                if (stored == "" and (row, column) not in empty_texts) or (stale and number == 0):
                    put(rows, row, column, unsaved)


def _span(first: bytes, last: bytes) -> Span:
    (top, left), (bottom, right) = (coordinate_to_tuple(end.decode()) for end in (first, last))
    return top - 1, left - 1, bottom - 1, right - 1
