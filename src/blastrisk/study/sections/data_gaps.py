"""The ground on which a study's files do not tell who is there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from blastrisk.arrays import Objects
from blastrisk.hazards.scenario import Box
from blastrisk.risk.people import Places
from blastrisk.study.files.cells import objects
from blastrisk.study.files.data_table import LeftOut, Table
from blastrisk.study.sections.people_columns import RowsRead
from blastrisk.study.sections.site_frame import FAR, SiteFrame

# In m. It closes the seams between tiles, and gives points and lines an area.
_SLACK = 1.0
_ROUNDING = 0.01
# A straight edge bends in another coordinate system, so it is cut into this many pieces.
_PIECES = 200
# A file of so many rows is a map layer, and not a list of the neighbours that there are. It is
# taken to cover the ground to so many metres beyond its outermost ones.
_A_LAYER, _AROUND_A_LAYER = 200, 200.0
# So many of a layer's rows on each side may lie far out, and vouch for no ground.
_OUTLYING = 5

BEYOND_LAYERS = "beyond-layers"
"""The code of ground that counts for routes alone: a layer states no edge, so it is a guess."""
OUTSIDE_LAYER = "outside-layer"
"""The code of ground beyond all of a layer, read or not. It counts only if a source stands on it:
beside a source within the layer, it is taken to be merely empty."""


@dataclass(frozen=True, eq=False)
class UnknownGround:
    code: str
    """Of the finding that it gives where it matters."""
    subject: str
    """The file or the area."""
    polygons: Objects
    """In the frame; at least one."""


@dataclass(frozen=True, eq=False)
class _Coverage:
    """What one file, or one run of typed entries, tells of the ground."""

    role: str
    part: RowsRead
    site: SiteFrame

    @cached_property
    def window(self) -> Box:
        """The stand-in for "everywhere"."""
        hazards = self.site.hazards
        return tuple(np.append(hazards.min(axis=0) - FAR, hazards.max(axis=0) + FAR).tolist())

    @cached_property
    def extent(self) -> shapely.Geometry | None:
        """The part of a raster's or an extract's own extent that lies in the window."""
        table = self.part.table
        return None if table is None or table.extent is None else self._in_window(table.extent)

    @cached_property
    def around_rows(self) -> shapely.Geometry:
        """The ground that a layer's rows are taken to cover."""
        west, south, east, north = shapely.total_bounds(self.part.rows.geometry)
        more = _AROUND_A_LAYER
        return shapely.box(west - more, south - more, east + more, north + more)

    @cached_property
    def around_file(self) -> shapely.Geometry:
        """The same with the rows that were not read."""
        if self.part.table is None or self.part.table.span is None:
            return shapely.box(*self.window)
        west, south, east, north = self.part.table.span
        # Rows in a straight line need a box with an area too.
        box = shapely.box(west, south, east + 1e-6, north + 1e-6)
        return shapely.buffer(self._in_window(box), _AROUND_A_LAYER, join_style="mitre")

    def _in_window(self, ground: shapely.Geometry) -> shapely.Geometry:
        crs = self.part.crs
        west, south, east, north = self.site.box_in(self.window, crs) if crs else self.window
        # A file may count its longitudes from -180 or from 0.
        turns = np.array([-360.0, 0.0, 360.0] if self._is_degrees else [0.0])
        near = shapely.box(west + turns, south, east + turns + 360 * (east < west), north)
        return shapely.union_all(self._in_frame(np.asarray(shapely.intersection(ground, near))))

    @cached_property
    def gave_nobody(self) -> bool:
        """A raster or an extract with nobody in it is merely empty."""
        rows, table = self.part.rows, self.part.table
        counts = rows.people if isinstance(rows, Places) else rows.traffic
        return table is not None and table.extent is None and not counts.any()

    @cached_property
    def gaps(self) -> list[tuple[LeftOut, Objects]]:
        """Each that may stand for people, with its shapes in the frame: None where unplaced."""
        left_out = self.part.table.left_out if self.part.table else ()
        return [
            (each, objects([None]) if each.shapes is None else self._in_frame(each.shapes))
            for each in left_out
            if each.is_gap
        ]

    @cached_property
    def surveyed(self) -> Objects:
        """The ground on which it claims to know everyone."""
        rows, is_area = self.part.rows, self.role == "areas"
        if self._is_shared_out:
            return objects([])
        if self.extent is None:
            return rows.geometry[(rows.party == 3) & is_area]
        holes = (shapes for each, shapes in self.gaps if each.reason.code == "cells-without-data")
        return _without(objects([self.extent]), np.concatenate([objects([]), *holes]), slack=0)

    @cached_property
    def spanned(self) -> Objects:
        """The ground between the third parties of a layer that states no extent."""
        rows, table = self.part.rows, self.part.table
        is_public = (rows.party == 3) & self.part.is_placed
        is_layer = table is not None and table.extent is None and is_public.sum() >= _A_LAYER
        if not is_layer or self.gave_nobody or self._is_shared_out:
            return objects([])
        sides = np.sort(self.part.bounds[is_public], axis=0)
        body = shapely.box(
            *(sides[_OUTLYING, :2] - _AROUND_A_LAYER),
            *(sides[-1 - _OUTLYING, 2:] + _AROUND_A_LAYER),
        )
        hull = shapely.LineString(shapely.get_coordinates(rows.geometry[is_public])).convex_hull
        return objects([hull.intersection(body)])

    def _in_frame(self, shapes: Objects) -> Objects:
        sides = np.nan_to_num(shapely.length(shapely.envelope(shapes)))
        longest = max(float(sides.max(initial=0.0)) / _PIECES, 1e-3 if self._is_degrees else 100)
        moved = self.site.frame.shapes_from_crs(shapely.segmentize(shapes, longest), self.part.crs)
        # What cannot be projected lies on the far side of the earth.
        is_far = ~np.isfinite(shapely.bounds(moved)).all(axis=1) & ~shapely.is_missing(moved)
        moved[is_far] = shapely.Polygon()
        return shapely.make_valid(moved, method="structure")

    @property
    def _is_shared_out(self) -> bool:
        """Such areas cover nothing, since their people go to the footprints that are known."""
        return self.role == "areas" and bool(self.part.sharing.any())

    @property
    def _is_degrees(self) -> bool:
        return bool(self.part.crs and self.part.crs.is_geographic)


