"""The rows of a study's lists, typed or from files, and where a change to each is typed."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from blastrisk.arrays import Mask, Objects
from blastrisk.errors import InputError
from blastrisk.hazards.scenario import Box
from blastrisk.study.cache import FileCache
from blastrisk.study.edits import PEOPLE
from blastrisk.study.geo.coordinates import parse_crs
from blastrisk.study.keys.base import ListKeys
from blastrisk.study.loading import ALL_YEAR
from blastrisk.study.reading import Reading, TooManyFaultsError, Where
from blastrisk.study.schema import all_sections
from blastrisk.study.tables.corrections import WAS, lasting_names
from blastrisk.study.tables.lists import read_entries
from blastrisk.study.tables.sheet import FileEntry, Sheet, column_kinds, open_table
from blastrisk.study.text_edits import KeyPath, value_at

Definition = Mapping[str, Any]

CORRECT = "correct"
LISTS: dict[str, type[ListKeys]] = {
    section: model for section, model in all_sections().items() if issubclass(model, ListKeys)
}


@dataclass(frozen=True, eq=False)
class ListedRow:
    """A typed entry, or a row of a file with its correction."""

    path: KeyPath
    """Of the entry, or of the row's correction, which need not exist yet."""
    label: str
    table: Mapping[str, Any]
    """What is typed at `path`."""
    situations: tuple[str, ...]
    sheet: Sheet[Any] | None = None
    """Its file, read without the corrections."""
    row: int = 0
    is_unique: bool = True
    """Whether a correction can name it."""

    @property
    def name(self) -> str:
        return str(("name" in self._own.kinds() and self.get("name")) or self.label)

    @cached_property
    def _own(self) -> ListKeys:
        table = {key: value for key, value in self.table.items() if key != WAS}
        return LISTS[str(self.path[0])].checked(table, self.situations)[0]

    def get(self, key: str) -> Any:
        """A key as it is understood; its default if nothing gives it."""
        value = None if key in self.table else self.in_file(key)
        return self._own.get(key) if value is None else value

    def in_file(self, key: str) -> Any:
        """What the row would have without its correction."""
        with suppress(TooManyFaultsError):
            return None if self.sheet is None else self.sheet.get(key).values[self.row]
        return None

    def typed(self, key: str) -> Any:
        """A key as the study writes it: for this row, in a rule, or beside the file."""
        if self.sheet is None or key in self.table:
            return self.table.get(key)
        rules = [rule for rule, rows in self.sheet.rule_rows if rows[self.row] and rule.gave(key)]
        return [self.sheet.entry.fill, *rules][-1].typed.get(key)

    def at(self, key: str) -> KeyPath:
        """Where to type a key for this row alone. Raises InputError if there is no such place."""
        if not self.is_unique:
            raise InputError(
                f'The row "{self.label}" has no name that it alone has, so it cannot be corrected',
                "Match the name to a column that tells the rows apart, or change the file",
            )
        return (*self.path, key)


