"""Rows that are listed twice: in one file, as a join or a second paste leaves them, or in two."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from blastrisk.arrays import Array, Objects
from blastrisk.findings import Finding
from blastrisk.study.files.cells import as_texts
from blastrisk.study.tables.column_matching import ROW_NUMBER, identifiers
from blastrisk.study.tables.sheet import Sheet


def repeated_rows(sheet: Sheet[Any]) -> list[int]:
    """The rows that say the same of the same thing as an earlier one."""
    rows = np.flatnonzero(sheet.kept)
    keys: list[Any] = [None] * len(rows)
    for cells in _telling_cells(sheet):
        texts = as_texts(cells[rows]).tolist()
        if len(set(texts)) == len(texts):
            return []
        keys = list(zip(keys, texts, strict=True))
        counts = Counter(keys)
        if len(counts) == len(keys):
            return []
        numbers = {key: number for number, key in enumerate(counts)}
        rows = rows[[counts[key] > 1 for key in keys]]
        keys = [numbers[key] for key in keys if counts[key] > 1]
    return np.delete(rows, np.unique(keys, return_index=True)[1]).tolist() if len(rows) else []


def rows_in_two_files(files: Sequence[tuple[str, Objects, Array]]) -> Iterator[Finding]:
    """Each file is its label, and its rows' names and bounds, which are compared to the metre."""
    named = [set(names.tolist()) for _, names, _ in files]
    for first, second in combinations(range(len(files)), 2):
        labels = files[first][0], files[second][0]
        if labels[0] == labels[1] or not (common := named[first] & named[second]):
            continue
        earlier, later = (
            [
                (name, *box)
                for name, box in zip(names.tolist(), bounds.round().tolist(), strict=True)
                if name in common
            ]
            for _, names, bounds in (files[first], files[second])
        )
        known = set(earlier)
        if twice := [row[0] for row in later if row in known]:
            yield Finding.of(
                "rows-in-two-files", labels[1], other=labels[0], rows=len(twice), example=twice[0]
            )


def _telling_cells(sheet: Sheet[Any]) -> Iterator[NDArray[Any]]:
    """Flats in one house may share a position and a count, so any column may tell them apart.

    With an identifier, only it and the columns in use count: a join adds others that differ.
    """
    table = sheet.table
    columns = [each for each in table.columns if not ROW_NUMBER.fullmatch(each.header)]
    named = [each for each in identifiers(table) if each in columns][:1]
    if named and all(named[0].texts()[sheet.kept]):
        yield named[0].cells
        columns = [*sheet.used.values()]
    if table.geometry is not None:
        yield shapely.to_wkb(table.geometry, hex=True)
    yield from (column.cells for column in columns)
