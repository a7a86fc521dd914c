"""The parts of a study as the page names them, and the entries of its lists."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from blastrisk.study.keys.base import Keys, ListKeys
from blastrisk.study.keys.setting_keys import TopKeys
from blastrisk.study.listed_rows import CORRECT, LISTS, Definition, appending, tables_of
from blastrisk.study.schema import all_sections
from blastrisk.study.text_edits import KeyPath

SETTINGS: dict[KeyPath, str] = {
    (): "Name, coordinates and situations",
    ("criteria",): "Risk criteria",
    ("distances",): "Legal distances",
    ("models",): "Models",
    ("map",): "Map",
    ("uncertainty",): "Uncertainty",
    ("report",): "Report",
}


@dataclass(frozen=True)
class ListEntry:
    path: KeyPath
    table: Mapping[str, Any]

    @property
    def section(self) -> str:
        return str(self.path[0])

    @property
    def model(self) -> type[ListKeys]:
        return LISTS[self.section]

    @property
    def is_file(self) -> bool:
        return "file" in self.table

    @property
    def name(self) -> str:
        if self.is_file:
            return ": ".join(str(self.table[key]) for key in ("file", "layer") if key in self.table)
        if is_row(self.path):
            return str(self.table.get("name") or self.path[-1])
        last = self.path[-1]
        number = last + 1 if isinstance(last, int) else 1
        return str(self.table.get("name") or f"{self.model.NOUN.title()} {number}")


def entries_of(keys: Definition, *sections: str) -> Iterator[ListEntry]:
    for section in sections or LISTS:
        yield from (ListEntry(path, table) for path, table in tables_of(keys, section))


def entry_at(keys: Definition, path: KeyPath) -> ListEntry | None:
    """The entry that holds a key."""
    if not path or path[0] not in LISTS:
        return None
    entries = entries_of(keys, str(path[0]))
    return next((each for each in entries if path[: len(each.path)] == each.path), None)


def form_for(keys: Definition, path: KeyPath) -> KeyPath | None:
    """The entry, the corrected row or the settings whose form shows a key."""
    if entry := entry_at(keys, path):
        row = path[len(entry.path) :][:2]
        return (*entry.path, *row) if len(row) == 2 and row[0] == CORRECT else entry.path
    if path and path[:1] in SETTINGS:
        return path[:1]
    return () if path and path[0] not in LISTS else None


def model_of(form: KeyPath) -> type[Keys]:
    return all_sections()[str(form[0])] if form else TopKeys


def is_row(form: KeyPath) -> bool:
    """Whether a form is that of one row of a file."""
    return form[-2:-1] == (CORRECT,)


def adding(keys: Definition, section: str, values: Mapping[str, Any]) -> dict[KeyPath, Any]:
    """The changes that add an entry; the last is at its path. It is named, unless it is a file."""
    present = list(entries_of(keys, section))
    if "file" not in values and "name" in LISTS[section].kinds():
        taken = {entry.name for entry in present}
        names = (f"{LISTS[section].NOUN.title()} {n}" for n in count(len(present) + 1))
        values = {"name": next(name for name in names if name not in taken), **values}
    return appending(keys, section, values)
