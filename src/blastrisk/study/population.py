"""The three lists of people, from their typed entries and their files."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from blastrisk.arrays import Objects
from blastrisk.errors import InputError, Problems, counted
from blastrisk.hazards.base import Box
from blastrisk.risk.people import People, Places, Routes, Rows
from blastrisk.study import coordinates, overlap
from blastrisk.study.batches import Batch, Columns, Typed
from blastrisk.study.cache import frozen
from blastrisk.study.coordinates import FAR, Site
from blastrisk.study.features import outline_or_point
from blastrisk.study.files import Role, Table
from blastrisk.study.files.cells import objects
from blastrisk.study.keys.people import AreaKeys, PeopleKeys, PlaceKeys, RouteKeys
from blastrisk.study.lists import read_entries
from blastrisk.study.people import Part, areas_of, joined, places_of, routes_of
from blastrisk.study.reading import Reading
from blastrisk.study.records import Record
from blastrisk.study.sheets import FileEntry, Sheet, column_kinds, open_table
from blastrisk.study.summaries import summarise

_MOST_PEOPLE = 2e8


@dataclass(frozen=True)
class _List:
    role: Role
    model: type[PeopleKeys]
    outline: str
    dimensions: tuple[int, ...]
    remedy: str
    build: Callable[[Columns, Objects, Objects], Rows]


_LISTS = (
    _List("places", PlaceKeys, "footprint", (0, 2), "Give points or outlines", places_of),
    _List("areas", AreaKeys, "polygon", (0, 2), "Give polygons, or cells' centres", areas_of),
    _List("routes", RouteKeys, "path", (1,), "Give lines", routes_of),
)


@dataclass
class Population:
    reading: Reading
    site: Site | None
    reach: Callable[[], Box]
    """In the frame. It is slow to find, and needed only for a large file."""
    is_clipped: bool = False

    def read(self, definition: Mapping[str, Any]) -> People:
        parts = {each.role: tuple(self._parts(each, definition.get(each.role))) for each in _LISTS}
        count = len(self.reading.situations)
        if self.reading.problems:
            return People(Places.none(count), Places.none(count), Routes.none(count))
        places = self._joined(parts["places"], Places.none)
        areas = self._joined(parts["areas"], Places.none)
        sharing = np.concatenate([np.empty(0, bool), *(part.share_out for part in parts["areas"])])
        places, areas = self.reading.once(
            ("overlap", places, areas),
            partial(overlap.reconciled, places, areas, sharing, self.reading),
            len(places),
        )
        people = People(places, areas, self._joined(parts["routes"], Routes.none))
        if people.head_count > _MOST_PEOPLE:
            cause = f"The study has {people.head_count:,.0f} people, over {_MOST_PEOPLE:,.0f}"
            self.reading.fault(self.reading.top, cause, "Check which columns give `people`")
        return people

    def _joined(self, parts: tuple[Part, ...], none: Callable[[int], Any]) -> Any:
        count = len(self.reading.situations)
        rows = [part.rows for part in parts]
        return self.reading.once(
            ("joined", parts, none, count),
            lambda: joined(rows) if rows else none(count),
            sum(map(len, rows)),
        )

    def _parts(self, of: _List, typed: object) -> Iterator[Part]:
        reading = self.reading
        entries = read_entries(of.model, of.role, typed, reading)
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
        return of.role, self.site and self.site.frame, reading.crs, reading.situations, shaping

    def _typed_part(self, of: _List, records: Sequence[Record[Any]]) -> Part:
        key = self._key(of, *((record.name, frozen(record.typed)) for record in records))
        part = self.reading.once(key, partial(self._from_typed, of, records), len(records))
        if self.site and not self.reading.problems and self.site.gaps(part.bounds).max() > FAR:
            return self._from_typed(of, records)  # The hazards have moved away since.
        return part

    def _from_typed(self, of: _List, records: Sequence[Record[Any]]) -> Part:
        batch = Typed(records)
        typed = objects(self._typed_shape(of, record) for record in records)
        shapes = np.full(len(records), None)
        if self.site:
            moved = self.site.frame.shapes_from_crs(typed, self.reading.crs)
            points, owners = shapely.get_coordinates(moved, return_index=True)
            suspect = coordinates.outside_degrees(shapely.bounds(typed), self.reading.crs)
            suspect[owners[self.site.gaps(np.hstack([points, points])) > FAR]] = True
            for row in np.flatnonzero(suspect):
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
        return outline_or_point(record, of.outline)

    def _file_part(self, of: _List, entry: FileEntry[Any]) -> Part:
        reading = self.reading
        keys = column_kinds(of.model, reading.situations)
        table = open_table(entry.how, keys, reading, self._near, of.role)
        rules = {h: {v: rule.typed for v, rule in each.items()} for h, each in entry.by.items()}
        key = self._key(of, table, frozen([entry.how.model_dump(), entry.fill.typed, rules]))
        part = reading.once(key, partial(self._from_file, of, entry, table), table.rows)
        if self.site:
            self._check_near(self.site, table, part)
        return part

    def _from_file(self, of: _List, entry: FileEntry[Any], table: Table) -> Part:
        sheet = Sheet(entry, table)
        own_shapes = _shapes_in(sheet, of)
        shapes, crs = np.full(sheet.count, None), None
        with self.reading.at(sheet.where.at("crs")):
            crs = sheet.crs
            shapes = self._in_frame(sheet, own_shapes, crs)
        if of.role == "routes":
            _spare_line_lengths(sheet, shapes)
        columns = Columns(sheet)
        part = self._built(of, columns, sheet.names(), shapes, crs)
        rows = replace(part.rows, own_columns=sheet.own_columns(sheet.kept))
        for key, text, taken in columns.defaults:
            if key in sheet.used and not table.assumptions:
                self.reading.warn(
                    f"{table.where(None, sheet.used[key])}: {counted(int(taken.sum()), 'empty cell')} "
                    f"taken as the default, {text}."
                )
        people = float(np.nansum(rows.people)) if isinstance(rows, Places) else None
        summarise(sheet, of.role, *columns.defaults_of_all(), people=people)
        return replace(part, rows=rows)

    def _in_frame(self, sheet: Sheet[Any], shapes: Objects, crs: CRS | None) -> Objects:
        if self.site is None:
            return np.full(sheet.count, None)
        shapes = np.where(sheet.kept, shapes, np.array(None))
        moved = self.site.frame.shapes_from_crs(shapes, crs)
        present = ~shapely.is_missing(shapes)
        bounds = shapely.bounds(moved)
        lost = present & ~np.isfinite(bounds).all(axis=1)
        lost |= coordinates.outside_degrees(shapely.bounds(shapes), crs)
        if present.any() and not (self.site.gaps(bounds[present & ~lost]) <= FAR).any():
            if not sheet.table.clipped:
                remedy = self.site.remedy(shapely.bounds(shapes[present])[:, :2], crs)
                raise InputError(
                    _all_far(sheet.table), remedy + " (a file's `crs` goes beside `file`)"
                )
        cause = f"The coordinates are not a position in {coordinates.crs_name(crs)}"
        sheet.refuse(lost, "", cause, coordinates.CHECK)
        moved[lost] = None
        if crs != self.site.frame.crs:
            # Rounding in a projection can make a sliver cross itself.
            broken = ~shapely.is_valid(moved) & present & ~lost
            moved[broken] = shapely.make_valid(moved[broken], method="structure")
        return moved

    def _built(
        self, of: _List, columns: Columns, names: Objects, shapes: Objects, crs: CRS | None
    ) -> Part:
        batch = columns.batch
        sharing = np.zeros(batch.count, dtype=bool)
        if of.role == "areas":
            shapes = self._with_cells(batch, shapes, crs)
            sharing = batch.get("share_out").values.astype(bool)
        rows = of.build(columns, names, shapes).take(batch.kept)
        return Part(rows, shapely.bounds(rows.geometry), sharing[batch.kept])

    def _with_cells(self, batch: Batch, shapes: Objects, crs: CRS | None) -> Objects:
        """A square round each centre, upright in the grid that the centres were laid out in."""
        cell, centres = batch.get("cell"), shapely.get_dimensions(shapes) == 0
        batch.require("cell", centres & cell.unset)
        several = centres & (shapely.get_num_geometries(shapes) > 1)
        batch.refuse(several, "", "The shape has several points", "Give each cell its own row")
        half = cell.values.astype(float) / 2
        centres &= np.isfinite(half) & ~several
        if self.site is None or not centres.any():
            return shapes
        frame, half, shapes = self.site.frame, half[centres], shapes.copy()
        x, y = shapely.get_coordinates(shapes[centres]).T
        grid = crs if crs is not None and coordinates.is_in_metres(frame, crs) else None
        if grid is not None:
            x, y = frame.to_crs(x, y, grid)
        squares = np.asarray(shapely.box(x - half, y - half, x + half, y + half))
        shapes[centres] = squares if grid is None else frame.shapes_from_crs(squares, grid)
        return shapes

    def _near(self, crs: CRS) -> Box:
        return self.site.box_in(self.reach(), crs) if self.site else (0.0, 0.0, 0.0, 0.0)

    def _check_near(self, site: Site, table: Table, part: Part) -> None:
        gaps = site.gaps(part.bounds[np.isfinite(part.bounds).all(axis=1)])
        if table.clipped:
            self.is_clipped = True
            west, south, east, north = self.reach()
            if not table.rows:
                raise InputError(
                    f"{table.where()} has nothing within the hazards' reach",
                    "Check that it covers the site and that its `crs` is right, or leave it out",
                )
            self.reading.warn(
                f"{table.where()} is large, so only the {counted(table.rows, table.origin.noun)} "
                f"within the hazards' reach ({(east - west) / 1000:.0f} × "
                f"{(north - south) / 1000:.0f} km) were read.",
                prominent=True,
            )
        elif len(gaps) and gaps.min() > FAR:
            raise InputError(_all_far(table), coordinates.CHECK)
        elif table.geometry is None and len(gaps) == len(part.rows) and (far := gaps > FAR).any():
            self.reading.warn(
                f"{table.where()}: {counted(int(far.sum()), 'row')} over 100 km from every hazard, "
                f"such as {part.rows.name[far][0]}. Check for swapped x and y or a lost digit.",
                prominent=True,
            )


def _all_far(table: Table) -> str:
    return f"All of {table.where()} is over 100 km from every hazard"


def _shapes_in(sheet: Sheet[Any], of: _List) -> Objects:
    for key in {"x", "y", of.outline} & sheet.entry.fill.levels.keys():
        sheet.entry.fill.fault(key, "The file gives the positions", "Leave this key out")
    if sheet.table.geometry is None:
        if of.role == "routes":
            raise InputError(
                f"{sheet.table.where()} has no lines",
                'Use a map layer, or add a column "wkt" with LINESTRING (x y, x y, ...)',
            )
        for axis in "xy":
            sheet.require(axis, sheet.get(axis).unset)
    shapes = sheet.shapes().copy()
    dimensions = shapely.get_dimensions(shapes)
    wrong = ~np.isin(dimensions, (-1, *of.dimensions))
    remedy = f"{of.remedy}, or leave these rows out with `by` and ignore = true"
    sheet.refuse(wrong, "", f"This kind of shape cannot be among the {of.role}", remedy)
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(mixed):
        parts = shapely.get_parts(shapes[row])
        shapes[row] = shapely.union_all(parts[shapely.get_dimensions(parts) == dimensions[row]])
    shapes[wrong] = None
    return shapes


def _spare_line_lengths(sheet: Sheet[Any], shapes: Objects) -> None:
    """A layer's `length` is as a rule that of its lines, which must not be taken for a train's."""
    column = sheet.columns.get("length")
    if column is None or "length" in sheet.named or sheet.table.assumptions:
        return
    kinds = sheet.get("kind")
    is_railway = (kinds.values == "railway") & sheet.kept
    cells = column.numbers(Problems(), "length", is_railway)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (cells / shapely.length(shapes))[is_railway]
    # Lengths in another unit or projection keep one ratio to the true ones.
    ratio = ratio[np.isfinite(ratio)]
    alike = len(ratio) > 1 and np.ptp(ratio) < 0.02 * ratio.max() and np.nanstd(cells) > 0
    if not len(ratio) or alike or np.median(np.abs(ratio - 1)) < 0.02:
        sheet.leave_unused("length")
