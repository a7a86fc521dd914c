"""Corrections that were made to a value which the file has changed since."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import shapely

from blastrisk.errors import InputError, Problems
from blastrisk.numbers import exact
from blastrisk.study.keys.kinds import Kind
from blastrisk.study.tables.corrections import WAS, outline_key
from blastrisk.study.tables.sheet import Sheet

Plain = bool | float | str
"""A value as `was` holds it; "" where the file gives none."""


class Conflict(NamedTuple):
    """Its values are in words."""

    row: int
    key: str
    was: str
    now: str
    corrected: str


def filed_values(sheet: Sheet[Any], key: str, rows: Collection[int]) -> dict[int, Plain]:
    """What the file itself says in some rows, whatever the study's rules and corrections say."""
    shapes = sheet.table.geometry
    if shapes is not None and key in ("x", "y", "aim", outline_key(sheet.model)):
        return {row: _of_shape(shapes[row], key) for row in rows}
    whole = _cells(sheet, key, rows)
    parts = {name: _cells(sheet, name, rows) for name in sheet.part_keys(key)}
    for row in rows:
        given = [f"{name} {cells[row]}" for name, cells in parts.items() if cells[row] != ""]
        whole[row] = ", ".join(given) or whole[row]
    return whole


def conflicts(sheet: Sheet[Any], typed: Mapping[int, Mapping[str, Any]]) -> Iterator[Conflict]:
    """Where the file says neither what it did, nor what the row's typed correction does."""
    for key, kind in sheet.model.kinds().items():
        rows = [
            row
            for row, own in typed.items()
            if isinstance(own.get(WAS), Mapping)
            and key in own[WAS]
            and (key in own or own.get("ignore"))
        ]
        for row, now in filed_values(sheet, key, rows).items() if rows else ():
            was, own = typed[row][WAS][key], typed[row].get(key)
            values = [_understood(sheet, kind, each) for each in (was, own)]
            if now != was and now not in values:
                corrected = "leaves the row out" if own is None else f"says {_said(values[1])}"
                yield Conflict(row, key, _said(was), _said(now), corrected)


def note_outdated(sheet: Sheet[Any]) -> None:
    typed = {row: {**each.typed, WAS: each.was} for row, each in sheet.corrected.items()}
    for row, key, was, now, corrected in conflicts(sheet, typed):
        values: dict[str, Any] = {"key": key, "was": was, "now": now, "corrected": corrected}
        name = sheet.corrected[row].name
        sheet.reading.note("correction-outdated", sheet.table.label, name=name, **values)


def _cells(sheet: Sheet[Any], key: str, rows: Collection[int]) -> dict[int, Plain]:
    """A faulty cell is given as it stands: the correction may be there to mend it."""
    found: dict[int, Plain] = dict.fromkeys(rows, "")
    if column := sheet.columns.get(key):
        kind, chosen = sheet.kinds[key], np.zeros(sheet.count, dtype=bool)
        found = {row: column.as_written(row) or "" for row in rows}
        chosen[[row for row in rows if found[row]]] = True
        with suppress(InputError):
            read = kind.read(column, Problems(), chosen, sheet.reading.situations)
            for row, value in zip(rows, read[list(rows)].tolist(), strict=True):
                is_nan = isinstance(value, float) and np.isnan(value)
                if chosen[row] and value is not None and not is_nan:
                    found[row] = _plain(kind, value)
    return found


def _of_shape(shape: Any, key: str) -> Plain:
    if shape is None or shape.is_empty:
        return ""
    x, y = (float(f"{each:.9g}") for each in shapely.centroid(shape).coords[0])
    size = f", {shape.length:.4g} long," if shape.length else ""
    return {"x": x, "y": y}.get(key, f"a shape{size} at ({x}, {y})")


def _understood(sheet: Sheet[Any], kind: Kind, typed: Any) -> Any:
    with suppress(InputError):
        if typed not in (None, ""):
            return _plain(kind, kind.parse(typed, sheet.reading.situations))
    return typed


def _plain(kind: Kind, value: Any) -> Plain:
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        rounded = float(f"{value:.12g}")
        return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded
    return kind.say(value)


def _said(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return exact(value) if isinstance(value, int | float) else str(value) or "nothing"
