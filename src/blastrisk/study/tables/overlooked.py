"""What a file seems to say that was not taken in: stray units, likely columns, idle keys."""

import re
from collections.abc import Iterator
from typing import Any

from blastrisk.errors import InputError
from blastrisk.study.files import Column
from blastrisk.study.files.foreign_headers import foreign_column
from blastrisk.study.files.headers import UNIT_WORDS, match_key, split_header
from blastrisk.study.keys.kinds import Choice, Number
from blastrisk.study.tables.column_matching import divisions_in, near_misses
from blastrisk.study.tables.records import CORRECTED, ENTRY
from blastrisk.study.tables.sheet import Sheet
from blastrisk.units import Dimension, unit_factor

# Alone in a cell, in brackets, or after "in": a title such as "The 50 t depot" gives none.
_STATED_UNIT = re.compile(
    rf"(?i)(?:^|[(\[]|\b(?:in|i) )({UNIT_WORDS})(?:$|[)\].,;]| (?:of|NE|TNT))"
)
_HEAD_COUNT = re.compile(
    r"people|person|headcount|occupan|resident|inhabitant|^pop|employee|staff|pupils|beboere|bosatte"
)
_MOST_KINDS_OF_VALUE = 12


def note_overlooked(sheet: Sheet[Any], spare: list[Column]) -> None:
    """Refuse a stray unit, and warn of what seems meant but unused. `spare` gave no key."""
    table, reading = sheet.table, sheet.reading
    if not table.assumptions:
        _refuse_stray_units(sheet, spare)
        for header, key in dict(_likely_columns(sheet, spare)).items():
            reading.note(
                "column-not-used", table.where(), minor=key == "name", header=header, key=key
            )
    if "division" in sheet.kinds and "division" not in sheet.named:
        for column in (each for each in spare if _gives_other_divisions(sheet, each)):
            reading.note("division-not-used", table.where(), header=column.header)
    assumed = sheet.uses.values if sheet.uses else sheet.used if table.assumptions else ()
    for key in filter(sheet.entry.fill.gave, assumed):
        if key in sheet.kinds and not (sheet.get(key).levels[sheet.kept] == ENTRY).any():
            reading.note("key-not-used", table.where(), key=key)


def _likely_columns(sheet: Sheet[Any], spare: list[Column]) -> Iterator[tuple[str, str]]:
    open_keys = [key for key in sheet.kinds if key not in sheet.used and key not in sheet.named]
    if sheet.table.geometry is not None:
        open_keys = [key for key in open_keys if key not in ("length", "path")]
    for column in spare:
        if "people" in open_keys and _HEAD_COUNT.search(match_key(split_header(column.header)[0])):
            yield column.header, "people"
        values = _few_values(column)
        for key in (key for key in ("kind", "surroundings") if key in open_keys):
            kind = sheet.kinds[key]
            if isinstance(kind, Choice) and values and all(_is_read(kind, v) for v in values):
                yield column.header, key
    foreign = {each: foreign_column(sheet.table, each) for each in open_keys}
    yield from ((found.header, each) for each, found in foreign.items() if found and found in spare)
    yield from near_misses(spare, open_keys).items()


def _gives_other_divisions(sheet: Sheet[Any], column: Column) -> bool:
    """Whether an unused column reads as hazard divisions that its rows have not been given."""
    read, taken = divisions_in(column), sheet.get("division")
    texts = column.texts()
    rows = [row for row, text in enumerate(texts) if text in read and sheet.kept[row]]
    is_spelt_out = any(re.search(r"HD|\d[A-S]$|\.\d\.", text) for text in read)
    # A bare 1.2 may be a weight or a length.
    is_mostly = 2 * len(rows) > (texts[sheet.kept] != "").sum() and not column.unit
    if not (is_spelt_out or (is_mostly and "division" not in sheet.used)):
        return False
    default = sheet.model.default("division") or ""
    return any(
        read[texts[row]][:3] != (taken.values[row] or default)[:3]
        for row in rows
        if taken.levels[row] != CORRECTED
    )


def _refuse_stray_units(sheet: Sheet[Any], spare: list[Column]) -> None:
    """A bare 5 beside a column or a title that says "t" must not be taken for 5 kg."""
    said = [("text outside the table", text) for text in sheet.table.remarks]
    said += [(f'the column "{c.header}"', text) for c in spare for text in _units_in(c)]
    stray = [(where, unit) for where, text in said for unit in _STATED_UNIT.findall(text)]
    for key, column in sheet.used.items() if stray else ():
        kind = sheet.kinds.get(key)
        if not (isinstance(kind, Number) and kind.dimension) or column.unit:
            continue
        other = next((each for each in stray if _is_not_si(each[1], kind.dimension)), None)
        if other and any(text[-1:].isdigit() for text in column.texts()):
            sheet.reading.fault(
                sheet.where.at("file"),
                f'In {sheet.table.where()}, "{column.header}" has no unit, but {other[0]} says '
                f'"{other[1]}"',
                f'Put the unit in the header, "{column.header} ({other[1]})", or in each cell',
            )


def _few_values(column: Column) -> set[str]:
    """Its texts, if it has only a few different ones."""
    if column.cells.dtype != object:
        return set()
    values = {cell for cell in column.cells.tolist() if isinstance(cell, str) and cell}
    return values if len(values) <= _MOST_KINDS_OF_VALUE else set()


def _units_in(column: Column) -> list[str]:
    values = _few_values(column)
    is_named = re.search("unit|enhet|uom", column.header.lower())
    is_all_units = all(re.fullmatch(UNIT_WORDS, value) for value in values)
    return sorted(values) if is_named or is_all_units else []


def _is_read(kind: Choice, text: str) -> bool:
    try:
        kind.parse(text)
    except InputError:
        return False
    return True


def _is_not_si(unit: str, dimension: Dimension) -> bool:
    if dimension == "mass" and unit.lower() in ("ton", "tons"):
        return True
    try:
        return unit_factor(unit, dimension) != 1
    except InputError:
        return False