@dataclass(eq=False)
class StudyLists:
    """The lists of one version of a study. It need not be free of faults."""

    keys: Definition
    folder: Path
    cache: FileCache = field(default_factory=FileCache)
    near: Callable[[CRS], Box] | None = None
    """What to read of a very large file."""
    _sheets: dict[KeyPath, Sheet[Any] | None] = field(default_factory=dict, init=False)

    def rows(self, section: str, name: str | None = None) -> Iterator[ListedRow]:
        """All of a list, or those of one name. Those that the study leaves out are among them."""
        situations = situations_of(self.keys)
        for number, (path, table) in enumerate(tables_of(self.keys, section), start=1):
            if "file" in table:
                yield from (e for e in self.rows_of_file(path, name) if name in (None, e.name))
                continue
            label = str(table.get("name") or f"{LISTS[section].NOUN.title()} {number}")
            row = ListedRow(path, label, table, situations)
            if name in (None, label.strip()):
                yield row

    def rows_of_file(self, path: KeyPath, name: str | None = None) -> Iterator[ListedRow]:
        """No rows if the file cannot be read. `name` is a row's own, or that of its correction."""
        if (sheet := self.sheet_at(path)) is None:
            return
        (labels, is_unique), situations = _labels(sheet), situations_of(self.keys)
        typed = value_at(self.keys, (*path, CORRECT))
        pairs = typed.items() if isinstance(typed, Mapping) else ()
        corrections = {label: table for label, table in pairs if isinstance(table, Mapping)}
        renamed = [label for label, table in corrections.items() if table.get("name") == name]
        chosen = sheet.kept & (name is None or np.isin(labels, [name, *renamed]))
        for row in np.flatnonzero(chosen).tolist():
            label = str(labels[row])
            at, table = (*path, CORRECT, label), corrections.get(label, {})
            yield ListedRow(at, label, table, situations, sheet, row, bool(is_unique[row]))

    def row_at(self, path: KeyPath) -> ListedRow | None:
        """The typed entry at a path, or the row whose correction it is."""
        if CORRECT in path[:3]:
            rows = self.rows_of_file(path[:-2], str(path[-1]))
            return next((each for each in rows if each.path == path), None)
        table = value_at(self.keys, path)
        if not isinstance(table, Mapping) or "file" in table:
            return None
        number = path[-1] + 1 if isinstance(path[-1], int) else 1
        label = str(table.get("name") or f"{LISTS[str(path[0])].NOUN.title()} {number}")
        return ListedRow(path, label, table, situations_of(self.keys))

    def sheet(self, section: str, table: Mapping[str, Any]) -> Sheet[Any]:
        """A file as an entry reads it, but for its corrections. Raises InputError."""
        plain = {key: value for key, value in table.items() if key != CORRECT}
        crs, situations, model = typed_crs(self.keys), situations_of(self.keys), LISTS[section]
        reading = Reading(
            self.folder, Where(""), self.cache, crs, crs is None, situations, {section: [plain]}
        )
        role: Any = section if section in PEOPLE else None
        with suppress(TooManyFaultsError):
            for entry in read_entries(model, section, reading):
                assert isinstance(entry, FileEntry)
                keys = column_kinds(model, situations)
                return Sheet(entry, open_table(entry.how, keys, reading, self.near, role), role)
        raise InputError(reading.problems.found)

    def sheet_at(self, path: KeyPath) -> Sheet[Any] | None:
        """The file of the entry at a path; None if it cannot be read."""
        if path not in self._sheets:
            try:
                self._sheets[path] = self.sheet(str(path[0]), value_at(self.keys, path))
            except InputError:
                self._sheets[path] = None
        return self._sheets[path]


def _labels(sheet: Sheet[Any]) -> tuple[Objects, Mask]:
    """What each row's correction is called, and whether that names this row alone."""
    names = lasting_names(sheet.table, sheet.columns)
    is_named = names.astype(bool)
    if "store" in sheet.columns:
        names = (
            np.array([each.strip() for each in sheet.columns["store"].texts()], object)
            + "/"
            + names
        )
    counts = Counter(names.tolist())
    is_unique = is_named & np.array([counts[each] == 1 for each in names.tolist()], bool)
    made_up = sheet.names() if "name" in sheet.kinds else sheet.table.origin.numbers.astype(str)
    return np.where(is_named, names, made_up), is_unique


def tables_of(keys: Definition, section: str) -> Iterator[tuple[KeyPath, Mapping[str, Any]]]:
    """Each entry of a list, after its path."""
    typed = keys.get(section)
    if isinstance(typed, Mapping):
        yield (section,), typed
    for number, table in enumerate(typed if isinstance(typed, list) else ()):
        if isinstance(table, Mapping):
            yield (section, number), table


def appending(keys: Definition, section: str, *tables: Mapping[str, Any]) -> dict[KeyPath, Any]:
    """The changes that add entries to a list, however it is written."""
    typed = keys.get(section)
    if isinstance(typed, Mapping) and tables:
        return {(section,): None} | {(section, n): each for n, each in enumerate((typed, *tables))}
    first = len(typed) if isinstance(typed, list) else 0
    return {(section, number): each for number, each in enumerate(tables, first)}


def situations_of(keys: Definition) -> tuple[str, ...]:
    typed = keys.get("situations")
    return tuple(typed) if isinstance(typed, Mapping) and typed else (ALL_YEAR,)


def typed_crs(keys: Definition) -> CRS | None:
    """None also where it cannot be read."""
    with suppress(InputError):
        return parse_crs(str(keys.get("crs", "")).strip())
    return None
