"""A list's file as it lies, before the study can be built: for previews and a first map."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from blastrisk.arrays import Objects
from blastrisk.errors import InputError, Problems
from blastrisk.hazards.scenario import Box
from blastrisk.study import FileCache
from blastrisk.study.files import Column, Role, Table
from blastrisk.study.keys.base import ListFileKeys
from blastrisk.study.reading import Reading, Where
from blastrisk.study.tables.column_matching import DEGREE_HEADERS, match_columns
from blastrisk.study.tables.sheet import column_kinds, open_table
from blastrisk.web.entries import LISTS
from blastrisk.web.plane import Plane

_ROLES: dict[str, Role] = {"places": "places", "routes": "routes", "areas": "areas"}
_SAMPLED_AROUND = 2000.0


@dataclass(frozen=True)
class Opened:
    table: Table
    columns: dict[str, Column]
    """By the key that each gives."""

    def shapes(self, typed: CRS | None) -> tuple[Objects, CRS | None]:
        """Those of its rows that have a position, and their system."""
        table = self.table
        if table.geometry is not None:
            return table.geometry, table.crs or typed
        if not {"x", "y"} <= self.columns.keys():
            return np.empty(0, object), typed
        east, north = self.columns["x"], self.columns["y"]
        points = np.column_stack(
            [east.coordinates(Problems(), axis="x"), north.coordinates(Problems(), axis="y")]
        )
        in_degrees = typed is not None and east.header.lower() in DEGREE_HEADERS["x"]
        crs = table.crs or (CRS.from_epsg(4326) if in_degrees else typed)
        return np.asarray(shapely.points(points[np.isfinite(points).all(axis=1)])), crs


def opened(
    section: str,
    entry: Mapping[str, Any],
    folder: Path,
    plane: Plane,
    situations: tuple[str, ...],
    cache: FileCache,
) -> Opened:
    """Read as the study will read it. Of a very large file, only what lies near the site."""
    how, faults = ListFileKeys.checked({key: entry.get(key) for key in ListFileKeys.kinds()})
    if faults:
        raise InputError(faults)

    def near(crs: CRS) -> Box:
        reach = np.array([-_SAMPLED_AROUND, _SAMPLED_AROUND])
        x, y = plane.frame.to_crs(reach, reach, crs)
        return x.min(), y.min(), x.max(), y.max()

    reading = Reading(folder, Where(""), cache, plane.typed, plane.typed is None, situations)
    keys = column_kinds(LISTS[section], situations)
    table = open_table(how, keys, reading, near, _ROLES.get(section))
    return Opened(table, match_columns(table, keys, how.columns or {}, reading.top, reading))
