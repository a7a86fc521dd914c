"""The study's corrections to single rows of a file, which it finds by their names."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
import shapely
from shapely.affinity import translate

from blastrisk.arrays import Objects
from blastrisk.errors import InputError
from blastrisk.study.files import Column, Table
from blastrisk.study.files.cells import objects
from blastrisk.study.keys.base import Keys
from blastrisk.study.keys.composite import Shape
from blastrisk.study.keys.kinds import Text, shown
from blastrisk.study.reading import Reading, Where
from blastrisk.study.tables.column_matching import ROW_NUMBER, naming_column
from blastrisk.study.tables.records import CORRECTED, Record, read_record

K = TypeVar("K", bound=Keys)
Columns = Mapping[str, Column]
"""The column of each key."""

WAS = "was"
_MOST_CORRECTIONS = 5000


def read_corrections(
    model: type[K], typed: Any, where: Where, reading: Reading
) -> dict[str, Record[K]]:
    """The sound corrections of one entry, by the name of their row."""
    if not isinstance(typed, Mapping) or not all(isinstance(v, Mapping) for v in typed.values()):
        example = f'[{where.path[0]}.correct."NAME"], with the keys below it'
        reading.fault(where, "The corrections are not tables of keys by name", f"Write {example}")
        return {}
    if typed and "name" not in model.kinds():
        reading.fault(where, "The rows of this list have no names", "Change the file itself")
        return {}
    if len(typed) > _MOST_CORRECTIONS:
        cause = f"There are over {_MOST_CORRECTIONS:,} corrections"
        reading.fault(where, cause, "Put the values in the file")
        return {}
    found: dict[str, Record[K]] = {}
    for name, keys in typed.items():
        values = {key: value for key, value in keys.items() if key != WAS}
        record = read_record(model, values, where.at(str(name)), reading, [WAS])
        was = {} if keys.get(WAS) is None else keys[WAS]
        if isinstance(was, Mapping) and all(
            key in model.kinds() and isinstance(value, str | int | float)
            for key, value in was.items()
        ):
            record.was = was
        else:
            remedy = "Give the list's keys, each with a number or a text: was = { key = ... }"
            record.fault(WAS, "This is not a table of what the file said", remedy)
        record.name = _plain(str(name))
        record.levels = dict.fromkeys(record.levels, CORRECTED)
        if record.name in found:
            record.sound = False
            reading.fault(record.where, "This row is corrected twice", "Join the two")
        if record.gave("x") or record.gave("y"):
            record.need("x", "y")
        if record.sound:
            found[record.name] = record
    return found


def corrected_rows(
    corrections: Mapping[str, Record[K]],
    table: Table,
    columns: Columns,
    whole_file: Callable[[], Table],
) -> dict[int, Record[K]]:
    """The row of each correction. One that fits no single row is not made, and is a finding."""
    found: dict[int, Record[K]] = {}
    missing: list[Record[K]] = []
    rows_by_name = named_rows(table, columns, corrections)
    for name, record in corrections.items():
        rows = rows_by_name.get(name, [])
        if len(rows) > 1:
            which = dict(table.origin.finding("rows-repeated", rows).values)["which"]
            record.reading.note("correction-ambiguous", table.label, name=name, which=which)
        elif rows and rows[0] in found:
            record.reading.fault(record.where, "This row is corrected twice", "Join the two")
        elif rows:
            found[rows[0]] = record
        elif _is_row_number(name, table, columns):
            record.reading.fault(
                record.where,
                f"{shown(name)} is only a row's number, which a newer file may give to another",
                "Give the row a name in the file, or name a column of lasting identifiers with "
                'columns = { name = "..." }',
            )
        else:
            missing.append(record)
    if missing:
        _note_missing(missing, table, columns, whole_file)
    return found


def outline_key(model: type[Keys]) -> str | None:
    """The key that gives a row's line or outline."""
    return next((key for key, kind in model.kinds().items() if isinstance(kind, Shape)), None)


def centred_on(shape: shapely.Geometry | None, point: shapely.Point) -> shapely.Geometry:
    """A shape moved so that its centroid is at a point; the point itself if there is no shape."""
    if shape is None:
        return point
    centre = shapely.centroid(shape)
    return translate(shape, point.x - centre.x, point.y - centre.y)


def _note_missing(
    missing: list[Record[K]], table: Table, columns: Columns, whole_file: Callable[[], Table]
) -> None:
    """Only the whole file tells a row that has vanished from one that is far from the site."""
    elsewhere: Collection[str] = ()
    code = "correction-not-found"
    with suppress(InputError):  # It may be too large to read.
        whole = whole_file()
        same = {key: found for key, c in columns.items() if (found := whole.find(c.header))}
        elsewhere = named_rows(whole, same, {record.name for record in missing})
        code = "correction-vanished"
    for record in missing:
        is_moved = record.gave("x") or record.gave(outline_key(type(record.keys)) or "x")
        if record.name not in elsewhere:
            record.reading.note(code, table.label, name=record.name)
        elif table.clipped and is_moved:
            record.reading.note("correction-moves-far-row", table.label, name=record.name)
        elif table.clipped:
            record.reading.note("correction-far-away", table.label, name=record.name)


def lasting_names(table: Table, columns: Columns) -> Objects:
    """What a correction calls each row; "" for one that has only a number."""
    names = columns["name"].texts() if "name" in columns else np.full(table.rows, "", dtype=object)
    identifier = naming_column(table)
    if identifier and not ROW_NUMBER.fullmatch(identifier.header):
        names = np.where(names.astype(bool), names, identifier.texts())
    return objects(map(_plain, names.tolist()))


def named_rows(table: Table, columns: Columns, wanted: Collection[str]) -> dict[str, list[int]]:
    """An item is also known as "STORE/NAME", since several stores may hold the same."""
    stores = columns["store"].texts() if "store" in columns else None
    found = defaultdict(list)
    for row, name in enumerate(lasting_names(table, columns).tolist()):
        if name and name in wanted:
            found[name].append(row)
        if name and stores is not None and (full := f"{_plain(stores[row])}/{name}") in wanted:
            found[full].append(row)
    return found


def _is_row_number(name: str, table: Table, columns: Columns) -> bool:
    """Whether it is what a row with no name of its own is called."""
    made_up = re.escape(f"{table.label.rpartition('/')[2]} {table.origin.noun}")
    if re.fullmatch(rf"(?:.*/)?{made_up} \d+", name):
        return True
    identifier = naming_column(table)
    if identifier is None or not ROW_NUMBER.fullmatch(identifier.header):
        return False
    rows = identifier.texts() == name
    return bool(rows.any()) and not ("name" in columns and columns["name"].texts()[rows].all())


def _plain(name: str) -> str:
    return name.strip() if name.isascii() and name.isprintable() else Text.tidied(name)
