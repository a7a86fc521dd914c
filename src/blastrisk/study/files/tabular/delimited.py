"""CSV and other text tables."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from blastrisk.errors import InputError
from blastrisk.study.files.data_table import FileFormat, Table
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import hashes
from blastrisk.study.files.numerals import looks_numeric
from blastrisk.study.files.request import Request
from blastrisk.study.files.tabular.cell_grid import CellGrid, table_of
from blastrisk.study.files.tabular.header_row import SEARCHED_ROWS, names_among
from blastrisk.study.files.text_encoding import decode

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SPELT = {"tab": "\t", "\\t": "\t", "space": " "}
_SAMPLE = 200_000


def read(request: Request) -> Table:
    size_limits.TABLE_BYTES.check(request.path.stat().st_size)
    text, encoding, findings = decode(request.path.read_bytes(), request.encoding, request.label)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    size_limits.ROWS.check(text.count("\n") - 1)
    # A WKT cell may be far longer than the module's default.
    csv.field_size_limit(max(csv.field_size_limit(), size_limits.TABLE_BYTES.most))

    hint = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    separator = request.separator or (hint[1] if hint else _separator(text, request.expected))
    separator = _SPELT.get(separator.lower(), separator)
    if len(separator) != 1 or separator in '"\n\r':
        raise InputError(f'"{separator}" is not a separator', 'Use one such as ",", ";" or "tab"')
    size_limits.TABLE_CELLS.check(text.count(separator) if separator != " " else 0)

    grid = CellGrid(FileFormat("CSV", encoding=encoding, separator=separator))
    try:
        grid.rows.extend(_records(text, separator))
    except csv.Error:
        raise InputError(
            "A quotation mark is not closed, or text follows the closing one",
            'Put the whole cell in quotation marks, and double those inside it: "The ""Old"" Mill"',
            f"{request.label}, row {len(grid.rows) + 1}",
        ) from None
    if hint:
        grid.rows[0] = []
    if len(grid.rows) < text.count("\n", 0, -1) + 1:
        _refuse_swallowed_rows(grid, separator, request.label)
    table = table_of(grid, request)
    return replace(
        table, findings=(*findings, *table.findings), hashes=hashes(request.label, request.path)
    )


def _records(text: str, separator: str) -> Iterator[list[object]]:
    if separator == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    elif '" ' in text:
        text = re.sub(rf'(?<!")" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    for row in reader:
        yield [cell.strip() for cell in row]


def _separator(text: str, expected: Collection[str]) -> str:
    """The one that gives a header with known names, and then most rows as long as the header."""

    def merit(separator: str) -> tuple[bool, int, int]:
        rows: list[list[object]] = []
        with suppress(csv.Error):
            rows.extend(islice(_records(text[:_SAMPLE], separator), 2 * SEARCHED_ROWS))
        lengths = Counter(map(len, rows))
        return max(
            (
                (names_among(row, expected) >= 2, lengths[len(row)], len(row))
                for row in rows[:SEARCHED_ROWS]
                if 1 < len(row) <= 2 * size_limits.COLUMNS.most
                and (names_among(row, expected) >= 2 or not any(map(looks_numeric, row)))
            ),
            default=(False, 0, 0),
        )

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    spaces = merits.pop(" ")
    best = max(merits, key=merits.__getitem__)
    if not merits[best][0] and merits[best][1] < 2 <= spaces[1] and (spaces[0] or not expected):
        return " "
    return best if merits[best][1] else max(",;\t|", key=text[:_SAMPLE].count)


def _refuse_swallowed_rows(grid: CellGrid, separator: str, label: str) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    for number, row in enumerate(grid.rows, 1):
        for cell in map(str, row):
            if "\n" in cell and separator != " " and cell.count(separator) >= len(row) - 1 > 0:
                parts = re.split(f"[\n{re.escape(separator)}]", cell)
                if "(" not in cell and sum(map(looks_numeric, parts)) >= 2:
                    raise InputError(
                        "A quotation mark opens a cell that runs on over the next rows",
                        "Remove the stray quotation marks",
                        f"{label}, row {number}",
                    )
