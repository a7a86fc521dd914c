"""The entries of a list in the study: typed one by one, or the rows of a file."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
import shapely

from blastrisk.errors import InputError
from blastrisk.numbers import counted
from blastrisk.study.files.cells import as_text
from blastrisk.study.geo.coordinates import outside_degrees
from blastrisk.study.keys.base import ListFileKeys, ListKeys, TableKeys
from blastrisk.study.keys.composite import POINT, is_list
from blastrisk.study.keys.kinds import shown
from blastrisk.study.reading import Reading, Where
from blastrisk.study.tables.corrections import centred_on, outline_key, read_corrections
from blastrisk.study.tables.file_summaries import summarise
from blastrisk.study.tables.records import CELL, CORRECTED, UNSET, K, Record, read_record
from blastrisk.study.tables.sheet import FileEntry, Filled, Rules, Sheet, column_kinds, open_table

L = TypeVar("L", bound=ListKeys)
ShapeKeys = Callable[[shapely.Geometry], Mapping[str, object]]
"""The keys that a layer's shape gives. Raises InputError for a shape of the wrong kind."""

FILE_KEYS = (*ListFileKeys.kinds(), "by", "correct")
_MOST_FILES = 100
_MOST_RULES = 1000


def read_entries(model: type[L], section: str, reading: Reading) -> list[Record[L] | FileEntry[L]]:
    where, typed = reading.top.at(section), reading.definition.get(section)
    tables: Any = [] if typed is None else [typed] if isinstance(typed, Mapping) else typed
    if not is_list(tables) or not all(isinstance(table, Mapping) for table in tables):
        reading.fault(where, "This is not a list of tables", f"Start each with [[{section}]]")
        return []
    if len(tables) > model.MOST or sum("file" in table for table in tables) > _MOST_FILES:
        reading.fault(
            where,
            f"The list has {len(tables):,} entries",
            f"Give at most {model.MOST:,}, and at most {_MOST_FILES} files",
        )
        return []
    entries: list[Record[L] | FileEntry[L]] = []
    for number, table in enumerate(tables):
        texts = [text for key in ("name", "file") if isinstance(text := table.get(key), str)]
        called = next(map(shown, filter(None, texts)), number + 1)
        place = ", ".join(filter(None, [reading.top.text, f"{model.NOUN} {called}"]))
        where = Where(place, (section, number))
        if any(table.get(key) is not None for key in FILE_KEYS):
            entries += _file_entry(model, table, where, reading)
            continue
        typed_keys = {key: value for key, value in table.items() if key not in FILE_KEYS}
        record = read_record(model, typed_keys, where, reading, FILE_KEYS)
        record.name = getattr(record.keys, "name", "") or f"{model.NOUN.title()} {number + 1}"
        if record.keys.ignore:
            reading.note("entry-ignored", record.name, noun=model.NOUN)
        else:
            entries.append(record)
    return entries


def read_records(
    model: type[L], section: str, reading: Reading, shape: ShapeKeys | None = None
) -> list[Record[L]]:
    """A record for each typed entry and each row of a file, with coordinates in the study's CRS."""
    records: list[Record[L]] = []
    for entry in read_entries(model, section, reading):
        if isinstance(entry, Record):
            records.append(entry)
            continue
        with reading.at(entry.fill.where.at("file")):
            keys = column_kinds(model, reading.situations)
            sheet = Sheet(entry, open_table(entry.how, keys, reading))
            if len(records) + sheet.kept.sum() > model.MOST:
                raise InputError(
                    f"The list has over {counted(model.MOST, model.NOUN)}",
                    "Keep only those of this site",
                )
            records += rows_of(sheet, shape)
            if "size" in model.kinds():
                _warn_of_lost_walls(sheet)
            summarise(sheet, section)
    return records


