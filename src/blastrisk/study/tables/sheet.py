"""A list's file, with each key filled from its cells, the `by` rules and the entry's own keys."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Generic

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from blastrisk.arrays import Index, Mask, Objects
from blastrisk.errors import InputError, Problem
from blastrisk.hazards.scenario import Box
from blastrisk.numbers import counted
from blastrisk.study.files import Column, Role, Table
from blastrisk.study.files.cells import as_text
from blastrisk.study.files.data_table import Assumption
from blastrisk.study.files.foreign_headers import FOREIGN_DEGREES, foreign_names
from blastrisk.study.files.valid_shapes import ground_areas
from blastrisk.study.geo import coordinates
from blastrisk.study.geo.datums import WGS84
from blastrisk.study.keys.base import Keys, TableKeys
from blastrisk.study.keys.kinds import Kind, shown
from blastrisk.study.reading import Reading
from blastrisk.study.tables import cadastre
from blastrisk.study.tables.column_matching import (
    DEGREE_HEADERS,
    find_column,
    head_count_column,
    known_columns,
    match_columns,
    naming_column,
)
from blastrisk.study.tables.corrections import corrected_rows
from blastrisk.study.tables.records import CELL, CORRECTED, ENTRY, RULE, TAGS, UNSET, K, Record

OTHERS = "*"
Rules = Mapping[str, Mapping[str, Record[K]]]
_PLAIN_TABLES = frozenset({"CSV", "XLSX", "XLS", "ODS"})


@dataclass(frozen=True)
class FileEntry(Generic[K]):
    """An entry of a list that names a file."""

    how: TableKeys
    fill: Record[K]
    by: Rules[K]
    correct: Mapping[str, Record[K]] = field(default_factory=dict)
    """By the name of the row."""


@dataclass(frozen=True)
class Filled:
    """One key in every row."""

    values: Objects
    """None where it is unset or faulty."""
    levels: NDArray[np.int8]

    @property
    def unset(self) -> Mask:
        return self.levels == UNSET


def column_kinds(model: type[Keys], situations: tuple[str, ...]) -> dict[str, Kind]:
    """What a column may give: each key, and each of its parts."""
    kinds = dict(model.kinds())
    for key, kind in model.kinds().items():
        kinds |= {f"{key}_{name}": part for name, part in kind.parts(situations).items()}
    return kinds


def open_table(
    how: TableKeys,
    keys: Collection[str],
    reading: Reading,
    near: Callable[[CRS], Box] | None = None,
    role: Role | None = None,
) -> Table:
    crs, tags = getattr(how, "crs", None), getattr(how, "tags", None)
    given = coordinates.parse_crs(crs) if crs else None
    is_osm = (how.file or "").lower().endswith((".pbf", ".osm"))
    preset = getattr(how, "preset", None)
    if tags and not (is_osm or preset):
        cause = "Only an OpenStreetMap extract or a `preset` has a use for `tags`"
        raise InputError(cause, "Leave it out")
    if preset and (is_osm or role != "places"):
        raise InputError("Only a cadastre under [[places]] has a use for `preset`", "Leave it out")
    table = reading.table(how.file or "", near, **_read_options(how, keys, reading, role))
    if given and table.crs and not table.crs.equals(given, ignore_axis_order=True):
        reading.note("crs-not-used", table.where(), crs=coordinates.crs_name(table.crs))
    return table


def _read_options(
    how: TableKeys, keys: Collection[str], reading: Reading, role: Role | None
) -> dict[str, Any]:
    tags = getattr(how, "tags", None)
    # In format 1 they might make another sheet or row the header than it once was.
    foreign = foreign_names(keys) if reading.format > 1 else []
    return {
        "expected": (*keys, *filter(None, (how.columns or {}).values()), *foreign),
        "layer": how.layer or None,
        "encoding": how.encoding or None,
        "separator": how.separator or None,
        "decimal": how.decimal,
        "crs": getattr(how, "crs", None) or None,
        "role": role,
        "format": reading.format,
        "tags": reading.locate(tags)[0] if tags else None,
    }


class Sheet(Generic[K]):
    def __init__(self, entry: FileEntry[K], table: Table, role: Role | None = None) -> None:
        self.role = role
        self.entry, self.table, self.count = entry, table, table.rows
        self.reading, self.where = entry.fill.reading, entry.fill.where
        self.model: type[K] = type(entry.fill.keys)
        self.kinds = column_kinds(self.model, self.reading.situations)
        self.named = dict(entry.how.columns or {})
        has_preset = bool(getattr(entry.how, "preset", None))
        code_header = self.named.pop(cadastre.CODE_KEY, None) if has_preset else None
        self.columns = match_columns(
            table, self.kinds, self.named, self.where, self.reading, self._needed_of_file()
        )
        # A count of residents must not empty the schools and shops that a preset fills.
        is_open = not has_preset and not {"people", "density"} & {*self.named, *self.columns}
        if is_open and "people" in self.kinds and self.reading.format > 1:
            self.columns |= head_count_column(table, self.columns)
        if table.geometry is not None:
            self.leave_unused("x", "y")
        self.used: dict[str, Column] = {}
        self.rule_rows: list[tuple[Record[K], Mask]] = []
        self.kept = np.ones(self.count, dtype=bool)
        self._filled: dict[str, Filled] = {}
        unlisted = self._apply_rules()
        self.corrected: dict[int, Record[K]] = {}
        if entry.correct:
            self.corrected = corrected_rows(entry.correct, table, self.columns, self._whole_file)
        self.uses: cadastre.BuildingUses | None = None
        if has_preset:
            self.uses = self._building_uses(cadastre.code_column(table, code_header))
        if "ignore" in self.kinds:
            self.kept = ~self.get("ignore").values.astype(bool)
        for header, texts, rows in unlisted:
            self._refuse_unlisted(header, texts[rows & self.kept])
        for _, _, rows in unlisted:
            self.kept &= ~rows
        self._refuse_rules_that_disagree()

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """The rows that were used of a table of tags or of building codes."""
        return self.uses.assumptions if self.uses else self.table.assumptions

    def leave_unused(self, *keys: str) -> None:
        for key in keys:
            self.columns.pop(key, None)

    def get(self, key: str) -> Filled:
        if key not in self._filled:
            self._filled[key] = self._fill(key)
        return self._filled[key]

    def levels(self, key: str) -> NDArray[np.int8]:
        """Where each row took the key from. Unlike `get`, it brings no column into use."""
        return self._filled[key].levels if key in self._filled else np.zeros(self.count, np.int8)

    def part_keys(self, key: str) -> list[str]:
        """What the columns are called that give a key in parts, such as `presence_day`."""
        return [f"{key}_{part}" for part in self.kinds[key].parts(self.reading.situations)]

    def is_corrected(self, key: str) -> Mask:
        """The rows in which a correction sets a key, or the key that it is a part of."""
        rows = np.zeros(self.count, dtype=bool)
        for row, record in self.corrected.items():
            given = (each for each, value in record.typed.items() if value is not None)
            rows[row] = any(key in (each, *self.part_keys(each)) for each in given)
        return rows

    def refuse(self, rows: Mask, key: str, cause: str, remedy: str) -> None:
        header = self.columns[key].header if key in self.columns else None
        own = rows & self.kept & self.is_corrected(key)
        for row in np.flatnonzero(own).tolist():
            self.corrected[row].fault(key, cause, remedy)
        rows = rows & ~own
        faults = [
            (row, Problem(cause, remedy)) for row in np.flatnonzero(rows & self.kept).tolist()
        ]
        with self.reading.at(self.where.at("file")):
            self.table.origin.report(faults, header, self.reading.problems)

    def require(self, key: str, unset: Mask) -> None:
        """A key that is needed is missing in some rows."""
        if not (unset & self.kept).any():
            return
        can_fill = key in self.model.kinds() and key not in ("x", "y")
        instead = f", or give `{key}` beside `file` in the study" * can_fill
        if key in self.columns:
            self.refuse(unset, key, "The cell is empty", f"Fill it in{instead}")
            return
        cause = f'{self.table.where()} has no column "{key}"'
        if not unset[self.kept].all():
            cause += f", and no rule gives it for {counted(int(unset[self.kept].sum()), 'row')}"
        remedy = f'Name it with columns = {{ {key} = "..." }}{instead}'
        if key == "path" and self.table.geometry is None:
            cause = (
                f"{self.table.where()} has no lines, and rows of x and y are not joined into one"
            )
            remedy = (
                "Type the points as path = [[x, y], [x, y]] in place of `file`, use a GPX track or "
                'a map layer, or give a column "wkt" with LINESTRING (x y, x y, ...)'
            )
        self.reading.fault(self.where.at(key), cause, f"{remedy}. {known_columns(self.table)}")

    @cached_property
    def crs(self) -> CRS | None:
        """Raises InputError where the file and the study do not go together."""
        table, study, given = self.table, self.reading, getattr(self.entry.how, "crs", None)
        if study.is_local:
            in_degrees = [c for k, c in self.columns.items() if _says_degrees(k, c)]
            if table.crs is None and not in_degrees:
                return None
            raise InputError(
                f'{table.label} is in map coordinates, but the study\'s crs is "local"',
                "Give the study a coordinate system, or the file plain metres with none",
            )
        if table.crs is None and (given or table.format.driver not in _PLAIN_TABLES):
            raise InputError(
                f"{table.label} has no coordinate system",
                'Give it beside `file`, such as crs = "EPSG:25832"',
            )
        return table.crs or study.crs

    def shapes(self) -> Objects:
        """The layer's own shapes, or else points from x and y; None where a row has neither."""
        if self.table.geometry is not None:
            return self.table.geometry
        x, y = (self.get(axis).values.astype(float) for axis in "xy")
        points = np.asarray(shapely.points(x, y))
        # A correction is in the study's CRS, and is made once the shapes have left the file's.
        points[np.isnan(x + y) | self.is_corrected("x")] = None
        return points

    def in_study_crs(self, shapes: Objects) -> Objects:
        """Raises InputError where the file's datum cannot be brought to the study's."""
        source, target = self.crs, self.reading.crs
        if source is not None and target is not None and source != target:
            self.check_datum(coordinates.position_of(shapes, source))
        return coordinates.reprojected(shapes, source, target)

    def check_datum(self, position: tuple[float, float]) -> None:
        found = coordinates.datum_findings(self.table.label, self.crs, self.reading.crs, position)
        self.reading.notes.extend(found)

    def names(self) -> Objects:
        """A row with no name takes its identifier, or else its place in the file."""
        names = self.get("name").values.copy()
        if not names.all() and (column := naming_column(self.table)):
            names = np.where(names.astype(bool), names, column.texts())
        origin = self.table.origin
        for row in np.flatnonzero(~names.astype(bool)):
            names[row] = f"{origin.label.rpartition('/')[2]} {origin.noun} {origin.numbers[row]}"
        return names

    def own_columns(self, rows: Index | Mask) -> dict[str, Objects]:
        """All that the results would otherwise lose: a name's column is kept as it is an id."""
        used = [
            column
            for key, column in self.used.items()
            if key in self.kinds and (key != "name" or column.header.lower() == "name")
        ]
        return {c.header: c.values()[rows] for c in self.table.columns if c not in used}

    def _fill(self, key: str) -> Filled:
        values, levels = np.full(self.count, None), np.zeros(self.count, dtype=np.int8)
        everywhere = np.ones(self.count, dtype=bool)
        layers = [(self.entry.fill, everywhere, ENTRY), *((*each, RULE) for each in self.rule_rows)]
        for record, rows, level in layers:
            if key in self.model.kinds() and record.gave(key):
                one = np.empty(1, dtype=object)
                one[0] = record.keys.get(key)
                values[rows], levels[rows] = one, level
        if self.uses and key in self.uses.values:
            rows = (levels < TAGS) & np.not_equal(self.uses.values[key], np.array(None))
            values[rows], levels[rows] = self.uses.values[key][rows], TAGS
        is_corrected = self.is_corrected(key)
        values[is_corrected], levels[is_corrected] = None, UNSET
        for row, record in self.corrected.items():
            if record.gave(key):
                values[row], levels[row] = record.keys.get(key), CORRECTED
        if column := self.columns.get(key):
            self.used[key] = column
            # What the table of tags assumes is not the file's own word, so a rule goes before it.
            level = TAGS if self.table.assumptions else CELL
            rows = self.kept & (levels < level) & ~is_corrected & _has_content(column)
            with self.reading.at(self.where.at("file")):
                kind, problems = self.kinds[key], self.reading.problems
                read = kind.read(column, problems, rows, self.reading.situations)
                if read.dtype != object:
                    read = np.where(np.isnan(read), np.array(None), read)
                values[rows], levels[rows] = read[rows], level
        return Filled(values, levels)

    def _needed_of_file(self) -> list[str]:
        rules = [rule for each in self.entry.by.values() for rule in each.values()]
        given = {key for record in (self.entry.fill, *rules) for key in record.levels}
        given |= {"people"} if "density" in given else set()
        return [key for key in ("x", "y", "people", *self.model.REQUIRED) if key not in given]

    def _building_uses(self, codes: Column) -> cadastre.BuildingUses:
        self.used["preset"] = codes
        areas, geometry, crs = np.zeros(self.count), self.table.geometry, self.crs
        if geometry is not None and crs is not None:
            areas = ground_areas(coordinates.reprojected(geometry, crs, WGS84))
        elif geometry is not None:
            areas = shapely.area(geometry)
        own = getattr(self.entry.how, "tags", None)
        path = self.reading.small_file(own)[0] if own else cadastre.NORWAY_CODES
        floors = self._fill("floors").values.astype(float)
        uses = cadastre.uses_by_code(codes, np.nan_to_num(areas), floors, path)
        # A garage in which the file or the study counts people is not empty.
        heads = self._fill("people")
        uses.values["ignore"][(heads.levels > TAGS) & heads.values.astype(bool)] = None
        return uses

    def _whole_file(self) -> Table:
        options = _read_options(self.entry.how, self.kinds, self.reading, self.role)
        return self.reading.whole_table(self.entry.how.file or "", **options)

    def _apply_rules(self) -> list[tuple[str, Objects, Mask]]:
        """Finds each rule's rows, and gives the rows of each column that no rule lists."""
        unlisted, listed_rows = [], []
        for header, rules in self.entry.by.items():
            column = find_column(self.table, header, self.where.at("by", header), self.reading)
            if column is None:
                self.kept[:] = False
                continue
            self.used[f"by {header}"] = column
            for key in [key for key, found in self.columns.items() if found is column]:
                if key not in self.named and any(rule.gave(key) for rule in rules.values()):
                    self.leave_unused(key)  # The rules translate this column's own words.
            with self.reading.at(self.where.at("file")):
                texts = column.texts(self.reading.problems)
            numbers = {_folded(value): number for number, value in enumerate(rules)}
            of_text = {text: numbers.get(_folded(text), -1) for text in set(texts)}
            chosen = np.fromiter(map(of_text.__getitem__, texts), dtype=np.intp, count=self.count)
            met = set(of_text.values())
            listed_rows += [(r, chosen == n) for n, r in enumerate(rules.values()) if n in met]
            if OTHERS in rules:
                self.rule_rows.append((rules[OTHERS], chosen < 0))
                self._warn_of_misspelt(header, rules, of_text)
            else:
                # Outdoor places have no `building`, and keep what the table of tags gives them.
                is_exempt = (texts == "") & bool(self.table.assumptions)
                unlisted.append((header, texts, (chosen < 0) & ~is_exempt))
        self.rule_rows += listed_rows
        return unlisted

    def _refuse_rules_that_disagree(self) -> None:
        """Between two `by` tables, only a listed value has a claim to go before "*"."""
        rows_of = {id(rule): rows for rule, rows in self.rule_rows}
        for key in self.model.kinds() if len(self.entry.by) > 1 else ():
            column, is_open = self.columns.get(key), self.kept | (key == "ignore")
            is_open &= ~self.is_corrected(key)
            if column and not self.table.assumptions:
                is_open &= ~_has_content(column)
            for of_others in (False, True):
                rules = [
                    (f"{header} = {value}", rule, rows_of[id(rule)] & is_open)
                    for header, rules in self.entry.by.items()
                    for value, rule in rules.items()
                    if (value == OTHERS) == of_others and id(rule) in rows_of and rule.gave(key)
                ]
                if clash := _first_clash(rules, key):
                    names, row = clash
                    self.reading.fault(
                        self.where.at("by"),
                        f"The rules {names} give different `{key}` to {self.table.where(row)}",
                        f"Give `{key}` under one of the columns only, or in the file itself",
                    )
                for _, _, rows in rules:
                    is_open &= ~rows

    def _refuse_unlisted(self, header: str, texts: Objects) -> None:
        if len(texts):
            values = sorted(set(texts))
            self.reading.fault(
                self.where.at("by", header),
                f"No rule fits {counted(len(texts), 'row')} of {self.table.label}, with "
                + ", ".join(map(shown, values[:12]))
                + ", ..." * (len(values) > 12),
                'List each value, or add "*" for all others',
            )

    def _warn_of_misspelt(self, header: str, rules: Collection[str], found: dict[str, int]) -> None:
        others = sorted(text for text, number in found.items() if number < 0)[:500]
        met = set(found.values())
        for number, value in enumerate(rules):
            if number not in met and (close := get_close_matches(value, others, 1, 0.8)):
                said = {"header": header, "value": value, "close": shown(close[0])}
                self.reading.note("rule-misspelt", self.table.label, **said)


def _first_clash(rules: list[tuple[str, Record[K], Mask]], key: str) -> tuple[str, int] | None:
    """The names of two rules that give one row different values, and that row."""
    taken = np.full(len(rules[0][2]) if rules else 0, -1)
    for number, (name, rule, rows) in enumerate(rules):
        for earlier in np.unique(taken[rows & (taken >= 0)]).tolist():
            other_name, other, _ = rules[earlier]
            if other.keys.get(key) != rule.keys.get(key):
                return f"{other_name} and {name}", int(np.argmax(rows & (taken == earlier)))
        taken[rows] = number
    return None


def _folded(value: Any) -> str:
    return " ".join(as_text(value).casefold().split())


def _has_content(column: Column) -> Mask:
    cells = column.cells
    if cells.dtype != object:
        return cells == cells
    return np.not_equal(cells, np.array(None)) & (cells != "") & (cells == cells)


def _says_degrees(key: str, column: Column) -> bool:
    if key not in DEGREE_HEADERS:
        return False
    headers = (*DEGREE_HEADERS[key], *FOREIGN_DEGREES[key])
    return column.header.lower().startswith(headers) or column.shows_degrees
