"""The rows of a sheet or text file, made into a table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest

import numpy as np

from blastrisk.arrays import Mask
from blastrisk.errors import InputError, Problem, Problems
from blastrisk.findings import Finding
from blastrisk.numbers import counted
from blastrisk.study.files.cells import Origin, as_text, objects
from blastrisk.study.files.column import Column
from blastrisk.study.files.data_table import FileFormat, LeftOut, Table, only_rows
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.numerals import DecimalMark
from blastrisk.study.files.request import Request
from blastrisk.study.files.tabular.extra_rows import Body
from blastrisk.study.files.tabular.header_row import Row, find_header, is_data, names_among
from blastrisk.study.files.valid_shapes import with_wkt_geometry


@dataclass(frozen=True)
class CellGrid:
    format: FileFormat
    rows: list[list[object]] = field(default_factory=list)
    """From the sheet's first row on. Text is stripped, and an empty cell is ""."""
    hidden: int = 0
    """How many rows are hidden or filtered out of view."""


def table_of(grid: CellGrid, request: Request) -> Table:
    sheet, separator = grid.format.layer, grid.format.separator
    size_limits.COLUMNS.check(max(map(len, grid.rows), default=0))
    numbers = [number for number, row in enumerate(grid.rows, 1) if row.count("") < len(row)]
    rows = [grid.rows[number - 1] for number in numbers]
    whole = Origin(request.label, sheet and f'sheet "{sheet}"', "row", np.array(numbers))
    if not rows:
        raise InputError("There is nothing in it", "Check that it is the right one", whole.where())
    start, end, names = find_header(rows, request.expected)
    _refuse_table_above(rows[:start], whole, request)
    origin, body = replace(whole, numbers=whole.numbers[end:]), rows[end:]
    if not body:
        raise InputError("There are no rows under the header", "Fill some in", whole.where(start))
    size_limits.TABLE_CELLS.check(len(body) * max(map(len, body)))

    cells = list(zip_longest(names, *body, fillvalue=""))
    mark = DecimalMark.of_file((each[1:] for each in cells), request.decimal, separator == ",")
    columns = [
        Column(str(name) or f"unnamed {at}", objects(below), origin, mark, request.crs)
        for at, (name, *below) in enumerate(cells, 1)
    ]
    problems = Problems()
    found = Body(columns, body)
    (notes, unfinished), repeats = found.notes(), found.repeated_headers(rows[start])
    totals, namesakes = found.totals({*notes, *unfinished, *repeats}, problems)
    kept = np.ones(len(body), dtype=bool)
    kept[[*notes, *unfinished, *repeats, *totals]] = False
    short = _uneven_rows(body, kept, len(names), origin, separator, problems) if separator else []
    problems.raise_if_any()
    if not kept.any():
        raise InputError("There are no rows of data", "Fill some in", whole.where())

    misplaced = found.entries_among(rows[:start])
    titles = [at for at in range(start) if at not in misplaced]
    data_above = any(sum(map(is_data, rows[at])) >= 2 for at in titles)
    above = "data-above-header" if data_above else "rows-above-header"
    empty = numbers[-1] - numbers[end - 1] - len(body)
    left_out = [
        LeftOut(_finding(above, whole, rows, titles), len(titles)),
        LeftOut(_finding("entry-above-header", whole, rows, misplaced), len(misplaced), True),
        LeftOut(_finding("rows-unfinished", origin, body, unfinished), len(unfinished), True),
        *(
            LeftOut(_finding(code, origin, body, which), len(which))
            for code, which in (
                ("repeated-header", repeats),
                ("total-rows", totals),
                ("note-rows", notes),
            )
        ),
        LeftOut(Finding.of("empty-rows", whole.where(), count=empty), empty),
    ]
    findings = [
        _finding(code, origin, body, which)
        for code, which in (("row-named-total", namesakes), ("short-rows", short))
        if which
    ]
    if grid.hidden:
        findings.append(Finding.of("hidden-rows", whole.where(), count=grid.hidden))
    outside = [*rows[:start], *(body[note] for note in (*notes, *unfinished))]
    table = Table(
        origin,
        tuple(
            column
            for column, (name, *_) in zip(columns, cells, strict=True)
            if name or (column.cells[kept] != "").any()
        ),
        replace(grid.format, decimal=mark.mark, header_row=numbers[start]),
        crs=request.crs,
        findings=tuple(findings),
        remarks=tuple(cell for row in outside for cell in row if cell and isinstance(cell, str)),
    )
    return with_wkt_geometry(only_rows(table, kept).accounting_for(*left_out))


def _refuse_table_above(rows: Sequence[Row], origin: Origin, request: Request) -> None:
    for at, (row, below) in enumerate(pairwise(rows)):
        if names_among(row, request.expected) >= 2 <= sum(map(is_data, below)):
            raise InputError(
                "A table starts here, and another below it",
                "Join them under one header, or give each its own sheet or file",
                origin.where(at),
            )


def _uneven_rows(
    rows: Sequence[Row], kept: Mask, width: int, origin: Origin, separator: str, problems: Problems
) -> list[int]:
    """The short rows. A long one is a fault: its values have slid into the wrong columns."""
    lengths = np.fromiter(map(len, rows), dtype=np.intp)
    usual = Counter(lengths[kept].tolist()).most_common(1)
    faults, short = [], []
    for at in np.flatnonzero(kept & (lengths != width)).tolist():
        row = rows[at]
        if len(row) < width and separator != " ":
            short.append(at)
        elif len(row) < width or any(row[width:]) or len(row) != usual[0][0]:
            cause = f"The row has {counted(len(row), 'cell')}, but the header has {width}"
            remedy = f'Give each column one cell, and put a cell that holds "{separator}" in quotes'
            faults.append((at, Problem(cause, remedy)))
    origin.report(faults, None, problems)
    return short


def _finding(code: str, origin: Origin, rows: Sequence[Row], which: list[int]) -> Finding:
    """A finding about some rows, which quotes the first of them."""
    cells = dict.fromkeys(as_text(cell) for at in which[:1] for cell in rows[at] if cell != "")
    return origin.finding(code, which, " | ".join(cells)[:60])
