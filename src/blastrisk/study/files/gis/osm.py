"""An OpenStreetMap extract: its buildings, or its roads, paths and railways."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Geod

from blastrisk.arrays import Array, Index, Objects
from blastrisk.errors import InputError
from blastrisk.study.files.cells import Origin, objects
from blastrisk.study.files.column import Column
from blastrisk.study.files.data_table import FileFormat, Table, only_rows, without_rows
from blastrisk.study.files.gis.ogr import GdalLayer, gdal, read_features, with_warnings
from blastrisk.study.files.gis.osm_tags import TagTable, read_tags
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import first_bytes, hashes, link_or_copy
from blastrisk.study.files.numerals import DecimalMark
from blastrisk.study.files.request import Request

_WGS84 = CRS.from_epsg(4326)
_LAYERS = {"buildings": "places", "roads": "routes", "railways": "routes", "routes": "routes"}
_SELECTED = {
    "buildings": ("building",),
    "roads": ("highway",),
    "railways": ("railway",),
    "routes": ("highway", "railway"),
}
_LEVELS = "building:levels"
# Counting the features would take as long as reading them, and a larger file has too many.
_SURELY_LARGE = 30_000_000
_GIVEN = ("kind", "surroundings", "ignore", "people", "traffic", "occupants", "speed", "length")


def read(request: Request) -> Table:
    size_limits.OSM_BYTES.check(request.path.stat().st_size)
    if not re.fullmatch(rb"(?s)\x00\x00..\x0a\x09OSMHeader", first_bytes(request.path, 15)):
        raise InputError(
            "The file is not an OpenStreetMap extract", "Download it again as .osm.pbf"
        )
    if request.role not in ("places", "routes"):
        raise InputError(
            "An OpenStreetMap extract gives only places and routes",
            "Name it under [[places]] or [[routes]]",
        )
    names = [name for name, role in _LAYERS.items() if role == request.role]
    layer = request.choose("layer", names, names[-1:])
    tag_table = read_tags(request.tags, request.role)
    shown = [*_SELECTED[layer], *tag_table.keys, *([_LEVELS] if layer == "buildings" else ["ref"])]
    keys = list(dict.fromkeys(["name", *shown]))
    table, tags = _features(request, layer, keys)
    matches = tag_table.matches(tags, table.rows)
    if (matches < 0).any():
        key = next(key for key in _SELECTED[layer] if tags[key][matches.argmin()])
        raise InputError(
            f"No row of the table of tags fits {key}={tags[key][matches.argmin()]}",
            f'Add a row for it, or one for "{key}=*"',
        )
    cells: dict[str, NDArray[Any]] = {"osm_id": objects(map(str, table.origin.numbers))}
    cells |= {key: tags[key] for key in keys if key not in _GIVEN}
    cells |= _assumed(tag_table, matches, table, tags)
    return replace(
        table,
        columns=tuple(Column(h, c, table.origin, DecimalMark(".")) for h, c in cells.items()),
        hashes=hashes(request.label, request.path, [request.tags] if request.tags else []),
        findings=(*table.findings, *(tag_table.table.findings)),
        assumptions=tag_table.assumptions(matches),
    )


def _features(request: Request, layer: str, keys: list[str]) -> tuple[Table, dict[str, Objects]]:
    """A table of shapes with no columns, and each key's values."""
    large = request.near and request.path.stat().st_size > _SURELY_LARGE
    box = request.near(_WGS84) if request.near and large else None
    with gdal() as (scratch, caught):
        link_or_copy(request.path, scratch / "extract.osm.pbf")
        options = {
            "CONFIG_FILE": str(_configuration(scratch, keys)),
            "where": " OR ".join(f"{key} IS NOT NULL" for key in _SELECTED[layer]),
        }
        parts = [
            read_features(
                GdalLayer(str(scratch / "extract.osm.pbf"), "OSM", part, options, first_id=1),
                layer,
                request,
                _WGS84,
                box,
            )
            for part in (("multipolygons", "points") if layer == "buildings" else ("lines",))
        ]
        table = with_warnings(_joined([part for part in parts if part.rows] or parts[:1]), caught)
    if table.geometry is not None and layer == "buildings":
        table = _without_points_in_outlines(table, table.geometry)
    if table.rows >= size_limits.CLIP_FROM and request.near and not table.clipped:
        near = shapely.intersects(table.geometry, shapely.box(*request.near(_WGS84)))
        table = replace(only_rows(table, np.asarray(near)), clipped=True)
    if not table.rows and not table.clipped:
        raise InputError(f"The extract has no {layer}", "Check that it covers the site")
    texts = {column.header: column.texts() for column in table.columns}
    return table, {key: texts[key] for key in keys}


