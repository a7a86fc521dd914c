"""Finds the header among a sheet's first rows, below any title."""

import re
from collections.abc import Collection, Sequence
from itertools import zip_longest
from statistics import median_high

from blastrisk.errors import InputError
from blastrisk.study.files.cells import Doubtful, as_text
from blastrisk.study.files.headers import UNIT_WORDS, match_key, split_header, unit_of
from blastrisk.study.files.numerals import looks_numeric
from blastrisk.study.files.valid_shapes import looks_like_wkt

Row = Sequence[object]
SEARCHED_ROWS = 100
_COUNT = r"people|persons?|pers\.?|count|number|no\.|antall|vehicles|veh\.?"
_RATE = rf"(?:1|kg|lbs?|{_COUNT})? ?(?:/|per )[^\W\d][\w ²]*"
_UNIT_CELL = re.compile(rf"[(\[]([^()\[\]]+)[)\]]|({UNIT_WORDS}|{_COUNT}|{_RATE})", re.IGNORECASE)
_NO_UNIT = re.compile(r"[(\[]? ?[-‐‑‒–—−]* ?[)\]]?")


def names_among(row: Row, expected: Collection[str]) -> int:
    """How many of the expected names the row holds."""
    texts = [as_text(cell) for cell in row if cell != ""]
    keys = {match_key(name) for t in texts if len(t) < 200 for name in (t, split_header(t)[0])}
    return len(keys & set(map(match_key, expected)) - {""})


def is_data(cell: object) -> bool:
    return looks_numeric(cell) or looks_like_wkt(cell)


def filled(row: Row) -> int:
    """How many cells hold something. Cells merged across count as one."""
    return sum(
        cell != "" and not (isinstance(cell, Doubtful) and cell.merged and cell is before)
        for before, cell in zip([None, *row], row, strict=False)
    )


def find_header(rows: Sequence[Row], expected: Collection[str]) -> tuple[int, int, list[str]]:
    """Where the header starts among rows that are not empty, where it ends, and its names."""
    start = _header_start(rows[:SEARCHED_ROWS], expected)
    names = [" ".join(as_text(cell).split()) for cell in rows[start]]
    if names[0].startswith("#") and len(names[0]) > 1:
        names[0] = names[0].lstrip("# ")
    end = start + 1
    if end < len(rows) and _continues_header(rows[start], rows[end]):
        lower = map(as_text, rows[end])
        names = [
            above if below in ("", above) else f"{above} {below}".strip()
            for above, below in zip_longest(names, lower, fillvalue="")
        ]
        end += 1
    if end + 1 < len(rows) and (units := _units(rows[end], rows[end + 1])) is not None:
        names = [
            name if units.get(at) in (None, unit_of(name)) else f"{name} ({units[at]})"
            for at, name in enumerate(names)
        ]
        end += 1
    return start, end, names


def _header_start(rows: Sequence[Row], expected: Collection[str]) -> int:
    known = [names_among(row, expected) for row in rows]
    counts = [filled(row) for row in rows]
    data = [at for at, row in enumerate(rows) if any(map(is_data, row))]
    usual = median_high([counts[at] for at in data] or counts)
    best = known.index(max(known))
    if known[best] >= 2:
        return best
    first = next((at for at in data if counts[at] >= usual and not known[at]), len(rows))
    above = [at for at in range(first) if counts[at] >= max(0.6 * usual, min(2, usual))]
    if above:
        return max(above, key=lambda at: (known[at], at not in data, counts[at]))
    hoped = f", such as {', '.join(list(expected)[:4])}" if expected else ""
    raise InputError(
        "No row of column names was found above the data", f"Add a row of names{hoped}"
    )


def _continues_header(header: Row, below: Row) -> bool:
    """Whether a header cell is merged down into the next row."""
    merged = any(isinstance(a, Doubtful) and a is b for a, b in zip(header, below, strict=False))
    return merged and not any(map(is_data, below))


def _units(row: Row, below: Row) -> dict[int, str] | None:
    """The units by column, if the row holds only units and dashes, and numbers stand under it."""
    units = {}
    for at, text in enumerate(map(as_text, row)):
        if not _NO_UNIT.fullmatch(text):
            match = _UNIT_CELL.fullmatch(text)
            if match is None:
                return None
            units[at] = match[1] or match[2]
    under = (cell for at, cell in enumerate(below) if at in units or not units)
    return units if any(map(is_data, under)) else None