def sheet_of(model: type[K], how: TableKeys, where: Where, reading: Reading) -> Sheet[K]:
    """A file that one key names, with nothing to fill it."""
    entry = FileEntry(how, Record(model(), where, reading, {}, {}), {})
    return Sheet(entry, open_table(how, model.kinds(), reading))


def rows_of(sheet: Sheet[K], shape: ShapeKeys | None = None) -> list[Record[K]]:
    model, table, reading = sheet.model, sheet.table, sheet.reading
    filled = {key: _with_parts(sheet, key) for key in model.kinds()}
    if shape is not None:
        _place(sheet, filled, shape)
    for row, correction in sheet.corrected.items():
        _keep_together(correction, filled, row)
    for key in model.REQUIRED:
        sheet.require(key, filled[key].unset)
    names = sheet.names() if "name" in filled else None
    own = {
        header: cells.tolist() for header, cells in sheet.own_columns(np.arange(table.rows)).items()
    }
    columns = {key: each for key, each in filled.items() if not each.unset.all()}
    records: list[Record[Any]] = []
    for row in np.flatnonzero(sheet.kept).tolist():
        levels = {key: int(each.levels[row]) for key, each in columns.items() if each.levels[row]}
        levels |= {key: CELL for key in model.REQUIRED if key not in levels}
        values = {key: value for key in levels if (value := filled[key].values[row]) is not None}
        path = (*sheet.where.path, "file")
        places = {key: Where(table.where(row, c), path) for key, c in sheet.used.items()}
        if own_keys := sheet.corrected.get(row):
            places |= {key: own_keys.at(key) for key in own_keys.typed}
        record = Record(
            model.model_construct(**values),
            Where(table.where(row), path),
            reading,
            levels,
            _typed(sheet, levels, row),
            sound=sheet.entry.fill.sound and len(values) == len(levels),
            name="" if names is None else names[row],
            places=places,
            own_columns=tuple((header, cells[row]) for header, cells in own.items()),
            is_row=True,
        )
        records.append(record)
    return records


def point_keys(shape: Any) -> dict[str, object]:
    if shapely.get_dimensions(shape) == 1 or shapely.get_num_geometries(shape) > 1:
        raise InputError("The shape is a line, or has several parts", "Give one point or outline")
    return {"x": shape.centroid.x, "y": shape.centroid.y}


def _warn_of_lost_walls(sheet: Sheet[Any]) -> None:
    is_outline = shapely.get_dimensions(sheet.shapes()) == 2
    if lost := int((is_outline & sheet.get("size").unset & sheet.kept).sum()):
        sheet.reading.note("outline-not-used", sheet.table.where(), outlines=lost)


def _file_entry(
    model: type[L], table: Mapping[str, Any], where: Where, reading: Reading
) -> Iterator[FileEntry[L]]:
    about_file = {key: value for key, value in table.items() if key in ListFileKeys.kinds()}
    how = read_record(ListFileKeys, about_file, where, reading)
    how.need("file")
    rest = {key: value for key, value in table.items() if key not in FILE_KEYS}
    fill = read_record(model, rest, where, reading, FILE_KEYS)
    by = _rules(model, {} if table.get("by") is None else table["by"], where.at("by"), reading)
    typed = {} if table.get("correct") is None else table["correct"]
    correct = read_corrections(model, typed, where.at("correct"), reading)
    if how.sound and by is not None:
        yield FileEntry(how.keys, fill, by, correct)


def _rules(model: type[L], typed: Any, where: Where, reading: Reading) -> Rules[L] | None:
    def is_tables(value: Any) -> bool:
        return isinstance(value, Mapping) and all(isinstance(v, Mapping) for v in value.values())

    if not is_tables(typed) or not all(map(is_tables, typed.values())):
        example = f"[{where.path[0]}.by.COLUMN], with lines such as VALUE = {{ key = ... }}"
        reading.fault(where, "The rules are not tables of keys by value", f"Write {example}")
        return None
    if sum(map(len, typed.values())) > _MOST_RULES:
        reading.fault(where, f"There are over {_MOST_RULES:,} rules", "Put the values in the file")
        return None
    return {
        str(header): {
            as_text(value): read_record(model, rule, where.at(header, as_text(value)), reading)
            for value, rule in rules.items()
        }
        for header, rules in typed.items()
    }


