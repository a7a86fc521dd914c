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
from blastrisk.findings import Finding
from blastrisk.hazards.scenario import Box
from blastrisk.study.files.request import without_heights
from blastrisk.study.geo.datums import WGS84, rough_transformer, transformation
from blastrisk.study.geo.frame import Frame
from blastrisk.study.keys.kinds import shown

LOCAL = "local"

_READS_FILES = re.compile(r"(?i)grids\s*=(?!@null\b[^,])|PARAMETERFILE|file\s*=|init\s*=(?!epsg:)")
_SNAP = 1000.0
_GOOD_SHIFT = 5.0


@lru_cache(maxsize=64)
def parse_crs(text: str) -> CRS | None:
    """None for "local"."""
    if text.lower() == LOCAL:
        return None
    remedy = 'Give its code, such as "EPSG:25832", or "local" for plain metres'
    if _READS_FILES.search(text + " "):
        raise InputError("The coordinate system refers to other files", remedy)
    try:
        crs = without_heights(CRS.from_user_input(text))
        rough_transformer(crs, WGS84)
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
    move = transformation(source, target, *position_of(shapes, source)).forward
    return shapely.transform(shapes, lambda xy: np.column_stack(move(xy[:, 0], xy[:, 1])))


def position_of(shapes: Objects, crs: CRS) -> tuple[float, float]:
    """Roughly the longitude and latitude of the shapes' middle."""
    points = shapely.get_coordinates(shapes)
    x, y = np.median(points, axis=0) if len(points) else (math.nan, math.nan)
    return rough_transformer(crs, WGS84).transform(x, y)


def datum_findings(
    label: str, source: CRS | None, target: CRS | None, position: tuple[float, float]
) -> list[Finding]:
    """What is in doubt when a file's positions are brought into the study's system.

    Raises InputError if no datum shift between the two is known at `position`.
    """
    if source is None or target is None:
        return []
    shift = transformation(source, target, *position)
    if math.isinf(shift.accuracy):
        raise InputError(
            f"No datum shift is known at the site from {datum_name(source)} of {label} to "
            f"{datum_name(target)} of the study, so positions could be hundreds of metres off",
            "Give each system by its EPSG code, add +towgs84 to a PROJ string, or save the file "
            "in the study's system",
        )
    found = [Finding.of("datum-assumed", label, datum=datum_name(c)) for c in shift.taken_as_wgs84]
    if shift.accuracy > _GOOD_SHIFT:
        datum, accuracy = datum_name(source), shift.accuracy
        found.append(Finding.of("datum-shift-rough", label, datum=datum, accuracy=accuracy))
    return found


def datum_name(crs: CRS) -> str:
    """A system's name, or that of its datum if it has none."""
    return f'the datum "{crs.datum.name}"' if crs.name == "unknown" and crs.datum else crs_name(crs)


def look_like_degrees(bounds: Array) -> bool:
    """Whether boxes in local metres are far too small and close for anything but degrees."""
    corners = bounds[np.isfinite(bounds).all(axis=1)].reshape(-1, 2)
    if not len(corners) or (np.abs(corners) > (360, 90)).any():
        return False
    if np.hypot(*corners.T).min() < 1 or np.abs(corners).min() < 1e-9:
        # Local positions start from the origin, or lie along an axis.
        return False
    extent, count = np.ptp(corners, axis=0).max(), len(np.unique(corners, axis=0))
    is_finer_than_centimetres = (np.abs(corners - corners.round(2)) > 1e-9).any()
    return bool(is_finer_than_centimetres and 1e-6 < extent < max(1, math.sqrt(count / 10)))


def is_in_metres(frame: Frame, crs: CRS) -> bool:
    """Whether a grid's units are metres on the ground at the site, as near as grids come."""
    x, y = frame.to_crs(np.array([0.0, 100.0]), np.array([0.0, 100.0]), crs)
    return bool(abs(np.hypot(x[1] - x[0], y[1] - y[0]) / np.hypot(100, 100) - 1) < 0.05)
