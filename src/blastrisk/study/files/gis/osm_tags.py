"""The editable table that gives people and traffic to OpenStreetMap's tags."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.errors import InputError, Problem, Problems
from blastrisk.findings import Finding
from blastrisk.study.files.cells import objects
from blastrisk.study.files.data_table import Assumption
from blastrisk.study.files.formats import read_table
from blastrisk.study.files.request import OSM_TAGS_BY_FORMAT
from blastrisk.units import Dimension

HIGH_RISE_STOREYS = 9
"""From this many storeys a building is a high-rise, and so vulnerable. Assumed."""
_TEXTS = ("role", "tag", "ignore", "kind", "surroundings")
_NUMBERS: dict[str, Dimension | None] = {
    "people": None,
    "floor area each": "area",
    "levels": None,
    "area": "area",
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

    texts: Mapping[str, Objects]
    numbers: Mapping[str, Array]
    as_written: Objects
    """What each row gives, by its column's header."""
    findings: tuple[Finding, ...]

    @cached_property
    def keys_of_rows(self) -> Objects:
        return objects(tag.partition("=")[0] for tag in self.texts["tag"])

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(self.keys_of_rows))

    @cached_property
    def ignored(self) -> Mask:
        return np.array([text.lower() in _YES for text in self.texts["ignore"]], dtype=bool)

    @cached_property
    def is_guess(self) -> Mask:
        """The rows for buildings whose use the map does not give."""
        return np.isin(self.texts["tag"], ("building=*", "building=yes"))

    @cached_property
    def _first_rows(self) -> dict[str, dict[str, int]]:
        found: dict[str, dict[str, int]] = {}
        for row, tag in enumerate(self.texts["tag"]):
            key, _, value = tag.partition("=")
            found.setdefault(key, {}).setdefault(value, row)
        return found

    def match(self, tags: Mapping[str, str]) -> int:
        """A feature's row, or -1. A tag may list several values: "school;library"."""
        found = none = len(self.as_written)
        for key in tags.keys() & self._first_rows.keys():
            rows, values = self._first_rows[key], tags[key]
            for value in (values, "*", *(values.split(";") if ";" in values else ())):
                found = min(found, rows.get(value.strip(), none))
        return found if found < none else -1

    def people(self, floor_areas: Array, rows: Index) -> Array:
        by_area = np.round(np.nan_to_num(floor_areas) / self.numbers["floor area each"][rows], 1)
        # A building that is mapped as a point, or is very small, still holds someone.
        fixed = self.numbers["people"][rows]
        return np.where(np.isnan(fixed), np.maximum(by_area, 1.0), fixed)

    def assumptions(self, rows: Index) -> tuple[Assumption, ...]:
        is_guess = self.is_guess | (self.keys_of_rows == "landuse")
        return tuple(
            Assumption(
                self.texts["tag"][row], self.as_written[row], int(count), bool(is_guess[row])
            )
            for row, count in zip(*np.unique(rows, return_counts=True), strict=True)
        )

    def followed_by(self, other: "TagTable", rows: Mask) -> "TagTable":
        def joined(own: NDArray[Any], others: NDArray[Any]) -> NDArray[Any]:
            return np.concatenate([own, others[rows]])

        return TagTable(
            {name: joined(cells, other.texts[name]) for name, cells in self.texts.items()},
            {name: joined(cells, other.numbers[name]) for name, cells in self.numbers.items()},
            joined(self.as_written, other.as_written),
            self.findings,
        )


def read_tags(path: Path | None, role: str, format: int = 1) -> TagTable:
    """The user's table, or the one that ships for a format.

    The shipped rows for outdoor places follow a user's own, so that no camp site is lost.
    """
    shipped = read_own_tags(OSM_TAGS_BY_FORMAT[format], role)
    if path is None:
        return shipped
    return read_own_tags(path, role).followed_by(shipped, shipped.texts["kind"] == "outdoor")


def read_own_tags(path: Path, role: str) -> TagTable:
    """The rows of one file alone."""
    table = read_table(path, expected=(*_TEXTS, *_NUMBERS))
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
    told = {c.header: c.texts() for c in known[2:] if c}
    written = objects({h: c[row] for h, c in told.items() if c[row]} for row in range(table.rows))
    return TagTable(
        {name: cells[own] for name, cells in texts.items()},
        {name: cells[own] for name, cells in numbers.items()},
        written[own],
        table.findings,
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
