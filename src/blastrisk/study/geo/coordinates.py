"""Coordinate systems: read from the study, named, and converted between."""

import math
import re
from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from blastrisk.arrays import Array, Mask, Objects
from blastrisk.errors import InputError
from blastrisk.hazards.scenario import Box
from blastrisk.study.geo.frame import Frame, transformer
from blastrisk.study.keys.kinds import shown

LOCAL = "local"

WGS84 = CRS.from_epsg(4326)
_READS_FILES = re.compile(r"(?i)grids\s*=(?!@null\b[^,])|PARAMETERFILE|file\s*=|init\s*=(?!epsg:)")
_SNAP = 1000.0


@lru_cache(maxsize=64)
def parse_crs(text: str) -> CRS | None:
    """None for "local"."""
    if text.lower() == LOCAL:
        return None
    remedy = 'Give its code, such as "EPSG:25832", or "local" for plain metres'
    if _READS_FILES.search(text + " "):
        raise InputError("The coordinate system refers to other files", remedy)
    try:
        crs = CRS.from_user_input(text).to_2d()
        transformer(crs, WGS84)
    except ProjError:
        raise InputError(f"{shown(text)} is not a known coordinate system", remedy) from None
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{shown(text)} is not a system of map coordinates", remedy)
    return crs


@lru_cache(maxsize=64)
def crs_name(crs: CRS | None) -> str:
    if crs is None:
        return "local (metres, y to the north)"
    code = crs.to_authority(min_confidence=90)
    return f"{':'.join(code)} ({crs.name})" if code else crs.name[:100]


def outside_degrees(bounds: Array, crs: CRS | None) -> Mask:
    """Which boxes cannot be in a system of longitude and latitude."""
    if crs is None or not crs.is_geographic:
        return np.zeros(len(bounds), dtype=bool)
    return np.asarray((np.abs(bounds) > (360, 90, 360, 90)).any(axis=1))


def snapped(box: Box) -> Box:
    """Widened to whole kilometres, so that a small change reads the same part of a large file."""
    west, south = (math.floor(side / _SNAP) * _SNAP for side in box[:2])
    east, north = (math.ceil(side / _SNAP) * _SNAP for side in box[2:])
    return west, south, east, north


def reprojected(shapes: Objects, source: CRS | None, target: CRS | None) -> Objects:
    if source is None or target is None or source == target:
        return shapes
    move = transformer(source, target).transform
    return shapely.transform(shapes, lambda xy: np.column_stack(move(xy[:, 0], xy[:, 1])))


def is_in_metres(frame: Frame, crs: CRS) -> bool:
    """Whether a grid's units are metres on the ground at the site, as near as grids come."""
    x, y = frame.to_crs(np.array([0.0, 100.0]), np.array([0.0, 100.0]), crs)
    return bool(abs(np.hypot(x[1] - x[0], y[1] - y[0]) / np.hypot(100, 100) - 1) < 0.05)
