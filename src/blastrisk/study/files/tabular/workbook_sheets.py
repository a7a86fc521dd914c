"""What all workbooks share: the choice of sheet, and merged cells."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

from blastrisk.findings import Finding
from blastrisk.study.files.cells import merged_cell
from blastrisk.study.files.data_table import Table
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import hashes
from blastrisk.study.files.guards.zip_and_xml import checked_members, refuse_document_type
from blastrisk.study.files.request import Request
from blastrisk.study.files.tabular.cell_grid import CellGrid, table_of
from blastrisk.study.files.tabular.header_row import SEARCHED_ROWS, names_among

Span = tuple[int, int, int, int]
"""The first row and column of merged cells, and the last, counted from 0."""


def check_packed_workbook(path: Path) -> None:
    with ZipFile(path) as archive:
        for member in checked_members(archive, size_limits.UNPACKED_WORKBOOK_BYTES):
            if member.filename.endswith((".xml", ".rels")):
                with archive.open(member) as stream:
                    refuse_document_type(stream)


def chosen_sheet(
    names: list[str], shown: list[str], grid_of: Callable[[str], CellGrid], request: Request
) -> Table:
    """The sheet that was named, else the only one in use, else the only one with known names."""
    findings = []
    if request.layer is not None:
        grid = grid_of(request.choose("sheet", names, []))
    else:
        grids = {name: grid for name in shown if any(map(any, (grid := grid_of(name)).rows))}
        size_limits.TABLE_CELLS.check(sum(len(row) for grid in grids.values() for row in grid.rows))
        fitting = [
            name
            for name, grid in grids.items()
            if any(names_among(row, request.expected) >= 2 for row in grid.rows[:SEARCHED_ROWS])
        ]
        name = request.choose("sheet", names, fitting or list(grids))
        grid = grids[name]
        if others := [f'"{n}"' for n in names if n != name and (n in grids or n not in shown)]:
            findings.append(
                Finding.of("other-sheets", request.label, sheet=name, others=tuple(others))
            )
    table = table_of(grid, request)
    return replace(
        table, findings=(*findings, *table.findings), hashes=hashes(request.label, request.path)
    )


def put(rows: list[list[object]], row: int, column: int, cell: object) -> None:
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = cell


def mark_merged(rows: list[list[object]], spans: Iterable[Span]) -> None:
    width = max(map(len, rows), default=0)
    marked = 0
    for top, left, bottom, right in spans:
        if top >= len(rows) or left >= len(rows[top]) or rows[top][left] == "":
            continue
        down, across = range(top, min(bottom + 1, len(rows))), range(left, min(right + 1, width))
        marked += len(down) * width
        size_limits.TABLE_CELLS.check(marked)
        cell = merged_cell(rows[top][left])
        for row in down:
            for column in across:
                put(rows, row, column, cell)