def _configuration(scratch: Path, keys: list[str]) -> Path:
    lines = ["[general]", "closed_ways_are_polygons=building", "attribute_name_laundering=no"]
    for part in ("points", "lines", "multipolygons", "multilinestrings", "other_relations"):
        lines += [f"[{part}]", "osm_id=yes", "other_tags=no", "attributes=" + ",".join(keys)]
    path = scratch / "osmconf.ini"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def _joined(parts: list[Table]) -> Table:
    first = parts[0]
    origin = Origin(
        first.label, "", "OSM feature", np.concatenate([p.origin.numbers for p in parts])
    )
    cells = [{column.header: column.cells for column in part.columns} for part in parts]
    columns = tuple(
        replace(c, cells=np.concatenate([each[c.header] for each in cells]), origin=origin)
        for c in first.columns
        if all(c.header in each for each in cells)
    )
    return Table(
        origin,
        columns,
        FileFormat("OSM", first.format.layer),
        np.concatenate([np.asarray(part.geometry) for part in parts]),
        first.crs,
        tuple(finding for part in parts for finding in part.findings),
        clipped=first.clipped,
    )


def _without_points_in_outlines(table: Table, shapes: Objects) -> Table:
    points = shapely.get_dimensions(shapes) == 0
    doubles = np.zeros(table.rows, dtype=bool)
    inside, _ = shapely.STRtree(shapes[~points]).query(shapes[points], predicate="intersects")
    doubles[np.flatnonzero(points)[inside]] = True
    return without_rows(table, doubles, "point-in-outline")


def _assumed(
    tag_table: TagTable, matches: Index, table: Table, tags: dict[str, Objects]
) -> dict[str, NDArray[Any]]:
    numbers = {name: values[matches] for name, values in tag_table.numbers.items()}
    cells = {name: tag_table.texts[name][matches] for name in ("kind", "surroundings")}
    cells["ignore"] = tag_table.ignored()[matches]
    if _LEVELS not in tags:
        return cells | {
            "traffic": numbers["traffic"],
            "occupants": numbers["occupants"],
            "speed (m/s)": numbers["speed"],
            "length (m)": numbers["length"],
        }
    mapped = np.array([_levels(text) for text in tags[_LEVELS]])
    levels = np.where(mapped > 0, mapped, np.nan_to_num(numbers["levels"], nan=1.0))
    by_area = _ground_areas(np.asarray(table.geometry)) * levels / numbers["floor area each"]
    # A building that is mapped as a point, or is very small, still holds someone.
    by_area = np.maximum(np.round(by_area, 1), 1.0)
    people = np.where(np.isnan(numbers["people"]), by_area, numbers["people"])
    return cells | {"people": people}


def _levels(text: str) -> float:
    return float(text) if re.fullmatch(r"1?[0-9]{1,2}(\.[0-9])?", text) else 0.0


def _ground_areas(shapes: Objects) -> Array:
    """Square metres of small shapes in degrees, by the ellipsoid's two radii of curvature."""
    latitude = np.radians(shapely.bounds(shapes)[:, 1])
    earth = Geod(ellps="WGS84")
    radii = earth.a**2 * (1 - earth.es) / (1 - earth.es * np.sin(latitude) ** 2) ** 2
    return shapely.area(shapes) * np.radians(1) ** 2 * radii * np.cos(latitude)
