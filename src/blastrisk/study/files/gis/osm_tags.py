"""The editable table that gives people and traffic to OpenStreetMap's tags."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.errors import InputError, Problem, Problems
from blastrisk.study.files.cells import objects
from blastrisk.study.files.data_table import Assumption, Table, only_rows
from blastrisk.study.files.formats import read_table
from blastrisk.study.files.request import OSM_TAGS
from blastrisk.units import Dimension

_TEXTS = ("role", "tag", "ignore", "kind", "surroundings")
_NUMBERS: dict[str, Dimension | None] = {
    "people": None,
    "floor area each": "area",
    "levels": None,
    "traffic": None,
    "occupants": None,
    "speed": "speed",
    "length": "length",
}
_TAG = re.compile(r"[A-Za-z][\w:]*=.+", re.ASCII)
_YES, _NO = ("true", "yes", "x", "1"), ("false", "no", "0", "")


@dataclass(frozen=True)
class TagTable:
    """The rows for one role. A feature takes the first that it matches."""

    table: Table
    texts: Mapping[str, Objects]
    numbers: Mapping[str, Array]

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(tag.partition("=")[0] for tag in self.texts["tag"]))

    def matches(self, tags: Mapping[str, Objects], count: int) -> Index:
        """Each feature's row, or -1."""
        found = np.full(count, -1, dtype=np.intp)
        for row, tag in enumerate(self.texts["tag"]):
            key, _, value = tag.partition("=")
            found[(found < 0) & (tags[key] != "" if value == "*" else tags[key] == value)] = row
        return found

    def ignored(self) -> Mask:
        return np.array([text.lower() in _YES for text in self.texts["ignore"]], dtype=bool)

    def assumptions(self, matches: Index) -> tuple[Assumption, ...]:
        told = [self.table.find(name) for name in (*_TEXTS[2:], *_NUMBERS)]
        texts = {column.header: column.texts() for column in told if column}
        return tuple(
            Assumption(
                self.texts["tag"][row],
                {header: cells[row] for header, cells in texts.items() if cells[row]},
                int(count),
            )
            for row, count in zip(*np.unique(matches, return_counts=True), strict=True)
        )


def read_tags(path: Path | None, role: str) -> TagTable:
    table = read_table(path or OSM_TAGS, expected=(*_TEXTS, *_NUMBERS))
    problems = Problems()
    known = [table.find(name) for name in (*_TEXTS, *_NUMBERS)]
    for column in table.columns:
        if column not in known and column is not table.find("note"):
            remedy = "Use these: " + ", ".join((*_TEXTS, *_NUMBERS, "note"))
            problems.add("The column is unknown", remedy, table.where(None, column))
    blank = objects([""] * table.rows)
    texts = {name: c.texts(problems) if (c := table.find(name)) else blank for name in _TEXTS}
    numbers = {
        name: found.numbers(problems, dimension, per="day" if name == "traffic" else None)
        if (found := table.find(name))
        else np.full(table.rows, np.nan)
        for name, dimension in _NUMBERS.items()
    }
    problems.raise_if_any()
    faults = [
        (row, fault)
        for row in range(table.rows)
        if (fault := _fault({n: cells[row] for n, cells in (texts | numbers).items()}))
    ]
    table.origin.report(faults, None, problems)
    problems.raise_if_any()
    own = texts["role"] == role
    if not own.any():
        raise InputError(f'No row has the role "{role}"', "Add some", table.where())
    return TagTable(
        only_rows(table, own),
        {name: cells[own] for name, cells in texts.items()},
        {name: cells[own] for name, cells in numbers.items()},
    )


def _fault(row: Mapping[str, Any]) -> Problem | None:
    if row["role"] not in ("places", "routes"):
        return Problem(f'"{row["role"]}" is not a role', 'Write "places" or "routes"')
    if not _TAG.fullmatch(row["tag"]):
        return Problem(
            f'"{row["tag"]}" is not a tag', "Write it like building=school or building=*"
        )
    if row["ignore"].lower() not in _YES + _NO:
        return Problem(f'`ignore` cannot be "{row["ignore"]}"', 'Write "true", or leave it empty')
    if any(row[name] < 0 for name in _NUMBERS) or row["floor area each"] == 0:
        return Problem("A number is negative, or the floor area is zero", "Mend it")
    needed = ("people", "floor area each") if row["role"] == "places" else ("traffic",)
    if row["ignore"].lower() in _NO and all(np.isnan(row[name]) for name in needed):
        return Problem(
            f"The row has no {' or '.join(needed)}", 'Give it, or set `ignore` to "true"'
        )
    return None
