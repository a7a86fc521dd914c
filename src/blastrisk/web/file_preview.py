"""What a file would give the study, and how it differs from the version that it replaces."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from blastrisk.errors import InputError, Problem
from blastrisk.numbers import counted, exact
from blastrisk.report.views.blocks import Cell, TextTable
from blastrisk.sentences import listed
from blastrisk.study.files.cells import as_text
from blastrisk.study.listed_rows import StudyLists
from blastrisk.study.reading import TooManyFaultsError
from blastrisk.study.tables.corrections import WAS, lasting_names, named_rows
from blastrisk.study.tables.outdated import Conflict, conflicts
from blastrisk.study.tables.sheet import Sheet
from blastrisk.web.entries import ListEntry, entries_of
from blastrisk.web.wording import label_of, without_toml

_ROWS, _COLUMNS = 5, 30


@dataclass(frozen=True)
class FilePreview:
    sample: TextTable
    faults: list[Problem]
    changes: list[str]
    """In sentences; empty if it replaces nothing."""


def preview_of(sheet: Sheet[Any], earlier: Sheet[Any] | None, has_hazard: bool) -> FilePreview:
    bad: dict[int, Any] = {}
    with suppress(TooManyFaultsError):
        for key, column in [*sheet.columns.items()]:
            filled = sheet.get(key)
            bad[id(column)] = ~filled.unset & np.array([e is None for e in filled.values], bool)
    table, keys = sheet.table, {id(column): key for key, column in sheet.columns.items()}
    columns = table.columns[:_COLUMNS]
    faulty = np.flatnonzero(np.any([np.zeros(table.rows, bool), *bad.values()], axis=0))
    rows = sorted({*range(min(_ROWS, table.rows)), *faulty[:_ROWS].tolist()})
    titles = [c.header + (f" → {label_of(keys[id(c)])}" if id(c) in keys else "") for c in columns]
    cells = [
        [
            Cell(as_text(cell)[:40], tone="fail" if id(c) in bad and bad[id(c)][row] else "")
            for row, cell in zip(rows, c.cells[rows].tolist(), strict=True)
        ]
        for c in columns
    ]
    note = " ".join(_notes(sheet, has_hazard))
    return FilePreview(
        TextTable(titles, list(zip(*cells, strict=True)), note),
        list(dict.fromkeys(sheet.reading.problems.found)),
        [] if earlier is None else list(_changes(earlier, sheet)),
    )


def unsettled(sheet: Sheet[Any], corrections: Any, was: Mapping[str, Any]) -> list[str]:
    """The typed corrections that do not fit a version of their file, in sentences.

    `was` serves those that have none of their own, by name.
    """
    pairs = corrections.items() if isinstance(corrections, Mapping) else ()
    typed = {
        name.strip(): {WAS: was.get(name), **table}
        for name, table in pairs
        if isinstance(table, Mapping)
    }
    rows = named_rows(sheet.table, sheet.columns, typed) if typed else {}
    names = {found[0]: name for name, found in rows.items() if len(found) == 1}
    outdated = conflicts(sheet, {row: typed[name] for row, name in names.items()})
    said = [conflict_in_words(names[each.row], each) for each in outdated]
    if gone := [name for name in typed if name not in rows and not sheet.table.clipped]:
        said.append(f"Corrected, but not in this version: {listed(gone)}.")
    if several := [name for name, found in rows.items() if len(found) > 1]:
        said.append(f"Corrected, but now the name of several rows: {listed(several)}.")
    return said


class Likeness(NamedTuple):
    """Of an upload to a file that the study reads."""

    shared: int
    """The rows with the same name and position, or store, in both."""
    rows: int
    earlier_rows: int

    @property
    def is_version(self) -> bool:
        """A few rows of a long list are no version of it: taking them would drop the others."""
        return 2 * self.shared > self.earlier_rows


def files_like(
    lists: StudyLists, section: str, folder: Path, name: str
) -> list[tuple[ListEntry, Likeness]]:
    """The files of a list that share rows with an upload; first that which shares the most."""
    found, uploaded = [], replace(lists, folder=folder)
    for entry in (each for each in entries_of(lists.keys, section) if each.is_file):
        own = {"file": name}
        if "tags" in entry.table:
            own["tags"] = str(lists.folder / str(entry.table["tags"]))
        with suppress(InputError):
            sheet = uploaded.sheet(section, {**entry.table, **own})
            earlier = lists.sheet(section, entry.table)
            if shared := (_identities(sheet) & _identities(earlier)).total():
                found.append((entry, Likeness(shared, sheet.count, earlier.count)))
    return sorted(found, key=lambda each: -each[1].shared)


def _identities(sheet: Sheet[Any]) -> Counter[tuple[Any, ...]]:
    parts = [lasting_names(sheet.table, sheet.columns)]
    parts += [sheet.columns["store"].texts()] if "store" in sheet.columns else []
    if sheet.table.geometry is not None or "x" in sheet.columns:
        with suppress(TooManyFaultsError):
            parts.append(shapely.to_wkb(sheet.shapes()))
    return Counter(row for row in zip(*parts, strict=True) if any(row))


def conflict_in_words(name: str, conflict: Conflict) -> str:
    return (
        f"{name}, {label_of(conflict.key)}: the file gave {conflict.was} and now gives "
        f"{conflict.now}, but your correction {conflict.corrected}."
    )


def code_of(crs: CRS) -> str:
    """What a study calls a system. One with no code of its own is spelt out."""
    for confidence in (90, 70):
        if authority := crs.to_authority(min_confidence=confidence):
            return ":".join(authority)
    for match in crs.list_authority(min_confidence=25):
        known = CRS.from_authority(match.auth_name, match.code)
        if known.equals(crs, ignore_axis_order=True):
            return f"{match.auth_name}:{match.code}"
    return crs.to_wkt()


def _notes(sheet: Sheet[Any], has_hazard: bool) -> Iterator[str]:
    table, people = sheet.table, _head_count(sheet)
    if is_unread := table.clipped and not has_hazard:
        yield "The file is large. The part near the hazards is read once the study has one."
    else:
        heads = "" if people is None else f", with {counted(people, 'person', 'people')}"
        yield counted(int(sheet.kept.sum()), "row") + " near the site" * table.clipped + heads + "."
    if table.geometry is not None:
        yield f"Positions come from the layer{f', in {table.crs.name}' if table.crs else ''}."
    yield from (without_toml(notice.text) for notice in table.findings[:3] if not is_unread)


def _head_count(sheet: Sheet[Any]) -> float | None:
    with suppress(TooManyFaultsError):
        if "people" in sheet.kinds and not (filled := sheet.get("people")).unset.all():
            return round(float(np.nansum(filled.values[sheet.kept].astype(float))), 1)
    return None


def _changes(old: Sheet[Any], new: Sheet[Any]) -> Iterator[str]:
    yield f"Rows: {old.kept.sum():,} before, {new.kept.sum():,} now."
    if (heads := (_head_count(old), _head_count(new))) != (None, None):
        yield "People: {} before, {} now.".format(*(exact(n or 0) for n in heads))
    if old.table.crs != new.table.crs:
        systems = (each.table.crs.name if each.table.crs else "none" for each in (old, new))
        yield "Coordinate system: {} before, {} now.".format(*systems)
    headers = [{column.header for column in each.table.columns} for each in (old, new)]
    was, now = (_rows(each, sorted(headers[0] & headers[1])) for each in (old, new))
    changed = [name for name in now if name in was and now[name] != was[name]]
    differences = {
        "New": [name for name in now if name not in was],
        "Gone": [name for name in was if name not in now],
        "Changed": changed,
        "New columns": sorted(headers[1] - headers[0]),
        "Columns gone": sorted(headers[0] - headers[1]),
    }
    yield from (f"{title}: {listed(names)}." for title, names in differences.items() if names)
    if not any(differences.values()):
        yield "No row has changed."


def _rows(sheet: Sheet[Any], headers: list[str]) -> dict[str, Counter[tuple[Any, ...]]]:
    """The cells and the shape of the rows of each name."""
    table, named = sheet.table, {column.header: column for column in sheet.table.columns}
    cells = [named[header].texts() for header in headers]
    cells += [] if table.geometry is None else [shapely.to_wkb(table.geometry)]
    names = sheet.names() if "name" in sheet.kinds else map(str, table.origin.numbers)
    found: dict[str, Counter[tuple[Any, ...]]] = {}
    for name, *row in zip(names, *cells, strict=True):
        found.setdefault(name, Counter())[tuple(row)] += 1
    return found
