"""Shapes made flat and valid, with a count of what was repaired."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS, Geod
from pyproj.exceptions import CRSError

from blastrisk.arrays import Array, Objects
from blastrisk.errors import InputError, Problem, Problems
from blastrisk.study.files.data_table import Table, with_finding, without_rows
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.headers import match_key

_WKT = re.compile(
    r"(?:SRID=(\d+);)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON|CURVE|SURFACE)|GEOMETRYCOLLECTION"
    r"|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON) ?Z?M? ?(?:\(\s*[-+(\d.A-Z]|EMPTY$)",
    re.IGNORECASE,
)
_GEOMETRY_NAMES = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "shape")
_BYTES_A_VERTEX = 16


def looks_like_wkt(cell: object) -> bool:
    return isinstance(cell, str) and bool(_WKT.match(cell))


def with_wkb_geometry(table: Table, wkb: Objects) -> Table:
    """The table with these shapes, which GDAL has made of straight lines."""
    size_limits.VERTICES.check(sum(map(len, filter(None, wkb))) / _BYTES_A_VERTEX)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(wkb, on_invalid="ignore")
        unclosed = shapely.is_missing(shapes)
        shapes[unclosed] = shapely.from_wkb(wkb[unclosed], on_invalid="fix")
    unclosed &= ~shapely.is_missing(shapes)
    return with_shapes(with_finding(table, unclosed, "ring-closed"), shapes)


def with_wkt_geometry(table: Table) -> Table:
    """The table with its column of WKT, if it has one, as its geometry."""
    found = [c for c in table.columns if looks_like_wkt(next(filter(None, c.cells), None))]
    named = [column for column in found if match_key(column.header) in _GEOMETRY_NAMES]
    if not found:
        return table
    if len(named or found) > 1:
        raise InputError(
            "Several columns hold shapes", 'Call the one to use "wkt", and no other', table.where()
        )
    (column,) = named or found
    texts = column.texts()
    size_limits.VERTICES.check(sum(text.count(",") for text in texts))
    codes = {match[1] for text in texts if (match := _WKT.match(text)) and match[1]}
    if codes:
        table = replace(table, crs=_one_crs(codes, table.where(None, column)))
    shapes = np.array([_from_wkt(text.rpartition(";")[2]) for text in texts], dtype=object)
    fault = Problem(
        "The cell does not hold a whole shape of straight lines in WKT",
        "Write it like POINT (500400 6650100). A spreadsheet cuts long cells short: keep large "
        "or curved shapes in a GeoPackage",
    )
    problems = Problems()
    faulty = np.flatnonzero(shapely.is_missing(shapes)).tolist()
    table.origin.report([(row, fault) for row in faulty], column.header, problems)
    problems.raise_if_any()
    others = tuple(each for each in table.columns if each is not column)
    return with_shapes(replace(table, columns=others), shapes)


def _from_wkt(text: str) -> shapely.Geometry | None:
    # GEOS reads nested collections by recursion, which a deep one would overflow.
    if re.search("(?i)curve|circular|surface", text) or text.upper().count("COLLECTION") > 20:
        return None
    with np.errstate(invalid="ignore", over="ignore"):
        return shapely.from_wkt(text, on_invalid="fix")


def _one_crs(codes: set[str], place: str) -> CRS:
    with suppress(CRSError):
        if len(codes) == 1:
            return CRS.from_epsg(min(codes))
    raise InputError(
        f"SRID {', '.join(sorted(codes)[:5])} is not one known coordinate system",
        "Export all the shapes in one system that has an EPSG code",
        place,
    )


def with_shapes(table: Table, shapes: Objects) -> Table:
    """The table with these shapes, made flat and valid. Rows with none are left out."""
    if (shapely.has_z(shapes) | shapely.has_m(shapes)).any():
        shapes = shapely.force_2d(shapes)
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    # Shapefiles mark a missing coordinate with a number below -1e38.
    shapes[owners[~(np.abs(points) < 1e30).all(axis=1)]] = None
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=True)
    shapes[shapely.is_empty(shapes)] = None
    lost = shapely.is_missing(shapes)
    table = with_finding(replace(table, geometry=shapes), invalid & ~lost, "shape-repaired")
    return without_rows(table, lost, "shape-unusable", is_gap=True)


def ground_areas(shapes: Objects) -> Array:
    """Square metres of small shapes in degrees, by the ellipsoid's two radii of curvature."""
    latitude = np.radians(shapely.bounds(shapes)[:, 1])
    earth = Geod(ellps="WGS84")
    radii = earth.a**2 * (1 - earth.es) / (1 - earth.es * np.sin(latitude) ** 2) ** 2
    return shapely.area(shapes) * np.radians(1) ** 2 * radii * np.cos(latitude)