def unknown_ground(
    parts: Sequence[tuple[str, RowsRead]], site: SiteFrame
) -> tuple[UnknownGround, ...]:
    """From each list's name with its parts. What another part covers is not unknown."""
    every = [_Coverage(role, part, site) for role, part in parts]
    found: dict[tuple[str, str], list[Objects]] = {}
    for own in every:
        if table := own.part.table:
            for code, polygons in _gaps_of(own, table, [each for each in every if each is not own]):
                found.setdefault((code, table.label), []).append(polygons)
    found |= _beyond_layers([each for each in every if each.role != "routes"])
    joined = {key: np.concatenate(polygons) for key, polygons in found.items()}
    return tuple(UnknownGround(*key, polygons) for key, polygons in joined.items() if len(polygons))


def _beyond_layers(every: Sequence[_Coverage]) -> dict[tuple[str, str], list[Objects]]:
    files = {each: t for each in every if (t := each.part.table) and t.extent is None}
    read = {each: each.around_rows for each in files if len(each.part.rows) >= _A_LAYER}
    whole = read | {each: each.around_file for each, table in files.items() if table.clipped}
    found = {}
    for code, layers in ((BEYOND_LAYERS, read), (OUTSIDE_LAYER, whole)):
        if layers:
            others = (shape for each in every if each not in layers for shape in each.surveyed)
            covers = objects([*layers.values(), *others])
            everywhere = objects([shapely.box(*every[0].window)])
            found[code, files[next(iter(layers))].label] = [_without(everywhere, covers)]
    return found


def _gaps_of(
    own: _Coverage, table: Table, others: Sequence[_Coverage]
) -> Iterator[tuple[str, Objects]]:
    everywhere = objects([shapely.box(*own.window)])
    # Homes tell nothing of roads, nor roads of homes.
    alike = [each for each in others if (each.role == "routes") == (own.role == "routes")]
    twins = [each for each in alike if _is_same_data(each.part.table, table)]

    def uncovered(shapes: Objects, *, is_feature: bool = False) -> Objects:
        """A lost feature may well lie between those of another file."""
        covers = [each.surveyed for each in alike if each not in twins]
        covers += [] if is_feature else [each.spanned for each in alike if each not in twins]
        return _without(shapes, np.concatenate([objects([]), *covers]))

    if own.extent is not None:
        yield "beyond-data-edge", uncovered(_without(everywhere, objects([own.extent]), _ROUNDING))
    if own.gave_nobody and all(each.gave_nobody for each in twins):
        yield "file-gave-nobody", uncovered(everywhere)
    for left_out, shapes in own.gaps:
        is_placed = ~shapely.is_missing(shapes)
        if left_out.reason.code == "cells-without-data":
            yield "no-data-near-site", uncovered(shapes)
            continue
        if not is_placed.all():
            yield "rows-without-position", uncovered(everywhere, is_feature=True)
        lost = _not_read_elsewhere(shapes[is_placed], own, alike, others)
        yield (
            "features-left-out",
            uncovered(shapely.buffer(lost, _SLACK, quad_segs=2), is_feature=True),
        )


def _is_same_data(other: Table | None, table: Table) -> bool:
    if other is None or other.label != table.label:
        return False
    return table.extent is not None or other.format.layer == table.format.layer


def _not_read_elsewhere(
    shapes: Objects, own: _Coverage, alike: Sequence[_Coverage], others: Sequence[_Coverage]
) -> Objects:
    """One drawing may hold homes, roads and stores, each of which a list of its own takes."""
    is_read = np.zeros(len(shapes), dtype=bool)
    widened = shapely.buffer(shapes, _SLACK, quad_segs=2)
    for other in (own, *others) if len(shapes) else ():
        rows = other.part.rows.geometry
        lost, row = shapely.STRtree(rows).query(widened, predicate="intersects")
        is_same = shapely.covers(shapely.buffer(rows[row], _SLACK), shapes[lost])
        # A place typed in by hand need not have the very outline of the one that was lost.
        is_typed_in = other in alike and other.role == "places" and other.part.table is None
        is_same |= is_typed_in and shapely.area(rows[row]) >= shapely.area(shapes[lost]) / 2
        is_read[lost[is_same & (other.role != "areas" or own.role == "areas")]] = True
    at_sources = shapely.buffer(shapely.multipoints(own.site.hazards), _SLACK)
    return shapes[~is_read & ~shapely.covers(at_sources, shapes)]


def _without(shapes: Objects, covers: Objects, slack: float = _SLACK) -> Objects:
    """The polygons that are left of some shapes where no cover lies."""
    shapes = shapes.copy()
    shape, cover = shapely.STRtree(covers).query(shapes, predicate="intersects")
    if len(shape):
        covered = shapely.union_all(covers[np.unique(cover)])
        covered = covered.buffer(slack, join_style="mitre") if slack else covered
        shapes[np.unique(shape)] = shapely.difference(shapes[np.unique(shape)], covered)
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[shapely.area(parts) > 0]
