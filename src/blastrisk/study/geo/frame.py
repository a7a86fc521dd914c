"""The plane, in true metres, in which a study is computed.

It is a conformal map grid, moved to the site and divided by the grid's scale there. A raster in
the grid therefore stays square and upright in the frame, and needs no resampling.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyproj
import shapely

from blastrisk.arrays import Array, Objects
from blastrisk.hazards.scenario import Box
from blastrisk.study.files.request import without_heights
from blastrisk.study.geo.datums import WGS84, Transformation, rough_transformer, transformation

# A grid serves if lengths in it, anywhere on the site and in any direction, are alike to this.
_EVEN = 2e-4
_SURVEYED_AROUND = 3000.0
_NEAR_TRUE_SCALE = 0.01


@dataclass(frozen=True)
class Frame:
    crs: pyproj.CRS | None = None
    """The grid, in which results are written; None for a study in local coordinates."""
    origin: tuple[float, float] = (0.0, 0.0)
    scale: float = 1.0
    """Grid units for each true metre."""

    @classmethod
    def around(cls, crs: pyproj.CRS, x: Array, y: Array) -> Self:
        """The frame for hazards at these points: on `crs` itself, if it is true enough there."""
        longitude, latitude = rough_transformer(crs, _degrees(crs)).transform(x, y)
        grids = [without_heights(crs)] if crs.is_projected else []
        for grid in [*grids, *_local_grids(float(longitude[0]), float(latitude[0]))]:
            east, north = rough_transformer(crs, grid).transform(x, y)
            # A round origin stays put when a store is nudged, and so does all that is cached.
            origin = round(float(np.median(east)), -3), round(float(np.median(north)), -3)
            scale, spread = _stretch(grid, origin, east, north)
            if spread < _EVEN and abs(scale - 1) < _NEAR_TRUE_SCALE:
                break
        return cls(grid, origin, scale)

    @cached_property
    def position(self) -> tuple[float, float]:
        """The longitude and latitude of the origin, to within a kilometre."""
        assert self.crs is not None
        return rough_transformer(self.crs, WGS84).transform(*self.origin)

    def transformation_from(self, crs: pyproj.CRS) -> Transformation:
        assert self.crs is not None
        return transformation(crs, self.crs, *self.position)

    def from_crs(self, x: Array, y: Array, crs: pyproj.CRS | None) -> tuple[Array, Array]:
        """Coordinates in `crs`, in the frame. One that cannot be projected comes out infinite."""
        if self.crs is not None and crs is not None and crs != self.crs:
            x, y = self.transformation_from(crs).forward(x, y)
        return (x - self.origin[0]) / self.scale, (y - self.origin[1]) / self.scale

    def to_crs(self, x: Array, y: Array, crs: pyproj.CRS | None = None) -> tuple[Array, Array]:
        """Coordinates in the frame, in `crs`: by default the frame's own grid."""
        x, y = x * self.scale + self.origin[0], y * self.scale + self.origin[1]
        if self.crs is not None and crs is not None and crs != self.crs:
            return self.transformation_from(crs).backward(x, y)
        return x, y

    def shapes_from_crs(self, shapes: Objects, crs: pyproj.CRS | None) -> Objects:
        return shapely.transform(
            shapes, lambda xy: np.column_stack(self.from_crs(xy[:, 0], xy[:, 1], crs))
        )

    def shapes_to_crs(self, shapes: Objects, crs: pyproj.CRS | None = None) -> Objects:
        return shapely.transform(
            shapes, lambda xy: np.column_stack(self.to_crs(xy[:, 0], xy[:, 1], crs))
        )

    def box_from_grid(self, box: Box) -> Box:
        x, y = self.from_crs(np.array(box[::2]), np.array(box[1::2]), None)
        return float(x[0]), float(y[0]), float(x[1]), float(y[1])

    def box_to_grid(self, box: Box) -> Box:
        x, y = self.to_crs(np.array(box[::2]), np.array(box[1::2]))
        return float(x[0]), float(y[0]), float(x[1]), float(y[1])

    def north_at(self, x: float, y: float) -> float:
        """The bearing of true north in the frame. Add it to a true bearing to get the frame's."""
        if self.crs is None:
            return 0.0
        east, north = self.to_crs(np.array([x]), np.array([y]))
        azimuth, _ = _step(self.crs, east, north, 0.0)
        return -float(azimuth[0])


def _degrees(crs: pyproj.CRS) -> pyproj.CRS:
    """Longitude from Greenwich and latitude, in degrees, on the CRS's own datum if it has them."""
    own = crs.geodetic_crs
    if own is not None and own.prime_meridian is not None and own.prime_meridian.longitude == 0:
        return own if own.axis_info[0].unit_name.lower() == "degree" else pyproj.CRS(4326)
    return pyproj.CRS(4326)


def _local_grids(longitude: float, latitude: float) -> list[pyproj.CRS]:
    """The site's UTM zone, which every GIS knows, and then a projection of its own."""
    zone = int((longitude + 180) // 6) % 60 + 1
    own = f"+proj=stere +lon_0={longitude:.2f} +lat_0={latitude:.2f} +datum=WGS84 +units=m"
    return [pyproj.CRS((32600 if latitude >= 0 else 32700) + zone), pyproj.CRS(own)]


def _step(grid: pyproj.CRS, east: Array, north: Array, bearing: float) -> tuple[Array, Array]:
    """The true azimuth and length of a step of one grid unit along a grid bearing."""
    degrees = _degrees(grid)
    half = 5 * math.sin(math.radians(bearing)), 5 * math.cos(math.radians(bearing))
    start = rough_transformer(grid, degrees).transform(east - half[0], north - half[1])
    end = rough_transformer(grid, degrees).transform(east + half[0], north + half[1])
    azimuth, _, length = (degrees.get_geod() or pyproj.Geod(ellps="WGS84")).inv(*start, *end)
    return azimuth, length / 10


def _stretch(
    grid: pyproj.CRS, origin: tuple[float, float], east: Array, north: Array
) -> tuple[float, float]:
    """The grid's scale at the origin, and the most that it differs from that over the site."""
    margin = _SURVEYED_AROUND
    x = np.array([origin[0], east.min() - margin, east.max() + margin] * 2)
    y = np.array([origin[1], north.min() - margin, north.max() + margin])[[0, 1, 2, 0, 2, 1]]
    azimuths, lengths = zip(*(_step(grid, x, y, turn) for turn in (0.0, 45.0, 90.0)), strict=True)
    is_mirrored = (azimuths[2][0] - azimuths[0][0]) % 360 > 180
    if is_mirrored or not (np.isfinite(lengths).all() and np.all(lengths)):
        return 1.0, math.inf
    return 1 / float(lengths[0][0]), float(np.abs(np.array(lengths) / lengths[0][0] - 1).max())
