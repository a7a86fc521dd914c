"""The three lists of people, from their typed entries and their files."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from blastrisk.arrays import Objects
from blastrisk.errors import InputError
from blastrisk.hazards.scenario import Box
from blastrisk.numbers import counted
from blastrisk.risk.people import People, Places, Routes, Rows
from blastrisk.study.cache import frozen
from blastrisk.study.files import Role, Table
from blastrisk.study.files.cells import objects
from blastrisk.study.geo import coordinates
from blastrisk.study.keys.people_keys import AreaKeys, PeopleKeys, PlaceKeys, RouteKeys
from blastrisk.study.reading import Reading
from blastrisk.study.sections import sharing_out
from blastrisk.study.sections.data_gaps import UnknownGround, unknown_ground
from blastrisk.study.sections.feature_readers import outline_or_point
from blastrisk.study.sections.people_columns import RowsRead, areas_of, joined, places_of, routes_of
from blastrisk.study.sections.people_shapes import (
    all_far,
    as_corrected,
    in_frame,
    of_right_kind,
    own_shapes_of,
    spare_line_lengths,
    with_cells,
)
from blastrisk.study.sections.site_frame import CHECK, FAR, NOT_METRES, SiteFrame
from blastrisk.study.sections.stray_rows import strays
from blastrisk.study.tables.batches import Columns, Typed
from blastrisk.study.tables.duplicates import rows_in_two_files
from blastrisk.study.tables.file_summaries import summarise
from blastrisk.study.tables.lists import read_entries
from blastrisk.study.tables.records import CELL, Record
from blastrisk.study.tables.sheet import FileEntry, Sheet, column_kinds, open_table


@dataclass(frozen=True)
class _List:
    role: Role
    model: type[PeopleKeys]
    outline: str
    dimensions: tuple[int, ...]
    remedy: str


# Areas come first: whether a place needs a head count depends on them.
_LISTS = (
    _List("areas", AreaKeys, "polygon", (0, 2), "Give polygons, or cells' centres"),
    _List("places", PlaceKeys, "footprint", (0, 2), "Give points or outlines"),
    _List("routes", RouteKeys, "path", (1,), "Give lines"),
)


@dataclass
class Population:
    reading: Reading
    site: SiteFrame | None
    reach: Callable[[], Box]
    """In the frame. It is slow to find, and needed only for a large file."""
    is_clipped: bool = False
    may_share: bool = False
    unknown_ground: tuple[UnknownGround, ...] = ()

    def read(self) -> People:
        parts = {}
        for each in _LISTS:
            parts[each.role] = tuple(self._parts(each))
            self.may_share = any(part.sharing.any() for part in parts["areas"])
        count = len(self.reading.situations)
        if self.reading.problems:
            return People.none(count)
        places = self._joined(parts["places"], Places.none)
        areas = self._joined(parts["areas"], Places.none)
        floors, sharing = (
            np.concatenate([[], *(part.sharing for part in parts[role])])
            for role in ("places", "areas")
        )
        places, areas, unhoused = self.reading.once(
            ("overlap", places, areas),
            partial(sharing_out.reconciled, places, floors, areas, sharing > 0, self.reading),
            len(places),
        )
        for of_list in parts.values():
            self.reading.once(("in two files", of_list), partial(self._note_shared, of_list))
        self.unknown_ground = (*self._unknown(parts), *unhoused)
        return People(places, areas, self._joined(parts["routes"], Routes.none))

    def _note_shared(self, parts: tuple[RowsRead, ...]) -> None:
        files = [(part.table.label, part.rows.name, part.bounds) for part in parts if part.table]
        self.reading.notes.extend(rows_in_two_files(files) if len(files) > 1 else ())

    def _unknown(self, parts: dict[Role, tuple[RowsRead, ...]]) -> tuple[UnknownGround, ...]:
        site, every = self.site, tuple((role, part) for role in parts for part in parts[role])
        if site is None:
            return ()
        key = "unknown ground", every, site.hazards.tobytes()
        return self.reading.once(key, partial(unknown_ground, every, site))

    def _joined(self, parts: tuple[RowsRead, ...], none: Callable[[int], Any]) -> Any:
        count = len(self.reading.situations)
        rows = [part.rows for part in parts]
        return self.reading.once(
            ("joined", parts, none, count),
            lambda: joined(rows) if rows else none(count),
            sum(map(len, rows)),
        )

    def _parts(self, of: _List) -> Iterator[RowsRead]:
        reading = self.reading
        entries = read_entries(of.model, of.role, reading)
        for is_typed, run in groupby(entries, lambda entry: isinstance(entry, Record)):
            group: list[Any] = list(run)
            if is_typed:
                yield self._typed_part(of, group)
                continue
            for entry in group:
                with reading.at(entry.fill.where.at("file")):
                    yield self._file_part(of, entry)

    def _key(self, of: _List, *shaping: Hashable) -> Hashable:
        reading = self.reading
        shaping += (self.may_share and of.role == "places",)
        return of.role, self.site and self.site.frame, reading.crs, reading.situations, shaping

    def _typed_part(self, of: _List, records: Sequence[Record[Any]]) -> RowsRead:
        key = self._key(of, *((record.name, frozen(record.typed)) for record in records))
        part = self.reading.once(key, partial(self._from_typed, of, records), len(records))
        if self.site and (self.site.gaps(part.bounds[part.is_placed]) > FAR).any():
            return self._from_typed(of, records)  # The hazards have moved away since.
        if self.site and self.site.takes_degrees_for_metres(part.bounds):
            records[0].fault(of.outline if records[0].gave(of.outline) else "x", *NOT_METRES)
        return part

    def _from_typed(self, of: _List, records: Sequence[Record[Any]]) -> RowsRead:
        batch = Typed(records)
        typed = objects(self._typed_shape(of, record) for record in records)
        shapes = np.full(len(records), None)
        if self.site:
            moved = self.site.frame.shapes_from_crs(typed, self.reading.crs)
            points, owners = shapely.get_coordinates(moved, return_index=True)
            suspect = coordinates.outside_degrees(shapely.bounds(typed), self.reading.crs)
            suspect[owners[self.site.gaps(np.hstack([points, points])) > FAR]] = True
            for row in np.flatnonzero(suspect).tolist():
                key = of.outline if records[row].gave(of.outline) else "x"
                self.site.shape(records[row], key, typed[row])
            shapes[~suspect] = moved[~suspect]
        columns = Columns(batch)
        part = self._built(of, columns, objects(r.name for r in records), shapes, self.reading.crs)
        for row, record in enumerate(records):
            record.describe(of.role, *columns.defaults_of(row))
        return part

    def _typed_shape(self, of: _List, record: Record[Any]) -> shapely.Geometry | None:
        if of.role == "routes":
            record.need("path")
            if record.keys.length and record.keys.kind != "railway":
                record.fault("length", "Only a railway has this key", 'Add kind = "railway"')
            return record.keys.path
        if record.gave(of.outline) and (record.gave("x") or record.gave("y")):
            record.fault("x", f"There is both x, y and `{of.outline}`", "Keep one of them")
        if record.gave(of.outline) and record.gave("cell"):
            record.fault("cell", "A polygon has no use for it", "Leave it out")
        return outline_or_point(record, of.outline)

    def _file_part(self, of: _List, entry: FileEntry[Any]) -> RowsRead:
        reading = self.reading
        keys = column_kinds(of.model, reading.situations)
        table = open_table(entry.how, keys, reading, self._near, of.role)
        rules = {h: {v: rule.typed for v, rule in each.items()} for h, each in entry.by.items()}
        corrections = {name: [each.typed, each.was] for name, each in entry.correct.items()}
        key = self._key(
            of, table, frozen([entry.how.model_dump(), entry.fill.typed, rules, corrections])
        )
        part = reading.once(key, partial(self._from_file, of, entry, table), table.rows)
        if self.site:
            self._check_near(self.site, table, part)
        return part

    def _from_file(self, of: _List, entry: FileEntry[Any], table: Table) -> RowsRead:
        sheet = Sheet(entry, table, of.role)
        own_shapes = own_shapes_of(sheet, of.role, of.outline)
        shapes, crs = np.full(sheet.count, None), None
        with self.reading.at(sheet.where.at("crs")):
            crs = sheet.crs
            if self.site:
                shapes = in_frame(sheet, own_shapes, self.site, crs)
                shapes = as_corrected(sheet, shapes, of.outline, self.site)
        shapes = of_right_kind(sheet, shapes, of.dimensions, of.remedy)
        if of.role == "routes":
            spare_line_lengths(sheet, shapes)
        columns = Columns(sheet)
        names = sheet.names()
        part = self._built(of, columns, names, shapes, crs)
        rows = replace(part.rows, own_columns=sheet.own_columns(sheet.kept))
        for key, text, taken in columns.defaults:
            if key in sheet.used and not table.assumptions:
                where, empty = table.where(None, sheet.used[key]), int(taken.sum())
                if key == "kind" and (sheet.levels(key) == CELL).any():
                    blank = tuple(names[taken])
                    self.reading.note("kind-not-given", where, rows=blank, default=text)
                else:
                    self.reading.note("empty-cells", where, cells=empty, default=text)
        is_counted = isinstance(rows, Places) and not (len(rows) and np.isnan(rows.people).all())
        people = float(np.nansum(rows.people)) if is_counted else None
        summarise(sheet, of.role, *columns.defaults_of_all(), people=people)
        return replace(part, rows=rows, table=table, crs=crs)

    def _built(
        self, of: _List, columns: Columns, names: Objects, shapes: Objects, crs: CRS | None
    ) -> RowsRead:
        batch = columns.batch
        sharing = np.zeros(batch.count)
        if of.role == "areas":
            rows: Rows = areas_of(columns, names, with_cells(batch, shapes, self.site, crs))
            sharing += batch.get("share_out").values.astype(bool)
        elif of.role == "places":
            rows = places_of(columns, names, shapes, may_share=self.may_share)
            sharing += columns.numbers("floors") if self.may_share else 1.0
        else:
            rows = routes_of(columns, names, shapes)
        rows = rows.take(batch.kept)
        return RowsRead(rows, shapely.bounds(rows.geometry), sharing[batch.kept])

    def _near(self, crs: CRS) -> Box:
        return self.site.box_in(self.reach(), crs) if self.site else (0.0, 0.0, 0.0, 0.0)

    def _check_near(self, site: SiteFrame, table: Table, part: RowsRead) -> None:
        if site.takes_degrees_for_metres(part.bounds):
            raise InputError(*NOT_METRES, table.where())
        gaps = site.gaps(part.bounds[part.is_placed])
        if table.clipped:
            self.is_clipped = True
            west, south, east, north = self.reach()
            self.reading.note(
                "file-clipped" if table.rows else "file-clipped-to-nothing",
                table.where(),
                rows=counted(table.rows, table.origin.noun),
                across=(east - west) / 1000,
                up=(north - south) / 1000,
            )
        elif len(gaps) and gaps.min() > FAR:
            raise InputError(all_far(table), CHECK)
        elif table.extent is None and len(gaps) == len(part.rows):
            is_stray = strays(part, gaps, site)
            is_far = (gaps > FAR) & ~is_stray & (table.geometry is None)
            for code, rows in (("rows-astray", is_stray), ("rows-far-away", is_far)):
                if len(names := part.rows.name[rows]):
                    self.reading.note(code, table.where(), rows=len(names), example=names[0])
