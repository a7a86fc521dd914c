"""The tagged features of an OpenStreetMap file with their shapes, read with pyosmium."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import osmium
import shapely
from osmium.filter import IdFilter, KeyFilter

from blastrisk.arrays import Index, Mask, Objects
from blastrisk.errors import InputError
from blastrisk.study.files.cells import objects
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import damaged_unless_read, first_bytes
from blastrisk.study.files.guards.zip_and_xml import refuse_document_type
from blastrisk.study.files.request import Box

Tags = dict[str, str]
_NODES_IN_MEMORY_BYTES = 200_000_000
_NODES_FOR_BOUNDS = 20_000
# In degrees: no building reaches this far from its first corner.
_LARGEST_BUILDING = 0.05


@dataclass(frozen=True)
class Extract:
    ids: Index
    tags: list[Tags]
    shapes: Objects
    """A way is a line, even if it is closed. None where the file has none of its points."""
    is_cut: Mask
    """Whether some of a feature's points are missing from the file."""
    bounds: Box | None
    states_bounds: bool
    beyond: int
    """How many features were passed over for lying outside the box that was asked for."""


@dataclass
class _Reader:
    file: Any
    box: Box | None
    ids: list[int] = field(default_factory=list)
    tags: list[Tags] = field(default_factory=list)
    shapes: list[Any] = field(default_factory=list)
    """Shapes, or their WKB, which is quicker to turn into shapes all at once."""
    cut: list[int] = field(default_factory=list)
    beyond: int = 0
    unsaved_nodes: dict[int, tuple[float, float]] = field(default_factory=dict)
    """An editor gives new nodes negative ids, for which pyosmium keeps no position."""
    factory: Any = field(default_factory=osmium.geom.WKBFactory)

    def each(self, kind: Any, *filters: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(self.file, kind)
        for one in filters:
            processor.with_filter(one)
        return iter(processor)

    def add(self, feature: Any, shape: Any, is_cut: bool = False) -> None:
        if is_cut:
            self.cut.append(len(self.ids))
        self.ids.append(feature.id)
        self.tags.append(_tags(feature))
        self.shapes.append(shape)

    def is_far(self, location: Any) -> bool:
        if self.box is None or not location.valid():
            return False
        west, south, east, north = self.box
        outside = max(west - location.lon, location.lon - east, south - location.lat)
        return bool(max(outside, location.lat - north) > _LARGEST_BUILDING)

    def line(self, way: Any) -> tuple[Any, bool]:
        """A way's shape, and whether it is cut."""
        with suppress(osmium.InvalidLocationError, RuntimeError):
            return self.factory.create_linestring(way), False
        points = [
            (node.lon, node.lat) if node.location.valid() else self.unsaved_nodes.get(node.ref)
            for node in way.nodes
        ]
        known = [point for point in points if point]
        if len(set(known)) < 2:
            return (shapely.Point(known[0]) if known else None), None in points
        runs = [list(filter(None, run)) for is_known, run in groupby(points, bool) if is_known]
        if way.is_closed() or not (lines := [run for run in runs if len(set(run)) > 1]):
            return shapely.LineString(known + known[:1] * way.is_closed()), None in points
        return shapely.line_merge(shapely.MultiLineString(lines)), None in points


def read_extract(path: Path, keys: Collection[str], box: Box | None, *, nodes: bool) -> Extract:
    """The ways, multipolygons and perhaps nodes that have one of `keys`, in or near `box`."""
    with damaged_unless_read("OpenStreetMap data"), TemporaryDirectory() as scratch:
        reader = _Reader(osmium.io.File(str(path), _format_of(path)), box)
        if path.suffix.lower() == ".osm" and _has_negative_ids(path):
            every = reader.each(osmium.osm.NODE)
            reader.unsaved_nodes = {n.id: (n.lon, n.lat) for n in every if n.id < 0}
        is_large = path.stat().st_size > _NODES_IN_MEMORY_BYTES
        store = f"sparse_file_array,{scratch}/nodes" if is_large else "flex_mem"
        _read_features(reader, keys, store, nodes=nodes)
        shapes = _as_shapes(reader.shapes)
        stated = osmium.FileProcessor(reader.file, osmium.osm.NOTHING).header.box()
        if stated.valid():
            corners = [(each.lon, each.lat) for each in (stated.bottom_left, stated.top_right)]
        else:
            some = islice(reader.each(osmium.osm.NODE), _NODES_FOR_BOUNDS)
            corners = [(node.lon, node.lat) for node in some if node.location.valid()]
    within = [shapely.MultiPoint(corners), *(() if stated.valid() else shapes)]
    return Extract(
        np.array(reader.ids, dtype=np.intp),
        reader.tags,
        shapes,
        np.isin(np.arange(len(shapes)), reader.cut),
        tuple(shapely.total_bounds(within).tolist()) if corners else None,
        stated.valid(),
        reader.beyond,
    )


def _read_features(reader: _Reader, keys: Collection[str], store: str, *, nodes: bool) -> None:
    """Each kind of element is read in a pass of its own, so their order in the file is free."""
    positions = osmium.NodeLocationsForWays(index := osmium.index.create_map(store))
    positions.ignore_errors()
    with osmium.io.Reader(reader.file, osmium.osm.NODE) as every_node:
        osmium.apply(every_node, positions)
    for way in reader.each(osmium.osm.WAY, KeyFilter(*keys), positions):
        is_small = reader.box and "building" in way.tags and len(way.nodes)
        if is_small and reader.is_far(way.nodes[0].location):
            reader.beyond += 1
        else:
            reader.add(way, *reader.line(way))
    _read_multipolygons(reader, keys, positions)
    for node in reader.each(osmium.osm.NODE, KeyFilter(*keys)) if nodes else ():
        if reader.is_far(node.location):
            reader.beyond += 1
        else:
            reader.add(node, reader.factory.create_point(node) if node.location.valid() else None)
    index.clear()


def _read_multipolygons(reader: _Reader, keys: Collection[str], positions: Any) -> None:
    relations = [
        (each.id, _tags(each), {m.ref: m.role for m in each.members if m.type == "w"})
        for each in reader.each(osmium.osm.RELATION, KeyFilter(*keys))
        if each.tags.get("type") in ("multipolygon", "boundary")
    ]
    wanted = {way for _, _, members in relations for way in members}
    if not relations:
        return
    filters = [IdFilter(wanted)] if min(wanted, default=0) >= 0 else []
    ways = {
        way.id: reader.line(way)
        for way in reader.each(osmium.osm.WAY, *filters, positions)
        if way.id in wanted
    }
    for number, tags, members in relations:
        lines = _as_shapes([ways[way][0] for way in members if way in ways])
        gaps = [role for way, role in members.items() if way not in ways or ways[way][1]]
        reader.cut += [len(reader.ids)] * bool(gaps)
        reader.ids.append(number)
        reader.tags.append(tags)
        reader.shapes.append(_area_within(lines, is_whole=set(gaps) <= {"inner"}))


def _area_within(lines: Objects, *, is_whole: bool) -> Any:
    """The area that a multipolygon's ways enclose, or their hull if the outer ring is open."""
    joined = shapely.union_all(lines)
    if joined.is_empty:
        return None
    area = shapely.build_area(joined)
    is_closed = is_whole and not area.is_empty and area.bounds == joined.bounds
    return area if is_closed else joined.convex_hull


def _tags(feature: Any) -> Tags:
    # Counting the tags spares the exception that ends an iteration, which is slow in pyosmium.
    tags = feature.tags
    return dict(islice(tags, len(tags)))


def _as_shapes(found: list[Any]) -> Objects:
    shapes = objects(found)
    is_wkb = np.array([isinstance(each, str) for each in found], dtype=bool)
    size_limits.VERTICES.check(sum(map(len, shapes[is_wkb])) / 32)
    shapes[is_wkb] = shapely.from_wkb(objects(map(bytes.fromhex, shapes[is_wkb])))
    return shapes


def _format_of(path: Path) -> str:
    if path.suffix.lower() == ".osm":
        with path.open("rb") as stream:
            refuse_document_type(stream)
        return "osm"
    if not re.fullmatch(rb"(?s)\x00\x00..\x0a\x09OSMHeader", first_bytes(path, 15)):
        raise InputError(
            "The file is not an OpenStreetMap extract", "Download it again as .osm.pbf"
        )
    return "pbf"


def _has_negative_ids(path: Path) -> bool:
    with path.open("rb") as stream:
        return any(b'ref="-' in line or b"ref='-" in line for line in stream)
