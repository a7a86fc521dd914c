"""The sites to screen: a study each, or the parts of a study that one column tells apart."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from blastrisk.arrays import Objects
from blastrisk.errors import InputError, Problems
from blastrisk.hazards.scenario import Box
from blastrisk.study.cache import FileCache, Stamps
from blastrisk.study.definition import Definition, read_definition, study_file
from blastrisk.study.edits import PEOPLE
from blastrisk.study.files import Table
from blastrisk.study.files.data_table import only_rows
from blastrisk.study.keys.base import ListFileKeys, ListKeys
from blastrisk.study.reading import Reading, Where
from blastrisk.study.schema import all_sections
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS
from blastrisk.study.tables.column_matching import known_columns
from blastrisk.study.tables.sheet import column_kinds, open_table

MOST_SITES = 100_000
# One study reads a layer of this size whole, but a thousand sites cannot each do so.
_CLIP_FROM = 2000
_WIDENINGS = (1, 3, 9, 27)


@dataclass(frozen=True)
class TablePart:
    """One site of a table."""

    column: str
    value: str
    files: frozenset[tuple[str, str | None]]
    """The files that have the column, each with its layer, as the study names them."""


@dataclass(frozen=True)
class ScreenedSite:
    path: Path
    """Of the study file, and absolute, since a worker has a folder of its own."""
    label: str
    """The study as the user named it."""
    part: TablePart | None = None
    faults: tuple[str, ...] = ()
    """What was found wrong while the sites were listed."""

    def reading(self) -> Reading:
        return _SiteReading(self.path.parent, Where(self.path.name), _TABLES, part=self.part)


def sites_in(studies: Sequence[Path], by: str | None) -> list[ScreenedSite]:
    """The sites in these studies. A study named twice counts once, or its people would too."""
    found: dict[Path, ScreenedSite] = {}
    for path in studies:
        file = study_file(path)
        found.setdefault(file.resolve(), ScreenedSite(file.absolute(), path.as_posix()))
    sites = list(found.values())
    if by is not None:
        sites = [part for site in sites for part in _parts(site, by)]
    if len(sites) > MOST_SITES:
        raise InputError(f"There are over {MOST_SITES:,} sites", "Screen a region at a time")
    return sites


def _parts(whole: ScreenedSite, by: str) -> Iterator[ScreenedSite]:
    tables = _tables_with(read_definition(whole.path), whole.reading(), by)
    names: dict[str, str] = {}
    blanks: list[str] = []
    for table in tables.values():
        texts = _texts(table, by)
        for text in texts[texts != ""]:
            names.setdefault(_folded(text), text)
        blanks += [table.where(int(row), by) for row in np.flatnonzero(texts == "")[:10]]
    for name in names.values():
        yield replace(whole, part=TablePart(by, name, frozenset(tables)))
    if blanks:
        said = "The row names no site, so no site was assessed with it. Fill in the cell."
        yield replace(whole, faults=tuple(f"{place}: {said}" for place in blanks))


def _tables_with(
    definition: Definition, reading: Reading, by: str
) -> dict[tuple[str, str | None], Table]:
    """The tables that have the column `by`. Hazards must have it; other lists serve all sites."""
    problems, tables = Problems(), {}
    for section, model in all_sections().items():
        if section in PEOPLE or not issubclass(model, ListKeys):
            continue
        for entry in _entries(definition.keys.get(section)):
            how, _ = ListFileKeys.checked(entry)
            with problems.at(f"{definition.path.name}, [[{section}]]"):
                table = open_table(how, column_kinds(model, ()), reading) if how.file else None
                if table is not None and table.find(by):
                    tables[str(how.file), how.layer or None] = table
                elif section in SOURCE_SECTIONS and table is not None:
                    raise InputError(f'{table.where()} has no column "{by}"', known_columns(table))
                elif section in SOURCE_SECTIONS:
                    raise InputError(
                        "A hazard that is typed in the study belongs to no one site",
                        f'Put it in a file that has the column "{by}"',
                    )
    if not (tables or problems):
        problems.add("The study has no file of hazards", "Add [[stores]] with a `file`")
    problems.raise_if_any()
    return tables


def _entries(typed: object) -> list[Mapping[str, Any]]:
    entries = typed if isinstance(typed, list) else [typed]
    return [entry for entry in entries if isinstance(entry, Mapping)]


def _texts(table: Table, by: str) -> Objects:
    column = table.find(by)
    if column is None:
        raise InputError(f'{table.where()} no longer has the column "{by}"', "Screen it again")
    return column.texts()


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


class _WholeTables(FileCache):
    """A cache of only the tables that the next site can use too, so that memory stays bounded."""

    def put(self, key: Hashable, value: object, rows: int, stamps: Stamps | None = None) -> None:
        if stamps and not (isinstance(value, Table) and value.clipped):
            super().put(key, value, rows, stamps)


_TABLES = _WholeTables()


@dataclass
class _SiteReading(Reading):
    part: TablePart | None = None

    def table(self, name: str, near: Callable[[CRS], Box] | None = None, **options: Any) -> Table:
        if near is not None:
            return self._people_near(name, near, options)
        table = super().table(name, **options)
        if self.part is None or (name, options.get("layer")) not in self.part.files:
            return table
        wanted, texts = _folded(self.part.value), _texts(table, self.part.column)
        return only_rows(table, np.array([_folded(text) == wanted for text in texts], dtype=bool))

    def _people_near(self, name: str, near: Callable[[CRS], Box], options: dict[str, Any]) -> Table:
        """A national layer may have nothing near a remote site. Rows farther off then show that
        it does cover the site, and lies where it should."""
        for times in _WIDENINGS:
            wider = _widened(near, times)
            table = whole = super().table(name, wider, **options)
            if not whole.clipped and whole.rows >= _CLIP_FROM and whole.crs and self.crs:
                table = _clipped(whole, wider(whole.crs))
            if table.rows:
                return table
        return whole


def _widened(near: Callable[[CRS], Box], times: float) -> Callable[[CRS], Box]:
    def wider(crs: CRS) -> Box:
        west, south, east, north = near(crs)
        across, up = (times - 1) / 2 * (east - west), (times - 1) / 2 * (north - south)
        return west - across, south - up, east + across, north + up

    return wider


def _clipped(table: Table, box: Box) -> Table:
    if table.geometry is None:
        return table
    bounds = shapely.bounds(table.geometry)
    kept = np.all((bounds[:, :2] <= box[2:]) & (bounds[:, 2:] >= box[:2]), axis=1)
    span = tuple(shapely.total_bounds(table.geometry).tolist())
    return table if kept.all() else replace(only_rows(table, kept), read_box=box, span=span)