def _with_parts(sheet: Sheet[Any], key: str) -> Filled:
    """A key, or its parts from columns of their own."""
    whole = sheet.get(key)
    parts = {name: sheet.get(name) for name in sheet.part_keys(key)}
    given = np.any([~part.unset for part in parts.values()], axis=0)
    for name, part in parts.items():
        sheet.require(name, given & part.unset)
    for row in np.flatnonzero(given):
        values = tuple(part.values[row] for part in parts.values())
        whole.values[row], whole.levels[row] = None if None in values else values, CELL
    return whole


def _place(sheet: Sheet[Any], filled: dict[str, Filled], shape_keys: ShapeKeys) -> None:
    """Bring the coordinates in a file into the study's CRS, and fill keys from its shapes."""

    def moved(shape: Any) -> Any:
        if not outside_degrees(np.array([shape.bounds]), crs).any():
            (there,) = sheet.in_study_crs(np.array([shape]))
            if np.isfinite(there.bounds).all():
                return there
        raise InputError(
            "The coordinates do not fit the file's coordinate system",
            "Check for swapped x and y, and give the right `crs` beside `file`",
        )

    crs, geometry = sheet.crs, sheet.table.geometry
    for row in np.flatnonzero(sheet.kept).tolist():
        in_cells = {k: f.values[row] for k, f in filled.items() if f.levels[row] == CELL}
        found: dict[str, object] = {}
        try:
            for key, value in in_cells.items():
                if isinstance(value, shapely.Geometry):
                    found[key] = moved(value)
                elif value is not None and sheet.kinds[key] is POINT:
                    found[key] = moved(shapely.Point(value)).coords[0]
            if in_cells.get("x") is not None and in_cells.get("y") is not None:
                found |= point_keys(moved(shapely.Point(in_cells["x"], in_cells["y"])))
            if geometry is not None:
                found |= shape_keys(moved(geometry[row]))
        except InputError as error:
            fault = error.problems[0]
            sheet.refuse(np.arange(sheet.count) == row, "", fault.cause, fault.remedy)
            sheet.kept[row] = False
        for key in (key for key in found if filled[key].levels[row] != CORRECTED):
            filled[key].values[row], filled[key].levels[row] = found[key], CELL


def _keep_together(correction: Record[Any], filled: dict[str, Filled], row: int) -> None:
    """Where a correction moves only a row's centre or only its outline, the other follows."""
    key = outline_key(type(correction.keys))
    if key is None or "x" not in filled or (outline := filled[key].values[row]) is None:
        return
    if correction.gave("x") and not correction.gave(key):
        centre = shapely.Point(correction.keys.x, correction.keys.y)
        filled[key].values[row] = centred_on(outline, centre)
    elif correction.gave(key) and not correction.gave("x"):
        for axis, value in point_keys(outline.centroid).items():
            filled[axis].values[row], filled[axis].levels[row] = value, CELL


def _typed(sheet: Sheet[Any], levels: Mapping[str, int], row: int) -> dict[str, object]:
    typed: dict[str, object] = {}
    for key, level in levels.items():
        column = sheet.used.get(key)
        if level == CELL and column is not None and key not in ("x", "y"):
            typed[key] = column.as_written(row)
        elif level == CORRECTED:
            typed[key] = sheet.corrected[row].typed.get(key)
        elif UNSET < level < CELL:
            rules = [rule for rule, rows in sheet.rule_rows if rows[row] and rule.gave(key)]
            typed[key] = [sheet.entry.fill, *rules][-1].typed.get(key)
    return typed
