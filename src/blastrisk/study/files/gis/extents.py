"""The part of a large file that lies near the site, and checks on a layer's extent."""

from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS

from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.study.files.data_table import LeftOut, Table, only_rows
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.request import Box, Request

WGS84 = CRS.from_epsg(4326)


def box_within(box: Box, crs: CRS, extent: Box | None) -> Box:
    """The box, with its longitudes counted as in a file of this extent: from -180 or from 0."""
    if not crs.is_geographic:
        return box
    west, south, east, north = box
    east += 360 * (east < west)
    least, _, most, _ = extent or (-180, -90, 180, 90)
    turns = [turn for turn in (-360, 0, 360) if west + turn <= most and east + turn >= least]
    return west + min(turns, default=0), south, east + max(turns, default=0), north


def as_clipped(table: Table, box: Box, beyond: int) -> Table:
    """The table, marked as the part of its file within `box`. `beyond` rows lie outside."""
    reason = Finding.of("beyond-reach", table.where(), count=beyond)
    return replace(table, read_box=box).accounting_for(LeftOut(reason, max(beyond, 0)))


def near_site_if_large(
    table: Table, request: Request, box: Box | None = None, unread: int = 0
) -> Table:
    """Clip a table that had to be read whole: to `box` if given, else only if it is large.

    `unread` rows were passed over already, for lying far outside the box.
    """
    if box is None and table.rows >= size_limits.CLIP_FROM and request.near and table.crs:
        box = box_within(request.near(table.crs), table.crs, None)
    if box is None:
        size_limits.ROWS.check(table.rows)
        return table
    near = np.asarray(shapely.intersects(table.geometry, shapely.box(*box)))
    if table.rows:
        table = replace(table, span=tuple(shapely.total_bounds(table.geometry).tolist()))
    return as_clipped(only_rows(table, near), box, int((~near).sum()) + unread)


def with_true_crs(table: Table, request: Request) -> Table:
    if not table.rows:
        return table
    extent = tuple(shapely.total_bounds(table.geometry).tolist())
    crs = true_crs(table.crs, extent, table.format.driver, request)
    if crs is table.crs or crs is None:
        return table
    used = Finding.of("coordinates-not-degrees", table.where(), crs=crs.name)
    return replace(table, crs=crs).noting(used)


def true_crs(stated: CRS | None, extent: Box, driver: str, request: Request) -> CRS | None:
    """The system that a layer is really in. GeoJSON often claims degrees and holds metres."""
    if stated is None or not stated.is_geographic:
        return stated
    _, south, _, north = extent
    if np.abs(extent).max() <= 360:
        if max(-south, north) <= 90:
            return stated
        raise InputError(
            "Latitudes go beyond 90°, so the axes seem swapped",
            "Export the layer again with longitude first",
        )
    if driver != "GeoJSON":
        remedy = "Set the layer's true coordinate system in a GIS, and export it again"
    elif request.crs is None or request.crs.is_geographic:
        remedy = 'Give the true one beside `file` in the study, such as crs = "EPSG:25832"'
    else:
        return request.crs
    raise InputError("The coordinate system is in degrees, but the coordinates are not", remedy)
