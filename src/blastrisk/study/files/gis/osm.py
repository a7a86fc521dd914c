"""An OpenStreetMap extract as a table: its places, or its roads, paths and railways."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from blastrisk.arrays import Index, Mask
from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.study.files.cells import Origin, objects
from blastrisk.study.files.column import Column
from blastrisk.study.files.data_table import FileFormat, Table, with_finding, without_rows
from blastrisk.study.files.gis import osm_places
from blastrisk.study.files.gis.extents import WGS84, box_within, near_site_if_large
from blastrisk.study.files.gis.osm_extract import Extract, Tags, read_extract
from blastrisk.study.files.gis.osm_tags import TagTable, read_tags
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import hashes
from blastrisk.study.files.numerals import DecimalMark
from blastrisk.study.files.request import Request
from blastrisk.study.files.valid_shapes import with_shapes

_LAYERS = {"buildings": "places", "roads": "routes", "railways": "routes", "routes": "routes"}
_ROUTE_KEYS = {"roads": ("highway",), "railways": ("railway",), "routes": ("highway", "railway")}
# Counting the features would take as long as reading them, and a larger file has too many.
_SURELY_LARGE = 30_000_000
_GIVEN = ("kind", "surroundings", "ignore", "people", "traffic", "occupants", "speed", "length")
# Working columns: each row's feature in the extract, and its row in the table of tags.
_FEATURE, _ROW = "feature", "row"


def read(request: Request) -> Table:
    size = request.path.stat().st_size
    size_limits.OSM_BYTES.check(size)
    if request.role not in ("places", "routes"):
        raise InputError(
            "An OpenStreetMap extract gives only places and routes",
            "Name it under [[places]] or [[routes]]",
        )
    names = [name for name, role in _LAYERS.items() if role == request.role]
    layer = request.choose("layer", names, names[-1:])
    tag_table = read_tags(request.tags, request.role, request.format)
    box = None
    if request.near and size > _SURELY_LARGE and request.path.suffix.lower() == ".pbf":
        box = box_within(request.near(WGS84), WGS84, None)
    keys = _ROUTE_KEYS.get(layer, ("building", *tag_table.keys))
    extract = read_extract(request.path, keys, box, nodes=request.role == "places")
    table = (_routes if layer in _ROUTE_KEYS else _places)(extract, tag_table, layer, request)
    table = near_site_if_large(table, request, box, extract.beyond)
    if not table.rows and not table.clipped:
        raise InputError(f"The extract has no {layer}", "Check that it covers the site")
    if not extract.states_bounds:
        table = table.noting(Finding.of("osm-bounds-unstated", request.label))
    shown = [*keys, *tag_table.keys, *(["ref"] if layer in _ROUTE_KEYS else ["building:levels"])]
    table = _with_tags(table, extract, tag_table, ["name", *shown])
    files = hashes(request.label, request.path, [request.tags] if request.tags else [])
    return replace(
        table, extent=extract.bounds and shapely.box(*extract.bounds), hashes=files
    ).noting(*tag_table.findings)


def _places(extract: Extract, tag_table: TagTable, layer: str, request: Request) -> Table:
    rows = np.array([tag_table.match(tags) for tags in extract.tags], dtype=np.intp)
    is_area = shapely.get_dimensions(extract.shapes) == 2
    for at in np.flatnonzero((rows < 0) | (tag_table.keys_of_rows == "highway")[rows]).tolist():
        tags = extract.tags[at]
        if rows[at] < 0 and "building" in tags:
            raise _no_row("building", tags)
        if "building" not in tags and not is_area[at] and tags.get("area") != "yes":
            rows[at] = -1  # A street is a place only where it is mapped as a square.
    shapes = extract.shapes.copy()
    shapes[rows >= 0] = osm_places.as_outlines(shapes[rows >= 0])
    chosen = np.flatnonzero(rows >= 0)
    table = _table(replace(extract, shapes=shapes), chosen, rows[chosen], layer, request)
    chosen = _cells(table, _FEATURE)
    uses = osm_places.uses_of(
        np.asarray(table.geometry),
        [extract.tags[at] for at in chosen.tolist()],
        _cells(table, _ROW),
        extract.is_cut[chosen],
        tag_table,
    )
    cells = {"kind": uses.kinds, "surroundings": uses.surroundings, "people": uses.people}
    table = _with_columns(table, {_FEATURE: chosen, _ROW: uses.rows, **cells})
    kept = np.ones(table.rows, dtype=bool)
    for code, left_out in uses.left_out.items():
        table = without_rows(table, left_out[kept], code, is_gap=code == "osm-unmapped-settlement")
        kept &= ~left_out
    return table


def _routes(extract: Extract, tag_table: TagTable, layer: str, request: Request) -> Table:
    is_area = shapely.get_dimensions(extract.shapes) == 2
    uses = [
        (at, row)
        for at, tags in enumerate(extract.tags)
        for row in _route_rows(tags, _ROUTE_KEYS[layer], tag_table, is_area[at])
    ]
    chosen, rows = np.array(uses, dtype=np.intp).reshape(-1, 2).T
    shapes = extract.shapes.copy()
    shapes[is_area] = shapely.boundary(shapes[is_area])
    table = _table(replace(extract, shapes=shapes), chosen, rows, layer, request)
    is_point: Mask = shapely.get_dimensions(table.geometry) == 0
    table = without_rows(table, is_point, "osm-outside")
    rows, numbers = _cells(table, _ROW), tag_table.numbers
    cells = {column.header: column.cells for column in table.columns}
    cells |= {name: tag_table.texts[name][rows] for name in ("kind", "surroundings")}
    cells |= {name: numbers[name][rows] for name in ("traffic", "occupants")}
    cells |= {"speed (m/s)": numbers["speed"][rows], "length (m)": numbers["length"][rows]}
    return _with_columns(table, cells)


def _route_rows(tags: Tags, keys: tuple[str, ...], tag_table: TagTable, is_area: bool) -> list[int]:
    """A row for each use of a way: a street with a tramway in it has two."""
    rows = []
    is_area |= tags.get("area") == "yes"
    for key in (key for key in keys if key in tags):
        other = "railway" if key == "highway" else "highway"
        if (row := tag_table.match({k: v for k, v in tags.items() if k != other})) < 0:
            raise _no_row(key, tags)
        if key == "highway" or not is_area or tag_table.texts["tag"][row] != "railway=*":
            rows.append(row)
    return list(dict.fromkeys(row for row in rows if not tag_table.ignored[row])) or rows[:1]


def _table(extract: Extract, chosen: Index, rows: Index, layer: str, request: Request) -> Table:
    """The chosen features that have a shape."""
    origin = Origin(request.label, "", "OSM feature", extract.ids[chosen])
    shapes = extract.shapes[chosen]
    table = Table(origin, (), FileFormat("OSM", layer), shapes, WGS84)
    table = _with_columns(table, {_FEATURE: chosen, _ROW: rows})
    absent = shapely.is_missing(shapes)
    table = with_finding(table, extract.is_cut[chosen] & ~absent, "osm-cut")
    # An extract that states its bounds holds every point within them.
    is_gap = not extract.states_bounds
    code = "osm-without-position" if is_gap else "osm-outside"
    return with_shapes(without_rows(table, absent, code, is_gap=is_gap), shapes[~absent])


def _with_tags(table: Table, extract: Extract, tag_table: TagTable, keys: list[str]) -> Table:
    """The table with its features' own tags in place of the working columns."""
    assumed = {column.header: column.cells for column in table.columns}
    tags, rows = [extract.tags[at] for at in assumed.pop(_FEATURE).tolist()], assumed.pop(_ROW)
    cells: dict[str, NDArray[Any]] = {"osm_id": objects(map(str, table.origin.numbers.tolist()))}
    present, blank = set().union(*tags), np.full(table.rows, "", dtype=object)
    for key in dict.fromkeys(key for key in keys if key not in _GIVEN):
        cells[key] = objects([each.get(key, "") for each in tags]) if key in present else blank
    cells |= {"tag": tag_table.texts["tag"][rows], "ignore": tag_table.ignored[rows]}
    return replace(_with_columns(table, cells | assumed), assumptions=tag_table.assumptions(rows))


def _with_columns(table: Table, cells: dict[str, NDArray[Any]]) -> Table:
    columns = (Column(name, each, table.origin, DecimalMark(".")) for name, each in cells.items())
    return replace(table, columns=tuple(columns))


def _cells(table: Table, header: str) -> Index:
    return next(column.cells for column in table.columns if column.header == header)


def _no_row(key: str, tags: Tags) -> InputError:
    return InputError(
        f"No row of the table of tags fits {key}={tags[key]}",
        f'Add a row for it, or one for "{key}=*"',
    )
